"""Runs the real command in real processes."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import psutil
import pytest
import yaml

from tests.runner.private_ray import FAIR_SHARE

PATIENCE_SECONDS = 400
"""Only a test that fails waits this long. One that passes may wait for others to compile."""
UCLAB = str(Path(sys.executable).with_name("uclab"))
# Telemetry turns itself off under pytest and CI, which would hide it from these tests.
ENVIRONMENT = FAIR_SHARE | {
    name: value
    for name, value in os.environ.items()
    if not name.startswith(("PYTEST", "RAY_", "MLFLOW_", "PYTHONDONTWRITE")) and name != "CI"
}


NO_REPORT = "import runner.execution.driver as d; d.write_report = lambda snapshot: None\n"
NO_MIRROR = (
    "from tracking.mirror.live import LiveMirror\n"
    "LiveMirror.start = LiveMirror.finish = lambda self: None\n"
)
MAIN = "from runner.cli import main; main()"
"""For `python -c`. The report and MLflow are half of a small run, and most tests need neither."""


class Printed(NamedTuple):
    """A command's standard output and standard error."""

    out: str
    err: str


def write_study(folder, file="study.yaml", **keys):
    content = {"name": "s", "cases": ["kazarlis-10"], "algorithms": ["emo-alhn"]} | keys
    (folder / file).write_text(yaml.safe_dump(content, sort_keys=False))
    return folder / file


def wait_for(condition, pause=0.05):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(pause)
    return value


class Command:
    """A process in a session of its own, by which everything that it started can be found."""

    def __init__(self, folder, *arguments, prefix=(), program=UCLAB, **variables):
        self._log = folder / f"output-{time.monotonic_ns()}"
        with (
            self._log.with_suffix(".out").open("w") as out,
            self._log.with_suffix(".err").open("w") as err,
        ):
            self.process = subprocess.Popen(
                [*prefix, program, *map(str, arguments)],
                cwd=folder,
                env=ENVIRONMENT | variables,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=True,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.family():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()

    @property
    def out(self):
        return self._log.with_suffix(".out").read_text()

    @property
    def err(self):
        return self._log.with_suffix(".err").read_text()

    def family(self):
        found = []
        for pid in psutil.pids():
            with contextlib.suppress(ProcessLookupError, psutil.NoSuchProcess):
                if os.getsid(pid) != self.process.pid:
                    continue
                process = psutil.Process(pid)
                if process.status() != psutil.STATUS_ZOMBIE:
                    found.append(process)
        return found

    def finish(self, code=0):
        """Wait for the exit code, and for every process of the command to be gone."""
        with self:
            assert self.process.wait(PATIENCE_SECONDS) == code, self.err
            wait_for(lambda: not self.family())
        assert "Traceback" not in self.err, self.err
        return self


def uclab(folder, *arguments, code=0, **options):
    return Command(folder, *arguments, **options).finish(code)


def has_namespaces():
    probe = "unshare --net --mount ip link set lo up"
    return subprocess.run(probe, shell=True, capture_output=True).returncode == 0


def require_namespaces():
    if not has_namespaces():
        pytest.skip("needs iproute2 and the right to make network and mount namespaces")


def try_sync_here(folder, uri=None):
    """Do the job of `uclab sync` in this process, which has MLflow loaded. Give its outcome."""
    from mlflow.tracking._tracking_service.utils import _artifact_repos_cache

    from tracking.mirror.jobs import Milestones, perform

    _artifact_repos_cache.clear()  # A real sync starts with none, in a new process.
    return perform("sync", folder, uri, Milestones())


def sync_here(folder, uri=None):
    assert try_sync_here(folder, uri) == "done"


def mlflow_runs(workspace, name="s", uri=None):
    """The client, the summary runs and the trial runs of a study."""
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
    from mlflow import MlflowClient

    client = MlflowClient(uri or f"sqlite:///{workspace}/mlflow.db")
    runs = client.search_runs([client.get_experiment_by_name(name).experiment_id], max_results=5000)
    children = [run for run in runs if "mlflow.parentRunId" in run.data.tags]
    return client, [run for run in runs if "mlflow.parentRunId" not in run.data.tags], children


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]
