"""What the components that are lists of named things share: checks, limits and tables."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from scenarios.columns import columns_of
from scenarios.components.component import Findings, Table
from scenarios.limits import MOST_GRID_CELLS
from scenarios.records import Varying, field_types
from scenarios.verdict import SYSTEM_TOLERANCE_MW, BaseRule, unit_violations


def names_of(things: Sequence[Any]) -> list[str]:
    return [thing.name for thing in things]


def list_faults(things: Sequence[Any], thing_type: type, periods: int) -> list[str]:
    """What is wrong with the list itself. Other checks may rely on there being nothing."""
    label = thing_type.__name__
    if not isinstance(things, tuple) or not all(isinstance(each, thing_type) for each in things):
        return [f"give a list that holds only objects of the class {label}"]
    if len(things) * periods > MOST_GRID_CELLS:
        size = f"{len(things):,} of {label} times {periods:,} periods"
        return [f"{size} is past the limit of {MOST_GRID_CELLS:,}; split the case"]
    if not all(isinstance(name, str) and name for name in names_of(things)):
        return [f"each {label} needs a text as its name"]
    faults = [
        f"the name {name!r} is used more than once; give each {label} its own"
        for name, count in Counter(names_of(things)).items()
        if count > 1
    ]
    numbers = [
        (column.name, field_types(thing_type)[column.name])
        for column in columns_of(thing_type)
        if column.kind != "text"
    ]
    for thing in things:
        for name, hint in numbers:
            value = getattr(thing, name)
            if isinstance(value, float | int | np.generic) or (
                value is None and hint == float | None
            ):
                continue
            if hint != Varying:
                faults.append(f"{thing.name}: {name} must be one value, not {value!r}")
            elif value.ndim > 1:
                faults.append(f"{thing.name}: {name} must be one number, or one for each period")
    return faults


def crossed(things: Sequence[Any], low: str, high: str) -> Iterator[str]:
    """The things whose field `low` is ever above their field `high`."""
    for thing in things:
        least, most = np.broadcast_arrays(getattr(thing, low), getattr(thing, high))
        for t in np.flatnonzero(least > most)[:1]:
            when = f" in period {t + 1}" if least.ndim else ""
            values = f"{low} {least.flat[t]:g} is above {high} {most.flat[t]:g}"
            yield f"{thing.name}: {values}{when}; correct one"


def priced_or_barred(
    cost_name: str,
    rule: BaseRule,
    excess: np.ndarray,
    price: np.ndarray,
    names: Sequence[str | None],
) -> Findings:
    """An excess is paid for where its price is finite, and is a violation elsewhere."""
    is_priced = np.isfinite(price)
    cost = (np.where(is_priced, price, 0.0) * excess.clip(0)).sum()
    return Findings(
        costs={cost_name: float(cost)} if is_priced.any() else {},
        violations=unit_violations(rule, excess * ~is_priced, names, SYSTEM_TOLERANCE_MW),
        concessions=unit_violations(rule, excess * is_priced, names, SYSTEM_TOLERANCE_MW),
    )


def highest_finite(prices: np.ndarray) -> float:
    """The largest size of a price that is not infinite, or 0."""
    return float(np.abs(prices).max(where=np.isfinite(prices), initial=0.0))


def long_table(label: str, names: Sequence[str], **columns: np.ndarray) -> Table:
    """A row for each period and name, from arrays with a row for each name."""
    _, periods = next(iter(columns.values())).shape
    return {
        "period": np.repeat(np.arange(1, periods + 1), len(names)),
        label: np.tile(np.array(names, dtype=object), periods),
        **{name: values.T.ravel() for name, values in columns.items()},
    }
