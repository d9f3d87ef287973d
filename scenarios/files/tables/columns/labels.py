"""What a table calls its periods, in the user's own spelling, for the results to repeat."""

import datetime as dt
import re

from scenarios.files.tables.cells.numerals import is_number
from scenarios.files.tables.columns.coded_times import as_clock_times, as_timestamps
from scenarios.files.tables.columns.headers import field_named
from scenarios.files.tables.columns.recognition import IGNORED, Column
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.columns.times import form_of, has_date, has_time_of_day, time_text

_TIME_FIELDS = ("year", "month", "date", "period", "minute")
_MIDNIGHT = re.compile(r"[ T]0?0:00(?::00)?$")
"""Programs write it after a date that has no time."""


def row_labels(table: Table) -> list[str]:
    """A text for each row, such as "31.03.2024 01:00". None at all if the rows are only counted.

    A column that is ignored counts too: that is how a table gets past a change of the clocks.
    """
    in_use = {name: table.columns[name] for name in _TIME_FIELDS if name in table.columns}
    left_out = _left_out(table)
    for columns in (left_out | in_use, in_use | left_out):
        if labels := _labels(table, columns):
            return labels
    return []


def _left_out(table: Table) -> dict[str, Column]:
    """By field: the first column that would hold it, going by its header or by its first cell."""
    found: dict[str, Column] = {}
    for column in table.all_columns:
        if column.field not in (None, IGNORED):
            continue
        first = time_text(table.cells(column)[0])
        if has_time_of_day(first) and (has_date(first) or form_of(first) == "clock"):
            found.setdefault("period", column)
        elif (field := field_named(column.header, table.fields)) in _TIME_FIELDS:
            found.setdefault(str(field), column)
    return found


def _labels(table: Table, columns: dict[str, Column]) -> list[str]:
    texts = {field: _texts(table, column) for field, column in columns.items()}
    texts = {field: cells for field, cells in texts.items() if all(cells)}
    dates = _dates(texts)
    if "period" not in texts:
        return dates
    times = texts["period"]
    if has_date(times[0]) or as_timestamps(times):
        return times
    if "minute" in texts and is_number(times[0]):
        times = [
            f"{hour}:{minute:0>2}" for hour, minute in zip(times, texts["minute"], strict=True)
        ]
    is_counted = form_of(times[0]) == "count" and not as_clock_times(times)
    if not dates:
        return [] if is_counted else times
    if has_time_of_day(dates[0]) and not all(map(_MIDNIGHT.search, dates)):
        return dates
    dates = [_MIDNIGHT.sub("", date) for date in dates]
    if is_counted and is_number(times[0]):  # A bare number does not say what it counts.
        times = [f"{columns['period'].header or 'period'} {count}" for count in times]
    return [f"{date} {time}" for date, time in zip(dates, times, strict=True)]


def _dates(texts: dict[str, list[str]]) -> list[str]:
    """A date that is split over several columns is put together. A mere count of days is none."""
    if "date" not in texts:
        return []
    dates = texts["date"]
    if form_of(dates[0]) != "count" or as_timestamps(dates):
        return dates
    if "month" not in texts:
        return []
    parts = [texts[field] for field in ("year", "month", "date") if field in texts]
    return ["-".join(part.zfill(2) for part in date) for date in zip(*parts, strict=True)]


def _texts(table: Table, column: Column) -> list[str]:
    """A workbook's dates have no spelling. They get ISO's, without the parts that all lack."""
    cells = table.cells(column)
    if not all(isinstance(cell, dt.datetime) for cell in cells):
        return [time_text(cell) for cell in cells]
    if all(cell.time() == dt.time() and cell.tzinfo is None for cell in cells):
        return [cell.date().isoformat() for cell in cells]
    finest = "seconds" if any(cell.second for cell in cells) else "minutes"
    return [cell.isoformat(" ", finest) for cell in cells]
