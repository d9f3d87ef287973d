"""Finds the prices by a cutting-plane method with a model for each group, kept steady by a box around the best prices.

Its linear program is the Dantzig-Wolfe master: it mixes the plans seen so far so that they meet demand and reserve.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.commitment.relaxation import Plan, Prices, empty_plan, system_value
from algorithms.kernels.costs import typical_price
from algorithms.kernels.highs.linear import LinearModel
from algorithms.kernels.highs.run import Ending, SolverError
from algorithms.kernels.problem import Unschedulable
from algorithms.lagrange.unit_dp import best_plans, workspace_for
from algorithms.milp.groups import Groups
from algorithms.milp.model import Slack
from algorithms.milp.progress import Progress

MOST_ITERATIONS = 300
FIRST_STEPS = 30
WIDEST_BOX = 1e8
"""On an infeasible case prices rise without end, and past this their arithmetic is not exact enough."""


class Dual(NamedTuple):
    bound: float
    prices: Prices
    values: np.ndarray
    """Each group's least cost less earnings, for one unit, at these prices."""
    counts: np.ndarray
    """The master's mixture, by group and period; fractional where plans are mixed."""
    power: np.ndarray
    capacity: np.ndarray
    mixed: np.ndarray
    """Which groups follow more than one plan."""


class _Evaluation(NamedTuple):
    bound: float
    prices: Prices
    values: np.ndarray
    plan: Plan


def solve_dual(progress: Progress, first: Prices, accuracy: float) -> Dual:
    """Raise the search's bound until it is within `accuracy` of the best that prices can give."""
    groups = progress.groups
    problem = groups.problem
    context = progress.context
    work = workspace_for(problem)

    def evaluate(prices: Prices) -> _Evaluation:
        plan = empty_plan(problem.status.shape)
        values = best_plans(problem, prices, work, plan, context)
        if np.isinf(values).any():
            raise Unschedulable(
                "a unit's restrictions, minimum times and ramps leave it no legal path"
            )
        bound = (
            groups.sizes @ values
            + system_value(problem, prices)
            - _saved_by_tolerance(progress, prices)
        )
        progress.raise_bound(bound)
        return _Evaluation(bound, prices, values, plan)

    scale = float(np.abs(first.output).mean()) or typical_price(problem)
    centre = _first_steps(groups, evaluate, first, scale, context)
    master = _Master(groups, centre, progress.tolerance, context)
    radius = 0.05 * scale
    for _ in range(MOST_ITERATIONS):
        if progress.done or radius > WIDEST_BOX:
            break
        prices, predicted, boxed = master.solve(centre.prices, radius)
        trial = evaluate(prices)
        master.add(trial)
        hoped, gained = predicted - centre.bound, trial.bound - centre.bound
        if gained > 0:
            centre = trial
        if hoped <= accuracy * abs(centre.bound):
            if not boxed:
                break
            radius *= 3
        elif gained > 0.4 * hoped and boxed:
            radius *= 1.5
        elif gained < -hoped:
            radius *= 0.7
    return Dual(centre.bound, centre.prices, centre.values, *master.mixture())


def _saved_by_tolerance(progress: Progress, prices: Prices) -> float:
    """Where a price is above that of the tolerance, the relaxed problem uses the tolerance up."""
    paid = np.abs([prices.output + prices.capacity, prices.capacity])
    return progress.tolerance.most_mw * float((paid - progress.tolerance.price).clip(0).sum())


def _first_steps(
    groups: Groups,
    evaluate: Callable[[Prices], _Evaluation],
    prices: Prices,
    scale: float,
    context: Context,
) -> _Evaluation:
    """Move each price by the sign of its imbalance. It costs no LP, and spares the master a long way."""
    periods = groups.problem.periods
    best = trial = evaluate(prices)
    step, before = np.full((2, len(periods)), 0.05 * scale), np.zeros((2, len(periods)))
    for _ in range(FIRST_STEPS):
        if context.expired():
            break
        energy, reserve = trial.prices.output + trial.prices.capacity, trial.prices.capacity
        power, capacity = groups.sizes @ trial.plan.power, groups.sizes @ trial.plan.capacity
        wanted = np.where(
            energy > 0,
            periods["low"],
            np.where(energy < 0, periods["high"], power.clip(periods["low"], periods["high"])),
        )
        direction = np.sign([wanted - power, periods["reserve"] - capacity + power])
        direction[1] *= (reserve > 0) | (direction[1] > 0)
        step *= np.choose((direction * before).astype(int) + 1, [0.5, 1.0, 1.2])
        moved, before = np.array([energy, reserve]) + step * direction, direction
        moved[0] *= (moved[0] * energy >= 0) | (
            periods["low"] == periods["high"]
        )  # Curtailment holds a price at 0.
        trial = evaluate(Prices(moved[0] - moved[1].clip(0), moved[1].clip(0)))
        best = max(best, trial, key=lambda evaluation: evaluation.bound)
    return best


