"""Runs HiGHS so that a deadline holds and no status is dropped.

Every run has a thread of its own, for two reasons. HiGHS can go for seconds without looking at the
clock, so the caller must be able to walk away from it. And HiGHS keeps one pool of workers for each
thread that calls it, and refuses to run with another count, so a user's own calls and ours would
otherwise make each other fail.
"""

import atexit
import sys
import threading
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple

import highspy
import numpy as np

from algorithms.interface import Context

POLL_SECONDS = 0.02
GRACE_SECONDS = 0.05
"""After the deadline, HiGHS has this long to stop by itself and report its last bound."""
MOST_ROWS_UNWATCHED = 10_000
"""A smaller LP ends soon, and a call to Python in each iteration would slow it by a fifth."""
LONGEST_WAIT_SECONDS = 10.0
"""An abandoned run that has not noticed by then may go on for many minutes."""


class SolverError(RuntimeError):
    """HiGHS refused a model, or ended without an answer that can be trusted."""


class OutOfTime(Exception):
    """The deadline passed while a model was built or solved. That model must not be used again."""


class Ending(Enum):
    """Every way in which a run may end without a `SolverError`."""

    OPTIMAL = auto()
    INFEASIBLE = auto()
    CUT_OFF = auto()
    """The optimum is no lower than the option `objective_bound`."""
    TIME_LIMIT = auto()
    STOPPED = auto()
    """By a limit on nodes, or because the caller had seen enough."""


_ENDINGS = {
    highspy.HighsModelStatus.kOptimal: Ending.OPTIMAL,
    highspy.HighsModelStatus.kModelEmpty: Ending.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Ending.INFEASIBLE,
    highspy.HighsModelStatus.kObjectiveBound: Ending.CUT_OFF,
    highspy.HighsModelStatus.kTimeLimit: Ending.TIME_LIMIT,
    highspy.HighsModelStatus.kSolutionLimit: Ending.STOPPED,
    highspy.HighsModelStatus.kInterrupt: Ending.STOPPED,
}


class MipAnswer(NamedTuple):
    """What a run on a mixed-integer model found."""

    ending: Ending
    bound: float
    """Minus infinity if the search never began."""
    values: np.ndarray | None
    """The variables' values in the best solution, if there is one."""


OnSolution = Callable[[np.ndarray], object]
"""Sees the variables' values in each better solution of a mixed-integer model."""
Enough = Callable[[float], bool]
"""Sees a mixed-integer model's bound so far, and says whether to stop."""

_abandoned: list[threading.Thread] = []


def require_ok(status: highspy.HighsStatus, action: str) -> None:
    """Raise a `SolverError` if HiGHS refused the action.

    A warning passes. It means a coefficient too small to keep, or bounds that a run will call
    infeasible.
    """
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused to {action}")


def ending_of(failed: bool, model_status: highspy.HighsModelStatus) -> Ending:
    """How a run ended. It is a `SolverError` if HiGHS failed, or has no answer to trust."""
    if failed or model_status not in _ENDINGS:
        status_name = highspy.Highs().modelStatusToString(model_status)
        raise SolverError(f"HiGHS failed, with the status {status_name!r}")
    return _ENDINGS[model_status]


def run(
    highs: highspy.Highs,
    context: Context,
    on_solution: OnSolution | None = None,
    enough: Enough | None = None,
) -> Ending:
    """Solve the model. After a failure, try once more from scratch and without presolve."""
    try:
        return _Run(highs, context, on_solution, enough).finish()
    except SolverError:
        require_ok(highs.clearSolver(), "forget its last run")
        require_ok(highs.setOptionValue("presolve", "off"), "turn presolve off")
        return _Run(highs, context, on_solution, enough).finish()


def abandoned_runs() -> list[threading.Thread]:
    """The runs that were left at a deadline, and have not noticed yet."""
    _abandoned[:] = [thread for thread in _abandoned if thread.is_alive()]
    return list(_abandoned)


def wait_for_abandoned_runs() -> bool:
    """Wait a while for the runs that were left at a deadline, and say whether all have ended."""
    for thread in abandoned_runs():
        thread.join(LONGEST_WAIT_SECONDS)
    return not abandoned_runs()


@atexit.register
def _wait_before_exit() -> None:
    """A run that calls back into a half-closed interpreter aborts it. Ctrl-C does not wait."""
    if not isinstance(getattr(sys, "last_value", None), KeyboardInterrupt):
        wait_for_abandoned_runs()


class _Run:
    """One call of HiGHS. Its callbacks act only while the caller is still waiting for it."""

    def __init__(
        self,
        highs: highspy.Highs,
        context: Context,
        on_solution: OnSolution | None,
        enough: Enough | None,
    ) -> None:
        self._highs = highs
        self._context = context
        self._on_solution = on_solution
        self._enough = enough
        self._in_callback = threading.Lock()
        self._wanted = True
        self._ended = threading.Event()
        self._status = highspy.HighsStatus.kError
        self._error: BaseException | None = None

    def finish(self) -> Ending:
        """Run until HiGHS ends or the deadline has passed, and say how it ended."""
        highs = self._highs
        # HiGHS's clock runs on from run to run.
        time_limit = highs.getRunTime() + self._context.time_left()
        require_ok(highs.setOptionValue("time_limit", time_limit), "take the time limit")
        self._wait()
        if self._error:
            raise self._error
        return ending_of(self._status == highspy.HighsStatus.kError, highs.getModelStatus())

    def _wait(self) -> None:
        thread = threading.Thread(target=self._solve, name="uclab-highs", daemon=True)
        try:
            thread.start()
            while not self._ended.wait(POLL_SECONDS):
                if self._context.expired() and not self._ended.wait(GRACE_SECONDS):
                    raise OutOfTime
        except BaseException:  # Ctrl-C too.
            _abandoned.append(thread)
            with self._in_callback:
                self._wanted = False
            raise

    def _solve(self) -> None:
        highs = self._highs
        try:
            if highs.getNumRow() > MOST_ROWS_UNWATCHED:
                highs.cbSimplexInterrupt.subscribe(self._stop_if_unwanted)
            highs.cbMipInterrupt.subscribe(self._see_bound)
            highs.cbMipImprovingSolution.subscribe(self._see_solution)
            self._status = highs.run()
        except BaseException as error:
            self._error = error
        finally:
            highs.clearCallbacks()
            self._ended.set()

    def _stop_if_unwanted(self, event: Any) -> None:
        event.interrupt(not self._wanted)

    def _see_bound(self, event: Any) -> None:
        with self._in_callback:
            if not self._wanted:
                event.interrupt(True)
                return
            bound = event.data_out.mip_dual_bound
            satisfied = self._enough is not None and self._enough(bound)
            event.interrupt(bool(satisfied or self._context.expired()))

    def _see_solution(self, event: Any) -> None:
        with self._in_callback:
            if self._wanted and self._on_solution:
                self._on_solution(np.array(event.data_out.mip_solution))
