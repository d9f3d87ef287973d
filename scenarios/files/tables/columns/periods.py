"""From a table's hours, times and dates to positions in the horizon.

Gaps and repeats are refused by name. So is any step other than an hour, until the user gives it.
"""

import re
from typing import NamedTuple

import numpy as np

from scenarios.errors import InputError
from scenarios.files.options import IGNORE, MINUTES_PER_HOUR, step_text
from scenarios.files.tables.cells.measures import HOURS_PER_DAY
from scenarios.files.tables.columns.dates import Times, dates_in, times_in
from scenarios.files.tables.columns.headers import field_named
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.columns.times import HALF_DAY, SECONDS_PER_HOUR

STEP_TOLERANCE = 1e-3
"""In hours, which is a few seconds."""
LONGEST_DAY = HOURS_PER_DAY + 1
"""When the clocks go back."""
USUAL_STEP_MINUTES = (30, 15, 10, 5, 1)

_IN_HOURS = {
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1 / MINUTES_PER_HOUR),
    "s": 1 / SECONDS_PER_HOUR,
}
_DATE_FIELDS = ("year", "month", "date")
_SHORT_PERIODS = re.compile(r"half|quarter|settlement.?period", re.IGNORECASE)


class _Timeline(NamedTuple):
    """When each row is."""

    hours: np.ndarray
    """From any origin."""
    fields: list[str]
    """The columns that say so, the finest last."""


def period_positions(table: Table, repeats: bool = False) -> np.ndarray:
    """Each row's period, from 0. With `repeats`, a period may have several rows."""
    if "minute" in table.columns and not {"period", "date"} & table.columns.keys():
        table.take(table.columns["minute"], "period", measure="min")
    timeline = _timeline(table, repeats)
    table.leave_out(*{*_DATE_FIELDS, "minute"}.difference(timeline.fields))
    if not timeline.fields:
        return np.arange(len(table.rows))
    if not repeats:
        timeline = _with_midnight_last(table, timeline)
    _require_even_steps(table, timeline, repeats)
    steps = (timeline.hours - timeline.hours.min()) / table.options.period_hours
    return np.rint(steps).astype(int)


def _timeline(table: Table, repeats: bool) -> _Timeline:
    date_fields = [name for name in _DATE_FIELDS if name in table.columns]
    if "period" not in table.columns:
        if "date" not in table.columns:
            return _Timeline(np.zeros(0), [])
        return _Timeline(_from_dates_alone(table, dates_in(table), repeats), date_fields)

    times = times_in(table, "period")
    if times.form == "timestamp":
        return _Timeline(times.values, ["period"])
    hours = _hours_of_counts(table, times.values) if times.form == "count" else times.values
    fields = ["period"]
    if "minute" in table.columns and times.form == "count":
        hours = times.values + times_in(table, "minute").values / MINUTES_PER_HOUR
        fields.append("minute")
    if "date" in table.columns:
        return _Timeline(_on_their_dates(table, hours, times), date_fields + fields)

    if times.form == "clock" and not repeats:  # A time that falls back begins the next day.
        passes_midnight = np.diff(hours, prepend=hours[0]) < -HALF_DAY
        hours = hours + HOURS_PER_DAY * np.cumsum(passes_midnight)
    elif times.form == "count":
        _require_count_from_0_or_1(table, times.values, hours)
    return _Timeline(hours, fields)


def _with_midnight_last(table: Table, timeline: _Timeline) -> _Timeline:
    """Where times are the periods' ends, a date's last one may be written 00:00 and not 24:00."""
    step = table.options.period_hours
    rises = np.diff(timeline.hours, prepend=timeline.hours[0])
    falls_back = np.abs(rises + HOURS_PER_DAY - step) < STEP_TOLERANCE
    ends_its_date = falls_back & (timeline.hours % HOURS_PER_DAY == 0)
    hours = timeline.hours + HOURS_PER_DAY * ends_its_date
    if "date" not in table.columns and times_in(table, "period").form != "timestamp":
        return timeline
    if not ends_its_date[1:].any() or (np.diff(hours) <= 0).any():
        return timeline
    table.guess("midnight is taken as the end of its date")
    return timeline._replace(hours=hours)


