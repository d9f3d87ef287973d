"""Keeps a figure readable where it is printed without colour."""

import itertools

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex, to_rgba
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.typing import ColorType

from tracking.report.drawing import DASHES

LUMA = np.array([0.299, 0.587, 0.114])
"""How much red, green and blue count towards a grey, which runs from 0 for black to 1."""
PALEST_LINE = 0.45
BAND_OPACITY = 0.1
HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx", "----", "||||", "oo", "++++", "//", "\\\\", "**")
SMALLEST_STEP = 0.05
"""Greys that lie closer cannot be told apart."""


def grey_of(colour: ColorType) -> float:
    """On white paper."""
    *channels, opacity = to_rgba(colour)
    return float(1 - opacity * (1 - LUMA @ channels))


def set_lines_off(figure: Figure) -> None:
    """Pale lines get darker, and the bands behind them, which overlap, get fainter."""
    drawn = [line for axes in figure.axes for line in axes.lines]
    in_legends = [line for legend in figure.legends for line in legend.findobj(Line2D)]
    for line in (*drawn, *in_legends):
        colour = line.get_color()
        if (grey := grey_of(colour)) > PALEST_LINE:
            darker = to_hex(tuple(np.array(to_rgba(colour)[:3]) * PALEST_LINE / grey))
            if line.get_markerfacecolor() == colour:
                line.set_markerfacecolor(darker)
            line.set_color(darker)
    for band in figure.findobj(PolyCollection):
        band.set_alpha(BAND_OPACITY)


def hatch_stacks(figure: Figure) -> None:
    """Each colour of a legend or a bar gets a pattern, unless their greys are a scale already."""
    handles = [handle for legend in _legends(figure) for handle in legend.legend_handles]
    handles += [bar for axes in figure.axes for bar in axes.patches]
    named = dict.fromkeys(_fill_of(handle) for handle in handles if isinstance(handle, Patch))
    steps = np.diff([grey_of(fill) for fill in named])
    if (steps > SMALLEST_STEP).all() or (steps < -SMALLEST_STEP).all():
        return
    hatches = dict(zip(named, itertools.cycle(HATCHES), strict=False))
    areas = [each for each in figure.findobj() if isinstance(each, Patch | PolyCollection)]
    for area in areas:
        if hatch := hatches.get(fill := _fill_of(area)):
            ink = "white" if grey_of(fill) < 0.5 else "#333333"
            area.set(hatch=hatch, hatch_linewidth=0.35, edgecolor=ink)
            if isinstance(area, Patch):
                area.set_linewidth(0)  # An edge would cover a thin bar.


def dash_lines(figure: Figure) -> None:
    """Where a legend names several solid lines, each colour gets its own dashes."""
    for legend in _legends(figure):
        named = [handle for handle in legend.legend_handles if isinstance(handle, Line2D)]
        colours = dict.fromkeys(to_hex(line.get_color()) for line in named if _is_solid(line))
        dashes = dict(zip(colours, itertools.cycle(DASHES), strict=False))
        drawn = [line for axes in figure.axes for line in axes.lines]
        for line in filter(_is_solid, (*named, *drawn)):
            line.set_linestyle(dashes.get(to_hex(line.get_color()), "-"))


def _is_solid(line: Line2D) -> bool:
    return line.get_linestyle() == "-"


def _legends(figure: Figure) -> list[Legend]:
    return [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]


def keep_spikes_light(figure: Figure) -> None:
    """On a map from dark to light, the dark red of a spike would pass for a low value."""
    for image in (image for axes in figure.axes for image in axes.images):
        shades = image.get_cmap()
        if grey_of(shades(0.0)) < grey_of(shades(1.0)):
            image.set_cmap(shades.with_extremes(over=shades(1.0)))


def _fill_of(area: Patch | PolyCollection) -> str:
    colours = np.reshape(area.get_facecolor(), (-1, 4))
    return to_hex(tuple(colours[0]), keep_alpha=True) if len(colours) else ""
