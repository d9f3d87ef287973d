"""What `Context.evaluate` does: price candidate commitments, count them, and keep the best."""

import threading
from contextlib import suppress
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from algorithms.interface import BudgetSpent, Context, Scores
from algorithms.kernels.commitment.pricing import Pricer
from algorithms.kernels.highs.run import OutOfTime
from algorithms.kernels.problem import problem_of
from algorithms.ledger import Found
from scenarios import Case, InputError

if TYPE_CHECKING:
    from algorithms.grid.pricing import GridPricer

CELLS_BETWEEN_LOOKS = 20_000
"""Units times periods times candidates. So many take a few milliseconds."""
MOST_CALLS_PAST_THE_LIMIT = 10_000
"""An optimiser that goes on for this long will never look at its limits."""

_ONE_THREAD_AT_A_TIME = threading.RLock()
"""Or else each of a method's threads would spend the last of the budget."""


class Evaluator:
    """One context's evaluations."""

    def __init__(self, case: Case, context: Context) -> None:
        self._shape = case.shape
        self._context = context
        self._pricer = _grid_pricer_of(case, context) if case.components else _pricer_of(case)
        self._calls_past_the_limit = 0

    def scores_of(self, candidates: ArrayLike, repair: bool, shed: bool) -> Scores:
        self._context.ledger.require_open()
        try:
            given = np.asarray(candidates)
        except ValueError:
            raise InputError("evaluate() takes a batch of candidates of one shape") from None
        with _ONE_THREAD_AT_A_TIME:
            return self._scores_of(given, repair, shed)

    def _scores_of(self, given: np.ndarray, repair: bool, shed: bool) -> Scores:
        on = self._as_batch(given)
        if shed and not repair:
            raise InputError("evaluate() sheds units only in a repair; leave out shed or repair")
        ledger = self._context.ledger
        ledger.begin_scoring()
        cost = np.full(len(on), np.inf)
        violation = np.full(len(on), np.inf)

        done = 0
        while done < len(on) and not self._context.expired():
            count = min(len(on) - done, self._at_once(), self._context.evaluations_left())
            part = slice(done, done + int(count))
            self._score(on[part], cost[part], violation[part], repair, shed)
            done = part.stop
        if not done and len(on):
            self._note_call_past_the_limit()
        if repair:
            cost[violation > 0] = np.inf
        if given.ndim == len(self._shape):
            return Scores(cost[0], on[0], violation[0])
        return Scores(cost, on, violation)

    def _as_batch(self, given: np.ndarray) -> np.ndarray:
        """A copy, since the repair works in place."""
        if given.shape[-2:] != self._shape or given.ndim > len(self._shape) + 1:
            units, periods = self._shape
            raise InputError(
                f"evaluate() takes the shape ({units}, {periods}), or (candidates, {units}, "
                f"{periods}), not {given.shape}"
            )
        if given.dtype != bool and not ((given == 0) | (given == 1)).all():
            raise InputError("evaluate() takes only on and off; compare first, as in x > 0.5")
        return np.array(given, dtype=bool, order="C").reshape(-1, *self._shape)

    def _at_once(self) -> int:
        units, periods = self._shape
        is_quick = isinstance(self._pricer, Pricer) and self._pricer.is_quick
        return max(CELLS_BETWEEN_LOOKS // (units * periods), 1) if is_quick else 1

    def _score(
        self, on: np.ndarray, cost: np.ndarray, violation: np.ndarray, repair: bool, shed: bool
    ) -> None:
        """Fill in the three arrays, and tell the ledger of each improvement in its turn."""
        pricer = self._pricer
        ledger = self._context.ledger
        if not isinstance(pricer, Pricer):
            with suppress(OutOfTime):  # The candidate then lies past the limits.
                given = on[0].copy()
                priced = pricer.repaired(given, shed) if repair else pricer.dispatched(given)
                schedule = priced.schedule
                on[0], cost[0], violation[0] = schedule.on, priced.verdict.cost, priced.violation
                ledger.count(1)
                if not violation[0]:
                    ledger.keep(
                        cost[0], partial(Found, schedule.on, schedule.power, schedule.arrays)
                    )
            return

        if not pricer.is_quick:
            power, cost[0], violation[0] = pricer.price_one(on[0], repair, shed, self._context)
            ledger.count(1)
            if not violation[0]:
                ledger.keep(cost[0], partial(Found, on[0].copy(), power))
            return

        pricer.price_batch(on, repair, shed, cost, violation)
        before = ledger.evaluations
        for k in np.flatnonzero((cost < ledger.best_cost) & (violation == 0)).tolist():
            if cost[k] < ledger.best_cost:
                ledger.evaluations = before + k + 1
                ledger.keep(cost[k], partial(_dispatched, pricer, on[k].copy()))
        ledger.evaluations = before + len(on)

    def _note_call_past_the_limit(self) -> None:
        self._calls_past_the_limit += 1
        if self._calls_past_the_limit > MOST_CALLS_PAST_THE_LIMIT:
            raise BudgetSpent


@lru_cache(maxsize=2)  # A worker runs many trials of one case in a row.
def _pricer_of(case: Case) -> Pricer:
    pricer = Pricer(problem_of(case))
    if pricer.is_quick:
        # A worker that is about to be killed has no time to compile this for its best schedule.
        pricer.outputs_of(np.ones(case.shape, dtype=bool))
    return pricer


def _grid_pricer_of(case: Case, context: Context) -> "GridPricer":
    """Each trial has its own, since what it has solved before may break a tie."""
    from algorithms.grid.pricing import GridPricer

    return GridPricer(case, context, for_many=True)


def _dispatched(pricer: Pricer, on: np.ndarray) -> Found:
    return Found(on, pricer.outputs_of(on))
