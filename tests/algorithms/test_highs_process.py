"""A large mixed-integer model runs in a process of its own, which never outlives its use."""

import pickle
import subprocess
import sys

import numpy as np
import psutil
import pytest

from algorithms.interface import stop_requested
from algorithms.kernels.highs import child, linear, process
from algorithms.kernels.highs.run import abandoned_runs
from runner import solve
from scenarios import Case
from tests.algorithms.hard_cases import hard_case
from tests.commands import PATIENCE_SECONDS, wait_for
from tests.support import unit

pytestmark = pytest.mark.slow


@pytest.fixture
def every_model_is_large(monkeypatch):
    monkeypatch.setattr(linear, "MOST_ENTRIES_ON_A_THREAD", 0)


def children():
    running = psutil.Process().children()
    return [each for each in running if child.__file__ in " ".join(each.cmdline())]


@pytest.mark.parametrize("case", ["kazarlis-10", hard_case(1)[0]], ids=["plain", "hard"])
def test_a_process_finds_what_a_thread_finds(case, monkeypatch):
    on_a_thread = solve(case, "milp")
    monkeypatch.setattr(linear, "MOST_ENTRIES_ON_A_THREAD", 0)
    in_a_process = solve(case, "milp")
    assert in_a_process.status == "ok"
    assert in_a_process.lower_bound == on_a_thread.lower_bound
    assert np.array_equal(in_a_process.schedule.power, on_a_thread.schedule.power)


@pytest.mark.usefixtures("every_model_is_large")
def test_a_process_proves_infeasibility():
    result = solve(Case(units=[unit(min_up=2)], demand=[50, 0, 50]), "milp")
    assert result.proven_infeasible
    assert "period 2: output is above demand by 10 MW" in result.message


@pytest.mark.usefixtures("every_model_is_large")
def test_a_deadline_ends_a_process_that_ignores_it(monkeypatch):
    begin = process._Child.__init__

    def begin_deaf(self, model):
        begin(self, model)
        (solver,) = wait_for(children)
        solver.suspend()
        stop_requested.set()

    monkeypatch.setattr(process._Child, "__init__", begin_deaf)
    try:
        result = solve("kazarlis-10", "milp")
    finally:
        stop_requested.clear()
    assert result.lower_bound < 563_937.69 < result.cost
    assert not abandoned_runs()
    wait_for(lambda: not children())


@pytest.mark.usefixtures("every_model_is_large")
def test_a_process_that_dies_ends_the_trial_in_error(monkeypatch):
    begin = process._Child.__init__

    def begin_and_die(self, model):
        begin(self, model)
        self.kill()

    monkeypatch.setattr(process._Child, "__init__", begin_and_die)
    result = solve("kazarlis-10", "milp")
    assert (result.status, result.cost) == ("error", None)
    assert "code -9. It was killed, most likely for lack of memory" in result.message


def test_a_deadline_sends_a_smaller_model_to_a_process(monkeypatch):
    sent = []

    def keep(model, *_):
        sent.append(model)
        raise process.OutOfTime

    monkeypatch.setattr(process, "_solve", keep)
    assert solve("kazarlis-1000-168h", "milp", params={"gap": 0}, time_limit=600).status == "ok"
    assert len(sent) == 1


def test_a_process_ends_with_its_parent(monkeypatch):
    models = []

    def keep(model, *_):
        models.append(model)
        raise process.OutOfTime

    monkeypatch.setattr(linear, "MOST_ENTRIES_ON_A_THREAD", 0)
    monkeypatch.setattr(process, "_solve", keep)
    solve("kazarlis-100", "milp", params={"gap": 0})
    command = [sys.executable, "-P", child.__file__]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as solver:
        pickle.dump(models[0], solver.stdin)
        solver.stdin.flush()
        message, _ = pickle.load(solver.stdout)
        assert message != child.Message.END
        solver.stdin.close()  # As the system does, however the parent ends.
        assert solver.wait(PATIENCE_SECONDS) == 1
