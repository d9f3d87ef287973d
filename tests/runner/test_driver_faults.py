"""Faults of the driver, its disk and its MLflow, on real processes."""

import os
import shutil
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import pandas as pd
import pytest

from runner import run_study
from tests.commands import (
    MAIN,
    NO_MIRROR,
    PATIENCE_SECONDS,
    Command,
    free_port,
    mlflow_runs,
    require_namespaces,
    sync_here,
    uclab,
    wait_for,
)
from tests.mirrors import mlflow_server
from tests.runner.studies import assert_whole, method, stored, study_in
from tracking import Results
from tracking.mirror.database import DATABASE, connect

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("kept_workers")]

RUN = "run", "study.yaml", "--workers", 1

# Dies by SIGKILL with half of a log file on the disk.
KILLED_IN_MID_WRITE = """
import os, signal, pyarrow.parquet as pq
from runner.cli import main
write = pq.ParquetWriter.write_table
def write_and_die(self, table):
    write(self, table)
    os.kill(os.getpid(), signal.SIGKILL)
pq.ParquetWriter.write_table = write_and_die
main()
"""


def has_a_run(workspace):
    """Whether the mirror's process is at work."""
    with connect(workspace / DATABASE) as connection:
        return connection.execute("SELECT 1 FROM runs").fetchone()


def test_a_study_survives_every_way_of_stopping_its_driver(tmp_path, workspace, cli, run_here):
    ration = tmp_path / "ration"
    study_in(tmp_path, method("rationed", ration=str(ration)), trials=20)

    @contextmanager
    def stopped_in_mid_study(script):
        before = stored(tmp_path)
        ration.write_text(str(before + 5))
        with Command(tmp_path, "-c", script, *RUN, program=sys.executable) as command:
            wait_for(lambda: stored(tmp_path) > before, pause=1)
            yield command
            command.finish(130)
        assert len(pd.read_parquet(workspace / "s/trials.parquet")) == stored(tmp_path)

    with stopped_in_mid_study(MAIN) as command:
        wait_for(lambda: has_a_run(workspace), pause=0.25)
        code, _, errors = cli(*RUN)
        assert code == 2
        assert "in use by another uclab" in errors
        os.killpg(command.process.pid, signal.SIGINT)  # A terminal signals the whole group.
    with stopped_in_mid_study(NO_MIRROR + MAIN) as command:
        command.process.send_signal(signal.SIGTERM)

    before = stored(tmp_path)
    ration.write_text("20")
    uclab(tmp_path, "-c", NO_MIRROR + KILLED_IN_MID_WRITE, *RUN, program=sys.executable, code=-9)
    assert list(workspace.glob("s/log/.*.partial"))
    assert stored(tmp_path) == before < 20
    run_here(workers=1)
    sync_here(workspace / "s")
    assert_whole(workspace, 20)


@pytest.mark.usefixtures("no_pictures")
def test_two_studies_share_a_workspace_and_mlflow_is_rebuilt_after_a_move_or_a_deletion(
    tmp_path,
):
    """Both find no database, and so both set out to create it."""
    studies = [
        study_in(tmp_path, method(), trials=3, name=name, file=f"{name}.yaml") for name in "ab"
    ]
    with ThreadPoolExecutor() as threads:
        list(threads.map(partial(run_study, out=tmp_path / "results", workers=1), studies))
    moved = (tmp_path / "results").rename(tmp_path / "moved here")
    sync_here(moved / "a")
    for name in "ab":
        assert_whole(moved, 3, name)
        client, (parent,), _ = mlflow_runs(moved, name)
        table = client.download_artifacts(parent.info.run_id, "trials.parquet")
        assert len(pd.read_parquet(table)) == 3

    _, _, children = mlflow_runs(moved, "b")
    client.delete_run(children[0].info.run_id)
    client.delete_experiment(client.get_experiment_by_name("a").experiment_id)
    shutil.copytree(moved / "a", tmp_path / "bare/a")
    for folder in (moved / "a", moved / "b", tmp_path / "bare/a"):
        sync_here(folder)
        assert_whole(folder.parent, 3, folder.name)


@pytest.mark.usefixtures("no_pictures")
def test_a_study_goes_on_while_the_mlflow_server_is_silent_or_down_and_sync_catches_up(
    tmp_path, cli, empty_database, monkeypatch
):
    port = free_port()
    uri = f"http://127.0.0.1:{port}"

    def run(trials):
        study_in(tmp_path, method(), trials=trials)
        code, _, errors = cli(*RUN, "--tracking-uri", uri)
        assert code == 0, errors
        assert "The study goes on" in errors
        assert "uclab sync" in errors
        assert stored(tmp_path) == trials

    # This server accepts, and never answers.
    with socket.create_server(("127.0.0.1", port)), monkeypatch.context() as patch:
        patch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "2")
        run(trials=3)
    code, _, errors = cli("sync", "results/s", "--tracking-uri", uri)
    assert code == 1
    assert "Nothing is lost" in errors

    (tmp_path / "server").mkdir()
    # The server sets itself up on its first request, and must not pass for a silent one.
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", str(PATIENCE_SECONDS))
    with mlflow_server(tmp_path / "server", empty_database, port):
        assert cli("sync", "results/s", "--tracking-uri", uri)[0] == 0
        assert_whole(tmp_path / "results", 3, uri=uri)
    run(trials=4)


def test_a_full_disk_stops_clearly_and_what_was_stored_opens(tmp_path, workspace, run_here):
    require_namespaces()
    study_in(tmp_path, method(sleep=0.3), trials=20)
    script = "mkdir small; mount -t tmpfs -o size=100k none small; "
    script += '"$@"; code=$?; cp -r small/s results; exit $code'
    small_disk = ["unshare", "--mount", "sh", "-c", script, "sh"]
    arguments = ["-c", NO_MIRROR + MAIN, *RUN, "--out", "small"]
    command = uclab(tmp_path, *arguments, program=sys.executable, code=1, prefix=small_disk)
    assert "No space left on device" in command.err
    assert 0 < len(Results(workspace / "s").trials) < 20
    run_here(workers=1)
    sync_here(workspace / "s")
    assert_whole(workspace, 20)
