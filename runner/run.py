"""A study from start to end: run what is missing, store it, mirror it."""

from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from runner.plan import Plan
from runner.progress import Progress
from runner.session import Missing, Session, missing_trials
from runner.tasks import FAMILY
from runner.tuning import Tuner
from scenarios.errors import notices
from tracking.live_mirror import LiveMirror
from tracking.manifest import Configuration, label
from tracking.mirror import MOST_CHILD_RUNS, MOST_PARENT_RUNS, wants_child_runs
from tracking.results import Results
from tracking.snapshot import Snapshot
from tracking.store import StoreError, locked, record_study, study_folder, update_manifest
from tracking.views import write_report, write_views


def execute(
    plan: Plan, workspace: Path, workers: int | None, address: str | None, tracking_uri: str | None, show: bool
) -> Results:
    folder = study_folder(workspace.absolute(), plan.source.study.name)
    inputs: dict[str, Any] = {**plan.cases, **plan.sources, FAMILY: plan.family}
    with locked(folder), Progress(show) as progress, closing(LiveMirror(folder, tracking_uri)) as mirror:
        record_study(folder, plan.manifest(), plan.cases, plan.sources)
        try:
            with closing(Session(folder, inputs, workers, address, progress, mirror.start)) as session:
                _run_all(plan, folder, session, progress)
        except KeyboardInterrupt:
            notices.warning("Interrupted. Finished trials are stored, and the same command runs the rest.")
            with suppress(StoreError):
                write_views(Snapshot(folder))
            raise
        progress.say("writing the report")
        snapshot = Snapshot(folder)
        write_views(snapshot)
        write_report(snapshot)
        progress.say("logging to MLflow")
        mirror.finish()
    return Results(folder)


def _run_all(plan: Plan, folder: Path, session: Session, progress: Progress) -> None:
    counted: set[str] = set()

    def still_to_run(configurations: list[Configuration]) -> Missing:
        new = list({item.id: item for item in configurations if item.id not in counted}.values())
        counted.update(item.id for item in new)
        missing = missing_trials(Snapshot(folder), new)
        progress.expect(sum(item.size for item in new), sum(item.size - len(members) for item, members in missing))
        return missing

    _say_what_mlflow_leaves_out(plan)
    missing = still_to_run(list(plan.configurations.values()))
    progress.say_stored()
    session.run([(item, members) for item, members in missing if not item.holds])
    if held := [(item, members) for item, members in missing if item.holds and len(members)]:
        session.run(_with_commitments(held, folder, session.inputs))

    tuners = [Tuner(plan, search) for search in plan.searches]
    while asked := [item for tuner in tuners for item in tuner.ask()]:
        update_manifest(folder, plan.manifest())
        session.run(still_to_run(asked))
        trials = Snapshot(folder).trials
        for tuner in tuners:
            tuner.tell(trials)
    if winners := [item for tuner in tuners for item in tuner.winner()]:
        update_manifest(folder, plan.manifest())
        session.run(still_to_run(winners))


def _say_what_mlflow_leaves_out(plan: Plan) -> None:
    manifest = plan.manifest()
    if manifest.study["child_runs"] is None and not wants_child_runs(manifest):
        notices.warning(
            f"The study has over {MOST_CHILD_RUNS:,} trials, so MLflow's child runs are off. "
            "Parquet holds every trial; 'child_runs: true' logs each to MLflow too."
        )
    if len(manifest.configurations) > MOST_PARENT_RUNS and not wants_child_runs(manifest):
        notices.warning(f"MLflow gets the best {MOST_PARENT_RUNS:,} configurations; summary.parquet holds them all.")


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
