"""How many threads a trial gets, what they reserve, and what is recorded of them."""

import json
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

import uclab
from runner.actors import actor, pool, worker
from runner.actors.messages import Task
from runner.execution import executor
from runner.plan.expansion import plan_study
from runner.study.loading import load_study
from tests.stores import store_study
from tests.support import ROOT
from tracking.analysis.cautions import origin_notes
from tracking.store.union import unite
from tracking.store.versions import Version

METHOD = """
import numpy as np
from algorithms import Parts, Solution

def solve(case, params, context):
    def combine(values, last):
        power = case.fleet.pmax[:, None] * case.demand / case.fleet.pmax.sum()
        seen = {"first": context.threads, "piece": values[0], "last": last.threads}
        return Solution(np.ones(case.shape), power, metrics=seen)

    return Parts([lambda own: own.threads], combine)
"""


@pytest.fixture
def method(tmp_path, monkeypatch):
    """An algorithm that gives the threads of its three steps as metrics, on a machine of 6 CPUs."""
    for module in ("runner.api", "runner.execution.executor"):
        monkeypatch.setattr(f"{module}.local_cpus", lambda: 6)
    (tmp_path / "method.py").write_text(METHOD)
    return str(tmp_path / "method.py")


def study_of(algorithm, **keys):
    return {"name": "s", "cases": ["three-unit"], "algorithms": [algorithm], **keys}


def plan_of(algorithm, **keys):
    return plan_study(load_study(study_of(algorithm, **keys)))


@pytest.mark.parametrize(("asked", "given"), [(None, 6), (1, 1), (9, 9)])
def test_every_step_of_a_solve_has_the_cores_unless_told_otherwise(method, asked, given):
    result = uclab.solve("three-unit", method, threads=asked)
    assert result.metrics == {"first": given, "piece": given, "last": given}


def test_the_command_takes_threads(method, cli):
    code, out, _ = cli("solve", "three-unit", "-a", method, "--threads", 3)
    assert code == 0
    assert ["piece", "3"] in map(str.split, out.splitlines())


@pytest.mark.parametrize("threads", [0, 1.5, "2"])
def test_threads_must_be_whole_and_positive(method, threads):
    with pytest.raises(uclab.InputError, match="threads"):
        uclab.solve("three-unit", method, threads=threads)


def test_a_solve_inside_a_trial_stays_within_that_trial_s_threads(method):
    def outer(case, params, context):
        inner = uclab.solve(case, method)
        return uclab.Solution(inner.schedule.on, inner.schedule.power, metrics=inner.metrics)

    assert uclab.solve("three-unit", outer, threads=2).metrics["first"] == 2


def test_one_thread_leaves_no_trace_in_the_store(method):
    manifest = plan_of(method, threads=1).manifest()
    assert manifest.version == plan_of(method).manifest().version
    stored = json.loads(manifest.text)
    assert "threads" not in stored["study"] | stored["configurations"][0]
    assert origin_notes(manifest) == []


def test_more_threads_make_other_trials_but_the_same_reference_bound(method):
    one, two = (plan_of(method, threads=n, reference_bound=True).configurations for n in (1, 2))
    assert [two[key].role for key in one.keys() & two.keys()] == ["reference"]


def test_a_union_never_pools_times_on_different_threads(method):
    plans = [plan_of(method), plan_of(method, threads=2, seed=1)]
    union = unite([Version.of(plan.manifest()) for plan in plans])
    rows = {(one.algorithm, one.pooled_with) for one in union.configurations}
    assert rows == {("method [1 thread]", None), ("method [2 threads]", None)}


def test_a_study_records_its_threads_and_a_replay_has_them(method, tmp_path):
    folder = store_study(tmp_path, **study_of(method, threads=3))
    results = uclab.Results(folder)
    assert results.trials[["threads", "piece"]].to_numpy().tolist() == [[3, 3]]
    assert results.summary["threads"].tolist() == [3]
    assert uclab.replay(folder, results.trials["trial_id"][0]).metrics["first"] == 3


