"""Cases on which an exact method is tempted to prove what is not so."""

from dataclasses import replace

import numpy as np
import pytest

from algorithms import Context, complete
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.problem import problem_of
from algorithms.lagrange import lagrange_milp
from runner import solve
from scenarios import Case, Restriction, Unit, load_case, validate
from scenarios.bounds import refutes
from tests.algorithms.hard_cases import ANY_CURVE, hard_case, in_currency, on_the_edge
from tests.support import schedule, unit

exact = pytest.mark.parametrize("name", ["milp", "lagrange-milp"])


def solved(case, name="lagrange-milp", gap=1e-6):
    result = solve(case, name, params={"gap": gap})
    assert (result.status, result.message, result.metrics) == ("ok", None, {}), result.traceback
    return result


def assert_optimum(case, name, cost):
    result = solved(case, name)
    assert (result.cost, result.lower_bound) == pytest.approx((cost, cost), rel=2e-6)


def twin(name, top=66.666666):
    """A straight line of 20 a MW, whose last point is pmax rounded."""
    points = ((10, 300), (40, 900), (top, 100 + 20 * top))
    return Unit(name=name, pmin=10, pmax=200 / 3, cost_points=points)


@exact
@pytest.mark.parametrize("top", [66.666666, 66.666667])
def test_equal_units_with_a_rounded_curve_can_all_run(name, top):
    trap = unit("trap", pmin=0, pmax=200, startup_costs=((1, 50_000),))
    case = Case(units=[twin("a", top), twin("b", top), trap], demand=[120] * 5)
    assert_optimum(case, name, 5 * (200 + 20 * 120))


@exact
def test_equal_units_with_a_rounded_curve_are_not_called_infeasible(name):
    stiff = [unit("c", 100, 100, price=1, min_up=2), unit("d", 25, 25, price=2, min_up=3)]
    case = Case(units=[twin("a"), twin("b"), *stiff], demand=[120, 20, 120, 20, 220, 220, 20])
    assert_optimum(case, name, 2 * 2600 + 3 * 500 + 2 * 2700)


@exact
@pytest.mark.parametrize("width", [1e-7, 1e-6, 1e-5, 1e-3])
def test_a_step_in_a_cost_curve_is_priced(name, width):
    # 10 a MW, and 1,000 more beyond 50 MW. Only one unit need go beyond it for 101 MW, but both
    # for 160.
    points = ((10, 100), (50, 500), (50 + width, 1500), (100, 2000))
    units = [Unit(name=letter, pmin=10, pmax=100, cost_points=points) for letter in "AB"]
    result = solved(Case(units=units, demand=[50, 101, 160]), name)
    assert (result.cost, result.lower_bound) == pytest.approx((3110 + 3 * 1000,) * 2, abs=0.1)


@exact
def test_a_unit_stops_and_restarts_to_reach_its_fixed_output(name):
    limits = {"ramp_up": 10, "ramp_down": 10, "startup_limit": 100, "shutdown_limit": 100}
    slow = unit(initial_status=5, initial_power=10, startup_costs=((1, 5000),), **limits)
    fixed = [Restriction("A", "fixed", 3, 3, 100)]
    case = Case(units=[slow, unit("B", 0, 200, price=50)], demand=[100] * 3, restrictions=fixed)
    assert_optimum(case, name, 100 * 50 + 5000 + 200 * 10)


def test_a_schedule_that_breaks_a_ramp_never_displaces_a_valid_one():
    units = [unit(ramp_up=10, initial_status=1), unit("B", 0, price=50)]
    case = Case(units=units, demand=[20, 100])
    best = Incumbent(problem_of(case), Context())
    on = np.ones(case.shape, dtype=bool)
    best.offer_schedule(on, np.array([[20.0, 100], [0, 0]]))
    assert best.cost == np.inf
    best.offer_schedule(on, np.array([[20.0, 30], [0, 70]]))
    assert best.cost == 50 * 10 + 70 * 50


@exact
def test_a_non_convex_search_goes_on_until_its_own_gap_closes(name):
    paid = {
        "pmin": 39.62,
        "pmax": 180.16,
        "cost_linear": -25.117,
        "cost_quad": 0.00693,
        "initial_status": 1000,
    }
    points = ((30.56, -930.458), (48.473, -1624.004), (66.387, -2380.209), (84.3, -3073.755))
    case = Case(
        units=[
            Unit(name="plain", **paid),
            Unit(name="valves", valve_amplitude=90.08, valve_frequency=0.05293, **paid),
            Unit(name="points", pmin=30.56, pmax=84.3, cost_points=points, initial_status=-1),
        ],
        demand=[417.292, 449.441, 218.854],
        renewable_min=[103.702, 93.481, 109.314],
        renewable_max=[103.702, 108.19, 202.406],
    )
    assert solved(case, name, gap=1e-4).gap <= 1e-4


def test_a_commitment_with_valve_points_is_dispatched_at_least_cost():
    case = load_case("three-unit-valve")
    case = replace(
        case, demand=case.demand[4:8], reserve=0, losses=0, renewable_min=0, renewable_max=0
    )
    solution = complete(case, np.ones(case.shape))
    second, third = np.meshgrid(np.arange(100, 400.1, 0.25), np.arange(50, 200.1, 0.25))
    for demand, power in zip(case.demand, solution.power.T, strict=True):
        grid = np.array([demand - second - third, second, third]).reshape(3, -1)
        grid = grid[:, (grid[0] >= 150) & (grid[0] <= 600)]
        assert power.sum() == pytest.approx(demand)
        least_on_grid = case.fleet.fuel_cost(grid).sum(axis=0).min()
        assert case.fleet.fuel_cost(power).sum() <= least_on_grid + 0.01


