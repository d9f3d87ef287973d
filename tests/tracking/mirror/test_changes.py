"""MLflow follows the store through rewordings, deletions and losses, and keeps users' additions."""

import getpass
from pathlib import Path

import pandas as pd
import pytest

from tests.mirrors import NOTE, PARENT, ids
from tracking.mirror.reconciling import Mirror
from tracking.store.snapshot import Snapshot, manifest_of


def test_runs_follow_each_rewording_and_keep_what_a_user_added(study, tmp_path):
    study.store(0)
    (parent,), (child,) = study.sync()
    client = study.client
    (tmp_path / "mine.txt").write_text("my file")
    for run_id in ids([parent, child]):
        client.set_tag(run_id, NOTE, "my note")
        client.set_tag(run_id, "verdict", "good")
        client.log_param(run_id, "batch", "first")
        client.log_metric(run_id, "stars", 3, step=0)
        client.log_metric(run_id, "stars", 5, step=1)
        client.log_artifact(run_id, tmp_path / "mine.txt", "notes")
    default = study.item.settings["particles"]

    reworded = {"label": "swarm", "params": {"particles": default}}
    (parent,), (child,) = study.define(reworded, {"case": "tiny", "published": 99.0}).sync()
    assert parent.info.run_name == "swarm · tiny"
    assert child.info.run_name == "swarm · tiny · trial 0"
    assert parent.data.metrics["published"] == 99
    experiment = [parent.info.experiment_id]
    for kind in ("params", "tags"):
        named = f"{kind}.algorithm = 'swarm' and {kind}.`case` = 'tiny'"
        assert len(client.search_runs(experiment, named)) == 2
    table = client.download_artifacts(parent.info.run_id, "trials.parquet", tmp_path)
    assert list(pd.read_parquet(table)["algorithm"]) == ["swarm"]

    (parent,), (child,) = study.define().sync()
    assert parent.info.run_name == "bpso · three-unit"
    assert "published" not in parent.data.metrics
    curve = client.get_metric_history(child.info.run_id, "convergence")
    assert [point.value for point in curve] == [200, 100]
    for run in (parent, child):
        assert run.info.status == "FINISHED"
        assert run.data.params.items() >= {"algorithm": "bpso", "batch": "first"}.items()
        assert run.data.tags.items() >= {NOTE: "my note", "verdict": "good"}.items()
        stars = client.get_metric_history(run.info.run_id, "stars")
        assert sorted(point.value for point in stars) == [3, 5]
        file = client.download_artifacts(run.info.run_id, "notes/mine.txt", tmp_path)
        assert Path(file).read_text() == "my file"
        assert run.info.user_id == run.data.tags["mlflow.user"] == getpass.getuser()


def test_a_label_reaches_runs_that_the_study_no_longer_logs_but_not_a_user_s_name(study):
    study.store(0, 1)
    (parent,), (first, _) = study.sync()
    study.client.update_run(first.info.run_id, name="the good one")
    nested = study.client.create_run(parent.info.experiment_id, tags={PARENT: parent.info.run_id})

    _, (mine, first, second) = study.define({"label": "swarm"}, trials=1, child_runs=False).sync()
    assert mine.info.run_id == nested.info.run_id
    assert first.info.run_name == "the good one"
    assert first.data.params["algorithm"] == "swarm"
    assert second.info.run_name == "swarm · three-unit · trial 1"
    assert second.data.metrics["cost"] == 101
    assert second.data.tags["current"] == "false"


def test_the_workspace_s_runs_keep_their_ids_through_a_new_label(local):
    local.store(0)
    local.sync()
    before = ids(local.every_run())
    local.define({"label": "swarm"}).sync()
    assert ids(local.every_run()) == before


def test_a_trial_run_again_after_an_error_loses_our_note_and_keeps_a_user_s(study):
    study.store(0, 1, error="out of luck")
    (parent,), (first, second) = study.sync()
    assert parent.info.status == "FAILED"
    assert "out of luck" in first.data.tags[NOTE]
    study.client.set_tag(second.info.run_id, NOTE, "my note")
    study.store(0, 1)
    (parent,), (first, second) = study.sync()
    assert {run.info.status for run in (parent, first, second)} == {"FINISHED"}
    assert NOTE not in first.data.tags
    assert second.data.tags[NOTE] == "my note"


def test_deleted_runs_and_a_deleted_experiment_come_back_as_they_were(study):
    study.store(0)
    study.sync()
    (parent,), (child,) = study.define({"label": "swarm"}).sync()
    study.client.set_tag(parent.info.run_id, NOTE, "my note")
    deletions = [
        lambda: study.client.delete_run(parent.info.run_id),
        lambda: study.client.delete_run(child.info.run_id),
        lambda: study.client.delete_experiment(parent.info.experiment_id),
    ]
    for delete in deletions:
        delete()
        parents, children = study.sync()
        assert ids(parents + children) == ids([parent, child])
        assert parents[0].data.tags[NOTE] == "my note"


def test_children_of_a_summary_run_that_is_gone_for_good_get_a_new_one(local):
    local.store(0)
    (parent,), children = local.sync()
    local.client._tracking_client.store._hard_delete_run(parent.info.run_id)  # As `mlflow gc` does.
    (heir,), adopted = local.sync()
    assert heir.data.metrics["trials"] == 1
    assert ids(adopted) == ids(children)


@pytest.mark.parametrize("annotated", [False, True])
def test_an_earlier_version_s_children_go_with_their_summary_unless_annotated(local, annotated):
    local.store(0)
    (parent,), (child,) = local.sync()
    if annotated:
        local.client.set_tag(child.info.run_id, "verdict", "good")
    local.client.delete_run(parent.info.run_id)
    parents, children = local.define(seed=1).sync()
    assert ids(parents + children) == (ids([parent, child]) if annotated else [])


def test_trials_that_come_and_go_are_shown_as_the_store_has_them(study, tmp_path):
    assert study.define(trials=3).sync() == ([], [])
    study.store(0)
    file = study.store(1, 2)
    _, before = study.sync()
    study.client.set_tag(before[2].info.run_id, NOTE, "my note")

    hidden = file.rename(tmp_path / file.name)
    (parent,), (first, annotated) = study.sync()
    assert parent.data.metrics["trials"] == 1
    assert "std" not in parent.data.metrics
    assert "current" not in first.data.tags
    assert annotated.data.tags.items() >= {NOTE: "my note", "current": "false"}.items()

    hidden.rename(file)
    (parent,), after = study.sync()
    assert parent.data.metrics["worst"] == 102
    assert ids(after) == ids(before)
    assert not any("current" in run.data.tags for run in after)

    for file in study.folder.glob("log/*.parquet"):
        file.unlink()
    (parent,), (annotated,) = study.sync()
    assert parent.data.metrics["trials"] == 0
    assert "best" not in parent.data.metrics


def test_a_mirror_that_has_been_running_sees_notes_and_deletions_made_meanwhile(study):
    study.store(0, error="out of luck")
    mirror = Mirror(study.folder, manifest_of(study.folder), study.uri)
    mirror.log_progress(Snapshot(study.folder))
    _, (child,) = study.runs()
    study.client.set_tag(child.info.run_id, NOTE, "my note")
    study.store(0)
    mirror.log_progress(Snapshot(study.folder))
    (parent,), (child,) = study.runs()
    assert child.data.tags.items() >= {NOTE: "my note", "status": "ok"}.items()
    assert mirror.is_intact()
    study.client.delete_run(parent.info.run_id)
    assert not mirror.is_intact()
