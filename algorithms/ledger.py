"""The harness's own account of a trial: its evaluations, its best schedule in time, its curve."""

import math
import os
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from scenarios import InputError


class Found(NamedTuple):
    """A feasible schedule."""

    on: np.ndarray
    power: np.ndarray
    arrays: Mapping[str, np.ndarray] = {}


class Tally(NamedTuple):
    """A ledger's content at one moment. Unlike the ledger, it can travel between machines."""

    evaluations: int = 0
    curve: tuple[tuple[float, float, int], ...] = ()
    """The seconds, the cost and the evaluations so far, at each improvement."""
    best: Found | None = None
    has_scored: bool = False
    """Whether the method has called `evaluate`, so that the curve is the harness's alone."""

    def followed_by(self, later: "Tally", seconds: float) -> "Tally":
        """As if one thread had done the later work too, beginning at `seconds`."""
        least = self.curve[-1][1] if self.curve else math.inf
        gains = [
            (seconds + when, cost, self.evaluations + count)
            for when, cost, count in later.curve
            if cost < least
        ]
        return Tally(
            evaluations=self.evaluations + later.evaluations,
            curve=(*self.curve, *gains),
            best=later.best if gains and later.best else self.best,
            has_scored=self.has_scored or later.has_scored,
        )


class Ledger:
    """`Context.evaluate` writes here, and so do built-in methods that price in their own kernels.

    Attributes:
        budget: The most evaluations; infinite if there is no such limit.
        evaluations: How many have been counted.
        curve: The (seconds, cost) of each improvement.
        has_scored: Whether the method has called `evaluate`.
        bound: The lower bound that the method claims so far. It is only for showing progress.
    """

    def __init__(self, elapsed: Callable[[], float], time_limit: float, budget: float) -> None:
        self.budget = budget
        self.evaluations = 0
        self.curve: list[tuple[float, float]] = []
        self.has_scored = False
        self.bound = -math.inf
        self._elapsed = elapsed
        self._time_limit = time_limit
        self._counts: list[int] = []
        self._best: Callable[[], Found] | None = None
        self._best_cost = math.inf
        self._process: int | None = os.getpid()
        """Where it is kept; None once it is closed."""

    def close(self) -> None:
        """The trial goes on in other contexts."""
        self._process = None

    def require_open(self) -> None:
        """Refuse an evaluation that would be written into a copy, and so never be counted."""
        if self._process is None:
            raise InputError(
                "a piece of Parts, or `combine`, has called evaluate() on the first context; "
                "use the context that it is given"
            )
        if self._process != os.getpid():
            raise InputError(
                "evaluate() was called in another process, where it cannot be counted; "
                "pass a batch, or return Parts"
            )

    @property
    def best_cost(self) -> float:
        """Of the best schedule that was kept."""
        return self._best_cost

    def count(self, evaluations: int) -> None:
        self.evaluations += evaluations

    def keep(self, cost: float, schedule: Callable[[], Found]) -> None:
        """Keep a feasible schedule, if it is the best so far and was found within the limits.

        Count its evaluation first. `schedule` is called only if the schedule is needed, and off
        the clock, so it must not depend on arrays that change later.
        """
        if not cost < self._best_cost or self.evaluations > self.budget:
            return
        seconds = self._elapsed()
        if seconds <= self._time_limit:
            self._best = schedule
            self._best_cost = cost
            self._mark(seconds, cost)

    def claim(self, cost: float) -> None:
        """A point on the curve by the method's own account, which gives way to the harness's."""
        if math.isfinite(cost) and not self.has_scored:
            self._mark(self._elapsed(), cost)

    def begin_scoring(self) -> None:
        """From the first evaluation on, what the method has only claimed leaves the curve."""
        if not self.has_scored and self._best is None:
            self.curve.clear()
            self._counts.clear()
        self.has_scored = True

    def tally(self, with_best: bool = True) -> Tally:
        schedule = self._best if with_best else None
        points = zip(self.curve, self._counts, strict=False)  # Another thread may be adding one.
        curve = tuple((seconds, cost, count) for (seconds, cost), count in points)
        return Tally(self.evaluations, curve, schedule() if schedule else None, self.has_scored)

    def resume(self, tally: Tally) -> None:
        """Go on from the work that other contexts have done for the same trial."""
        self.evaluations = tally.evaluations
        self.has_scored = tally.has_scored
        self.curve[:] = [(seconds, cost) for seconds, cost, _ in tally.curve]
        self._counts = [count for _, _, count in tally.curve]
        if best := tally.best:
            self._best = lambda: best
            _, self._best_cost = self.curve[-1]

    def _mark(self, seconds: float, cost: float) -> None:
        if not self.curve or cost < self.curve[-1][1]:
            self._counts.append(self.evaluations)
            self.curve.append((seconds, float(cost)))
