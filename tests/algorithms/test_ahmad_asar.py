import numpy as np
import pytest
from scipy.optimize import approx_fprime

from algorithms.ahmad_asar.bp_ann import back_propagate
from algorithms.ahmad_asar.network import Patterns, respond, weight_count
from algorithms.ahmad_asar.pso_ann import PsoAnnParams, learn_by_swarm
from runner import solve

PATTERNS = Patterns(*np.random.default_rng(0).random((2, 3, 20)))


def error_of(weights):
    return ((respond(weights, PATTERNS.inputs) - PATTERNS.targets) ** 2).mean()


def test_the_swarm_s_error_is_that_of_its_best_weights_and_never_rises():
    errors = []
    for _, error, weights in learn_by_swarm(
        PATTERNS, 2, PsoAnnParams(epochs=500), np.random.default_rng(1)
    ):
        assert error == pytest.approx(error_of(weights), abs=1e-9)
        errors.append(error)
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 0.8 * errors[0]


def test_back_propagation_gives_the_numerical_gradient():
    weights, gradient = np.random.default_rng(1).normal(size=(2, weight_count(3, 2)))
    assert back_propagate(weights, PATTERNS, 2, gradient) == pytest.approx(error_of(weights))
    assert gradient == pytest.approx(approx_fprime(weights, error_of), abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "published"), [("three-unit", 201_632.08), ("three-unit-valve", 208_325.26)]
)
def test_the_networks_and_not_the_repair_reach_the_published_cost(case, published):
    trained = solve(case, "pso-ann")
    untrained = solve(case, "pso-ann", params={"epochs": 0, "patterns": 4})
    assert trained.cost <= published
    assert trained.metrics["repaired_share"] < 0.03 < 0.15 < untrained.metrics["repaired_share"]
    assert untrained.cost > 1.01 * trained.cost
    assert trained.metrics["unseen_error_mw"] < untrained.metrics["unseen_error_mw"] / 4
    assert len(trained.tables["weights"]["weight"]) == 24 * (2 * 4 + 3 * 3)


@pytest.mark.slow
def test_back_propagation_reports_its_error_on_unseen_loads_too():
    assert solve("three-unit", "bp-ann", params={"epochs": 3000}).metrics["unseen_error_mw"] < 10