STEADY = {"ramp_up": 20, "ramp_down": 0, "initial_status": 3}
SPARE = unit("spare", 0, 200, price=50, startup_costs=((1, 5000),))
# In each, the validator accepts this schedule of the first unit alone, but only by its tolerances.
WITHIN_TOLERANCE = {
    "demand above capacity": (unit(), {"demand": [100.0005]}, [100]),
    "demand above capacity by the whole tolerance": (unit(), {"demand": [100.001]}, [100.00005]),
    "demand above a ramp by the whole tolerance": (
        unit(initial_power=30, **STEADY),
        {"demand": [50.001]},
        [50.00005],
    ),
    "reserve short by the whole tolerance": (
        unit(),
        {"demand": [60], "reserve": 40.001},
        [59.9995],
    ),
    "demand below the minimum by the whole tolerance": (unit(), {"demand": [9.999]}, [9.99995]),
    "demand below the minimum": (unit(), {"demand": [9.9995]}, [10]),
    "reserve above what is spare": (unit(), {"demand": [60], "reserve": 40.0009}, [60]),
    "demand and reserve together": (unit(), {"demand": [60.0009], "reserve": 40.0009}, [60]),
    "a ramp too slow for the load": (
        unit(ramp_up=20, initial_status=1),
        {"demand": [30, 50.0015]},
        [30.0008, 50.0008],
    ),
    "an initial output above pmax": (
        unit(initial_power=100 + 5e-7, **STEADY),
        {"demand": [100, 100]},
        [100, 100],
    ),
    "an initial output above the shut-down limit": (
        unit(initial_status=3, initial_power=50.00005, shutdown_limit=50),
        {"demand": [0, 0]},
        [0, 0],
    ),
    "a fixed output above the start-up limit": (
        unit(startup_limit=50),
        {"demand": [50], "restrictions": [Restriction("A", "fixed", 1, 1, 50.00005)]},
        [50.00005],
    ),
    "a fixed output beyond a ramp": (
        unit(initial_power=30, **STEADY),
        {"demand": [50], "restrictions": [Restriction("A", "fixed", 1, 1, 50.00005)]},
        [50.00005],
    ),
}


@exact
@pytest.mark.parametrize("spare", [[], [SPARE]], ids=["alone", "beside a dear unit"])
@pytest.mark.parametrize("kind", WITHIN_TOLERANCE)
def test_a_schedule_that_only_the_tolerances_admit_is_found(name, kind, spare):
    member, fields, outputs = WITHIN_TOLERANCE[kind]
    verdict = validate(Case(units=[member], **fields), schedule(outputs))
    assert verdict.feasible
    result = solved(Case(units=[member, *spare], **fields), name)
    assert result.cost == pytest.approx(verdict.cost, abs=0.05)


@pytest.mark.parametrize("name", ["milp", "lagrange-milp", "ilr"])
def test_the_tolerances_of_many_units_add_up(name):
    case = Case(units=[unit(f"U{i}") for i in range(50)], demand=[5000.005])
    assert validate(case, schedule(*[[100.00009]] * 50)).feasible
    result = solve(case, name)
    assert not result.proven_infeasible
    assert result.status == "ok" or name == "ilr"


@exact
def test_a_case_just_beyond_the_tolerances_is_proven_infeasible(name):
    slow = unit(ramp_up=20, must_run=True, initial_status=1)
    result = solve(Case(units=[slow], demand=[30, 50.01]), name)
    assert result.proven_infeasible
    assert "by 0.01 MW" in result.message


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "rate"), list(enumerate(np.logspace(-6, 6, 10), start=10)))
def test_the_decomposition_agrees_with_the_plain_model_in_any_currency(seed, rate, monkeypatch):
    duals = []
    first_core = lagrange_milp.first_core

    def counted(*arguments):
        duals.append(arguments)
        return first_core(*arguments)

    monkeypatch.setattr(lagrange_milp, "first_core", counted)
    case, witness = hard_case(seed, kinds=4, periods=5)
    plain = solved(case, "milp")
    fast = solved(case)
    converted = solved(in_currency(case, rate))

    assert duals, "the case never reached the Lagrangian stages"
    least = min(validate(case, witness).cost, plain.cost, fast.cost)
    assert max(plain.lower_bound, fast.lower_bound) <= least + 1e-8 * abs(least)
    assert max(plain.gap, fast.gap) <= 1.01e-6
    assert converted.schedule.power == pytest.approx(fast.schedule.power, abs=1e-6)
    assert (converted.schedule.on == fast.schedule.on).all()
    assert converted.lower_bound == pytest.approx(rate * fast.lower_bound)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_any_curve_closes_its_gap_in_any_currency(seed):
    case, witness = hard_case(seed, ANY_CURVE, kinds=3, periods=3)
    case = in_currency(case, np.logspace(-6, 6, 12)[seed])
    results = [solved(case, name, gap=1e-3) for name in ("milp", "lagrange-milp")]
    least = min(validate(case, witness).cost, *(result.cost for result in results))
    for result in results:
        assert result.lower_bound <= least + 1e-8 * abs(least)
        assert result.gap <= 1.01e-3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_no_schedule_on_the_edge_of_the_tolerances_refutes_a_proof(seed):
    case, witness = hard_case(seed, kinds=3, periods=4)
    case = on_the_edge(case, witness, np.random.default_rng(seed))
    assert not refutes(case, validate(case, witness).cost, solved(case, gap=1e-4).lower_bound)
