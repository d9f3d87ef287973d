"""The axis of a figure along which the periods run. Period t, from 1, spans t − 0.5 to t + 0.5."""

import math
from collections.abc import Callable
from datetime import datetime

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from scenarios.views.calendar import Calendar

MOST_TICKS = 13
LEAST_GAP = 0.06
"""Between two ticks, as a share of the axis."""
AXIS_CHARACTERS = 70
"""About as many fit along the axis."""
LONGEST_LABEL = 28

SpanOf = Callable[[datetime], object]


def _of_hours(hours: int) -> SpanOf:
    return lambda time: (time.date(), time.hour // hours)


_SPANS: list[tuple[SpanOf, str, str]] = [
    (lambda time: (time.date(), time.hour, time.minute), "%H:%M", "%d %b %Y"),
    *((_of_hours(hours), "%H:%M", "%d %b %Y") for hours in (1, 2, 3, 6, 12)),
    (lambda time: time.date(), "%a %d", "%b %Y"),
    (lambda time: time.toordinal() // 2, "%a %d", "%b %Y"),
    (lambda time: time.isocalendar()[:2], "%d %b", "%Y"),
    (lambda time: (time.year, time.month), "%b", "%Y"),
    (lambda time: (time.year, (time.month - 1) // 3), "%b", "%Y"),
    (lambda time: time.year, "%Y", ""),
]
"""From fine to coarse: what the times of one span share, a tick's label, and its second line."""


def edges_of(periods: int) -> np.ndarray:
    return np.arange(periods + 1) + 0.5


def literal(text: str) -> str:
    """A user's text, in which matplotlib must not see a formula."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    return printable.replace("$", r"\$")


def label_periods(axes: Axes, calendar: Calendar) -> None:
    """With dates and hours if the times can be read; else with their texts, or with numbers."""
    axes.set_xlim(0.5, calendar.periods + 0.5)
    if ticks := _dated_ticks(calendar.wall_clock or []):
        axes.set_xticks([t + 0.5 for t in ticks], list(ticks.values()))
    elif calendar.times:
        labels = [literal(time[:LONGEST_LABEL]) for time in calendar.times]
        room = min(AXIS_CHARACTERS // (max(map(len, labels)) + 2), MOST_TICKS)
        step = math.ceil(calendar.periods / room)
        axes.set_xticks(range(1, calendar.periods + 1, step), labels[::step])
    else:
        axes.set_xlabel("period")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def _dated_ticks(times: list[datetime]) -> dict[int, str]:
    """A label for the first period of each span, at the finest spans of which few enough fit."""
    for span_of, form, second_form in _SPANS if times else ():
        spans = list(map(span_of, times))
        firsts = [t for t in range(len(times)) if t == 0 or spans[t] != spans[t - 1]]
        if len(firsts) <= MOST_TICKS:
            # The horizon may begin so late in its first span that two labels would collide.
            if len(firsts) > 2 and firsts[1] < LEAST_GAP * len(times):
                del firsts[0]
            return _labels(times, firsts, form, second_form)
    return {}


def _labels(
    times: list[datetime], firsts: list[int], form: str, second_form: str
) -> dict[int, str]:
    labels = {}
    said = ""
    for t in firsts:
        second_line = times[t].strftime(second_form)
        labels[t] = times[t].strftime(form) + (f"\n{second_line}" if second_line != said else "")
        said = second_line
    return labels
