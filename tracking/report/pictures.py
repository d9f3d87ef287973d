"""Chooses the report's figures, and draws each for the page and as a PDF file."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import matplotlib
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.text import Text

from tracking.report import grid_plots, method_plots, reserve_plot, study_plots
from tracking.report.benchmarking import convergence_plots, rank_plot, target_plot
from tracking.report.drawing import CAVEAT_MARK, VERMILION, add_note
from tracking.report.long_horizon.timeline import outgrows_a_chart
from tracking.report.schedule_plot import schedule_figure
from tracking.report.sheets import PAGE, Panels, Sheet
from tracking.report.study_view import StudyView
from tracking.report.sweeps import importance_plot

MOST_SCHEDULES = 2
PAGE_DPI = 130
TRUETYPE = 42
"""Publishers refuse matplotlib's default, which is Type 3 fonts."""

PRICES_CAPTION = (
    "What one more MWh of load would cost at each bus, with the commitment fixed, "
    "in the best trial that has prices. Buses differ where a line binds."
)
CONGESTION_CAPTION = (
    "The largest share of a limit that each line uses, in the intact network or after a loss. "
    "A dot marks a line that is at its limit or past it."
)
STORAGE_CAPTION = (
    "The level at each period's end, and the power that is given (above 0) or taken (below 0), "
    "in the best trial that has prices, or else in the best."
)


class Picture(NamedTuple):
    """A figure as the page shows it."""

    name: str
    title: str
    caption: str
    data: str
    """A PNG image, in Base64."""


class Plot(NamedTuple):
    """A figure that is yet to be drawn. `draw` gives None if the study has nothing to show."""

    name: str
    title: str
    caption: str
    draw: Callable[..., Figure | None]


_PLOTS = (
    Plot(
        "reserve",
        "Cost against reliability",
        reserve_plot.CAPTION,
        reserve_plot.cost_against_reliability,
    ),
    Plot(
        "distributions",
        "Cost distributions",
        "Boxes span the quartiles, and whiskers all feasible trials.",
        method_plots.distributions,
    ),
    Plot(
        "convergence",
        "Convergence",
        "The median over trials, in a band from 10% to 90%. "
        "A curve's last point is validated. Earlier ones are the harness's prices of a search's "
        "candidates, and for a method that evaluates none, its own account.",
        convergence_plots.over_time,
    ),
    Plot(
        "evaluations",
        "Convergence over evaluations",
        convergence_plots.EVALUATIONS_CAPTION,
        convergence_plots.over_evaluations,
    ),
    Plot(
        "ecdf",
        "Evaluations to reach the targets",
        target_plot.CAPTION,
        target_plot.target_distribution,
    ),
    Plot(
        "critical-difference",
        "Critical difference",
        rank_plot.CAPTION,
        rank_plot.critical_difference_diagram,
    ),
    Plot(
        "profile",
        "Performance profile",
        "Higher and further left is better. A failed trial is never within any margin.",
        method_plots.performance_profile,
    ),
    Plot(
        "time",
        "Time against size",
        "On the clock, without compilation and validation.",
        method_plots.time_against_size,
    ),
    Plot(
        "best-parameters",
        "The parameters that matter most",
        importance_plot.CAPTION,
        importance_plot.importance_and_pair,
    ),
    Plot(
        "parameters",
        "Effect of each parameter",
        "A point is the mean of one set of parameters on one case, hollow if some trials failed. "
        "Black marks are medians.",
        study_plots.parameter_effects,
    ),
    Plot(
        "scenarios",
        "Across scenarios",
        "A miss is that of a scenario's worst period. Lost load is free unless it has a price.",
        study_plots.scenario_costs,
    ),
    Plot(
        "training",
        "Training error",
        "The median over hours and trials, in a band from 10% to 90%.",
        study_plots.training_errors,
    ),
)
"""Each is drawn from a `StudyView`, on a `Sheet`."""


def draw_pictures(view: StudyView, folder: Path) -> list[Picture]:
    """Every figure that the study has something for. Their PDF files go into `folder`."""
    pictures = []
    with drawing():
        for plot in [*study_plots_of(view), *trial_plots_of(view)]:
            figure = plot.draw()
            if figure is None:
                continue
            caption = plot.caption
            if isinstance(figure, Panels) and len(view.conceding) and _has_caveat_mark(figure):
                caption += f" {_caveat_note(view.conceding)}"
            data = _render(figure, folder / f"{plot.name}.pdf")
            pictures.append(Picture(plot.name, plot.title, caption, data))
    return pictures