def _hours_of_counts(table: Table, counts: np.ndarray) -> np.ndarray:
    """Counts are periods, unless their measure or their spacing shows them to be times."""
    column = table.columns["period"]
    if column.measure.casefold() in _IN_HOURS:
        return counts * _IN_HOURS[column.measure.casefold()]
    if _SHORT_PERIODS.search(column.header) and not table.options.step:
        raise InputError(
            f"{table.sheet.source}: the header {column.header!r} suggests periods shorter than "
            "an hour. Give their length, as in --step 30min"
        )
    spacing = np.diff(np.unique(counts))
    if len(spacing) and spacing.min() != 1:
        return counts
    return counts * table.options.period_hours


def _require_count_from_0_or_1(table: Table, counts: np.ndarray, hours: np.ndarray) -> None:
    ends_first_period = abs(hours.min() - table.options.period_hours) < STEP_TOLERANCE
    spacing = np.diff(np.unique(counts))
    has_other_step = len(spacing) and spacing.min() != 1 and counts.min() == spacing.min()
    if counts.min() not in (0, 1) and not ends_first_period and not has_other_step:
        raise InputError(
            f"{table.place(int(counts.argmin()), 'period')}: the periods start at "
            f"{counts.min():g}; count them from 0 or 1, or {_in_row_order(table, ['period'])}"
        )


def _on_their_dates(table: Table, hours: np.ndarray, times: Times) -> np.ndarray:
    dates = dates_in(table)
    days = dates.values if dates.form == "count" else np.floor(dates.values / HOURS_PER_DAY)
    within_a_day = hours.max() < LONGEST_DAY and np.ptp(hours) < HOURS_PER_DAY
    if times.form == "clock" or within_a_day:
        return days * HOURS_PER_DAY + hours

    # Either the count runs on through the days, or a day has too many periods.
    days_in_order, hours_in_order = np.unique([days, hours], axis=1)
    runs_on = (np.diff(hours_in_order) > 0).all()
    _, periods_of_days = np.unique(days_in_order, return_counts=True)
    longest = periods_of_days.max() * table.options.period_hours
    days_are_real = len(periods_of_days) > 1 and longest <= LONGEST_DAY
    if runs_on and (days_are_real or longest <= HOURS_PER_DAY or table.options.step):
        return hours
    count = periods_of_days.max() if runs_on else max(periods_of_days.max(), times.values.max())
    raise _too_many_periods(table, int(hours.argmax()), int(count), "period")


def _from_dates_alone(table: Table, dates: Times, repeats: bool) -> np.ndarray:
    """A date is a whole time; or else its rows are its periods, in their order."""
    hours = dates.values * HOURS_PER_DAY if dates.form == "count" else dates.values
    days, first_rows, day_of_row, counts = np.unique(
        hours, return_index=True, return_inverse=True, return_counts=True
    )
    whole_days = (np.diff(days) % HOURS_PER_DAY == 0).all()
    if repeats or counts.max() == 1 or not whole_days:
        return hours

    step = table.options.period_hours
    if counts.max() * step > LONGEST_DAY and not (table.options.step and len(days) == 1):
        raise _too_many_periods(table, int(first_rows[counts.argmax()]), int(counts.max()), "date")
    for day in range(1, len(days)):
        is_inner = day < len(days) - 1
        is_short = is_inner and counts[day] * step < HOURS_PER_DAY - 1
        if is_short or days[day] - days[day - 1] != HOURS_PER_DAY:
            raise InputError(
                f"{table.place(first_rows[day], 'date')}: hours are missing on or before this "
                f"date; add them, or {_in_row_order(table, ['date'])}"
            )
    return np.argsort(np.argsort(day_of_row, kind="stable")) * step


