"""A study from start to end: run what is missing, store it, mirror it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from runner.actors.messages import FAMILY
from runner.execution.executor import TrialExecutor, require_cpus
from runner.execution.progress import ProgressDisplay
from runner.execution.rounds import Rounds
from runner.plan.plan import Plan
from runner.plan.splitting import WHOLE, Dealer, Part
from scenarios import InputError
from scenarios.errors import notices
from tracking.analysis.cautions import announce
from tracking.exports import remove_stale_report, write_report, write_views
from tracking.mirror.live import LiveMirror
from tracking.mirror.reconciling import MOST_CHILD_RUNS, MOST_PARENT_RUNS, wants_child_runs
from tracking.results import Results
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
    """Run the trials that the workspace lacks, then write the tables and the report.

    Args:
        plan: What the study must hold in the end.
        workspace: The folder of all studies' stores.
        workers: The most trials at once, or None for as many as the CPUs hold.
        address: The Ray cluster to join, or None for this machine.
        tracking_uri: An MLflow server, or None for the workspace's database.
        show: Whether to draw a progress bar.
        part: The share of the trials to run here.
    """
    threads = plan.source.study.threads
    require_cpus(threads, address)
    dealer = Dealer(plan, part)
    folder = study_folder(workspace.absolute(), plan.source.study.name)
    inputs: dict[str, Any] = {**plan.cases, **plan.sources, FAMILY: plan.family}
    with (
        locked(folder),
        ProgressDisplay(show) as progress,
        closing(LiveMirror(folder, tracking_uri)) as mirror,
    ):
        with _leaving_nothing_stale(folder):
            _record(plan, folder)
            _say_what_mlflow_leaves_out(plan)
            if not address:  # MLflow can load while Ray starts. A cluster may yet refuse us.
                mirror.start()
            executor = TrialExecutor(
                folder, inputs, workers, address, progress, mirror.start, threads
            )
            try:
                with closing(executor):
                    Rounds(plan, folder, executor, progress, dealer).run()
            finally:
                # A copy that was taken during the run, and has moved on, has not seen its end.
                with suppress(StoreError):
                    update_manifest(folder, plan.manifest())
            mirror.catch_up()
            progress.say("writing the report")
            snapshot = Snapshot(folder)
            write_views(snapshot)
            write_report(snapshot)
        announce(snapshot)
        progress.say("logging to MLflow")
        mirror.finish()
    return Results._of_run(snapshot)


def _record(plan: Plan, folder: Path) -> None:
    """Make the plan the store's current version of the study."""
    union = record_study(folder, plan.manifest(), plan.cases, plan.sources)
    if union:
        notices.warning(
            f"{folder} showed merged versions of the study, and will now show only this "
            f"one. Their union is kept: Results(folder, {union!r}) opens it."
        )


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


def _say_what_mlflow_leaves_out(plan: Plan) -> None:
    manifest = plan.manifest()
    if wants_child_runs(manifest):
        return
    if manifest.study["child_runs"] is None:
        notices.warning(
            f"The study has over {MOST_CHILD_RUNS:,} trials, so MLflow's child runs are off. "
            "Parquet holds every trial; 'child_runs: true' logs each to MLflow too."
        )
    if len(manifest.configurations) > MOST_PARENT_RUNS:
        notices.warning(
            f"MLflow gets the best {MOST_PARENT_RUNS:,} configurations; "
            "summary.parquet holds them all."
        )
