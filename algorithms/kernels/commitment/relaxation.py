"""The Lagrangian relaxation without ramps: balance and reserve are priced, and units plan alone."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.commitment.paths import cheapest_path
from algorithms.kernels.costs import fuel_cost, output_at_price
from algorithms.kernels.problem import FIXED, Problem, Unschedulable


class Prices(NamedTuple):
    """What a unit earns in each period. One more MW of demand costs their sum."""

    output: np.ndarray
    capacity: np.ndarray
    """For each MW of output plus reserve. It is never negative."""


class Plan(NamedTuple):
    """One row for each unit, or a single row."""

    on: np.ndarray
    power: np.ndarray
    capacity: np.ndarray


def empty_plan(shape: tuple[int, ...]) -> Plan:
    """A plan in which nothing runs, for a kernel to write into."""
    return Plan(np.zeros(shape, dtype=bool), np.zeros(shape), np.zeros(shape))


def system_value(problem: Problem, prices: Prices) -> float:
    """The part of the dual value that is not the units': demand and reserve at these prices."""
    periods = problem.periods
    total = prices.output + prices.capacity
    thermal = np.where(total >= 0, periods["low"].clip(0), periods["high"])
    return float(total @ thermal + prices.capacity @ periods["reserve"])


@kernel
def plan_unit(problem: Problem, i: int, prices: Prices, bonus: np.ndarray, plan: Plan) -> float:
    """Write the plan of least cost less earnings for a convex unit, and return that figure.

    Without ramps, a period's best output does not depend on the path. So `running` holds what each
    period costs at that output, less its earnings, and the cheapest path chooses among them.
    `bonus` is what the unit earns in each period just for running.
    """
    on, power, capacity = plan
    running = np.empty(len(on))
    for t in range(len(on)):
        if problem.status[i, t] == FIXED:
            power[t] = capacity[t] = problem.fixed[i, t]
        else:
            power[t] = output_at_price(problem, i, prices.output[t])
            capacity[t] = problem.units[i].pmax
        net_cost = fuel_cost(problem, i, power[t]) - bonus[t]
        running[t] = net_cost - prices.output[t] * power[t] - prices.capacity[t] * capacity[t]
    value = cheapest_path(problem, i, running, on)
    for t in range(len(on)):
        if not on[t]:
            power[t] = capacity[t] = 0.0
    return value


@kernel
def _plan_units(problem: Problem, prices: Prices, plan: Plan) -> float:
    value = 0.0
    no_bonus = np.zeros(len(problem.periods))
    for i in range(len(problem.units)):
        row = Plan(plan.on[i], plan.power[i], plan.capacity[i])
        value += plan_unit(problem, i, prices, no_bonus, row)
    return value


def relax(problem: Problem, prices: Prices) -> tuple[float, Plan]:
    """A lower bound for convex costs, with or without ramps, and the plans that give it."""
    plan = empty_plan(problem.status.shape)
    value = _plan_units(problem, prices, plan)
    if value == np.inf:
        proven = not problem.units["ramp_limited"].any()  # Only ramps have a tolerance.
        reason = "a unit's restrictions and minimum times leave it no legal path"
        raise Unschedulable(reason, proven)
    return value + system_value(problem, prices), plan
