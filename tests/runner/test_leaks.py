"""A worker whose memory keeps growing says so, and is replaced."""

import mmap
from types import SimpleNamespace

import pytest

from runner.actors import worker
from runner.actors.memory_growth import MIB
from runner.actors.messages import Task
from runner.trials.trial import Result
from tests.runner.simulated_ray import Node, SimulatedRay, configuration_of


@pytest.fixture
def reply_when_trials_keep(monkeypatch):
    """A real worker's reply to one batch, whose trials never free that many MiB each."""
    monkeypatch.setattr(worker, "os", SimpleNamespace(environ={}))
    monkeypatch.setattr(worker, "threadpool_limits", lambda _: None)
    monkeypatch.setattr(worker, "BATCH_SECONDS", float("inf"))
    monkeypatch.setattr(worker, "MEMORY_CHECK_SECONDS", -1)
    kept = []

    def reply(*sizes):
        def run_trial(_, task):
            block = mmap.mmap(-1, sizes[task.member] * MIB)
            for offset in range(0, len(block), mmap.PAGESIZE):
                block[offset] = 1
            kept.append(block)
            return Result("ok", 0.0)

        monkeypatch.setattr(worker.Worker, "_run", run_trial)
        configuration = configuration_of(trials=len(sizes))
        tasks = [Task(configuration, member) for member in range(len(sizes))]
        return worker.Worker().run(tasks, {})

    yield reply
    kept.clear()


def test_a_worker_ends_its_batch_once_it_has_grown_by_256_mib(reply_when_trials_keep):
    reply = reply_when_trials_keep(1, 100, 100, 100, 100, 100)
    assert len(reply.records) == len(reply.outcomes) == 4
    assert reply.leaked_bytes == pytest.approx(300 * MIB, rel=0.15)


def test_what_an_algorithm_loads_in_its_first_trial_is_no_leak(reply_when_trials_keep):
    reply = reply_when_trials_keep(300, 1, 1, 1)
    assert len(reply.outcomes) == 4
    assert reply.leaked_bytes == 0


def test_a_grown_worker_is_replaced_and_no_trial_is_lost(monkeypatch, caplog):
    ray = SimulatedRay(monkeypatch, Node("a", 1))
    ray.leak = 100 * MIB
    assert set(ray.run(12, workers=1)["status"]) == {"ok"}
    assert ray.starts == 4  # Each is over the limit after three trials.
    assert caplog.text.count("had grown by 300 MiB when it ran bpso") == 1
