"""Runs a trial's algorithm on windows, within a budget, and keeps the account of it."""

import math
from dataclasses import replace
from enum import StrEnum
from typing import Any

from algorithms.interface import stop_requested
from runner.trials.result import Result
from runner.trials.rolling.part import Done
from runner.trials.trial import Limits, Trial
from scenarios import Case, Feature, validate

_WINDOW_STREAM = 3
"""The streams below it are those of a trial's own steps."""


class Purpose(StrEnum):
    """Why a window was solved."""

    WINDOW = "window"
    UNGUIDED = "without guide levels"
    LEAD_IN = "lead-in"
    SEAM = "seam"
    LONGER = "with a larger share"


class WindowSolver:
    """Each window is a trial of its own, and gets an equal share of what is left.

    Attributes:
        seconds: The algorithm's time so far.
        evaluations: The candidates that it has priced so far.
        log: A row for each window so far.
        ran_out: Whether the last window used up its share without finding a schedule.
    """

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self._granted_seconds = 0.0 if trial.time_limit else math.inf
        self._granted_evaluations = 0.0 if trial.evaluations is not None else math.inf
        self.seconds = 0.0
        self.evaluations = 0
        self.log: list[dict[str, Any]] = []
        self.ran_out = False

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

    def solve(self, window: Case, begin: int, purpose: Purpose, shares: float) -> Result:
        """Solve the window that begins in this period, with one of so many shares of the budget."""
        if not self.seconds_left:
            self.ran_out = not stop_requested.is_set()
            return Result("timeout", 0.0, message="no time was left for it; raise the time limit")
        whole = self._trial
        shown = window
        if window.restrictions and whole.algorithm.lacks(frozenset([Feature.RESTRICTIONS])):
            shown = replace(window, restrictions=())  # They are the seam's, and not the case's.
        limits = self._share(shares)
        result = Trial(
            shown,
            whole.algorithm,
            whole.params,
            whole.seed,
            whole.number,
            *limits,
            whole.threads,
            whole.watch,
            stream=(_WINDOW_STREAM, begin, list(Purpose).index(purpose)),
        ).run()
        if shown is not window and purpose != Purpose.SEAM:  # A seam is validated as it is joined.
            result = _held_to(window, result)
        used_up = _used_up(limits, result)
        self.ran_out = used_up is not None
        if used_up:
            result = replace(result, message=f"{used_up}; raise the limit. {result.message}")
        row = _row(begin, window, purpose, result)
        self.charge(Done(seconds=row["seconds"], evaluations=result.evaluations, log=[row]))
        return result

    def _share(self, shares: float) -> Limits:
        seconds = self.seconds_left / shares
        left = self._granted_evaluations - self.evaluations
        evaluations = max(left / shares, min(left, 1))
        return Limits(
            seconds if math.isfinite(seconds) else None,
            int(evaluations) if math.isfinite(evaluations) else None,
        )


def _held_to(window: Case, result: Result) -> Result:
    """The result of an algorithm that was not shown the window's restrictions, if it keeps them."""
    if result.status != "ok" or result.schedule is None:
        return result
    violations = validate(window, result.schedule).violations
    if not violations:
        return result
    message = (
        f"{violations[0].unit} must stay on in period 1, since the period before needed its "
        "reserve. The algorithm could not be told so; let it declare Feature.RESTRICTIONS"
    )
    return replace(result, status="infeasible", cost=None, message=message)


def _used_up(limits: Limits, result: Result) -> str | None:
    """Says which limit has kept a window from a schedule, if one has."""
    if result.status in ("ok", "error") or result.proven_infeasible or stop_requested.is_set():
        return None
    if limits.seconds is not None and result.status == "timeout":
        return f"it used up its {limits.seconds:.3g} s of the time limit"
    if limits.evaluations is not None and result.evaluations >= limits.evaluations:
        return f"it used up its {limits.evaluations:,} of the evaluations"
    return None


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
