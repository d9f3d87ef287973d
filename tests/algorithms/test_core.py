"""The stages of `lagrange-milp`, without the whole model behind them to make up for a fault."""

from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest
from scipy.optimize import linprog

from algorithms import Context
from algorithms.kernels.highs.run import Ending, OutOfTime
from algorithms.kernels.highs.working import WorkingModel
from algorithms.kernels.problem import problem_of
from algorithms.lagrange import lagrange_milp
from algorithms.milp.diagnosis import explain
from algorithms.milp.search import Search
from runner import solve
from scenarios import (
    Bus,
    Case,
    Line,
    NamedReserve,
    NamedReserves,
    Network,
    Schedule,
    Storage,
    StorageUnit,
    load_case,
)
from tests.algorithms.hard_cases import hard_case
from tests.grids import crowded_grid, triangle
from tests.support import shared, unit

SIX_DIGITS = {"gap": 1e-6}


def without(monkeypatch, *stages):
    for stage in stages:
        monkeypatch.setattr(lagrange_milp, stage, lambda *_: None)


@pytest.fixture
def core_alone(monkeypatch):
    without(monkeypatch, "prove", "parts_are_small")


@pytest.mark.parametrize("seed", range(3))
def test_a_working_model_reaches_the_optimum_of_all_its_rows_and_variables(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.uniform(0, 300, (40, 30)) * (rng.random((40, 30)) < 0.2)
    costs, high = rng.uniform(-9, 3, 30), rng.choice([1.0, 500.0], 30)
    rest = high * rng.integers(2, size=30)
    most = matrix @ rest + rng.choice([0, 50, 5000], 40)

    model = WorkingModel(Context())
    variables = model.variables(np.ones(30, dtype=bool), 0, high, costs)
    model.rows(np.ones(40, dtype=bool), (matrix.T, variables[:, None]), high=most)
    model.rest(variables[1:], rest[1:])
    while model.solve_lp() is Ending.OPTIMAL:
        gains = model.reduced_costs() * np.where(rest > 0, 1, -1) > 1e-7
        if not model.wake(variables[gains]):
            break
    whole = linprog(costs, matrix, most, bounds=np.transpose([0 * high, high]))
    assert model.objective() == pytest.approx(whole.fun)
    assert (matrix @ model.values()[variables] <= most + 1e-5).all()


def plant_behind_a_weak_line():
    """The line takes 400 of its 1,000 MW, so 0.4 of the plant would do in a linear program."""
    plant = unit("plant", pmin=100, pmax=1000, bus="far", cost_const=5000)
    spur = Line(name="spur", source="far", target="town", susceptance=1, limit=400)
    network = Network(buses=[Bus(name="town", load=500), Bus(name="far")], lines=[spur])
    local = unit("local", pmin=0, pmax=500, price=50, bus="town")
    return Case(units=[plant, local], demand=[500], components=[network])


@pytest.mark.slow
def test_a_cut_makes_a_plant_pay_all_of_its_running_cost(monkeypatch, core_alone):
    without(monkeypatch, "branch")
    result = solve(plant_behind_a_weak_line(), params=SIX_DIGITS)
    assert result.cost == pytest.approx(5000 + 400 * 10 + 100 * 50)
    assert result.gap <= 1e-6
    # The cut has left the prices alone.
    assert result.tables["nodal_prices"]["price"] == pytest.approx([50, 10])
    assert result.tables["binding_lines"]["shadow_price"] == pytest.approx([40])

    monkeypatch.setattr("algorithms.lagrange.dual.add_cuts", lambda core: 0)
    uncut = solve(plant_behind_a_weak_line(), params=SIX_DIGITS)
    assert uncut.lower_bound == pytest.approx(result.cost - 0.6 * 5000)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_cuts_and_the_tree_find_and_prove_the_optimum(seed, monkeypatch, core_alone):
    monkeypatch.setattr("algorithms.lagrange.branching.SLOWEST_CLOSING", -1)
    case, _ = hard_case(seed, curves=("piecewise",))
    slow = unit("slow", price=25, ramp_up=15)  # The tree is for cases with ramps.
    case = replace(case, units=[*case.units, slow])
    optimum = solve(case, "milp", params={"gap": 0}).cost
    result = solve(case, params=SIX_DIGITS)
    assert result.cost == pytest.approx(optimum, rel=2e-6)
    assert optimum - 1e-5 * abs(optimum) <= result.lower_bound <= optimum + 1e-4


@pytest.mark.slow
def test_a_cut_makes_a_unit_run_in_full_for_its_zones_reserve(monkeypatch, core_alone):
    without(monkeypatch, "branch")
    units = [unit("far", pmin=0, pmax=300), unit("near", 50, 250, price=10, cost_const=800)]
    zone = NamedReserve(name="town", amount=20, units=["near"])
    case = Case(units=units, demand=[100], components=[NamedReserves(reserves=[zone])])
    # A tenth of the near unit would hold the 20 MW, for a tenth of its running cost.
    assert solve(case).lower_bound == pytest.approx(100 * 10 + 800)


def test_a_dive_gives_a_schedule_where_the_relaxed_storage_runs_too_slowly(core_alone):
    """The battery holds 15 MWh, but gives 20 MW or nothing."""
    battery = StorageUnit(
        name="battery",
        bus="C",
        max_level=15,
        initial_level=15,
        max_charge=0,
        max_discharge=30,
        min_discharge=20,
    )
    result = solve(triangle([150], [Storage(units=[battery])], limit=60))
    assert result.cost == pytest.approx(90 * 10 + 60 * 50)


@pytest.mark.slow
@pytest.mark.parametrize("case", [hard_case(3)[0], crowded_grid(1)], ids=["plain", "grid"])
def test_any_number_of_threads_gives_the_same_bits(case, monkeypatch):
    monkeypatch.setattr("algorithms.lagrange.planner.STEPS_IN_A_BATCH", 1)
    params = lagrange_milp.ExactParams(gap=1e-3)
    one, three = (lagrange_milp.solve(case, params, Context(threads=n)) for n in (1, 3))
    assert one.lower_bound == three.lower_bound
    assert np.array_equal(one.power, three.power)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "best_known"),
    [("or-lib/20_0_1_w", 2_953_312.68), ("matpower/case1354pegase/2017-02-01", 19_109_063.36)],
)
def test_cases_with_a_wide_dual_gap_are_proven_on_the_core(name, best_known, monkeypatch):
    without(monkeypatch, "prove")
    result = solve(load_case(shared(f"cases/ucjl/{name}.json.gz")), params={"gap": 1e-3})
    assert result.gap <= 1e-3
    assert result.lower_bound <= best_known
    assert "nodal_prices" in result.tables


