"""`milp` and `lagrange-milp` against enumeration, each other, and known optima."""

from dataclasses import replace

import numpy as np
import pytest

from algorithms import Context, NoSchedule
from algorithms.kernels.highs.linear import LinearModel
from algorithms.kernels.highs.run import Ending
from algorithms.kernels.problem import problem_of
from algorithms.lagrange.planner import Planner
from algorithms.lagrange.unit_prices import UnitPrices
from algorithms.milp.components.thermal import Thermal
from algorithms.milp.curves import first_curves
from algorithms.milp.groups import groups_of
from runner import solve
from scenarios import Case, Schedule, Unit, load_case, validate
from scenarios.known_bounds import KNOWN_BOUNDS
from tests.referees import referee
from tests.support import (
    CASES,
    SYSTEM_RULES,
    brute_force,
    random_case,
    shared,
    unit,
    with_unitcommitment_jls_rules,
)

EXACT = ["milp", "lagrange-milp"]
CONVEX = ("quadratic", "piecewise")


def optimum(case, name):
    return solve(case, name, params={"gap": 0})


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_both_match_enumeration_and_agree_on_what_is_infeasible(seed):
    case, _ = random_case(seed, 3, 4, curves=CONVEX)
    if seed % 4 == 0:
        case = replace(case, demand=case.demand[::-1])
    if seed % 3 == 0:
        case = with_unitcommitment_jls_rules(case)
    try:
        least = brute_force(case)
    except NoSchedule:
        least = None
    for name in EXACT:
        result = optimum(case, name)
        if least is None:
            assert (result.status, result.proven_infeasible) == ("infeasible", True), result
        else:
            proven = (result.cost, result.lower_bound)
            assert proven == pytest.approx((least, least), abs=1e-3), result.traceback


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(18))
def test_no_bound_is_above_a_feasible_cost_with_equal_units_and_any_curve(seed):
    curves = [CONVEX, ("piecewise",), ("quadratic", "nonconvex", "valve")][seed % 3]
    copies = 1 if "valve" in curves else 3
    case, witness = random_case(seed, 3, 6, ramps=seed % 2, curves=curves, copies=copies)
    results = [solve(case, name, params={"gap": 1e-5}) for name in EXACT]
    least = min(validate(case, witness).cost, *(result.cost for result in results))
    for result in results:
        assert result.lower_bound <= least + 1e-4
        assert result.gap <= 1.01e-5


@pytest.mark.slow
def test_the_ramp_dynamic_program_matches_the_milp_on_one_unit():
    rng = np.random.default_rng(0)
    for seed in range(90):
        case, _ = random_case(seed, 1, 7, curves=("piecewise",))
        if seed % 3 == 0 and not case.restrictions:
            case = with_unitcommitment_jls_rules(case)
        problem = problem_of(case)
        groups = groups_of(problem, np.zeros(1, dtype=int))
        on, start, stop = rng.uniform(-300, 300, (3, 7)) * (seed % 2)
        start, stop = np.array([start, stop]) * problem.units["ramp_limited"]
        premium = rng.uniform(0, 15, 7) * rng.integers(0, 2, 7)
        prices = UnitPrices(on, start, stop, rng.uniform(-5, 50, 7), premium)
        for_all = UnitPrices(*np.array(prices)[:, None])
        (value,), plan = Planner(groups, Context()).plan(for_all, groups.low, groups.high)

        # The plan is legal, and earns what it claims by the validator's reckoning.
        verdict = validate(replace(case, reserve=1e4), Schedule(plan.on, plan.power))
        assert {violation.rule for violation in verdict.violations} <= SYSTEM_RULES, seed
        held = np.array([1e4 - v.amount for v in verdict.violations if v.rule == "reserve not met"])
        earned = prices.output @ plan.power[0] + prices.capacity @ (plan.power[0] + held)
        switches = np.diff(plan.on[0].astype(int), prepend=case.units[0].initial_status > 0)
        earned += on @ plan.on[0] + start @ (switches > 0) + stop @ (switches < 0)
        assert value == pytest.approx(verdict.cost - earned, abs=1e-4), seed
        assert value == pytest.approx(least_by_milp(problem, prices), abs=1e-4), seed


