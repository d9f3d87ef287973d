"""One study on real Ray, read back from Parquet and through MLflow's client."""

import contextlib
import ipaddress
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

from runner import solve
from scenarios import Schedule, load_case, validate
from tests.commands import Command, mlflow_runs, require_namespaces, uclab, write_study
from tracking import Results

ALGORITHMS = [
    "emo-alhn",
    {"name": "mpl-css", "params": {"iterations": 2, "patience": 1}, "grid": {"particles": [2, 5]}},
]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    for name in (
        "runner.py",
        "algorithms.py",
        "scenarios/__init__.py",
    ):  # A user's own files of our names.
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("raise SystemExit('the wrong module was imported')")
    write_study(
        folder, cases=["kazarlis-10", "kazarlis-40"], algorithms=ALGORITHMS, trials=3, seed=7
    )
    return uclab(folder, "run", "study.yaml", "--workers", 2), folder / "results"


def test_the_command_prints_the_summary_and_how_to_open_the_ui(finished):
    command, _ = finished
    assert command.out.split()[:7] == [
        "case",
        "algorithm",
        "feasible",
        "best",
        "mean",
        "worst",
        "std",
    ]
    assert "563,977.02" in command.out
    assert "uclab ui" in command.out
    assert "14/14" in command.err


def test_the_summary_is_made_of_the_trials(finished):
    trials, summary = (
        pd.read_parquet(finished[1] / f"s/{name}.parquet") for name in ("trials", "summary")
    )
    assert list(summary["trials"]) == list(summary["feasible"]) == [1, 3, 3] * 2
    expected = trials.groupby(["case", "algorithm", "params"], sort=False)["cost"].agg(
        ["min", "mean", "max", "std"]
    )
    assert summary[["best", "mean", "worst", "std"]].to_numpy() == pytest.approx(
        expected.to_numpy(), nan_ok=True
    )
    assert summary["std"].max() > 0


def test_each_stored_cost_is_the_price_of_the_stored_schedule(finished):
    schedules = pd.read_parquet(finished[1] / "s/schedules.parquet").groupby("trial_id")
    for trial in Results(finished[1] / "s").trials.itertuples():
        case, rows = load_case(trial.case), schedules.get_group(trial.trial_id)
        wide = rows.pivot(index="unit", columns="period").loc[[unit.name for unit in case.units]]
        verdict = validate(case, Schedule(wide["on"].to_numpy(), wide["power"].to_numpy()))
        assert (verdict.feasible, verdict.cost) == (True, pytest.approx(trial.cost, abs=1e-6))


def test_mlflow_holds_a_run_for_each_configuration_and_a_child_for_each_trial(finished, tmp_path):
    results = Results(finished[1] / "s")
    client, parents, children = mlflow_runs(finished[1])
    assert {run.info.status for run in parents + children} == {"FINISHED"}
    assert sorted(run.data.metrics["mean"] for run in parents) == sorted(results.summary["mean"])
    assert {run.data.tags["trial_id"]: run.data.metrics["cost"] for run in children} == dict(
        zip(results.trials["trial_id"], results.trials["cost"], strict=True)
    )
    (parent,) = [
        r
        for r in parents
        if (r.data.params["case"], r.data.params.get("particles")) == ("kazarlis-40", "5")
    ]
    files = {item.path for item in client.list_artifacts(parent.info.run_id)}
    assert files >= {"trials.parquet", "schedules.parquet", "best_schedule.png"}
    assert (
        len(
            pd.read_parquet(
                client.download_artifacts(parent.info.run_id, "schedules.parquet", tmp_path)
            )
        )
        == 3 * 40 * 24
    )
    child = next(
        run for run in children if run.data.tags["mlflow.parentRunId"] == parent.info.run_id
    )
    curve = [point.value for point in client.get_metric_history(child.info.run_id, "convergence")]
    assert curve[0] > curve[-1] == child.data.metrics["cost"]


