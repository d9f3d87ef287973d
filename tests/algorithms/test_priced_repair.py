"""The heuristics' repair under ramps: it restores feasibility cheaply, and does nothing more."""

from dataclasses import replace

import numpy as np
import pytest

from algorithms import Context, complete
from algorithms.kernels.commitment.priced_repair import dispatch_with_priced_repair
from algorithms.kernels.commitment.ramp_cover import cover_ramps
from algorithms.kernels.dispatch.exact import exact_dispatch
from algorithms.kernels.problem import problem_of
from scenarios import Case, Schedule, validate
from tests.support import random_case, unit

BASE = unit("base", initial_status=1)
IDLE = unit("idle", price=11, startup_costs=[(1, 5000)])
"""It comes early in the priority order, and is dear to start."""
SLOW_STARTER = unit("slow", price=20, startup_limit=10, startup_costs=[(1, 100)])


def cells(*paths):
    return np.array([[mark == "#" for mark in path] for path in paths])


def completed(case, *paths):
    solution = complete(case, cells(*paths))
    verdict = validate(case, Schedule(solution.on, solution.power))
    assert verdict.feasible
    return ["".join(".#"[cell] for cell in path) for path in solution.on.tolist()], verdict.cost


def test_a_unit_starts_sooner_where_that_is_cheaper_than_the_next_in_the_order():
    case = Case(units=[BASE, IDLE, SLOW_STARTER], demand=[50, 50, 150])
    paths, cost = completed(case, "###", "...", "..#")
    assert paths == ["###", "...", ".##"]
    assert cost == pytest.approx((50 + 40 + 100) * 10 + (10 + 50) * 20 + 100)


def test_past_the_deadline_the_plain_repair_still_gives_a_feasible_schedule():
    problem = problem_of(Case(units=[BASE, IDLE, SLOW_STARTER], demand=[50, 50, 150]))
    on = cells("###", "...", "..#")
    late = Context(time_limit=0)
    result = dispatch_with_priced_repair(problem, on, np.arange(3), exact_dispatch, late)
    assert not result.misses.total()
    assert np.array_equal(on, cells("###", "..#", "..#"))


def test_a_unit_stops_later_where_its_shut_down_limit_leaves_a_period_short():
    stopper = unit("slow", price=20, shutdown_limit=10, initial_status=1)
    case = Case(units=[BASE, IDLE, stopper], demand=[150, 50, 50])
    assert completed(case, "###", "...", "#..")[0] == ["###", "...", "##."]


def test_another_unit_starts_where_that_is_the_cheaper_way():
    idle = replace(IDLE, startup_costs=[(1, 10)])
    case = Case(units=[BASE, idle, SLOW_STARTER], demand=[50, 50, 150])
    assert completed(case, "###", "...", "..#")[0] == ["###", "..#", "..#"]


def test_a_feasible_commitment_stays_although_running_through_its_rest_would_save_a_start():
    slow = replace(SLOW_STARTER, startup_costs=[(1, 5000)], initial_status=1)
    case = Case(units=[BASE, slow], demand=[105, 50, 105])
    assert completed(case, "###", "#.#")[0] == ["###", "#.#"]
    assert completed(case, "###", "###")[1] < completed(case, "###", "#.#")[1]


def test_a_rise_of_load_that_the_running_units_cannot_follow_is_seen_without_a_dispatch():
    # The ramper could give 100 MW in either period, but the load holds it to 20 in the first.
    ramper = unit("ramper", ramp_up=30, initial_status=1)
    problem = problem_of(Case(units=[ramper, IDLE], demand=[20, 80]))
    on = cells("##", "..")
    cover_ramps(problem, on, np.zeros(2), Context())
    assert np.array_equal(on, cells("##", ".#"))


def test_a_short_period_does_not_lean_on_a_dear_unit_that_must_ramp_up_beforehand():
    dear = unit("dear", pmin=0, price=1000, ramp_up=20, must_run=True, initial_status=1)
    small = unit("small", pmin=0, pmax=30, price=12, cost_const=20)
    spare = unit("spare", pmin=0, price=12, cost_const=200)
    starter = replace(SLOW_STARTER, pmax=50, cost_const=1000)
    case = Case(
        units=[replace(BASE, pmax=200), dear, small, spare, starter],
        demand=[100, 200],
        reserve=[0, 130],
    )
    # The small unit would close the gap, if the dear one gave 80 MW in the first period.
    on = cells("##", "##", "..", "..", ".#")
    assert complete(case, on).power[1] == pytest.approx([0, 0])


@pytest.mark.parametrize("seed", range(6))
def test_a_feasible_commitment_of_a_random_case_is_left_alone(seed):
    case, schedule = random_case(seed, units=5, periods=8)
    assert np.array_equal(complete(case, schedule.on).on, schedule.on)
