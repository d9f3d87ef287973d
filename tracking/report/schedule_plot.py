"""Pictures of a schedule."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from scenarios import Case, Schedule
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.operation import operation_of
from tracking.report.bands import Band, component_bands, stack
from tracking.report.drawing import FULL_WIDTH, GREEN, VERMILION, plain, stepped, trial_title
from tracking.report.long_horizon import total_plots
from tracking.report.long_horizon.timeline import outgrows_a_chart
from tracking.report.long_horizon.view import LongView
from tracking.store.snapshot import Snapshot

MOST_NAMED_UNITS = 30
LONGEST_UNIT_NAME = 16
MOST_BANDS = 10
FEWEST_THERMAL_BANDS = 4
"""Other kinds' bands take the place of thermal ones, so that the legend fits."""
MOST_PERIODS_WITH_SEAMS = 200
"""With more, the white lines between the bands would hide the bands."""
SMALLEST_CAPACITY = 1e-9
"""Stands in for a capacity of 0 as a divisor."""
MARGINS = {"left": 0.14, "right": 0.76, "top": 0.93, "bottom": 0.08, "hspace": 0.08}
TITLE_LINE_HEIGHT = 0.028
"""As a share of the figure's height."""


def save_schedule_picture(snapshot: Snapshot, trial: pd.Series, path: Path) -> None:
    """Period by period; or the energy by type, if there are too many periods for that."""
    with warnings.catch_warnings(action="ignore"):  # A glyph that the font lacks is drawn as a box.
        if outgrows_a_chart(snapshot.case_of_trial(trial)):
            figure = total_plots.energy(LongView(snapshot, trial))
        else:
            figure = schedule_figure(snapshot, trial)
        figure.savefig(path, dpi=100)


def schedule_figure(snapshot: Snapshot, trial: pd.Series) -> Figure:
    """The commitment chart, above the stacked dispatch. `trial` is a row that has a schedule."""
    case = snapshot.case_of_trial(trial)
    schedule = snapshot.schedule(trial["trial_id"])
    assert schedule is not None

    figure = Figure(figsize=(FULL_WIDTH, 6.4))
    title = trial_title(trial, case.name, snapshot.configurations[trial["configuration"]].method)
    figure.suptitle(title, fontsize=11)
    margins = MARGINS | {"top": MARGINS["top"] - TITLE_LINE_HEIGHT * title.count("\n")}
    top, bottom = figure.subplots(2, sharex=True, gridspec_kw=margins)
    draw_commitment(top, case, schedule)
    edges = np.arange(case.periods + 1) + 0.5
    given, taken = dispatch_bands(case, schedule)
    draw_dispatch(bottom, edges, given, taken, case.demand + case.losses, _reserve(case))
    bottom.set_xlabel("period")
    bottom.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure


def _base_load_first(schedule: Schedule) -> np.ndarray:
    """The units' numbers, by falling periods on and then by falling energy."""
    hours_on = schedule.on.sum(axis=1)
    energy = schedule.power.sum(axis=1)
    return np.lexsort((-energy, -hours_on))


def draw_commitment(axes: Axes, case: Case, schedule: Schedule, stride: int = 1) -> None:
    """A row for each unit and a column for each `stride` periods, shaded by the mean loading."""
    order = _base_load_first(schedule)
    _, pmax = case.output_limits
    capacity = np.maximum(pmax, SMALLEST_CAPACITY)
    begins = np.arange(0, case.periods, stride)
    lengths = np.diff(begins, append=case.periods)
    percent = np.add.reduceat(100 * schedule.power / capacity, begins, axis=1) / lengths
    loading = np.ma.masked_where(~np.logical_or.reduceat(schedule.on, begins, axis=1), percent)
    shades = colormaps["viridis_r"].with_extremes(bad="white")
    image = axes.imshow(
        loading[order],
        shades,
        aspect="auto",
        interpolation="nearest",
        origin="lower",
        extent=(0.5, len(begins) * stride + 0.5, -0.5, len(order) - 0.5),  # Periods count from 1.
        vmin=0,
        vmax=100,
    )
    if len(order) <= MOST_NAMED_UNITS:
        names = [_unit_name(case, unit) for unit in order]
        axes.set_yticks(range(len(order)), names, fontsize=min(9, 150 / len(order)))
    else:
        axes.set_ylabel("units, by periods on")
    bar = axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.025, 1)))
    bar.set_label("output, % of maximum\n(white: off)")


def draw_dispatch(
    axes: Axes,
    edges: np.ndarray,
    given: list[Band],
    taken: list[Band],
    load: np.ndarray,
    reserve: np.ndarray,
) -> None:
    """What is given, in bands above 0; and below it what is taken besides the demand."""
    seams = len(load) <= MOST_PERIODS_WITH_SEAMS
    handles = stack(axes, edges, taken, seams)[::-1] + stack(axes, edges, given, seams)
    names = [band.name for band in [*taken[::-1], *given]]

    def draw_line(name: str, power: np.ndarray, colour: str, dashes: str) -> None:
        handles.extend(
            axes.step(edges, stepped(power), where="post", color=colour, lw=1.2, ls=dashes)
        )
        names.append(name)

    draw_line("demand", load, "black", "-")
    if taken:
        draw_line("demand + all below 0", load - sum(band.power for band in taken), "black", ":")
    if reserve.any():
        draw_line("demand + reserve", load + reserve, VERMILION, "--")

    # The legend reads from the top down, as the stack does.
    axes.legend(
        handles[::-1],
        names[::-1],
        loc="upper left",
        bbox_to_anchor=(1.01, 1.02),
        frameon=False,
        fontsize=8,
    )
    axes.set(ylabel="MW", xlim=(edges[0], edges[-1]))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def _reserve(case: Case) -> np.ndarray:
    """All that is asked for. No MW counts towards two reserves."""
    named = case.component(NamedReserves)
    amounts = [reserve.amount for reserve in named.reserves] if named else []
    return case.reserve + sum(amounts)


def dispatch_bands(case: Case, schedule: Schedule) -> tuple[list[Band], list[Band]]:
    """What is given, and what is taken as negative MW. Together they make the demand."""
    given, taken = component_bands(case, operation_of(case, schedule), case.components)
    most = max(MOST_BANDS - len(given + taken), FEWEST_THERMAL_BANDS)
    if case.renewable_max.any():
        supplied = schedule.power.sum(axis=0) + sum(band.power for band in given + taken)
        left = np.clip(case.demand + case.losses - supplied, 0, case.renewable_max)
        given.insert(0, Band("renewables", left, GREEN))
    return _thermal_bands(case, schedule, most) + given, taken


def _thermal_bands(case: Case, schedule: Schedule, most: int) -> list[Band]:
    """A band for each unit that runs, or for each group of neighbours if there are many."""
    order = _base_load_first(schedule)
    used = order[schedule.on[order].any(axis=1)]
    if len(used) == 0:
        return []
    groups = np.array_split(used, min(len(used), most))
    colours = colormaps["cividis"](np.linspace(0, 1, len(groups)))
    bands = []
    for units, colour in zip(groups, colours, strict=True):
        first, *others = units
        name = _unit_name(case, first)
        if others:
            name += f" and {len(others)} more"
        bands.append(Band(name, schedule.power[units].sum(axis=0), colour))
    return bands


def _unit_name(case: Case, unit: int) -> str:
    return plain(case.units[unit].name, LONGEST_UNIT_NAME)
