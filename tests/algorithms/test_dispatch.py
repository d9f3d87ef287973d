from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from algorithms.kernels.costs import commitment_cost
from algorithms.kernels.dispatch.alhn import alhn_dispatch
from algorithms.kernels.dispatch.exact import exact_dispatch
from algorithms.kernels.problem import problem_of
from runner import solve
from scenarios import Case, Schedule, load_case, validate
from tests.support import random_case, unit


def dispatch(case, on=None):
    return exact_dispatch(problem_of(case), np.ones(case.shape, dtype=bool) if on is None else on)


def test_units_meet_at_equal_marginal_cost():
    # 10 + 0.2·a = 12 + 0.1·b, with a + b = 100.
    units = [unit(cost_quad=0.1), unit("B", price=12, cost_quad=0.05)]
    result = dispatch(Case(units=units, demand=[100]))
    assert result.power[:, 0] == pytest.approx([40, 60])


def test_a_dear_slow_unit_ramps_up_ahead_of_the_peak():
    slow = unit("B", price=30, ramp_up=20, initial_status=1)
    result = dispatch(Case(units=[unit(), slow], demand=[80, 160]))
    assert result.power.ravel() == pytest.approx([40, 100, 40, 60])


def test_a_unit_that_is_paid_to_run_displaces_renewables():
    case = Case(units=[unit(price=-5)], demand=[120], renewable_min=30, renewable_max=110)
    assert dispatch(case).power[0] == pytest.approx([90])
    assert commitment_cost(problem_of(case), np.ones((1, 1), dtype=bool)) == pytest.approx(-450)


def test_a_commitment_that_falls_short_says_by_how_much():
    case = Case(units=[unit(ramp_up=20, initial_status=1)], demand=[30, 65])
    assert dispatch(case).misses.total() == pytest.approx(15)


@pytest.mark.parametrize("ramps", [False, True])
def test_it_is_feasible_and_no_dearer_than_a_known_dispatch(ramps):
    for seed in range(60):
        case, witness = random_case(seed, 4, ramps=ramps, curves=("quadratic", "piecewise"))
        verdict = validate(case, Schedule(witness.on, dispatch(case, witness.on).power))
        assert verdict.feasible, (seed, verdict)
        assert verdict.cost <= validate(case, witness).cost + 1e-4
        if not ramps:
            assert commitment_cost(problem_of(case), witness.on) == pytest.approx(verdict.cost)


def test_it_agrees_with_a_general_solver_under_ramps():
    rng = np.random.default_rng(0)
    for _ in range(10):
        units = [
            unit(
                f"U{i}",
                price=rng.uniform(5, 20),
                cost_quad=0.05,
                ramp_up=12,
                ramp_down=12,
                initial_status=1,
            )
            for i in range(3)
        ]
        case = Case(units=units, demand=150 + np.cumsum(rng.uniform(-30, 30, 4)))
        rules = [
            {"type": "eq", "fun": lambda x, case=case: x.reshape(3, 4).sum(axis=0) - case.demand},
            {
                "type": "ineq",
                "fun": lambda x: 12 + np.outer([1, -1], np.diff(x.reshape(3, 4))).ravel(),
            },
        ]

        def cost(x, case=case):
            return case.fleet.fuel_cost(x.reshape(3, 4)).sum()

        equal_shares = np.tile(case.demand / 3, 3)
        other = minimize(cost, equal_shares, bounds=[(10, 100)] * 12, constraints=rules, tol=1e-10)
        assert cost(dispatch(case).power) == pytest.approx(other.fun, rel=1e-7)


@pytest.mark.parametrize("name", ["kazarlis-10", "kazarlis-1000", "three-unit"])
@pytest.mark.parametrize("currency", [1, 1e-3, 150])
def test_alhn_is_within_one_part_in_a_million_of_exact_dispatch(name, currency):
    case = load_case(name)
    on = solve(case, "emo-alhn").schedule.on
    priced = [
        replace(
            u, cost_const=0, cost_linear=u.cost_linear * currency, cost_quad=u.cost_quad * currency
        )
        for u in case.units
    ]
    case = replace(case, units=priced)
    network = validate(case, Schedule(on, alhn_dispatch(problem_of(case), on).power))
    exact = validate(case, Schedule(on, dispatch(case, on).power))
    assert network.feasible
    assert -1e-9 <= network.fuel_cost / exact.fuel_cost - 1 <= 1e-6
