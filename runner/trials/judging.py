"""From an algorithm's answer to the trial's result. The validator has the last word.

This code, with all that it imports, is part of every trial's identity.
"""

import math
from dataclasses import replace

import numpy as np

from algorithms import Context, NoSchedule, Solution
from runner.trials.result import Result, Status
from scenarios import Case, Schedule, Verdict, validate
from scenarios.bounds import is_above_own
from scenarios.capacity import plain_infeasibility

SAME_COST = 1e-9
"""A reported cost within this share of the validator's differs from it only by rounding."""


def judge_case(case: Case) -> Result | None:
    """The result of any trial on a case that sums alone prove infeasible; None for another case."""
    if reason := plain_infeasibility(case):
        return Result("infeasible", 0.0, message=reason, proven_infeasible=True)
    return None


def judge_refusal(refusal: NoSchedule, context: Context) -> Result:
    """The result of an algorithm that says it has no schedule."""
    status: Status = "infeasible" if refusal.proven else _status_without_schedule(context)
    return Result(status, context.elapsed(), message=str(refusal), proven_infeasible=refusal.proven)


def judge_answer(case: Case, answer: object, context: Context) -> Result:
    """Stop the clock, and validate what an algorithm has just returned.

    Raises:
        TypeError, ValueError: The answer is not a well-formed solution.
    """
    seconds = context.elapsed()
    if not isinstance(answer, Solution):
        raise TypeError(
            f"an algorithm must return algorithms.Solution(on, power), not {type(answer).__name__}"
        )
    verdict = validate(case, Schedule(answer.on, answer.power, answer.arrays))
    bound = _claimed_bound(answer, verdict)
    result = Result(
        "ok",
        seconds,
        lower_bound=bound,
        schedule=_copy_of_schedule(answer),
        verdict=verdict,
        metrics={str(name): float(value) for name, value in answer.metrics.items()},
        tables=answer.tables,
    )
    if not verdict.feasible:
        message = (
            "this method found no feasible schedule. Its best has "
            f"{len(verdict.violations):,} violation(s), the first in {verdict.violations[0]}"
        )
        return replace(result, status=_status_without_schedule(context), message=message)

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
    curve = _curve_ending_at(cost, seconds, context.curve)
    return replace(result, cost=cost, lower_bound=bound, message=message_on_bound, curve=curve)


def _status_without_schedule(context: Context) -> Status:
    return "timeout" if context.expired() else "infeasible"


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
    final_cost: float, final_seconds: float, reported: list[tuple[float, float]]
) -> list[tuple[float, float]]:
    """The reported improvements, down to the validator's cost. A lower one was never reached."""
    lowest = final_cost - SAME_COST * abs(final_cost)
    curve = [(seconds, cost) for seconds, cost in reported if cost >= lowest]
    if curve:
        last_seconds, last_cost = curve[-1]
        if math.isclose(last_cost, final_cost, rel_tol=SAME_COST):
            return [*curve[:-1], (last_seconds, final_cost)]
    return [*curve, (final_seconds, final_cost)]
