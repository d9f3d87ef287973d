"""What it costs, at the best prices, to go against a unit's best plan. Above the gap, the cell can be fixed."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.interface import Context
from algorithms.kernels.commitment.relaxation import Plan, Prices, empty_plan
from algorithms.kernels.problem import FREE, OFF, ON, Problem
from algorithms.lagrange.dual import Dual
from algorithms.lagrange.unit_dp import Workspace, best_plan, workspace_for
from algorithms.milp.groups import Groups


class Regrets(NamedTuple):
    """Any schedule costs at least `bound`, plus `amount` for each unit that differs from `on` in a given cell."""

    bound: float
    on: np.ndarray
    amount: np.ndarray

    def within(self, groups: Groups, margin: float) -> Groups:
        """The groups' limits, narrowed to the schedules that may cost less than `bound` + `margin`."""
        if margin == np.inf:
            return groups
        sizes = groups.sizes[:, None]
        differing = np.minimum((margin + 1e-9) / np.maximum(self.amount, 1e-30), sizes).astype(
            np.int64
        )
        low, high = np.where(self.on, sizes - differing, 0), np.where(self.on, sizes, differing)
        return groups._replace(low=np.maximum(groups.low, low), high=np.minimum(groups.high, high))


def regrets_of(groups: Groups, dual: Dual, context: Context) -> Regrets:
    problem = groups.problem._replace(status=groups.problem.status.copy())
    work, plan = workspace_for(problem), empty_plan(problem.status.shape[1:])
    on, amount = np.zeros(problem.status.shape, dtype=bool), np.zeros(problem.status.shape)
    for i in range(len(on)):
        if context.expired():
            break
        _fill(problem, i, dual.prices, work, plan, on[i], amount[i])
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
    least = best_plan(problem, i, prices, work, plan)
    for t in range(len(on)):
        on[t], amount[t] = plan.on[t], np.inf
    for t in range(len(on)):
        if problem.status[i, t] == FREE:
            problem.status[i, t] = OFF if on[t] else ON
            amount[t] = max(best_plan(problem, i, prices, work, plan) - least, 0.0)
            problem.status[i, t] = FREE
