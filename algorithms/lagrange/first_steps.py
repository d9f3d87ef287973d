"""Rough prices for one bus, by simple steps. They spare the core a long way."""

from typing import NamedTuple

import numpy as np

from algorithms.kernels.commitment.relaxation import Plan, Prices, system_value
from algorithms.kernels.problem import Unschedulable
from algorithms.lagrange.planner import Planner
from algorithms.lagrange.unit_prices import for_each_unit
from algorithms.milp.search import Search

STEPS = 15
STEP_GROWTH = 1.2
STEP_SHRINK = 0.5


class Evaluation(NamedTuple):
    """Every group's best plan at some prices."""

    value: float
    """Of the relaxed problem on one bus."""
    prices: Prices
    plan: Plan


def first_steps(search: Search, planner: Planner, first: Prices, first_step: float) -> Evaluation:
    """Move each price by the sign of its imbalance, and return the best."""
    periods = search.view.periods
    curtailable = periods["low"] != periods["high"]
    best = trial = _evaluate(search, planner, first)
    # Each has a row for energy and one for reserve.
    step = np.full((2, len(periods)), first_step)
    last_direction = np.zeros(step.shape)

    for _ in range(STEPS):
        direction = _direction(search, trial)
        # A price that keeps its direction speeds up; one that has overshot slows down.
        step[direction * last_direction > 0] *= STEP_GROWTH
        step[direction * last_direction < 0] *= STEP_SHRINK
        last_direction = direction

        energy = trial.prices.output + trial.prices.capacity
        new_energy, new_premium = np.array([energy, trial.prices.capacity]) + step * direction
        new_energy[curtailable & (new_energy * energy < 0)] = 0.0  # Curtailment holds a price at 0.
        new_premium = new_premium.clip(0)
        trial = _evaluate(search, planner, Prices(new_energy - new_premium, new_premium))
        if trial.value > best.value:
            best = trial
    return best


def _evaluate(search: Search, planner: Planner, prices: Prices) -> Evaluation:
    """Its value is a bound, unless the one bus stands in for further components."""
    groups = search.groups
    values, plan = planner.plan(for_each_unit(prices, groups.low.shape), groups.low, groups.high)
    if np.isinf(values).any():
        raise Unschedulable("a unit's restrictions, minimum times and ramps leave it no legal path")
    value = groups.sizes @ values + system_value(search.view, prices)
    if not search.further:
        search.raise_bound(value - _saved_by_tolerance(search, prices))
    return Evaluation(value, prices, plan)


def _saved_by_tolerance(search: Search, prices: Prices) -> float:
    """Where a price is above that of the tolerance, the relaxed problem uses the tolerance up."""
    paid = np.abs([prices.output + prices.capacity, prices.capacity])
    return search.tolerance.most_mw * float((paid - search.tolerance.price).clip(0).sum())


def _direction(search: Search, trial: Evaluation) -> np.ndarray:
    """For energy and for reserve: 1 where the plans give too little, -1 where too much."""
    groups = search.groups
    periods = search.view.periods
    energy = trial.prices.output + trial.prices.capacity
    power = groups.sizes @ trial.plan.power
    capacity = groups.sizes @ trial.plan.capacity

    # Renewables give all at a positive price, least at a negative one, and what is needed at 0.
    wanted = power.clip(periods["low"], periods["high"])
    wanted[energy > 0] = periods["low"][energy > 0]
    wanted[energy < 0] = periods["high"][energy < 0]
    for_reserve = np.sign(periods["reserve"] - capacity + power)
    for_reserve[(trial.prices.capacity <= 0) & (for_reserve < 0)] = 0.0
    return np.array([np.sign(wanted - power), for_reserve])
