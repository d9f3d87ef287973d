"""What the figures of a long case share."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from tracking.report.bands import OTHER_COLOUR, SHED, Band
from tracking.report.drawing import FULL_WIDTH, plain
from tracking.report.long_horizon.timeline import Timeline

MOST_TYPES = 14
LONGEST_NAME = 30
FONT_SIZE = 8.5
INK = "#1b1f23"
QUIET = "#57606a"
GRID_COLOUR = "#e6e6e6"
TITLE_LINE_INCHES = 0.2
SPIKE_SHARE = 0.02
SPIKE_FACTOR = 1.5
"""A spike lies this many times the usual prices' range beyond them."""
LEAST_PRICE_SPAN = 1.0


def new_figure(title: str, source: str, height: float) -> Figure:
    """What the figure shows stands on top, and the trial that it is of at the bottom."""
    height += TITLE_LINE_INCHES * source.count("\n")
    figure = Figure(figsize=(FULL_WIDTH, height), layout="constrained")
    figure.suptitle(title, x=0.008, ha="left", fontsize=13, color=INK)
    figure.supxlabel(source, x=0.992, ha="right", fontsize=7.5, color=QUIET)
    return figure


def tidy(axes: Axes, measure: str = "", title: str = "") -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color=GRID_COLOUR, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=FONT_SIZE)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.set_ylabel(measure, fontsize=9)
    axes.set_title(title, fontsize=9.5, loc="left")


def label_spans(axes: Axes, timeline: Timeline, characters: int) -> None:
    """The spans stand at 0, 1, 2 and so on, on an axis that is about so many characters wide.

    Labels that would touch are broken into lines, and then thinned out.
    """

    def width(labels: list[str]) -> int:
        return len(labels) * (1 + max(map(len, "\n".join(labels).splitlines())))

    labels = [span.label for span in timeline.spans]
    if width(labels) > characters:
        labels = list(map(_stacked_words, labels))
    step = math.ceil(width(labels) / characters)
    axes.set_xticks(range(0, len(labels), step), labels[::step], fontsize=FONT_SIZE)
    axes.set_xlim(-0.6, len(labels) - 0.4)
    axes.tick_params(axis="x", length=0)


def _stacked_words(label: str) -> str:
    if " – " in label:
        return label.replace(" – ", " –\n")
    name, bracket, days = label.partition(" (")
    return name.replace(" ", "\n") + bracket.replace(" ", "\n") + days


def stack_bars(axes: Axes, bands: Sequence[Band]) -> list[Artist]:
    """Each band has a value for each span, and all have one sign."""
    handles: list[Artist] = []
    base = np.zeros(1)
    for band in bands:
        places = np.arange(len(band.power))
        bars = axes.bar(places, band.power, 0.74, base, color=band.colour, linewidth=0)
        for bar in bars:  # Or the top of a stack would be the end of the axis.
            bar.sticky_edges.y[:] = [0]
        handles.append(bars[0])
        base = base + band.power
    return handles


def legend_beside(axes: Axes, handles: Sequence[Artist], names: Sequence[str]) -> None:
    """It reads from the top down, as the stack does."""
    axes.legend(
        handles[::-1],
        [plain(name, LONGEST_NAME) for name in names[::-1]],
        loc="upper left",
        bbox_to_anchor=(1.005, 1.0),
        frameon=False,
        fontsize=FONT_SIZE,
        labelspacing=0.35,
        borderaxespad=0,
    )


def folded(bands: list[Band]) -> list[Band]:
    """The smallest bands become one, where there are too many to tell apart. Shed load stays."""
    if len(bands) <= MOST_TYPES:
        return bands
    sizes = [np.inf if band.name == SHED else np.abs(band.power).sum() for band in bands]
    smallest = set(np.argsort(sizes, kind="stable")[: len(bands) - MOST_TYPES + 1].tolist())
    rest = np.sum([bands[k].power for k in smallest], axis=0)
    kept = [band for k, band in enumerate(bands) if k not in smallest]
    kept.append(Band(f"{len(smallest)} other types", rest, OTHER_COLOUR))
    return sorted(kept, key=lambda band: band.name == SHED)


def price_limits(prices: np.ndarray) -> tuple[float, float]:
    """A scale for all prices but rare spikes, which would flatten the rest."""
    least, low, high, most = np.nanquantile(prices, (0, SPIKE_SHARE, 1 - SPIKE_SHARE, 1))
    reach = max(high - min(low, 0), LEAST_PRICE_SPAN)
    bottom = min(least if least >= low - SPIKE_FACTOR * reach else low - reach / 2, 0)
    top = most if most <= high + SPIKE_FACTOR * reach else high + reach / 2
    top = max(top, bottom + LEAST_PRICE_SPAN)
    margin = 0.05 * (top - bottom)
    return float(bottom - margin), float(top + margin)


def note_spikes(axes: Axes, prices: np.ndarray) -> None:
    """Say what the scale leaves out."""
    bottom, top = axes.get_ylim()
    notes = []
    if np.nanmax(prices) > top:
        notes.append(f"up to {np.nanmax(prices):,.0f}")
    if np.nanmin(prices) < bottom:
        notes.append(f"down to {np.nanmin(prices):,.0f}")
    if notes:
        axes.set_title(f"off the scale: {', '.join(notes)}", loc="right", fontsize=8, color=QUIET)
