"""Resuming, editing and replaying a study, and adaptive search."""

import json
import shutil

import pytest

from runner import replay
from tests.commands import mlflow_runs, uclab
from tests.runner.studies import method, study_in
from tracking import Results


def test_only_what_is_missing_runs_and_earlier_versions_stay_apart(tmp_path, cli):
    calls, folder = tmp_path / "calls", tmp_path / "results/s"

    def run(trials):
        calls.write_text("")
        study = json.dumps(
            {
                "name": "s",
                "cases": ["three-unit"],
                "algorithms": ["dp", method(calls=str(calls))],
                "trials": trials,
            }
        )
        (tmp_path / "study.yaml").write_text(study)
        planned = cli("run", "study.yaml", "--dry-run")[1].splitlines()[-1]
        uclab(tmp_path, "run", "study.yaml")
        return planned, len(calls.read_text().split())

    study_in(tmp_path, method())
    assert run(20) == ("21 trials: 0 stored, 21 to run.", 20)
    assert run(50) == ("51 trials: 21 stored, 30 to run.", 30)
    assert run(50) == ("51 trials: 51 stored, 0 to run.", 0)
    before = Results(folder).trials
    (tmp_path / "methods.py").write_text(
        (tmp_path / "methods.py").read_text().replace("0.05 *", "0.5 *")
    )
    assert run(5) == ("6 trials: 1 stored, 5 to run.", 5)

    now = Results(folder)
    assert list(now.summary["trials"]) == [1, 5]
    assert now.summary["mean"][1] > before["cost"][1:].max()
    assert sorted(len(Results(folder, path.stem).trials) for path in folder.glob("versions/*")) == [
        21,
        51,
    ]
    _, parents, children = mlflow_runs(tmp_path / "results")
    assert sorted((run.data.metrics["trials"], run.data.tags["current"]) for run in parents) == [
        (1, "true"),
        (5, "true"),
        (50, "false"),
    ]
    assert len(children) == 56

    alone = shutil.move(folder, tmp_path / "alone")
    (tmp_path / "methods.py").unlink()
    for trials in (before, now.trials):
        for trial in trials.iloc[[0, -1]].itertuples():
            assert replay(alone, trial.trial_id).cost == trial.cost
    assert json.loads(cli("replay", alone, trial.trial_id, "--json")[1])["cost"] == trial.cost
    assert cli("replay", alone, "nothing")[0] == 2


def test_tpe_finds_the_minimum_reruns_it_on_fresh_seeds_and_resumes(tmp_path):
    calls = tmp_path / "calls"
    sample = {"method": "tpe", "count": 24, "ranges": {"x": {"low": 0.0, "high": 1.0}}}
    study_in(tmp_path, method(calls=str(calls)) | {"sample": sample}, trials=2, child_runs=False)
    uclab(tmp_path, "run", "study.yaml")
    summary = Results(tmp_path / "results/s").summary
    tried, winner = summary.iloc[:-1], summary.iloc[-1]
    assert winner["algorithm"] == "methods (tuned)"
    assert winner["params"] == tried.loc[tried["mean"].idxmin(), "params"]
    assert json.loads(winner["params"])["x"] == pytest.approx(0.3, abs=0.05)
    assert winner["mean"] != tried["mean"].min()
    uclab(tmp_path, "run", "study.yaml")
    assert len(calls.read_text().split()) == 2 * 25
