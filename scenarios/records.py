"""Walks the frozen dataclasses that hold a case's data, here called records.

A field annotated `np.ndarray` is a series, whose last axis is the period. A field may also hold
another record, or a tuple of them.
"""

from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass, replace
from functools import cache
from typing import Any, get_args, get_type_hints

import numpy as np

from scenarios.columns import columns_of
from scenarios.limits import LARGEST_VALUE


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


def with_series(value: Any, change: Callable[[str, Any], np.ndarray]) -> Any:
    """A copy in which each series, however deep, is `change(name, series)`. Lists become tuples."""
    if isinstance(value, tuple | list):
        return tuple(with_series(member, change) for member in value)
    if not is_dataclass(value) or isinstance(value, type):
        return value
    record_type: Any = type(value)
    changed = {}
    for name in field_types(record_type):
        held = getattr(value, name)
        if name in series_names(record_type) and held is not None:
            changed[name] = change(name, held)
        else:
            changed[name] = with_series(held, change)
    return replace(value, **changed)


def column_faults(value: Any) -> Iterator[str]:
    """The numbers, however deep, that their columns' declarations do not allow."""
    if isinstance(value, tuple):
        for member in value:
            yield from column_faults(member)
    elif is_dataclass(value):
        owner = getattr(value, "name", None)
        for fault in _own_column_faults(value):
            yield f"{owner}: {fault}" if owner else fault
        for field in fields(value):
            yield from column_faults(getattr(value, field.name))


def _own_column_faults(record: Any) -> Iterator[str]:
    for column in columns_of(record):
        held = getattr(record, column.name)
        if held is None or column.kind in ("text", "time"):
            continue
        try:
            numbers = np.asarray(held, dtype=float)
        except (TypeError, ValueError):
            yield f"{column.name} is {held!r}; it must be a number"
            continue

        allowed = np.abs(numbers) <= LARGEST_VALUE
        wanted = "a finite number"
        if column.kind == "MW/h":
            allowed |= numbers == np.inf
        if column.kind == "h":
            allowed &= numbers == np.round(numbers)
            wanted = "a whole number of periods"
        if column.nonnegative:
            allowed &= numbers >= 0
            wanted += ", 0 or more"

        for cell in np.argwhere(~allowed):
            is_series = isinstance(held, np.ndarray)
            when = f" in period {cell[-1] + 1}" if is_series else ""
            yield f"{column.name} is {numbers[tuple(cell)]:g}{when}; it must be {wanted}"
