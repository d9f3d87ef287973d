"""What the exact methods share: the start, the deadline, the final prices, and infeasibility."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from pydantic import Field

from algorithms.interface import Context, NoSchedule, Params, Solution
from algorithms.kernels.commitment.relaxation import Prices
from algorithms.kernels.dispatch.prices import priced_dispatch
from algorithms.kernels.highs.run import OutOfTime
from algorithms.kernels.overtime import Overtime
from algorithms.kernels.problem import Unschedulable, problem_of
from algorithms.kernels.tolerances import USABLE_UNIT_MW, usable_slack_mw
from algorithms.milp.diagnosis import explain, is_impossible
from algorithms.milp.progress import USUAL_SLACK_MW, Progress
from algorithms.milp.start import start_from_priority_list
from scenarios import Case

PRICING_SECONDS_PER_CELL = 1e-4
"""About what the final dispatch takes under ramps, for each unit and period on."""
MOST_PRICING_SHARE = 0.2
"""Of the time limit."""
PRICING_OVERTIME_SECONDS = 0.1
"""Small cases get their prices even after Ctrl-C."""


class ExactParams(Params):
    gap: float = Field(1e-4, ge=0, lt=1)
    """Stop when (cost − lower bound) / cost is proven to be at most this."""


CloseGap = Callable[[Progress, Prices], None]
"""Improves the search's schedule and bound, given first prices."""


def solve_exactly(
    case: Case, gap: float, close_gap: CloseGap, merge_equal_units: bool, context: Context
) -> Solution:
    """The best schedule with its bound and prices. A claim that there is none holds for the validator."""

    def search(leeway: float, slack_mw: float) -> Solution:
        progress = Progress(
            case, problem_of(case, leeway), gap, merge_equal_units, context, slack_mw
        )
        with suppress(OutOfTime):
            prices = start_from_priority_list(progress)
            progress.context = _leaving_time_for_prices(progress, context)
            close_gap(progress, prices)
        return _solution(case, progress, context)

    with suppress(Unschedulable):
        return search(0.0, USUAL_SLACK_MW)
    if is_impossible(case, context):
        raise NoSchedule(explain(case, context), proven=True)
    if context.expired():
        raise NoSchedule(
            "no schedule keeps every rule exactly, and time ran out before that was explained"
        )
    with suppress(Unschedulable):
        return search(USABLE_UNIT_MW, usable_slack_mw(len(case.units)))
    raise NoSchedule(
        "no schedule was found, but the case fails by so little that the validator's tolerances "
        f"may admit one. Taken exactly, {explain(case, context)}"
    )


def _leaving_time_for_prices(progress: Progress, context: Context) -> Context:
    if not (progress.has_ramps and progress.convex):
        return context
    needed = PRICING_SECONDS_PER_CELL * np.count_nonzero(progress.best.on)
    time_left = context.time_left()
    return Context(
        context.rng, time_left - min(needed, MOST_PRICING_SHARE * time_left), context.elapsed
    )


def _solution(case: Case, progress: Progress, context: Context) -> Solution:
    best = progress.best
    if not best.found:
        raise NoSchedule()
    tables = {}
    if progress.convex:
        with suppress(OutOfTime):
            priced = priced_dispatch(
                progress.problem, best.on, Overtime(context, PRICING_OVERTIME_SECONDS)
            )
            if priced:
                tables["prices"] = {"period": np.arange(case.periods) + 1, "price": priced.prices}
                best.settle(priced.power)
    # The search charged the schedule for any tolerance that it uses, and the validator does not.
    bound = (progress.bound - best.penalty) * progress.problem.money
    metrics = {"solver_failures": progress.solver_failures} if progress.solver_failures else {}
    return Solution(best.on, best.power, bound, metrics, tables)
