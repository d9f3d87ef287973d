"""What keeps the work of `mpl-css` in proportion to the horizon."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from algorithms.kernels.costs import switching_cost
from algorithms.kernels.problem import problem_of
from algorithms.wu.positions import _stopping_cost
from runner import solve
from scenarios import Case, load_case
from tests.support import unit

QUICK = {"iterations": 3}


@pytest.mark.parametrize("initial_status", [-9, -1, 2])
def test_the_cost_of_one_more_period_off_is_that_of_pricing_the_whole_path(initial_status):
    steps = [(1, 10), (2, 200), (4, 3000)]
    member = unit(startup_costs=steps, shutdown_cost=7, initial_status=initial_status)
    problem = problem_of(Case(units=[member], demand=[50] * 7))
    for path in itertools.product([False, True], repeat=7):
        on = np.array([path])
        for t in np.flatnonzero(path).tolist():
            off = on.copy()
            off[0, t] = False
            expected = switching_cost(problem, off, 0) - switching_cost(problem, on, 0)
            assert _stopping_cost(problem, on, 0, t) == expected


def with_and_without_stretches(case):
    return [solve(case, "mpl-css", params=QUICK | {"by_stretches": on}) for on in (True, False)]


def test_stretches_change_nothing_in_one_day():
    local, whole = with_and_without_stretches("kazarlis-40")
    assert (local.cost, local.evaluations) == (whole.cost, whole.evaluations)


def test_stretches_save_evaluations_over_a_week_for_nearly_the_same_cost():
    local, whole = with_and_without_stretches("kazarlis-20-week")
    assert local.evaluations < 0.8 * whole.evaluations
    assert local.cost == pytest.approx(whole.cost, rel=1e-3)


def test_a_last_stretch_may_be_short():
    week = load_case("kazarlis-20-week")
    series = ("demand", "reserve", "losses", "renewable_min", "renewable_max")
    case = replace(week, **{name: getattr(week, name)[:40] for name in series})
    assert solve(case, "mpl-css", params=QUICK).cost < solve(case, "mpl").cost
