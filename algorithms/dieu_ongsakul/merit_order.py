"""The heuristic search of section 3.2.

Costs are judged at each period's price, so the time that it takes is linear in the units.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.commitment.paths import can_stop, is_legal, keep_minimum_times
from algorithms.kernels.commitment.priority import committed_range
from algorithms.kernels.costs import (
    missing_power,
    period_cost,
    running_cost,
    startup_cost,
    switching_cost,
)
from algorithms.kernels.problem import FREE, Problem


@kernel
def repair_minimum_times(problem: Problem, on: np.ndarray) -> None:
    """Section 3.2 (1): bank hills and fill valleys."""
    for i in range(len(on)):
        keep_minimum_times(problem, i, on[i])


class StartRules(NamedTuple):
    """Our additions to section 3.2 (2), as `EmoAlhnParams` describes them."""

    priced_starts: bool
    end_earlier: bool
    hand_over: bool


class _Survey(NamedTuple):
    """What a change to the commitment is judged by."""

    prices: np.ndarray
    """Each period's marginal cost before any change."""
    spare: np.ndarray
    """Each period's capacity beyond demand and reserve."""


@kernel
def modify_cold_starts(
    problem: Problem, on: np.ndarray, order: np.ndarray, rules: StartRules
) -> None:
    """Section 3.2 (2): act on each start that would be hotter one period earlier."""
    periods = on.shape[1]
    survey = _Survey(np.empty(periods), np.empty(periods))
    for t in range(periods):
        floor, capacity = committed_range(problem, on, t)
        period = problem.periods[t]
        _, survey.prices[t] = period_cost(problem, on, t)
        survey.spare[t] = capacity - max(period.low, floor) - period.reserve

    for rank, i in enumerate(order):
        unit = problem.units[i]
        was_on = unit.initial_status > 0
        stopped = unit.initial_status  # A unit that begins off stopped in this negative period.
        for t in range(periods):
            if was_on and not on[i, t]:
                stopped = t
            rest = t - stopped
            starts = on[i, t] and not was_on
            movable = starts and t > 0 and rest > unit.min_down and problem.status[i, t - 1] == FREE
            if movable and startup_cost(problem, i, rest) > startup_cost(problem, i, rest - 1):
                handed_over = False
                if rules.hand_over:
                    handed_over = _hand_over(problem, on, order[rank:], t, survey)
                if not handed_over:
                    _start_earlier(problem, on, i, t, survey, rules)
            was_on = on[i, t]


@kernel
def _start_earlier(
    problem: Problem, on: np.ndarray, i: int, start: int, survey: _Survey, rules: StartRules
) -> None:
    """Start the unit one period earlier, and undo that unless it pays.

    With `end_earlier`, a banked hill may then end one period earlier too, which offsets the cost.
    """
    unit = problem.units[i]
    change = _flip(problem, on, i, start - 1, survey)
    last = start + unit.min_up - 1
    released = (
        rules.end_earlier
        and _is_banked(problem, on, i, start)
        and survey.spare[last] >= unit.pmax
        and can_stop(problem, on, i, last)
    )
    if released:
        change += _flip(problem, on, i, last, survey)
    pays = change < 0 if rules.priced_starts else _cold_start_is_dearer(problem, i)
    if not pays:
        _flip(problem, on, i, start - 1, survey)
        if released:
            _flip(problem, on, i, last, survey)


@kernel
def _cold_start_is_dearer(problem: Problem, i: int) -> bool:
    """The paper's test as Table 6 implies it: a cold start costs more than a period at no load.

    The no-load cost is the constant a of the unit's curve, or of its lowest segment.
    """
    unit = problem.units[i]
    no_load = unit.base_cost
    if unit.first_segment < unit.end_segment:
        lowest = problem.segments[unit.first_segment]
        no_load -= unit.pmin * (lowest.slope - lowest.curvature * unit.pmin)
    return problem.steps[unit.end_step - 1].cost > no_load


@kernel
def _hand_over(
    problem: Problem, on: np.ndarray, units: np.ndarray, start: int, survey: _Survey
) -> bool:
    """Replace the first unit's banked hill by single periods of the others, if that saves money.

    `flipped` lists the cells that were switched, to undo them. Say whether the change was kept.
    """
    i = units[0]
    if not _is_banked(problem, on, i, start):
        return False
    end = start + problem.units[i].min_up
    change = 0.0
    flipped = [(i, t) for t in range(start, end)]
    for t in range(start, end):
        change += _flip(problem, on, i, t, survey)
    for t in range(start, end):
        for other in units[1:]:
            if survey.spare[t] >= 0 or change >= 0:
                break
            if not on[other, t] and problem.units[other].min_up == 1:
                change += _flip(problem, on, other, t, survey)
                flipped.append((other, t))
        if survey.spare[t] < 0:
            change = np.inf
    for unit, _ in flipped:
        if not is_legal(problem, unit, on[unit]):
            change = np.inf
    if change >= 0:
        for unit, t in flipped:
            _flip(problem, on, unit, t, survey)
    return change < 0


@kernel
def _is_banked(problem: Problem, on: np.ndarray, i: int, start: int) -> bool:
    """Whether the spell lasts just the minimum up time."""
    end = start + problem.units[i].min_up
    return start + 1 < end < on.shape[1] and not on[i, end]


@kernel
def _flip(problem: Problem, on: np.ndarray, i: int, t: int, survey: _Survey) -> float:
    """Switch one cell, and return the change in cost."""
    before = switching_cost(problem, on, i)
    sign = -1 if on[i, t] else 1
    on[i, t] = not on[i, t]
    survey.spare[t] += sign * problem.units[i].pmax
    switching = switching_cost(problem, on, i) - before
    return switching + sign * running_cost(problem, i, survey.prices[t])


@kernel
def decommit_at_any_cost(problem: Problem, on: np.ndarray, order: np.ndarray) -> None:
    """Section 3.2 (3): from the end of the order, stop each unit that no rule needs.

    One stop can make room for another in the period before, so the periods are swept until no unit
    stops.
    """
    stopped = True
    while stopped:
        stopped = False
        for t in range(on.shape[1]):
            floor, capacity = committed_range(problem, on, t)
            for rank in range(len(order) - 1, -1, -1):
                i = order[rank]
                unit = problem.units[i]
                short, _ = missing_power(problem, t, floor - unit.pmin, capacity - unit.pmax)
                if not short and can_stop(problem, on, i, t):
                    on[i, t] = False
                    floor -= unit.pmin
                    capacity -= unit.pmax
                    stopped = True
