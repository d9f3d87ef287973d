"""A rolling trial: its parts, which may run anywhere, and how they make one schedule."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cache

from algorithms import Context
from algorithms.interface import stop_requested
from runner.trials.result import Result, failure
from runner.trials.rolling.layout import Layout
from runner.trials.rolling.outcome import partial_result, whole_result
from runner.trials.rolling.part import Done
from runner.trials.rolling.roller import SHARES_OF_A_SEAM, Failure, Roller
from runner.trials.rolling.solver import Purpose, WindowSolver
from runner.trials.trial import Limits, Trial
from scenarios.horizon.state import first_state, guessed_state
from scenarios.horizon.windows import window_of

BOUND_SHARE = 0.25
"""Of the time limit."""


@dataclass
class Activity:
    """How far a trial has come in this process. Another thread may read it."""

    rollers: list[Roller] = field(default_factory=list)
    """Those at work; the last is the one that is solving."""
    part: str = ""

    @property
    def windows(self) -> int:
        rows = (row for roller in list(self.rollers) for row in list(roller.solver.log))
        return sum(row["purpose"] not in (Purpose.UNGUIDED, Purpose.LONGER) for row in rows)


@dataclass(frozen=True, kw_only=True)
class RollingTrial(Trial):
    """`run` does it all. `do_part` and `assemble` give the same result on any machines."""

    layout: Layout
    activity: Activity = field(default_factory=Activity)

    @classmethod
    def like(cls, trial: Trial, layout: Layout) -> "RollingTrial":
        same = {each.name: getattr(trial, each.name) for each in fields(Trial)}
        return cls(**same, layout=layout)

    def position(self) -> str:
        windows = self.activity.windows
        text = f"{windows:,} of {max(windows, self.layout.windows):,} windows"
        return f"{text}, {self.activity.part}"

    def run(self) -> Result:
        try:
            return self.assemble(self.do_part)
        except Exception as error:  # An algorithm's tables may hold anything.
            return failure(error, None)

    def do_part(self, part: int) -> Done:
        self.activity.part = self.layout.name_of_part(part)
        blocks = self.layout.block_list
        if part >= len(blocks):
            return self._bound(part)

        lead_in, begin, end = blocks[part]
        solver = WindowSolver(self)
        solver.grant(self._limits_of_part(part))
        roller = Roller(self.case, self.layout, guessed_state(self.case, lead_in), solver)
        self.activity.rollers.append(roller)
        # A window that fails is left to `assemble`, which knows the true state before it.
        own_windows = self.layout.windows_between(begin, end)
        failed = roller.roll_to(begin, Purpose.LEAD_IN, own_windows) or roller.roll_to(end)
        has_erred = failed is not None and failed.result.status == "error"
        return _done_by(self.activity.rollers.pop())._replace(is_settled=not has_erred)

    def assemble(self, done_in: Callable[[int], Done]) -> Result:
        """Join the blocks in their order. Without limits, a failure spares the parts after it."""
        solver = WindowSolver(self)
        roller = Roller(self.case, self.layout, first_state(self.case), solver)
        self.activity.rollers.append(roller)
        blocks = self.layout.block_list

        @cache
        def settled(part: int) -> Done:
            """What the part has left of its limits goes to the windows that are solved here."""
            done = done_in(part)
            solver.grant(self._limits_of_part(part))
            solver.charge(done)
            if 0 < part < len(blocks):
                solver.grant(self._limits_of(SHARES_OF_A_SEAM))
            return done

        def bound() -> float:
            parts = [settled(part) for part in range(self.layout.parts)]
            spans = parts[len(blocks) :]
            return sum(done.bound for done in spans) if spans else -math.inf

        for part, block in enumerate(blocks):
            stretch = settled(part).stretch
            failed = None
            if stretch and part:
                self.activity.part = f"seam {part}"
                failed = roller.join(stretch)
            elif stretch:
                roller.adopt(stretch)
            failed = failed or roller.roll_to(block.end)
            proven = -math.inf
            if failed and any(self.limits) and not stop_requested.is_set():
                proven = bound()
                if solver.ran_out:  # Now it may also have what the later parts have left.
                    failed = roller.roll_to(block.end)
            if failed:
                return self._judge(partial_result, roller, _diagnosed(failed, solver), proven)
        return self._judge(whole_result, roller, bound())

    def done_so_far(self, overrun: float) -> Done:
        """Of a part whose window has gone on for so many seconds, and is about to be killed."""
        rollers = self.activity.rollers[-1:]
        done = _done_by(*rollers) if rollers else Done()
        return done._replace(seconds=done.seconds + overrun, is_settled=False)

    def result_so_far(self, overrun: float) -> Result:
        """The same for `assemble`."""
        roller = self.activity.rollers[0]
        end = min(roller.period + self.layout.window, self.case.periods)
        window = window_of(self.case, guessed_state(self.case, roller.period), end)
        killed = Result("timeout", overrun, message=f"it was killed after {overrun:.3g} s")
        return partial_result(self.case, roller, Failure(roller.period, window, killed))

    def _judge(self, judge: Callable[..., Result], *arguments: object) -> Result:
        if self.on_answer:
            self.on_answer()
        return judge(self.case, *arguments)

    def _limits_of(self, shares: int) -> Limits:
        """Each planned window has one share of the trial's limits, and a seam has several."""
        layout = self.layout
        every = layout.windows + (SHARES_OF_A_SEAM - 1) * (len(layout.block_list) - 1)
        seconds = (self.time_limit or 0.0) * (1 - BOUND_SHARE * layout.bound)
        return Limits(seconds * shares / every, (self.evaluations or 0) * shares // every)

    def _limits_of_part(self, part: int) -> Limits:
        span = part - len(self.layout.block_list)
        if span < 0:
            return self._limits_of(self.layout.windows_of_part(part))
        begin, end = self.layout.spans[span]
        return Limits((self.time_limit or 0.0) * BOUND_SHARE * (end - begin) / self.case.periods)

    def _bound(self, part: int) -> Done:
        from algorithms.compiled import trial_clock
        from algorithms.lagrange.span_bound import bound_on_span

        begin, end = self.layout.spans[part - len(self.layout.block_list)]
        limit = self._limits_of_part(part).seconds or None
        context = Context(None, limit, trial_clock, threads=self.threads)
        if context.expired():
            return Done()
        if self.watch:
            self.watch(context)
        bound = bound_on_span(self.case, begin, end, context)
        return Done(bound=float(bound), seconds=context.elapsed())


def _done_by(roller: Roller) -> Done:
    solver = roller.solver
    return Done(roller.stretch(), -math.inf, solver.seconds, solver.evaluations, list(solver.log))


def _diagnosed(failed: Failure, solver: WindowSolver) -> Failure:
    """Where a method has found no schedule, find out whether the window has any."""
    if failed.result.status != "infeasible" or failed.result.proven_infeasible:
        return failed
    from algorithms.compiled import trial_clock
    from algorithms.milp.diagnosis import diagnose

    if reason := diagnose(failed.window, Context(None, solver.seconds_left, trial_clock)):
        return failed._replace(
            result=replace(failed.result, message=reason, proven_infeasible=True)
        )
    return failed
