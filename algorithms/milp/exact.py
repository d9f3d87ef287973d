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
from algorithms.milp.price_tables import system_price_table
from algorithms.milp.search import USUAL_SLACK_MW, Search
from algorithms.milp.start import start_from_priority_list
from scenarios import Case, Schedule
from scenarios.components.component import Table

PRICING_SECONDS_PER_CELL = 1e-4
"""About what the final dispatch takes under ramps, for each unit and period on."""
MOST_PRICING_SHARE = 0.2
"""Of the time limit."""
PRICING_OVERTIME_SECONDS = 0.1
"""Small cases get their prices even after Ctrl-C."""


class ExactParams(Params):
    """The parameters of `milp` and `lagrange-milp`."""

    gap: float = Field(1e-4, ge=0, lt=1)
    """Stop when (cost − lower bound) / cost is proven to be at most this."""


CloseGap = Callable[[Search, Prices], None]
"""Improves the search's schedule and bound, given first prices."""


def solve_exactly(
    case: Case, gap: float, close_gap: CloseGap, merge_equal_units: bool, context: Context
) -> Solution:
    """The best schedule, with its bound and prices.

    If no schedule keeps the ramps exactly, the search is repeated with the validator's tolerances
    on them, unless it is proven that those do not help.
    """

    def attempt(leeway: float, slack_mw: float) -> Solution:
        problem = problem_of(case, leeway)
        search = Search(case, problem, gap, merge_equal_units, context, slack_mw)
        search.shown_in = context.ledger
        with suppress(OutOfTime):
            prices = start_from_priority_list(search)
            search.context = _leaving_time_for_prices(search, context)
            close_gap(search, prices)
        return _solution(case, search, context)

    with suppress(Unschedulable):
        return attempt(0.0, USUAL_SLACK_MW)
    if is_impossible(case, context):
        raise NoSchedule(explain(case, context), proven=True)
    if context.expired():
        raise NoSchedule(
            "no schedule keeps every rule exactly, and time ran out before that was explained"
        )
    with suppress(Unschedulable):
        return attempt(USABLE_UNIT_MW, usable_slack_mw(len(case.units)))
    raise NoSchedule(
        "no schedule was found, but the case fails by so little that the validator's tolerances "
        f"may admit one. Taken exactly, {explain(case, context)}"
    )


def _leaving_time_for_prices(search: Search, context: Context) -> Context:
    if not (search.further or (search.has_ramps and search.can_dispatch)):
        return context
    needed = PRICING_SECONDS_PER_CELL * np.count_nonzero(search.best.on)
    time_left = context.time_left()
    kept_back = min(needed, MOST_PRICING_SHARE * time_left)
    return Context(context.rng, time_left - kept_back, context.elapsed, threads=context.threads)


def _solution(case: Case, search: Search, context: Context) -> Solution:
    best = search.best
    if not best.found:
        raise NoSchedule()
    try:
        tables = _settle_and_price(search, Overtime(context, PRICING_OVERTIME_SECONDS))
    except OutOfTime:
        tables = {}
    # The search charged the schedule for any tolerance that it uses, and the validator does not.
    bound = (search.bound - best.penalty) * search.problem.money
    metrics = {"solver_failures": search.solver_failures} if search.solver_failures else {}
    return Solution(best.on, best.power, bound, metrics, tables, best.arrays)


def _settle_and_price(search: Search, context: Context) -> dict[str, Table]:
    """Dispatch the best commitment exactly, and return the tables of its prices, if it has any."""
    best = search.best
    if not search.convex:
        return {}
    if search.further:
        if best.price_tables is None:
            search.context = context
            search.offer_commitment(best.on, like=Schedule(best.on, best.power, best.arrays))
        return best.price_tables or {}
    priced = priced_dispatch(search.problem, best.on, context)
    if priced is None:
        return {}
    best.settle(priced.power)
    return {"prices": system_price_table(search.case, priced.prices)}
