"""Figures that compare methods. Each is None where the study has nothing to show in it."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tracking.analysis.summary import SMALLEST_COST
from tracking.report.drawing import (
    ABOVE,
    BAND_LOOK,
    BAND_QUANTILES,
    CAVEAT_MARK,
    LINEAR_PERCENT,
    label_axes,
    panels,
    percent_scale,
    plain,
    plain_log_axis,
    shared_legend,
)
from tracking.report.study_view import Row, StudyView

FEWEST_FOR_BOX = 5
MOST_POINTS = 60
JITTER = 0.18
"""Points are spread this far from their row, so that equal costs do not hide each other."""
MOST_CURVES = 200
CURVE_STEPS = 120
EARLIEST_SECONDS = 1e-4
"""A logarithmic axis has no 0."""
PAST_THE_END = 1.0001
"""The last step comes just after the last point, so that rounding cannot lose that point."""
MARGIN_TOLERANCE = 1e-7
"""In percent. A trial that is on a margin, but for rounding error, is within it."""
MOST_SIZE_TICKS = 8


def distributions(view: StudyView) -> Figure | None:
    """A panel for each case, with a row of costs for each method."""
    cases = {
        case: rows
        for case, rows in view.shown_by_case().items()
        if (rows["feasible"] > 1).any() and (rows["role"] != "held").all()
    }
    if not cases:
        return None
    most_rows = max(len(rows) for rows in cases.values())
    figure, grid = panels(len(cases), height=0.9 + 0.36 * most_rows)
    for axes, (case, rows) in zip(grid, cases.items(), strict=True):
        for position, row in enumerate(rows.itertuples()):
            _draw_distribution(axes, view, row, position)
        axes.set_yticks(range(len(rows)), [_row_label(view, row) for row in rows.itertuples()])
        axes.set_ylim(len(rows) - 0.4, -0.6)  # The first method is at the top.
        axes.locator_params(axis="x", nbins=5)
        label_axes(axes, title=case, x=ABOVE)
    return figure


def _draw_distribution(axes: Axes, view: StudyView, row: Row, position: int) -> None:
    """A box if there are enough trials, and a point for each unless there are too many."""
    values = np.sort(view.trials_of(row.configuration)["above"].dropna())
    colour = view.colour(row.algorithm)
    if len(values) >= FEWEST_FOR_BOX:
        lines = {"color": colour}
        axes.boxplot(
            values,
            positions=[position],
            orientation="horizontal",
            widths=0.6,
            whis=(0, 100),
            boxprops=lines,
            whiskerprops=lines,
            capprops=lines,
            medianprops=lines | {"lw": 2},
        )
    if len(values) > MOST_POINTS:
        return
    heights = np.full(len(values), float(position))
    if len(values) > 1:
        heights += np.random.default_rng(0).uniform(-JITTER, JITTER, len(values))
    axes.scatter(
        values,
        heights,
        s=14 if len(values) > 1 else 36,
        color=colour,
        marker=view.marker(row.algorithm),
        alpha=0.7,
        linewidths=0,
    )


def _row_label(view: StudyView, row: Row) -> str:
    text = textwrap.fill(plain(row.method, longest=52), width=28)
    if row.Index in view.conceding.index:
        text += CAVEAT_MARK
    if row.feasible < row.trials:
        text += f" ({row.feasible}/{row.trials})"
    return text


class _Curves:
    """The points of all trials' curves, and which of them are whose."""

    def __init__(self, curves: pd.DataFrame) -> None:
        self._seconds = curves["seconds"].to_numpy().clip(min=EARLIEST_SECONDS)
        self._costs = curves["cost"].to_numpy()
        self._points = curves.groupby("trial_id").indices

    def _points_of(self, trial_id: str) -> np.ndarray:
        return self._points.get(trial_id, np.empty(0, int))

    def show_progress(self, trials: pd.DataFrame) -> bool:
        """Whether any of these trials has more than its final point."""
        return any(len(self._points_of(trial_id)) > 1 for trial_id in trials["trial_id"])

    def seconds_of(self, trials: pd.DataFrame) -> np.ndarray:
        """The times of all these trials' points."""
        points = np.concatenate([self._points_of(trial_id) for trial_id in trials["trial_id"]])
        return self._seconds[points]

    def percent_above(self, trial_id: str, best: float, times: np.ndarray) -> np.ndarray:
        """How far the trial was above `best` at each time.

        That is infinite before its first schedule, and for ever if it failed.
        """
        points = self._points_of(trial_id)
        scale = max(abs(best), SMALLEST_COST)  # Bids can make a cost negative.
        levels = np.append(np.inf, 100 * (self._costs[points] - best) / scale)
        points_passed = np.searchsorted(self._seconds[points], times, side="right")
        return levels[points_passed]


