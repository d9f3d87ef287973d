"""How each method's cost falls, against time and against evaluations."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scenarios.errors import some_of
from tracking.analysis.summary import SMALLEST_COST
from tracking.analysis.targets import evaluation_curves
from tracking.report.drawing import (
    ABOVE,
    BAND_LOOK,
    BAND_QUANTILES,
    add_note,
    label_axes,
    percent_scale,
    plain_log_axis,
    shared_legend,
)
from tracking.report.sheets import PAGE, Panels, Sheet
from tracking.report.study_view import Row, StudyView
from tracking.store.snapshot import rows_of

MOST_CURVES = 200
CURVE_STEPS = 120
STEPS_BETWEEN_MARKERS = 30
EARLIEST_SECONDS = 1e-4
"""A logarithmic axis has no 0."""
PAST_THE_END = 1.0001
"""The last step comes just after the last point, so that rounding cannot lose that point."""

EVALUATIONS_CAPTION = (
    "The median over all trials, in a band from 10% to 90%. A trial counts as infinitely dear "
    "until its first schedule, and for ever if it failed. Work that prices no candidate, such as "
    "building a first schedule, does not show on this axis."
)


class _Curves:
    """The points of all trials' curves, along seconds or evaluations."""

    def __init__(
        self, rows: np.ndarray, efforts: np.ndarray, costs: np.ndarray, ends: pd.Series
    ) -> None:
        """`rows` gives the trial of each point, and `ends` the whole effort of each trial."""
        self._efforts = efforts
        self._costs = costs
        self._ends = ends
        self._points = pd.Series(rows).groupby(rows).indices

    def _points_of(self, trial: int) -> np.ndarray:
        return self._points.get(trial, np.empty(0, int))

    def show_progress(self, trials: Iterable[int]) -> bool:
        """Whether any of these trials has more than its final point."""
        return any(len(self._points_of(trial)) > 1 for trial in trials)

    def steps(self, trials: pd.Index) -> np.ndarray | None:
        """From these trials' first point to their end. None if they have no point."""
        efforts = self._efforts[np.concatenate([self._points_of(trial) for trial in trials])]
        if efforts.size == 0:
            return None
        end = max(efforts.max(), self._ends[trials].max())
        return np.geomspace(efforts.min(), end * PAST_THE_END, CURVE_STEPS)

    def percent_above(self, trial: int, best: float, steps: np.ndarray) -> np.ndarray:
        """How far the trial was above `best` at each step.

        That is infinite before its first schedule, and for ever if it failed.
        """
        points = self._points_of(trial)
        scale = max(abs(best), SMALLEST_COST)  # Bids can make a cost negative.
        levels = np.append(np.inf, 100 * (self._costs[points] - best) / scale)
        return levels[np.searchsorted(self._efforts[points], steps, side="right")]


def over_time(view: StudyView, sheet: Sheet = PAGE) -> Figure | None:
    """A panel for each case, with each method's cost against time."""
    points = view.snapshot.curves
    if not points["trial_id"].duplicated().any():
        return None
    curves = _Curves(
        rows_of(points["trial_id"], among=view.trials["trial_id"]),
        points["seconds"].to_numpy().clip(min=EARLIEST_SECONDS),
        points["cost"].to_numpy(),
        ends=view.trials["seconds"],
    )
    progressing = [
        row.case for row in view.shown.itertuples() if curves.show_progress(_drawn(view, row))
    ]
    if not progressing:
        return None
    return _draw(view, sheet, view.shown[view.shown["case"].isin(progressing)], curves, "seconds")


def over_evaluations(view: StudyView, sheet: Sheet = PAGE) -> Figure | None:
    """A panel for each case, with each search's cost against the candidates that it has priced."""
    searches = view.searches[view.searches.index.isin(view.shown.index)]
    if searches.empty or not view.has_searched:
        return None
    points = evaluation_curves(view.snapshot)
    curves = _Curves(
        points["row"].to_numpy(),
        points["evaluations"].to_numpy(float),
        points["cost"].to_numpy(),
        ends=view.trials["evaluations"].astype(float),
    )
    figure = _draw(view, sheet, searches, curves, "evaluations")
    note_the_uncounted(figure, view)
    return figure


def note_the_uncounted(figure: Panels, view: StudyView) -> None:
    """Name the methods that have no place on an axis of evaluations."""
    methods = view.shown.loc[view.shown["role"] != "held", "method"].drop_duplicates()
    if absent := list(methods[~methods.isin(view.searches["method"])]):
        add_note(figure, f"Not shown, as no evaluations were counted: {some_of(absent)}.")


def _drawn(view: StudyView, row: Row) -> pd.Index:
    return view.trials_of(row.configuration).index[:MOST_CURVES]


def _draw(view: StudyView, sheet: Sheet, rows: pd.DataFrame, curves: _Curves, unit: str) -> Panels:
    figure, grid = sheet.panels(rows.groupby("case", sort=False))
    for axes, (case, methods) in grid:
        for number, row in enumerate(methods.itertuples()):
            _draw_method(axes, view, row, curves, stagger=number / len(methods))
        axes.set_xscale("log")
        percent_scale(axes, "y")
        plain_log_axis(axes.xaxis)
        label_axes(axes, title=case, x=unit, y=ABOVE)
    shared_legend(figure)
    return figure


def _draw_method(axes: Axes, view: StudyView, row: Row, curves: _Curves, stagger: float) -> None:
    trials = _drawn(view, row)
    steps = curves.steps(trials)
    if steps is None:
        return
    levels = [
        curves.percent_above(trial, best, steps) for trial, best in view.best_found[trials].items()
    ]
    # Nothing can be interpolated between a finite level and an infinite one.
    band = np.quantile(levels, BAND_QUANTILES, axis=0, method="nearest")
    low, middle, high = np.ma.masked_invalid(band)
    axes.fill_between(steps, low, high, step="post", color=view.colour(row.algorithm), **BAND_LOOK)
    # The last step always has a marker, since a method with a single point has no line.
    marked = range(int(stagger * STEPS_BETWEEN_MARKERS), CURVE_STEPS, STEPS_BETWEEN_MARKERS)
    look = view.line(row)
    look["markevery"] = [*marked, -1]
    axes.step(steps, middle, where="post", **look)
