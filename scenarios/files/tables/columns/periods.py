"""From a column of hours or times to positions in the horizon.

Gaps, repeats and steps other than an hour are refused by name.
"""

import datetime as dt
import re
import warnings
from typing import Any, NamedTuple

import numpy as np

from scenarios.errors import InputError
from scenarios.files.fields import LOAD_FIELDS
from scenarios.files.tables.cells.measures import HOURS_PER_DAY, MINUTES_PER_HOUR
from scenarios.files.tables.cells.rows import as_name
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.columns.values import QUOTED_CHARACTERS

TIME_FIELDS = tuple(field for field in LOAD_FIELDS if field.name in ("period", "date"))
HALF_DAY = 12
SECONDS_PER_HOUR = 3600
STEP_DECIMALS = 3
"""Steps are compared in hours to this many places, which is a few seconds."""
LONGEST_TIMESTAMP = 60
"""In characters."""

_COUNT = re.compile(
    r"(?:[A-Za-z]{1,6}[ _=]?)?"  # A word before it, as in "Hour 7" or "t=7".
    r"(?P<number>[0-9]{1,9}(?:[.,][0-9]{1,9})?(?:[eE][-+]?[0-9]{1,2})?)"
)
_CLOCK = re.compile(
    r"(?P<hour>[0-9]{1,2})(?::(?P<minute>[0-9]{2})(?::00)?)? ?(?P<half>[ap]m)?"
    r"(?: ?[-–] ?[0-9]{1,2}(?::[0-9]{2})?)?",  # The end of a span, as in "07:00-08:00".
    re.IGNORECASE,
)


class _Times(NamedTuple):
    """A column of times, as numbers."""

    values: np.ndarray
    """The counts as written, or else hours from some origin."""
    counted: bool
    """Whether the cells are plain counts, and not times of day or dates."""


def period_positions(table: Table, repeats: bool = False) -> np.ndarray:
    """Each row's period, from 0. With `repeats`, a period may have several rows."""
    if "period" in table.columns:
        field = "period"
    elif "date" in table.columns:
        field = "date"
    else:
        return np.arange(len(table.rows))

    measure = table.columns[field].measure.casefold()
    if measure in ("min", "minute", "minutes", "s"):
        raise InputError(
            f"{table.place(0, field)}: periods in {measure} are not supported; "
            "give one row for each hour"
        )

    has_date_beside = field == "period" and "date" in table.columns
    hours, counted = _read_times(table, field, in_order=not has_date_beside and not repeats)
    if has_date_beside:
        hours = _add_dates(table, hours)
    elif counted and hours.min() not in (0, 1):
        place = table.place(int(hours.argmin()), field)
        raise InputError(f"{place}: the periods start at {hours.min():g}; count them from 0 or 1")

    _require_hourly_steps(table, field, _Times(hours, counted), repeats)
    return np.rint(hours - hours.min()).astype(int)


def _add_dates(table: Table, hours: np.ndarray) -> np.ndarray:
    dates = _read_times(table, "date", in_order=False)
    if hours.max() > HOURS_PER_DAY:  # They run on through the days already.
        return hours
    if dates.counted:
        return hours + dates.values * HOURS_PER_DAY
    return hours + dates.values


def _require_hourly_steps(table: Table, field: str, times: _Times, repeats: bool) -> None:
    order = np.argsort(times.values, kind="stable")
    steps = np.round(np.diff(times.values[order]), STEP_DECIMALS)
    sound = steps == 1
    if repeats:
        sound |= steps == 0
    if sound.all():
        return

    first_wrong = np.flatnonzero(~sound)[0]
    step = steps[first_wrong]
    row = order[first_wrong + 1]
    names = table.names(field)
    earlier = names[order[first_wrong]]
    later = names[row]
    every_step_alike = len(steps) > 1 and (steps[steps > 0] == step).all()

    clock_hint = ""
    if not times.counted:
        clock_hint = " If the clocks changed, add the UTC offset to the times, or number the hours."
    if step == 0:
        problem = f"the period {later} is repeated; keep one row for it.{clock_hint}"
    elif step < 1 or every_step_alike:
        problem = (
            f"the time step is {MINUTES_PER_HOUR * step:g} minutes, and a period is one hour; "
            "give one row for each hour."
        )
    else:
        problem = (
            f"there is a gap between {earlier} and {later}; add the missing hours.{clock_hint}"
        )
    raise InputError(f"{table.place(row, field)}: {problem}")


