"""Plans all units at some prices, on any number of threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from queue import Empty, SimpleQueue

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.commitment.relaxation import Plan, empty_plan
from algorithms.kernels.highs.run import OutOfTime
from algorithms.kernels.problem import FREE, OFF, ON
from algorithms.lagrange.spell_costs import Workspace, workspace_for
from algorithms.lagrange.unit_dp import plan_some, regrets_of_some
from algorithms.lagrange.unit_prices import UnitPrices
from algorithms.milp.groups import Groups

STEPS_IN_A_BATCH = 100_000
"""A plan takes up to the square of the horizon in steps. So many take a few milliseconds."""

Job = Callable[[Workspace, int, int], None]
"""Works on the groups from the first number to before the second."""


class Planner:
    """Each group is planned alone, so no result depends on the threads. It raises `OutOfTime`."""

    def __init__(self, groups: Groups, context: Context, threads: int = 1) -> None:
        self.threads = threads
        self._groups = groups
        self._context = context
        self._workspaces: list[Workspace] = []

    def with_threads(self, threads: int) -> "Planner":
        return Planner(self._groups, self._context, threads)

    def plan(
        self, prices: UnitPrices, low: np.ndarray, high: np.ndarray
    ) -> tuple[np.ndarray, Plan]:
        """Each group's least cost less earnings for one unit, infinite if it has none, and how.

        The plans keep those limits on the counts that hold for all of a group's units.
        """
        status = self._groups.problem.status.copy()
        is_free = status == FREE
        status[is_free & (low == self._groups.sizes[:, None])] = ON
        status[is_free & (high == 0)] = OFF
        problem = self._groups.problem._replace(status=status)
        values = np.empty(len(status))
        plan = empty_plan(status.shape)

        def job(work: Workspace, first: int, end: int) -> None:
            plan_some(problem, prices, work, plan, values, first, end)

        self._share_out(job, plans_of_a_group=1)
        return values, plan

    def regrets(self, prices: UnitPrices) -> tuple[np.ndarray, np.ndarray]:
        """Each group's best path, and what it costs one unit to leave that path in each cell."""
        problem = self._groups.problem._replace(status=self._groups.problem.status.copy())
        on = np.zeros(problem.status.shape, dtype=bool)
        amount = np.zeros(on.shape)

        def job(work: Workspace, first: int, end: int) -> None:
            regrets_of_some(problem, prices, work, on, amount, first, end)

        self._share_out(job, plans_of_a_group=len(problem.periods))
        return on, amount

    def _share_out(self, job: Job, plans_of_a_group: int) -> None:
        count, periods = self._groups.low.shape
        at_once = max(STEPS_IN_A_BATCH // (plans_of_a_group * periods**2), 1)
        batches: SimpleQueue[tuple[int, int]] = SimpleQueue()
        for first in range(0, count, at_once):
            batches.put((first, min(first + at_once, count)))

        def work_off(work: Workspace) -> None:
            while not self._context.expired():
                try:
                    job(work, *batches.get_nowait())
                except Empty:
                    return
            raise OutOfTime

        threads = min(self.threads, batches.qsize())
        while len(self._workspaces) < threads:
            self._workspaces.append(workspace_for(self._groups.problem))
        own, *others = self._workspaces[:threads]
        with ThreadPoolExecutor(threads) as pool:
            helpers = [pool.submit(work_off, work) for work in others]
            work_off(own)
            for helper in helpers:
                helper.result()
