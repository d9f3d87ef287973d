"""Keeps the best schedule of a search."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from algorithms.interface import Context, Solution
from algorithms.kernels.costs import priority_order, schedule_cost
from algorithms.kernels.dispatch import Dispatch, exact_dispatch
from algorithms.kernels.envelope import envelope_of, misses_of
from algorithms.kernels.priority import is_covered
from algorithms.kernels.problem import Problem
from algorithms.kernels.repair import dispatch_with_repair


class Incumbent:
    """The cheapest feasible schedule offered so far; until there is one, the one that misses by least."""

    def __init__(
        self, problem: Problem, context: Context, dispatch: Callable[[Problem, np.ndarray], Dispatch] = exact_dispatch
    ) -> None:
        self.on, self.power = np.zeros(problem.status.shape, dtype=bool), np.zeros(problem.status.shape)
        self._problem, self._context, self._dispatch = problem, context, dispatch
        self._order = priority_order(problem)
        self._rank = math.inf, math.inf

    @property
    def cost(self) -> float:
        """Infinite while no schedule is feasible."""
        missed, cost = self._rank
        return math.inf if missed else cost

    def offer(self, on: np.ndarray) -> bool:
        """Repair and dispatch a commitment. Say whether it is the best so far."""
        on = on.copy()
        dispatch = dispatch_with_repair(self._problem, on, self._order, self._dispatch, self._context)
        return self.offer_schedule(on, dispatch.power)

    def offer_schedule(self, on: np.ndarray, power: np.ndarray) -> bool:
        """Offer outputs that keep their units' limits and ramps."""
        missed = misses_of(self._problem, on, envelope_of(self._problem, on), power).total()
        rank = missed, schedule_cost(self._problem, on, power)
        if rank >= self._rank:
            return False
        self.on, self.power, self._rank = on, power, rank
        self._context.report(self.cost)
        return True

    def note(self, on: np.ndarray, cost: float) -> None:
        """Report a legal commitment's cost without dispatching it, if no ramp can change that cost."""
        if not self._problem.units["ramp_limited"].any() and is_covered(self._problem, on):
            self._context.report(cost)

    def solution(self, **extras: Any) -> Solution:
        return Solution(self.on, self.power, **extras)
