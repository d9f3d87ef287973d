"""The figures of the report one at a time, for `Results.plot`."""

import pandas as pd
from matplotlib.figure import Figure

from scenarios import InputError
from scenarios.errors import suggest
from scenarios.views.notebook import showing_itself
from tracking.report.pictures import study_plots_of
from tracking.report.study_view import StudyView
from tracking.store.snapshot import Snapshot

_MOST_TELLING = ("distributions", "profile", "convergence")
SCHEDULE = "schedule"


def study_figure(snapshot: Snapshot, name: str | None) -> Figure | None:
    """The figure of this name; or else the most telling that the study has anything for."""
    figures = {plot.name: plot.draw for plot in study_plots_of(StudyView(snapshot))}
    if name is not None and name not in figures:
        raise InputError(f"there is no figure {name!r}. {suggest(name, [*figures, SCHEDULE])}")
    for each in _MOST_TELLING if name is None else [name]:
        if figure := figures[each]():
            return showing_itself(figure)
    if name is not None:
        raise InputError(f"{snapshot.folder} has no trials that the figure {name!r} could show")
    return None


def best_trial(snapshot: Snapshot) -> pd.Series:
    """The cheapest feasible trial of the first case that has any."""
    view = StudyView(snapshot)
    for case in view.summary["case"].unique():
        trials = view.drawable[view.drawable["case"] == case]
        if len(trials):
            return trials.iloc[0]
    raise InputError(f"{snapshot.folder} has no feasible trial to draw")
