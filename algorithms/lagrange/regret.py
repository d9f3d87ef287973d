"""What it costs, at the best prices, to go against a unit's best plan.

A cell whose regret is larger than the open gap can be fixed.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.interface import Context
from algorithms.kernels.commitment.relaxation import Plan, Prices, empty_plan
from algorithms.kernels.problem import FREE, OFF, ON, Problem
from algorithms.lagrange.dual import Dual
from algorithms.lagrange.spell_costs import Workspace, workspace_for
from algorithms.lagrange.unit_dp import best_plan, for_each_unit
from algorithms.milp.groups import Groups

ROUNDING = 1e-9
SMALLEST_REGRET = 1e-30
"""Stands in for 0 in a division."""


class Regrets(NamedTuple):
    """A schedule costs at least `bound`, plus any one cell's `amount` for each unit not as `on`."""

    bound: float
    on: np.ndarray
    amount: np.ndarray

    def within(self, groups: Groups, margin: float) -> Groups:
        """The groups' limits, narrowed to schedules that may cost less than `bound` + `margin`."""
        if margin == np.inf:
            return groups
        sizes = groups.sizes[:, None]
        affordable = (margin + ROUNDING) / np.maximum(self.amount, SMALLEST_REGRET)
        differing = np.minimum(affordable, sizes).astype(np.int64)
        low = np.where(self.on, sizes - differing, 0)
        high = np.where(self.on, sizes, differing)
        return groups._replace(low=np.maximum(groups.low, low), high=np.minimum(groups.high, high))


def regrets_of(groups: Groups, dual: Dual, context: Context) -> Regrets:
    """Groups that the deadline leaves out have no regrets, which fixes nothing."""
    problem = groups.problem._replace(status=groups.problem.status.copy())
    work = workspace_for(problem)
    plan = empty_plan(problem.status.shape[1:])
    on = np.zeros(problem.status.shape, dtype=bool)
    amount = np.zeros(problem.status.shape)
    prices = for_each_unit(dual.prices, problem)
    for i in range(len(on)):
        if context.expired():
            break
        _fill(
            problem, i, Prices(prices.output[i], prices.capacity[i]), work, plan, on[i], amount[i]
        )
    return Regrets(dual.bound, on, amount)


@kernel
def _fill(
    problem: Problem,
    i: int,
    prices: Prices,
    work: Workspace,
    plan: Plan,
    on: np.ndarray,
    amount: np.ndarray,
) -> None:
    """Plan the unit once freely, then once for each cell with that cell forced the other way."""
    least = best_plan(problem, i, prices, work, plan)
    for t in range(len(on)):
        on[t] = plan.on[t]
        amount[t] = np.inf
    for t in range(len(on)):
        if problem.status[i, t] == FREE:
            problem.status[i, t] = OFF if on[t] else ON
            amount[t] = max(best_plan(problem, i, prices, work, plan) - least, 0.0)
            problem.status[i, t] = FREE
