"""What every built-in algorithm must do."""

import itertools
from functools import cache

import numpy as np
import pytest

from algorithms.registry import BUILTIN_ALGORITHMS, builtin_algorithm
from runner import solve
from scenarios import Case, InputError, Restriction, Storage, StorageUnit, Unit, load_case
from scenarios.case import case_digest
from scenarios.features import features_of
from tests.algorithms.contract import (
    check_curve,
    check_deadline,
    check_impossible_case,
    check_winding_up,
)
from tests.grids import triangle
from tests.support import SYSTEM_RULES, random_case, unit

pytestmark = pytest.mark.parametrize("name", BUILTIN_ALGORITHMS)

_NETWORK = {"patterns": 4, "unseen": 1, "epochs": 200}
QUICK = {
    "hopfield": {"steps": 300, "restarts": 3},
    "pso-ann": _NETWORK,
    "bp-ann": _NETWORK,
    "ga": {"population": 10, "patience": 20},
    "milp": {"gap": 1e-3},
    "bpso": {"iterations": 10},
}
"""Parameters that keep the slow methods short."""

DEAR = unit("dear", pmin=0, pmax=200, price=100)
# In each, the cheap unit A is tempted to break a rule, or a careless reading would forbid the
# only schedule.
TRAPS = {
    "minimum down time from before the horizon": (
        [unit(min_down=3, initial_status=-1), DEAR],
        [50, 50, 50],
    ),
    "minimum up time from before the horizon": (
        [unit(price=500, min_up=3, initial_status=1), DEAR],
        [50, 50, 50],
    ),
    "minimum down time near the end": ([unit(min_down=3), DEAR], [50, 50, 5, 50]),
    "minimum times beyond the horizon": ([unit(min_up=50, min_down=50)], [0, 50, 50]),
    "a minimum up time of one": ([unit(min_up=1)], [0, 50, 0]),
    "a start-up limit in period 1 without a ramp": ([unit(startup_limit=20), DEAR], [90, 90]),
    "a missing ramp is no limit": ([unit(ramp_up=90, initial_status=1)], [100, 10, 100]),
    "a start and a stop side by side": ([unit(startup_limit=60, shutdown_limit=60)], [0, 60, 0]),
    "ramps from the initial output": (
        [unit(price=500, ramp_down=30, initial_status=5, initial_power=100), DEAR],
        [100] * 3,
    ),
    "a fall that must be prepared": ([unit(ramp_down=20, must_run=True), DEAR], [100, 100, 40]),
    "a unit with one output": ([unit(pmin=50, pmax=50), DEAR], [70, 20]),
    "no demand": ([unit(), DEAR], [0, 0]),
    "a non-convex curve": (
        [Unit(name="A", pmin=0, pmax=20, cost_points=((0, 0), (10, 300), (20, 310))), DEAR],
        [15],
    ),
}


def run(name, case, **options):
    if name == "random-search":  # Only a budget shortens it.
        options["evaluations"] = 100
    return solve(case, name, params=QUICK.get(name), **options)


def takes(name, case):
    return features_of(case) <= builtin_algorithm(name).features


@pytest.mark.parametrize("trap", TRAPS)
def test_it_keeps_the_rule_or_refuses_the_feature(name, trap):
    units, demand = TRAPS[trap]
    case = Case(units=units, demand=demand)
    if takes(name, case):
        result = run(name, case)
        assert result.status == "ok", result.traceback or result.message
    else:
        with pytest.raises(InputError, match=f"{name} cannot take case, which has"):
            run(name, case)


def test_it_honours_restrictions_and_renewables(name):
    spans = [
        Restriction("A", "outage", 2, 2),
        Restriction("dear", "fixed", 3, 3, 30),
        Restriction("dear", "must_run", 4, 4),
    ]
    units = [unit(), DEAR]
    case = Case(units=units, demand=[80] * 4, reserve=10, renewable_max=20, restrictions=spans)
    result = run(name, case)
    assert result.status == "ok", result.traceback or result.message
    assert (result.schedule.power[0, 1], result.schedule.power[1, 2]) == (0, pytest.approx(30))


@cache
def random_cases():
    """With and without ramps and piecewise costs. All the algorithms share them."""
    curve_sets = [("quadratic",), ("quadratic", "piecewise")]
    kinds = itertools.cycle(itertools.product([False, True], curve_sets))
    cases = []
    for seed, (ramps, curves) in zip(range(20), kinds, strict=False):
        case, _ = random_case(seed, 5, 6, ramps, curves)
        cases.append(case)
    return cases


@pytest.mark.slow
def test_random_cases_end_feasible_or_honestly_not(name):
    solved = []
    # On one bus, copper-plate only passes the case on to lagrange-milp.
    for case in random_cases()[: 4 if name == "copper-plate" else None]:
        if not takes(name, case):
            continue
        result = run(name, case)
        assert result.status in ("ok", "infeasible"), (case, result.traceback)
        assert not result.proven_infeasible, case
        if result.verdict:
            # A method may miss the load, but a unit's own rules are always within its reach.
            broken = {violation.rule for violation in result.verdict.violations}
            assert broken <= SYSTEM_RULES, case
        solved.append(result.status == "ok")
    assert np.mean(solved) >= 0.7


def test_an_impossible_case_is_never_called_solved(name):
    check_impossible_case(builtin_algorithm(name), QUICK.get(name))


@pytest.mark.slow
def test_the_same_seed_gives_the_same_bits_and_the_input_is_left_alone(name):
    case = load_case("kazarlis-10")
    before = case_digest(case), case.forced.copy(), case.fleet.pmax.copy()
    other_seed = 4 if builtin_algorithm(name).deterministic else 3
    first, second = run(name, case, seed=3), run(name, case, seed=other_seed)
    assert first.status == "ok"
    assert first.schedule.power.tobytes() == second.schedule.power.tobytes()
    assert all(map(np.array_equal, before, (case_digest(case), case.forced, case.fleet.pmax)))


def test_the_curve_falls_to_the_validated_cost(name):
    check_curve(builtin_algorithm(name), QUICK.get(name))


@pytest.mark.parametrize("budget", [1, 37])
def test_it_keeps_to_a_budget_of_evaluations(name, budget):
    result = solve("kazarlis-10", name, params=QUICK.get(name), evaluations=budget)
    assert result.status == "ok", result.traceback or result.message
    assert result.evaluations <= budget
    assert result.curve_evaluations == sorted(result.curve_evaluations)


def test_it_winds_up_soon_after_its_deadline(name):
    check_winding_up(builtin_algorithm(name))


def test_it_heeds_its_deadline(name):
    check_deadline(builtin_algorithm(name))


def test_it_keeps_the_hard_limits_of_a_grid(name):
    battery = StorageUnit(name="S", bus="C", max_level=10, max_charge=10, max_discharge=10)
    case = triangle([50, 150], [Storage(units=[battery])], limit=60)
    result = solve(case, name, params=QUICK.get(name), evaluations=5)
    assert result.status == "ok", result.traceback or result.message
    assert result.cost >= (60 + 90) * 10 + 50 * 50 - 1e-6
    assert result.evaluations <= 5
