"""From an algorithm's answer to the trial's result. The validator has the last word.

This code, with all that it imports, is part of every trial's identity.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from algorithms import Context, NoSchedule, Solution
from algorithms.ledger import Tally
from runner.trials.result import Result, Status
from scenarios import Case, Schedule, Verdict, validate
from scenarios.bounds import is_above_own
from scenarios.capacity import plain_infeasibility
from scenarios.components.component import Table
from scenarios.validator import tables_of

SAME_COST = 1e-9
"""A reported cost within this share of the validator's differs from it only by rounding."""
LATE_FACTOR = 1.1
LATE_SECONDS = 0.25
"""An answer is late beyond that many times the limit, plus these seconds for winding up."""


def judge_case(case: Case) -> Result | None:
    """The result of any trial on a case that sums alone prove infeasible; None for another case."""
    if reason := plain_infeasibility(case):
        return Result("infeasible", 0.0, message=reason, proven_infeasible=True)
    return None


def judge_refusal(case: Case, refusal: NoSchedule, context: Context) -> Result:
    """The result of an algorithm that says it has no schedule, unless it has evaluated one."""
    seconds = context.elapsed()
    if kept := _judge_kept(case, context, seconds):
        return kept
    status: Status = "infeasible" if refusal.proven else _status_without_schedule(context)
    refused = Result(status, seconds, message=str(refusal), proven_infeasible=refusal.proven)
    return replace(refused, evaluations=context.ledger.evaluations)


def judge_answer(case: Case, answer: object, context: Context, time_limit: float | None) -> Result:
    """Stop the clock, and validate what an algorithm has just returned.

    The best schedule that the harness has kept takes the place of an answer that is late, is
    missing, or is worse than one that the method itself had evaluated.

    Raises:
        TypeError, ValueError: The answer is not a well-formed solution.
    """
    seconds = context.elapsed()
    ledger = context.ledger
    if time_limit is not None and seconds > LATE_FACTOR * time_limit + LATE_SECONDS:
        return judge_overrun(case, context, seconds, f"it returned after {seconds:.3g} s")
    if answer is None and (ledger.has_scored or context.expired()):
        return judge_refusal(case, NoSchedule(), context)
    if not isinstance(answer, Solution):
        raise TypeError(
            "an algorithm must return algorithms.Solution(on, power), or else nothing after it has "
            f"called context.evaluate; it returned {type(answer).__name__}"
        )
    result = _judge_solution(case, answer, context, seconds)
    cost = math.inf if result.cost is None else result.cost
    if ledger.has_scored and ledger.best_cost + SAME_COST * abs(ledger.best_cost) < cost:
        best = ledger.tally().best
        assert best is not None
        result = _judge_solution(case, replace(answer, **best._asdict()), context, seconds)
    return result


def judge_overrun(case: Case, context: Context, seconds: float, what_happened: str) -> Result:
    """The result of a trial that went on past its limit: the best found in time, or a timeout."""
    late = f"late: {what_happened}, past its time limit"
    if kept := _judge_kept(case, context, seconds):
        return replace(kept, message=f"{late}. The best schedule found in time counts")
    message = f"{late}, and had no schedule in time"
    return Result("timeout", seconds, message=message, evaluations=context.ledger.evaluations)


def _judge_kept(case: Case, context: Context, seconds: float) -> Result | None:
    best = context.ledger.tally().best
    if best is None:
        return None
    return _judge_solution(
        case, Solution(best.on, best.power, arrays=best.arrays), context, seconds
    )


def _judge_solution(case: Case, answer: Solution, context: Context, seconds: float) -> Result:
    tally = context.ledger.tally(with_best=False)
    schedule = Schedule(answer.on, answer.power, answer.arrays)
    verdict = validate(case, schedule)
    bound = _claimed_bound(answer, verdict)
    result = partial(
        Result,
        seconds=seconds,
        schedule=_copy_of_schedule(answer),
        verdict=verdict,
        metrics={str(name): float(value) for name, value in answer.metrics.items()},
        tables=_with_validators_tables(answer.tables, tables_of(case, schedule)),
        evaluations=tally.evaluations,
    )
    if not verdict.feasible:
        message = (
            "this method found no feasible schedule. Its best has "
            f"{len(verdict.violations):,} violation(s), the first in {verdict.violations[0]}"
        )
        return result(_status_without_schedule(context), lower_bound=bound, message=message)

    cost = verdict.cost
    message_on_bound = None
    if bound is not None and is_above_own(case, cost, bound):
        message_on_bound = (
            f"false bound: the algorithm claims that no schedule costs less than {bound:,.10g}, "
            f"but its own costs {cost:,.10g}. The schedule is valid, and the trial gives no bound"
        )
        bound = None
    elif bound is not None and bound > cost:
        bound = cost  # They differ only by rounding: the schedule is optimal.
    curve = _curve_ending_at(cost, seconds, tally)
    return result(
        "ok",
        cost=cost,
        lower_bound=bound,
        message=message_on_bound,
        curve=[(when, reached) for when, reached, _ in curve],
        curve_evaluations=[count for _, _, count in curve],
    )


def _with_validators_tables(
    own: Mapping[str, Table], validators: Mapping[str, Table]
) -> Mapping[str, Table]:
    """Flows and levels are never the algorithm's word. Its table of such a name is renamed."""
    if not validators:
        return own
    renamed = {f"own_{name}" if name in validators else name: own[name] for name in own}
    return {**renamed, **validators}


def _status_without_schedule(context: Context) -> Status:
    return "timeout" if context.time_left() <= 0 else "infeasible"


def _claimed_bound(answer: Solution, verdict: Verdict) -> float | None:
    if answer.lower_bound is None or answer.lower_bound == -math.inf:
        return None
    bound = float(answer.lower_bound)
    # Beside a valid schedule an infinite bound is a false one, which is reported as such.
    if math.isnan(bound) or (bound == math.inf and not verdict.feasible):
        raise ValueError(f"the lower bound is {bound}; give a finite number, or None")
    return bound


def _copy_of_schedule(answer: Solution) -> Schedule:
    """The algorithm may use its arrays again."""
    return Schedule(
        np.array(answer.on, dtype=bool),
        np.array(answer.power, dtype=float),
        {name: np.array(values) for name, values in answer.arrays.items()},
    )


def _curve_ending_at(
    final_cost: float, final_seconds: float, tally: Tally
) -> list[tuple[float, float, int]]:
    """The improvements, down to the validator's cost. A lower one was never reached."""
    lowest = final_cost - SAME_COST * abs(final_cost)
    curve = [(seconds, cost, count) for seconds, cost, count in tally.curve if cost >= lowest]
    if curve:
        last_seconds, last_cost, last_count = curve[-1]
        if math.isclose(last_cost, final_cost, rel_tol=SAME_COST):
            return [*curve[:-1], (last_seconds, final_cost, last_count)]
    return [*curve, (final_seconds, final_cost, tally.evaluations)]
