"""A study from start to end: run what is missing, store it, mirror it."""

from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from runner.plan import Plan
from runner.progress import Progress
from runner.session import Missing, Session, missing_trials
from runner.tasks import FAMILY
from scenarios.errors import notices
from tracking.live_mirror import LiveMirror
from tracking.manifest import label
from tracking.mirror import MOST_CHILD_RUNS, wants_child_runs
from tracking.results import Results
from tracking.snapshot import Snapshot
from tracking.store import locked, record_study, study_folder
from tracking.summary import summarise
from tracking.views import write_views


def execute(
    plan: Plan, workspace: Path, workers: int | None, address: str | None, tracking_uri: str | None, show: bool
) -> Results:
    manifest = plan.manifest()
    folder = study_folder(workspace.absolute(), manifest.name)
    total = sum(item.size for item in manifest.configurations)
    if manifest.study["child_runs"] is None and not wants_child_runs(manifest):
        notices.warning(
            f"The study has over {MOST_CHILD_RUNS:,} trials, so MLflow's child runs are off. "
            "Parquet holds every trial; 'child_runs: true' logs each to MLflow too."
        )
    inputs: dict[str, Any] = {**plan.cases, **plan.sources, FAMILY: plan.family}
    with locked(folder), Progress(show) as progress, closing(LiveMirror(folder, tracking_uri)) as mirror:
        record_study(folder, manifest, plan.cases, plan.sources)
        missing = missing_trials(Snapshot(folder, manifest=manifest), manifest.configurations)
        progress.begin(total, total - sum(len(members) for _, members in missing))
        with closing(Session(folder, inputs, workers, address, progress, mirror.start)) as session:
            session.run([(item, members) for item, members in missing if not item.holds])
            held = [(item, members) for item, members in missing if item.holds and len(members)]
            session.run(_with_commitments(held, folder, inputs) if held else [])
        progress.say("writing tables")
        snapshot = Snapshot(folder)
        write_views(snapshot, summarise(snapshot))
        progress.say("logging to MLflow")
        mirror.finish()
    return Results(folder)


def _with_commitments(held: Missing, folder: Path, inputs: dict[str, Any]) -> Missing:
    """Add the commitments to hold to the inputs, and leave out the scenarios of trials that found none."""
    snapshot, kept = Snapshot(folder), []
    solved = snapshot.trials[snapshot.trials["status"] == "ok"]
    for item, members in held:
        bases = solved[solved["configuration"] == item.holds]
        for trial_id in bases["trial_id"]:
            inputs[trial_id] = (schedule := snapshot.schedule(trial_id)) and schedule.on
        if len(bases) < item.trials:
            method = label(item.algorithm, item.params_text)
            notices.warning(f"{method}, {item.case}: {item.trials - len(bases)} trial(s) gave no commitment to hold.")
        kept.append((item, members[np.isin(members % item.trials, bases["trial"])]))
    return kept
