"""A long case's periods as people name them: in days, weeks and months."""

import math
import re
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scenarios import Case, InputError

DAY_HOURS = 24
WEEK_DAYS = 7
WEEK_HOURS = WEEK_DAYS * DAY_HOURS
LONGEST_SHORT_HOURS = 8 * DAY_HOURS
"""A week with a day of look-ahead is no long horizon yet."""
MOST_CHARTED_PERIODS = 336
MOST_WEEKS = 10
"""A longer horizon is added up by month."""
MOST_WEEKS_BY_MONTH = 105
"""Two years. A longer horizon is added up by year."""
MONTH_WEEKS = 4
YEAR_WEEKS = 52
HOUR_SECONDS = 3600
ROUNDING = 1e-9
"""In periods. A third of an hour does not divide a day exactly."""


def is_long(case: Case) -> bool:
    return case.periods * case.period_hours > LONGEST_SHORT_HOURS + ROUNDING


def outgrows_a_chart(case: Case) -> bool:
    """Whether the figures with a column for each period give way to those of a long case."""
    return is_long(case) and case.periods > MOST_CHARTED_PERIODS


class Span(NamedTuple):
    """A week, a month or a year. A period belongs to the one in which it begins."""

    name: str
    """In full, as a table's file has it."""
    label: str
    """As short as the other spans allow."""
    periods: slice


