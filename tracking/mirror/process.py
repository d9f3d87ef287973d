"""Starts and stops the process in which all work with MLflow is done.

MLflow takes its settings from the environment, changes loggers when it is imported, and caches
connections. In a process of its own, our settings never reach the calling program, and the
program's use of MLflow, with or without telemetry, never reaches us.
"""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import closing, suppress
from pathlib import Path
from typing import Literal, NamedTuple

from scenarios.errors import notices
from tracking.mirror.faults import Fault, without_password

STOP_SECONDS = 5.0
NO_TELEMETRY = {"MLFLOW_DISABLE_TELEMETRY": "true", "DO_NOT_TRACK": "true"}
DEFAULTS = {"MLFLOW_HTTP_REQUEST_TIMEOUT": "10"}
"""MLflow's own is two minutes."""
ACTIVE_MODEL = ("MLFLOW_ACTIVE_MODEL_ID", "_MLFLOW_ACTIVE_MODEL_ID")
"""A notebook that sets these would have our metrics attached to its model."""

Job = Literal["prepare", "open", "sync", "follow"]
"""`prepare` makes a workspace's database ready, and `open` also syncs its outdated studies.

`sync` mirrors a study once, and `follow` mirrors it until it is stored.
"""
Milestone = Literal["stored", "reported"]
"""A study's store is complete; its report is drawn too."""
Outcome = Fault | Literal["done", "start again"]


def mlflow_environment() -> dict[str, str]:
    """The caller's environment as it is now, for a process that uses MLflow."""
    environment = DEFAULTS | os.environ.copy() | NO_TELEMETRY
    for name in ACTIVE_MODEL:
        environment.pop(name, None)
    return environment


class Surroundings(NamedTuple):
    """What the process inherits from the calling program."""

    environment: dict[str, str]
    working_folder: Path

    @classmethod
    def now(cls) -> "Surroundings":
        # The working folder stays off the path: a user's own `scenarios` there would hide ours.
        import_path = os.pathsep.join(entry for entry in sys.path if Path(entry).is_absolute())
        return cls(mlflow_environment() | {"PYTHONPATH": import_path}, Path.cwd())


def run_job(job: Job, folder: Path, uri: str | None = None) -> Outcome:
    """Do the job in a new process, and wait for it."""
    with closing(MirrorProcess(job, folder, uri, Surroundings.now())) as process:
        return process.outcome()


class MirrorProcess:
    """A process that does one job. It ends when its input closes, and so also if we are killed."""

    def __init__(self, job: Job, folder: Path, uri: str | None, surroundings: Surroundings) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "tracking.mirror.jobs"],
            cwd=surroundings.working_folder,
            env=surroundings.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            process_group=0,  # Ctrl-C is for the driver, which then stops this process.
        )
        # The address may hold a password, which other users could read on a command line.
        self._send(json.dumps({"job": job, "folder": str(folder), "uri": uri}))

    def say(self, milestone: Milestone) -> None:
        """Tell a job that follows a study how far that has come."""
        self._send(json.dumps(milestone))

    def outcome(self) -> Outcome:
        """Wait for the job's end, and pass on its notices meanwhile."""
        assert self._process.stdout is not None
        for line in self._process.stdout:
            with suppress(json.JSONDecodeError):  # Python's start-up files may print too.
                match json.loads(line):
                    case {"notice": text}:
                        notices.warning(text)
                    case {"outcome": [message, passing]}:
                        return Fault(message, passing)
                    case {"outcome": outcome}:
                        return outcome
        return self._crash()

    def _crash(self) -> Fault:
        """The fault of a process that ended without an outcome, with its last words."""
        code = self._process.wait()
        self._log.seek(0)
        said = self._log.read().decode(errors="replace").strip().splitlines()
        reason = without_password(said[-1]) if said else "it gave no reason"
        return Fault(f"the process that writes to MLflow ended with code {code}: {reason}")

    def stop(self) -> None:
        """End the process. Any thread may call this."""
        self._process.terminate()
        try:
            self._process.wait(STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def close(self) -> None:
        self.stop()
        for stream in (self._process.stdin, self._process.stdout, self._log):
            assert stream is not None
            with suppress(BrokenPipeError):
                stream.close()

    def _send(self, line: str) -> None:
        assert self._process.stdin is not None
        with suppress(BrokenPipeError, ValueError):  # It has ended, and `outcome` says how.
            self._process.stdin.write(f"{line}\n".encode())
            self._process.stdin.flush()
