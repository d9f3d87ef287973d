"""The distribution of the evaluations that each search needs to reach a ladder of targets."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scenarios.errors import some_of
from tracking.analysis.targets import LADDER, evaluations_spent, share_reached
from tracking.report.benchmarking.convergence_plots import note_the_uncounted
from tracking.report.drawing import add_note, label_axes, plain_log_axis, shared_legend
from tracking.report.sheets import PAGE, Sheet
from tracking.report.study_view import MOST_CASES, StudyView

STEPS = 300
CAPTION = (
    "The share of all pairs of a trial and a target that a search has reached within so many "
    "evaluations. Higher and further left is better. Every case weighs the same, and a failed "
    "trial reaches no target. A line ends where the search's longest trial does."
)


def target_distribution(view: StudyView, sheet: Sheet = PAGE) -> Figure | None:
    """One panel for all cases on which the same searches ran, so that none has easier ones."""
    searches = view.searches
    if not view.has_searched:
        return None
    methods_on_case = searches.groupby("case")["method"].agg(frozenset)
    line_ups, _ = pd.factorize(searches["case"].map(methods_on_case))
    groups = [rows for _, rows in searches.groupby(line_ups)][:MOST_CASES]
    spent = evaluations_spent(view.snapshot).groupby(view.trials["configuration"]).max()

    figure, grid = sheet.panels(groups, height=3.4)
    for axes, rows in grid:
        for _, of_method in rows.groupby("method", sort=False):
            _draw_method(axes, view, of_method, end=spent[of_method["configuration"]].max())
        axes.set_xscale("log")
        axes.set_ylim(-2, 102)
        plain_log_axis(axes.xaxis)
        cases = list(rows["case"].unique())
        title = f"{len(cases)} cases" if len(groups) == 1 and len(cases) > 1 else some_of(cases)
        label_axes(axes, title=title, x="evaluations", y="% of targets reached")
    shared_legend(figure)
    add_note(figure, f"Targets: {', '.join(f'{each:g}' for each in LADDER)}% above the best found.")
    note_the_uncounted(figure, view)
    return figure


def _draw_method(axes: Axes, view: StudyView, rows: pd.DataFrame, end: float) -> None:
    hits = [view.first_hits.loc[view.trials_of(key).index] for key in rows["configuration"]]
    evaluations = np.unique(np.geomspace(1, end, STEPS).round())
    shares = share_reached(hits, evaluations)
    axes.step(evaluations, 100 * shares, where="post", **view.line(next(rows.itertuples())))