def test_more_threads_than_the_machine_has_are_refused_before_anything_is_written(
    method, tmp_path, monkeypatch
):
    monkeypatch.setattr(executor, "already_connected", lambda: False)
    with pytest.raises(uclab.InputError, match=r"7 threads, but .* 6 CPU"):
        uclab.run_study(study_of(method, threads=7), out=tmp_path / "results")
    assert not (tmp_path / "results").exists()


@pytest.mark.usefixtures("method")
@pytest.mark.parametrize(
    ("asked", "threads", "workers", "warned"),
    [(None, 1, 6, False), (None, 4, 1, False), (3, 2, 3, False), (4, 2, 4, True)],
)
def test_as_many_workers_run_as_the_cpus_hold(caplog, asked, threads, workers, warned):
    assert executor._local_workers(asked, threads) == workers
    assert ("share 6 CPU(s)" in caplog.text) == warned


@pytest.fixture
def cluster(monkeypatch):
    """The CPUs of each node, the clock, and the CPUs that each actor has asked for."""
    state = SimpleNamespace(nodes=[], seconds=0.0, reserved=[])

    def options(num_cpus, **_):
        state.reserved.append(num_cpus)
        handle = SimpleNamespace(node=SimpleNamespace(remote=object))
        return SimpleNamespace(remote=lambda threads: handle)

    def nodes():
        return [{"Alive": True, "Resources": {"CPU": cpus}} for cpus in state.nodes]

    monkeypatch.setattr(actor, "_worker_class", lambda: SimpleNamespace(options=options))
    monkeypatch.setattr(pool, "ray", SimpleNamespace(nodes=nodes))
    monkeypatch.setattr(pool, "time", SimpleNamespace(monotonic=lambda: state.seconds))
    return state


def test_each_worker_reserves_its_threads(cluster):
    cluster.nodes = [2, 8]
    pool.Pool({}, limit=2, cpus=4).resize(waiting=5, suspects=0)
    assert cluster.reserved == [4, 4]


def test_nodes_that_are_all_too_small_are_an_error(cluster):
    cluster.nodes = [0, 3, 3]
    with pytest.raises(uclab.InputError, match=r"4 threads, but the largest node .* 3 CPU"):
        pool.Pool({}, limit=1, cpus=4).resize(waiting=5, suspects=0)


def test_a_cluster_without_cpus_may_grow_but_is_not_awaited_for_ever(cluster):
    cluster.nodes = [0]
    waiting = pool.Pool({}, limit=1, cpus=4)
    waiting.resize(waiting=5, suspects=0)
    assert cluster.reserved == [4]
    cluster.seconds = pool.LONGEST_WAIT_FOR_NODE_SECONDS + 1
    with pytest.raises(uclab.InputError, match="start a larger node"):
        waiting.resize(waiting=5, suspects=0)


def test_numba_is_not_loaded_before_a_worker_can_limit_it():
    check = "import sys, runner.actors.worker; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", check], cwd=ROOT, check=True)


def test_a_worker_gives_its_libraries_the_threads_only_for_a_user_s_algorithm(method, monkeypatch):
    limits = []
    monkeypatch.setattr(worker, "threadpool_limits", limits.append)
    monkeypatch.setattr(worker, "os", SimpleNamespace(environ=dict(os.environ)))
    monkeypatch.setattr(worker.Worker, "_run", lambda *_: uclab.Result("ok", 0.0))
    plan = plan_of(method, threads=3, reference_bound=True)
    by_role = {one.role: one for one in plan.configurations.values()}
    one_worker = worker.Worker(threads=3)
    for role in ("method", "reference"):
        one_worker.run([Task(by_role[role], 0)], {})
    assert limits == [3, 1]
    assert worker.os.environ["NUMBA_NUM_THREADS"] == "3"
