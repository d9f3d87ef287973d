"""Finds the prices that give the best bound: first by simple steps, and then by the core."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.commitment.relaxation import Plan, Prices, system_value
from algorithms.kernels.costs import typical_price
from algorithms.kernels.problem import Unschedulable
from algorithms.lagrange.core import Core, Limits, Pricing
from algorithms.lagrange.cuts import add_cuts
from algorithms.lagrange.planner import Planner
from algorithms.lagrange.unit_prices import for_each_unit
from algorithms.milp.groups import Groups
from algorithms.milp.search import Search

FIRST_MOVE = 0.05
"""The first step, as a share of the mean price."""
FIRST_STEPS = 30
STEP_GROWTH = 1.2
STEP_SHRINK = 0.5

SYSTEM_RADIUS = 0.5
NEW_ROW_RADIUS = 8
"""As multiples of the first step."""
ACCURACY = 2e-5
ACCURACIES_IN_GAP = 5
MOST_ITERATIONS = 300
GOOD_SHARE = 0.3
"""Prices that deliver this share of what the core promised earn it a wider box."""
BOX_GROWTH = 2
BOX_LEAP = 5
WIDEST_BOX = 1e8
"""On an infeasible case prices rise without end, and past this they are not exact enough."""

MOST_CUT_ROUNDS = 10
SMALLEST_CUT_GAIN = 0.02
"""As a share of the gap that is asked."""


class Evaluation(NamedTuple):
    """Every group's best plan at some prices."""

    bound: float
    prices: Prices
    plan: Plan


def first_core(search: Search, planner: Planner, first: Prices) -> Core:
    """A core that rests at the best plans for one bus, with its box around their prices."""
    groups = search.groups
    groups = groups._replace(problem=groups.problem._replace(periods=search.view.periods))

    def evaluate(prices: Prices) -> Evaluation:
        for_each = for_each_unit(prices, groups.low.shape)
        values, plan = planner.plan(for_each, groups.low, groups.high)
        if np.isinf(values).any():
            raise Unschedulable(
                "a unit's restrictions, minimum times and ramps leave it no legal path"
            )
        bound = groups.sizes @ values + system_value(groups.problem, prices)
        if not search.further:
            search.raise_bound(bound - _saved_by_tolerance(search, prices))
        return Evaluation(bound, prices, plan)

    step = FIRST_MOVE * (float(np.abs(first.output).mean()) or typical_price(groups.problem))
    start = first_steps(groups, evaluate, first, step, search.context)
    core = Core(search, planner, start.plan, NEW_ROW_RADIUS * step)
    rows = core.rows
    rows.centre[core.system_rows] = start.prices
    rows.radii[core.system_rows] = SYSTEM_RADIUS * step
    rows.move_box(rows.centre, rows.radii)
    return core


def ascend(search: Search, core: Core) -> Pricing:
    """Raise the search's bound until it is near the best that prices can give."""
    accuracy = min(ACCURACY, search.gap / ACCURACIES_IN_GAP)
    core.restrict(Limits(search.groups.low, search.groups.high))
    rows = core.rows
    best: Pricing | None = None
    for _ in range(MOST_ITERATIONS):
        if not core.solve_awake():
            raise Unschedulable("a unit or a store cannot keep its own rules")
        values = core.linear.values()
        promised = core.linear.objective()
        pricing = core.price()
        search.raise_bound(pricing.bound)
        before = best.bound if best else -math.inf
        if best is None or pricing.bound > before:
            best = pricing

        at_edge = rows.at_edge(values)
        is_close = promised - pricing.bound <= accuracy * abs(promised) or not pricing.woken
        has_delivered = pricing.bound - before >= GOOD_SHARE * (promised - before)
        growth = BOX_LEAP if is_close else BOX_GROWTH if has_delivered else 1
        radii = rows.radii * np.where(at_edge, growth, 1)
        if search.done or radii.max() > WIDEST_BOX:
            break
        has_new_rows = core.flows is not None and core.flows.add_passed(values)
        if is_close and not at_edge.any() and not has_new_rows:
            break
        rows.move_box(best.duals, radii)
    assert best
    return best


def ascend_with_cuts(search: Search, core: Core) -> Pricing:
    """Add cuts for as long as they raise the bound."""
    pricing = ascend(search, core)
    for _ in range(MOST_CUT_ROUNDS):
        before = pricing.bound
        if search.done or not add_cuts(core):
            break
        pricing = ascend(search, core)
        if pricing.bound - before < SMALLEST_CUT_GAIN * search.gap * abs(before):
            break
    return pricing


def _saved_by_tolerance(search: Search, prices: Prices) -> float:
    """Where a price is above that of the tolerance, the relaxed problem uses the tolerance up."""
    paid = np.abs([prices.output + prices.capacity, prices.capacity])
    return search.tolerance.most_mw * float((paid - search.tolerance.price).clip(0).sum())


def first_steps(
    groups: Groups,
    evaluate: Callable[[Prices], Evaluation],
    first: Prices,
    first_step: float,
    context: Context,
) -> Evaluation:
    """Move each price by the sign of its imbalance. That spares the master a long way."""
    periods = groups.problem.periods
    curtailable = periods["low"] != periods["high"]
    best = trial = evaluate(first)
    # Each has a row for energy and one for reserve.
    step = np.full((2, len(periods)), first_step)
    last_direction = np.zeros(step.shape)

    for _ in range(FIRST_STEPS):
        if context.expired():
            break
        direction = _direction(groups, trial)
        # A price that keeps its direction speeds up; one that has overshot slows down.
        step[direction * last_direction > 0] *= STEP_GROWTH
        step[direction * last_direction < 0] *= STEP_SHRINK
        last_direction = direction

        energy = trial.prices.output + trial.prices.capacity
        new_energy, new_premium = np.array([energy, trial.prices.capacity]) + step * direction
        new_energy[curtailable & (new_energy * energy < 0)] = 0.0  # Curtailment holds a price at 0.
        new_premium = new_premium.clip(0)
        trial = evaluate(Prices(new_energy - new_premium, new_premium))
        if trial.bound > best.bound:
            best = trial
    return best


def _direction(groups: Groups, trial: Evaluation) -> np.ndarray:
    """For energy and for reserve: 1 where the plans give too little, -1 where too much."""
    periods = groups.problem.periods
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
