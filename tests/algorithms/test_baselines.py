from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from algorithms.baselines import ga
from runner import solve
from scenarios import load_case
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


def tied_valves():
    """Minimum times tie the periods together, so that `ga` runs both of its stages."""
    case = load_case("three-unit-valve")
    return replace(case, units=[replace(unit, min_up=2) for unit in case.units])


SEARCHES = {
    "bpso": ("bpso", "kazarlis-10", {}),
    "random-search": ("random-search", "kazarlis-10", {}),
    # So impatient a population stops long before the budget does.
    "ga on commitments": ("ga", "kazarlis-10", {"population": 4, "patience": 1}),
    "ga on periods": ("ga", "three-unit-valve", {"population": 4, "patience": 1}),
    "ga on both": ("ga", tied_valves(), {"population": 4, "patience": 1}),
}


@pytest.mark.parametrize("budget", [1, 2, 7, 333])
@pytest.mark.parametrize("search", SEARCHES)
def test_a_search_spends_its_budget_whole_and_no_more(search, budget):
    name, case, params = SEARCHES[search]
    result = solve(case, name, params=params, evaluations=budget)
    assert (result.status, result.evaluations) == ("ok", budget)


@pytest.mark.parametrize(
    ("name", "case", "params", "expected"),
    [
        ("bpso", "kazarlis-10", {"particles": 5, "iterations": 3}, 5 * 4),
        ("ga", "kazarlis-10", {"population": 5, "generations": 3}, 5 * 4),
        # The priority list is one more.
        ("ga", "three-unit-valve", {"population": 5, "generations": 3}, 1 + 5 * 4),
        ("ga", tied_valves(), {"population": 5, "generations": 3}, 2 * 5 * 4),
        ("dp", "three-unit", {}, 0),
    ],
)
@pytest.mark.parametrize("budget", [None, 1000])
def test_a_given_length_costs_what_arithmetic_says(name, case, params, expected, budget):
    assert solve(case, name, params=params, evaluations=budget).evaluations == expected


def test_ga_counts_every_individual_of_a_period_that_it_prices():
    with (
        mock.patch.object(ga, "first_generation", wraps=ga.first_generation) as first_generation,
        mock.patch.object(ga, "breed", wraps=ga.breed) as breed,
    ):
        solve("three-unit-valve", "ga", params={"population": 10}, evaluations=101)
    children = sum(call.args[3] for call in breed.call_args_list)
    assert [call.args[1] for call in first_generation.call_args_list] == list(range(24))
    assert 24 * 10 + children == 24 * 100


def test_ga_keeps_some_of_a_budget_for_the_outputs():
    by_commitments = solve(tied_valves(), "random-search", evaluations=100)
    assert solve(tied_valves(), "ga", evaluations=600).cost < 0.995 * by_commitments.cost


def test_random_search_without_a_limit_makes_about_as_many_draws_as_bpso():
    assert solve("three-unit", "random-search").evaluations == 6_000
    assert solve("three-unit", "bpso").evaluations == 6_020
