import numpy as np
import pytest

from algorithms.gao.energy import Activity, Network, fill_gradient
from algorithms.gao.network import block_counts, euler_steps, whole_blocks
from algorithms.gao.params import HopfieldParams
from algorithms.kernels.problem import problem_of
from runner import solve
from runner.study.loading import load_study
from scenarios import Case
from tests.support import CASES, unit

SHORT = {"blocks": 1, "restarts": 1}
CONTROL = {"network_commits": False}
PAIR = Case(units=[unit(cost_const=50), unit("B", price=12, cost_const=50)], demand=[80, 40])


def network_of(problem, **settings):
    """Four blocks a layer, with every neuron half on, and a typical price of 10."""
    params = HopfieldParams(**settings)
    count, periods = problem.status.shape
    return Network(
        inputs=np.zeros((periods, count, 4)),
        blocks=np.full(periods, 4),
        power=np.zeros((count, periods)),
        low=np.zeros((count, periods)),
        high=np.full((count, periods), 100.0),
        weights=params.weights(),
        form=params.form(),
        price=10.0,
        coupled=True,
    )


@pytest.mark.slow
def test_the_network_beats_the_repair_alone_on_three_units():
    control = solve("three-unit", "hopfield", params=CONTROL)
    assert solve("three-unit", "hopfield").cost < min(control.cost, 202_106.68)


@pytest.mark.slow
def test_on_ten_units_it_takes_the_reserve_term_to_beat_the_repair_alone():
    def cost(**settings):
        return solve("kazarlis-10", "hopfield", params=SHORT | {"restarts": 3} | settings).cost

    assert cost(e9=2) < cost(**CONTROL) < cost()


@pytest.mark.slow
def test_settling_again_shares_the_load_better_under_ramps():
    once = solve(CASES / "ramped-10", "hopfield", params=SHORT | {"settle_again": False})
    again = solve(CASES / "ramped-10", "hopfield", params=SHORT)
    assert again.cost < min(once.cost, 564_481.62 * 1.005)


@pytest.mark.slow
def test_the_repair_is_measured_from_the_first_output():
    metrics = solve("kazarlis-10", "hopfield", params=SHORT).metrics
    assert metrics["repaired_cell_share"] > 0.2
    assert metrics["repaired_share"] > 0.1 > 0.02 > metrics["rebalanced_share"]


def test_the_control_commits_by_the_priority_list_alone():
    result = solve(PAIR, "hopfield", params=SHORT | CONTROL)
    assert result.schedule.power.tolist() == [[80, 40], [0, 0]]
    assert result.metrics["repaired_share"] == result.metrics["repaired_cell_share"] == 1


def test_the_papers_form_hands_out_whole_blocks_in_one_run():
    paper = load_study("hopfield").study.algorithms[0]
    assert paper.label == "hopfield (paper)"
    result = solve(PAIR, "hopfield", params=paper.params)
    assert result.schedule.power[:, 0].tolist() == [80, 0]
    assert not (result.schedule.power % 10).any()
    assert (result.metrics["repaired_mwh"], result.evaluations) == (0, 1)


def test_each_layer_has_as_many_blocks_as_fit_its_load():
    problem = problem_of(Case(units=[unit()], demand=[100, 39, 5, 0]))
    assert block_counts(problem, 10).tolist() == [10, 3, 1, 1]


def test_too_fine_a_block_is_refused():
    result = solve(PAIR, "hopfield", params={"block_mw": 1e-6})
    assert "give at least 0.008" in result.message


def test_a_block_goes_to_the_strongest_unit_that_may_run():
    problem = problem_of(PAIR)
    network = network_of(problem)
    network.inputs[:, 0] = [1, 1, 1, -1]
    network.high[0, 1] = 0
    assert whole_blocks(problem, network).tolist() == [[60, 0], [20, 40]]


@pytest.mark.parametrize(("restarts", "budget", "spent"), [(12, None, 12), (3, 15, 3), (3, 2, 2)])
def test_a_run_is_one_evaluation(restarts, budget, spent):
    params = {"restarts": restarts, "steps": 20}
    result = solve(PAIR, "hopfield", params=params, evaluations=budget)
    assert (result.status, result.evaluations) == ("ok", spent)