def _too_many_periods(table: Table, row: int, count: int, field: str) -> InputError:
    fitting = (
        each for each in USUAL_STEP_MINUTES if count * each <= LONGEST_DAY * MINUTES_PER_HOUR
    )
    minutes = next(fitting, USUAL_STEP_MINUTES[-1])
    if count * table.options.period_hours <= LONGEST_DAY:
        fix = f"If the clocks changed, {_in_row_order(table, [field])}"
    else:
        what = "half-hours" if minutes == USUAL_STEP_MINUTES[0] else f"{minutes} minutes long"
        fix = (
            f"If they are {what}, give --step {minutes}min; "
            "if they are hours that run on past the date, --step 1h"
        )
    problem = f"one date has {count} periods, more than a day of {HOURS_PER_DAY} hours holds"
    return InputError(f"{table.place(row, field)}: {problem}. {fix}")


def _require_even_steps(table: Table, timeline: _Timeline, repeats: bool) -> None:
    order = np.argsort(timeline.hours, kind="stable")
    steps = np.diff(timeline.hours[order])
    period_hours = table.options.period_hours
    repeated = steps < STEP_TOLERANCE
    sound = np.abs(steps - period_hours) < STEP_TOLERANCE
    if repeats:
        sound |= repeated
    if sound.all():
        if not repeats and not table.reshaped and (np.diff(order) < 0).any():
            table.guess("the rows are not in the order of time, and are sorted")
        return

    wrong = np.flatnonzero(~sound)[0]
    row = order[wrong + 1]
    earlier, later = (_time_in_words(table, timeline, each) for each in order[wrong : wrong + 2])
    usual_step = _usual_step(steps[~repeated], period_hours)
    finest = [name for name in timeline.fields if name not in _DATE_FIELDS] or ["date"]
    is_clock_change = steps[wrong] <= period_hours + 1 + STEP_TOLERANCE
    way_out = f"If the clocks changed, {_in_row_order(table, finest)}"
    if not is_clock_change:
        way_out = f"To close the gap, {_in_row_order(table, timeline.fields)}"
    if abs(usual_step - period_hours) >= STEP_TOLERANCE:
        minutes = round(usual_step * MINUTES_PER_HOUR, 1)
        problem = (
            f"the time step is {minutes:g} minutes, and a period is {step_text(period_hours)}. "
            f"If the step is right, give --step {step_text(minutes / MINUTES_PER_HOUR)}"
        )
    elif (parts := _rows_of_every_time(timeline)) > 1 and not repeats:
        step = step_text(period_hours / parts)
        problem = (
            f"every period is repeated, on {parts} rows. If those are zones, give --column "
            f"'HEADER=zone'; if they are parts of it, give --step {step} and "
            f"{_in_row_order(table, finest).removeprefix('give ')}"
        )
    elif repeated[wrong]:
        problem = f"the period {later} is repeated; keep one row for it. {way_out}"
    else:
        problem = f"there is a gap between {earlier} and {later}; add what is missing. {way_out}"
    raise InputError(f"{table.place(row, timeline.fields[-1])}: {problem}")


def _rows_of_every_time(timeline: _Timeline) -> int:
    """How many rows each time has, or 0 if that differs."""
    _, counts = np.unique(timeline.hours, return_counts=True)
    return int(counts[0]) if (counts == counts[0]).all() else 0


def _usual_step(steps: np.ndarray, period_hours: float) -> float:
    """The step that most rows have, and else the period's. One long step alone is a gap."""
    if not len(steps):
        return period_hours
    middle = float(np.sort(steps)[len(steps) // 2])
    alike = np.count_nonzero(np.abs(steps - middle) < STEP_TOLERANCE)
    is_usual = alike > len(steps) / 2 and (alike > 1 or middle < period_hours)
    return middle if is_usual else period_hours


def _time_in_words(table: Table, timeline: _Timeline, row: int) -> str:
    date = "-".join(table.names(name)[row] for name in timeline.fields if name in _DATE_FIELDS)
    time = ":".join(table.names(name)[row] for name in timeline.fields if name not in _DATE_FIELDS)
    return f"{date} {time}".strip()


def _in_row_order(table: Table, fields: list[str]) -> str:
    # A column that has lost its claim to one of these fields would take the field over.
    heirs = [
        column
        for column in table.unknown_columns()
        if field_named(column.header, table.fields) in fields
    ]
    columns = [table.columns[field] for field in fields] + heirs
    options = " ".join(column.option(IGNORE) for column in columns)
    return f"give {options} to take the rows in their order"
