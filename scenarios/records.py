"""Walks the frozen dataclasses that hold a case's data, here called records.

A field annotated `np.ndarray` is a series, whose last axis is the period. One annotated `Varying`
is a series that is kept as one number if it never changes. A field may also hold another record,
or a tuple of them.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, is_dataclass, replace
from functools import cache
from numbers import Real
from typing import Any, get_args, get_type_hints

import numpy as np

from scenarios.columns import Field, columns_of
from scenarios.limits import LARGEST_VALUE

Varying = float | np.ndarray
"""One number for all periods, or one for each."""


def zero_series() -> np.ndarray:
    """The `default_factory` of a series that is 0 in every period."""
    return np.zeros(())


def read_only(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array


@cache
def field_types(record_type: Any) -> dict[str, Any]:
    hints = get_type_hints(record_type)
    return {field.name: hints[field.name] for field in fields(record_type)}


@cache
def series_names(record_type: Any) -> tuple[str, ...]:
    """The fields that are annotated `np.ndarray`, or `np.ndarray | None`."""
    return tuple(
        name
        for name, hint in field_types(record_type).items()
        if hint is np.ndarray or np.ndarray in get_args(hint)
    )


def stacked(records: Sequence[Any], name: str, periods: int) -> np.ndarray:
    """One field of these records, with a row for each and a column for each period.

    It is read-only. If no record's value varies, it takes the memory of one column.
    """
    values = [getattr(record, name) for record in records]
    width = periods if any(isinstance(value, np.ndarray) for value in values) else 1
    rows = np.empty((len(values), width))
    for row, value in zip(rows, values, strict=True):
        row[:] = value
    return np.broadcast_to(rows, (len(values), periods))


def with_series(value: Any, change: Callable[[str, Any], np.ndarray]) -> Any:
    """A copy in which each series, however deep, is `change(name, series)`. Lists become tuples."""
    if isinstance(value, tuple | list):
        return tuple(with_series(member, change) for member in value)
    if not is_dataclass(value) or isinstance(value, type):
        return value
    record_type: Any = type(value)
    changed = {}
    for name, hint in field_types(record_type).items():
        held = getattr(value, name)
        if hint == Varying:
            changed[name] = float(held) if isinstance(held, Real) else _short(change(name, held))
        elif name in series_names(record_type) and held is not None:
            changed[name] = change(name, held)
        else:
            changed[name] = with_series(held, change)
    return replace(value, **changed)


def _short(series: np.ndarray) -> Varying:
    """So that one problem has one identity, however its constants were written."""
    return float(series[0]) if series.ndim == 1 and (series == series[0]).all() else series


def column_faults(value: Any) -> Iterator[str]:
    """The numbers, however deep, that their columns' declarations do not allow."""
    if isinstance(value, tuple):
        for member in value:
            yield from column_faults(member)
    elif is_dataclass(value):
        record_type: Any = type(value)
        owner = getattr(value, "name", None)
        for column in columns_of(record_type):
            for fault in _value_faults(column, getattr(value, column.name)):
                yield f"{owner}: {fault}" if owner else fault
        for name in field_types(record_type):
            yield from column_faults(getattr(value, name))


def _value_faults(column: Field, held: Any) -> Iterator[str]:
    if held is None or column.kind in ("text", "time"):
        return
    if isinstance(held, float) and column.kind != "h" and 0 <= held <= LARGEST_VALUE:
        return  # Most of a large grid's values, which arrays would take seconds to check.
    try:
        numbers = np.asarray(held, dtype=float)
    except (TypeError, ValueError):
        yield f"{column.name} is {held!r}; it must be a number"
        return
    if column.kind != "h" and isinstance(held, str):
        yield f"{column.name} is the text {held!r}; it must be a number"
        return

    allowed = np.abs(numbers) <= LARGEST_VALUE
    wanted = "a finite number"
    if column.kind == "MW/h":
        allowed |= numbers == np.inf
    if column.unlimited:
        allowed |= np.isinf(numbers)
        wanted = "a number"
    if column.kind == "h":
        allowed &= numbers == np.round(numbers)
        wanted = "a whole number of periods"
    if column.nonnegative:
        allowed &= numbers >= 0
        wanted += ", 0 or more"
    if allowed.all():
        return

    for cell in np.argwhere(~allowed):
        when = f" in period {cell[-1] + 1}" if isinstance(held, np.ndarray) else ""
        yield f"{column.name} is {numbers[tuple(cell)]:g}{when}; it must be {wanted}"
