"""One unit's path through the horizon: its minimum times, and its cheapest legal path.

A path says for each period whether the unit runs. A spell is a run of periods with one status.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.costs import startup_cost
from algorithms.kernels.problem import FREE, OFF, ON, Problem

BEFORE_HORIZON = -1
"""In place of a period: the time before the first."""


@kernel
def is_legal(problem: Problem, i: int, path: np.ndarray) -> bool:
    """Whether the path keeps the unit's minimum times and its forced status."""
    unit = problem.units[i]
    was_on = unit.initial_status > 0
    since = -abs(unit.initial_status)
    for t in range(len(path)):
        status = problem.status[i, t]
        if status != FREE and path[t] != (status >= ON):
            return False
        if path[t] != was_on:
            minimum = unit.min_up if was_on else unit.min_down
            if t - since < minimum:
                return False
            was_on = path[t]
            since = t
    return True


@kernel
def all_legal(problem: Problem, on: np.ndarray) -> bool:
    """Whether every unit's path is legal."""
    legal = True
    for i in range(len(on)):
        legal &= is_legal(problem, i, on[i])
    return legal


@kernel
def can_stop(problem: Problem, on: np.ndarray, i: int, t: int) -> bool:
    """Whether a legal path stays legal with period t alone switched off.

    That cuts a spell into the periods `before` and `after`. Each part must be empty or long
    enough, and if there are two, one period must be enough to rest between them.
    """
    unit = problem.units[i]
    periods = on.shape[1]
    if not on[i, t] or problem.status[i, t] != FREE:
        return False

    before = 0
    while before < min(unit.min_up, t) and on[i, t - before - 1]:
        before += 1
    if before == t and unit.initial_status > 0:
        before += unit.initial_status
    if 0 < before < unit.min_up:
        return False

    after = 0
    while after < unit.min_up and t + after + 1 < periods and on[i, t + after + 1]:
        after += 1
    stops_within_horizon = t + after + 1 < periods
    if 0 < after < unit.min_up and stops_within_horizon:
        return False
    return before == 0 or after == 0 or unit.min_down <= 1


@kernel
def keep_minimum_times(problem: Problem, i: int, path: np.ndarray) -> None:
    """Make the path legal by running the unit longer: bank short hills and fill short valleys.

    If that would run into an outage, the nearest legal path is taken.
    """
    unit = problem.units[i]
    periods = len(path)
    for t in range(periods):
        if problem.status[i, t] != FREE:
            path[t] = problem.status[i, t] >= ON

    was_on = unit.initial_status > 0
    since = -abs(unit.initial_status)
    blocked = False
    for t in range(periods):
        if was_on and not path[t]:
            stay = t - since < unit.min_up
            for later in range(t + 1, min(t + unit.min_down, periods)):
                stay |= path[later]
            path[t] = stay
            if stay and problem.status[i, t] == OFF:
                blocked = True
        if path[t] != was_on:
            was_on = path[t]
            since = t
    if blocked:
        nearest_path(problem, i, path, BEFORE_HORIZON)


@kernel
def nearest_path(problem: Problem, i: int, path: np.ndarray, keep: int) -> None:
    """Move to the legal path that differs in the fewest periods, and in `keep` only if it must."""
    scale = problem.periods[0].penalty  # Large enough that start-up costs only break ties.
    running = np.empty(len(path))
    for t in range(len(path)):
        running[t] = -scale if path[t] else scale
        if t == keep:
            running[t] *= len(path) + 1  # It outweighs all the other periods together.
    cheapest_path(problem, i, running, path)


@kernel
def cheapest_path(problem: Problem, i: int, running: np.ndarray, path: np.ndarray) -> float:
    """Write the legal path of least cost, and return that cost: infinite if there is no path.

    `running[t]` is the cost of being on in period t, and `paid[t]` is its sum before t. `mature`
    is the least cost so far of being on, and on for long enough to stop; that spell `began` then.
    With s = t + 1 − min_up, the latest start that is mature after period t:

        stop_cost[t]  = mature + shutdown cost
        start_cost[t] = the least stop_cost[r] + start-up cost(t − r), for r ≤ t − min_down
        mature        ← min(mature + running[t], start_cost[s] + paid[t + 1] − paid[s])

    No spell spans an outage, so it starts no earlier than `available`.
    """
    unit = problem.units[i]
    periods = len(running)
    spells = new_spells(periods)
    paid = np.zeros(periods + 1)
    mature = 0.0 if unit.initial_status > 0 else np.inf
    began = BEFORE_HORIZON
    available = 0
    for t in range(periods):
        spells.stop_cost[t] = mature + unit.shutdown_cost
        spells.stop_after[t] = began
        price_start(problem, i, t, spells)
        paid[t + 1] = paid[t] + running[t]
        mature += running[t]
        if problem.status[i, t] == OFF:
            mature = np.inf
            available = t + 1
        start = t + 1 - unit.min_up
        if start >= available:
            cost = spells.start_cost[start] + paid[t + 1] - paid[start]
            if cost < mature:
                mature = cost
                began = start

    # The horizon cuts these spells short, so they need not last the minimum up time.
    for start in range(max(periods + 1 - unit.min_up, available), periods):
        cost = spells.start_cost[start] + paid[periods] - paid[start]
        if cost < mature:
            mature = cost
            began = start
    spells.stop_cost[periods] = mature
    spells.stop_after[periods] = began
    return trace_path(problem, i, spells, path)


