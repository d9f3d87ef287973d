"""Solves each period on its own, where nothing ties it to the next.

One model of all periods would branch through every combination of their choices, which takes long
under valve points.
"""

import math
from contextlib import suppress

from algorithms.interface import Context
from algorithms.kernels.highs.run import OutOfTime
from algorithms.kernels.problem import problem_of
from algorithms.milp.proof import prove
from algorithms.milp.search import Search
from algorithms.milp.start import start_from_priority_list
from scenarios.adjust import one_period


def solve_by_period(search: Search) -> None:
    """The periods' schedules side by side are a schedule, and their bounds add up to a bound."""
    case = search.case
    on = search.best.on.copy()
    power = search.best.power.copy()
    bound = 0.0
    for t in range(case.periods):
        if search.context.expired():
            bound = -math.inf
            break
        period = _solved_period(search, t)
        bound += period.bound * period.problem.money / search.problem.money
        if period.best.found:
            on[:, t] = period.best.on[:, 0]
            power[:, t] = period.best.power[:, 0]
    search.best.offer(on, power)
    search.raise_bound(bound)


def _solved_period(search: Search, t: int) -> Search:
    """Period t's own search, after its share of the time that is left."""
    seconds = search.context.time_left() / (search.case.periods - t)
    context = Context(None, seconds, search.context.elapsed)
    case = one_period(search.case, t)
    period = Search(case, problem_of(case), search.gap, merge_equal_units=True, context=context)
    with suppress(OutOfTime):
        start_from_priority_list(period)
        prove(period, period.groups)
    return period