def _read_times(table: Table, field: str, in_order: bool) -> _Times:
    """Read a column in the form of its first cell: counts, times of day or timestamps.

    If the rows are taken to be `in_order`, a time of day that falls back begins the next day.
    """
    texts = [_as_text(cell) for cell in table.cells(table.columns[field])]
    counted = _COUNT.fullmatch(texts[0]) is not None
    on_the_clock = not counted and _CLOCK.fullmatch(texts[0]) is not None

    distinct = list(dict.fromkeys(texts))
    if counted:
        found = [_count(text) for text in distinct]
    elif on_the_clock:
        found = [_time_of_day(text) for text in distinct]
    else:
        found = _timestamps(distinct)
    value_of = dict(zip(distinct, found, strict=True))
    values = np.array([value_of[text] for text in texts])

    unreadable = np.flatnonzero(np.isnan(values))
    if len(unreadable):
        row = unreadable[0]
        raise InputError(
            f"{table.place(row, field)}: {texts[row][:QUOTED_CHARACTERS]!r} "
            "is not an hour or a time like the others; correct it"
        )
    if on_the_clock and in_order:
        passes_midnight = np.diff(values, prepend=values[0]) < -HALF_DAY
        values += HOURS_PER_DAY * np.cumsum(passes_midnight)
    return _Times(values, counted)


def _as_text(cell: Any) -> str:
    return cell.strftime("%H:%M") if isinstance(cell, dt.time) else as_name(cell)


def _count(text: str) -> float:
    match = _COUNT.fullmatch(text)
    return float(match["number"].replace(",", ".")) if match else np.nan


def _time_of_day(text: str) -> float:
    match = _CLOCK.fullmatch(text)
    if not match:
        return np.nan
    hour = int(match["hour"])
    if match["half"]:
        hour %= HALF_DAY
        if match["half"].lower() == "pm":
            hour += HALF_DAY
    return hour + int(match["minute"] or 0) / MINUTES_PER_HOUR


def _timestamps(texts: list[str]) -> list[float]:
    """Hours since 1970, and NaN for what is not a time.

    Whether 01/02 is day-first matters only for the order, so take the way that reads the most
    cells, and then the one that spans the shorter time.
    """
    starts = [_start_of(text) for text in texts]
    next_day = np.array([HOURS_PER_DAY if re.search(r"[ T]24:00", text) else 0 for text in texts])
    readings = [_hours_since_1970(starts, day_first=False) + next_day]
    year_is_first = re.match(r"[0-9]{4}", starts[0])
    if not year_is_first:
        readings.append(_hours_since_1970(starts, day_first=True) + next_day)

    def unread_and_span(hours: np.ndarray) -> tuple[int, float]:
        return np.isnan(hours).sum(), np.ptp(np.nan_to_num(hours))

    return list(min(readings, key=unread_and_span))


def _start_of(text: str) -> str:
    """A timestamp, or the start of a span of two, as pandas can read it: 24:00 becomes 00:00."""
    start, _, _ = text.partition(" - ")
    start = re.sub(r"([ T])24:00", r"\g<1>00:00", start[:LONGEST_TIMESTAMP])
    # Without a digit it is no timestamp, though pandas would read "now" as one.
    return start if re.search(r"[0-9]", start) else ""


def _hours_since_1970(texts: list[str], day_first: bool) -> np.ndarray:
    import pandas as pd

    with warnings.catch_warnings(action="ignore"):
        times = pd.to_datetime(
            pd.Series(texts), format="mixed", dayfirst=day_first, utc=True, errors="coerce"
        )
    elapsed = times - pd.Timestamp(0, unit="s", tz="UTC")
    return elapsed.dt.total_seconds().to_numpy() / SECONDS_PER_HOUR
