import numpy as np
import pytest
from scipy.optimize import approx_fprime

from algorithms.ahmad_asar.bp_ann import back_propagate
from algorithms.ahmad_asar.model import HourlyNetworks
from algorithms.ahmad_asar.network import Patterns, respond, split_loads, weight_count
from algorithms.ahmad_asar.pso_ann import PsoAnnParams, inertias, learn_by_swarm
from runner import solve
from scenarios import Case, InputError, load_case
from tests.support import unit

PAPER_PATTERNS = {"untrained_inputs": True, "spread": 0}
PAPER = PAPER_PATTERNS | {"falling_inertia": True}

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


def test_the_inertia_falls_as_in_equation_14_or_stays_at_the_constriction():
    falling = PsoAnnParams(epochs=5, falling_inertia=True)
    assert inertias(falling, 0, 5) == pytest.approx([0.9, 0.8, 0.7, 0.6, 0.5])
    assert inertias(falling, 3, 4) == pytest.approx([0.6])
    assert inertias(PsoAnnParams(epochs=5), 0, 2) == pytest.approx([0.7298, 0.7298])


def test_the_inertia_reaches_the_swarm():
    def final_error(**params):
        settings = PsoAnnParams(epochs=20, **params)
        *_, last = learn_by_swarm(PATTERNS, 2, settings, np.random.default_rng(1))
        return last.error

    assert final_error(falling_inertia=True) != final_error()


def test_untrained_inputs_split_each_load_and_are_scaled_by_the_highest():
    portions = np.array([[3.0, 1.0], [1.0, 1.0]])
    inputs = split_loads(np.array([80.0, 100.0]), np.array([80.0, 100.0]), portions)
    assert inputs == pytest.approx(np.array([[0.6, 0.5], [0.2, 0.5]]))


def test_the_paper_s_form_takes_an_hour_without_demand():
    case = Case(units=[unit(), unit("B", price=20)], demand=[0, 50])
    assert solve(case, "pso-ann", params=PAPER).cost == pytest.approx(50 * 10)


def test_one_load_cannot_be_kept_out_of_its_own_training():
    with pytest.raises(InputError, match="spread 0"):
        solve("three-unit", "pso-ann", params={"spread": 0, "train_on_forecast": False})


def test_on_one_load_the_swarm_hits_the_targets_of_table_2_and_back_propagation_does_not():
    day = load_case("three-unit")
    case = Case(units=day.units, demand=[1150, 800, 850])
    printed = [600, 400, 150, 433.18, 366.82, 0, 460.88, 389.12, 0]
    swarm = solve(case, "pso-ann", params=PAPER)
    gradient = solve(case, "bp-ann", params=PAPER_PATTERNS)

    table = swarm.tables["outputs"]
    assert list(table["period"]) == [1, 1, 1, 2, 2, 2, 3, 3, 3]
    assert list(table["unit"]) == ["G1", "G2", "G3"] * 3
    assert table["target_mw"] == pytest.approx(printed, abs=0.01)
    assert table["output_mw"] == pytest.approx(table["target_mw"], abs=0.002)
    assert swarm.metrics["training_mse"] < 1e-12 < 1e-8 < gradient.metrics["training_mse"]
    # It has learnt one answer, which it gives for other loads too.
    assert swarm.metrics["unseen_error_mw"] > 5


@pytest.mark.parametrize("train_on_forecast", [True, False])
def test_the_table_of_outputs_is_for_the_case_s_own_load_and_before_the_repair(train_on_forecast):
    case = Case(units=[unit(), unit("B", price=20)], demand=[50, 150])
    params = {"epochs": 0, "patterns": 2, "unseen": 1, "train_on_forecast": train_on_forecast}
    result = solve(case, "bp-ann", params=params)
    table = result.tables["outputs"]
    assert table["target_mw"] == pytest.approx([50, 0, 100, 50])
    repaired = np.abs(table["output_mw"] - result.schedule.power.T.ravel()).sum()
    assert repaired == pytest.approx(result.metrics["repaired_mwh"])
    assert table["error_percent"][2] == pytest.approx(100 - table["output_mw"][2])
    assert np.isnan(table["error_percent"][1])


@pytest.mark.parametrize("untrained_inputs", [True, False])
def test_stored_networks_are_asked_with_the_inputs_that_they_were_trained_on(untrained_inputs):
    case = Case(units=[unit(), unit("B", price=20)], demand=[50, 150])
    params = {"epochs": 5, "patterns": 4, "unseen": 1, "untrained_inputs": untrained_inputs}
    tables = solve(case, "bp-ann", params=params).tables
    stored = dict(tables["weights"])
    if not untrained_inputs:
        del stored["untrained_inputs"]  # As earlier releases wrote it.
    raw = HourlyNetworks.from_table(stored).raw_power(case)
    assert raw.T.ravel() == pytest.approx(tables["outputs"]["output_mw"])


def test_a_budget_does_not_bind_the_training():
    params = PAPER | {"epochs": 50, "unseen": 1}
    bound = solve("three-unit", "pso-ann", params=params, evaluations=1)
    assert bound.evaluations == 0
    assert bound.metrics == solve("three-unit", "pso-ann", params=params).metrics
