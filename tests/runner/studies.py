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
    found, case = find_method(str(METHODS), Path()), load_case("three-unit")
    return np.array(
        [
            Trial(case, found.algorithm, found.parameters({}), 0, k, None).run().cost
            for k in range(trials)
        ]
    )


def stored(folder, name="s"):
    return (
        len(Results(folder / "results" / name).trials)
        if (folder / "results" / name / "study.json").exists()
        else 0
    )


def assert_whole(workspace, trials, name="s", uri=None):
    """The trials of an undisturbed run, each once, in the log, in the table and in MLflow."""
    table = pd.read_parquet(workspace / name / "trials.parquet")
    assert list(table["cost"]) == list(undisturbed_costs(trials))
    assert sorted(pd.read_parquet(workspace / name / "log")["trial_id"]) == sorted(
        table["trial_id"]
    )
    _, parents, children = mlflow_runs(workspace, name, uri)
    assert sorted(run.data.metrics["cost"] for run in children) == sorted(table["cost"])
    assert [run.data.metrics["trials"] for run in parents] == [trials]
    assert {run.info.status for run in parents + children} == {"FINISHED"}
