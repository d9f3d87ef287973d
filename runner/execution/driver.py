"""A study from start to end: run what is missing, store it, mirror it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from runner.actors.messages import FAMILY
from runner.execution.executor import Missing, Session, missing_trials
from runner.execution.progress import Progress
from runner.plan.plan import Plan
from runner.plan.splitting import WHOLE, Dealer, Part
from runner.plan.tuning import Tuner
from scenarios import InputError
from scenarios.errors import notices
from tracking.analysis.cautions import announce
from tracking.exports import remove_stale_report, write_report, write_views
from tracking.mirror.live import LiveMirror
from tracking.mirror.reconciling import MOST_CHILD_RUNS, MOST_PARENT_RUNS, wants_child_runs
from tracking.results import Results
from tracking.store.manifest import Configuration, label
from tracking.store.snapshot import Snapshot
from tracking.store.writer import StoreError, locked, record_study, study_folder, update_manifest

INTERRUPTED = "Interrupted. Finished trials are stored, and the same command runs the rest."


def execute(
    plan: Plan,
    workspace: Path,
    workers: int | None,
    address: str | None,
    tracking_uri: str | None,
    show: bool,
    part: Part = WHOLE,
) -> Results:
    dealer = Dealer(plan, part)
    folder = study_folder(workspace.absolute(), plan.source.study.name)
    inputs: dict[str, Any] = {**plan.cases, **plan.sources, FAMILY: plan.family}
    with (
        locked(folder),
        Progress(show) as progress,
        closing(LiveMirror(folder, tracking_uri)) as mirror,
    ):
        with _leaving_nothing_stale(folder):
            if union := record_study(folder, plan.manifest(), plan.cases, plan.sources):
                notices.warning(
                    f"{folder} showed merged versions of the study, and will now show only this "
                    f"one. Their union is kept: Results(folder, {union!r}) opens it."
                )
            try:
                session = Session(folder, inputs, workers, address, progress, mirror.start)
                with closing(session):
                    _run_all(plan, folder, session, progress, dealer)
            finally:
                # A copy that was taken during the run, and has moved on, has not seen its end.
                with suppress(StoreError):
                    update_manifest(folder, plan.manifest())
            progress.say("writing the report")
            snapshot = Snapshot(folder)
            write_views(snapshot)
            write_report(snapshot)
        announce(snapshot)
        progress.say("logging to MLflow")
        mirror.finish()
    return Results._of_run(snapshot)


@contextmanager
def _leaving_nothing_stale(folder: Path) -> Iterator[None]:
    """However a run stops, its tables show what it has stored, and no report says otherwise."""
    try:
        yield
    except BaseException as stop:
        if isinstance(stop, KeyboardInterrupt):
            notices.warning(INTERRUPTED)
        # What stopped the run may stop this too, and is the error to show.
        with suppress(OSError, InputError):
            snapshot = Snapshot(folder)
            remove_stale_report(snapshot)
            write_views(snapshot)
            announce(snapshot)
        raise


def _run_all(
    plan: Plan,
    folder: Path,
    session: Session,
    progress: Progress,
    dealer: Dealer,
) -> None:
    counted: set[str] = set()

    def stored() -> Snapshot:
        """The plan's own trials, whatever a copy may bring into the folder meanwhile."""
        return Snapshot(folder, manifest=plan.manifest())

    def still_to_run(configurations: list[Configuration]) -> Missing:
        new = list({item.id: item for item in configurations if item.id not in counted}.values())
        counted.update(item.id for item in new)
        missing = [(item, dealer.own(item, left)) for item, left in missing_trials(stored(), new)]
        total = sum(dealer.size(item) for item in new)
        progress.expect(total, total - sum(len(members) for _, members in missing))
        return missing

    _say_what_mlflow_leaves_out(plan)
    missing = still_to_run(list(plan.configurations.values()))
    progress.say_stored()
    session.run([(item, members) for item, members in missing if not item.holds])
    if held := [(item, members) for item, members in missing if item.holds and len(members)]:
        session.run(_with_commitments(held, stored(), session.inputs))

    tuners = [Tuner(plan, search) for search in plan.searches]
    while asked := [item for tuner in tuners for item in tuner.ask()]:
        update_manifest(folder, plan.manifest())
        session.run(still_to_run(asked))
        records = stored().records
        for tuner in tuners:
            tuner.tell(records)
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
        notices.warning(
            f"MLflow gets the best {MOST_PARENT_RUNS:,} configurations; summary.parquet holds them all."
        )


def _with_commitments(held: Missing, snapshot: Snapshot, inputs: dict[str, Any]) -> Missing:
    """Add the commitments to hold to the inputs, and leave out the scenarios of trials that found none."""
    kept = []
    solved = snapshot.records[snapshot.records["status"] == "ok"]
    for item, members in held:
        bases = solved[solved["configuration"] == item.holds]
        for trial_id in bases["trial_id"]:
            inputs[trial_id] = (schedule := snapshot.schedule(trial_id)) and schedule.on
        if lacking := len(np.setdiff1d(members % item.trials, bases["trial"])):
            method = label(item.algorithm, item.params_text)
            place = f"{method}, {item.case}"
            notices.warning(f"{place}: {lacking} trial(s) gave no commitment to hold.")
        kept.append((item, members[np.isin(members % item.trials, bases["trial"])]))
    return kept
