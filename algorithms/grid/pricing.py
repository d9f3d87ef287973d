"""Repairs commitments of a case with further components, and dispatches them under its rules."""

from typing import NamedTuple

import numpy as np

from algorithms.grid.thermal_view import thermal_view
from algorithms.interface import Context
from algorithms.kernels.commitment.paths import keep_minimum_times
from algorithms.kernels.commitment.priority import decommit_excess
from algorithms.kernels.commitment.repair import repair
from algorithms.kernels.costs import priority_order
from algorithms.kernels.money import in_own_money
from algorithms.kernels.problem import problem_of
from algorithms.milp.curves import first_curves
from algorithms.milp.dispatch import ModelDispatch
from algorithms.milp.further import further_of
from algorithms.milp.groups import groups_of
from algorithms.milp.model import NO_SLACK, Model
from scenarios import Case, Schedule, Verdict, validate
from scenarios.components.component import Table

REPAIR_GAP = 0.1
MOST_REPAIR_NODES = 200


class Priced(NamedTuple):
    """A commitment's dispatch, and the validator's word on it."""

    schedule: Schedule
    verdict: Verdict
    tables: dict[str, Table]
    """Its prices, if it is feasible and was priced on its own."""

    @property
    def violation(self) -> float:
        return sum(violation.amount for violation in self.verdict.violations)

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.verdict.cost


class GridPricer:
    """It keeps its linear program from one commitment to the next. It may raise `OutOfTime`."""

    def __init__(self, case: Case, context: Context, for_many: bool) -> None:
        self._case = case
        self._context = context
        self._further = further_of(case)
        self._view = problem_of(thermal_view(case))
        self._order = priority_order(self._view)
        self._lasting = ModelDispatch(self._further, context) if for_many else None

    def dispatched(self, on: np.ndarray) -> Priced:
        """The commitment as it is, with its cheapest dispatch, or else with the nearest."""
        dispatch = self._lasting or ModelDispatch(self._further, self._context, only=on)
        cheapest = dispatch.cheapest(on)
        tables = dispatch.price_tables() if cheapest and not self._lasting else {}
        schedule = cheapest or dispatch.nearest(on)
        return Priced(schedule, validate(self._case, schedule), tables)

    def repaired(self, on: np.ndarray, shed: bool = False) -> Priced:
        """The commitment, with units switched where it breaks a rule or makes a concession.

        The usual repair is blind to the network and to storage, so its result counts only if it is
        the better one. With `shed` it is always tried, and also stops the units that seem idle.
        """
        legal = on.copy()
        for i, path in enumerate(legal):
            keep_minimum_times(self._view, i, path)
        best = self.dispatched(legal)

        if shed or best.violation or best.verdict.concessions:
            covering = legal.copy()
            repair(self._view, covering, self._order)
            if shed:
                decommit_excess(self._view, covering, self._order)
            if (covering != legal).any():
                best = min(best, self.dispatched(covering), key=lambda priced: priced.rank)

        if best.violation and (nearest := self._fewest_switches(best.schedule.on)) is not None:
            best = min(best, self.dispatched(nearest), key=lambda priced: priced.rank)
        return best

    def _fewest_switches(self, on: np.ndarray) -> np.ndarray | None:
        """A commitment near this one that can keep every hard rule, whatever it costs."""
        problem = in_own_money(problem_of(self._case))
        groups = groups_of(problem, np.arange(len(on)))
        further = further_of(self._case, counts_costs=False)
        model = Model(groups, first_curves(problem, 1.0), self._context, NO_SLACK, further)
        model.linear.clear_costs()
        # What is counted are the cells that differ: those that are on count as 1 − on.
        model.linear.price(model.on, np.where(on, -1.0, 1.0))
        model.linear.variables(np.ones(1, dtype=bool), 1.0, 1.0, cost=on.sum())
        point = model.solve_secured(mip_rel_gap=REPAIR_GAP, mip_max_nodes=MOST_REPAIR_NODES).point
        return None if point is None else point.counts > 0
