"""One study by the real command, read back from Parquet and through MLflow's client."""

import sys
import time
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

from runner import run_study, solve
from scenarios import Schedule, load_case, validate
from tests.commands import (
    Command,
    has_namespaces,
    mlflow_runs,
    require_namespaces,
    uclab,
    write_study,
)
from tests.runner.isolation import isolated, listening_addresses, unroutable_attempts
from tracking import Results

pytestmark = pytest.mark.slow

SHORT_SEARCH = {"iterations": 2, "patience": 1}
ALGORITHMS = [
    "emo-alhn",
    {"name": "mpl-css", "params": SHORT_SEARCH, "grid": {"particles": [2, 5]}},
]
USERS_FILES_OF_OUR_NAMES = ["runner.py", "algorithms.py", "scenarios/__init__.py"]


class Finished(NamedTuple):
    """A command that has ended, its working folder, and the addresses that it listened on."""

    command: Command
    folder: Path
    listening: set

    @property
    def workspace(self):
        return self.folder / "results"

    @property
    def study(self):
        return self.workspace / "s"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A first run in an empty workspace, on a network of its own where that can be had."""
    folder = tmp_path_factory.mktemp("run")
    for name in USERS_FILES_OF_OUR_NAMES:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("raise SystemExit('the wrong module was imported')")
    cases = ["kazarlis-10", "kazarlis-40"]
    write_study(folder, cases=cases, algorithms=ALGORITHMS, trials=3, seed=7)

    prefix = isolated("ip link set lo up") if has_namespaces() else []
    listening = set()
    with Command(folder, "run", "study.yaml", "--workers", 2, prefix=prefix) as command:
        while command.process.poll() is None:
            listening |= listening_addresses(command.process.pid)
            time.sleep(0.25)
        command.finish()
    return Finished(command, folder, listening)


def test_the_command_prints_the_summary_and_how_to_open_the_ui(finished):
    command = finished.command
    headings = ["case", "algorithm", "feasible", "best", "mean", "worst", "std"]
    assert command.out.split()[: len(headings)] == headings
    assert "563,977.02" in command.out
    assert "uclab ui" in command.out
    assert "14/14" in command.err


def test_the_summary_is_made_of_the_trials(finished):
    trials = pd.read_parquet(finished.study / "trials.parquet")
    summary = pd.read_parquet(finished.study / "summary.parquet")
    assert list(summary["trials"]) == list(summary["feasible"]) == [1, 3, 3] * 2
    costs = trials.groupby(["case", "algorithm", "params"], sort=False)["cost"]
    expected = costs.agg(["min", "mean", "max", "std"]).to_numpy()
    found = summary[["best", "mean", "worst", "std"]].to_numpy()
    assert found == pytest.approx(expected, nan_ok=True)
    assert summary["std"].max() > 0


def test_each_stored_cost_is_the_price_of_the_stored_schedule(finished):
    schedules = pd.read_parquet(finished.study / "schedules.parquet").groupby("trial_id")
    for trial in Results(finished.study).trials.itertuples():
        case = load_case(trial.case)
        rows = schedules.get_group(trial.trial_id)
        wide = rows.pivot(index="unit", columns="period").loc[[unit.name for unit in case.units]]
        verdict = validate(case, Schedule(wide["on"].to_numpy(), wide["power"].to_numpy()))
        assert (verdict.feasible, verdict.cost) == (True, pytest.approx(trial.cost, abs=1e-6))


def test_mlflow_holds_a_run_for_each_configuration_and_a_child_for_each_trial(finished, tmp_path):
    results = Results(finished.study)
    client, parents, children = mlflow_runs(finished.workspace)
    assert {run.info.status for run in parents + children} == {"FINISHED"}
    assert sorted(run.data.metrics["mean"] for run in parents) == sorted(results.summary["mean"])
    mirrored = {run.data.tags["trial_id"]: run.data.metrics["cost"] for run in children}
    assert mirrored == results.trials.set_index("trial_id")["cost"].to_dict()

    wanted = {"case": "kazarlis-40", "particles": "5"}
    (parent,) = [run.info.run_id for run in parents if wanted.items() <= run.data.params.items()]
    files = {file.path for file in client.list_artifacts(parent)}
    assert files >= {"trials.parquet", "schedules.parquet", "best_schedule.png"}
    schedules = client.download_artifacts(parent, "schedules.parquet", tmp_path)
    assert len(pd.read_parquet(schedules)) == 3 * 40 * 24

    child = next(run for run in children if run.data.tags["mlflow.parentRunId"] == parent)
    curve = [point.value for point in client.get_metric_history(child.info.run_id, "convergence")]
    assert curve[0] > curve[-1] == child.data.metrics["cost"]


def test_a_local_run_listens_on_loopback_and_connects_to_nothing_else(finished, tmp_path):
    require_namespaces()
    probe = "import socket; socket.socket().connect_ex(('127.0.0.1', 9))"
    uclab(tmp_path, "-c", probe, program=sys.executable, prefix=isolated("true"))
    assert unroutable_attempts(tmp_path) > 0, "with loopback down, the count must rise"

    assert finished.listening
    assert [address for address in finished.listening if not address.is_loopback] == []
    assert unroutable_attempts(finished.folder) == 0


@pytest.mark.usefixtures("kept_workers", "no_pictures", "no_mirror")
def test_python_on_one_worker_gives_the_same_bits(finished, tmp_path):
    one = run_study(finished.folder / "study.yaml", out=tmp_path, workers=1)
    two = Results(finished.study)
    assert len(one.summary) == 6
    assert one.trials[["trial_id", "cost"]].equals(two.trials[["trial_id", "cost"]])

    last = two.trials.query("trial == 0").iloc[-1]
    alone = solve("kazarlis-40", "mpl-css", params=SHORT_SEARCH | {"particles": 5}, seed=7)
    power = alone.schedule.to_frame(load_case("kazarlis-40"))["power"]
    assert power.equals(two.schedule(last["trial_id"])["power"])


@pytest.mark.usefixtures("kept_workers")
def test_the_demo_s_papers_come_near_their_published_costs_and_our_forms_nearer(run_here, tmp_path):
    run_here("demo", workers=1)
    summary = Results(tmp_path / "results/demo").summary
    assert (summary["feasible"] == summary["trials"]).all()
    papers = summary[summary["method"].str.endswith("(paper)")].reset_index()
    ours = summary[summary["method"].str.endswith("(ours)")].reset_index()
    assert len(papers) == len(ours) == 4
    assert (papers["worst"] <= 1.002 * papers["published"]).all()
    assert (ours["worst"] <= 1.0005 * papers["published"]).all()
