"""Finds the prices that give the best bound, by a cutting-plane method kept steady by a box."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.commitment.relaxation import Plan, Prices, empty_plan, system_value
from algorithms.kernels.costs import typical_price
from algorithms.kernels.problem import Unschedulable
from algorithms.lagrange.master import Evaluation, Master, Mixture
from algorithms.lagrange.spell_costs import workspace_for
from algorithms.lagrange.unit_dp import best_plans
from algorithms.milp.groups import Groups
from algorithms.milp.search import Search

FIRST_MOVE = 0.05
"""The first step, and the box's first radius, as a share of the mean price."""

FIRST_STEPS = 30
STEP_GROWTH = 1.2
STEP_SHRINK = 0.5

MOST_ITERATIONS = 300
GOOD_SHARE = 0.4
"""Prices that deliver this share of what the master promised earn it a wider box."""
BOX_GROWTH = 1.5
BOX_LEAP = 3
BOX_SHRINK = 0.7
WIDEST_BOX = 1e8
"""On an infeasible case prices rise without end, and past this they are not exact enough."""


class Dual(NamedTuple):
    """The best prices found, their bound, and the master's last solution."""

    bound: float
    prices: Prices
    mixture: Mixture


def solve_dual(search: Search, first: Prices, accuracy: float) -> Dual:
    """Raise the search's bound until it is within `accuracy` of the best that prices can give."""
    groups = search.groups
    evaluate = _evaluator(search)
    mean_price = float(np.abs(first.output).mean()) or typical_price(groups.problem)
    radius = FIRST_MOVE * mean_price
    centre = first_steps(groups, evaluate, first, radius, search.context)
    master = Master(groups, centre, search.tolerance, search.context)

    for _ in range(MOST_ITERATIONS):
        if search.done or radius > WIDEST_BOX:
            break
        proposal = master.propose(centre.prices, radius)
        trial = evaluate(proposal.prices)
        master.add(trial)
        promised = proposal.promised_bound - centre.bound
        gained = trial.bound - centre.bound
        if gained > 0:
            centre = trial

        if promised <= accuracy * abs(centre.bound):
            if not proposal.boxed:
                break
            radius *= BOX_LEAP
        elif gained > GOOD_SHARE * promised and proposal.boxed:
            radius *= BOX_GROWTH
        elif gained < -promised:
            radius *= BOX_SHRINK
    return Dual(centre.bound, centre.prices, master.mixture())


def planner(search: Search) -> Callable[[Prices], tuple[np.ndarray, Plan]]:
    """A function that gives every group's best plan at some prices, and its value for one unit."""
    problem = search.groups.problem
    work = workspace_for(problem)

    def plan_at(prices: Prices) -> tuple[np.ndarray, Plan]:
        plan = empty_plan(problem.status.shape)
        values = best_plans(problem, prices, work, plan, search.context)
        if np.isinf(values).any():
            raise Unschedulable(
                "a unit's restrictions, minimum times and ramps leave it no legal path"
            )
        return values, plan

    return plan_at


def _evaluator(search: Search) -> Callable[[Prices], Evaluation]:
    """A function that plans every group at some prices, and gives the search their bound."""
    groups = search.groups
    plan_at = planner(search)

    def evaluate(prices: Prices) -> Evaluation:
        values, plan = plan_at(prices)
        bound = groups.sizes @ values + system_value(groups.problem, prices)
        bound -= _saved_by_tolerance(search, prices)
        search.raise_bound(bound)
        return Evaluation(bound, prices, values, plan)

    return evaluate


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
