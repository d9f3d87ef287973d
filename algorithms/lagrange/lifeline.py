"""A rough schedule for a grid whose search is slow to reach its first."""

import copy
from contextlib import suppress

import numpy as np

from algorithms.kernels.commitment.repair import repair
from algorithms.kernels.costs import priority_order
from algorithms.kernels.highs.run import SolverError
from algorithms.ledger import Found
from algorithms.milp.dispatch import ModelDispatch
from algorithms.milp.search import Search
from scenarios import Schedule, validate

SHARE_OF_THE_TIME = 0.4
LONGEST_WAIT_SECONDS = 30.0
RUNNING_SHARE = 0.05
"""A smaller fraction of a unit is rounded to off."""


class Lifeline:
    """It is made by the clock, so the search never sees it, and stays the same on every run."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._schedule: Schedule | None = None
        self._due = self._next_time()

    def _next_time(self) -> float:
        context = self._search.context
        wait = min(SHARE_OF_THE_TIME * context.time_left(), LONGEST_WAIT_SECONDS)
        return context.elapsed() + wait

    def see(self, counts: np.ndarray) -> None:
        """Round these counts up and dispatch them, if a schedule is overdue."""
        search = self._search
        is_needed = search.further and not search.best.found and not self._schedule
        if not is_needed or search.context.elapsed() < self._due:
            return
        with suppress(SolverError):
            self._keep(self._dispatched(self._commitment(counts)))
        self._due = self._next_time()

    def offer(self) -> None:
        """The search has ended. If it has no schedule, it gets this one."""
        if self._schedule and not self._search.best.found:
            self._search.best.offer_with_components(self._schedule, slack_mw=0.0)

    def _commitment(self, counts: np.ndarray) -> np.ndarray:
        search = self._search
        running = np.ceil(counts - RUNNING_SHARE)
        on = np.zeros(search.case.shape, dtype=bool)
        for unit, group in enumerate(search.numbers):
            on[unit] = running[group] > 0
            running[group] -= 1
        repair(search.view, on, priority_order(search.view))
        return on

    def _dispatched(self, on: np.ndarray) -> Schedule | None:
        further = self._search.further
        assert further
        if further.watch:  # It starts from the search's flow limits, but must add none to them.
            watch = copy.copy(further.watch)
            watch.limits = dict(watch.limits)
            further = further._replace(watch=watch)
        return ModelDispatch(further, self._search.context, only=on).cheapest(on)

    def _keep(self, schedule: Schedule | None) -> None:
        if schedule is None:
            return
        verdict = validate(self._search.case, schedule)
        if verdict.feasible:
            self._schedule = schedule
            if ledger := self._search.shown_in:
                ledger.keep(
                    verdict.cost, lambda: Found(schedule.on, schedule.power, schedule.arrays)
                )
