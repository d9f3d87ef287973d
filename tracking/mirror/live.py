"""Mirrors a study to MLflow, at once or while it runs. No fault of MLflow's stops the study."""

import shlex
import threading
from contextlib import closing
from pathlib import Path

from scenarios.errors import notices
from tracking.mirror.faults import Fault
from tracking.mirror.process import Job, MirrorProcess, Outcome, Surroundings, run_job
from tracking.store.snapshot import Snapshot

FIRST_RETRY_SECONDS = 30.0
LONGEST_RETRY_SECONDS = 300.0
STUDY_GOES_ON = "The study goes on, and Parquet holds it all."


def sync(folder: Path, uri: str | None) -> None:
    """Make MLflow hold everything that the store holds.

    Raises:
        InputError: If the store cannot be read.
        ConnectionError: If MLflow fails.
    """
    Snapshot(folder)  # A fault of the store is bad input, and none of MLflow's.
    outcome = run_job("sync", folder, uri)
    if isinstance(outcome, Fault):
        raise ConnectionError(f"{outcome.message}. Nothing is lost, and uclab sync will catch up")


class LiveMirror:
    """Keeps a process following the study, and starts another some time after one fails."""

    def __init__(self, folder: Path, uri: str | None) -> None:
        self._folder = folder
        self._uri = uri
        # Read now: Ray's start changes them for a while, on another thread than ours.
        self._surroundings = Surroundings.now()
        self._stored = threading.Event()
        self._cancelled = False
        self._process: MirrorProcess | None = None
        self._starting = threading.Lock()
        self._thread = threading.Thread(target=self._run, name="uclab-mlflow", daemon=True)
        self.complete = False

    def start(self) -> None:
        if self._thread.ident is None:
            self._thread.start()

    def catch_up(self) -> None:
        """The store is complete: a running process can log it while the report is being drawn."""
        with self._starting:
            if self._process:
                self._process.say("stored")

    def finish(self) -> None:
        """The report is drawn too: wait until MLflow has caught up, or has failed."""
        with self._starting:
            self._stored.set()
            if self._process:
                self._process.say("reported")
        self.start()
        self._thread.join()
        if not self.complete:
            option = " --tracking-uri …" if self._uri else ""
            command = f"uclab sync {shlex.quote(str(self._folder))}{option}"
            notices.warning(f"MLflow is behind. To catch up: {command}")

    def close(self) -> None:
        """Stop at once, however far behind MLflow is."""
        with self._starting:
            self._cancelled = True
            self._stored.set()
        if self._process:
            self._process.stop()
        if self._thread.is_alive():
            self._thread.join()

    def _run(self) -> None:
        pause = FIRST_RETRY_SECONDS
        last_fault = None
        while True:
            outcome = self._attempt()
            if outcome == "done":
                self.complete = True
            if self.complete or self._cancelled:
                return
            if isinstance(outcome, Fault):
                if _is_news(outcome, last_fault):
                    notices.warning(f"{outcome.message}. {STUDY_GOES_ON}")
                last_fault = outcome
                if self._stored.is_set():
                    return
                self._stored.wait(pause)
                pause = min(2 * pause, LONGEST_RETRY_SECONDS)

    def _attempt(self) -> Outcome:
        with self._starting:
            if self._cancelled:
                return Fault("cancelled")
            job: Job = "sync" if self._stored.is_set() else "follow"
            try:
                process = MirrorProcess(job, self._folder, self._uri, self._surroundings)
            except OSError as error:
                return Fault(f"the process that writes to MLflow did not start: {error}")
            self._process = process
        with closing(process):
            return process.outcome()


def _is_news(fault: Fault, last_fault: Fault | None) -> bool:
    """One outage takes many forms, and is worth one warning."""
    if last_fault is None:
        return True
    return fault != last_fault and not fault.passing
