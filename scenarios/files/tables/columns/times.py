"""Reads cells that count periods, or give times of day, dates or timestamps."""

import datetime as dt
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Literal

import numpy as np

from scenarios.files.options import MINUTES_PER_HOUR
from scenarios.files.tables.cells.measures import HOURS_PER_DAY
from scenarios.files.tables.cells.rows import as_name

HALF_DAY = 12
MONTHS = 12
SECONDS_PER_HOUR = 3600
LONGEST_TIMESTAMP = 60
"""In characters."""

Form = Literal["count", "clock", "timestamp"]

_COUNT = re.compile(
    r"(?:[A-Za-z]{1,6}[ _=]?)?"  # A word before it, as in "Hour 7" or "t=7".
    r"(?P<number>[0-9]{1,9}(?:[.,][0-9]{1,9})?(?:[eE][-+]?[0-9]{1,2})?)"
)
_CLOCK = re.compile(
    r"(?P<hour>[0-9]{1,2})(?::(?P<minute>[0-9]{2})(?::00)?)? ?(?P<half>[ap]m)?"
    r"(?: ?[-–] ?[0-9]{1,2}(?::[0-9]{2})?)?",  # The end of a span, as in "07:00-08:00".
    re.IGNORECASE,
)
_PACKED_DATE = re.compile(r"(?:19|20)[0-9]{2}[01][0-9][0-3][0-9]")
_MONTH_NAME = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"[0-9]{{1,4}}(?P<mark>[-/.])[0-9]{{1,2}}(?P=mark)[0-9]{{1,4}}(?![0-9]|(?P=mark))"
    rf"|{_MONTH_NAME}\.? [0-9]|[0-9]{{1,2}}[-. ]*{_MONTH_NAME}",
    re.IGNORECASE,
)
_PERIOD_LABEL = re.compile(
    r"(?:t|h|he|hb|hr|hour|period|step|time|interval)[ _=]?[0-9]{1,4}|[0-9]{1,2}:[0-9]{2}.*",
    re.IGNORECASE,
)
_DAY_AND_MONTH = re.compile(r"(?P<first>[0-9]{1,2})[-/.](?P<second>[0-9]{1,2})(?![0-9])")
_DOTTED_DATE = re.compile(r"[0-9]{1,2}\.[0-9]{1,2}\.")
"""Nobody writes these with the month first."""
_ISO_TIMESTAMP = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:")
_YEAR_THEN_CLOCK = re.compile(r"[0-9]{4}.*[0-9]:[0-9]{2}")
_ZONE = re.compile(r"(?<=:[0-9]{2}) ?(?:[+-][0-9]{2}(?::?[0-9]{2})?|Z|UTC|[A-Z]{2,3}T)$")
_EPOCH = dt.datetime(1970, 1, 1)


def time_text(cell: Any) -> str:
    return cell.strftime("%H:%M") if isinstance(cell, dt.time) else as_name(cell)


def form_of(text: str) -> Form:
    if _COUNT.fullmatch(text) and not _PACKED_DATE.fullmatch(text):
        return "count"
    return "clock" if _CLOCK.fullmatch(text) else "timestamp"


def has_date(text: str) -> bool:
    return bool(_DATE.match(text) or _PACKED_DATE.fullmatch(text))


def has_time_of_day(text: str) -> bool:
    return re.search(r"[0-9]:[0-9]{2}|[0-9] ?[AaPp][Mm]\b", text) is not None


def labels_a_period(cell: Any) -> bool:
    """Whether a header is such as t7, Hour 7 or 07:00. A bare number may be anything."""
    return _PERIOD_LABEL.fullmatch(time_text(cell)) is not None


def looks_like_times(cells: Sequence[Any], from_0_or_1: bool) -> bool:
    """Judged by the first cell, or by all where they are counts."""
    texts = [time_text(cell) for cell in cells]
    if form_of(texts[0]) != "count":
        return has_date(texts[0]) or has_time_of_day(texts[0])
    counts = read_times(texts, "count")
    return not np.isnan(counts).any() and (not from_0_or_1 or counts.min() in (0, 1))


def read_times(texts: list[str], form: Form) -> np.ndarray:
    """The counts as written, or else hours from some origin. NaN is for what has another form."""
    distinct = list(dict.fromkeys(texts))
    if form == "count":
        found = [_count(text) for text in distinct]
    elif form == "clock":
        found = [_time_of_day(text) for text in distinct]
    else:
        found = _timestamps(distinct)
    value_of = dict(zip(distinct, found, strict=True))
    return np.array([value_of[text] for text in texts])


def on_the_wall_clock(texts: Sequence[str]) -> list[dt.datetime] | None:
    """What each timestamp shows, without its time zone. None unless all are beyond doubt."""
    with suppress(ValueError):
        if all(map(_ISO_TIMESTAMP.match, texts)):
            return [dt.datetime.fromisoformat(text).replace(tzinfo=None) for text in texts]
    bare = [_ZONE.sub("", text) for text in texts]
    if not all(has_date(text) and _YEAR_THEN_CLOCK.search(text) for text in bare):
        return None
    starts = [_start_of(text) for text in bare]
    ways = [True] if _DOTTED_DATE.match(starts[0]) else _ways_to_be_day_first(starts)
    readings = sorted((_hours_of(bare, way) for way in ways), key=_unread_and_span)
    hours, other = readings[0], readings[-1]
    is_open = _unread_and_span(hours) == _unread_and_span(other) and (hours != other).any()
    if is_open or np.isnan(hours).any():
        return None
    return [_EPOCH + dt.timedelta(seconds=round(each * SECONDS_PER_HOUR)) for each in hours]


def has_time_zone(text: str) -> bool:
    return _ZONE.search(text) is not None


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

    Where no cell shows whether 01/02 is day-first, that matters only for the order. So take the
    way that reads the most cells, and then the one that spans the shorter time.
    """
    ways = _ways_to_be_day_first([_start_of(text) for text in texts])
    return list(min((_hours_of(texts, way) for way in ways), key=_unread_and_span))


def _hours_of(texts: list[str], day_first: bool) -> np.ndarray:
    next_day = np.array([HOURS_PER_DAY if re.search(r"[ T]24:00", text) else 0 for text in texts])
    return _hours_since_1970([_start_of(text) for text in texts], day_first) + next_day


def _unread_and_span(hours: np.ndarray) -> tuple[int, float]:
    return np.isnan(hours).sum(), np.ptp(np.nan_to_num(hours))


def _ways_to_be_day_first(texts: list[str]) -> list[bool]:
    """One date settles it for all. pandas would decide cell by cell, and so shuffle a year."""
    matches = [match for match in map(_DAY_AND_MONTH.match, texts) if match]
    if any(int(match["first"]) > MONTHS for match in matches):
        return [True]
    if not matches or any(int(match["second"]) > MONTHS for match in matches):
        return [False]
    return [False, True]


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
