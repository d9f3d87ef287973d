"""What the report says of a study that was solved in windows."""

from typing import NamedTuple

import pandas as pd

from tracking.report.grid_view import TrialView
from tracking.report.long_horizon.view import stopped_trials
from tracking.report.study_view import MOST_CASES, StudyView
from tracking.store.manifest import Configuration

MOST_STOPPED = 10
ORDINARY_WINDOW = "window"
"""Its purpose, in the table `windows`."""


class Stop(NamedTuple):
    """A trial that stopped early."""

    trial: str
    message: str


class RollingNotes(NamedTuple):
    """`cases` has a text for each of the first rolled cases that has a schedule."""

    settings: list[str]
    cases: dict[str, str]
    stops: list[Stop]
    more_stops: int


def rolling_notes(study: StudyView) -> RollingNotes | None:
    """None unless some configuration rolls."""
    rolled = {key: one for key, one in study.snapshot.configurations.items() if one.rolling}
    if not rolled:
        return None
    solved = study.drawable[study.drawable["configuration"].isin(rolled)]
    best = solved.drop_duplicates("case").sort_index().head(MOST_CASES)
    stopped = stopped_trials(study)
    return RollingNotes(
        settings=list(dict.fromkeys(map(_settings, rolled.values()))),
        cases={trial["case"]: _gaps(study, trial) for _, trial in best.iterrows()},
        stops=[
            _stop(trial, rolled[trial["configuration"]])
            for _, trial in stopped.head(MOST_STOPPED).iterrows()
        ],
        more_stops=max(len(stopped) - MOST_STOPPED, 0),
    )


def _settings(configuration: Configuration) -> str:
    rolling = configuration.rolling or {}
    text = (
        f"The horizon was solved in windows of {rolling['window']:,} periods. Each keeps its first "
        f"{rolling['step']:,}, and hands its state to the next."
    )
    if rolling["blocks"] > 1:
        text += (
            f" The windows ran in up to {rolling['blocks']:,} blocks, each after a lead-in of "
            f"{rolling['lead_in']:,} periods, and the seams were solved again."
        )
    return text


def _gaps(study: StudyView, trial: pd.Series) -> str:
    """The gap over the whole horizon, beside those of the windows."""
    method = study.snapshot.configurations[trial["configuration"]].method
    view = TrialView(study.snapshot, trial)
    purposes = view.table("windows", ["first"], ["purpose"])["purpose"]
    text = f"The best schedule, by {method}, took {len(purposes):,} windows"
    further = purposes.ne(ORDINARY_WINDOW).sum()
    text += f", of which {further:,} were lead-ins, seams or second tries." if further else "."
    gaps = view.table("windows", ["gap"])["gap"]
    if len(gaps):
        text += (
            f" Their own gaps are {gaps.median():.2%} in the median, and {gaps.max():.2%} at most."
        )
    if pd.isna(trial["gap"]):
        return f"{text} No bound on the whole horizon is known, so it has no gap."
    return f"{text} Over the whole horizon, it is proven within {trial['gap']:.3%} of the optimum."


def _stop(trial: pd.Series, configuration: Configuration) -> Stop:
    name = f"{trial['case']}, {configuration.method}"
    if pd.notna(trial["scenario"]):
        name += f", scenario {trial['scenario']}"
    elif configuration.trials > 1:
        name += f", trial {trial['trial']}"
    kept = f"{trial['kept']:,.0f} of {configuration.periods:,} periods"
    message = trial["message"] if isinstance(trial["message"], str) else ""
    return Stop(f"{name} stopped after {kept} ({trial['status']})", message)
