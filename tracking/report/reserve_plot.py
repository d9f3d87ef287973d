"""Cost against reliability, for held plans that were made with different amounts of reserve."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from tracking.analysis.reserve_levels import ReserveSweep
from tracking.report.drawing import label_axes, shared_legend
from tracking.report.sheets import PAGE, Sheet
from tracking.report.study_view import StudyView

MOST_SWEEPS = 4
LINE_LOOK: dict[str, Any] = {
    "markersize": 4,
    "markevery": None,
    "linewidth": 1.2,
    "elinewidth": 0.7,
}
CAPTION = (
    "Each point is a method's plan for one level of reserve, held through the same draws. "
    "Bars are 95% intervals over the draws."
)


def cost_against_reliability(view: StudyView, sheet: Sheet = PAGE) -> Figure | None:
    """A row for each system: what reliability costs, and what lost load costs or comes to."""
    sweeps = view.reserve_sweeps[:MOST_SWEEPS]
    if not sweeps:
        return None
    figure, grid = sheet.panel_pairs(sweeps, height=3.4)
    for left, right, sweep in grid:
        _draw_sweep(view, sweep, left, right)
    shared_legend(figure)
    return figure


def _draw_sweep(view: StudyView, sweep: ReserveSweep, left: Axes, right: Axes) -> None:
    is_priced = sweep.rows["value_of_lost_load"].notna().all()
    shown = sweep.rows[sweep.rows["method"].isin(view.shown["method"])]
    for number, (_, rows) in enumerate(shown.groupby("method", sort=False)):
        first = next(rows.itertuples())
        look = view.line(first) | LINE_LOOK
        running = rows["mean"] - (rows["value_of_lost_load"] * rows["eue_mwh"]).fillna(0)
        left.errorbar(rows["lolp"], running, xerr=_bars(rows, "lolp"), **look)
        if number == 0:
            _name_levels(left, rows, running)
        figure = "mean" if is_priced else "eue_mwh"
        right.errorbar(rows["reserve_share"], rows[figure], yerr=_bars(rows, figure), **look)

    left.xaxis.set_major_formatter(PercentFormatter(1))
    levels = sweep.rows.drop_duplicates("level")
    right.set_xticks(levels["reserve_share"], levels["level"])
    for axes in (left, right):
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    cost = "mean cost, without lost load" if is_priced else "mean cost"
    label_axes(left, title=sweep.name, x="loss-of-load probability", y=cost)
    outcome = "expected total cost" if is_priced else "expected unserved energy (MWh)"
    label_axes(right, x="reserve in the plan", y=outcome)


def _bars(rows: pd.DataFrame, figure: str) -> list[pd.Series]:
    """How far the interval reaches below and above. A figure without one has no bar."""
    reaches = rows[figure] - rows[f"{figure}_low"], rows[f"{figure}_high"] - rows[figure]
    return [reach.fillna(0).clip(lower=0) for reach in reaches]


def _name_levels(axes: Axes, rows: pd.DataFrame, costs: pd.Series) -> None:
    for level, lolp, cost in zip(rows["level"], rows["lolp"], costs, strict=True):
        axes.annotate(level, (lolp, cost), (4, 4), textcoords="offset points", fontsize=8)
    axes.margins(0.08)
