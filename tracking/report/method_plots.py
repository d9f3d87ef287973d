"""Figures that compare methods. Each is None where the study has nothing to show in it."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tracking.report.drawing import (
    ABOVE,
    CAVEAT_MARK,
    LINEAR_PERCENT,
    label_axes,
    percent_scale,
    plain,
    plain_log_axis,
    shared_legend,
)
from tracking.report.sheets import PAGE, Sheet
from tracking.report.study_view import Row, StudyView

FEWEST_FOR_BOX = 5
MOST_POINTS = 60
JITTER = 0.18
"""Points are spread this far from their row, so that equal costs do not hide each other."""
MARGIN_TOLERANCE = 1e-7
"""In percent. A trial that is on a margin, but for rounding error, is within it."""
MOST_SIZE_TICKS = 8


def distributions(view: StudyView, sheet: Sheet = PAGE) -> Figure | None:
    """A panel for each case, with a row of costs for each method."""
    cases = {
        case: rows
        for case, rows in view.shown_by_case().items()
        if (rows["feasible"] > 1).any() and (rows["role"] != "held").all()
    }
    if not cases:
        return None
    most_rows = max(len(rows) for rows in cases.values())
    figure, grid = sheet.panels(cases.items(), height=0.9 + 0.36 * most_rows)
    for axes, (case, rows) in grid:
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
        marker=view.marker(row.method),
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


def performance_profile(view: StudyView, sheet: Sheet = PAGE) -> Figure | None:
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

    figure, axes = sheet.panel()
    for _, method_rows in rows.groupby("method", sort=False):
        share = sum(map(share_within_margins, method_rows["configuration"])) / cases
        first = next(method_rows.itertuples())
        axes.step(margins, 100 * share, where="post", **view.line(first))
    percent_scale(axes, "x")
    axes.set_ylim(-2, 102)
    label_axes(axes, x=ABOVE, y="% of trials within that")
    shared_legend(figure)
    return figure


def time_against_size(view: StudyView, sheet: Sheet = PAGE) -> Figure | None:
    """Each method's mean time against the size of the case, on logarithmic axes."""
    rows = _shown_on_every_case(view).dropna(subset="seconds")
    rows = rows.assign(size=rows["units"] * rows["periods"])
    sizes = rows["size"].unique()
    if len(sizes) < 2:
        return None
    figure, axes = sheet.panel()
    for _, method_rows in rows.groupby("method", sort=False):
        first = next(method_rows.itertuples())
        times = method_rows.groupby("size")["seconds"].mean()
        look = view.line(first, shows_cost=False) | {"markevery": None}
        axes.loglog(times.index, times, **look)
    plain_log_axis(axes.xaxis)
    plain_log_axis(axes.yaxis)
    if len(sizes) <= MOST_SIZE_TICKS:
        axes.set_xticks(sizes)
        axes.set_xticks([], minor=True)
    label_axes(axes, x="units × periods", y="mean seconds for a trial")
    shared_legend(figure)
    return figure


def _shown_on_every_case(view: StudyView) -> pd.DataFrame:
    """The shown methods' standings in the study's order, also on the cases that get no panel."""
    rows = view.standings.sort_index()
    return rows[rows["method"].isin(view.shown["method"]) & (rows["role"] != "held")]
