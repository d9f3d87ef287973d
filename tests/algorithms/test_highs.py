"""HiGHS's failures are never dropped, and its deadlines never depend on it."""

import threading

import highspy
import numpy as np
import pytest

from algorithms import Context
from algorithms.interface import stop_requested
from algorithms.kernels.dispatch.exact import exact_dispatch
from algorithms.kernels.highs.linear import LinearModel
from algorithms.kernels.highs.run import abandoned_runs, wait_for_abandoned_runs
from algorithms.kernels.problem import problem_of
from runner import solve
from scenarios import Case, Schedule, validate
from tests.algorithms.hard_cases import hard_case
from tests.support import unit

exact = pytest.mark.parametrize("name", ["milp", "lagrange-milp"])
CASE, _ = hard_case(1)


def users_own_call(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.minimize(highs.addVariable(1, 10))
    return highs.getModelStatus()


def test_a_users_own_calls_and_ours_leave_each_other_working():
    highspy.Highs.resetGlobalScheduler(True)
    for _ in range(2):
        assert solve(CASE).gap <= 1e-4
        assert users_own_call(threads=3) == highspy.HighsModelStatus.kOptimal
    highspy.Highs.resetGlobalScheduler(True)


@exact
def test_a_run_that_fails_ends_the_trial_in_error(name, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    result = solve(CASE, name)
    assert (result.status, result.cost) == ("error", None)
    assert "HiGHS failed" in result.message


@pytest.mark.parametrize(
    "status", ["kUnknown", "kSolveError", "kMemoryLimit", "kUnbounded", "kIterationLimit"]
)
def test_a_status_without_an_answer_is_an_error(status, monkeypatch):
    ending = getattr(highspy.HighsModelStatus, status)
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: ending)
    assert solve(CASE).status == "error"


def test_a_failure_in_a_stage_that_only_saves_time_is_counted(monkeypatch):
    run = highspy.Highs.run
    failures = [highspy.HighsStatus.kError] * 2  # The master problem's first run, and its retry.

    def fail_at_first(highs):
        return failures.pop() if failures else run(highs)

    monkeypatch.setattr(highspy.Highs, "run", fail_at_first)
    result = solve(CASE)
    assert result.gap <= 1e-4
    assert result.metrics == {"solver_failures": 1}


@exact
def test_ctrl_c_does_not_wait_for_a_run_that_ignores_it(name, monkeypatch):
    released = threading.Event()

    def deaf(_):
        stop_requested.set()
        released.wait(60)
        return highspy.HighsStatus.kOk

    monkeypatch.setattr(highspy.Highs, "run", deaf)
    try:
        result = solve("kazarlis-10", name)
        assert abandoned_runs()
    finally:
        stop_requested.clear()
        released.set()
        wait_for_abandoned_runs()
    assert result.status == "ok"
    assert result.lower_bound < 563_937.69 < result.cost


def test_past_the_deadline_a_dispatch_still_keeps_its_ramps():
    case = Case(units=[unit(), unit("B", price=30, ramp_up=20, initial_status=1)], demand=[80, 160])
    on = np.ones(case.shape, dtype=bool)
    power = exact_dispatch(problem_of(case), on, Context(time_limit=0)).power
    assert validate(case, Schedule(on, power)).feasible


def test_a_start_that_leaves_out_an_integer_is_refused():
    model = LinearModel(Context())
    variables = model.variables(np.ones(2, dtype=bool), integer=True)
    with pytest.raises(ValueError, match="every integer variable"):
        model.start_from(variables[:1], np.ones(1))
