"""Small studies of the test algorithms, and what an undisturbed run of them gives."""

from pathlib import Path

import numpy as np
import pandas as pd

from runner.trials.methods import find_method
from runner.trials.trial import Trial
from scenarios import load_case
from tests.commands import mlflow_runs, write_study
from tracking import Results

METHODS = Path(__file__).with_name("methods.py")


def method(function="solve", **params):
    return {"name": f"./methods.py:{function}", "params": params}


def study_in(folder, *algorithms, **keys):
    (folder / "methods.py").write_text(METHODS.read_text())
    return write_study(folder, cases=["three-unit"], algorithms=list(algorithms), **keys)


def undisturbed_costs(trials):
    found = find_method(str(METHODS), Path())
    case = load_case("three-unit")
    params = found.parameters({})
    results = [Trial(case, found.algorithm, params, 0, k, None).run() for k in range(trials)]
    return np.array([result.cost for result in results])


def stored(folder, name="s"):
    """How many trials the study has stored so far."""
    study = folder / "results" / name
    if not (study / "study.json").exists():
        return 0
    return len(Results(study).trials)


def assert_whole(workspace, trials, name="s", uri=None):
    """The trials of an undisturbed run, each once, in the log, in the table and in MLflow."""
    table = pd.read_parquet(workspace / name / "trials.parquet")
    assert list(table["cost"]) == list(undisturbed_costs(trials))
    log = pd.read_parquet(workspace / name / "log")
    assert sorted(log["trial_id"]) == sorted(table["trial_id"])
    _, parents, children = mlflow_runs(workspace, name, uri)
    assert sorted(run.data.metrics["cost"] for run in children) == sorted(table["cost"])
    assert [run.data.metrics["trials"] for run in parents] == [trials]
    assert {run.info.status for run in parents + children} == {"FINISHED"}
