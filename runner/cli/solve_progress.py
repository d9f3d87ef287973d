"""Shows on standard error how far `uclab solve` has come.

A thread of its own reads the trial's ledger, so an algorithm need do nothing to be shown.
"""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple, Self

from rich.console import Group
from rich.live import Live
from rich.text import Text

from algorithms import Context
from algorithms.interface import stop_requested
from algorithms.ledger import Ledger
from runner.terminal import stderr
from runner.trials.result import Result
from runner.trials.trial import Trial

QUIET_SECONDS = 2.0
"""A command that ends within this time shows nothing."""
TICK_SECONDS = 0.25
NEWS_SECONDS = 2.0
"""Without a terminal, the least time from one line to the next."""
HEARTBEAT_SECONDS = 10.0
"""Without a terminal, the time after which a line comes even if no figure has moved."""
SLOWING_SECONDS = 60.0
"""Beyond this age both times grow with the run's, so that a long run leaves a short log."""
MOST_SLOWING = 6.0

CAN_STOP = "Ctrl-C keeps the best schedule."
IS_STOPPING = "Stopping. Ctrl-C again quits at once."


class Stage(StrEnum):
    """What the command is doing, as it is shown."""

    READING = "reading the case"
    PREPARING = "loading the algorithm"
    SOLVING = "solving"
    VALIDATING = "validating"
    DIAGNOSING = "checking whether any schedule exists"


class Figures(NamedTuple):
    """What a trial has reached, by its own account."""

    cost: float = math.inf
    bound: float = -math.inf
    evaluations: int = 0

    def with_ledger(self, ledger: Ledger) -> "Figures":
        """These figures of a trial's earlier steps, and those of the step that keeps the ledger."""
        costs = [cost for _, cost in ledger.curve[-1:]]  # The solver's thread may empty the curve.
        return Figures(
            cost=min([self.cost, *costs]),
            bound=max(self.bound, ledger.bound),
            evaluations=self.evaluations + ledger.evaluations,
        )

    def __str__(self) -> str:
        has_cost = math.isfinite(self.cost)
        has_bound = math.isfinite(self.bound)
        words = [f"cost {self.cost:,.2f}" if has_cost else "no cost yet"]
        if has_bound:
            words.append(f"bound {self.bound:,.2f}")
        if has_cost and has_bound:
            words.append(f"gap {Result('ok', None, self.cost, self.bound).gap:.3%}")
        if self.evaluations:
            words.append(f"{self.evaluations:,} evaluations")
        return "  ".join(words)


class _Step(NamedTuple):
    """The running step of a trial, which has several if it is cut into parts."""

    earlier: Figures
    ledger: Ledger


class SolveProgress:
    """Inside its block a terminal has one line that is redrawn, and a pipe gets plain lines."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._start = clock()
        self._stage = Stage.READING
        self._step: _Step | None = None
        self._position: Callable[[], str | None] = lambda: None
        self._told_at = -math.inf
        self._told_state: tuple = ()
        self._told_hint = ""
        self._live: Live | None = None
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._run, name="uclab-progress", daemon=True)

    def __enter__(self) -> Self:
        if stderr.is_interactive and stderr.file.isatty():
            self._live = Live(Group(), console=stderr, auto_refresh=False, transient=True)
            self._live.start()
            stderr.show_cursor()  # A second Ctrl-C kills the process, which would leave it hidden.
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join()
        if self._live:
            self._live.stop()

    def begin(self, stage: Stage) -> None:
        self._stage = stage

    def watching(self, trial: Trial) -> Trial:
        """The same trial, which tells this display how it goes."""
        self._position = trial.position
        return replace(trial, watch=self._follow, on_answer=lambda: self.begin(Stage.VALIDATING))

    def show(self) -> None:
        """Show the present state, if it is due."""
        seconds = self._clock() - self._start
        if seconds < QUIET_SECONDS:
            return
        if self._live:
            self._redraw(self._live, seconds)
        else:
            self._tell(seconds)

    def _run(self) -> None:
        with suppress(OSError):  # Nobody reads any more, which is no reason to disturb the solver.
            while not self._ended.wait(TICK_SECONDS):
                self.show()

    def _follow(self, context: Context) -> None:
        earlier = self._figures()
        # The last step begins with the count of all before it.
        earlier = earlier._replace(evaluations=earlier.evaluations - context.ledger.evaluations)
        self._step = _Step(earlier, context.ledger)
        self.begin(Stage.SOLVING)

    def _figures(self) -> Figures:
        step = self._step  # Read once, since the solver's thread may change it.
        return step.earlier.with_ledger(step.ledger) if step else Figures()

    def _line(self, seconds: float) -> str:
        line = f"{seconds:4.0f} s  {self._stage}"
        if self._stage is not Stage.SOLVING:
            return line
        return f"{line}  {self._position() or self._figures()}"

    def _hint(self) -> str:
        if stop_requested.is_set():
            return IS_STOPPING
        return CAN_STOP if self._stage is Stage.SOLVING else ""

    def _redraw(self, live: Live, seconds: float) -> None:
        parts = [self._line(seconds), self._hint()]
        joined = "  ".join(parts)
        # On a narrow terminal the hint goes below, so that neither it nor a figure is cut.
        text = joined if len(joined) < stderr.width else "\n".join(parts)
        live.update(Text(text.rstrip(), no_wrap=False), refresh=True)

    def _tell(self, seconds: float) -> None:
        figures = self._figures()
        state = self._stage, self._position() or (figures.cost, figures.bound)
        pause = HEARTBEAT_SECONDS if state == self._told_state else NEWS_SECONDS
        slowing = min(max(seconds / SLOWING_SECONDS, 1.0), MOST_SLOWING)
        hint = self._hint()
        has_new_hint = hint not in ("", self._told_hint)
        if seconds - self._told_at < pause * slowing and not has_new_hint:
            return
        if has_new_hint:
            self._told_hint = hint
            _write(hint)
        self._told_at = seconds
        self._told_state = state
        _write(self._line(seconds))


def _write(line: str) -> None:
    """Not through rich, which answers a closed pipe by discarding standard output too."""
    stderr.file.write(f"{line}\n")
    stderr.file.flush()
