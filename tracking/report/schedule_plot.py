"""Pictures of a schedule."""

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from matplotlib.typing import ColorType

from scenarios import Case, Schedule
from scenarios.components.links import Links
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.operation import operation_of
from scenarios.verdict import UNIT_TOLERANCE_MW
from tracking.report.drawing import FULL_WIDTH, GREEN, VERMILION, plain, stepped, trial_title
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
SHED = "load shed"
_LOOKS = {
    "profiled units": ("profiled units", "profiled units, taking", "#44AA99"),
    "storage": ("storage, discharging", "storage, charging", "#56B4E9"),
    "bids": ("bids, giving", "bids served", "#CC79A7"),
    "shedding": (SHED, "load added", "#B00020"),
    "links": ("links' gains", "links' losses", "#882255"),
}
"""For a kind of component: the names of what it gives and of what it takes, and its colour."""
OTHER_COLOUR = "#888888"
TAKING_OPACITY = 0.5


class _Band(NamedTuple):
    """One layer of the stacked dispatch."""

    name: str
    power: np.ndarray
    colour: ColorType


def save_schedule_picture(snapshot: Snapshot, trial: pd.Series, path: Path) -> None:
    with warnings.catch_warnings(action="ignore"):  # A glyph that the font lacks is drawn as a box.
        schedule_figure(snapshot, trial).savefig(path, dpi=100)


def schedule_figure(snapshot: Snapshot, trial: pd.Series) -> Figure:
    """The commitment chart, above the stacked dispatch. `trial` is a row that has a schedule."""
    case = snapshot.case_of_trial(trial)
    schedule = snapshot.schedule(trial["trial_id"])
    assert schedule is not None
    order = _base_load_first(schedule)

    figure = Figure(figsize=(FULL_WIDTH, 6.4))
    title = trial_title(trial, case.name, snapshot.configurations[trial["configuration"]].method)
    figure.suptitle(title, fontsize=11)
    margins = MARGINS | {"top": MARGINS["top"] - TITLE_LINE_HEIGHT * title.count("\n")}
    top, bottom = figure.subplots(2, sharex=True, gridspec_kw=margins)
    _commitment_chart(top, case, schedule, order)
    _stacked_dispatch(bottom, case, schedule, order)
    return figure


def _base_load_first(schedule: Schedule) -> np.ndarray:
    """The units' numbers, by falling periods on and then by falling energy."""
    hours_on = schedule.on.sum(axis=1)
    energy = schedule.power.sum(axis=1)
    return np.lexsort((-energy, -hours_on))


def _commitment_chart(axes: Axes, case: Case, schedule: Schedule, order: np.ndarray) -> None:
    """A row for each unit and a column for each period, shaded by the unit's loading."""
    _, pmax = case.output_limits
    capacity = np.maximum(pmax, SMALLEST_CAPACITY)
    loading = np.ma.masked_where(~schedule.on, 100 * schedule.power / capacity)
    shades = colormaps["viridis_r"].with_extremes(bad="white")
    image = axes.imshow(
        loading[order],
        shades,
        aspect="auto",
        interpolation="nearest",
        origin="lower",
        extent=(0.5, case.periods + 0.5, -0.5, len(order) - 0.5),  # Periods count from 1.
        vmin=0,
        vmax=100,
    )
    if len(order) <= MOST_NAMED_UNITS:
        names = [_unit_name(case, unit) for unit in order]
        axes.set_yticks(range(len(order)), names, fontsize=min(9, 150 / len(order)))
    else:
        axes.set_ylabel("units, by periods on")
    bar = axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.025, 1)))
    bar.set_label("output, % of maximum (white: off)")


def _stacked_dispatch(axes: Axes, case: Case, schedule: Schedule, order: np.ndarray) -> None:
    """What is given, in bands above 0; and below it what is taken besides the demand."""
    edges = np.arange(case.periods + 1) + 0.5
    load = case.demand + case.losses
    given, taken = _dispatch_bands(case, schedule, order)
    handles = _stack(axes, edges, taken)[::-1] + _stack(axes, edges, given)
    names = [band.name for band in [*taken[::-1], *given]]

    def draw_line(name: str, power: np.ndarray, colour: str, dashes: str) -> None:
        handles.extend(
            axes.step(edges, stepped(power), where="post", color=colour, lw=1.2, ls=dashes)
        )
        names.append(name)

    draw_line("demand", load, "black", "-")
    if taken:
        draw_line("demand + all below 0", load - sum(band.power for band in taken), "black", ":")
    reserve = _reserve(case)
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
    axes.set(xlabel="period", ylabel="MW", xlim=(edges[0], edges[-1]))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def _stack(axes: Axes, edges: np.ndarray, bands: list[_Band]) -> list[Artist]:
    if not bands:
        return []
    layers = axes.stackplot(
        edges,
        stepped(np.array([band.power for band in bands])),
        colors=[band.colour for band in bands],
        step="post",
        edgecolor="white",
        lw=0.3 if len(edges) - 1 <= MOST_PERIODS_WITH_SEAMS else 0,
    )
    return list(layers)


def _reserve(case: Case) -> np.ndarray:
    """All that is asked for. No MW counts towards two reserves."""
    named = case.component(NamedReserves)
    amounts = [reserve.amount for reserve in named.reserves] if named else []
    return case.reserve + sum(amounts)


def _dispatch_bands(
    case: Case, schedule: Schedule, order: np.ndarray
) -> tuple[list[_Band], list[_Band]]:
    """What is given, and what is taken as negative MW. Together they make the demand."""
    given, taken = _component_bands(case, schedule)
    most = max(MOST_BANDS - len(given + taken), FEWEST_THERMAL_BANDS)
    if case.renewable_max.any():
        supplied = schedule.power.sum(axis=0) + sum(band.power for band in given + taken)
        left = np.clip(case.demand + case.losses - supplied, 0, case.renewable_max)
        given.insert(0, _Band("renewables", left, GREEN))
    return _thermal_bands(case, schedule, order, most) + given, taken


def _component_bands(case: Case, schedule: Schedule) -> tuple[list[_Band], list[_Band]]:
    operation = operation_of(case, schedule)
    given = []
    taken = []
    for component in case.components:
        feeds = [feed.power for feed in component.feeds(case, operation)]
        # A link's two ends cancel but for its losses.
        if not feeds or isinstance(component, Links):
            feeds = [np.full((1, case.periods), component.injection(case, operation).least)]
        power = np.concatenate(feeds)
        kind = component.kind
        giving, taking, colour = _LOOKS.get(kind, (kind, f"{kind}, taking", OTHER_COLOUR))
        given.append(_Band(giving, power.clip(min=0).sum(axis=0), colour))
        taken.append(_Band(taking, power.clip(max=0).sum(axis=0), to_rgba(colour, TAKING_OPACITY)))
    given.sort(key=lambda band: band.name == SHED)  # What is missing lies on top.
    return _in_use(given), _in_use(taken)


def _in_use(bands: list[_Band]) -> list[_Band]:
    return [band for band in bands if np.abs(band.power).max() > UNIT_TOLERANCE_MW]


def _thermal_bands(case: Case, schedule: Schedule, order: np.ndarray, most: int) -> list[_Band]:
    """A band for each unit that runs, or for each group of neighbours if there are many."""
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
        bands.append(_Band(name, schedule.power[units].sum(axis=0), colour))
    return bands


def _unit_name(case: Case, unit: int) -> str:
    return plain(case.units[unit].name, LONGEST_UNIT_NAME)