def least_by_milp(problem, prices):
    linear = LinearModel(Context())
    groups = groups_of(problem, np.zeros(1, dtype=int))
    thermal = Thermal(linear, groups, first_curves(problem, 0), {})
    terms = thermal.contribution
    every = np.ones(len(problem.periods), dtype=bool)
    for price, sold_terms in (
        *((price, [(1, each)]) for price, each in zip(prices, thermal.switching, strict=False)),
        (prices.output, terms.supply),
        (prices.capacity, [*terms.supply, *terms.reserve]),
    ):
        sold = linear.variables(every, cost=-price)
        linear.rows(every, *sold_terms, (-1, sold), low=0, high=0)
    linear.set(mip_rel_gap=0.0)
    assert linear.solve_lp() is Ending.OPTIMAL
    return linear.objective()


@pytest.mark.parametrize("name", EXACT)
def test_a_non_convex_curve_is_not_made_convex(name):
    # At 10 MW the curve costs 300, though its convex hull costs 155 and would beat B's 200.
    dip = Unit(name="A", pmin=0, pmax=20, cost_points=((0, 0), (10, 300), (20, 310)))
    result = optimum(Case(units=[dip, unit("B", pmin=0, price=20)], demand=[10, 20]), name)
    assert (result.cost, result.lower_bound) == pytest.approx((200 + 310, 200 + 310))


def test_a_concave_quadratic_is_solved_at_its_end():
    units = [unit(pmin=0, price=20, cost_quad=-0.1), unit("B", pmin=0, price=12)]
    result = optimum(Case(units=units, demand=[50, 100]), "milp")
    assert result.lower_bound == pytest.approx(12 * 50 + 20 * 100 - 0.1 * 100**2)


@pytest.mark.slow
@pytest.mark.parametrize("size", [10, 20])
def test_the_optimum_of_the_classic_systems_is_proven_to_a_dollar(size):
    result = solve(f"kazarlis-{size}", params={"gap": 1e-7})
    known = KNOWN_BOUNDS[f"kazarlis-{size}"]
    assert (result.cost, result.lower_bound) == pytest.approx((known, known), abs=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "best"), [("three-unit-valve", 203_786.12), ("valve-40", 121_412.54)]
)
def test_valve_points_reach_the_best_known_with_a_bound(case, best):
    result = solve(case if case.startswith("three") else CASES / case)
    assert best * 0.9998 <= result.lower_bound <= best + 0.01 and result.cost <= best * 1.0001


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "best"),
    [
        ("ca_2014-09-01_reserves_3", 48_407.91),
        ("ferc_2015-01-01_hw", 41_483_157.10),
        ("rts_gmlc_2020-07-06", 3_729_194.92),
    ],
)
def test_real_grids_are_proven_to_a_tenth_of_a_percent_and_pass_the_referee(file, best, tmp_path):
    path = shared(f"cases/pglib/{file}.json")
    result = solve(path, params={"gap": 1e-3})
    assert result.gap <= 1e-3
    assert result.lower_bound <= best
    result.schedule.to_frame(load_case(path)).to_csv(tmp_path / "s.csv", index=False)
    assert referee.judge(path, tmp_path / "s.csv") == (pytest.approx(result.cost), [])


@pytest.mark.slow
@pytest.mark.parametrize("name", EXACT)
def test_cut_short_it_returns_its_best_schedule_and_a_valid_bound(name, monkeypatch):
    monkeypatch.setattr("runner.trials.judging.LATE_SECONDS", np.inf)  # On a loaded machine it is.
    result = solve("kazarlis-100", name, time_limit=1e-3)
    assert result.lower_bound < KNOWN_BOUNDS["kazarlis-100"] < result.cost


@pytest.mark.slow
@pytest.mark.parametrize("name", ["emo-alhn", "ilr"])
@pytest.mark.parametrize(
    "file", ["rts_gmlc_2020-01-27", "ca_Scenario400_reserves_1", "ferc_2015-04-01_lw"]
)
def test_heuristics_give_schedules_on_real_grids(name, file):
    params = {"iterations": 3, "searches": 2} if name == "ilr" else {}
    assert solve(shared(f"cases/pglib/{file}.json"), name, params=params).status == "ok"
