"""Marginal prices, against arithmetic and against finite differences."""

from dataclasses import replace

import numpy as np
import pytest

from algorithms import Context, complete
from algorithms.kernels.dispatch.joint import JointDispatch
from algorithms.kernels.dispatch.prices import priced_dispatch
from algorithms.kernels.highs.run import OutOfTime
from algorithms.kernels.problem import problem_of
from runner import solve
from scenarios import Case, Schedule, validate
from tests.algorithms.hard_cases import hard_case, in_currency
from tests.support import unit

STEP_MW = 0.05
SLOW = unit("B", price=30, ramp_up=20, initial_status=1, must_run=True)
EXAMPLES = {
    # 10 + 0.2·a = 12 + 0.1·b, with a + b = 100.
    "equal marginal cost": (
        [unit(cost_quad=0.1), unit("B", price=12, cost_quad=0.05)],
        {"demand": [100]},
        [18],
    ),
    "the units of the final commitment": (
        [unit(), unit("B", price=30)],
        {"demand": [50, 150]},
        [10, 30],
    ),
    "curtailed wind": ([unit()], {"demand": [40], "renewable_max": 60}, [0]),
    "wind curtailed by a unit that is paid to run": (
        [unit(pmax=50, price=-5)],
        {"demand": [80], "renewable_max": 60},
        [0],
    ),
    "a paid unit with room": ([unit(price=-5)], {"demand": [80], "renewable_max": 60}, [-5]),
    "the next MW at a corner": (
        [unit(), unit("B", price=30, must_run=True)],
        {"demand": [110]},
        [30],
    ),
    "the last MW at full load": ([unit()], {"demand": [100]}, [10]),
    "the last MW where reserve is tight": ([unit(), SLOW], {"demand": [110], "reserve": 90}, [10]),
    "no unit can move": (
        [unit(price=20), unit("B", 50, 50, price=7)],
        {"demand": [0, 50]},
        [np.nan, np.nan],
    ),
    # One more MW at the peak takes one more of B in both periods, and one less of A in the first.
    "a ramp before a peak": ([unit(), SLOW], {"demand": [80, 160]}, [10, 30 + 30 - 10]),
    "a ramp that is just used up": ([unit(), SLOW], {"demand": [80, 130]}, [10, 30 + 30 - 10]),
}


@pytest.mark.parametrize("name", ["milp", "lagrange-milp"])
@pytest.mark.parametrize("example", EXAMPLES)
def test_prices_follow_from_arithmetic(name, example):
    units, fields, expected = EXAMPLES[example]
    prices = solve(Case(units=units, **fields), name).tables["prices"]["price"]
    assert list(prices) == pytest.approx(expected, nan_ok=True)


def slope(case, on, t, step):
    """The change of least cost per MW of this step in period t; None if it cannot be served."""
    costs = []
    for change in (0, step):
        moved = replace(case, demand=case.demand + change * (np.arange(case.periods) == t))
        verdict = validate(moved, Schedule(on, complete(moved, on, repair=False).power))
        if not verdict.feasible:
            return None
        costs.append(verdict.cost)
    return (costs[1] - costs[0]) / step


@pytest.mark.parametrize("seed", range(30))
def test_prices_are_finite_differences_of_the_least_cost(seed):
    case, witness = hard_case(seed, kinds=3, periods=4)
    rate = np.logspace(-6, 6, 30)[seed]
    case = in_currency(case, rate)
    prices = priced_dispatch(problem_of(case), witness.on, Context()).prices
    for t, price in enumerate(prices):
        expected = slope(case, witness.on, t, STEP_MW)
        if expected is None and case.demand[t] > STEP_MW:
            expected = slope(case, witness.on, t, -STEP_MW)
        expected = np.nan if expected is None else expected
        assert price == pytest.approx(expected, abs=0.03 * rate, nan_ok=True), t


def test_no_price_is_read_from_a_model_that_was_left_at_its_deadline(monkeypatch):
    def left_running(_):
        raise OutOfTime

    monkeypatch.setattr(JointDispatch, "_optimum", left_running)  # The rounds of refining.
    case = Case(units=[unit(cost_quad=0.1), SLOW], demand=[83, 127])
    with pytest.raises(OutOfTime):
        priced_dispatch(problem_of(case), np.ones(case.shape, dtype=bool), Context())
