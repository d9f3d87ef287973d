"""One trial: run the algorithm on the clock, then validate its answer off the clock."""

import math
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple, TypeVar

import numpy as np

from algorithms import Context, NoSchedule, Params, Parts, Solution
from algorithms.interface import Algorithm, BudgetSpent
from algorithms.ledger import Found, Tally
from runner.trials.judging import judge_answer, judge_case, judge_overrun, judge_refusal
from runner.trials.result import Result, failure
from scenarios import Case
from tracking.store.manifest import Configuration

Outcome = TypeVar("Outcome")

# Each step of a trial has a random stream of its own, so that it can run on any machine.
_BEGIN_STREAM = ()
_WORK_STREAM = (1,)
_FINISH_STREAM = (2,)


class Limits(NamedTuple):
    """The most that a trial, or a piece of one, may use. None is no limit."""

    seconds: float | None = None
    evaluations: int | None = None


class Spent(NamedTuple):
    """What some steps of a trial have used, and have found."""

    seconds: float = 0.0
    tally: Tally = Tally()

    @classmethod
    def in_context(cls, context: Context) -> "Spent":
        return cls(context.elapsed(), context.ledger.tally())

    def followed_by(self, later: "Spent") -> "Spent":
        tally = self.tally.followed_by(later.tally, self.seconds)
        return Spent(self.seconds + later.seconds, tally)


class Split(NamedTuple):
    """A trial that its algorithm has cut into parts."""

    parts: Parts
    spent: Spent
    share: Limits
    """Those of each piece."""


class Piece(NamedTuple):
    """What one piece of a split trial returned, and what it used."""

    value: Any
    spent: Spent
    was_killed: bool = False


NOTHING_SPENT = Spent()

_RUNNING: ContextVar[tuple[Case, Context] | None] = ContextVar("running", default=None)
"""The step of a trial whose code is running, if there is one."""


