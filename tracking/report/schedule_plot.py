"""Pictures of a schedule."""

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from matplotlib.typing import ColorType

from scenarios import Case, Schedule
from tracking.report.drawing import FULL_WIDTH, GREEN, VERMILION, plain
from tracking.store.snapshot import Snapshot

MOST_NAMED_UNITS = 30
LONGEST_UNIT_NAME = 16
MOST_BANDS = 10
MOST_PERIODS_WITH_SEAMS = 200
"""With more, the white lines between the bands would hide the bands."""
SMALLEST_CAPACITY = 1e-9
"""Stands in for a capacity of 0 as a divisor."""
MARGINS = {"left": 0.14, "right": 0.76, "top": 0.93, "bottom": 0.08, "hspace": 0.08}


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
    scenario = None if pd.isna(trial["scenario"]) else int(trial["scenario"])
    case = snapshot.case_of(snapshot.configurations[trial["configuration"]], scenario)
    schedule = snapshot.schedule(trial["trial_id"])
    assert schedule is not None
    order = _base_load_first(schedule)

    figure = Figure(figsize=(FULL_WIDTH, 6.4))
    top, bottom = figure.subplots(2, sharex=True, gridspec_kw=MARGINS)
    _commitment_chart(top, case, schedule, order)
    _stacked_dispatch(bottom, case, schedule, order)

    name = plain(case.name, longest=36)
    if scenario is not None:
        name += f", scenario {scenario}"
    method = plain(snapshot.configurations[trial["configuration"]].method)
    figure.suptitle(f"{name}: {method}, cost {trial['cost']:,.2f}", fontsize=11)
    return figure


def _base_load_first(schedule: Schedule) -> np.ndarray:
    """The units' numbers, by falling periods on and then by falling energy."""
    hours_on = schedule.on.sum(axis=1)
    energy = schedule.power.sum(axis=1)
    return np.lexsort((-energy, -hours_on))


def _commitment_chart(axes: Axes, case: Case, schedule: Schedule, order: np.ndarray) -> None:
    """A row for each unit and a column for each period, shaded by the unit's loading."""
    capacity = np.maximum(case.fleet.pmax, SMALLEST_CAPACITY)
    loading = np.ma.masked_where(~schedule.on, 100 * schedule.power / capacity[:, None])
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
    """The output in bands, under lines for the demand and the reserve."""
    edges = np.arange(case.periods + 1) + 0.5
    load = case.demand + case.losses
    bands = _thermal_bands(case, schedule, order)
    if case.renewable_max.any():
        renewables = np.clip(load - schedule.power.sum(axis=0), 0, case.renewable_max)
        bands.append(_Band("renewables", renewables, GREEN))

    handles: list[Artist] = []
    names = [band.name for band in bands]
    if bands:
        handles += axes.stackplot(
            edges,
            _stepped(np.array([band.power for band in bands])),
            colors=[band.colour for band in bands],
            step="post",
            edgecolor="white",
            lw=0.3 if case.periods <= MOST_PERIODS_WITH_SEAMS else 0,
        )
    handles += axes.step(edges, _stepped(load), where="post", color="black", lw=1.2)
    names.append("demand")
    if case.reserve.any():
        needed = _stepped(load + case.reserve)
        handles += axes.step(edges, needed, where="post", color=VERMILION, lw=1.2, ls="--")
        names.append("demand + reserve")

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


def _thermal_bands(case: Case, schedule: Schedule, order: np.ndarray) -> list[_Band]:
    """A band for each unit that runs, or for each group of neighbours if there are many."""
    used = order[schedule.on[order].any(axis=1)]
    if len(used) == 0:
        return []
    groups = np.array_split(used, min(len(used), MOST_BANDS))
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


def _stepped(values: np.ndarray) -> np.ndarray:
    """The last period's value once more, since steps need one at each edge."""
    return np.append(values, values[..., -1:], axis=-1)
