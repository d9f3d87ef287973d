import numpy as np
import pytest

from algorithms import NoSchedule, Params, Solution
from algorithms.interface import Algorithm
from runner.trials.trial import Trial
from scenarios import Case
from tests.support import unit

ON = np.ones((1, 1))


def run(function, time_limit=None, number=0, price=10):
    case = Case(units=[unit(price=price)], demand=[50])
    return Trial(case, Algorithm(function), Params(), 0, number, time_limit).run()


def test_the_validator_overrules_the_algorithm_s_own_cost():
    def boast(case, params, context):
        context.report(900)
        context.report(1)
        return Solution(ON, 50 * ON)

    result = run(boast)
    assert (result.status, result.cost) == ("ok", 500)
    assert [cost for _, cost in result.curve] == [900, 500]


def test_an_infeasible_schedule_is_kept_but_has_no_cost():
    result = run(lambda *_: Solution(ON, 20 * ON))
    assert (result.status, result.cost) == ("infeasible", None)
    assert result.verdict.violations[0].amount == 30


@pytest.mark.parametrize(
    "answer",
    [
        None,
        500.0,
        Solution(ON, ON * np.nan),
        Solution([1], [50]),
        Solution(ON, 50 * ON, lower_bound=np.nan),
    ],
)
def test_nonsense_is_an_error(answer):
    assert run(lambda *_: answer).status == "error"


@pytest.mark.parametrize("rate", [1e-9, 1, 1e6])
@pytest.mark.parametrize("bound", [500.001, 501, np.inf])
def test_a_bound_above_the_cost_is_named_and_dropped_but_the_schedule_is_kept(bound, rate):
    result = run(lambda *_: Solution(ON, 50 * ON, lower_bound=bound * rate), price=10 * rate)
    assert (result.status, result.cost) == ("ok", pytest.approx(500 * rate))
    assert (result.lower_bound, result.gap) == (None, None)
    assert result.message.startswith("false bound:")


def test_a_bound_that_equals_the_cost_but_for_rounding_proves_it_optimal():
    result = run(lambda *_: Solution(ON, 50 * ON, lower_bound=500 + 1e-10))
    assert (result.lower_bound, result.message) == (500, None)


def test_no_schedule_is_a_timeout_only_past_the_deadline():
    def give_up(*_):
        raise NoSchedule

    assert (run(give_up).status, run(give_up, time_limit=1e-12).status) == ("infeasible", "timeout")


def test_each_trial_number_has_its_own_stream():
    def draw(case, params, context):
        return Solution(ON, 50 * ON, metrics={"draw": context.rng.random()})

    first, again, second = (run(draw, number=number).metrics["draw"] for number in (0, 0, 1))
    assert first == again != second
