"""The program that `MirrorProcess` starts. It reads one job, does it, and prints the outcome."""

import json
import logging
import os
import signal
import sys
import threading
import time
from pathlib import Path
from typing import IO, Any

from scenarios.errors import notices
from tracking.mirror import database
from tracking.mirror.client import own_database
from tracking.mirror.database import DATABASE, prepare_database
from tracking.mirror.faults import diagnose
from tracking.mirror.process import STOP_SECONDS, Job, Outcome

POLL_SECONDS = 1.0


def perform(job: Job, folder: Path, uri: str | None, stored: threading.Event) -> Outcome:
    """Do the job. An error becomes a `Fault`, and is not raised.

    Args:
        job: What to do.
        folder: A study's folder, or the workspace itself for `prepare`.
        uri: The tracking address, or None for the workspace's database.
        stored: Is set once the study's store is complete.
    """
    place = _place_of(job, folder, uri)
    try:
        if job == "prepare":
            prepare_database(folder)
            return "done"
        if job == "sync":
            stored.set()
        return _mirror(folder, uri, stored, place)
    except Exception as error:
        return diagnose(error, place)


def _place_of(job: Job, folder: Path, uri: str | None) -> str | Path:
    """What a fault names: the workspace's own database, or else the tracking address."""
    if job == "prepare":
        return folder / DATABASE
    return own_database(folder.parent, uri) or str(uri)


def _mirror(folder: Path, uri: str | None, stored: threading.Event, place: str | Path) -> Outcome:
    """Log trials as they come until the study is stored, and then everything else.

    If a user deletes something meanwhile, what this process has read and cached is out of date.
    """
    from tracking.mirror.reconciling import Mirror  # `prepare` need not wait for pandas.
    from tracking.store.snapshot import Snapshot, manifest_of

    is_live = not stored.is_set()
    mirror = Mirror(folder, manifest_of(folder), uri)
    seen = None
    try:
        while not stored.wait(POLL_SECONDS):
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
    mirror.log_all(Snapshot(folder))
    return "done"


class _Reporter(logging.Handler):
    """Writes notices and the outcome to the driver, a line of JSON for each."""

    def __init__(self, output: IO[str]) -> None:
        super().__init__()
        self._output = output

    def emit(self, record: logging.LogRecord) -> None:
        if record.pathname == database.__file__:  # The driver has given the store's own notices.
            self.send(notice=record.getMessage())

    def send(self, **message: Any) -> None:
        print(json.dumps(message), file=self._output, flush=True)


def _listen(orders: IO[bytes], stored: threading.Event) -> None:
    """After the request, any line from the driver says that the study is stored."""
    while orders.readline():
        stored.set()
    # The driver is gone, and with it the lock on the study.
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(STOP_SECONDS)
    os._exit(1)


def main() -> None:
    # Leaving by an exception rolls back a transaction and removes temporary files.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    reporter = _Reporter(os.fdopen(os.dup(sys.stdout.fileno()), "w"))
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # MLflow prints links to its runs.
    notices.addHandler(reporter)

    # Without a buffer, since Python cannot shut down while a thread holds a buffer's lock.
    orders = os.fdopen(sys.stdin.fileno(), "rb", buffering=0, closefd=False)
    request = json.loads(orders.readline())
    stored = threading.Event()
    threading.Thread(target=_listen, args=(orders, stored), daemon=True).start()
    outcome = perform(request["job"], Path(request["folder"]).absolute(), request["uri"], stored)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # Nothing is left to undo, so end at once.
    reporter.send(outcome=outcome)


if __name__ == "__main__":
    main()
