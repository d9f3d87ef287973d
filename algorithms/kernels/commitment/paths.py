"""One unit's path through the horizon: its minimum times, and its cheapest legal path by dynamic programming."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.costs import startup_cost
from algorithms.kernels.problem import FREE, OFF, ON, Problem


@kernel
def is_legal(problem: Problem, i: int, path: np.ndarray) -> bool:
    """Whether the path keeps the unit's minimum times and its forced status."""
    unit = problem.units[i]
    was_on, since = unit.initial_status > 0, -abs(unit.initial_status)
    for t in range(len(path)):
        if problem.status[i, t] != FREE and path[t] != (problem.status[i, t] >= ON):
            return False
        if path[t] != was_on:
            if t - since < (unit.min_up if was_on else unit.min_down):
                return False
            was_on, since = path[t], t
    return True


@kernel
def all_legal(problem: Problem, on: np.ndarray) -> bool:
    legal = True
    for i in range(len(on)):
        legal &= is_legal(problem, i, on[i])
    return legal


@kernel
def can_stop(problem: Problem, on: np.ndarray, i: int, t: int) -> bool:
    """Whether a legal path stays legal with period t alone switched off."""
    unit, periods = problem.units[i], on.shape[1]
    if not on[i, t] or problem.status[i, t] != FREE:
        return False
    before = after = 0
    while before < min(unit.min_up, t) and on[i, t - before - 1]:
        before += 1
    if before == t and unit.initial_status > 0:
        before += unit.initial_status
    while after < unit.min_up and t + after + 1 < periods and on[i, t + after + 1]:
        after += 1
    if 0 < before < unit.min_up or (0 < after < unit.min_up and t + after + 1 < periods):
        return False
    return before == 0 or after == 0 or unit.min_down <= 1


@kernel
def keep_minimum_times(problem: Problem, i: int, path: np.ndarray) -> None:
    """Make the path legal by running the unit longer: bank short hills and fill short valleys."""
    unit, periods = problem.units[i], len(path)
    for t in range(periods):
        if problem.status[i, t] != FREE:
            path[t] = problem.status[i, t] >= ON
    was_on, since, blocked = unit.initial_status > 0, -abs(unit.initial_status), False
    for t in range(periods):
        if was_on and not path[t]:
            stay = t - since < unit.min_up
            for later in range(t + 1, min(t + unit.min_down, periods)):
                stay |= path[later]
            path[t] = stay
            blocked |= stay and problem.status[i, t] == OFF
        if path[t] != was_on:
            was_on, since = path[t], t
    if blocked:
        nearest_path(problem, i, path, -1)


@kernel
def nearest_path(problem: Problem, i: int, path: np.ndarray, keep: int) -> None:
    """Move to the legal path that differs in the fewest periods, leaving period `keep` as it is if it can."""
    scale = problem.periods[0].penalty  # Large enough that start-up costs only break ties.
    running = np.empty(len(path))
    for t in range(len(path)):
        running[t] = (-scale if path[t] else scale) * (len(path) + 1 if t == keep else 1)
    cheapest_path(problem, i, running, path)


@kernel
def cheapest_path(problem: Problem, i: int, running: np.ndarray, path: np.ndarray) -> float:
    """Write the legal path of least cost, given the cost of running in each period; infinite if there is none."""
    unit, periods = problem.units[i], len(running)
    spells = new_spells(periods)
    # `mature` is the least cost so far of being on, and on for long enough to stop; `began` is when that spell began.
    mature, began = (0.0 if unit.initial_status > 0 else np.inf), -1
    paid = np.zeros(periods + 1)
    available = 0
    for t in range(periods):
        spells.stop_cost[t], spells.stop_after[t] = mature + unit.shutdown_cost, began
        price_start(problem, i, t, spells)
        paid[t + 1] = paid[t] + running[t]
        mature += running[t]
        if problem.status[i, t] == OFF:
            mature, available = np.inf, t + 1
        start = t + 1 - unit.min_up
        if start >= available and spells.start_cost[start] + paid[t + 1] - paid[start] < mature:
            mature, began = spells.start_cost[start] + paid[t + 1] - paid[start], start
    for start in range(
        max(periods + 1 - unit.min_up, available), periods
    ):  # The horizon cuts these spells short.
        if spells.start_cost[start] + paid[periods] - paid[start] < mature:
            mature, began = spells.start_cost[start] + paid[periods] - paid[start], start
    spells.stop_cost[periods], spells.stop_after[periods] = mature, began
    return trace_path(problem, i, spells, path)


class Spells(NamedTuple):
    """The table of a dynamic program over spells. -1 stands for the time before the horizon."""

    start_cost: np.ndarray
    """Least cost up to and including a start in this period."""
    start_after: np.ndarray
    """The stop before that start."""
    stop_cost: np.ndarray
    """Least cost up to and including a stop in this period. The last entry is for running to the end."""
    stop_after: np.ndarray
    """The start before that stop."""
    best_stop: np.ndarray
    """The cheapest stop, up to this period, since the unit last had to run."""
    must_run: np.ndarray
    """The last period, up to this one, in which the unit has to run."""


@kernel
def new_spells(periods: int) -> Spells:
    costs, times = np.empty((2, periods + 1)), np.empty((4, periods + 1), np.int64)
    return Spells(costs[0], times[0], costs[1], times[1], times[2], times[3])


@kernel
def price_start(problem: Problem, i: int, t: int, spells: Spells) -> None:
    """Fill in the cost of starting in period t, from the costs of the stops up to t."""
    unit = problem.units[i]
    ran = spells.must_run[t - 1] if t else -1
    spells.must_run[t] = t if problem.status[i, t] >= ON else ran
    keeps_best = ran < t - 1 and spells.stop_cost[spells.best_stop[t - 1]] <= spells.stop_cost[t]
    spells.best_stop[t] = spells.best_stop[t - 1] if keeps_best else t

    cost, after = np.inf, -1
    if unit.initial_status < 0 and ran < 0:
        cost = startup_cost(problem, i, t - unit.initial_status)
    coldest = max(problem.steps[unit.end_step - 1].lag, unit.min_down)
    for latest in range(max(t - coldest, ran + 1), t - unit.min_down + 1):
        stop = spells.best_stop[latest] if latest == t - coldest else latest
        total = spells.stop_cost[stop] + startup_cost(problem, i, t - stop)
        if total < cost:
            cost, after = total, stop
    spells.start_cost[t] = np.inf if problem.status[i, t] == OFF else cost
    spells.start_after[t] = after


@kernel
def trace_path(problem: Problem, i: int, spells: Spells, path: np.ndarray) -> float:
    """Write the best path of a finished table, and return its cost."""
    periods = len(path)
    cost, stop, ran = spells.stop_cost[periods], periods, spells.must_run[periods - 1]
    if ran < periods - 1 and spells.stop_cost[spells.best_stop[periods - 1]] <= cost:
        stop = spells.best_stop[periods - 1]
        cost = spells.stop_cost[stop]
    if ran < 0 and problem.units[i].initial_status < 0 and cost >= 0:
        cost, stop = 0.0, -1
    if cost < np.inf:
        path[:] = False
        while stop >= 0:
            start = spells.stop_after[stop]
            path[max(start, 0) : stop] = True
            stop = spells.start_after[start] if start >= 0 else -1
    return cost
