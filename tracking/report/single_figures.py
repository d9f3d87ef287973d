"""The figures of the report one at a time, for `Results.plot`."""

import pandas as pd
from matplotlib.figure import Figure

from scenarios import InputError
from scenarios.errors import suggest
from scenarios.views.notebook import showing_itself
from tracking.report import pictures
from tracking.report.study_view import StudyView
from tracking.store.snapshot import Snapshot

_FIGURES = {plot.name: plot.draw for plot in pictures._PLOTS}
"""By the names of the report's files. Each gives None if the study has nothing to show."""
_MOST_TELLING = ("distributions", "profile", "convergence")
SCHEDULE = "schedule"


def study_figure(snapshot: Snapshot, name: str | None) -> Figure | None:
    """The figure of this name; or else the most telling that the study has anything for."""
    if name is not None and name not in _FIGURES:
        raise InputError(f"there is no figure {name!r}. {suggest(name, [*_FIGURES, SCHEDULE])}")
    view = StudyView(snapshot)
    for each in _MOST_TELLING if name is None else [name]:
        if figure := _FIGURES[each](view):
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
