"""What the pool and the scheduler make of killed workers, on simulated nodes."""

import random
from collections import Counter
from statistics import mean

import pytest

from runner.actors.pool import WorkersFailed
from tests.runner.simulated_ray import Node, SimulatedRay


def failed(records):
    return list(records.index[records["status"] != "ok"])


def most_at_once(ticks, node):
    return max(tick[node] for tick in ticks)


@pytest.mark.parametrize("by_kernel", [False, True])
@pytest.mark.parametrize("keeps_memory", [False, True])
@pytest.mark.parametrize(("cpus", "fit"), [(2, 1), (16, 1), (16, 5)])
def test_as_many_run_at_once_as_fit(monkeypatch, caplog, cpus, fit, keeps_memory, by_kernel):
    ray = SimulatedRay(monkeypatch, Node("a", cpus, memory=fit))
    ray.keeps_memory = keeps_memory
    ray.by_kernel = by_kernel
    assert failed(ray.run(100 * fit, workers=cpus)) == []
    assert f"fewer trials run at once: at most {fit} on that node" in caplog.text
    assert mean(tick["a"] for tick in ray.running) > 0.8 * fit
    # Those that did not fit at first, and a try after 4, 8, 16 and 32 of the 100 rounds.
    assert ray.kills <= cpus - fit + 4


def test_a_small_node_does_not_slow_the_others(monkeypatch):
    ray = SimulatedRay(monkeypatch, Node("small", 8, memory=2), Node("large", 8))
    assert failed(ray.run(300)) == []
    assert mean(tick["large"] for tick in ray.running[20:-20]) > 7.5
    assert mean(tick["small"] for tick in ray.running[20:-20]) < 2.5


def test_a_node_gets_all_its_workers_back_when_the_large_trials_are_over(monkeypatch):
    node = Node("a", 16, memory=16)
    ray = SimulatedRay(monkeypatch, node, needs=lambda k: 16 if k < 20 else 1)
    assert failed(ray.run(400, workers=16)) == []
    assert most_at_once(ray.running[-20:], "a") == 16


def test_one_kill_costs_a_cluster_one_worker_for_a_while(monkeypatch):
    attempts = Counter()

    def crashes_once(trial):
        attempts[trial] += 1
        return trial == 100 and attempts[trial] == 1

    ray = SimulatedRay(monkeypatch, *(Node(name, 8) for name in "abcd"), crashes=crashes_once)
    assert failed(ray.run(600)) == []
    totals = [tick.total() for tick in ray.running]
    assert mean(totals[totals.index(32) : -10]) > 30
    assert totals[-10] == 32


@pytest.mark.parametrize("workers", [1, 4, None])
def test_only_a_trial_that_dies_with_its_node_to_itself_is_blamed(monkeypatch, workers):
    nodes = [Node(name, 4, memory=10) for name in "ab"]
    ray = SimulatedRay(monkeypatch, *nodes, needs=lambda k: {3: 11, 9: 10}.get(k, 1))
    ray.keeps_memory = True
    records = ray.run(60, workers)
    assert failed(records) == [3]
    assert "needs more memory than the node has free" in records["message"][3]


def test_an_idle_worker_that_holds_memory_is_no_reason_to_blame_a_trial(monkeypatch):
    ray = SimulatedRay(monkeypatch, Node("a", 2, memory=10), needs=lambda k: 6 if k > 5 else 5)
    ray.keeps_memory = True
    assert failed(ray.run(7, workers=2)) == []
    assert ray.kills == 1


def test_trials_that_crash_by_themselves_do_not_shrink_the_pool(monkeypatch):
    ray = SimulatedRay(monkeypatch, Node("a", 8), crashes=lambda k: k in (10, 40, 70))
    records = ray.run(120, workers=8)
    assert failed(records) == [10, 40, 70]
    assert "died 3 times with no other trial on its node" in records["message"][10]
    assert most_at_once(ray.running[-20:], "a") == 8


def test_a_study_goes_on_when_a_limited_node_is_lost(monkeypatch):
    small = Node("small", 4, memory=1)
    ray = SimulatedRay(monkeypatch, small)

    def replace_the_node():
        if ray.ticks == 30:
            ray.lose(small)
            ray.hosts.append(Node("new", 4))

    ray.each_tick = replace_the_node
    assert failed(ray.run(40, workers=4)) == []
    assert most_at_once(ray.running, "new") == 4


def test_fewer_workers_start_where_all_cannot(monkeypatch, caplog):
    ray = SimulatedRay(monkeypatch, Node("a", 32, memory=3))
    ray.memory_to_start = 1
    assert failed(ray.run(60, workers=32)) == []
    assert "ran short of memory while workers started" in caplog.text
    assert most_at_once(ray.running, "a") == 3


def test_a_node_with_no_room_for_one_worker_is_explained(monkeypatch):
    ray = SimulatedRay(monkeypatch, Node("a", 2, memory=0.5))
    ray.memory_to_start = 1
    with pytest.raises(WorkersFailed, match="too little free memory"):
        ray.run(5, workers=2)


@pytest.mark.parametrize("seed", range(12))
def test_on_any_cluster_exactly_the_trials_that_cannot_run_alone_fail(monkeypatch, seed):
    rng = random.Random(seed)
    nodes = [Node(f"n{k}", rng.choice([1, 2, 8]), memory=10) for k in range(rng.randint(1, 4))]
    needs = rng.choices([1, 4, 10, 11], weights=[10, 5, 3, 1], k=50)
    crashing = set(rng.sample(range(50), 2))
    ray = SimulatedRay(monkeypatch, *nodes, needs=needs.__getitem__, crashes=crashing.__contains__)
    ray.keeps_memory = rng.random() < 0.5
    ray.by_kernel = rng.random() < 0.5
    workers = rng.choice([None, 1, 3, 20])
    assert failed(ray.run(50, workers)) == [k for k in range(50) if needs[k] > 10 or k in crashing]
    assert workers is None or max(tick.total() for tick in ray.running) <= workers
