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

HOST = "127.0.0.1"
STARTUP_SECONDS = 120
POLL_SECONDS = 0.2
ANSWER_SECONDS = 5
LOG_TAIL_CHARACTERS = 1_500


@contextmanager
def serve(workspace: Path, port: int) -> Iterator[tuple[subprocess.Popen, dict[str, str]]]:
    """Run the server. Give its process, and a link to each study's runs, the most recent first.

    Raises:
        InputError: If there is no usable database, the port is taken, or the server does not start.
    """
    if not (workspace / DATABASE).is_file():
        raise InputError(
            f"{workspace} holds no {DATABASE}. "
            "Run a study, name its --out, or rebuild it with uclab sync"
        )
    _require_free(port)
    outcome = run_job("prepare", workspace)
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
    query = """SELECT e.name, experiment_id FROM experiments e JOIN runs USING (experiment_id)
        WHERE e.lifecycle_stage = 'active' GROUP BY experiment_id ORDER BY max(end_time) DESC"""
    with connect(workspace / DATABASE) as connection:
        return {
            name: f"http://{HOST}:{port}/#/experiments/{number}/runs?workflowType=machine_learning"
            for name, number in connection.execute(query)
        }
