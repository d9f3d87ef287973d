"""What the figures share: colours, panels, labels, legends and scales."""

import math
import textwrap
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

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
DASHES = ("-", "--", ":", "-.")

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
SINGLE_PANEL_WIDTH = 7.5
MARGIN_HEIGHT = 0.5
LEGEND_ROW_HEIGHT = 0.2

LEGEND_CHARACTERS = 90
"""About as many fit across a figure."""
LEGEND_HANDLE_CHARACTERS = 8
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


def panels(count: int, height: float = 2.9, most_columns: int = 2) -> tuple[Figure, list[Axes]]:
    """A figure with a grid of `count` panels, each `height` inches tall."""
    columns = min(count, most_columns)
    rows = math.ceil(count / columns)
    width = FULL_WIDTH if columns > 1 else SINGLE_PANEL_WIDTH
    figure = Figure(figsize=(width, height * rows + MARGIN_HEIGHT), layout="constrained")
    grid = [figure.add_subplot(rows, columns, number) for number in range(1, count + 1)]
    for axes in grid:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e6e6e6", linewidth=0.6)
        axes.set_axisbelow(True)
        axes.tick_params(labelsize=8.5)
    return figure, grid


def label_axes(axes: Axes, *, title: str = "", x: str = "", y: str = "") -> None:
    axes.set_title(plain(title), fontsize=10, loc="left")
    axes.set_xlabel(x, fontsize=9)
    axes.set_ylabel(y, fontsize=9)


def shared_legend(figure: Figure) -> None:
    """One legend below all panels, with each name once. The figure grows to make room."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, names = axes.get_legend_handles_labels()
        entries.update(zip(names, handles, strict=True))
    column_width = max(map(len, entries), default=1) + LEGEND_HANDLE_CHARACTERS
    columns = int(np.clip(LEGEND_CHARACTERS // column_width, 1, MOST_LEGEND_COLUMNS))
    full_rows = len(entries) // columns
    figure.set_figheight(figure.get_figheight() + LEGEND_ROW_HEIGHT * full_rows)
    figure.legend(
        entries.values(),
        entries.keys(),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=8.5,
    )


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
    """Numbers in place of powers of ten. An axis of a decade or less labels its minor ticks too."""
    axis.set_major_formatter(_plain_numbers(digits=10))
    low, high = axis.get_view_interval()
    if high > 10 * low:
        axis.set_minor_formatter(NullFormatter())
    else:
        axis.set_minor_formatter(_plain_numbers(digits=3))


def _plain_numbers(digits: int) -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{value:,.{digits}g}")
