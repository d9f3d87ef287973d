"""The critical-difference diagram: mean ranks on a line, with bars over those that are alike."""

import math
import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tracking.analysis.comparison import Ranking
from tracking.analysis.critical_difference import (
    critical_difference,
    groups_alike,
    has_enough_cases,
)
from tracking.analysis.rank_tests import SIGNIFICANCE
from tracking.report.drawing import add_note, plain
from tracking.report.findings import p_statement
from tracking.report.sheets import PAGE, Sheet
from tracking.report.study_view import StudyView

MOST_METHODS = 16
NAME_SHARE = 0.26
"""Of the figure's width, for the names on each side."""
# Heights are in lines of text, downwards from the axis.
BAR_STEP = 0.55
ABOVE_THE_AXIS = 4.5
CAPTION = (
    "Each method's mean rank over the cases, where 1 is best. Methods that a thick bar joins are "
    "not shown to differ, which is not to say that they are equal. The tests take the cases as "
    "independent, and ask only who is ahead on each, not by how much."
)


def critical_difference_diagram(view: StudyView, sheet: Sheet = PAGE) -> Figure | None:
    """None if the cases are too few for any two methods to differ, as the table of ranks says."""
    ranking = view.ranking
    if not ranking or math.isnan(ranking.p) or not has_enough_cases(ranking):
        return None
    rows = ranking.table.head(MOST_METHODS)
    ranks = list(rows["mean_rank"])
    groups = [group for group in groups_alike(ranking) if group.start < len(rows) - 1]
    figure, axes = sheet.panel(height=0.3)
    width = int(NAME_SHARE * figure.characters)
    names = [
        textwrap.fill(f"{plain(method)}{view.caveat_mark(method)} ({rank:.2f})", width)
        for method, rank in rows.itertuples(index=False)
    ]

    last = len(ranking.table)
    for number, group in enumerate(groups, start=1):
        ends = ranking.table["mean_rank"][[group[0], group[-1]]]
        axes.plot(ends, [BAR_STEP * number] * 2, "k", linewidth=3, clip_on=False)
    # The outermost method of each side stands highest, so that no two lines cross.
    half = math.ceil(len(rows) / 2)
    methods = list(zip(ranks, names, strict=True))
    top = BAR_STEP * (len(groups) + 1)
    depth = max(
        _name_methods(axes, methods[:half], top, edge=1, size=sheet.font_size),
        _name_methods(axes, methods[half:][::-1], top, edge=last, size=sheet.font_size),
    )
    _draw_scale(axes, ranking, depth, sheet.font_size)
    figure.make_room(math.ceil(depth + ABOVE_THE_AXIS))
    add_note(figure, _basis(ranking))
    return figure


def _name_methods(
    axes: Axes, methods: list[tuple[float, str]], depth: float, edge: int, size: float
) -> float:
    """Lead each rank to its name at this edge, from `depth` down. Gives the depth at the end."""
    is_left = edge == 1
    for rank, name in methods:
        lines = len(name.splitlines())
        middle = depth + lines / 2
        axes.plot([rank, rank, edge], [0, middle, middle], "k", linewidth=0.7, clip_on=False)
        axes.annotate(
            name,
            (edge, middle),
            (-4 if is_left else 4, 0),
            textcoords="offset points",
            ha="right" if is_left else "left",
            va="center",
            fontsize=size,
        )
        depth += lines + 0.1
    return depth


def _draw_scale(axes: Axes, ranking: Ranking, depth: float, size: float) -> None:
    """The axis of ranks, and above it a ruler as long as the critical difference."""
    methods = len(ranking.table)
    axes.set(xlim=(1, methods), ylim=(depth, 0), yticks=[])
    axes.grid(False)
    axes.spines[:].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.xaxis.tick_top()
    axes.xaxis.set_major_locator(MaxNLocator(nbins=8, integer=True))
    difference = critical_difference(methods, ranking.cases)
    axes.plot([1, 1 + difference], [-1.9, -1.9], "k|-", linewidth=1, clip_on=False)
    axes.text(1, -2.3, f"critical difference {difference:.2f}", fontsize=size)


def _basis(ranking: Ranking) -> str:
    friedman = f"Mean ranks on {ranking.cases} cases. Friedman's test: {p_statement(ranking.p)}"
    if ranking.p < SIGNIFICANCE:
        basis = (
            f"{friedman}. Bars join what Nemenyi's test at {SIGNIFICANCE:.0%} cannot tell apart."
        )
    else:
        basis = f"{friedman}, so no two methods are shown to differ."
    if len(ranking.table) > MOST_METHODS:
        basis += f" The leading {MOST_METHODS} of {len(ranking.table):,} methods are shown."
    return basis
