"""The best schedule of an exact search. Only one that the validator accepts can hold that place."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.costs import schedule_cost
from algorithms.kernels.envelope import envelope_of, reserve_of
from algorithms.kernels.problem import Problem
from algorithms.kernels.tolerances import EPSILON_MW
from algorithms.ledger import Found
from algorithms.milp.model import Slack
from algorithms.milp.stretch import stretched
from scenarios import Case, Schedule, Verdict, validate
from scenarios.components.component import Table

UNCHARGED_MW = 2e-8
"""The model charges for any miss that HiGHS can see, so this is below its tolerance."""
SAME_COST = 1e-9
SOLVER_ROUNDING = 1e-6
"""By this share of its cost, a solver's point can undercut the exact dispatch of its commitment."""


class BestSchedule:
    """Schedules are ranked as in the model: by cost, plus a price on each MW of tolerance."""

    def __init__(self, case: Case, problem: Problem, tolerance: Slack, context: Context) -> None:
        self._case = case
        self._problem = problem
        self._tolerance = tolerance
        self._context = context
        self.on = np.zeros(case.shape, dtype=bool)
        self.power = np.zeros(case.shape)
        self.arrays: Mapping[str, np.ndarray] = {}
        self.cost = math.inf
        """In the problem's money, with the penalty; infinite while there is no schedule."""
        self.penalty = 0.0
        self.price_tables: dict[str, Table] | None = None
        """If it has come from `offer_dispatch`."""

    @property
    def found(self) -> bool:
        return self.cost < math.inf

    def offer(self, on: np.ndarray, power: np.ndarray) -> bool:
        """Take the schedule if it is valid and the best so far, and say whether it was."""
        penalty = self._penalty(on, power)
        cost = schedule_cost(self._problem, on, power) + penalty
        return cost < self.cost and self._take_if_valid(on, power, cost, penalty)

    def offer_with_components(self, schedule: Schedule, slack_mw: float) -> None:
        """The kernels know only thermal units, so here the validator alone ranks the schedule."""
        verdict = validate(self._case, schedule)
        penalty = self._tolerance.price * slack_mw
        cost = verdict.cost / self._problem.money + penalty
        if verdict.feasible and cost < self.cost:
            self._take(schedule, verdict, cost, penalty)

    def offer_dispatch(self, schedule: Schedule, prices: Callable[[], dict[str, Table]]) -> None:
        """Offer a commitment's cheapest dispatch. It wins a tie, since it comes with prices."""
        verdict = validate(self._case, schedule)
        cost = verdict.cost / self._problem.money
        is_near = bool(self.penalty) or cost <= self.cost + SOLVER_ROUNDING * abs(cost)
        is_exact_form_of_best = is_near and (schedule.on == self.on).all()
        if verdict.feasible and (
            is_exact_form_of_best or cost <= self.cost + SAME_COST * abs(cost)
        ):
            self._take(schedule, verdict, cost, 0.0)
            self.price_tables = prices()

    def settle(self, power: np.ndarray) -> None:
        """Offer final outputs. Those that keep every rule exactly win over those that do not."""
        if self.penalty and not self._penalty(self.on, power):
            self._take_if_valid(self.on, power, schedule_cost(self._problem, self.on, power), 0.0)
        else:
            self.offer(self.on, power)

    def _penalty(self, on: np.ndarray, power: np.ndarray) -> float:
        """Infinite beyond the model's slack, since the bound would not cover such a schedule."""
        periods = self._problem.periods
        output = power.sum(axis=0)
        reserve = reserve_of(self._problem, on, envelope_of(self._problem, on), power).sum(axis=0)
        short = periods["low"] - output
        surplus = output - periods["high"]
        misses = np.array([short, surplus, periods["reserve"] - reserve])
        if misses.max() > self._tolerance.most_mw + EPSILON_MW:
            return math.inf
        return float((self._tolerance.price * misses[misses > UNCHARGED_MW]).sum())

    def _take_if_valid(
        self, on: np.ndarray, power: np.ndarray, cost: float, penalty: float
    ) -> bool:
        verdict = validate(self._case, Schedule(on, power))
        if penalty and not verdict.feasible:
            power = stretched(self._problem, on, power)
            verdict = validate(self._case, Schedule(on, power))
        if verdict.feasible:
            self._take(Schedule(on, power), verdict, cost, penalty)
        return verdict.feasible

    def _take(self, schedule: Schedule, verdict: Verdict, cost: float, penalty: float) -> None:
        self.on = schedule.on
        self.power = schedule.power
        self.arrays = schedule.arrays
        self.cost = cost
        self.penalty = penalty
        self.price_tables = None
        found = Found(schedule.on, schedule.power, schedule.arrays)
        self._context.ledger.keep(verdict.cost, lambda: found)