class Spells(NamedTuple):
    """The table of a dynamic program over spells, with an entry for each period and one more."""

    start_cost: np.ndarray
    """Least cost up to and including a start in this period."""
    start_after: np.ndarray
    """The stop before that start, or BEFORE_HORIZON."""
    stop_cost: np.ndarray
    """Least cost up to and including a stop in this period. The last is for running to the end."""
    stop_after: np.ndarray
    """The start before that stop, or BEFORE_HORIZON."""
    best_stop: np.ndarray
    """The cheapest stop, up to this period, since the unit last had to run."""
    must_run: np.ndarray
    """The last period, up to this one, in which the unit has to run, or BEFORE_HORIZON."""


@kernel
def new_spells(periods: int) -> Spells:
    """A table that is not filled in yet. Its arrays share two allocations, for speed."""
    costs = np.empty((2, periods + 1))
    times = np.empty((4, periods + 1), np.int64)
    return Spells(
        start_cost=costs[0],
        start_after=times[0],
        stop_cost=costs[1],
        stop_after=times[1],
        best_stop=times[2],
        must_run=times[3],
    )


@kernel
def price_start(problem: Problem, i: int, t: int, spells: Spells) -> None:
    """Fill in the cost of starting in period t, from the costs of the stops up to t.

    The stop before it lies at least the minimum down time back, and after the last period in which
    the unit had to run. All stops from `coldest` periods back on lead to the same start-up cost,
    so `best_stop` stands for them, and the work does not grow with the horizon.
    """
    unit = problem.units[i]
    ran = spells.must_run[t - 1] if t else BEFORE_HORIZON
    spells.must_run[t] = t if problem.status[i, t] >= ON else ran
    keeps_best = ran < t - 1 and spells.stop_cost[spells.best_stop[t - 1]] <= spells.stop_cost[t]
    spells.best_stop[t] = spells.best_stop[t - 1] if keeps_best else t

    cost = np.inf
    after = BEFORE_HORIZON
    if unit.initial_status < 0 and ran == BEFORE_HORIZON:
        cost = startup_cost(problem, i, t - unit.initial_status)
    elif problem.past_is_open and t > 0 and ran == BEFORE_HORIZON:
        cost = startup_cost(problem, i, t)
    coldest = max(problem.steps[unit.end_step - 1].lag, unit.min_down)
    for latest in range(max(t - coldest, ran + 1), t - unit.min_down + 1):
        stop = spells.best_stop[latest] if latest == t - coldest else latest
        total = spells.stop_cost[stop] + startup_cost(problem, i, t - stop)
        if total < cost:
            cost = total
            after = stop
    spells.start_cost[t] = np.inf if problem.status[i, t] == OFF else cost
    spells.start_after[t] = after


@kernel
def trace_path(problem: Problem, i: int, spells: Spells, path: np.ndarray) -> float:
    """Write the best path of a finished table, and return its cost.

    The path runs to the end, or ends with the best stop, or never starts. From its last stop, the
    table leads back through each start and the stop before it.
    """
    periods = len(path)
    stop = periods
    cost = spells.stop_cost[periods]
    ran = spells.must_run[periods - 1]
    if ran < periods - 1 and spells.stop_cost[spells.best_stop[periods - 1]] <= cost:
        stop = spells.best_stop[periods - 1]
        cost = spells.stop_cost[stop]
    may_have_been_off = problem.units[i].initial_status < 0 or problem.past_is_open
    may_stay_off = ran == BEFORE_HORIZON and may_have_been_off
    if may_stay_off and cost >= 0:
        stop = BEFORE_HORIZON
        cost = 0.0

    if cost < np.inf:
        for t in range(periods):
            path[t] = False
        while stop >= 0:
            start = spells.stop_after[stop]
            for t in range(max(start, 0), stop):
                path[t] = True
            stop = spells.start_after[start] if start >= 0 else BEFORE_HORIZON
    return cost