class Timeline:
    """Periods count from 0 here, and from 1 in every text.

    Attributes:
        start: When the first period begins; None if the case has no calendar.
        by: What a span is: "week", "month", "four-week span" or "year".
    """

    def __init__(self, case: Case) -> None:
        self.name = case.name
        self.periods = case.periods
        self.period_hours = case.period_hours
        self.start = _start_of(case)
        weeks = self.hours / WEEK_HOURS
        if weeks <= MOST_WEEKS:
            self.by = "week"
        elif weeks <= MOST_WEEKS_BY_MONTH:
            self.by = "month" if self.start else "four-week span"
        else:
            self.by = "year"

    @property
    def hours(self) -> float:
        return self.periods * self.period_hours

    @cached_property
    def spans(self) -> list[Span]:
        if self.start and self.by != "week":
            times = np.datetime64(self.start, "s") + self._seconds
            keys = times.astype("datetime64[M]" if self.by == "month" else "datetime64[Y]")
        else:
            weeks = {"week": 1, "four-week span": MONTH_WEEKS, "year": YEAR_WEEKS}[self.by]
            keys = self._seconds // (weeks * WEEK_HOURS * HOUR_SECONDS)
        begins = np.unique(keys, return_index=True)[1].tolist()
        ends = [*begins[1:], self.periods]
        return [self._span(slice(begin, end)) for begin, end in zip(begins, ends, strict=True)]

    def sums(self, values: np.ndarray) -> np.ndarray:
        """For each span, the sum over the last axis, which is the period."""
        begins = [span.periods.start for span in self.spans]
        return np.add.reduceat(np.asarray(values, dtype=float), begins, axis=-1)

    def integrals(self, values: np.ndarray) -> np.ndarray:
        """For each span: the MWh of a series in MW, or the hours in which a series is true."""
        return self.sums(values) * self.period_hours

    def time(self, period: int) -> datetime:
        assert self.start is not None
        return self.start + timedelta(seconds=round(period * self.period_hours * HOUR_SECONDS))

    def when(self, period: int) -> str:
        """To follow a verb: "on 26 Aug 2020 at 14:00", or "in period 5,727"."""
        if not self.start:
            return f"in period {period + 1:,}"
        time = self.time(period)
        return f"on {time.day} {time:%b %Y} at {time:%H:%M}"

    def stretch(self, periods: slice) -> str:
        """Such as "23 Aug to 29 Aug 2020", or "periods 1 to 168"."""
        if not self.start:
            return f"periods {periods.start + 1:,} to {periods.stop:,}"
        first, last = self._ends(periods)
        year = f" {first.year}" if first.year != last.year else ""
        return f"{first.day} {first:%b}{year} to {last.day} {last:%b %Y}"

    def days(self, periods: slice) -> list[tuple[float, float, str]]:
        """Each day's part of these periods: where it begins and ends, and its name."""
        length = DAY_HOURS / self.period_hours
        first = self._day_of(periods.start)
        days = []
        for day in range(first, self._day_of(periods.stop) + 1):
            begin = max(self._midnight(day), periods.start)
            end = min(self._midnight(day) + length, periods.stop)
            if end > begin + ROUNDING:
                days.append((begin, end, self._day_name(day)))
        return days

    def week_around(self, period: int) -> slice:
        """Whole days, with the period in the middle one as far as the horizon allows."""
        midnight = self._midnight(self._day_of(period) - WEEK_DAYS // 2)
        begin = max(math.ceil(midnight - ROUNDING), period - self._week_periods + 1)
        return self._week_from(begin)

    def week_named(self, text: str) -> slice:
        """The week that begins on a date or in a period from 1; or the last, if it would not fit.

        Raises:
            InputError: The text names nothing within the horizon.
        """
        period = self._period_named(text.strip())
        if period is None or not 0 <= period < self.periods:
            choice = f"a period from 1 to {self.periods:,}"
            if self.start:
                first, last = self._ends(slice(0, self.periods))
                choice = f"a date from {first.date()} to {last.date()}, or {choice}"
            else:
                choice += ", since the case has no dates"
            raise InputError(f"--week is {text!r}, which is not in {self.name}; give {choice}")
        return self._week_from(period)

    def _period_named(self, text: str) -> int | None:
        if re.fullmatch(r"[0-9]{1,3}(,[0-9]{3}){1,2}|[0-9]{1,9}", text):
            return int(text.replace(",", "")) - 1
        try:
            time = datetime.fromisoformat(text).replace(tzinfo=None)
        except ValueError:
            return None
        if not self.start:
            return None
        if time.date() == self.start.date():  # The horizon may begin later on that day.
            time = max(time, self.start)
        return math.floor((time - self.start) / timedelta(hours=self.period_hours) + ROUNDING)

    @property
    def _week_periods(self) -> int:
        return math.ceil(WEEK_HOURS / self.period_hours - ROUNDING)

    def _week_from(self, begin: int) -> slice:
        begin = max(min(begin, self.periods - self._week_periods), 0)
        return slice(begin, min(begin + self._week_periods, self.periods))

    @cached_property
    def _seconds(self) -> np.ndarray:
        """From the start to the beginning of each period."""
        return np.rint(np.arange(self.periods) * self.period_hours * HOUR_SECONDS).astype(np.int64)

    @property
    def _first_hour(self) -> float:
        return self.start.hour + self.start.minute / 60 if self.start else 0.0

    def _day_of(self, period: int) -> int:
        return int((self._first_hour + (period + ROUNDING) * self.period_hours) // DAY_HOURS)

    def _midnight(self, day: int) -> float:
        """In periods from the start, and so perhaps below 0 or within a period."""
        return (day * DAY_HOURS - self._first_hour) / self.period_hours

    def _day_name(self, day: int) -> str:
        if not self.start:
            return f"day {day + 1}"
        date = self.start + timedelta(days=day)
        return f"{date:%a} {date.day} {date:%b}"

    def _ends(self, periods: slice) -> tuple[datetime, datetime]:
        """The first and the last second."""
        return self.time(periods.start), self.time(periods.stop) - timedelta(seconds=1)

    def _span(self, periods: slice) -> Span:
        if not self.start:
            return self._counted_span(periods)
        first, last = self._ends(periods)
        if self.by == "week":
            return Span(f"{first.date()} to {last.date()}", _days_label(first, last), periods)
        horizon_first, horizon_last = self._ends(slice(0, self.periods))
        if self.by == "year":
            name = label = f"{first.year}"
        else:
            name = f"{first:%Y-%m}"
            label = f"{first:%b}" if horizon_first.year == horizon_last.year else f"{first:%b %Y}"
        begins_late = periods.start == 0 and self._is_within_a_span(first)
        ends_early = periods.stop == self.periods and self._is_within_a_span(
            self.time(self.periods)
        )
        if begins_late or ends_early:  # Or its low totals would mislead.
            label += f" ({(periods.stop - periods.start) * self.period_hours / DAY_HOURS:.3g} d)"
        return Span(name, label, periods)

    def _is_within_a_span(self, time: datetime) -> bool:
        return time.day > 1 or (self.by == "year" and time.month > 1)

    def _counted_span(self, periods: slice) -> Span:
        first = self._day_of(periods.start) + 1
        last = math.ceil(periods.stop * self.period_hours / DAY_HOURS - ROUNDING)
        name = f"days {first}–{last}" if last > first else f"day {first}"
        return Span(name.replace("–", " to "), name, periods)


def _start_of(case: Case) -> datetime | None:
    """In the case's own time zone. A horizon that outlasts the calendar is counted in days."""
    if case.start is None:
        return None
    start = datetime.fromisoformat(case.start).replace(tzinfo=None)
    hours_left = (datetime.max - start) / timedelta(hours=1)
    return start if case.periods * case.period_hours < hours_left else None


def _days_label(first: datetime, last: datetime) -> str:
    if first.date() == last.date():
        return f"{first.day} {first:%b}"
    if first.month == last.month:
        return f"{first.day}–{last.day} {last:%b}"
    return f"{first.day} {first:%b} – {last.day} {last:%b}"
