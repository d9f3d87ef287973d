"""What the figures share: colours, panels, labels, legends and scales."""

import textwrap
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from tracking.report.sheets import Panels

# Okabe and Ito's colours, then some of Paul Tol's: both sets stay apart for colour-blind readers.
VERMILION = "#D55E00"
GREEN = "#009E73"
COLOURS = (
    "#0072B2",
    VERMILION,
    GREEN,
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#000000",
    "#882255",
    "#999933",
    "#332288",
    "#888888",
)
MARKERS = "osD^vP*Xh<>"
DASHES: tuple[Any, ...] = (
    "-",
    (0, (4, 1.5)),
    (0, (1, 1.2)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (8, 2)),
    (0, (2.2, 2.2)),
)
MARKER_SPACING = 0.17
"""Along a line, as a share of its panel's diagonal."""
QUIET = "#57606a"

ABOVE = "% above the best found"
CAVEAT_MARK = " †"
"""Follows the name of a method whose costs come with a caveat."""
BAND_QUANTILES = (0.1, 0.5, 0.9)
"""The lower edge of a band, the line in it, and its upper edge."""
BAND_LOOK: dict[str, Any] = {"alpha": 0.2, "linewidth": 0}
LINEAR_PERCENT = 0.001
"""A scale of percentages is linear up to here, so that it has room for 0."""

# Sizes are in inches.
FULL_WIDTH = 9.5

LEGEND_HANDLE_CHARACTERS = 8
LEGEND_HANDLE_LENGTH = 3.2
"""In font sizes: long enough to show the dashes on both sides of the marker."""
MOST_LEGEND_COLUMNS = 6
TITLE_CHARACTERS = 100
LONGEST_CAVEAT = 300


def plain(text: str, longest: int = 48) -> str:
    """A user's text as matplotlib should show it. A long one loses its middle."""
    if len(text) > longest:
        head = longest // 2
        tail = head - 1
        text = f"{text[:head]}…{text[-tail:]}"
    if text.startswith("_"):  # A legend would leave it out.
        text = f" {text}"
    printable = "".join(character if character.isprintable() else " " for character in text)
    return printable.replace("$", r"\$")  # It would start a formula.


def trial_title(trial: pd.Series, case: str, method: str) -> str:
    """Names the trial that a figure shows, with its cost and any caveat."""
    name = plain(case, longest=36)
    if pd.notna(trial["scenario"]):
        name += f", scenario {trial['scenario']}"
    title = f"{name}: {plain(method)}, cost {trial['cost']:,.2f}"
    caveat = trial.get("caveat")
    if isinstance(caveat, str):
        title += "\n" + textwrap.fill(f"Caveat: {plain(caveat, LONGEST_CAVEAT)}", TITLE_CHARACTERS)
    return title


def stepped(values: np.ndarray) -> np.ndarray:
    """The last period's value once more, since steps need one at each edge."""
    return np.append(values, values[..., -1:], axis=-1)


def label_axes(axes: Axes, *, title: str = "", x: str = "", y: str = "") -> None:
    axes.set_title(plain(title), fontsize=10, loc="left")
    axes.set_xlabel(x, fontsize=9)
    axes.set_ylabel(y, fontsize=9)


def shared_legend(figure: Panels) -> None:
    """One legend below all panels, with each name once. The figure grows to make room."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, names = axes.get_legend_handles_labels()
        entries.update(zip(names, handles, strict=True))
    column_width = max(map(len, entries), default=1) + LEGEND_HANDLE_CHARACTERS
    columns = int(np.clip(figure.characters // column_width, 1, MOST_LEGEND_COLUMNS))
    figure.make_room(lines=len(entries) // columns)
    figure.legend(
        entries.values(),
        entries.keys(),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=figure.sheet.font_size,
        handlelength=LEGEND_HANDLE_LENGTH,
        columnspacing=1.2,
    )


def add_note(figure: Panels, note: str, colour: str = QUIET) -> None:
    """Say above the panels what a reader of the PDF file alone must know. Notes add up."""
    lines = textwrap.wrap(plain(note, LONGEST_CAVEAT), figure.characters)
    figure.make_room(len(lines))
    text = "\n".join([*figure.get_suptitle().splitlines(), *lines])
    figure.suptitle(text, x=0.01, ha="left", fontsize=figure.sheet.font_size, color=colour)


def percent_scale(axes: Axes, direction: Literal["x", "y"]) -> None:
    """Logarithmic, but with room for 0. Call it once the data are drawn."""
    scale: dict[str, Any] = {"linthresh": LINEAR_PERCENT, "linscale": 0.5}
    if direction == "x":
        axes.set_xscale("symlog", **scale)
        axes.xaxis.set_major_formatter(_plain_numbers(digits=10))
        axes.set_xlim(_percent_limits(axes.dataLim.x1))
    else:
        axes.set_yscale("symlog", **scale)
        axes.yaxis.set_major_formatter(_plain_numbers(digits=10))
        axes.set_ylim(_percent_limits(axes.dataLim.y1))


def _percent_limits(highest: float) -> tuple[float, float]:
    """From a little below 0 to a little above the data. Without data, `highest` is infinite."""
    top = max(1.5 * highest, 2 * LINEAR_PERCENT) if np.isfinite(highest) else 1
    return -0.0003, top


def plain_log_axis(axis: Axis) -> None:
    """Numbers in place of powers of ten. An axis of two decades or less labels some between."""
    axis.set_major_formatter(_plain_numbers(digits=10))
    axis.set_minor_formatter(_plain_numbers(digits=10))
    low, high = axis.get_view_interval()
    if high > 100 * low:
        axis.set_minor_locator(NullLocator())  # Minor ticks would take most of the drawing's time.
    elif high > 5 * low:
        axis.set_minor_locator(LogLocator(subs=(2, 5)))


def suits_a_log_axis(values: pd.Series) -> bool:
    spans_decades = values.min() > 0 and values.max() > 30 * values.min()
    crowds_the_left = values.median() < values.max() / 4
    return bool(spans_decades and crowds_the_left)


def _plain_numbers(digits: int) -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{value:,.{digits}g}")
