"""Fits a figure to a journal's column, with text that can be read there."""

import itertools
import textwrap

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, FuncFormatter, LogFormatter

from tracking.report.journal.grey import dash_lines, hatch_stacks, keep_spikes_light, set_lines_off
from tracking.report.sheets import POINTS_PER_INCH, Panels, Sheet, characters_across

# Sizes are in inches, and fonts in points.
SMALLEST_FONT = 7.0
LARGEST_FONT = 8.0
LEAST_HEIGHT = 1.8
MOST_HEIGHT = 8.5
ONE_COLUMN = Sheet(3.5, 3.5, SMALLEST_FONT, most_columns=1, height_factor=0.62, most_height=7.2)
TWO_COLUMNS = Sheet(7.16, 7.16, SMALLEST_FONT, height_factor=0.68, most_height=7.5)

FONT_FACTOR = 0.82
LINE_FACTOR = 0.75
MARKER_FACTOR = 0.85
LONGEST_BAR_LABEL = 22
"""In characters."""
LEGEND_HANDLE_CHARACTERS = 7
LEGEND_LINE_HEIGHT = 1.5 * SMALLEST_FONT / POINTS_PER_INCH
LABEL_GAP = 2.0
"""In pixels, between the labels of two ticks."""


def fit(figure: Figure, sheet: Sheet) -> None:
    """Panels are laid out for their sheet already. Any other figure is reshaped here."""
    if not isinstance(figure, Panels):
        _reshape(figure, sheet)
        hatch_stacks(figure)
        dash_lines(figure)
        keep_spikes_light(figure)
    _resize_text(figure)
    _thin_lines(figure)
    if isinstance(figure, Panels):
        set_lines_off(figure)
    figure.draw_without_rendering()
    _make_room_for_rows(figure)
    for axes in figure.axes:
        _thin_labels(axes.xaxis)


def _reshape(figure: Figure, sheet: Sheet) -> None:
    """In one column, the legends move from beside the panels to below them."""
    height = max(figure.get_figheight() * sheet.height_factor, LEAST_HEIGHT)
    figure.set_size_inches(sheet.width, height)
    figure.set_layout_engine("constrained")
    characters = characters_across(sheet.width, LARGEST_FONT)
    for text in figure.texts:
        text.set_text(_broken(text.get_text(), characters))
        _grow(figure, text.get_text().count("\n") * LEGEND_LINE_HEIGHT)
    for bar in (child for axes in figure.axes for child in axes.child_axes):
        bar.set_ylabel(_broken(bar.get_ylabel(), LONGEST_BAR_LABEL))
    if sheet.most_columns == 1:
        _gather_legends(figure, characters_across(sheet.width, SMALLEST_FONT))


def _broken(text: str, characters: int) -> str:
    return "\n".join(textwrap.fill(line, characters) for line in text.splitlines())


def _gather_legends(figure: Figure, characters: int) -> None:
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        if legend := axes.get_legend():
            names = [text.get_text().replace("\n", " ") for text in legend.get_texts()]
            pairs = zip(names, legend.legend_handles, strict=True)
            entries |= {name: handle for name, handle in pairs if handle}
            legend.remove()
    if not entries:
        return
    columns = max(characters // (max(map(len, entries)) + LEGEND_HANDLE_CHARACTERS), 1)
    figure.legend(
        entries.values(),
        entries.keys(),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=SMALLEST_FONT,
        columnspacing=1,
    )
    _grow(figure, len(entries) / columns * LEGEND_LINE_HEIGHT)


def _grow(figure: Figure, height: float) -> None:
    figure.set_figheight(min(figure.get_figheight() + height, MOST_HEIGHT))


def _resize_text(figure: Figure) -> None:
    for text in figure.findobj(Text):
        size = FONT_FACTOR * float(text.get_fontsize())
        text.set_fontsize(np.clip(size, SMALLEST_FONT, LARGEST_FONT))
    for axes in figure.axes:
        for each in (axes, *axes.child_axes):
            each.tick_params(which="both", labelsize=SMALLEST_FONT)
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatter):  # Its exponents are smaller.
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
                axis.set_minor_formatter("")


def _thin_lines(figure: Figure) -> None:
    """To suit the smaller text."""
    drawn = [line for axes in figure.axes for line in axes.lines]
    in_legends = [line for legend in figure.legends for line in legend.findobj(Line2D)]
    for line in (*drawn, *in_legends):
        line.set_linewidth(LINE_FACTOR * line.get_linewidth())
        line.set_markeredgewidth(LINE_FACTOR * line.get_markeredgewidth())
        line.set_markersize(MARKER_FACTOR * line.get_markersize())


def _make_room_for_rows(figure: Figure) -> None:
    """Grow until the names along each panel's side no longer touch."""
    factor = 1.0
    for axes in figure.axes:
        if isinstance(axes.yaxis.get_major_locator(), FixedLocator):
            heights = [label.get_window_extent().height for label in _shown_labels(axes.yaxis)]
            factor = max(factor, len(heights) * max(heights, default=0) / axes.bbox.height)
    if factor > 1:
        _grow(figure, (factor - 1) * figure.get_figheight())


def _thin_labels(axis: Axis) -> None:
    """Where labels touch, numbers are thinned out, and names are set upright."""
    labels = _shown_labels(axis)
    if not _touch(labels):
        return
    if any(character.isalpha() for label in labels for character in label.get_text()):
        axis.set_tick_params(labelrotation=90)
        return
    step = next(step for step in itertools.count(2) if not _touch(labels[::step]))
    kept = {label.get_position()[0]: label.get_text() for label in labels[::step]}
    blank = FuncFormatter(lambda value, _: kept.get(value, ""))
    axis.set_major_formatter(blank)
    axis.set_minor_formatter(blank)


def _shown_labels(axis: Axis) -> list[Text]:
    """In the order of their places along the axis."""
    low, high = sorted(axis.get_view_interval())
    ticks = sorted((*axis.get_major_ticks(), *axis.get_minor_ticks()), key=lambda t: t.get_loc())
    labels = [tick.label1 for tick in ticks if low <= tick.get_loc() <= high]
    return [label for label in labels if label.get_visible() and label.get_text()]


def _touch(labels: list[Text]) -> bool:
    boxes = [label.get_window_extent() for label in labels if not label.get_rotation()]
    return any(left.x1 + LABEL_GAP > right.x0 for left, right in itertools.pairwise(boxes))
