"""Figures for particular kinds of study: sweeps, scenario families and trained networks.

Each is None for a study of another kind.
"""

import itertools
import json
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from tracking.analysis.sweeps.points import tried_rows
from tracking.report.drawing import (
    ABOVE,
    BAND_LOOK,
    BAND_QUANTILES,
    CAVEAT_MARK,
    label_axes,
    plain,
    shared_legend,
    suits_a_log_axis,
)
from tracking.report.sheets import PAGE, Sheet
from tracking.report.study_view import Row, StudyView

MOST_PANELS = 12
MOST_PANELS_IN_TWO_COLUMNS = 4
MOST_VECTOR_POINTS = 2_000
"""More are drawn as an image, which keeps the PDF small."""
BINS = 5
"""A number with over twice as many values has its medians taken in this many bins."""
MOST_CHOICES = 20
MOST_LEVEL_LABELS = 4
"""More labels than this are slanted."""

MOST_FAMILIES = 4
MISSES = {"load_missed_mw": "MW of load missed", "reserve_missed_mw": "MW of reserve missed"}
SAMPLED_LEVELS = 400
EVEN_LEVELS = 200

MOST_TRAININGS = 20
SMALLEST_ERROR = 1e-16
"""A logarithmic axis has no 0."""


class _Sweep(NamedTuple):
    """A parameter that takes several values."""

    algorithm: str
    parameter: str
    rows: pd.DataFrame
    """The algorithm's rows of the summary, with the mean of their trials' `above`."""
    values: pd.Series
    """The parameter's value in each row."""


def parameter_effects(view: StudyView, sheet: Sheet = PAGE) -> Figure | None:
    """A panel for each parameter that the study varies, with cost against its value."""
    sweeps = _sweeps(view)[:MOST_PANELS]
    if not sweeps:
        return None
    columns = 3 if len(sweeps) > MOST_PANELS_IN_TWO_COLUMNS else 2
    figure, grid = sheet.panels(sweeps, most_columns=columns)
    for axes, sweep in grid:
        colour = view.colour(sweep.algorithm)
        if _are_numbers(sweep.values):
            _draw_numbers(axes, sweep, colour)
        else:
            _draw_choices(axes, sweep, colour)
        mark = CAVEAT_MARK if sweep.rows.index.isin(view.conceding.index).any() else ""
        label_axes(axes, title=sweep.algorithm + mark, x=plain(sweep.parameter), y=ABOVE)
    return figure


def _are_numbers(values: pd.Series) -> bool:
    """A parameter that may be None is a choice, though pandas makes floats of its values."""
    return values.dtype.kind in ("i", "f") and values.notna().all()


def _sweeps(view: StudyView) -> list[_Sweep]:
    mean_above = view.trials.groupby("configuration")["above"].mean()
    tried = tried_rows(view.snapshot, view.summary)
    tried = tried.assign(above=tried["configuration"].map(mean_above)).dropna(subset="above")
    sweeps = []
    for algorithm, rows in tried.groupby("algorithm", sort=False):
        settings = [view.snapshot.configurations[key].settings for key in rows["configuration"]]
        for parameter, values in pd.DataFrame(settings, index=rows.index).items():
            if values.map(json.dumps).nunique() > 1:  # As text, since a value may be a list.
                sweeps.append(_Sweep(algorithm, parameter, rows, values))
    return sweeps


def _draw_numbers(axes: Axes, sweep: _Sweep, colour: str) -> None:
    x = sweep.values
    _draw_means(axes, x, sweep.rows, colour)
    groups = x
    if x.nunique() > 2 * BINS:
        groups = pd.qcut(x, BINS, labels=False, duplicates="drop")
    _draw_medians(axes, x, sweep.rows, groups, style="_-")
    if suits_a_log_axis(x):
        axes.set_xscale("log")


def _draw_choices(axes: Axes, sweep: _Sweep, colour: str) -> None:
    positions, choices = pd.factorize(sweep.values.map(str))
    x = pd.Series(positions, index=sweep.values.index)
    _draw_means(axes, x, sweep.rows, colour)
    _draw_medians(axes, x, sweep.rows, groups=x, style="_")
    labels = [plain(choice, longest=14) for choice in choices[:MOST_CHOICES]]
    rotation = 45 if len(labels) > MOST_LEVEL_LABELS else 0
    axes.set_xticks(range(len(labels)), labels, rotation=rotation)


def _draw_means(axes: Axes, x: pd.Series, rows: pd.DataFrame, colour: str) -> None:
    """A point for each row, hollow if some of its trials failed."""
    above = rows["above"]
    solid = rows["feasible_share"] == 1
    look: dict[str, Any] = {"s": 16, "alpha": 0.6, "rasterized": len(rows) > MOST_VECTOR_POINTS}
    axes.scatter(x[solid], above[solid], color=colour, linewidths=0, **look)
    axes.scatter(x[~solid], above[~solid], edgecolors=colour, facecolors="none", **look)


