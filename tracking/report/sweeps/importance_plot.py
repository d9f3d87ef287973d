"""Each parameter's importance, beside the cost over the two that matter most."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from tracking.analysis.rank_tests import SIGNIFICANCE
from tracking.analysis.sweeps.importance import Importance
from tracking.analysis.sweeps.points import Sweep, as_numbers
from tracking.report.drawing import (
    ABOVE,
    CAVEAT_MARK,
    COLOURS,
    add_note,
    label_axes,
    plain,
    plain_log_axis,
    suits_a_log_axis,
)
from tracking.report.sheets import PAGE, Sheet
from tracking.report.study_view import StudyView
from tracking.store.manifest import value_text

MOST_SWEEPS = 4
MOST_BARS = 10
MOST_CELLS_ACROSS = 6
MOST_CHOICES = 12
MOST_VECTOR_POINTS = 2_000
"""More are drawn as an image, which keeps the PDF small."""
LONGEST_NAME = 18
USUAL_QUANTILE = 0.9
"""The colours end here, or else a few bad points would leave all the good ones alike."""
SHADES = colormaps["viridis_r"].with_extremes(bad="white")
"""From light to dark, so that it reads in grey."""
DARK_FROM = 0.45
CAPTION = (
    "The bars are each parameter's share of the variance between the points: dark for what it "
    "does alone, light for what it does together with others, and hollow unless it stands out "
    "from noise. Beside them is the mean cost over the two largest, whatever the other parameters "
    "are. A star marks the best point, and a cross one with failed trials."
)
NOTE = "Hollow bars are not told from noise. ★ the best point, × failed trials."


class _Scale(NamedTuple):
    """Where the points stand along one parameter."""

    name: str
    positions: pd.Series
    labels: list[str] | None
    """Those of the positions 0, 1, 2 and so on. None if the positions are the values."""

    @property
    def has_few_levels(self) -> bool:
        return self.labels is not None and len(self.labels) <= MOST_CELLS_ACROSS


def importance_and_pair(view: StudyView, sheet: Sheet = PAGE) -> Figure | None:
    """Two panels for each sweep of at least two parameters."""
    sweeps = [
        (sweep, importance)
        for sweep, importance in view.sweeps
        if len(sweep.values.columns) > 1 and sweep.figures["above"].notna().any()
    ]
    if not sweeps:
        return None
    figure, grid = sheet.panel_pairs(sweeps[:MOST_SWEEPS], height=3.2)
    for left, right, (sweep, importance) in grid:
        mark = CAVEAT_MARK if view.conceding["algorithm"].eq(sweep.algorithm).any() else ""
        _draw_bars(left, importance, sheet.font_size)
        label_axes(left, title=sweep.name + mark, x="share of the variance")
        across, up = (_scale(sweep.values[name]) for name in importance.table["parameter"][:2])
        _draw_pair(right, sweep, across, up, sheet.font_size)
    add_note(figure, NOTE)
    return figure


def _draw_bars(axes: Axes, importance: Importance, font_size: float) -> None:
    rows = importance.table.head(MOST_BARS)
    colour = COLOURS[0]
    for position, row in enumerate(rows.itertuples()):
        if not row.total > 0:
            axes.text(0.01, position, row.verdict, va="center", fontsize=font_size)
        elif row.p_holm < SIGNIFICANCE:
            axes.barh(position, row.total, 0.6, color=colour, alpha=0.35)
            axes.barh(position, row.alone, 0.6, color=colour)
        else:
            axes.barh(position, row.total, 0.6, facecolor="white", edgecolor=colour)
    axes.set_yticks(range(len(rows)), [plain(name, LONGEST_NAME) for name in rows["parameter"]])
    axes.set(xlim=(0, 1), ylim=(len(rows) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(False, axis="y")


def _scale(values: pd.Series) -> _Scale:
    numbers = as_numbers(values)
    if numbers is not None and numbers.nunique() > MOST_CELLS_ACROSS:
        return _Scale(values.name, numbers, None)
    # Numbers rise along the axis, and choices keep the study's order.
    ordered = values.sort_index() if numbers is None else values.loc[numbers.sort_values().index]
    codes, labels = pd.factorize(ordered.map(value_text))
    return _Scale(values.name, pd.Series(codes, ordered.index).loc[values.index], list(labels))


def _draw_pair(axes: Axes, sweep: Sweep, across: _Scale, up: _Scale, font_size: float) -> None:
    figures = sweep.figures
    points = pd.DataFrame({"x": across.positions, "y": up.positions, "above": figures["above"]})
    points["failed"] = figures["feasible"] < figures["trials"]
    points["is_best"] = points.index == figures.index[0]
    if across.has_few_levels and up.has_few_levels:
        colours = _draw_cells(axes, points, font_size)
        is_cut = False
    else:
        colours = _draw_points(axes, points)
        is_cut = points["above"].max() > colours.norm.vmax
    bar = axes.figure.colorbar(colours, ax=axes, extend="max" if is_cut else "neither")
    bar.set_label(ABOVE, fontsize=9)
    bar.ax.tick_params(labelsize=font_size)
    _mark_axis(axes, axes.xaxis, across)
    _mark_axis(axes, axes.yaxis, up)
    label_axes(axes, x=plain(across.name), y=plain(up.name))


def _draw_cells(axes: Axes, points: pd.DataFrame, font_size: float) -> ScalarMappable:
    """A cell for each pair of levels, with the mean of its points."""
    cells = points.groupby(["y", "x"]).agg({"above": "mean", "failed": "any", "is_best": "any"})
    norm = _norm(cells["above"].min(), cells["above"].max())
    means = cells["above"].unstack()
    mesh = axes.pcolormesh(means.columns, means.index, means, cmap=SHADES, norm=norm)
    for (y, x), above, failed, is_best in cells.itertuples():
        figure = "none" if np.isnan(above) else f"{above:,.0f}" if above >= 100 else f"{above:.3g}"
        marks = ("★" if is_best else "") + ("×" if failed else "")
        colour = "white" if norm(above) > DARK_FROM else "black"
        text = f"{figure}\n{marks}" if marks else figure
        axes.text(x, y, text, ha="center", va="center", color=colour, fontsize=font_size)
    axes.grid(False)
    return mesh


def _draw_points(axes: Axes, points: pd.DataFrame) -> ScalarMappable:
    worst_first = points[::-1]  # So that the best lie on top.
    norm = _norm(points["above"].min(), points["above"].quantile(USUAL_QUANTILE))
    is_crowded = len(points) > MOST_VECTOR_POINTS
    look: dict[str, Any] = {"s": 6 if is_crowded else 36, "rasterized": is_crowded}
    dots = axes.scatter(
        worst_first["x"],
        worst_first["y"],
        c=worst_first["above"],
        cmap=SHADES,
        norm=norm,
        edgecolors="black",
        linewidths=0 if is_crowded else 0.4,
        **look,
    )
    failed = points[points["failed"]]
    look["s"] *= 2
    axes.scatter(failed["x"], failed["y"], marker="x", color="black", linewidths=0.8, **look)
    best = points[points["is_best"]]
    axes.scatter(best["x"], best["y"], 200, marker="*", color=SHADES(0), edgecolors="black")
    axes.margins(0.08)
    return dots


def _norm(low: float, high: float) -> Normalize:
    """If all are equal, they get the best's colour."""
    return Normalize(low, high if high > low else low + 1)


def _mark_axis(axes: Axes, axis: Axis, scale: _Scale) -> None:
    if scale.labels is not None:
        labels = [plain(label, longest=12) for label in scale.labels[:MOST_CHOICES]]
        axis.set_ticks(range(len(labels)), labels)
    elif suits_a_log_axis(scale.positions):
        (axes.set_xscale if axis is axes.xaxis else axes.set_yscale)("log")
        plain_log_axis(axis)
    elif (scale.positions % 1 == 0).all():
        axis.set_major_locator(MaxNLocator("auto", integer=True))
