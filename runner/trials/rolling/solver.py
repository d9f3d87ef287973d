"""Runs a trial's algorithm on windows, within a budget, and keeps the account of it."""

import math
from dataclasses import replace
from enum import StrEnum
from typing import Any

from runner.trials.result import Result
from runner.trials.rolling.part import Done
from runner.trials.trial import Limits, Trial
from scenarios import Case, Feature

_WINDOW_STREAM = 3
"""The streams below it are those of a trial's own steps."""


class Purpose(StrEnum):
    """Why a window was solved."""

    WINDOW = "window"
    UNGUIDED = "without guide levels"
    LEAD_IN = "lead-in"
    SEAM = "seam"


class WindowSolver:
    """Each window is a trial of its own, and gets an equal share of what is left.

    Attributes:
        seconds: The algorithm's time so far.
        evaluations: The candidates that it has priced so far.
        log: A row for each window so far.
    """

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self._granted_seconds = 0.0 if trial.time_limit else math.inf
        self._granted_evaluations = 0.0 if trial.evaluations is not None else math.inf
        self.seconds = 0.0
        self.evaluations = 0
        self.log: list[dict[str, Any]] = []

    @property
    def seconds_left(self) -> float:
        return max(self._granted_seconds - self.seconds, 0.0)

    def grant(self, limits: Limits) -> None:
        """Add to the budget."""
        self._granted_seconds += limits.seconds or 0.0
        self._granted_evaluations += limits.evaluations or 0

    def charge(self, done: Done) -> None:
        """Take another solver's work into this account."""
        self.seconds += done.seconds
        self.evaluations += done.evaluations
        self.log += done.log

    def solve(self, window: Case, begin: int, purpose: Purpose, shares: int) -> Result:
        """Solve the window that begins in this period, with one of so many shares of the budget."""
        if not self.seconds_left:
            return Result("timeout", 0.0, message="the time limit was used up before it began")
        whole = self._trial
        if window.restrictions and whole.algorithm.lacks(frozenset([Feature.RESTRICTIONS])):
            window = replace(window, restrictions=())  # They are the seam's, and not the case's.
        seconds = self.seconds_left / shares
        evaluations = (self._granted_evaluations - self.evaluations) / shares
        result = Trial(
            window,
            whole.algorithm,
            whole.params,
            whole.seed,
            whole.number,
            seconds if math.isfinite(seconds) else None,
            int(evaluations) if math.isfinite(evaluations) else None,
            whole.threads,
            whole.watch,
            stream=(_WINDOW_STREAM, begin, list(Purpose).index(purpose)),
        ).run()
        row = _row(begin, window, purpose, result)
        self.charge(Done(seconds=row["seconds"], evaluations=result.evaluations, log=[row]))
        return result


def _row(begin: int, window: Case, purpose: Purpose, result: Result) -> dict[str, Any]:
    row = {
        "first": begin + 1,
        "last": begin + window.periods,
        "purpose": purpose.value,
        "status": result.status,
        "cost": math.nan if result.cost is None else float(result.cost),
        "gap": math.nan if result.gap is None else float(result.gap),
        "seconds": result.seconds or 0.0,
        "evaluations": int(result.evaluations),
        "message": result.message or "",
    }
    return row | {name: value for name, value in result.metrics.items() if name not in row}