def study_plots_of(view: StudyView) -> list[Plot]:
    """The figures of many trials. Their `draw` may be given a sheet."""
    return [plot._replace(draw=partial(_draw_with_caveats, plot.draw, view)) for plot in _PLOTS]


def trial_plots_of(view: StudyView) -> list[Plot]:
    """The figures of single trials, but for those of long cases."""
    return [*_schedule_plots(view), *_grid_plots(view)]


def rendered(draw: Callable[[], Figure], pdf_file: Path) -> str:
    """Draw one figure, write its PDF file, and give its PNG image in Base64."""
    with drawing():
        return _render(draw(), pdf_file)


@contextmanager
def drawing() -> Iterator[None]:
    """Figures are made and saved within this."""
    with (
        matplotlib.rc_context({"pdf.fonttype": TRUETYPE}),
        warnings.catch_warnings(action="ignore"),  # A glyph that the font lacks is drawn as a box.
    ):
        yield


def _render(figure: Figure, pdf_file: Path) -> str:
    """Write the PDF file, and give the PNG image in Base64."""
    # While a figure has an engine, even the one named "none", each file takes two drawings.
    if engine := figure.get_layout_engine():
        figure.set_dpi(PAGE_DPI)
        engine.execute(figure)
        figure.set_layout_engine(None)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=PAGE_DPI)
    figure.savefig(pdf_file)
    return base64.b64encode(image.getvalue()).decode()


def _has_caveat_mark(figure: Figure) -> bool:
    return any(CAVEAT_MARK in text.get_text() for text in figure.findobj(Text))


def _draw_with_caveats(
    draw: Callable[..., Figure | None], view: StudyView, sheet: Sheet = PAGE
) -> Figure | None:
    """A figure that has the mark explains it, for the reader of its PDF file."""
    figure = draw(view, sheet)
    if isinstance(figure, Panels) and len(view.conceding) and _has_caveat_mark(figure):
        add_note(figure, _caveat_note(view.conceding), VERMILION)
    return figure


def _caveat_note(conceding: pd.DataFrame) -> str:
    rules = sorted({rule for rules in conceding["conceded"] for rule in rules.split(", ")})
    return f"{CAVEAT_MARK.strip()} Some of its costs include a price for: {', '.join(rules)}."


def _schedule_plots(view: StudyView) -> Iterator[Plot]:
    """The best schedule of each of the largest cases; of a family, that of its first scenario."""
    solved = view.drawable
    rows = view.summary[view.summary["case"].isin(solved["case"])]
    rows = rows[(rows["role"] != "held") & ~rows["case"].isin(view.lesser_levels)]
    largest_first = rows.sort_values("units", ascending=False, kind="stable")["case"].unique()
    for number, case in enumerate(largest_first[:MOST_SCHEDULES], start=1):
        best = solved[solved["case"] == case].iloc[0]
        if outgrows_a_chart(view.snapshot.case_of_trial(best)):
            continue
        caption = _caption("Which units run, and how they share the load.", best)
        draw = partial(schedule_figure, view.snapshot, best)
        yield Plot(f"schedule-{number}", f"Best schedule: {case}", caption, draw)


def _grid_plots(view: StudyView) -> Iterator[Plot]:
    draw: Callable[[], Figure | None]
    for number, grid in enumerate(view.grids, start=1):
        if outgrows_a_chart(grid.best.case):
            continue
        if grid.has_nodal_prices:
            caption = _caption(PRICES_CAPTION, grid.priced.trial)
            draw = partial(grid_plots.nodal_prices, grid.priced)
            yield Plot(f"prices-{number}", f"Nodal prices: {grid.name}", caption, draw)
        if len(grid.congestion):
            caption = _caption(CONGESTION_CAPTION, grid.best.trial)
            draw = partial(grid_plots.congestion, grid.best, list(grid.congestion["line"]))
            yield Plot(f"congestion-{number}", f"Congestion: {grid.name}", caption, draw)
        if grid.has_storage:
            caption = _caption(STORAGE_CAPTION, grid.priced.trial)
            draw = partial(grid_plots.storage, grid.priced)
            yield Plot(f"storage-{number}", f"Storage: {grid.name}", caption, draw)


def _caption(text: str, trial: pd.Series) -> str:
    caveat = trial.get("caveat")
    return f"{text} Caveat: {caveat}." if isinstance(caveat, str) else text