@dataclass(frozen=True)
class Trial:
    """One run of an algorithm on a case, with random numbers drawn from `seed` and `number`.

    `run` does it all. `begin`, `work` and `finish` are its steps, which give the same result on
    any machines. A step that fails returns the trial's `Result`, and never raises.
    """

    case: Case
    algorithm: Algorithm
    params: Params
    seed: int
    number: int
    time_limit: float | None
    evaluations: int | None = None
    threads: int = 1
    watch: Callable[[Context], object] | None = None
    """Sees the context of each step as it begins."""
    on_answer: Callable[[], object] | None = None
    """Is called when the algorithm has answered, before the validator begins."""
    stream: tuple[int, ...] = ()
    """Sets its random numbers apart from those of the larger trial that it belongs to."""

    @classmethod
    def of(
        cls,
        configuration: Configuration,
        number: int,
        case: Case,
        algorithm: Algorithm,
        params: Params,
        watch: Callable[[Context], object] | None = None,
    ) -> "Trial":
        """With the configuration's seed, limits and threads."""
        limits = configuration.time_limit, configuration.evaluations, configuration.threads
        return cls(case, algorithm, params, configuration.seed, number, *limits, watch)

    @property
    def limits(self) -> Limits:
        return Limits(self.time_limit, self.evaluations)

    def position(self) -> str | None:
        """How far it has come, for people to read, if its best cost so far does not say that."""
        return None

    def run(self) -> Result:
        split = self.begin()
        if isinstance(split, Result):
            return split
        pieces = []
        for index, piece in enumerate(split.parts.pieces):
            done = self.work(piece, index, split.share)
            if isinstance(done, Result):
                return done
            pieces.append(done)
        return self.finish(split.parts.combine, pieces, split.spent)

    def run_on_any_budget(self) -> Result:
        """`run`; but if another trial has called this, as for a first guess, it pays for it.

        It then also has no more threads than that trial.
        """
        running = _RUNNING.get()
        if running is None:
            return self.run()
        case, context = running
        most = min(self.evaluations or math.inf, context.evaluations_left())
        evaluations = int(most) if math.isfinite(most) else None
        threads = min(self.threads, context.threads)
        result = replace(self, evaluations=evaluations, threads=threads).run()
        context.ledger.count(result.evaluations)
        if result.evaluations and case is self.case and result.cost is not None:
            assert result.schedule is not None
            arrays = {name: values.copy() for name, values in result.schedule.arrays.items()}
            found = Found(result.schedule.on.copy(), result.schedule.power.copy(), arrays)
            context.ledger.keep(result.cost, lambda: found)
        return result

    def begin(self) -> Result | Split:
        """Call the algorithm, which either solves the case or cuts the work into parts."""

        def step(context: Context) -> Result | Split:
            answer = self.algorithm(self.case, self.params, context)
            if not isinstance(answer, Parts):
                return self._judge_answer(answer, context)
            share = _share(context, max(len(answer.pieces), 1))
            context.ledger.close()
            return Split(answer, Spent.in_context(context), share)

        if hopeless := judge_case(self.case):
            return hopeless
        return self._attempt(step, _BEGIN_STREAM, self.limits)

    def judge(self) -> Result:
        """Validate the algorithm's answer even if the case is plainly infeasible."""

        def step(context: Context) -> Result:
            answer = self.algorithm(self.case, self.params, context)
            return self._judge_answer(answer, context)

        return self._attempt(step, _BEGIN_STREAM, self.limits)

    def work(self, piece: Callable[[Context], Any], index: int, share: Limits) -> Piece | Result:
        """Run the piece with this index, within its `share` of the limits."""

        def step(context: Context) -> Piece:
            value = None
            with suppress(BudgetSpent):
                value = piece(context)
            return Piece(value, Spent.in_context(context))

        return self._attempt(step, (*_WORK_STREAM, index), share)

    def finish(
        self,
        combine: Callable[[list[Any], Context], Solution | None],
        pieces: list[Piece],
        begun: Spent,
    ) -> Result:
        """Combine the pieces into a solution. `begun` is what `begin` used.

        A trial's time is that of all its steps, as if one worker had run them.
        """

        def step(context: Context) -> Result:
            if any(piece.was_killed for piece in pieces):
                return judge_overrun(self.case, context, context.elapsed(), "a part of it hung")
            answer = combine([piece.value for piece in pieces], context)
            return self._judge_answer(answer, context)

        spent = reduce(Spent.followed_by, (piece.spent for piece in pieces), begun)
        return self._attempt(step, _FINISH_STREAM, self.limits, spent)

    def _attempt(
        self,
        step: Callable[[Context], Outcome],
        stream: tuple[int, ...],
        limits: Limits,
        spent: Spent = NOTHING_SPENT,
    ) -> Outcome | Result:
        """Run a step in a context of its own, which goes on from what is `spent`."""
        # It imports numba, which `uclab --help` should not wait for.
        from algorithms.compiled import trial_clock

        seeds = np.random.SeedSequence(self.seed, spawn_key=(self.number, *self.stream, *stream))
        context = Context(
            np.random.default_rng(seeds),
            limits.seconds,
            trial_clock,
            spent.seconds,
            case=self.case,
            evaluations=limits.evaluations,
            threads=self.threads,
        )
        if spent is not NOTHING_SPENT:
            context.ledger.resume(spent.tally)
        if self.watch:
            self.watch(context)
        token = _RUNNING.set((self.case, context))
        try:
            return self._ending_searches(step, context)
        except (Exception, SystemExit) as error:
            failed = failure(error, context.elapsed())
            return replace(failed, evaluations=context.ledger.evaluations)
        finally:
            _RUNNING.reset(token)

    def _ending_searches(
        self, step: Callable[[Context], Outcome], context: Context
    ) -> Outcome | Result:
        try:
            return step(context)
        except NoSchedule as refusal:
            return judge_refusal(self.case, refusal, context)
        except BudgetSpent:
            return self._judge_answer(None, context)

    def _judge_answer(self, answer: object, context: Context) -> Result:
        if self.on_answer:
            self.on_answer()
        return judge_answer(self.case, answer, context, self.time_limit)


def _share(context: Context, pieces: int) -> Limits:
    """An equal share of what is left."""
    seconds = context.time_left()
    evaluations = context.evaluations_left()
    return Limits(
        seconds / pieces if math.isfinite(seconds) else None,
        int(evaluations // pieces) if math.isfinite(evaluations) else None,
    )


def plain_trial(case: Case, solve: Callable[[Context], Solution | Parts]) -> Trial:
    """A trial of a function that has no parameters, no seed and no time limit."""
    algorithm = Algorithm(lambda _case, _params, context: solve(context))
    return Trial(case, algorithm, Params(), seed=0, number=0, time_limit=None)
