"""Times that programs write as plain numbers: Unix seconds, a spreadsheet's days, and 0730."""

import datetime as dt
import re

import numpy as np

SECONDS_PER_DAY = 86_400
SHORTEST_STEP_SECONDS = 60
LATEST_CLOCK = 2400

_UNIX_ORIGIN = dt.datetime(1970, 1, 1)
_SPREADSHEET_ORIGIN = dt.datetime(1899, 12, 30)
_UNIX = re.compile(r"[12][0-9]{9}(?:000)?")
"""From 2001 to 2065, perhaps in milliseconds."""
_SPREADSHEET_DAY = re.compile(r"[3-6][0-9]{4}(?:[.,][0-9]+)?")
"""From 1982 to 2091."""
_PACKED_CLOCK = re.compile(r"0|[0-9]{0,2}(?:00|15|30|45)")


def as_timestamps(texts: list[str]) -> list[str] | None:
    """A column of Unix times or of a spreadsheet's serial days, written out. Else None."""
    if all(map(_UNIX.fullmatch, texts)):
        origin = _UNIX_ORIGIN
        seconds = np.array([int(text[:10]) for text in texts])
    elif all(map(_SPREADSHEET_DAY.fullmatch, texts)):
        origin = _SPREADSHEET_ORIGIN
        days = np.array([float(text.replace(",", ".")) for text in texts])
        minutes = np.rint(days * SECONDS_PER_DAY / SHORTEST_STEP_SECONDS)
        seconds = minutes.astype(int) * SHORTEST_STEP_SECONDS
    else:
        return None
    steps = np.diff(np.unique(seconds))
    # A load may be of that size too, but does not creep up by less than 1 in each row.
    if not len(steps) or not SHORTEST_STEP_SECONDS <= np.median(steps) < SECONDS_PER_DAY:
        return None
    return [(origin + dt.timedelta(seconds=each)).isoformat() for each in seconds.tolist()]


def as_clock_times(texts: list[str]) -> list[str] | None:
    """A column such as 0100, 0200, …, 2400, with colons. Else None."""
    if not all(map(_PACKED_CLOCK.fullmatch, texts)):
        return None
    packed = [int(text) for text in texts]
    if not 100 <= max(packed) <= LATEST_CLOCK:
        return None
    return [f"{each // 100}:{each % 100:02}" for each in packed]
