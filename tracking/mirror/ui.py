"""Serves a workspace in the MLflow UI, on loopback."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from http import HTTPStatus
from http.client import HTTPConnection
from pathlib import Path

from scenarios import InputError
from tracking.mirror.database import DATABASE, connect, workspace_uri
from tracking.mirror.faults import Fault
from tracking.mirror.process import mlflow_environment, run_job
from tracking.mirror.saved_views import OWN_KEY, VIEW_TAG, runs_link

HOST = "127.0.0.1"
STARTUP_SECONDS = 120
POLL_SECONDS = 0.2
ANSWER_SECONDS = 5
LOG_TAIL_CHARACTERS = 1_500


@contextmanager
def serve(workspace: Path, port: int) -> Iterator[tuple[subprocess.Popen, dict[str, str]]]:
    """Run the server. Give its process, and a link to each study's view, the most recent first.

    Studies that an earlier release logged are brought up to date before that.

    Raises:
        InputError: If there is no usable database, the port is taken, or the server does not start.
    """
    if not (workspace / DATABASE).is_file():
        raise InputError(
            f"{workspace} holds no {DATABASE}. "
            "Run a study, name its --out, or rebuild it with uclab sync"
        )
    _require_free(port)
    outcome = run_job("open", workspace)
    if isinstance(outcome, Fault):
        raise InputError(outcome.message)
    command = [sys.executable, "-P", "-m", "mlflow", "server"]
    command += ["--backend-store-uri", workspace_uri(workspace)]
    command += ["--host", HOST, "--port", str(port), "--workers", "1"]
    environment = mlflow_environment() | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    with tempfile.TemporaryDirectory() as scratch, (Path(scratch) / "log").open("w+") as log:
        server = subprocess.Popen(
            command,
            cwd=scratch,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            if not _comes_up(server, port):
                log.seek(0)
                said = log.read()[-LOG_TAIL_CHARACTERS:]
                raise InputError(f"the MLflow server did not start. It said:\n{said}")
            yield server, _links(workspace, port)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGTERM)  # MLflow serves from a child process.
            server.wait()


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise InputError(
            f"cannot listen on port {port} ({os.strerror(error.errno or 0)}); choose another --port"
        ) from None


def _comes_up(server: subprocess.Popen, port: int) -> bool:
    deadline = time.monotonic() + STARTUP_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        if _is_healthy(port):
            return True
        time.sleep(POLL_SECONDS)
    return False


def _is_healthy(port: int) -> bool:
    connection = HTTPConnection(HOST, port, timeout=ANSWER_SECONDS)
    with suppress(OSError), closing(connection):
        connection.request("GET", "/health")
        return connection.getresponse().status == HTTPStatus.OK
    return False


def _links(workspace: Path, port: int) -> dict[str, str]:
    """An experiment that is no study's has no view of ours, and its link leads to its runs."""
    query = """SELECT e.name, e.experiment_id, tag.key IS NOT NULL
        FROM experiments e JOIN runs USING (experiment_id)
        LEFT JOIN experiment_tags tag ON tag.experiment_id = e.experiment_id AND tag.key = ?
        WHERE e.lifecycle_stage = 'active' GROUP BY e.experiment_id ORDER BY max(end_time) DESC"""
    with connect(workspace / DATABASE) as connection:
        return {
            name: f"http://{HOST}:{port}/{runs_link(str(number), OWN_KEY if has_view else None)}"
            for name, number, has_view in connection.execute(query, (VIEW_TAG + OWN_KEY,))
        }
