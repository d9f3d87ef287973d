"""The best schedule of an exact search. Only one that the validator accepts can hold that place."""

import math

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.costs import schedule_cost
from algorithms.kernels.envelope import envelope_of, misses_of
from algorithms.kernels.problem import Problem
from scenarios import Case, Schedule, validate
from scenarios.validator import SYSTEM_TOLERANCE_MW

MOST_MISSED_MW = 2 * SYSTEM_TOLERANCE_MW
"""In one period, of demand and reserve together."""
UNCHARGED_MW = 2e-8
"""The model charges for any miss that HiGHS can see, so this is below its tolerance."""


class BestSchedule:
    """Schedules are ranked as the model ranks them: by cost, plus a price on each MW of tolerance."""

    def __init__(self, case: Case, problem: Problem, tolerance_price: float, context: Context) -> None:
        self._case = case
        self._problem = problem
        self._tolerance_price = tolerance_price
        self._context = context
        self.on = np.zeros(case.shape, dtype=bool)
        self.power = np.zeros(case.shape)
        self.cost = math.inf
        """In the problem's money, with the penalty; infinite while there is no schedule."""
        self.penalty = 0.0

    @property
    def found(self) -> bool:
        return self.cost < math.inf

    def offer(self, on: np.ndarray, power: np.ndarray) -> bool:
        """Take the schedule if it is valid and the best so far, and say whether it was."""
        penalty = self._penalty(on, power)
        cost = schedule_cost(self._problem, on, power) + penalty
        return cost < self.cost and self._take_if_valid(on, power, cost, penalty)

    def settle(self, power: np.ndarray) -> None:
        """Offer final outputs. Those that keep every rule exactly win over those that do not."""
        if self.penalty and not self._penalty(self.on, power):
            self._take_if_valid(self.on, power, schedule_cost(self._problem, self.on, power), 0.0)
        else:
            self.offer(self.on, power)

    def _penalty(self, on: np.ndarray, power: np.ndarray) -> float:
        """Infinite beyond the tolerances, which spares the validator from listing violations."""
        misses = misses_of(self._problem, on, envelope_of(self._problem, on), power, UNCHARGED_MW)
        if (misses.short + misses.surplus).max() > MOST_MISSED_MW:
            return math.inf
        return self._tolerance_price * misses.total()

    def _take_if_valid(self, on: np.ndarray, power: np.ndarray, cost: float, penalty: float) -> bool:
        verdict = validate(self._case, Schedule(on, power))
        if verdict.feasible:
            self.on = on
            self.power = power
            self.cost = cost
            self.penalty = penalty
            self._context.report(verdict.cost)
        return verdict.feasible
