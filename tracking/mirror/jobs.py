"""The program that `MirrorProcess` starts. It reads one job, does it, and prints the outcome."""

import gc
import json
import logging
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from scenarios import InputError
from scenarios.errors import notices
from tracking.mirror import database
from tracking.mirror.client import own_database
from tracking.mirror.database import DATABASE, prepare_database
from tracking.mirror.faults import Fault, diagnose
from tracking.mirror.process import STOP_SECONDS, Job, Milestone, Outcome

POLL_SECONDS = 1.0
OBJECTS_BETWEEN_COLLECTIONS = 100_000
"""At Python's 700, collecting takes a fifth of the time to load MLflow and make its database."""


class Milestones:
    """How far the study's run has come, as the driver tells it."""

    def __init__(self) -> None:
        self.stored = threading.Event()
        self.reported = threading.Event()

    def reach(self, milestone: Milestone) -> None:
        self.stored.set()
        if milestone == "reported":
            self.reported.set()


def perform(job: Job, folder: Path, uri: str | None, milestones: Milestones) -> Outcome:
    """Do the job. An error becomes a `Fault`, and is not raised.

    Args:
        job: What to do.
        folder: A study's folder, or the workspace itself for `prepare` and `open`.
        uri: The tracking address, or None for the workspace's database.
        milestones: What a job that follows a study waits for.
    """
    place = _place_of(job, folder, uri)
    try:
        if job in ("prepare", "open"):
            prepare_database(folder)
            if job == "open":
                _sync_outdated(folder)
            return "done"
        if job == "sync":
            milestones.reach("reported")
        return _mirror(folder, uri, milestones, place)
    except Exception as error:
        return diagnose(error, place)


def _place_of(job: Job, folder: Path, uri: str | None) -> str | Path:
    """What a fault names: the workspace's own database, or else the tracking address."""
    if job in ("prepare", "open"):
        return folder / DATABASE
    return own_database(folder.parent, uri) or str(uri)


def _sync_outdated(workspace: Path) -> None:
    """A study that cannot be synced is shown as it is."""
    from tracking.mirror.outdated import outdated_studies
    from tracking.store.writer import locked

    for folder in outdated_studies(workspace):
        # A study that is running holds its lock, and has a mirror of its own.
        with suppress(InputError), locked(folder):
            notices.warning(f"Bringing the MLflow runs of {folder.name} up to date, once.")
            outcome = perform("sync", folder, None, Milestones())
            if isinstance(outcome, Fault):
                notices.warning(f"{folder.name} is shown as it was: {outcome.message}")


def _mirror(folder: Path, uri: str | None, milestones: Milestones, place: str | Path) -> Outcome:
    """Log trials as they come until the study is stored, and then everything else.

    If a user deletes something meanwhile, what this process has read and cached is out of date.
    """
    # `prepare` need not wait for pandas.
    from tracking.mirror.reconciling import Mirror, wants_child_runs
    from tracking.store.snapshot import Snapshot, manifest_of

    is_live = not milestones.stored.is_set()
    manifest = manifest_of(folder)
    mirror = Mirror(folder, manifest, uri)
    seen = None
    try:
        # A study only grows while it runs, so child runs that are off stay off.
        poll_seconds = POLL_SECONDS if wants_child_runs(manifest) else None
        while not milestones.stored.wait(poll_seconds):
            snapshot = Snapshot(folder)
            if snapshot.stamp != seen:
                mirror.log_progress(snapshot)
            seen = snapshot.stamp
    except Exception as error:
        if diagnose(error, place).passing or mirror.is_intact():
            raise
        return "start again"
    if is_live and not mirror.is_intact():
        return "start again"
    snapshot = Snapshot(folder)
    mirror.log_all(snapshot)
    milestones.reported.wait()
    mirror.log_report(snapshot)
    return "done"


class _Reporter(logging.Handler):
    """Writes notices and the outcome to the driver, a line of JSON for each."""

    def __init__(self, output: IO[str]) -> None:
        super().__init__()
        self._output = output

    def emit(self, record: logging.LogRecord) -> None:
        # The driver has given the store's own notices.
        if record.pathname in (database.__file__, __file__):
            self.send(notice=record.getMessage())

    def send(self, **message: Any) -> None:
        print(json.dumps(message), file=self._output, flush=True)


def _listen(orders: IO[bytes], milestones: Milestones) -> None:
    """After the request, each line from the driver names a milestone."""
    while line := orders.readline():
        milestones.reach(json.loads(line))
    # The driver is gone, and with it the lock on the study.
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(STOP_SECONDS)
    os._exit(1)


def main() -> None:
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    # Leaving by an exception rolls back a transaction and removes temporary files.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    reporter = _Reporter(os.fdopen(os.dup(sys.stdout.fileno()), "w"))
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # MLflow prints links to its runs.
    notices.addHandler(reporter)

    # Without a buffer, since Python cannot shut down while a thread holds a buffer's lock.
    orders = os.fdopen(sys.stdin.fileno(), "rb", buffering=0, closefd=False)
    request = json.loads(orders.readline())
    milestones = Milestones()
    threading.Thread(target=_listen, args=(orders, milestones), daemon=True).start()
    folder = Path(request["folder"]).absolute()
    outcome = perform(request["job"], folder, request["uri"], milestones)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # Nothing is left to undo, so end at once.
    reporter.send(outcome=outcome)


if __name__ == "__main__":
    main()
