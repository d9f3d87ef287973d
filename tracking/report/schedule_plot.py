"""Pictures of a schedule."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from scenarios import Case, Schedule
from tracking.report.study_view import plain
from tracking.store.manifest import label
from tracking.store.snapshot import Snapshot

MOST_NAMED_UNITS = 30
MOST_BANDS = 10


def save_schedule_picture(snapshot: Snapshot, trial: pd.Series, path: Path) -> None:
    with warnings.catch_warnings(action="ignore"):  # A glyph that the font lacks is drawn as a box.
        schedule_figure(snapshot, trial).savefig(path, dpi=100)


def schedule_figure(snapshot: Snapshot, trial: pd.Series) -> Figure:
    """The commitment chart, above the stacked dispatch."""
    scenario = None if pd.isna(trial["scenario"]) else int(trial["scenario"])
    case = snapshot.case_of(snapshot.configurations[trial["configuration"]], scenario)
    schedule = snapshot.schedule(trial["trial_id"])
    assert schedule is not None
    order = np.lexsort((-schedule.power.sum(axis=1), -schedule.on.sum(axis=1)))
    figure = Figure(figsize=(9.5, 6.4))
    top, bottom = figure.subplots(
        2,
        sharex=True,
        gridspec_kw={"left": 0.14, "right": 0.76, "top": 0.93, "bottom": 0.08, "hspace": 0.08},
    )
    _commitment_chart(top, case, schedule, order)
    _stacked_dispatch(bottom, case, schedule, order)
    method = plain(label(trial["algorithm"], trial["params"]))
    name = plain(case.name, 36) + ("" if scenario is None else f", scenario {scenario}")
    figure.suptitle(f"{name}: {method}, cost {trial['cost']:,.2f}", fontsize=11)
    return figure


def _commitment_chart(axes: Axes, case: Case, schedule: Schedule, order: np.ndarray) -> None:
    loading = np.ma.masked_where(
        ~schedule.on, 100 * schedule.power / np.maximum(case.fleet.pmax, 1e-9)[:, None]
    )
    shades = colormaps["viridis_r"].with_extremes(bad="white")
    extent = (0.5, case.periods + 0.5, -0.5, len(order) - 0.5)
    image = axes.imshow(
        loading[order],
        shades,
        aspect="auto",
        interpolation="nearest",
        origin="lower",
        extent=extent,
        vmin=0,
        vmax=100,
    )
    if len(order) <= MOST_NAMED_UNITS:
        names = [plain(case.units[i].name, 16) for i in order]
        axes.set_yticks(range(len(order)), names, fontsize=min(9, 150 / len(order)))
    else:
        axes.set_ylabel("units, by hours on")
    bar = axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.025, 1)))
    bar.set_label("output, % of maximum (white: off)")


def _stacked_dispatch(axes: Axes, case: Case, schedule: Schedule, order: np.ndarray) -> None:
    def stepped(values: np.ndarray) -> np.ndarray:
        return np.append(values, values[..., -1:], axis=-1)

    edges, load = np.arange(case.periods + 1) + 0.5, case.demand + case.losses
    used = order[schedule.on[order].any(axis=1)]
    bands = np.array_split(used, min(len(used), MOST_BANDS)) if len(used) else []
    names = [
        plain(case.units[band[0]].name, 16) + f" and {len(band) - 1} more" * (len(band) > 1)
        for band in bands
    ]
    layers = [schedule.power[band].sum(axis=0) for band in bands]
    colours = list(colormaps["cividis"](np.linspace(0, 1, len(bands))))
    if case.renewable_max.any():
        layers.append(np.clip(load - schedule.power.sum(axis=0), 0, case.renewable_max))
        names, colours = [*names, "renewables"], [*colours, "#009E73"]
    shown: list[Artist] = []
    if layers:
        seam = 0.3 if case.periods <= 200 else 0
        shown += axes.stackplot(
            edges,
            stepped(np.array(layers)),
            colors=colours,
            step="post",
            edgecolor="white",
            lw=seam,
        )
    shown += axes.step(edges, stepped(load), where="post", color="black", lw=1.2)
    names.append("demand")
    if case.reserve.any():
        shown += axes.step(
            edges, stepped(load + case.reserve), where="post", color="#D55E00", lw=1.2, ls="--"
        )
        names.append("demand + reserve")
    axes.legend(
        shown[::-1],
        names[::-1],
        loc="upper left",
        bbox_to_anchor=(1.01, 1.02),
        frameon=False,
        fontsize=8,
    )
    axes.set(xlabel="period", ylabel="MW", xlim=(edges[0], edges[-1]))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
