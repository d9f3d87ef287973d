"""From a column of hours or times to positions in the horizon. Gaps, repeats and other steps are refused by name."""

import datetime as dt
import re
import warnings
from typing import Any

import numpy as np

from scenarios.errors import InputError
from scenarios.files.table import Table, as_name

_COUNT = re.compile(
    r"(?:[A-Za-z]{1,6}[ _=]?)?([0-9]{1,9}(?:[.,][0-9]{1,9})?(?:[eE][-+]?[0-9]{1,2})?)"
)
_CLOCK = re.compile(
    r"([0-9]{1,2})(?::([0-9]{2})(?::00)?)? ?([ap]m)?(?: ?[-–] ?[0-9]{1,2}(?::[0-9]{2})?)?",
    re.IGNORECASE,
)


def period_positions(table: Table, repeats: bool = False) -> np.ndarray:
    """Each row's period, from 0. With `repeats`, a period may have several rows."""
    named = [name for name in ("date", "period") if name in table.columns]
    if not named:
        return np.arange(len(table.rows))
    field, cells = named[-1], table.cells(table.columns[named[-1]])
    measure = table.columns[field].measure.casefold()
    if measure in ("min", "minute", "minutes", "s"):
        raise InputError(
            f"{table.place(0, field)}: periods in {measure} are not supported; give one row for each hour"
        )
    hours, counted = _hours(table, field, unwrap=len(named) == 1 and not repeats)
    if len(named) == 2:
        days, day_numbers = _hours(table, "date", unwrap=False)
        hours = hours if hours.max() > 24 else hours + days * (24 if day_numbers else 1)
    elif counted and hours.min() not in (0, 1):
        raise InputError(
            f"{table.place(int(hours.argmin()), field)}: the periods start at {hours.min():g}; count them from 0 or 1"
        )
    order = np.argsort(hours, kind="stable")
    steps = np.round(np.diff(hours[order]), 3)
    if len(wrong := np.flatnonzero((steps != 1) & ((steps != 0) | (not repeats)))):
        before, row = order[wrong[0]], order[wrong[0] + 1]
        raise InputError(
            f"{table.place(row, field)}: {_explain(steps, wrong[0], cells[before], cells[row], counted)}"
        )
    return np.rint(hours - hours.min()).astype(int)


def _explain(steps: np.ndarray, at: int, before: Any, cell: Any, counted: bool) -> str:
    clocks = (
        ""
        if counted
        else " If the clocks changed, add the UTC offset to the times, or number the hours."
    )
    if steps[at] == 0:
        return f"the period {as_name(cell)} is repeated; keep one row for it.{clocks}"
    if steps[at] < 1 or (len(steps) > 1 and (steps[steps > 0] == steps[at]).all()):
        return f"the time step is {60 * steps[at]:g} minutes, and a period is one hour; give one row for each hour."
    return f"there is a gap between {as_name(before)} and {as_name(cell)}; add the missing hours.{clocks}"


def _hours(table: Table, field: str, unwrap: bool) -> tuple[np.ndarray, bool]:
    """The column as hours on some scale, and whether its cells are plain counts."""
    cells = table.cells(table.columns[field])
    texts = [
        cell.strftime("%H:%M") if isinstance(cell, dt.time) else as_name(cell) for cell in cells
    ]
    distinct = list(dict.fromkeys(texts))
    counted = _COUNT.fullmatch(texts[0]) is not None
    if counted:
        found = [
            float(match[1].replace(",", ".")) if (match := _COUNT.fullmatch(text)) else np.nan
            for text in distinct
        ]
    elif _CLOCK.fullmatch(texts[0]):
        found = [_time_of_day(text) for text in distinct]
    else:
        found = _timestamps(distinct)
    lookup = dict(zip(distinct, found, strict=True))
    hours = np.array([lookup[text] for text in texts])
    for row in np.flatnonzero(np.isnan(hours))[:1]:
        raise InputError(
            f"{table.place(row, field)}: {texts[row][:40]!r} is not an hour or a time like the others; correct it"
        )
    if (
        unwrap and not counted and _CLOCK.fullmatch(texts[0])
    ):  # Times of day start again at midnight.
        hours += 24 * np.cumsum(np.diff(hours, prepend=hours[0]) < -12)
    return hours, counted


def _time_of_day(text: str) -> float:
    if not (match := _CLOCK.fullmatch(text)):
        return np.nan
    hour = int(match[1]) % 12 + 12 * (match[3].lower() == "pm") if match[3] else int(match[1])
    return hour + int(match[2] or 0) / 60


def _timestamps(texts: list[str]) -> list[float]:
    """Whether 01/02 is day-first matters only for the order, so take the reading that spans the shorter time."""
    import pandas as pd

    next_day = np.array([24.0 * bool(re.search(r"[ T]24:00", text)) for text in texts])
    starts = [re.sub(r"([ T])24:00", r"\g<1>00:00", text.split(" - ")[0][:60]) for text in texts]
    starts = [text if re.search(r"[0-9]", text) else "" for text in starts]
    readings = []
    for day_first in (False,) if re.match(r"[0-9]{4}", starts[0]) else (False, True):
        with warnings.catch_warnings(action="ignore"):
            times = pd.to_datetime(
                pd.Series(starts), format="mixed", dayfirst=day_first, utc=True, errors="coerce"
            )
        readings.append(
            (times - pd.Timestamp(0, unit="s", tz="UTC")).dt.total_seconds().to_numpy() / 3600
            + next_day
        )
    return list(
        min(readings, key=lambda hours: (np.isnan(hours).sum(), np.ptp(np.nan_to_num(hours))))
    )
