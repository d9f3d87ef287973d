"""Holds the `start` of a case.yaml against the dates in the table of the load."""

import re
from datetime import datetime, timedelta

import numpy as np

from scenarios.errors import InputError
from scenarios.files.tables.columns.dates import dates_in, times_in
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.columns.times import MONTHS, has_time_of_day, time_text

CLOCK_ROUNDING = timedelta(minutes=1)

_EPOCH = datetime(1970, 1, 1)
_OFFSET = re.compile(r":\d\d(?:\.\d+)?\s*(?P<offset>[+-]\d\d:?\d\d)$")
_YEAR_FIRST = re.compile(r"\d{4}")


def check_start(start: str, place: str, table: Table) -> None:
    """Refuse a start at which the table's first period cannot begin. `place` is the start's."""
    stated = datetime.fromisoformat(start)
    step = timedelta(hours=table.options.period_hours)
    for field in ("period", "date"):
        first = _first_time(table, field)
        if first is None:
            continue
        text, time = first
        is_a_day = not has_time_of_day(text)
        for meant in _readings(text, time, stated):
            wall_clock = stated.replace(tzinfo=None)
            if is_a_day and meant.date() == wall_clock.date():
                return
            # A timestamp may also mark its period's end.
            if min(abs(meant - wall_clock), abs(meant - step - wall_clock)) <= CLOCK_ROUNDING:
                return
        raise InputError(
            f"{place}: start is {start}, but {table.sheet.source} begins at {text}; "
            "correct one, or remove start"
        )


def _first_time(table: Table, field: str) -> tuple[str, datetime] | None:
    """The earliest cell as it is written and as it is read, if the column has whole dates."""
    if field not in table.columns:
        return None
    times = times_in(table, field)
    if times.form == "timestamp":
        row = int(np.argmin(times.values))
        text = time_text(table.cells(table.columns[field])[row])
        return text, _EPOCH + timedelta(hours=float(times.values[row]))
    if field == "date" and times.form == "count" and "year" in table.columns:
        day = datetime.fromordinal(timedelta(hours=float(dates_in(table).values.min())).days)
        return day.date().isoformat(), day
    return None


def _readings(text: str, time: datetime, start: datetime) -> list[datetime]:
    """What the cell may show on the start's clock. One with an offset has been read as UTC."""
    offset = start.utcoffset()
    written = _OFFSET.search(text)
    if written:
        own = datetime.strptime(written["offset"], "%z").utcoffset() or timedelta()
        time += own if offset is None else offset
    elif offset and text.endswith(("Z", "UTC")):
        time += offset
    if _YEAR_FIRST.match(text) or time.day > MONTHS:
        return [time]
    return [time, time.replace(month=time.day, day=time.month)]
