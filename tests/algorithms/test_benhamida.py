import numpy as np
import pytest

from algorithms.benhamida.ilr import Dual, update_multipliers
from algorithms.benhamida.initial import (
    BASE,
    INTERMEDIATE,
    PEAK,
    classify_units,
    initial_commitment,
)
from algorithms.kernels.problem import problem_of, unit_kinds
from runner import solve
from scenarios import load_case, validate
from scenarios.known_bounds import KNOWN_BOUNDS
from tests.support import random_case

# The paper's cost for 20 units is below the optimum, which stands in for it.
TABLE_4 = {
    10: 563_937.69,
    20: 1_123_297.43,
    40: 2_243_245,
    60: 3_363_376,
    80: 4_484_915,
    100: 5_604_470,
}


@pytest.mark.parametrize(("size", "published"), TABLE_4.items())
def test_it_reaches_table_4_with_a_close_bound_below_the_optimum(size, published):
    result, optimum = solve(f"kazarlis-{size}", "ilr"), KNOWN_BOUNDS[f"kazarlis-{size}"]
    assert result.cost <= published * 1.001
    assert 0.975 * optimum < result.lower_bound <= optimum
    assert result.metrics["duality_gap"] == pytest.approx(result.cost / result.lower_bound - 1)


@pytest.mark.slow
def test_the_bound_is_never_above_a_feasible_cost():
    for seed in range(60):
        case, witness = random_case(seed, ramps=seed % 2, curves=("quadratic", "piecewise"))
        result = solve(case, "ilr")
        assert result.lower_bound <= validate(case, witness).cost + 1e-6, (seed, result.message)


def test_units_and_intervals_are_classified():
    problem = problem_of(load_case("kazarlis-10"))
    assert list(classify_units(problem)) == [BASE] * 2 + [INTERMEDIATE] * 5 + [PEAK] * 3
    # Base units alone, intermediate ones as needed, all of them, and peak units as needed.
    committed = initial_commitment(problem, unit_kinds(problem)).sum(axis=0)
    assert list(committed[[0, 2, 7, 10]]) == [2, 3, 7, 9]


def test_the_multipliers_move_by_the_four_cases():
    dual = Dual(0.0, None, np.array([1.0, -1, -1, 1]), np.array([1.0, -1, 1, -1]))
    prices, premiums = update_multipliers(np.full(4, 20.0), np.full(4, 5.0), dual, k=1, scale=1)
    long, short = 0.5 / (0.03 + 0.06), 0.5 / (0.5 + 0.3)
    assert prices - 20 == pytest.approx([long, -short, 0, short])
    assert premiums - 5 == pytest.approx([long, -short, long, 0])


def test_the_search_over_uncertain_stages_lowers_the_cost():
    unsearched = solve("kazarlis-20", "ilr", params={"searches": 0})
    assert solve("kazarlis-20", "ilr").cost < unsearched.cost
