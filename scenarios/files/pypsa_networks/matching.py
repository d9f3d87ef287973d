"""Matches a result with a network's case by name, and refuses that of another network.

A result's tables name the rows of every further component. Nothing in it names the thermal units,
so a network's case has those in the order of their names, however the network's table is sorted.
"""

import math
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from scenarios.case import Case
from scenarios.components.links import Links
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.storage import Storage
from scenarios.components.things import names_of
from scenarios.errors import InputError, some_of
from scenarios.schedule import Schedule
from scenarios.validator import tables_of, validate
from scenarios.verdict import SYSTEM_TOLERANCE_MW

COST_ROUNDING = 1e-9
"""Sums in another order differ by less, both as a share and in money."""

_FIX = "solve the network as it is now, and write that result"

Rows = dict[str, np.ndarray]
"""For each name, a value for each period."""


class Solved(Protocol):
    """What is needed of a result."""

    @property
    def schedule(self) -> Schedule | None: ...

    @property
    def cost(self) -> float | None: ...

    @property
    def tables(self) -> Mapping[str, Mapping[str, Any]]: ...


def rows_of(table: Mapping[str, Any] | None, label: str, column: str) -> Rows:
    """One column of a long table, which has a row for each period and name."""
    if table is None:
        return {}
    names: dict[str, list[float]] = {}
    for row in np.argsort(table["period"], kind="stable"):
        names.setdefault(table[label][row], []).append(table[column][row])
    return {name: np.array(values, dtype=float) for name, values in names.items()}


def matched_schedule(case: Case, result: Solved) -> tuple[Schedule, float]:
    """The result's schedule with its rows in the case's order, and its cost.

    Raises:
        InputError: It has none, or the case is not the one that was solved.
    """
    if result.schedule is None:
        raise InputError(f"the result has no schedule to write into {case.name}; see its message")
    try:
        schedule = _reordered(case, result.schedule, result.tables)
        verdict = validate(case, schedule)
    except InputError as error:
        raise InputError(f"the result does not fit {case.name} ({error}); {_FIX}") from None
    if not verdict.feasible:
        raise InputError(
            f"the result breaks a rule of {case.name} ({verdict.violations[0]}); {_FIX}"
        )
    if change := _change(case, schedule, verdict.cost, result):
        raise InputError(f"{case.name} has changed since it was solved: {change}; {_FIX}")
    return schedule, verdict.cost


def _reordered(case: Case, schedule: Schedule, tables: Mapping[str, Any]) -> Schedule:
    arrays = dict(schedule.arrays)
    for component in case.components:
        match component:
            case Storage():
                solved = tables.get("storage", {}).get("unit", ())
                names = names_of(component.units)
            case ProfiledUnits():
                solved = tables.get("profiled", {}).get("unit", ())
                names = names_of(component.units)
            case Links():
                solved = tables.get("links", {}).get("link", ())
                names = names_of(component.links)
            case _:
                continue
        row_of = {str(name): row for row, name in enumerate(dict.fromkeys(solved))}
        if strangers := sorted(row_of.keys() ^ set(names)):
            raise InputError(f"only one of them has {some_of(strangers)} in {component.kind}")
        for array in arrays.keys() & component.array_shapes(case).keys():
            arrays[array] = np.asarray(arrays[array])[[row_of[name] for name in names]]
    return Schedule(schedule.on, schedule.power, arrays)


def _change(case: Case, schedule: Schedule, cost: float, result: Solved) -> str | None:
    """How the schedule fares otherwise than it did."""
    if result.cost is None:
        return "the schedule was not valid then"
    if not math.isclose(cost, result.cost, rel_tol=COST_ROUNDING, abs_tol=COST_ROUNDING):
        return f"the schedule cost {result.cost:,.2f}, and now costs {cost:,.2f}"
    before = rows_of(result.tables.get("flows"), "line", "flow")
    now = rows_of(tables_of(case, schedule).get("flows"), "line", "flow")
    for line in sorted(before.keys() | now.keys()):
        is_in_both = line in before and line in now
        if not is_in_both or np.abs(before[line] - now[line]).max() > SYSTEM_TOLERANCE_MW:
            return f"the flow on {line} is another"
    return None