def test_the_exact_dispatch_and_its_prices_win_over_a_point_that_rounding_made_cheaper():
    case = triangle([150], limit=60)
    search = Search(case, problem_of(case), 0, merge_equal_units=False, context=Context())
    on = np.ones(case.shape, dtype=bool)
    search.best.offer_with_components(Schedule(on, np.array([[90 + 1e-5], [60 - 1e-5]])), 0.0)
    assert search.best.found
    search.offer_commitment(on)
    assert search.best.price_tables["nodal_prices"]["price"] == pytest.approx([10, 30, 50])


def test_a_grid_that_time_leaves_unexplained_is_not_blamed_on_its_units():
    reason = explain(triangle([300], limit=60), Context(time_limit=0))
    assert reason == "no schedule keeps every rule. Time ran out before the cause was found"


def test_a_grid_whose_time_ends_before_the_first_dive_has_a_schedule_and_a_bound(monkeypatch):
    monkeypatch.setattr("algorithms.lagrange.lifeline.LONGEST_WAIT_SECONDS", 0)
    monkeypatch.setattr(lagrange_milp, "dive", Mock(side_effect=OutOfTime))
    result = solve(triangle([150], limit=60))
    assert result.cost == pytest.approx(90 * 10 + 60 * 50)
    assert result.lower_bound == pytest.approx(result.cost)


def test_an_early_rough_schedule_does_not_change_the_search(monkeypatch):
    plain = solve(crowded_grid(1), params={"gap": 1e-2})
    monkeypatch.setattr("algorithms.lagrange.lifeline.LONGEST_WAIT_SECONDS", 0)
    hurried = solve(crowded_grid(1), params={"gap": 1e-2})
    assert (hurried.cost, hurried.lower_bound) == (plain.cost, plain.lower_bound)
