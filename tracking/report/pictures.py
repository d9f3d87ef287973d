"""Chooses the report's figures, and draws each for the page and as a PDF file."""

import base64
import io
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from tracking.analysis.summary import is_feasible
from tracking.report import method_plots, study_plots
from tracking.report.schedule_plot import schedule_figure
from tracking.report.study_view import StudyView

MOST_SCHEDULES = 2
PAGE_DPI = 130
TRUETYPE = 42
"""Publishers refuse matplotlib's default, which is Type 3 fonts."""


class Picture(NamedTuple):
    """A figure as the page shows it."""

    name: str
    title: str
    caption: str
    data: str
    """A PNG image, in Base64."""


class _Plot(NamedTuple):
    """A figure that is yet to be drawn. `draw` gives None if the study has nothing to show."""

    name: str
    title: str
    caption: str
    draw: Callable[[StudyView], Figure | None]


_PLOTS = (
    _Plot(
        "distributions",
        "Cost distributions",
        "Boxes span the quartiles, and whiskers all feasible trials.",
        method_plots.distributions,
    ),
    _Plot(
        "convergence",
        "Convergence",
        "The median over trials, in a band from 10% to 90%. "
        "A curve's last point is validated. Earlier ones are the harness's prices of a search's "
        "candidates, and for a method that evaluates none, its own account.",
        method_plots.convergence,
    ),
    _Plot(
        "profile",
        "Performance profile",
        "Higher and further left is better. A failed trial is never within any margin.",
        method_plots.performance_profile,
    ),
    _Plot(
        "time",
        "Time against size",
        "One thread, without compilation and validation.",
        method_plots.time_against_size,
    ),
    _Plot(
        "parameters",
        "Effect of each parameter",
        "A point is the mean of one set of parameters on one case, hollow if some trials failed. "
        "Black marks are medians.",
        study_plots.parameter_effects,
    ),
    _Plot(
        "scenarios",
        "Across scenarios",
        "A miss is that of a scenario's worst period. Load that is not served costs nothing here.",
        study_plots.scenario_costs,
    ),
    _Plot(
        "training",
        "Training error",
        "The median over hours and trials, in a band from 10% to 90%.",
        study_plots.training_errors,
    ),
)


def draw_pictures(view: StudyView, folder: Path) -> list[Picture]:
    """Every figure that the study has something for. Their PDF files go into `folder`."""
    plots = [*_PLOTS, *_schedule_plots(view)]
    pictures = []
    with (
        matplotlib.rc_context({"pdf.fonttype": TRUETYPE}),
        warnings.catch_warnings(action="ignore"),  # A glyph that the font lacks is drawn as a box.
    ):
        for plot in plots:
            figure = plot.draw(view)
            if figure is not None:
                data = _render(figure, folder / f"{plot.name}.pdf")
                pictures.append(Picture(plot.name, plot.title, plot.caption, data))
    return pictures


def _render(figure: Figure, pdf_file: Path) -> str:
    """Write the PDF file, and give the PNG image in Base64."""
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=PAGE_DPI)
    figure.set_layout_engine("none")  # The PDF keeps the layout that was just worked out.
    figure.savefig(pdf_file)
    return base64.b64encode(image.getvalue()).decode()


def _schedule_plots(view: StudyView) -> list[_Plot]:
    """The best schedule of each of the largest cases; of a family, that of its first scenario."""
    solved = _drawable_trials(view)
    rows = view.summary[view.summary["case"].isin(solved["case"])]
    rows = rows[rows["role"] != "held"]
    largest_first = rows.sort_values("units", ascending=False, kind="stable")["case"].unique()
    plots = []
    for number, case in enumerate(largest_first[:MOST_SCHEDULES], start=1):
        trials = solved[solved["case"] == case]
        best = trials.sort_values(["scenario", "cost"], kind="stable").iloc[0]
        plot = _Plot(
            f"schedule-{number}",
            f"Best schedule: {case}",
            "Which units run, and how they share the load.",
            partial(_draw_schedule, trial=best),
        )
        plots.append(plot)
    return plots


def _draw_schedule(view: StudyView, trial: pd.Series) -> Figure:
    return schedule_figure(view.snapshot, trial)


def _drawable_trials(view: StudyView) -> pd.DataFrame:
    """The feasible trials, but for those of a recovered scenario, whose demand is unknown."""
    solved = view.trials[is_feasible(view.trials)].dropna(subset="cost")
    configurations = view.snapshot.configurations
    recovered = [key for key, configuration in configurations.items() if configuration.is_recovered]
    lacks_demand = solved["scenario"].notna() & solved["configuration"].isin(recovered)
    return solved[~lacks_demand]
