"""A study from start to end: plan, run what is missing, store, mirror."""

from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa

from runner.backlog import Backlog
from runner.cluster import local_cpus, ray_session
from runner.plan import Plan
from runner.progress import Progress
from scenarios.errors import notices
from tracking.live_mirror import LiveMirror
from tracking.manifest import Configuration
from tracking.mirror import MOST_CHILD_RUNS, wants_child_runs
from tracking.results import Results
from tracking.snapshot import Snapshot
from tracking.store import TrialWriter, locked, record_study, study_folder
from tracking.views import write_views


def execute(
    plan: Plan, workspace: Path, workers: int | None, address: str | None, tracking_uri: str | None, show: bool
) -> Results:
    manifest = plan.manifest()
    folder = study_folder(workspace.absolute(), manifest.name)
    total = sum(item.size for item in manifest.configurations)
    if manifest.study["child_runs"] is None and not wants_child_runs(manifest.study, total):
        notices.warning(
            f"The study has over {MOST_CHILD_RUNS:,} trials, so MLflow gets no run for each. Parquet holds them all; "
            "'child_runs: true' logs them anyway."
        )
    mirror = LiveMirror(folder, tracking_uri)
    with locked(folder), Progress(show) as progress:
        record_study(folder, manifest, plan.cases, plan.sources)
        try:
            backlog = Backlog(missing_trials(Snapshot(folder, manifest=manifest)))
            progress.begin(total, total - len(backlog))
            if backlog:
                count = workers or local_cpus()
                with ray_session(address, count), closing(TrialWriter(folder)) as writer:
                    from runner.scheduler import run_backlog

                    def store(records: pa.Table) -> None:
                        writer.check()
                        writer.add(records)
                        progress.advance(records)

                    mirror.start()
                    run_backlog(backlog, plan.cases, count, store)
            results = Results(folder)
            write_views(results._snapshot, results.summary)
            progress.say("logging to MLflow")
            mirror.finish()
        finally:
            mirror.cancel()
    return results


def missing_trials(snapshot: Snapshot) -> list[tuple[Configuration, np.ndarray]]:
    """The members of each configuration that are not stored. An error is never taken as a result."""
    stored = snapshot.index[snapshot.index["status"] != "error"]
    rows, members = stored.groupby("configuration", observed=True).indices, stored["member"].to_numpy()
    return [
        (item, np.delete(np.arange(item.size), members[rows.get(item.id, [])]))
        for item in snapshot.configurations.values()
    ]
