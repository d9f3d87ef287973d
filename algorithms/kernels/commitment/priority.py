"""The two steps of any priority-list method: commit in order, then shed what minimum times left over."""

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
        if on[i, t]:
            fixed = problem.status[i, t] == FIXED
            floor += problem.fixed[i, t] if fixed else problem.units[i].pmin
            capacity += problem.fixed[i, t] if fixed else problem.units[i].pmax
    return floor, capacity


@kernel
def commit_in_order(problem: Problem, order: np.ndarray) -> np.ndarray:
    """In each period, units in order until they cover demand and reserve. Minimum times are ignored."""
    on = problem.status >= ON
    for t in range(on.shape[1]):
        floor, capacity = committed_range(problem, on, t)
        for i in order:
            if not missing_power(problem, t, floor, capacity)[0]:
                break
            unit = problem.units[i]
            if problem.status[i, t] == FREE and floor + unit.pmin <= problem.periods[t].high:
                on[i, t], floor, capacity = True, floor + unit.pmin, capacity + unit.pmax
    return on


@kernel
def decommit_excess(problem: Problem, on: np.ndarray, order: np.ndarray) -> bool:
    """Stop units from the end of the order where the rules allow and it saves money. Say whether any stopped."""
    stopped = False
    for t in range(on.shape[1]):
        floor, capacity = committed_range(problem, on, t)
        price = np.nan
        for rank in range(len(order) - 1, -1, -1):
            i = order[rank]
            unit = problem.units[i]
            if (
                not on[i, t]
                or missing_power(problem, t, floor - unit.pmin, capacity - unit.pmax)[0]
            ):
                continue
            if not can_stop(problem, on, i, t):
                continue
            if np.isnan(price):
                price = period_cost(problem, on, t)[1]
            staying = running_cost(problem, i, price) + switching_cost(problem, on, i)
            on[i, t] = False
            if switching_cost(problem, on, i) >= staying:
                on[i, t] = True
            else:
                floor, capacity, stopped = floor - unit.pmin, capacity - unit.pmax, True
    return stopped


@kernel
def is_covered(problem: Problem, on: np.ndarray) -> bool:
    """Whether every period can meet its demand and reserve, ramps aside."""
    for t in range(on.shape[1]):
        floor, capacity = committed_range(problem, on, t)
        short, surplus = missing_power(problem, t, floor, capacity)
        if short or surplus:
            return False
    return True
