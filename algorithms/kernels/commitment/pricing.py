"""Prices candidate commitments, with or without their repair."""

from functools import partial

import numpy as np

from algorithms.compiled import kernel
from algorithms.interface import Context
from algorithms.kernels.commitment.paths import keep_minimum_times
from algorithms.kernels.commitment.priority import committed_range, decommit_excess
from algorithms.kernels.commitment.repair import dispatch_with_repair, repair
from algorithms.kernels.costs import (
    commitment_cost,
    missing_power,
    priority_order,
    schedule_cost,
    typical_price,
)
from algorithms.kernels.dispatch.by_period import dispatch_periods
from algorithms.kernels.dispatch.windows import windowed_dispatch
from algorithms.kernels.envelope import envelope_of, own_excess
from algorithms.kernels.problem import Problem


class Pricer:
    """A violation is the MW that a candidate misses, plus the cells that break a unit's rules.

    Attributes:
        is_quick: Whether `price_batch` is exact, as it is for convex costs without ramps.
    """

    def __init__(self, problem: Problem) -> None:
        units = problem.units
        self.is_quick = bool(units["convex"].all() and not units["ramp_limited"].any())
        self._problem = problem
        self._order = priority_order(problem)
        self._typical_price = typical_price(problem)

    def price_batch(
        self, on: np.ndarray, mend: bool, shed: bool, cost: np.ndarray, violation: np.ndarray
    ) -> None:
        """Repair `on` in place if asked, and fill in `cost` and `violation`."""
        _price_batch(self._problem, self._order, on, mend, shed, cost, violation)

    def outputs_of(self, on: np.ndarray) -> np.ndarray:
        """The dispatch that `price_batch` has priced without working it out."""
        return dispatch_periods(self._problem, envelope_of(self._problem, on))

    def price_one(
        self, on: np.ndarray, mend: bool, shed: bool, context: Context
    ) -> tuple[np.ndarray, float, float]:
        """Repair `on` in place if asked, and return its outputs, its cost and its violation."""
        if not shed:
            return self._priced(on, mend, context)
        repair(self._problem, on, self._order)
        lean = on.copy()
        decommit_excess(self._problem, lean, self._order)
        has_shed = (lean != on).any()
        power, cost, violation = self._priced(lean, mend, context)
        if violation and has_shed:
            # Shedding counts capacity alone, so it may stop a unit that the ramps need.
            unshed = self._priced(on, mend, context)
            if not unshed[-1]:
                return unshed
        on[:] = lean
        return power, cost, violation

    def _priced(
        self, on: np.ndarray, mend: bool, context: Context
    ) -> tuple[np.ndarray, float, float]:
        problem = self._problem
        dispatch = partial(windowed_dispatch, price=self._typical_price, context=context)
        if mend:
            power, misses = dispatch_with_repair(problem, on, self._order, dispatch, context)
        else:
            power, misses = dispatch(problem, on)
        own = own_excess(problem, on, envelope_of(problem, on), power)
        violation = misses.total() + own + _illegal_cells(problem, on)
        return power, schedule_cost(problem, on, power), violation


@kernel
def _price_batch(
    problem: Problem,
    order: np.ndarray,
    batch: np.ndarray,
    mend: bool,
    shed: bool,
    cost: np.ndarray,
    violation: np.ndarray,
) -> None:
    for k in range(len(batch)):
        on = batch[k]
        if mend:
            repair(problem, on, order)
        if shed:
            decommit_excess(problem, on, order)
        cost[k] = commitment_cost(problem, on)
        violation[k] = _illegal_cells(problem, on)
        for t in range(on.shape[1]):
            floor, capacity = committed_range(problem, on, t)
            short, surplus = missing_power(problem, t, floor, capacity)
            violation[k] += short + surplus
            cost[k] -= problem.periods[t].penalty * (short + surplus)  # That is the caller's job.


@kernel
def _illegal_cells(problem: Problem, on: np.ndarray) -> int:
    """How many cells change if each unit is made to keep its minimum times and restrictions."""
    count, periods = on.shape
    path = np.empty(periods, np.bool_)
    changed = 0
    for i in range(count):
        for t in range(periods):
            path[t] = on[i, t]
        keep_minimum_times(problem, i, path)
        for t in range(periods):
            if path[t] != on[i, t]:
                changed += 1
    return changed