class _Master:
    """Each plan enters as its difference from the group's first plan, which keeps the matrix sparse."""

    def __init__(
        self, groups: Groups, first: _Evaluation, tolerance: Slack, context: Context
    ) -> None:
        self._groups, self._base, self._base_costs = groups, first.plan, _costs(first)
        self.model = model = LinearModel(context)
        model.set(
            presolve="off", simplex_strategy=4
        )  # New columns and costs leave the last basis feasible.
        periods = groups.problem.periods
        every = np.ones(len(periods), dtype=bool)
        power, reserve = (groups.sizes @ rows for rows in _contributions(first.plan))
        self._box = more, less, more_reserve, less_reserve = model.variables(np.tile(every, (4, 1)))
        short, surplus, unreserved = model.variables(
            np.tile(every, (3, 1)), 0.0, tolerance.most_mw, tolerance.price
        )
        self._first_plan_column = model.highs.getNumCol()
        supply = (1, more), (-1, less), (1, short), (-1, surplus)
        self._balance = model.rows(
            every, *supply, low=periods["low"].clip(0) - power, high=periods["high"] - power
        )
        held = (1, more_reserve), (-1, less_reserve), (1, unreserved)
        self._reserve = model.rows(every, *held, low=periods["reserve"] - reserve)
        self._shares = model.rows(np.ones(len(groups.sizes), dtype=bool), (0, 0), high=groups.sizes)
        self._owners: list[np.ndarray] = []
        self._plans: list[Plan] = []
        self._held = np.zeros(len(groups.sizes))
        self._weights = np.zeros(0)

    def solve(self, centre: Prices, radius: float) -> tuple[Prices, float, bool]:
        """The best prices in the box by the plans so far, the bound that they promise, and whether the box binds."""
        energy, reserve = centre.output + centre.capacity, centre.capacity
        self.model.price(
            self._box,
            [energy + radius, radius - energy, reserve + radius, (radius - reserve).clip(max=0)],
        )
        if self.model.solve_lp() is not Ending.OPTIMAL:
            raise SolverError("HiGHS finds no optimum for a master problem, which always has one")
        values, duals = self.model.values(), self.model.duals()
        self._weights, self._held = values[self._first_plan_column : -1], duals[self._shares]
        premium = duals[self._reserve].clip(0)
        promised = self.model.objective() + self._groups.sizes @ self._base_costs
        boxed = (values[self._box[:3]] > 1e-6).any() or (
            (values[self._box[3]] > 1e-6) & (reserve > radius)
        ).any()
        return Prices(duals[self._balance] - premium, premium), promised, bool(boxed)

    def add(self, trial: _Evaluation) -> None:
        """Add the plans that beat all of their group's earlier ones at the trial's prices."""
        base_values = self._base_costs - _earnings(self._base, trial.prices)
        better = np.flatnonzero(
            trial.values - base_values - self._held < -1e-9 * (1 + np.abs(trial.values))
        )
        plans = Plan(*(rows[better] for rows in trial.plan))
        changes = [
            new - old[better]
            for new, old in zip(_contributions(plans), _contributions(self._base), strict=True)
        ]
        entries = np.hstack([*changes, np.ones((len(better), 1))])
        rows = np.hstack(
            [
                np.tile([*self._balance, *self._reserve], (len(better), 1)),
                self._shares[better, None],
            ]
        )
        self.model.columns(
            (_costs(trial) - self._base_costs)[better],
            rows,
            np.where(np.abs(entries) > 1e-8, entries, 0.0),
        )
        self._owners.append(better)
        self._plans.append(plans)

    def mixture(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        sizes = self._groups.sizes
        counts, power, capacity = sums = [
            sizes[:, None] * rows.astype(float) for rows in self._base
        ]
        largest, rest, first = np.zeros(len(sizes)), sizes.astype(float), 0
        for owners, plans in zip(self._owners, self._plans, strict=True):
            weights = self._weights[first : first + len(owners)]
            if len(weights):
                for total, new, old in zip(sums, plans, self._base, strict=True):
                    total[owners] += weights[:, None] * (new.astype(float) - old[owners])
                largest[owners], rest[owners] = (
                    np.maximum(largest[owners], weights),
                    rest[owners] - weights,
                )
            first += len(owners)
        return counts, power, capacity, np.maximum(largest, rest) < sizes - 1e-6


def _contributions(plan: Plan) -> tuple[np.ndarray, np.ndarray]:
    return plan.power, plan.capacity - plan.power


def _earnings(plan: Plan, prices: Prices) -> np.ndarray:
    return np.einsum("it,t->i", plan.power, prices.output) + np.einsum(
        "it,t->i", plan.capacity, prices.capacity
    )


def _costs(evaluation: _Evaluation) -> np.ndarray:
    return evaluation.values + _earnings(evaluation.plan, evaluation.prices)
