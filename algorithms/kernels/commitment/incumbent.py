"""Keeps the best schedule of a search."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from algorithms.interface import Context, Solution
from algorithms.kernels.commitment.paths import all_legal
from algorithms.kernels.commitment.priced_repair import dispatch_with_priced_repair
from algorithms.kernels.commitment.priority import is_covered
from algorithms.kernels.costs import priority_order, schedule_cost
from algorithms.kernels.dispatch.by_period import Dispatch
from algorithms.kernels.dispatch.exact import exact_dispatch
from algorithms.kernels.envelope import envelope_of, keeps_own_limits, misses_of
from algorithms.kernels.overtime import Overtime
from algorithms.kernels.problem import Problem
from algorithms.ledger import Found

OVERTIME_SECONDS = 0.15
OVERTIME_SHARE = 0.04
"""Overtime is those seconds, and this share of the time that the search has taken."""


def in_overtime(context: Context) -> Context:
    """A search that has used all its time gets a little more, to dispatch what it found."""
    return Overtime(context, OVERTIME_SECONDS + OVERTIME_SHARE * context.elapsed())


class _Rank(NamedTuple):
    """Orders schedules, the best first."""

    breaks_a_units_rule: bool
    missed_mw: float
    cost: float


class Incumbent:
    """The cheapest feasible schedule offered so far; until there is one, the nearest to that."""

    def __init__(
        self,
        problem: Problem,
        context: Context,
        dispatch: Callable[[Problem, np.ndarray], Dispatch] | None = None,
    ) -> None:
        """By default commitments are dispatched exactly."""
        self.on = np.zeros(problem.status.shape, dtype=bool)
        self.power = np.zeros(problem.status.shape)
        self._problem = problem
        self._context = context
        self._dispatch = dispatch
        self._order = priority_order(problem)
        self._rank = _Rank(breaks_a_units_rule=True, missed_mw=math.inf, cost=math.inf)

    @property
    def cost(self) -> float:
        """Infinite while no schedule is feasible."""
        if self._rank.breaks_a_units_rule or self._rank.missed_mw:
            return math.inf
        return self._rank.cost

    def offer(self, on: np.ndarray) -> bool:
        """Repair and dispatch a commitment. Say whether it is the best so far."""
        on = on.copy()
        context = in_overtime(self._context)
        dispatch = self._dispatch
        if dispatch is None:
            dispatch = partial(exact_dispatch, context=context)
        power = dispatch_with_priced_repair(self._problem, on, self._order, dispatch, context).power
        return self.offer_schedule(on, power)

    def offer_schedule(self, on: np.ndarray, power: np.ndarray) -> bool:
        """Say whether the schedule is the best so far."""
        problem = self._problem
        envelope = envelope_of(problem, on)
        legal = all_legal(problem, on) and keeps_own_limits(problem, on, envelope, power)
        missed_mw = misses_of(problem, on, envelope, power).total()
        rank = _Rank(not legal, missed_mw, schedule_cost(problem, on, power))
        if rank >= self._rank:
            return False
        self.on = on
        self.power = power
        self._rank = rank
        self._context.ledger.keep(self.cost, partial(Found, on.copy(), power.copy()))
        return True

    def note(self, on: np.ndarray, cost: float) -> None:
        """Keep a legal commitment without dispatching it yet, if no ramp can change its cost."""
        if not self._problem.units["ramp_limited"].any() and is_covered(self._problem, on):
            self._context.ledger.keep(cost, partial(self._dispatched, on.copy()))

    def _dispatched(self, on: np.ndarray) -> Found:
        return Found(on, exact_dispatch(self._problem, on).power)

    def solution(self, **extras: Any) -> Solution:
        """The best schedule, with any further fields of a `Solution`."""
        return Solution(self.on, self.power, **extras)
