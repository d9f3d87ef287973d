"""Resuming, editing and replaying a study, and adaptive search."""

import json
import shutil

import pandas as pd
import pytest

from runner import replay
from tests.commands import mlflow_runs, sync_here, write_study
from tests.runner.studies import method, study_in
from tracking import Results

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("kept_workers")]


def test_only_what_is_missing_runs_and_earlier_versions_stay_apart(
    tmp_path, workspace, cli, run_here
):
    calls = tmp_path / "calls"
    folder = workspace / "s"

    def run(trials):
        """What the dry run foretells, and how often the method is then called."""
        calls.write_text("")
        algorithms = ["dp", method(calls=str(calls))]
        write_study(tmp_path, cases=["three-unit"], algorithms=algorithms, trials=trials)
        _, plan, _ = cli("run", "study.yaml", "--dry-run")
        run_here(workers=1)
        sync_here(folder)
        return plan.splitlines()[-1], len(calls.read_text().split())

    study_in(tmp_path, method())
    assert run(4) == ("5 trials: 0 stored, 5 to run.", 4)
    assert run(10) == ("11 trials: 5 stored, 6 to run.", 6)
    assert run(10) == ("11 trials: 11 stored, 0 to run.", 0)
    before = Results(folder).trials
    source = tmp_path / "methods.py"
    source.write_text(source.read_text().replace("0.05 *", "0.5 *"))
    assert run(5) == ("6 trials: 1 stored, 5 to run.", 5)

    now = Results(folder)
    assert list(now.summary["trials"]) == [1, 5]
    assert now.summary["mean"][1] > before["cost"][1:].max()
    earlier = [Results(folder, path.stem) for path in folder.glob("versions/*")]
    assert sorted(len(version.trials) for version in earlier) == [5, 11]
    _, parents, children = mlflow_runs(workspace)
    mirrored = [(run.data.metrics["trials"], run.data.tags["current"]) for run in parents]
    assert sorted(mirrored) == [(1, "true"), (5, "true"), (10, "false")]
    assert len(children) == 16

    alone = shutil.move(folder, tmp_path / "alone")
    source.unlink()
    for trials in (before, now.trials):
        for trial in trials.iloc[[0, -1]].itertuples():
            assert replay(alone, trial.trial_id).cost == trial.cost
    assert json.loads(cli("replay", alone, trial.trial_id, "--json")[1])["cost"] == trial.cost
    assert cli("replay", alone, "nothing")[0] == 2


def test_tpe_finds_the_minimum_reruns_it_on_fresh_seeds_and_resumes(tmp_path, run_here):
    calls = tmp_path / "calls"
    sample = {"method": "tpe", "count": 24, "ranges": {"x": {"low": 0.0, "high": 1.0}}}
    study_in(tmp_path, method(calls=str(calls)) | {"sample": sample}, trials=2, child_runs=False)
    run_here(workers=1)
    summary = Results(tmp_path / "results/s").summary
    tried = summary.iloc[:-1]
    winner = summary.iloc[-1]
    assert winner["algorithm"] == "methods (tuned)"
    assert winner["params"] == tried.loc[tried["mean"].idxmin(), "params"]
    assert json.loads(winner["params"])["x"] == pytest.approx(0.3, abs=0.05)
    assert winner["mean"] != tried["mean"].min()
    run_here()
    assert len(calls.read_text().split()) == 2 * 25


def test_a_reference_bound_is_computed_once_and_gives_every_trial_a_gap(
    tmp_path, workspace, run_here
):
    folder = workspace / "s"
    keys = {"cases": [{"name": "kazarlis-10", "reserve": "5%"}], "reference_bound": {"gap": 1e-6}}
    write_study(tmp_path, **keys)
    run_here(workers=1)
    sync_here(folder)
    reference = pd.read_parquet(folder / "references.parquet")

    write_study(tmp_path, algorithms=["emo-alhn", "ilr"], seed=1, **keys)
    assert "2 of 3 trials are stored" in run_here(workers=1).err
    sync_here(folder)
    assert pd.read_parquet(folder / "references.parquet").equals(reference)
    trials = Results(folder).trials
    gaps = sorted(1 - reference["lower_bound"][0] / trials["cost"])
    assert sorted(trials["gap"]) == pytest.approx(gaps)
    _, parents, children = mlflow_runs(workspace)
    for runs in (parents, children):
        assert sorted(run.data.metrics["gap"] for run in runs) == pytest.approx(gaps)


ROLLING = """
from pathlib import Path

def solve(case, params, context):
    with open(params.calls, "a") as calls:
        print(case.start, file=calls)
    if Path(params.calls + ".fail").exists() and case.periods < 6:
        raise OSError("not now")
    context.evaluate(context.rng.random(case.shape) < 0.8)
"""


def test_a_rolling_trial_resumes_from_its_blocks_and_is_the_same_on_any_workers(tmp_path, run_here):
    calls = tmp_path / "calls"
    (tmp_path / "rolls.py").write_text(ROLLING)
    algorithm = {"name": "./rolls.py", "params": {"calls": str(calls)}}
    rolling = {"window": 6, "step": 4, "blocks": 2, "lead_in": 4, "bound": True}
    write_study(tmp_path, cases=["kazarlis-10"], algorithms=[algorithm], rolling=rolling)
    folder = tmp_path / "results/s"

    (tmp_path / "calls.fail").touch()  # The last window is the only short one.
    run_here(workers=2, code=1)
    assert len(list(folder.glob("unfinished/*/*.zip"))) == 2
    (tmp_path / "calls.fail").unlink()
    calls.write_text("")
    printed = run_here(workers=1)
    assert "goes on from 2 stored parts of 3" in printed.err
    assert " 8/8 " in printed.err
    resumed = len(calls.read_text().split())
    assert not (folder / "unfinished").exists()

    (trial,) = Results(folder).trials.itertuples()
    calls.write_text("")
    again = replay(folder, trial.trial_id)
    assert resumed == len(calls.read_text().split()) - 3
    assert trial.lower_bound == again.lower_bound < 563_938 < trial.cost
    assert again.cost == trial.cost
