"""Mirrors a running study to MLflow in the background. No fault of MLflow's stops the study."""

import re
import shlex
import threading
from pathlib import Path

from scenarios.errors import notices
from tracking.mirror import Mirror
from tracking.snapshot import Snapshot, manifest_of

POLL_SECONDS = 1.0
RETRY_SECONDS = 30.0
ABANDON_SECONDS = 5.0


def sync(folder: Path, uri: str | None) -> None:
    """Make MLflow hold everything that the store holds."""
    snapshot = Snapshot(folder)
    try:
        mirror = Mirror(folder, snapshot.manifest.name, uri)
        mirror.log_trials(snapshot, lambda: False)
        mirror.log_summaries(snapshot, lambda: False)
        mirror.close_open_runs()
    except Exception as error:
        raise ConnectionError(
            f"{describe_failure(error, uri)}. Nothing is lost; run this again when it is back"
        ) from error


def describe_failure(error: Exception, uri: str | None) -> str:
    """One line, without any password that the address holds."""
    reason = (str(error).strip().splitlines() or [type(error).__name__])[0]
    return re.sub(r"://[^/@\s]*@", "://", f"MLflow at {uri or 'the workspace'} failed: {reason}")[:300]


class LiveMirror:
    def __init__(self, folder: Path, uri: str | None) -> None:
        self._folder, self._uri = folder, uri
        self._stored, self._cancelled = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="uclab-mlflow", daemon=True)
        self.complete = False

    def start(self) -> None:
        if self._thread.ident is None:
            self._thread.start()

    def finish(self) -> None:
        """The store is complete: wait until MLflow has caught up, or has failed."""
        self._stored.set()
        self.start()
        self._thread.join()
        if not self.complete:
            option = " --tracking-uri …" if self._uri else ""
            notices.warning(f"MLflow is behind. To catch up: uclab sync {shlex.quote(str(self._folder))}{option}")

    def close(self) -> None:
        self._cancelled.set()
        self._stored.set()
        if self._thread.is_alive():
            self._thread.join(ABANDON_SECONDS)

    def _run(self) -> None:
        warned = False
        while not self._cancelled.is_set():
            try:
                return self._follow()
            except Exception as error:
                if not warned:
                    notices.warning(
                        f"{describe_failure(error, self._uri)}. The study goes on, and Parquet holds it all."
                    )
                if self._stored.is_set():
                    return None
                warned = True
                self._stored.wait(RETRY_SECONDS)
        return None

    def _follow(self) -> None:
        mirror, cancelled = Mirror(self._folder, manifest_of(self._folder).name, self._uri), self._cancelled.is_set
        last, seen = False, ""
        while not last:
            last = self._stored.wait(POLL_SECONDS)
            snapshot = Snapshot(self._folder)
            if snapshot.stamp != seen:
                mirror.log_trials(snapshot, cancelled)
            seen = snapshot.stamp
        mirror.log_summaries(snapshot, cancelled)
        mirror.close_open_runs()
        self.complete = not cancelled()
