"""The picture of one schedule for `uclab solve --plot` and `Result.plot`. It needs no store."""

import math
import textwrap
import warnings
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from scenarios.components.things import names_of
from scenarios.editing import things_of
from scenarios.files.solved.targets import replacing
from scenarios.views.notebook import showing_itself
from scenarios.views.schedule_view import ScheduleView
from scenarios.views.summary import warning_of
from scenarios.views.time_axis import edges_of, label_periods
from tracking.report import schedule_plot
from tracking.report.bands import Band, in_use
from tracking.report.drawing import (
    COLOURS,
    FULL_WIDTH,
    LONGEST_CAVEAT,
    TITLE_CHARACTERS,
    VERMILION,
    plain,
    stepped,
)
from tracking.report.long_horizon.balance import Balance
from tracking.report.long_horizon.layout import LONGEST_NAME, folded, price_limits
from tracking.report.long_horizon.timeline import DAY_HOURS, outgrows_a_chart

FILE_DPI = 130
TRUETYPE = 42
LONGEST_DETAILED_DAYS = 31
BLUE = COLOURS[0]

# Heights are in inches.
COMMITMENT_HEIGHT = 2.2
DISPATCH_HEIGHT = 3.0
STRIP_HEIGHT = 1.25
TITLE_HEIGHT = 0.7


class _Steps(NamedTuple):
    """The steps of the curves: the periods; or whole days, if the periods are too many to see."""

    periods: int
    stride: int
    """The periods in a step."""

    @property
    def are_days(self) -> bool:
        return self.stride > 1

    @property
    def begins(self) -> np.ndarray:
        """The first period of each, from 0."""
        return np.arange(0, self.periods, self.stride)

    @property
    def edges(self) -> np.ndarray:
        return edges_of(self.periods)[[*self.begins, self.periods]]

    def means(self, values: np.ndarray) -> np.ndarray:
        """NaN where a step has no value at all."""
        counts = np.add.reduceat(np.isfinite(values).astype(float), self.begins)
        sums = np.add.reduceat(np.nan_to_num(values), self.begins)
        return sums / np.where(counts > 0, counts, np.nan)

    def lowest(self, values: np.ndarray) -> np.ndarray:
        return np.fmin.reduceat(values, self.begins)

    def highest(self, values: np.ndarray) -> np.ndarray:
        return np.fmax.reduceat(values, self.begins)


def save_solved_picture(path: Path, view: ScheduleView) -> None:
    """In the format that the ending names."""
    with (
        replacing(path) as draft,
        matplotlib.rc_context({"pdf.fonttype": TRUETYPE}),
        warnings.catch_warnings(action="ignore"),  # A glyph that the font lacks is drawn as a box.
    ):
        solved_figure(view).savefig(draft, dpi=FILE_DPI)


def solved_figure(view: ScheduleView) -> Figure:
    """The commitment and the dispatch, above the reserve margin, any storage and any prices."""
    strips = [_reserve_margin]
    if things_of(view.case, "storage"):
        strips.append(_storage_level)
    if np.isfinite(view.prices).any():
        strips.append(_prices)
    heights = [COMMITMENT_HEIGHT, DISPATCH_HEIGHT, *[STRIP_HEIGHT] * len(strips)]
    figure = Figure(figsize=(FULL_WIDTH, sum(heights) + TITLE_HEIGHT), layout="constrained")
    figure.suptitle(_title(view), fontsize=11)
    top, middle, *below = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    if warning := warning_of(view):
        lines = textwrap.fill(plain(warning, LONGEST_CAVEAT), TITLE_CHARACTERS)
        top.set_title(lines, fontsize=9, color=VERMILION, loc="left")

    steps = _steps_of(view)
    schedule_plot.draw_commitment(top, view.case, view.schedule, steps.stride)
    _dispatch(middle, view, steps)
    for draw, axes in zip(strips, below, strict=True):
        draw(axes, view, steps)
        axes.grid(axis="y", color="#e6e6e6", linewidth=0.6)
        axes.set_axisbelow(True)
        axes.locator_params(axis="y", nbins=4, min_n_ticks=3)
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1.05), frameon=False, fontsize=8)
    label_periods(below[-1], view.calendar)
    below[-1].tick_params(axis="x", labelsize=9)
    figure.align_ylabels()
    return showing_itself(figure)


