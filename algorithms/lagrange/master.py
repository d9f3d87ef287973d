"""The Dantzig-Wolfe master: it mixes the plans seen so far so that they meet demand and reserve.

Its duals are the next prices to try. Variables that buy and sell at the edges of a box keep those
prices near the best so far.
"""

from typing import NamedTuple

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.commitment.relaxation import Plan, Prices
from algorithms.kernels.highs.linear import LinearModel
from algorithms.kernels.highs.run import Ending, SolverError
from algorithms.milp.groups import Groups
from algorithms.milp.model import Slack

PRIMAL_SIMPLEX = 4
IN_USE = 1e-6
"""A variable below this is zero but for rounding."""
SMALLEST_GAIN = 1e-9
SMALLEST_ENTRY_MW = 1e-8


class Evaluation(NamedTuple):
    """Every group's best plan at some prices."""

    bound: float
    prices: Prices
    values: np.ndarray
    """Each group's least cost less earnings, for one unit."""
    plan: Plan

    def costs(self) -> np.ndarray:
        return self.values + _earnings(self.plan, self.prices)


class Proposal(NamedTuple):
    """The best prices in the box, by the plans so far."""

    prices: Prices
    promised_bound: float
    boxed: bool
    """Better prices may lie outside the box."""


class Mixture(NamedTuple):
    """The master's solution by group and period. It is fractional where plans are mixed."""

    counts: np.ndarray
    power: np.ndarray
    capacity: np.ndarray
    mixed: np.ndarray
    """Which groups follow more than one plan."""


class Master:
    """Each plan enters as its difference from the group's first, which keeps the matrix sparse."""

    def __init__(
        self, groups: Groups, first: Evaluation, tolerance: Slack, context: Context
    ) -> None:
        self._sizes = groups.sizes
        self._base = first.plan
        self._base_costs = first.costs()
        self._model = model = LinearModel(context)
        # New columns and costs leave the last basis feasible.
        model.set(presolve="off", simplex_strategy=PRIMAL_SIMPLEX)

        periods = groups.problem.periods
        every = np.ones(len(periods), dtype=bool)
        self._box = model.variables(np.tile(every, (4, 1)))
        bought, sold, reserve_bought, reserve_sold = self._box
        slack = model.variables(np.tile(every, (3, 1)), 0.0, tolerance.most_mw, tolerance.price)
        short, surplus, unreserved = slack
        self._first_plan_column = self._box.size + slack.size

        power = groups.sizes @ first.plan.power
        supply = (1, bought), (-1, sold), (1, short), (-1, surplus)
        least = periods["low"].clip(0) - power
        self._balance = model.rows(every, *supply, low=least, high=periods["high"] - power)
        reserve = groups.sizes @ reserve_of(first.plan)
        held = (1, reserve_bought), (-1, reserve_sold), (1, unreserved)
        self._reserve = model.rows(every, *held, low=periods["reserve"] - reserve)
        # These rows begin empty. Each keeps a group's plans from adding up to more than its units.
        self._shares = model.rows(np.ones(len(groups.sizes), dtype=bool), (0, 0), high=groups.sizes)

        self._added: list[tuple[np.ndarray, Plan]] = []
        """The groups that gained a plan in each round, and those plans."""
        self._weights = np.zeros(0)
        self._best_gain = np.zeros(len(groups.sizes))
        """By how much each group's best plan so far beats its first, at the last prices."""

    def propose(self, centre: Prices, radius: float) -> Proposal:
        model = self._model
        energy = centre.output + centre.capacity
        premium = centre.capacity
        edges = [energy + radius, radius - energy, premium + radius, (radius - premium).clip(max=0)]
        model.price(self._box, edges)
        if model.solve_lp() is not Ending.OPTIMAL:
            raise SolverError("HiGHS finds no optimum for a master problem, which always has one")

        values = model.values()
        duals = model.duals()
        self._weights = values[self._first_plan_column : -1]
        self._best_gain = duals[self._shares]
        bought, sold, reserve_bought, reserve_sold = values[self._box] > IN_USE
        # A premium cannot fall below 0, so an edge there is not the box's.
        boxed = (bought | sold | reserve_bought | (reserve_sold & (premium > radius))).any()
        new_premium = duals[self._reserve].clip(0)
        return Proposal(
            prices=Prices(duals[self._balance] - new_premium, new_premium),
            promised_bound=model.objective() + self._sizes @ self._base_costs,
            boxed=bool(boxed),
        )

    def add(self, trial: Evaluation) -> None:
        """Add the plans that beat all of their group's earlier ones at the trial's prices."""
        base_values = self._base_costs - _earnings(self._base, trial.prices)
        reduced_costs = trial.values - base_values - self._best_gain
        owners = np.flatnonzero(reduced_costs < -SMALLEST_GAIN * (1 + np.abs(trial.values)))
        plans = Plan(*(rows[owners] for rows in trial.plan))

        more_power = plans.power - self._base.power[owners]
        more_reserve = reserve_of(plans) - reserve_of(self._base)[owners]
        entries = np.hstack([more_power, more_reserve, np.ones((len(owners), 1))])
        entries[np.abs(entries) <= SMALLEST_ENTRY_MW] = 0.0
        system_rows = np.tile([*self._balance, *self._reserve], (len(owners), 1))
        rows = np.hstack([system_rows, self._shares[owners, None]])
        self._model.columns((trial.costs() - self._base_costs)[owners], rows, entries)
        self._added.append((owners, plans))

    def mixture(self) -> Mixture:
        return mixture_of(self._sizes, self._base, self._added, self._weights)


def mixture_of(
    sizes: np.ndarray, base: Plan, added: list[tuple[np.ndarray, Plan]], all_weights: np.ndarray
) -> Mixture:
    """Each added plan's weight says how many of its group's units follow it, and not `base`."""
    counts, power, capacity = (sizes[:, None] * rows.astype(float) for rows in base)
    on_one_added_plan = np.zeros(len(sizes))
    on_first_plan = sizes.astype(float)
    column = 0
    for owners, plans in added:
        weights = all_weights[column : column + len(owners)]
        column += len(owners)
        if not len(weights):
            continue  # These came after the last solve.
        for total, new, old in zip((counts, power, capacity), plans, base, strict=True):
            total[owners] += weights[:, None] * (new.astype(float) - old[owners])
        on_one_added_plan[owners] = np.maximum(on_one_added_plan[owners], weights)
        on_first_plan[owners] -= weights
    mixed = np.maximum(on_one_added_plan, on_first_plan) < sizes - IN_USE
    return Mixture(counts, power, capacity, mixed)


def reserve_of(plan: Plan) -> np.ndarray:
    return plan.capacity - plan.power


def _earnings(plan: Plan, prices: Prices) -> np.ndarray:
    for_output = np.einsum("it,t->i", plan.power, prices.output)
    return for_output + np.einsum("it,t->i", plan.capacity, prices.capacity)