def test_feedback_lets_a_unit_that_is_held_on_replace_another():
    # Only the peak needs the slow unit, but it must then stay on, and it can serve the rest alone.
    slow = unit("slow", pmin=40, price=11, cost_const=300, min_up=3, initial_status=-1)
    case = Case(units=[unit(cost_const=100), slow], demand=[180, 45, 60])
    params = SHORT | {"lean": False}
    once = solve(case, "hopfield", params=params)
    again = solve(case, "hopfield", params=params | {"feedback": 1})
    assert again.cost < once.cost


@pytest.mark.parametrize("switch", ["lean", "mix_periods", "sharpen"])
def test_a_step_of_ours_lowers_the_cost_of_three_units(switch):
    params = {"blocks": 1}
    without = solve("three-unit", "hopfield", params=params | {switch: False})
    assert solve("three-unit", "hopfield", params=params).cost < without.cost


@pytest.mark.parametrize(("steady", "filled"), [(True, 1.0), (False, 0.5)])
def test_without_steady_steps_the_price_holds_the_columns_below_one(steady, filled):
    # E1·(1 − Σv) must balance a fuel slope of 1, and E1 is 2.
    problem = problem_of(Case(units=[unit(), unit("B")], demand=[80]))
    network = network_of(problem, steady_steps=steady)
    euler_steps(problem, network, 500, 0.06, 1.0)
    assert network.power.sum() == pytest.approx(80 * filled)


@pytest.mark.parametrize(
    ("settings", "power", "slope"),
    [
        ({"e2": 1}, 102, 0.2),  # 2 MW too much, of the 10 MW at which the push is full.
        ({"e2": 1, "soft_pushes": False}, 102, 1),
        ({"e2": 1}, 5, 0),
        ({"e2": 1, "press_to_pmin": True}, 5, -0.5),
        ({"e3": 1}, 50, (10 + 200 * 0.01) / 10),
        ({"e3": 1, "no_load_cost": False}, 50, 1),
        ({"e6": 1}, 50, 300 * 0.01 / 10),
        ({"e6": 1, "soft_pushes": False}, 50, 1),
        ({"e7": 1, "press_to_pmin": True}, 50, (50 - 10) / 100),
        ({"e9": 1}, 50, -0.5 * 100 * 0.01),  # 1/20 of the need is missing.
    ],
)
def test_the_slope_of_each_form_of_a_term(settings, power, slope):
    starting = unit(cost_const=200, startup_costs=((1, 300),), initial_status=-1)
    problem = problem_of(Case(units=[starting], demand=[90], reserve=100 / 0.95 - 90))
    network = network_of(problem, **{f"e{k}": 0 for k in range(1, 9)} | settings)
    network.power[:] = power
    activity = Activity(np.ones((1, 4)), np.ones((1, 1)), status_slope=np.full((1, 1), 0.01))
    gradient = np.empty((1, 1))
    fill_gradient(problem, network, activity, gradient)
    assert gradient[0, 0] == pytest.approx(slope)


@pytest.mark.parametrize(
    ("weight", "limits", "demand"),
    [
        ("e2", {}, [150]),
        ("e4", {"ramp_up": 10, "initial_power": 20}, [90]),
        ("e5", {"ramp_down": 10, "initial_power": 100, "price": 14}, [100]),
        ("e7", {"startup_limit": 30, "initial_status": -1}, [90]),
        ("e8", {"shutdown_limit": 30}, [90, 0]),
    ],
)
def test_each_energy_term_holds_its_limit(weight, limits, demand):
    limited = unit(**{"initial_status": 1} | limits)
    problem = problem_of(Case(units=[limited, unit("B", price=12)], demand=demand))

    def first_output(**changed):
        network = network_of(problem, **{f"e{k}": 1.0 for k in range(1, 9)} | changed)
        euler_steps(problem, network, 2000, 0.03, 1.0)
        return network.power[0, 0]

    limit = {"e2": 100, "e4": 30, "e5": 90, "e7": 30, "e8": 30}[weight]
    assert first_output() == pytest.approx(limit, abs=4)
    assert abs(first_output(**{weight: 0.0}) - limit) > 30