def _title(view: ScheduleView) -> str:
    run = view.run
    facts = [plain(run.algorithm)] if run.algorithm else []
    facts.append(f"cost {view.verdict.cost if run.cost is None else run.cost:,.2f}")
    if run.gap is not None:
        facts.append(f"gap {run.gap:.4%}")
    return f"{plain(view.case.name, longest=36)}: {', '.join(facts)}"


def _steps_of(view: ScheduleView) -> _Steps:
    case = view.case
    in_a_day = math.ceil(DAY_HOURS / case.period_hours)
    is_too_long = outgrows_a_chart(case) and case.periods > LONGEST_DETAILED_DAYS * in_a_day
    return _Steps(case.periods, in_a_day if is_too_long else 1)


def _dispatch(axes: Axes, view: ScheduleView, steps: _Steps) -> None:
    """By unit; or by type, where the units have types and are too many to tell apart."""
    case = view.case
    has_types = any(unit.technology for unit in case.units)
    if has_types and len(case.units) > schedule_plot.MOST_BANDS:
        balance = Balance(case, view.schedule)
        given = _fit_for_a_legend(balance.given)
        taken = _fit_for_a_legend(balance.taken)
    else:
        given, taken = schedule_plot.dispatch_bands(case, view.schedule)

    def in_steps(bands: list[Band]) -> list[Band]:
        return [band._replace(power=steps.means(band.power)) for band in bands]

    load = steps.means(case.demand + case.losses)
    reserve = steps.means(view.periods["reserve_required"])
    schedule_plot.draw_dispatch(axes, steps.edges, in_steps(given), in_steps(taken), load, reserve)
    axes.set_ylabel("MW, mean of each day" if steps.are_days else "MW")


def _fit_for_a_legend(bands: list[Band]) -> list[Band]:
    return [band._replace(name=plain(band.name, LONGEST_NAME)) for band in folded(in_use(bands))]


def _reserve_margin(axes: Axes, view: ScheduleView, steps: _Steps) -> None:
    margin = steps.lowest(view.periods["reserve_margin"])
    label = "each day's lowest margin" if steps.are_days else "above what is required"
    axes.stairs(margin.clip(min=0), steps.edges, fill=True, color=BLUE, alpha=0.5, label=label)
    if margin.min() < 0:
        axes.stairs(margin.clip(max=0), steps.edges, fill=True, color=VERMILION, label="missing")
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set_ylabel("reserve\nmargin, MW")


def _storage_level(axes: Axes, view: ScheduleView, steps: _Steps) -> None:
    level = view.periods["storage_level"]
    if steps.are_days:
        _range(axes, steps, level, level, "each day's range")
    else:
        axes.plot(steps.edges[1:], level, color=BLUE, linewidth=1.2, label="at each period's end")
    axes.set_ylim(bottom=0)
    axes.set_ylabel("stored,\nMWh")


def _prices(axes: Axes, view: ScheduleView, steps: _Steps) -> None:
    buses = names_of(things_of(view.case, "buses"))
    every = np.vstack([view.prices, view.by_period("nodal_prices", "price", "bus", buses)])
    low, high = np.fmin.reduce(every), np.fmax.reduce(every)
    name = "mean by load" if buses else "system price"
    if steps.are_days:
        name = "each day's mean"
        _range(axes, steps, low, high, "each day's range")
    elif buses:
        _range(axes, steps, low, high, "range of the buses")
    means = steps.means(view.prices)
    axes.step(steps.edges, stepped(means), where="post", color="black", linewidth=1.1, label=name)
    axes.set_ylabel("price\nper MWh")
    bottom, top = price_limits(np.concatenate([low, high]))
    axes.set_ylim(bottom, top)
    if np.nanmin(low) < bottom or np.nanmax(high) > top:
        beyond = f"off the scale: from\n{np.nanmin(low):,.0f} to {np.nanmax(high):,.0f}"
        axes.plot([], [], " ", label=beyond)


def _range(axes: Axes, steps: _Steps, low: np.ndarray, high: np.ndarray, label: str) -> None:
    ends = stepped(steps.lowest(low)), stepped(steps.highest(high))
    axes.fill_between(steps.edges, *ends, step="post", color=BLUE, alpha=0.35, lw=0, label=label)
