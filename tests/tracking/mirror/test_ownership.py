"""Whose runs are whose: colleagues, copies and merges, and the runs that uclab 0.1.0 left."""

import getpass
import shutil

import pyarrow.parquet as pq

from tests.mirrors import NOTE, Study, ids, log_as_released
from tracking.store.schema import SCHEMA


def colleague_of(study, tmp_path):
    return Study(tmp_path / "colleague", study.name, study.uri).define()


def by_best(parents):
    return {run.data.metrics["best"]: run.data.tags["current"] for run in parents}


def test_a_colleague_s_study_of_the_same_name_and_content_stays_apart(shared, tmp_path):
    colleague = colleague_of(shared, tmp_path)
    shared.store(0, cost=100.0)
    colleague.store(0, cost=200.0)
    shared.sync()
    colleague.sync()
    colleague.define(seed=1).store(0, cost=300.0)
    parents, children = colleague.sync()
    assert by_best(parents) == {100: "true", 200: "false", 300: "true"}
    assert sorted(run.data.metrics["cost"] for run in children) == [100, 200, 300]
    # A colleague's uclab 0.1.0 would take any run with this tag for its own.
    assert not any("uclab.key" in run.data.tags for run in parents + children)


def test_a_moved_study_knows_its_runs_even_without_its_log(shared, tmp_path):
    file = shared.store(0, cost=100.0)
    shared.sync()
    file.unlink()
    shared.workspace = shared.workspace.rename(tmp_path / "moved")
    shared.store(0, cost=200.0)
    parents, children = shared.sync()
    assert by_best(parents) == {200: "true"}
    assert [run.data.metrics["cost"] for run in children] == [200]


def test_a_copy_knows_its_runs_even_without_its_identity(shared, tmp_path):
    shared.define(child_runs=False).store(0)
    parents, children = shared.sync()
    copy = shared.copy_to(tmp_path / "copy")
    shutil.rmtree(copy.folder / "identities")
    copy.sync()
    assert sorted(ids(copy.every_run())) == sorted(ids(parents + children))


def test_a_copy_leaves_alone_what_only_another_copy_has_run(shared, tmp_path):
    shared.store(0, cost=100.0)
    shared.sync()
    copy = shared.copy_to(tmp_path / "copy").define(seed=1)
    copy.store(0, cost=200.0)
    copy.sync()
    assert by_best(shared.sync()[0]) == {100: "true", 200: "true"}


def test_merged_studies_end_with_one_run_for_each_trial_and_both_users_notes(shared, tmp_path):
    other = colleague_of(shared, tmp_path)
    shared.store(0)
    their_file = other.store(1)
    shared.sync()
    for number, run_id in enumerate(ids(other.sync()[0])):
        other.client.set_tag(run_id, NOTE, f"note {number}")
        other.client.set_tag(run_id, "verdict", f"verdict {number}")

    shared.append(pq.read_table(their_file).cast(SCHEMA))
    (parent,), children = shared.sync()
    assert [run.data.metrics["cost"] for run in children] == [100, 101]
    assert sorted(parent.data.tags[NOTE].split("\n\n")) == ["note 0", "note 1"]
    verdicts = {value for key, value in parent.data.tags.items() if key.startswith("verdict")}
    assert verdicts == {"verdict 0", "verdict 1"}

    count = len(shared.every_run())
    shared.copy_to(other.workspace).sync()
    assert len(shared.every_run()) == count


def test_the_workspace_s_database_may_be_overwritten_by_another_copy_s(local, tmp_path):
    local.store(0)
    local.sync()
    other = Study(tmp_path / "other", local.name, None).define()
    other.store(0, 1, cost=200.0)
    shutil.copy(local.workspace / "mlflow.db", other.workspace)
    (parent,), children = other.sync()
    assert [run.data.metrics["cost"] for run in children] == [200, 201]
    assert parent.info.artifact_uri.startswith(other.workspace.as_uri())
    files = other.client.list_artifacts(parent.info.run_id)
    assert "trials.parquet" in [file.path for file in files]


def test_released_runs_are_mended_and_the_annotated_one_of_two_summaries_stays(study):
    study.store(0)
    first = log_as_released(study)
    study.client.delete_run(first)
    annotated = log_as_released(study)
    study.client.set_tag(annotated, NOTE, "my note")
    study.client.delete_run(annotated)  # As 0.1.0 did once the experiment had been deleted.
    study.client.restore_run(first)

    (parent,), (child,) = study.sync()
    assert parent.info.run_id == annotated
    assert child.data.tags["mlflow.user"] == getpass.getuser()
    (parent,), (child,) = study.define({"label": "swarm"}).sync()
    assert parent.data.tags[NOTE] == "my note"
    assert child.info.run_name == "swarm · three-unit · trial 0"


def test_of_released_runs_on_a_server_only_ours_become_outdated(shared, tmp_path):
    colleague = colleague_of(shared, tmp_path)
    shared.store(0, cost=100.0)
    colleague.store(0, cost=200.0)
    log_as_released(shared)
    theirs = log_as_released(colleague)
    untouched = colleague.client.get_run(theirs).to_dictionary()
    shared.define(seed=1).store(0, cost=300.0)
    assert by_best(shared.sync()[0]) == {100: "false", 200: "true", 300: "true"}
    assert colleague.client.get_run(theirs).to_dictionary() == untouched
