import numpy as np
import pytest

from algorithms.gao.network import Network, Weights, euler_steps
from algorithms.kernels.problem import problem_of
from runner import solve
from scenarios import Case
from tests.support import CASES, unit


@pytest.mark.slow
def test_three_units_cost_less_than_the_quoted_network():
    assert max(solve("three-unit", "hopfield", seed=seed).cost for seed in range(3)) <= 202_106.68


@pytest.mark.slow
def test_the_network_and_not_the_repair_solves_the_ramped_system():
    case = CASES / "ramped-10"
    trained, untrained = solve(case, "hopfield"), solve(case, "hopfield", params={"steps": 0})
    assert trained.cost <= 564_481.62 * 1.02
    assert trained.metrics["repaired_share"] < 0.05
    assert untrained.cost > 1.1 * trained.cost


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
    shape = 2, len(demand)

    def first_output(**changed):
        weights = Weights(*({f"e{k}": 1.0 for k in range(1, 9)} | changed).values())
        network = Network(
            np.zeros((*shape[::-1], 4)),
            np.zeros(shape),
            np.zeros(shape),
            np.full(shape, 100.0),
            weights,
            10.0,
            True,
        )
        euler_steps(problem, network, 2000, 0.03, 1.0)
        return network.power[0, 0]

    limit = {"e2": 100, "e4": 30, "e5": 90, "e7": 30, "e8": 30}[weight]
    assert first_output() == pytest.approx(limit, abs=4)
    assert abs(first_output(**{weight: 0.0}) - limit) > 30
