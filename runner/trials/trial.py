"""One trial: run the algorithm on the clock, then validate its answer off the clock."""

import math
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from algorithms import Context, NoSchedule, Params, Parts, Solution
from algorithms.interface import Algorithm
from scenarios import Case, Schedule, Verdict, validate
from scenarios.bounds import is_above_own
from scenarios.capacity import plain_infeasibility

Status = Literal["ok", "infeasible", "timeout", "error"]
Outcome = TypeVar("Outcome")


@dataclass(frozen=True, eq=False)
class Result:
    """What came of a trial. An infeasible schedule keeps its verdict, but has no `cost`."""

    status: Status
    seconds: float | None
    cost: float | None = None
    lower_bound: float | None = None
    schedule: Schedule | None = None
    verdict: Verdict | None = None
    message: str | None = None
    proven_infeasible: bool = False
    traceback: str | None = None
    curve: list[tuple[float, float]] = field(default_factory=list)
    """(seconds, cost) of each improvement."""
    metrics: Mapping[str, float] = field(default_factory=dict)
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @property
    def gap(self) -> float | None:
        """(cost − lower bound) / cost."""
        if self.cost is None or self.lower_bound is None:
            return None
        return max(self.cost - self.lower_bound, 0.0) / max(abs(self.cost), 1e-12)


class Split(NamedTuple):
    """A trial that its algorithm has cut into parts."""

    parts: Parts
    seconds: float
    share: float | None
    """The time limit of each piece."""


class Piece(NamedTuple):
    value: Any
    seconds: float


@dataclass(frozen=True)
class Trial:
    """`run` does it all. `begin`, `work` and `finish` are its steps, which give the same result on any machines."""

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
            if isinstance(done := self.work(piece, index, split.share), Result):
                return done
            pieces.append(done)
        return self.finish(split.parts.combine, pieces, split.seconds)

    def begin(self) -> Result | Split:
        def step(context: Context) -> Result | Split:
            answer = self.algorithm(self.case, self.params, context)
            if isinstance(answer, Parts):
                share = (
                    None
                    if self.time_limit is None
                    else context.time_left() / max(len(answer.pieces), 1)
                )
                return Split(answer, context.elapsed(), share)
            return _judge(self.case, answer, context, context.elapsed())

        if reason := plain_infeasibility(self.case):
            return Result("infeasible", 0.0, message=reason, proven_infeasible=True)
        return self._attempt(step, (), self.time_limit)

    def judge(self) -> Result:
        """Validate the algorithm's answer even if the case is plainly infeasible."""
        return self._attempt(
            lambda context: _judge(
                self.case,
                self.algorithm(self.case, self.params, context),
                context,
                context.elapsed(),
            ),
            (),
            self.time_limit,
        )

    def work(
        self, piece: Callable[[Context], Any], index: int, share: float | None
    ) -> Piece | Result:
        return self._attempt(
            lambda context: Piece(piece(context), context.elapsed()), (1, index), share
        )

    def finish(
        self, combine: Callable[[list[Any], Context], Solution], pieces: list[Piece], seconds: float
    ) -> Result:
        """A trial's time is that of all its steps, as if one thread had run them."""

        def step(context: Context) -> Result:
            return _judge(
                self.case,
                combine([piece.value for piece in pieces], context),
                context,
                context.elapsed(),
            )

        return self._attempt(
            step, (2,), self.time_limit, seconds + sum(piece.seconds for piece in pieces)
        )

    def _attempt(
        self,
        step: Callable[[Context], Outcome],
        stream: tuple[int, ...],
        limit: float | None,
        spent: float = 0.0,
    ) -> Outcome | Result:
        from algorithms.compiled import (
            trial_clock,
        )  # It imports numba, which `uclab --help` should not wait for.

        rng = np.random.default_rng(
            np.random.SeedSequence(self.seed, spawn_key=(self.number, *stream))
        )
        context = Context(rng, limit, trial_clock, spent)
        try:
            return step(context)
        except NoSchedule as verdict:
            status: Status = "timeout" if context.expired() and not verdict.proven else "infeasible"
            return Result(
                status, context.elapsed(), message=str(verdict), proven_infeasible=verdict.proven
            )
        except (Exception, SystemExit) as error:
            return failure(error, context.elapsed())


def failure(error: BaseException, seconds: float | None) -> Result:
    message = f"{type(error).__name__}: {error}"[:2000]
    return Result(
        "error",
        seconds,
        message=message,
        traceback="".join(traceback.format_exception(error))[-20_000:],
    )


def _judge(case: Case, answer: object, context: Context, seconds: float) -> Result:
    if not isinstance(answer, Solution):
        raise TypeError(
            f"an algorithm must return algorithms.Solution(on, power), not {type(answer).__name__}"
        )
    verdict = validate(case, Schedule(answer.on, answer.power, answer.arrays))
    bound = None if answer.lower_bound in (None, -math.inf) else float(answer.lower_bound)
    if bound is not None and (math.isnan(bound) or (bound == math.inf and not verdict.feasible)):
        raise ValueError(f"the lower bound is {bound}; give a finite number, or None")
    common: dict[str, Any] = {
        "seconds": seconds,
        "schedule": Schedule(
            np.array(answer.on, dtype=bool),
            np.array(answer.power, dtype=float),
            {name: np.array(values) for name, values in answer.arrays.items()},
        ),
        "verdict": verdict,
        "metrics": {str(name): float(value) for name, value in answer.metrics.items()},
        "tables": answer.tables,
    }
    if not verdict.feasible:
        message = (
            f"this method found no feasible schedule. Its best has {len(verdict.violations):,} violation(s), the "
            f"first in {verdict.violations[0]}"
        )
        return Result(
            "timeout" if context.expired() else "infeasible",
            lower_bound=bound,
            message=message,
            **common,
        )
    # The validator has the last word: a reported cost below its own was never reached.
    reached = [
        point for point in context.curve if point[1] >= verdict.cost - 1e-9 * abs(verdict.cost)
    ]
    if reached and math.isclose(reached[-1][1], verdict.cost, rel_tol=1e-9):
        reached[-1] = reached[-1][0], verdict.cost
    else:
        reached.append((seconds, verdict.cost))
    if bound is not None and is_above_own(case, verdict.cost, bound):
        message = (
            f"false bound: the algorithm claims that no schedule costs less than {bound:,.10g}, but its own "
            f"costs {verdict.cost:,.10g}. The schedule is valid, and the trial gives no bound"
        )
        return Result("ok", cost=verdict.cost, message=message, curve=reached, **common)
    if bound is not None and bound > verdict.cost:
        bound = verdict.cost  # They differ only by rounding: the schedule is optimal.
    return Result("ok", cost=verdict.cost, lower_bound=bound, curve=reached, **common)
