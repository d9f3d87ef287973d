import numpy as np
import pytest

from algorithms.benhamida.classes import BASE, INTERMEDIATE, PEAK, classify_units, slack_of
from algorithms.benhamida.decommitment import decommit_identical_units
from algorithms.benhamida.ilr import Dual, is_within_slack, maximise_dual, update_multipliers
from algorithms.benhamida.initial import initial_commitment, initial_multipliers
from algorithms.benhamida.lr_dp import uncertain_stages
from algorithms.benhamida.params import IlrParams
from algorithms.interface import Context
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.problem import problem_of, unit_kinds
from runner import solve
from runner.study.loading import load_study
from scenarios import Case, Restriction, load_case, validate
from scenarios.known_bounds import KNOWN_BOUNDS
from tests.support import random_case, unit

# The paper's cost for 20 units is below the optimum, which stands in for it.
TABLE_4 = {
    10: 563_937.69,
    20: 1_123_297.43,
    40: 2_243_245,
    60: 3_363_376,
    80: 4_484_915,
    100: 5_604_470,
}
PAPER = load_study("benhamida-table-4").study.algorithms[0].params


@pytest.mark.parametrize(("size", "published"), TABLE_4.items())
def test_it_reaches_table_4_with_a_close_bound_below_the_optimum(size, published):
    result, optimum = solve(f"kazarlis-{size}", "ilr"), KNOWN_BOUNDS[f"kazarlis-{size}"]
    assert result.cost <= published * 1.001
    assert 0.975 * optimum < result.lower_bound <= optimum
    assert result.metrics["duality_gap"] == pytest.approx(result.cost / result.lower_bound - 1)


@pytest.mark.slow
def test_the_bound_is_never_above_a_feasible_cost():
    for seed in range(60):
        case, witness = random_case(seed, ramps=seed % 2, curves=("quadratic", "piecewise"))
        result = solve(case, "ilr")
        assert result.lower_bound <= validate(case, witness).cost + 1e-6, (seed, result.message)


def test_units_and_intervals_are_classified():
    problem = problem_of(load_case("kazarlis-10"))
    assert list(classify_units(problem)) == [BASE] * 2 + [INTERMEDIATE] * 5 + [PEAK] * 3
    # Base units alone, intermediate ones as needed, all of them, and peak units as needed.
    committed = initial_commitment(problem, unit_kinds(problem), printed=False).sum(axis=0)
    assert list(committed[[0, 2, 7, 10]]) == [2, 3, 7, 9]


def test_the_multipliers_move_by_the_four_cases():
    dual = Dual(0.0, None, np.array([1.0, -1, -1, 1]), np.array([1.0, -1, 1, -1]))
    prices, premiums = update_multipliers(np.full(4, 20.0), np.full(4, 5.0), dual, k=1, scale=1)
    long, short = 0.5 / (0.03 + 0.06), 0.5 / (0.5 + 0.3)
    assert prices - 20 == pytest.approx([long, -short, 0, short])
    assert premiums - 5 == pytest.approx([long, -short, long, 0])


def test_the_search_over_uncertain_stages_lowers_the_cost():
    unsearched = solve("kazarlis-20", "ilr", params={"searches": 0})
    assert solve("kazarlis-20", "ilr").cost < unsearched.cost


@pytest.mark.parametrize("size", [10, 20, 100])
def test_the_papers_steps_come_near_table_4_with_no_repair(size):
    result = solve(f"kazarlis-{size}", "ilr", params=PAPER)
    assert result.cost <= TABLE_4[size] * 1.002
    assert result.metrics["feasible_duals"] > 0
    assert result.lower_bound <= KNOWN_BOUNDS[f"kazarlis-{size}"]


@pytest.mark.parametrize("control", [{"searches": 0}, {"decommitment": "none"}, {"iterations": 1}])
def test_each_of_the_papers_stages_lowers_the_cost(control):
    without = solve("kazarlis-20", "ilr", params=PAPER | control)
    assert solve("kazarlis-20", "ilr", params=PAPER).cost < without.cost


@pytest.mark.parametrize("switch", ["repair_duals", "search_switches", "repeat_searches"])
def test_a_step_of_ours_lowers_the_cost(switch):
    without = solve("kazarlis-20", "ilr", params={switch: False})
    assert solve("kazarlis-20", "ilr").cost < without.cost


