"""One trial: run the algorithm on the clock, then validate its answer off the clock."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from algorithms import Context, NoSchedule, Params, Parts, Solution
from algorithms.interface import Algorithm
from runner.trials.judging import judge_answer, judge_case, judge_refusal
from runner.trials.result import Result, failure
from scenarios import Case

Outcome = TypeVar("Outcome")

# Each step of a trial has a random stream of its own, so that it can run on any machine.
_BEGIN_STREAM = ()
_WORK_STREAM = (1,)
_FINISH_STREAM = (2,)


class Split(NamedTuple):
    """A trial that its algorithm has cut into parts."""

    parts: Parts
    seconds: float
    share: float | None
    """The time limit of each piece."""


class Piece(NamedTuple):
    """What one piece of a split trial returned, and how long it took."""

    value: Any
    seconds: float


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
        return self.finish(split.parts.combine, pieces, split.seconds)

    def begin(self) -> Result | Split:
        """Call the algorithm, which either solves the case or cuts the work into parts."""

        def step(context: Context) -> Result | Split:
            answer = self.algorithm(self.case, self.params, context)
            if not isinstance(answer, Parts):
                return judge_answer(self.case, answer, context)
            share = None
            if self.time_limit is not None:
                share = context.time_left() / max(len(answer.pieces), 1)
            return Split(answer, context.elapsed(), share)

        if hopeless := judge_case(self.case):
            return hopeless
        return self._attempt(step, _BEGIN_STREAM, self.time_limit)

    def judge(self) -> Result:
        """Validate the algorithm's answer even if the case is plainly infeasible."""

        def step(context: Context) -> Result:
            answer = self.algorithm(self.case, self.params, context)
            return judge_answer(self.case, answer, context)

        return self._attempt(step, _BEGIN_STREAM, self.time_limit)

    def work(
        self, piece: Callable[[Context], Any], index: int, share: float | None
    ) -> Piece | Result:
        """Run the piece with this index, within its `share` of the time limit."""

        def step(context: Context) -> Piece:
            value = piece(context)
            return Piece(value, context.elapsed())

        return self._attempt(step, (*_WORK_STREAM, index), share)

    def finish(
        self, combine: Callable[[list[Any], Context], Solution], pieces: list[Piece], seconds: float
    ) -> Result:
        """Combine the pieces into a solution. `seconds` is the time that `begin` took.

        A trial's time is that of all its steps, as if one thread had run them.
        """

        def step(context: Context) -> Result:
            answer = combine([piece.value for piece in pieces], context)
            return judge_answer(self.case, answer, context)

        spent = seconds + sum(piece.seconds for piece in pieces)
        return self._attempt(step, _FINISH_STREAM, self.time_limit, spent)

    def _attempt(
        self,
        step: Callable[[Context], Outcome],
        stream: tuple[int, ...],
        limit: float | None,
        spent: float = 0.0,
    ) -> Outcome | Result:
        """Run a step in a context of its own, whose clock starts at `spent` seconds."""
        # It imports numba, which `uclab --help` should not wait for.
        from algorithms.compiled import trial_clock

        seeds = np.random.SeedSequence(self.seed, spawn_key=(self.number, *stream))
        context = Context(np.random.default_rng(seeds), limit, trial_clock, spent)
        try:
            return step(context)
        except NoSchedule as refusal:
            return judge_refusal(refusal, context)
        except (Exception, SystemExit) as error:
            return failure(error, context.elapsed())


def plain_trial(case: Case, solve: Callable[[Context], Solution]) -> Trial:
    """A trial of a function that has no parameters, no seed and no time limit."""
    algorithm = Algorithm(lambda _case, _params, context: solve(context))
    return Trial(case, algorithm, Params(), seed=0, number=0, time_limit=None)
