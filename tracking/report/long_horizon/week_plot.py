"""One week of a long case, period by period."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from scenarios.verdict import SYSTEM_TOLERANCE_MW
from tracking.report.bands import Band, in_use, stack
from tracking.report.drawing import COLOURS, stepped
from tracking.report.long_horizon.layout import (
    FONT_SIZE,
    GRID_COLOUR,
    INK,
    QUIET,
    folded,
    legend_beside,
    new_figure,
    note_spikes,
    price_limits,
    tidy,
)
from tracking.report.long_horizon.view import LongView

DISPATCH_INCHES = 3.9
PANEL_INCHES = 1.3
TITLES_INCHES = 0.8
MOST_DAY_LABELS = 9
SMALLEST_NAMED_PART = 0.5
"""Of a day. A smaller part has no room for the day's name."""


def week(view: LongView, periods: slice) -> Figure:
    """The dispatch by type, above the units that run, the price and the level of storage."""
    panels = [_dispatch, _units_on]
    if np.isfinite(view.prices[periods]).any():
        panels.append(_prices)
    if view.balance.stored:
        panels.append(_storage)
    heights = [DISPATCH_INCHES] + [PANEL_INCHES] * (len(panels) - 1)
    title = f"One week: {view.timeline.stretch(periods)}"
    figure = new_figure(title, view.title, sum(heights) + TITLES_INCHES)
    grid = figure.subplots(len(panels), sharex=True, height_ratios=heights)
    for draw, axes in zip(panels, grid, strict=True):
        draw(axes, view, periods)
        axes.grid(axis="x", color=GRID_COLOUR, linewidth=0.6)
        axes.tick_params(axis="x", which="minor", length=0)
    _label_days(grid[-1], view, periods)
    figure.align_ylabels()
    return figure


def _dispatch(axes: Axes, view: LongView, periods: slice) -> None:
    balance = view.balance
    edges = _edges(periods)
    given = _in_week(balance.given, periods)
    taken = _in_week(balance.taken, periods)
    handles = stack(axes, edges, taken, seams=False)[::-1] + stack(axes, edges, given, seams=False)
    names = [band.name for band in [*taken[::-1], *given]]

    curtailed = sum(balance.curtailed.values(), np.zeros(view.case.periods))[periods]
    if curtailed.max() > SYSTEM_TOLERANCE_MW:
        top = sum((band.power for band in given), np.zeros(len(curtailed)))
        look: dict[str, Any] = {
            "facecolor": "none",
            "edgecolor": QUIET,
            "hatch": "//////",
            "linewidth": 0,
        }
        handles.append(
            axes.fill_between(edges, stepped(top), stepped(top + curtailed), step="post", **look)
        )
        names.append("curtailed")
    handles += axes.step(edges, stepped(balance.load[periods]), where="post", color=INK, lw=1.1)
    legend_beside(axes, handles, [*names, "load"])
    axes.axhline(0, color=INK, linewidth=0.6)
    tidy(axes, "MW")


def _units_on(axes: Axes, view: LongView, periods: slice) -> None:
    """A row for each thermal unit that runs in the week, in the order and colours of the stack."""
    balance = view.balance
    on = balance.operation.on[:, periods]
    place_of = {name: place for place, name in enumerate(balance.output)}
    order = np.lexsort((-on.sum(axis=1), [place_of[name] for name in balance.thermal_types]))
    order = order[on[order].any(axis=1)]
    if len(order):
        colours = np.array([to_rgba(balance.colours[balance.thermal_types[i]]) for i in order])
        cells = colours[:, None] * on[order, :, None]
        extent = (periods.start, periods.stop, 0, len(order))
        image = axes.imshow(cells, aspect="auto", interpolation="none", origin="lower")
        image.set(extent=extent, zorder=1)  # Above the grid.
    tidy(axes, "thermal units on")
    axes.set_yticks([])
    note = f"a row for each of the\n{len(order):,} of {len(on):,} units that run"
    axes.text(1.012, 1, note, transform=axes.transAxes, va="top", size=FONT_SIZE, color=QUIET)


def _prices(axes: Axes, view: LongView, periods: slice) -> None:
    edges = _edges(periods)
    drawn = view.prices[None, periods]
    handles = []
    names = []
    if view.bus_prices:
        rows = np.array([prices[periods] for prices in view.bus_prices.values()])
        ends = np.array([np.fmin.reduce(rows), np.fmax.reduce(rows)])
        low, high = stepped(ends)
        band = axes.fill_between(edges, low, high, step="post", color=COLOURS[0], alpha=0.3, lw=0)
        handles.append(band)
        names.append("range of the buses")
        drawn = np.vstack([drawn, ends])
    lines = axes.step(edges, stepped(view.prices[periods]), where="post", color=INK, lw=1.1)
    legend_beside(axes, [*handles, *lines], [*names, "system"])
    tidy(axes, "price per MWh")
    axes.set_ylim(price_limits(drawn))
    note_spikes(axes, drawn)


def _storage(axes: Axes, view: LongView, periods: slice) -> None:
    balance = view.balance
    levels = balance.stored.items()
    bands = folded([Band(name, mwh[periods], balance.colours[name]) for name, mwh in levels])
    handles = stack(axes, _edges(periods), bands, seams=False)
    legend_beside(axes, handles, [band.name for band in bands])
    tidy(axes, "stored, MWh")


def _in_week(bands: list[Band], periods: slice) -> list[Band]:
    """They are folded by their sizes over the whole horizon, as in the other figures."""
    return in_use([band._replace(power=band.power[periods]) for band in folded(in_use(bands))])


def _edges(periods: slice) -> np.ndarray:
    return np.arange(periods.start, periods.stop + 1)


def _label_days(axes: Axes, view: LongView, periods: slice) -> None:
    """A tick at each midnight, and the day's name between two."""
    days = view.timeline.days(periods)
    days = days[:: math.ceil(len(days) / MOST_DAY_LABELS)]
    whole = max(end - begin for begin, end, _ in days)
    named = [day for day in days if day[1] - day[0] >= SMALLEST_NAMED_PART * whole]
    axes.set_xticks([begin for begin, _, _ in days], [""] * len(days))
    middles = [(begin + end) / 2 for begin, end, _ in named]
    axes.set_xticks(middles, [name for _, _, name in named], minor=True, fontsize=FONT_SIZE)
    axes.set_xlim(periods.start, periods.stop)