def convergence(view: StudyView) -> Figure | None:
    """A panel for each case, with each method's cost against time."""
    if not view.snapshot.curves["trial_id"].duplicated().any():
        return None
    curves = _Curves(view.snapshot.curves)
    trials = {key: view.trials_of(key).head(MOST_CURVES) for key in view.shown["configuration"]}
    cases = {
        case: rows
        for case, rows in view.shown_by_case().items()
        if any(curves.show_progress(trials[key]) for key in rows["configuration"])
    }
    if not cases:
        return None
    figure, grid = panels(len(cases))
    for axes, (case, rows) in zip(grid, cases.items(), strict=True):
        for row in rows.itertuples():
            _draw_convergence(axes, view, row, trials[row.configuration], curves)
        axes.set_xscale("log")
        percent_scale(axes, "y")
        plain_log_axis(axes.xaxis)
        label_axes(axes, title=case, x="seconds", y=ABOVE)
    shared_legend(figure)
    return figure


def _draw_convergence(
    axes: Axes, view: StudyView, row: Row, trials: pd.DataFrame, curves: _Curves
) -> None:
    seconds = curves.seconds_of(trials)
    if seconds.size == 0:
        return
    end = max(seconds.max(), trials["seconds"].max())
    times = np.geomspace(seconds.min(), end * PAST_THE_END, CURVE_STEPS)
    best_found = view.best_found.loc[trials.index]
    levels = [
        curves.percent_above(trial_id, best, times)
        for trial_id, best in zip(trials["trial_id"], best_found, strict=True)
    ]
    # Nothing can be interpolated between a finite level and an infinite one.
    band = np.quantile(levels, BAND_QUANTILES, axis=0, method="nearest")
    low, middle, high = np.ma.masked_invalid(band)
    axes.fill_between(times, low, high, step="post", color=view.colour(row.algorithm), **BAND_LOOK)
    marker = view.marker(row.algorithm)
    axes.step(times, middle, where="post", marker=marker, markevery=[-1], **view.line(row))


def performance_profile(view: StudyView) -> Figure | None:
    """Dolan and Moré's profile on cost. Every case weighs the same, however many trials it has."""
    rows = _shown_on_every_case(view)
    cases = rows["case"].nunique()
    has_several_problems = cases > 1 or view.trials["scenario"].nunique() > 1
    if rows["method"].nunique() < 2 or not has_several_problems:
        return None
    above = {
        key: np.sort(view.trials_of(key)["above"].fillna(np.inf)) for key in rows["configuration"]
    }
    widest = max(values[np.isfinite(values)].max(initial=0.01) for values in above.values())
    linear_part = np.linspace(0, LINEAR_PERCENT, 20)
    logarithmic_part = np.geomspace(LINEAR_PERCENT, 1.5 * widest, 300)
    margins = np.append(linear_part, logarithmic_part)

    def share_within_margins(configuration: str) -> np.ndarray:
        values = above[configuration]
        return np.searchsorted(values, margins + MARGIN_TOLERANCE) / len(values)

    figure, (axes,) = panels(1, height=3.4)
    for _, method_rows in rows.groupby("method", sort=False):
        share = sum(map(share_within_margins, method_rows["configuration"])) / cases
        first = next(method_rows.itertuples())
        axes.step(margins, 100 * share, where="post", **view.line(first))
    percent_scale(axes, "x")
    axes.set_ylim(-2, 102)
    label_axes(axes, x=ABOVE, y="% of trials within that")
    shared_legend(figure)
    return figure


def time_against_size(view: StudyView) -> Figure | None:
    """Each method's mean time against the size of the case, on logarithmic axes."""
    rows = _shown_on_every_case(view).dropna(subset="seconds")
    rows = rows.assign(size=rows["units"] * rows["periods"])
    sizes = rows["size"].unique()
    if len(sizes) < 2:
        return None
    figure, (axes,) = panels(1, height=3.4)
    for _, method_rows in rows.groupby("method", sort=False):
        first = next(method_rows.itertuples())
        times = method_rows.groupby("size")["seconds"].mean()
        look = view.line(first, shows_cost=False)
        axes.loglog(times.index, times, marker=view.marker(first.algorithm), **look)
    plain_log_axis(axes.xaxis)
    plain_log_axis(axes.yaxis)
    if len(sizes) <= MOST_SIZE_TICKS:
        axes.set_xticks(sizes)
    label_axes(axes, x="units × periods", y="mean seconds for a trial")
    shared_legend(figure)
    return figure


def _shown_on_every_case(view: StudyView) -> pd.DataFrame:
    """The shown methods' standings in the study's order, also on the cases that get no panel."""
    rows = view.standings.sort_index()
    return rows[rows["method"].isin(view.shown["method"]) & (rows["role"] != "held")]
