"""Whether a column's values agree with the field that its header only suggests."""

import numpy as np

from scenarios.files.fields import simplified
from scenarios.files.tables.cells.measures import conversion_to, is_per_period
from scenarios.files.tables.cells.numerals import is_number
from scenarios.files.tables.cells.rows import as_name
from scenarios.files.tables.columns.recognition import Column, Grounds
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.columns.times import looks_like_times
from scenarios.files.tables.columns.values import EMPTY_MARKS, NOT_AVAILABLE

LONGEST_MINIMUM_HOURS = 8760
HIGHEST_VALVE_FREQUENCY = 1.0
"""In radians per MW. Published ones lie from 0.01 to 0.1."""

_NEVER_FLAGS = ("ramp_up", "ramp_down", "hot_start_cost", "cold_start_cost", "initial_power")
_NEVER_NEGATIVE = (*_NEVER_FLAGS, "min_up", "min_down", "cold_start_hours", "valve_amplitude")


def disagreement(table: Table, column: Column) -> str | None:
    """Why the column does not look like its field, as a clause; None if it does."""
    field = column.field
    assert field is not None
    if not _filled_cells(table, column):
        return "it is empty" if column.grounds is Grounds.WORDS else None
    if field.kind in ("text", "time"):
        by_words = column.grounds is Grounds.WORDS
        return "its values do not fit" if by_words and not is_usable(table, column) else None
    if field.kind == "flag":
        flags = table.glance(column, "flag")
        is_flags = np.isfinite(flags).sum() == len(_filled_cells(table, column))
        return None if is_flags else "it holds more than 0 and 1"
    if holds_only_words(table, column):
        return "it holds no numbers"
    if column.grounds is Grounds.WORDS and not is_usable(table, column):
        return "its measure does not fit"
    values = table.glance(column)
    return _odd_numbers(table, column, field.name, values[~np.isnan(values)])


def _odd_numbers(table: Table, column: Column, field: str, values: np.ndarray) -> str | None:
    only_flags = np.isin(values, (0, 1)).all()
    if field == "initial_status" and column.grounds is Grounds.WORDS:
        # A bare "status" of 0 and 1 is as likely to say which units are in service.
        return (
            "it holds only 0 and 1" if only_flags and "ini" not in column.header.lower() else None
        )
    if column.grounds is not Grounds.SHORT:
        return None

    if field in _NEVER_FLAGS and only_flags and (values.any() or field.startswith("ramp")):
        return "it holds only 0 and 1, like a flag" if values.any() else "it is 0 for every unit"
    if field in _NEVER_NEGATIVE and (values < 0).any():
        return "some of its values are negative"
    if field in ("min_up", "min_down") and values.max(initial=0) > LONGEST_MINIMUM_HOURS:
        return "some of its values are longer than a year"
    if field == "valve_amplitude" and _has_unknown(table, "d"):
        return "beside a column d, it may be part of another curve, such as one of emissions"
    if field == "valve_frequency" and np.abs(values).max(initial=0) > HIGHEST_VALVE_FREQUENCY:
        return "its values are too large for radians per MW"
    return None


def is_usable(table: Table, column: Column) -> bool:
    """Whether the column could be read as its field at all."""
    field = column.field
    assert field is not None
    if field.name == "name":
        names = [as_name(cell) for cell in table.cells(column)]
        return "" not in names and len(set(names)) == len(names)
    if field.kind == "time":
        return looks_like_times(table.cells(column), from_0_or_1=field.name == "period")
    if field.kind == "a or c":
        return True
    if column.grounds is Grounds.WORDS and is_per_period(column.measure):
        return False  # Tables that were read without such a column must give the same case.
    conversion = conversion_to(field.kind, column.measure)
    is_size = field.name in ("pmax", "demand")
    return conversion is not None and not (is_size and conversion.bases)


def holds_only_words(table: Table, column: Column) -> bool:
    return not any(map(is_number, _filled_cells(table, column)))


def _filled_cells(table: Table, column: Column) -> list:
    return [cell for cell in table.cells(column) if cell not in EMPTY_MARKS + NOT_AVAILABLE]


def _has_unknown(table: Table, name: str) -> bool:
    return any(simplified(each.header) in (name, f"{name}i") for each in table.unknown_columns())
