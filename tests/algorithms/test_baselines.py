import numpy as np
import pytest

from runner import solve
from tests.support import CASES, brute_force, random_case


def test_dp_finds_the_optimum_of_three_units_and_says_that_it_is_exact():
    result = solve("three-unit", "dp")
    assert (round(result.cost, 2), result.metrics["exact"]) == (201_414.77, 1)


@pytest.mark.slow
def test_dp_matches_enumeration_on_small_cases():
    for seed in range(25):
        case, _ = random_case(seed, 3, 4, ramps=False, curves=("quadratic", "piecewise"))
        assert solve(case, "dp").cost == pytest.approx(brute_force(case)), seed


def test_windowed_dp_is_close_and_does_not_claim_to_be_exact():
    result = solve("kazarlis-10", "dp")
    assert result.cost <= 563_937.69 * 1.005
    assert not result.metrics["exact"]


@pytest.mark.parametrize(
    ("case", "best", "margin"),
    [
        ("three-unit-valve", 203_786.12, 0.001),
        ("valve-13", 17_963.83, 0.005),
        ("valve-40", 121_412.54, 0.005),
    ],
)
@pytest.mark.slow
def test_ga_comes_close_to_the_best_known_by_evolving(case, best, margin):
    case = case if case.startswith("three") else CASES / case
    assert max(solve(case, "ga", seed=seed).cost for seed in range(3)) <= best * (1 + margin)
    assert solve(case, "ga", params={"generations": 0}).cost > best * 1.01


@pytest.mark.slow
def test_bpso_comes_within_half_a_percent_on_average_by_moving():
    def mean(**params):
        results = [solve("kazarlis-10", "bpso", seed=seed, params=params) for seed in range(5)]
        return np.mean([result.cost for result in results])

    assert mean() <= 563_937.69 * 1.005 < mean(iterations=0)
