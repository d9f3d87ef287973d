"""Faults of the driver, its disk and its MLflow, on real processes."""

import os
import shutil
import signal
import socket
import sys

import pandas as pd
import pytest

from tests.commands import (
    MAIN,
    NO_REPORT,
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

pytestmark = pytest.mark.slow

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


def test_a_study_survives_every_way_of_stopping_its_driver(tmp_path, run_here):
    study_in(tmp_path, method(sleep=0.25), trials=80)
    for stop in (signal.SIGINT, signal.SIGTERM):
        before = stored(tmp_path)
        with Command(tmp_path, "run", "study.yaml", "--workers", 1) as command:
            wait_for((tmp_path / "results/mlflow.db").exists)
            wait_for(lambda before=before: stored(tmp_path) > before + 3, pause=0.25)
            if stop == signal.SIGINT:
                assert "in use by another uclab" in uclab(tmp_path, "run", "study.yaml", code=2).err
                os.killpg(command.process.pid, stop)  # A terminal signals the whole group.
            else:
                command.process.send_signal(stop)
            command.finish(130)
        assert len(pd.read_parquet(tmp_path / "results/s/trials.parquet")) == stored(tmp_path)
    before = stored(tmp_path)
    uclab(tmp_path, "-c", KILLED_IN_MID_WRITE, "run", "study.yaml", program=sys.executable, code=-9)
    assert list(tmp_path.glob("results/s/log/.*.partial"))
    assert stored(tmp_path) == before < 80
    run_here()
    sync_here(tmp_path / "results/s")
    assert_whole(tmp_path / "results", 80)


def test_two_studies_share_a_workspace_and_mlflow_is_rebuilt_after_a_move_or_a_deletion(
    tmp_path, cli, no_pictures
):
    for name in "ab":
        study_in(tmp_path, method(), trials=10, name=name, file=f"{name}.yaml")
    run = ["-c", NO_REPORT + MAIN, "run", "--workers", 1]
    with (
        Command(tmp_path, *run, "a.yaml", program=sys.executable) as a,
        Command(tmp_path, *run, "b.yaml", program=sys.executable) as b,
    ):
        a.finish()
        b.finish()
    moved = (tmp_path / "results").rename(tmp_path / "moved here")
    assert cli("sync", moved / "a")[0] == 0
    for name in "ab":
        assert_whole(moved, 10, name)
        client, (parent,), _ = mlflow_runs(moved, name)
        table = client.download_artifacts(parent.info.run_id, "trials.parquet")
        assert len(pd.read_parquet(table)) == 10

    _, _, children = mlflow_runs(moved, "b")
    client.delete_run(children[0].info.run_id)
    client.delete_experiment(client.get_experiment_by_name("a").experiment_id)
    shutil.copytree(moved / "a", tmp_path / "bare/a")
    for folder in (moved / "a", moved / "b", tmp_path / "bare/a"):
        sync_here(folder)
        assert_whole(folder.parent, 10, folder.name)


@pytest.mark.usefixtures("shared_ray", "no_pictures")
def test_a_study_goes_on_while_the_mlflow_server_is_silent_or_down_and_sync_catches_up(
    tmp_path, cli, empty_database, monkeypatch
):
    port = free_port()
    uri = f"http://127.0.0.1:{port}"

    def run(trials):
        study_in(tmp_path, method(), trials=trials)
        code, _, errors = cli("run", "study.yaml", "--workers", 1, "--tracking-uri", uri)
        assert code == 0, errors
        assert "The study goes on" in errors
        assert "uclab sync" in errors
        assert stored(tmp_path) == trials

    # This server accepts, and never answers.
    with socket.create_server(("127.0.0.1", port)), monkeypatch.context() as patch:
        patch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "2")
        run(trials=10)
    code, _, errors = cli("sync", "results/s", "--tracking-uri", uri)
    assert code == 1
    assert "Nothing is lost" in errors

    (tmp_path / "server").mkdir()
    with mlflow_server(tmp_path / "server", empty_database, port):
        assert cli("sync", "results/s", "--tracking-uri", uri)[0] == 0
        assert_whole(tmp_path / "results", 10, uri=uri)
    run(trials=12)


def test_a_full_disk_stops_clearly_and_what_was_stored_opens(tmp_path, workspace, run_here):
    require_namespaces()
    study_in(tmp_path, method(sleep=0.05), trials=150)
    script = "mkdir small; mount -t tmpfs -o size=100k none small; "
    script += '"$@"; code=$?; cp -r small/s results; exit $code'
    small_disk = ["unshare", "--mount", "sh", "-c", script, "sh"]
    command = uclab(tmp_path, "run", "study.yaml", "--out", "small", code=1, prefix=small_disk)
    assert "No space left on device" in command.err
    assert 0 < len(Results(workspace / "s").trials) < 150
    run_here()
    sync_here(workspace / "s")
    assert_whole(workspace, 150)
