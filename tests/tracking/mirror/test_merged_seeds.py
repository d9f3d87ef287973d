"""Seeds that a merge pools into one row are one summary run in MLflow."""

import shutil

from tests.commands import mlflow_runs, sync_here
from tests.runner.studies import METHODS
from tests.stores import store_study
from tracking.merging.merge import merge


def test_every_pooled_trial_has_a_run_with_its_own_seed(tmp_path, empty_database, monkeypatch):
    monkeypatch.setattr("tracking.merging.merge.write_report", lambda snapshot: None)
    keys = {"name": "s", "cases": ["three-unit"], "algorithms": [str(METHODS)], "trials": 2}
    folder = store_study(tmp_path / "a", **keys, seed=1)
    shutil.copy(empty_database, folder.parent)
    sync_here(folder)
    list(merge([store_study(tmp_path / "b", **keys)], folder))
    sync_here(folder)
    _, (parent,), children = mlflow_runs(folder.parent)
    assert parent.data.metrics["trials"] == 4
    assert sorted(run.data.params["seed"] for run in children) == ["0", "0", "1", "1"]
    assert {run.data.tags["mlflow.parentRunId"] for run in children} == {parent.info.run_id}