def test_python_on_one_worker_gives_the_same_bits(finished, tmp_path):
    script = f"import runner; print(runner.run_study({str(finished[1].parent / 'study.yaml')!r}, workers=1).summary.shape)"
    assert uclab(tmp_path, "-c", script, program=sys.executable).out.startswith("(6, ")
    one, two = Results(tmp_path / "results/s"), Results(finished[1] / "s")
    assert one.trials[["trial_id", "cost"]].equals(two.trials[["trial_id", "cost"]])
    last = two.trials.query("trial == 0").iloc[-1]
    alone = solve(
        "kazarlis-40", "mpl-css", params={"iterations": 2, "patience": 1, "particles": 5}, seed=7
    )
    assert alone.schedule.to_frame(load_case("kazarlis-40"))["power"].equals(
        two.schedule(last["trial_id"])["power"]
    )


def unroutable_attempts(counters):
    names, values = (line.split() for line in counters.splitlines() if line.startswith("Ip:"))
    ipv6 = [
        int(line.split()[1]) for line in counters.splitlines() if line.startswith("Ip6OutNoRoutes")
    ]
    return int(values[names.index("OutNoRoutes")]) + sum(ipv6)


def isolated(setup):
    """A network with no way out, whose kernel counts every attempt to leave it."""
    script = f'{setup}; "$@"; code=$?; cat /proc/net/snmp /proc/net/snmp6 > counters; exit $code'
    return ["unshare", "--net", "sh", "-c", script, "sh"]


def test_a_local_run_listens_on_loopback_and_connects_to_nothing_else(tmp_path):
    require_namespaces()
    probe = "import socket; socket.socket().connect_ex(('127.0.0.1', 9))"
    uclab(tmp_path, "-c", probe, program=sys.executable, prefix=isolated("true"))
    assert unroutable_attempts((tmp_path / "counters").read_text()) > 0, (
        "with loopback down, the count must rise"
    )

    write_study(tmp_path)
    listening = set()
    with Command(tmp_path, "run", "study.yaml", prefix=isolated("ip link set lo up")) as command:
        while command.process.poll() is None:
            time.sleep(0.1)
            for process in command.family():
                with contextlib.suppress(psutil.Error, OSError):
                    listening |= listening_addresses(process.pid)
                    break
        command.finish()
    assert listening
    assert [address for address in listening if not address.is_loopback] == []
    assert unroutable_attempts((tmp_path / "counters").read_text()) == 0


def listening_addresses(pid):
    """Those of the process's network namespace, unless that is still ours."""
    if Path(f"/proc/{pid}/ns/net").readlink() == Path("/proc/self/ns/net").readlink():
        return set()
    found = set()
    for table in ("tcp", "tcp6"):
        for row in map(str.split, Path(f"/proc/{pid}/net/{table}").read_text().splitlines()[1:]):
            if row[3] == "0A":
                words = bytes.fromhex(row[1].split(":")[0])
                address = ipaddress.ip_address(
                    b"".join(words[k : k + 4][::-1] for k in range(0, len(words), 4))
                )
                found.add(getattr(address, "ipv4_mapped", None) or address)
    return found


def test_a_reference_bound_is_computed_once_and_gives_every_trial_a_gap(tmp_path):
    keys = {"cases": [{"name": "kazarlis-10", "reserve": "5%"}], "reference_bound": {"gap": 1e-6}}
    write_study(tmp_path, **keys)
    uclab(tmp_path, "run", "study.yaml")
    reference = pd.read_parquet(tmp_path / "results/s/references.parquet")
    write_study(tmp_path, algorithms=["emo-alhn", "ilr"], seed=1, **keys)
    assert "2 of 3 trials are stored" in uclab(tmp_path, "run", "study.yaml").err
    assert pd.read_parquet(tmp_path / "results/s/references.parquet").equals(reference)
    trials = Results(tmp_path / "results/s").trials
    gaps = sorted(1 - reference["lower_bound"][0] / trials["cost"])
    assert sorted(trials["gap"]) == pytest.approx(gaps)
    for runs in mlflow_runs(tmp_path / "results")[1:]:
        assert sorted(run.data.metrics["gap"] for run in runs) == pytest.approx(gaps)
