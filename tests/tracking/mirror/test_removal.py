"""What `uclab remove` does in the workspace's database, and on a server."""

import json
import sqlite3
from contextlib import closing

import pytest
from mlflow.entities import Dataset, DatasetInput, InputTag

from tests.commands import free_port
from tests.mirrors import NOTE, Study, Trouble, ids, proxy
from tests.stores import files_in
from tracking.mirror import database_removal, server_removal
from tracking.mirror.jobs import Milestones, perform

REPLY_OF_PROCESS = server_removal._reply_of_process


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """It has MLflow loaded already, which takes a new one seconds."""

    def reply(request):
        return json.loads(json.dumps(server_removal.reply_to(request)))

    monkeypatch.setattr(server_removal, "_reply_of_process", reply)
    monkeypatch.setattr(database_removal, "run_job", lambda *job: perform(*job, None, Milestones()))


@pytest.fixture
def remove(cli):
    def call(study, *options, code=0):
        server = ["--tracking-uri", study.uri] if study.uri else []
        exit_code, out, err = cli("remove", study.folder, "--yes", *server, *options)
        assert exit_code == code, err
        return out + err

    return call


def active_ids(runs):
    parents, children = runs
    return set(ids(parents + children))


def page_of(study):
    """The experiment's description and saved views."""
    tags = study.client.get_experiment_by_name(study.name).tags
    return {key: value for key, value in tags.items() if key.startswith("mlflow.")}


def rows_in(workspace):
    tables = ("experiments", "experiment_tags", "runs", "tags", "params", "metrics")
    tables += ("datasets", "inputs", "input_tags")
    with closing(sqlite3.connect(workspace / "mlflow.db")) as connection:
        assert not connection.execute("PRAGMA foreign_key_check").fetchall()
        return {name: connection.execute(f"SELECT * FROM {name}").fetchall() for name in tables}


def assert_starts_afresh(study, old_runs):
    """A new study of the same name and content has new runs only."""
    study.define().store(0, cost=500.0)
    (parent,), (child,) = study.sync()
    assert child.data.metrics["cost"] == 500
    assert not set(ids(old_runs)) & set(ids([parent, child]))
    assert NOTE not in parent.data.tags


def test_the_runs_and_artifacts_go_for_good_and_another_study_s_stay(local, remove, tmp_path):
    other = Study(local.workspace, "other", None).define()
    other.store(0)
    other.sync()
    artifacts = local.workspace / "mlflow-artifacts"
    before = rows_in(local.workspace), files_in(artifacts)
    local.store(0, 1)
    (parent,), children = local.sync()
    local.client.set_tag(parent.info.run_id, NOTE, "the one to beat")
    local.client.log_text(parent.info.run_id, "mine", "thoughts.txt")
    data = DatasetInput(Dataset("load", "1", "file", "load.csv"), [InputTag("use", "test")])
    local.client.log_inputs(parent.info.run_id, [data])
    local.client.delete_run(children[0].info.run_id)

    said = remove(local)
    assert "3 MLflow runs (1 with notes or tags of a user's) in results/mlflow.db" in said
    assert f"1 file that uclab did not write: {parent.info.run_id}/artifacts/thoughts.txt" in said
    assert (rows_in(local.workspace), files_in(artifacts)) == before
    assert_starts_afresh(local, [parent, *children])


def test_a_user_s_own_run_keeps_the_experiment(local, remove):
    local.store(0)
    (parent,), _ = local.sync()
    own = local.client.create_run(parent.info.experiment_id)
    assert "1 run of others in the same experiment" in remove(local)
    assert ids(local.every_run()) == ids([own])
    assert list(local.client.get_experiment_by_name("s").tags) == ["mlflow.experimentKind"]


def test_removing_a_copy_beside_the_study_leaves_the_study_its_runs(local, remove, cli, tmp_path):
    local.store(0)
    parents, children = local.sync()
    local.copy_to(tmp_path / "aside").folder.rename(local.workspace / "backup")
    code, out, _ = cli("remove", "backup", "--yes")
    assert code == 0
    assert "2 runs in results/mlflow.db that another copy of the study has" in out
    assert set(ids(local.every_run())) == set(ids(parents + children))


def test_a_database_that_fails_stops_the_removal_with_all_in_place(local, remove, monkeypatch):
    local.store(0)
    local.sync()
    before = rows_in(local.workspace), files_in(local.folder)

    def interrupt(path):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(database_removal, "delete_path", interrupt)
        assert "the same command finishes the removal" in remove(local, code=130)
    with closing(sqlite3.connect(local.workspace / "mlflow.db")) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = 'future'")
    assert "Upgrade MLflow" in remove(local, code=1)
    assert (rows_in(local.workspace), files_in(local.folder)) == before
    (local.workspace / "mlflow.db").write_text("no database, and long enough to tell")
    assert "move mlflow.db aside" in remove(local, code=1)
    assert files_in(local.folder) == before[1]


def test_on_a_server_only_our_runs_go_and_nothing_revives_them(shared, remove, tmp_path):
    colleague = Study(tmp_path / "colleague", shared.name, shared.uri).define(child_runs=False)
    colleague.store(0, cost=200.0)
    theirs = active_ids(colleague.sync())
    their_page = page_of(colleague)
    shared.define(child_runs=False).store(0)
    (first,) = active_ids(shared.sync()) - theirs
    assert "1 MLflow run (none with notes" in remove(shared)
    assert active_ids(shared.runs()) == theirs
    assert page_of(shared) == their_page

    experiment = shared.every_run()[0].info.experiment_id
    shared.client.delete_experiment(experiment)  # The next study of the name restores it.
    shared.define(child_runs=False).store(0)
    (second,) = active_ids(shared.sync()) - theirs
    assert second != first
    shared.client.delete_experiment(experiment)
    assert "is restored empty" in remove(shared)
    assert shared.client.get_experiment_by_name(shared.name).lifecycle_stage == "active"
    assert shared.runs() == ([], [])


def test_a_server_must_be_named_and_a_second_call_finishes_what_it_broke_off(
    shared, remove, server_port, monkeypatch
):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    shared.store(0)
    shared.sync()
    before = files_in(shared.folder)
    deletions = []

    def trouble_for(method, path):
        deletions.extend([path] if path.endswith("runs/delete") else [])
        return Trouble(503) if len(deletions) > 1 else None

    def at(uri):
        return Study(shared.workspace, shared.name, uri)

    assert "Name that MLflow with --tracking-uri" in remove(at(None), code=2)
    (identity,) = shared.folder.glob("identities/*")
    assert f"uclab.study is {identity.name}" in remove(at(None), "--keep-server-runs", "--dry-run")
    assert "Nothing was removed" in remove(at(f"http://127.0.0.1:{free_port()}"), code=1)
    with proxy(server_port, trouble_for) as uri:
        assert "the same command finishes the removal" in remove(at(uri), code=1)
    assert files_in(shared.folder) == before
    assert [len(runs) for runs in shared.runs()] == [1, 0]
    assert "has 1 of them there already" in remove(shared)
    assert shared.runs() == ([], [])


@pytest.mark.slow
def test_a_server_is_asked_by_a_process_of_its_own(local, remove, monkeypatch):
    monkeypatch.setattr(server_removal, "_reply_of_process", REPLY_OF_PROCESS)
    said = remove(local, "--tracking-uri", "sqlite:///mistyped.db", code=1)
    assert "sqlite:///mistyped.db names no file" in said
    assert not (local.workspace.parent / "mistyped.db").exists()