def test_scaled_steps_make_the_bound_independent_of_the_currency():
    def bound(rate, **params):
        units = [
            unit(name, price=price * rate, cost_const=200 * rate, cost_quad=0.05 * rate)
            for name, price in (("A", 10), ("B", 20))
        ]
        case = Case(units=units, demand=[50, 95, 130], reserve=10)
        return solve(case, "ilr", params=params).lower_bound / rate

    assert bound(64) == pytest.approx(bound(1))
    assert bound(64, scale_steps=False) < bound(1, scale_steps=False)


def test_the_slack_is_twice_the_largest_unit_of_the_intervals_class():
    # Base units cover hour 1, hour 5 needs intermediate ones, and hour 12 peak ones.
    slack = slack_of(problem_of(load_case("kazarlis-10")))
    assert list(slack[[0, 4, 11]]) == [2 * 455, 2 * 162, 2 * 55]


def test_eq_26_fails_a_commitment_with_too_much_reserve():
    problem = problem_of(Case(units=[unit(name) for name in "ABCD"], demand=[100]))
    three = np.array([[True], [True], [True], [False]])
    assert is_within_slack(problem, three, slack_of(problem))
    assert not is_within_slack(problem, np.ones_like(three), slack_of(problem))


def test_the_excess_test_prefers_a_dearer_commitment_within_the_slack(monkeypatch):
    # All four cost 1,250 and two 1,500. The duals are given: first all four, then two.
    problem = problem_of(Case(units=[unit(name, cost_quad=0.1) for name in "ABCD"], demand=[100]))

    def units_on(excess_test):
        duals = (Dual(0.0, np.arange(4)[:, None] < n, np.zeros(1), np.zeros(1)) for n in (4, 2))
        monkeypatch.setattr("algorithms.benhamida.ilr.solve_dual", lambda *_: next(duals))
        params = IlrParams(iterations=2, decommitment="none", excess_test=excess_test)
        context = Context()
        best = Incumbent(problem, context)
        return maximise_dual(problem, problem, params, best, context).leader.sum()

    assert (units_on(excess_test=False), units_on(excess_test=True)) == (4, 2)


def test_the_printed_start_runs_all_intermediate_units_only_where_they_are_tight():
    problem = problem_of(load_case("kazarlis-10"))
    committed = initial_commitment(problem, unit_kinds(problem), printed=True).sum(axis=0)
    assert list(committed[[0, 2, 7, 8, 10]]) == [2, 3, 5, 7, 9]


def test_eq_31_as_printed_charges_a_share_of_the_start_in_every_period():
    only = unit(cost_const=200, startup_costs=((1, 600),), min_up=2, initial_status=-1)
    problem = problem_of(Case(units=[only], demand=[50, 50]))
    on = np.ones((1, 2), dtype=bool)
    # (200 + 600/2)/100 with the start, and 200/100 without it.
    assert initial_multipliers(problem, on, printed=True)[1] == pytest.approx([5, 5])
    assert initial_multipliers(problem, on, printed=False)[1] == pytest.approx([5, 2])


def test_base_units_run_but_for_outages_and_the_bound_stays_that_of_the_case():
    base = unit(cost_const=500, min_up=15, min_down=1, initial_status=20)
    outage = Restriction("A", "outage", 2, 2)
    case = Case(units=[base, unit("B", price=16)], demand=[20] * 3, restrictions=[outage])
    free = solve(case, "ilr")
    held = solve(case, "ilr", params={"base_must_run": True})
    assert free.schedule.on[0].tolist() == [False, False, False]
    assert held.schedule.on[0].tolist() == [True, False, True]
    assert held.lower_bound <= free.cost + 1e-6 < held.cost


def test_identical_units_stop_until_the_reserve_binds_or_one_is_left():
    units = [unit("A"), unit("B"), unit("C"), unit("other", price=20)]
    problem = problem_of(Case(units=units, demand=[350, 250, 50]))
    on = decommit_identical_units(problem, np.ones((4, 3), dtype=bool))
    assert on[:3].tolist() == [[1, 0, 0], [1, 1, 0], [1, 1, 1]]  # From i = 1, as in step 4.
    assert on[3].all()


def test_cells_are_uncertain_where_the_iterations_disagreed():
    on = np.array([[True, True, False, False]])
    share_on = np.array([[0.9, 1, 0, 0]])
    assert uncertain_stages(on, share_on, with_switches=False).tolist() == [[1, 0, 0, 0]]
    assert uncertain_stages(on, share_on, with_switches=True).tolist() == [[1, 1, 1, 0]]


def test_a_budget_does_not_bind_it():
    result = solve("kazarlis-10", "ilr", evaluations=1)
    assert (result.evaluations, result.metrics["iterations"]) == (0, 50)
