import itertools

import numpy as np
import pytest

from algorithms.kernels.commitment.paths import (
    can_stop,
    cheapest_path,
    is_legal,
    keep_minimum_times,
)
from algorithms.kernels.costs import switching_cost
from algorithms.kernels.problem import problem_of
from tests.support import legal_paths, random_case


@pytest.fixture(scope="module")
def listings():
    """One-unit problems, each with the list of all its legal paths."""
    cases = [
        random_case(seed, 1, 6, ramps=False, curves=("quadratic", "piecewise"))[0]
        for seed in range(80)
    ]
    return [(problem_of(case), {tuple(path) for path in legal_paths(case, 0)}) for case in cases]


def test_the_dynamic_program_finds_the_cheapest_of_all_listed_paths(listings):
    rng = np.random.default_rng(0)
    for problem, listed in listings * 5:
        running, path = rng.normal(0, 200, 6), np.zeros(6, dtype=bool)
        costs = {key: running @ key + switching_cost(problem, np.array([key]), 0) for key in listed}
        assert cheapest_path(problem, 0, running, path) == pytest.approx(min(costs.values()))
        assert costs[tuple(path)] == pytest.approx(min(costs.values()))


def test_legality_and_repair_agree_with_the_validator(listings):
    for problem, listed in listings:
        for key in itertools.product([False, True], repeat=6):
            path = np.array(key)
            assert is_legal(problem, 0, path) == (key in listed)
            keep_minimum_times(problem, 0, path)
            assert tuple(path) == key if key in listed else tuple(path) in listed


def test_a_period_can_be_dropped_exactly_when_the_path_stays_legal(listings):
    for problem, listed in listings:
        for key, t in itertools.product(listed, range(6)):
            stopped = (*key[:t], False, *key[t + 1 :])
            assert can_stop(problem, np.array([key]), 0, t) == (key[t] and stopped in listed)
