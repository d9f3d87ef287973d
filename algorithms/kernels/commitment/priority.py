"""The two steps of any priority-list method: commit in order, then shed what is not needed."""

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.commitment.paths import can_stop
from algorithms.kernels.costs import missing_power, period_cost, running_cost, switching_cost
from algorithms.kernels.problem import FIXED, FREE, ON, Problem


@kernel
def committed_range(problem: Problem, on: np.ndarray, t: int) -> tuple[float, float]:
    """The lowest and highest total output of the units that are on, ramps aside."""
    floor = capacity = 0.0
    for i in range(len(on)):
        if not on[i, t]:
            continue
        if problem.status[i, t] == FIXED:
            floor += problem.fixed[i, t]
            capacity += problem.fixed[i, t]
        else:
            floor += problem.units[i].pmin
            capacity += problem.units[i].pmax
    return floor, capacity


@kernel
def commit_in_order(problem: Problem, order: np.ndarray) -> np.ndarray:
    """In each period, units in order until they cover demand and reserve, minimum times aside."""
    on = problem.status >= ON
    for t in range(on.shape[1]):
        floor, capacity = committed_range(problem, on, t)
        for i in order:
            short, _ = missing_power(problem, t, floor, capacity)
            if not short:
                break
            unit = problem.units[i]
            if problem.status[i, t] == FREE and floor + unit.pmin <= problem.periods[t].high:
                on[i, t] = True
                floor += unit.pmin
                capacity += unit.pmax
    return on


@kernel
def decommit_excess(problem: Problem, on: np.ndarray, order: np.ndarray) -> bool:
    """Stop units from the end of the order, where the rules allow it and it saves money.

    A unit's output is valued at the period's price before any stop. Say whether any unit stopped.
    """
    stopped = False
    for t in range(on.shape[1]):
        floor, capacity = committed_range(problem, on, t)
        price = np.nan  # It is worked out only if a unit can stop.
        for rank in range(len(order) - 1, -1, -1):
            i = order[rank]
            if not on[i, t]:
                continue
            unit = problem.units[i]
            short, _ = missing_power(problem, t, floor - unit.pmin, capacity - unit.pmax)
            if short or not can_stop(problem, on, i, t):
                continue
            if np.isnan(price):
                _, price = period_cost(problem, on, t)
            staying = running_cost(problem, i, price) + switching_cost(problem, on, i)
            on[i, t] = False
            if switching_cost(problem, on, i) >= staying:
                on[i, t] = True
            else:
                floor -= unit.pmin
                capacity -= unit.pmax
                stopped = True
    return stopped


def decommit_all_excess(problem: Problem, on: np.ndarray, order: np.ndarray) -> None:
    """Repeat `decommit_excess` until no unit stops, since one stop can make room for another."""
    stopped = True
    while stopped:
        stopped = decommit_excess(problem, on, order)


@kernel
def is_covered(problem: Problem, on: np.ndarray) -> bool:
    """Whether every period can meet its demand and reserve, ramps aside."""
    for t in range(on.shape[1]):
        floor, capacity = committed_range(problem, on, t)
        short, surplus = missing_power(problem, t, floor, capacity)
        if short or surplus:
            return False
    return True
