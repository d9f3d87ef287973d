"""Reads a table's columns of time, and puts together a date that is split over several."""

import datetime as dt
from typing import NamedTuple

import numpy as np

from scenarios.errors import InputError
from scenarios.files.options import IGNORE
from scenarios.files.tables.cells.measures import HOURS_PER_DAY
from scenarios.files.tables.columns.coded_times import as_clock_times, as_timestamps
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.columns.times import MONTHS, Form, form_of, read_times, time_text
from scenarios.files.tables.columns.values import QUOTED_CHARACTERS

_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ANY_YEAR = 2001
_LEAP_YEAR = 2004
_LEAP_DAY = (2, 29)


class Times(NamedTuple):
    """A column of times, as numbers."""

    values: np.ndarray
    """The counts as written, or else hours from some origin."""
    form: Form


def times_in(table: Table, field: str) -> Times:
    """Read a column in the form of its first cell: counts, times of day or timestamps."""
    column = table.columns[field]
    texts = [time_text(cell) for cell in table.cells(column)]
    if field in ("period", "date") and not column.vouched_for:
        texts = as_timestamps(texts) or texts
    if field == "period" and not column.measure.casefold().startswith(("min", "s")):
        texts = as_clock_times(texts) or texts
    form = form_of(texts[0])
    values = read_times(texts, form)
    if np.isnan(values).any():
        row = int(np.isnan(values).argmax())
        raise InputError(
            f"{table.place(row, field)}: {texts[row][:QUOTED_CHARACTERS]!r} is not an hour or a "
            f"time like the others; correct it, or give {column.option(IGNORE)}"
        )
    return Times(values, form)


def dates_in(table: Table) -> Times:
    """The column `date`. If it only counts days, the month and the year complete it."""
    dates = times_in(table, "date")
    if dates.form != "count" or not {"month", "year"} & table.columns.keys():
        return dates
    days = dates.values.astype(int).tolist()
    if "month" in table.columns:
        months = _months(table)
        years = _years(table, months, days)
        split_dates = zip(years, months, days, strict=True)
        ordinals = [_ordinal(table, row, *date) for row, date in enumerate(split_dates)]
    else:
        years = _years(table, [], days)
        ordinals = [_ordinal(table, row, year, 1, 1) + days[row] for row, year in enumerate(years)]
    return Times(np.array(ordinals, dtype=float) * HOURS_PER_DAY, "timestamp")


def _months(table: Table) -> list[int]:
    names = [name[:3].casefold() for name in table.names("month")]
    if all(name in _MONTH_NAMES for name in names):
        return [_MONTH_NAMES.index(name) + 1 for name in names]
    return times_in(table, "month").values.astype(int).tolist()


def _years(table: Table, months: list[int], days: list[int]) -> list[int]:
    """Without a column of years, a new one begins wherever January follows December."""
    if "year" in table.columns:
        return times_in(table, "year").values.astype(int).tolist()
    new_years = np.cumsum(np.diff(months, prepend=months[0]) == 1 - MONTHS)
    dates = list(zip(months, days, strict=True))
    if _LEAP_DAY in dates:
        return (_LEAP_YEAR + new_years - new_years[dates.index(_LEAP_DAY)]).tolist()
    return (_ANY_YEAR + new_years).tolist()


def _ordinal(table: Table, row: int, year: int, month: int, day: int) -> int:
    try:
        return dt.date(max(year, dt.MINYEAR), month, day).toordinal()
    except (ValueError, OverflowError):
        raise InputError(
            f"{table.place(row)}: there is no day {day} in month {month} of {year}; correct it"
        ) from None