def _draw_medians(
    axes: Axes, x: pd.Series, rows: pd.DataFrame, groups: pd.Series, style: str
) -> None:
    median_x = x.groupby(groups).median()
    median_above = rows["above"].groupby(groups).median()
    axes.plot(median_x, median_above, style, color="black", markersize=14, lw=1)


def scenario_costs(view: StudyView, sheet: Sheet = PAGE) -> Figure | None:
    """For each family, the distribution of cost; and for held commitments, of what they miss."""
    cases = view.shown_by_case()
    families = [case for case, rows in cases.items() if _is_family(view, rows)]
    families = [case for case in families if case not in view.lesser_levels][:MOST_FAMILIES]
    if not families:
        return None
    measures = ["cost"]
    columns = 2
    if "load_missed_mw" in view.trials:
        measures += [name for name in MISSES if view.trials[name].max() > 0]
        columns = len(measures)  # A row for each family.
    figure, grid = sheet.panels(itertools.product(families, measures), most_columns=columns)
    for axes, (case, measure) in grid:
        for row in cases[case].itertuples():
            _draw_shares(axes, view, row, measure)
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set_ylim(bottom=0)
        if measure == "cost":
            axes.locator_params(axis="x", nbins=3 if columns == 2 else 2)  # Costs are long numbers.
            label_axes(axes, title=case, x="cost", y="scenarios at or below")
        else:
            axes.locator_params(axis="x", nbins=5)
            title = case if sheet.most_columns < columns else ""  # Else the row's first has it.
            label_axes(axes, title=title, x=MISSES[measure], y="scenarios above")
    shared_legend(figure)
    return figure


def _is_family(view: StudyView, rows: pd.DataFrame) -> bool:
    first = rows["configuration"].iloc[0]
    return view.snapshot.configurations[first].scenarios > 1


def _draw_shares(axes: Axes, view: StudyView, row: Row, measure: str) -> None:
    """The share of a method's trials at or below each cost, or above each size of miss."""
    trials = view.trials_of(row.configuration)
    values = np.sort(trials[measure].dropna())
    if len(values) == 0:
        return
    # Sampled levels follow the curve where values are dense, and even ones where they are sparse.
    sampled = values[np.linspace(0, len(values) - 1, SAMPLED_LEVELS).astype(int)]
    even = np.linspace(values.min(), values.max(), EVEN_LEVELS)
    levels = np.unique(np.append(sampled, even))
    at_or_below = np.searchsorted(values, levels, side="right") / len(trials)
    above = len(values) / len(trials) - at_or_below
    axes.step(levels, at_or_below if measure == "cost" else above, where="post", **view.line(row))


def training_errors(view: StudyView, sheet: Sheet = PAGE) -> Figure | None:
    """A panel for each case, with each network's error against the epoch."""
    shown = view.trials[view.trials["configuration"].isin(view.shown["configuration"])]
    drawn = shown[shown["trial_id"].isin(view.snapshot.tables.owners.get("training", []))]
    trial_ids = drawn.groupby("configuration").head(MOST_TRAININGS)["trial_id"]
    training = view.snapshot.tables_of(trial_ids, only="training").get("training")
    if training is None or not {"period", "epoch", "mse"} <= set(training):
        return None
    trained = view.trials.loc[view.trials["trial_id"].isin(training["trial_id"]), "configuration"]
    networks = view.shown[view.shown["configuration"].isin(trained)]
    cases = list(networks.groupby("case", sort=False))
    if not cases:
        return None
    figure, grid = sheet.panels(cases, height=3.2)
    for axes, (case, rows) in grid:
        for row in rows.itertuples():
            _draw_training(axes, view, row, training)
        label_axes(axes, title=case, x="epoch", y="mean squared error")
    shared_legend(figure)
    return figure


def _draw_training(axes: Axes, view: StudyView, row: Row, training: pd.DataFrame) -> None:
    trial_ids = view.trials_of(row.configuration)["trial_id"]
    own = training[training["trial_id"].isin(trial_ids)]
    errors = own.pivot_table(index="epoch", columns=["trial_id", "period"], values="mse")
    errors = errors.ffill()  # A training that reached its tolerance keeps its last error.
    low, middle, high = np.nanquantile(errors, BAND_QUANTILES, axis=1).clip(min=SMALLEST_ERROR)
    epochs = errors.index + 1
    axes.fill_between(epochs, low, high, color=view.colour(row.algorithm), **BAND_LOOK)
    axes.loglog(epochs, middle, **view.line(row, shows_cost=False))
