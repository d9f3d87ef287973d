"""Solves each period on its own, where nothing ties it to the next.

One model of all periods would branch through every combination of their choices, which takes long
under valve points.
"""

import math
from contextlib import suppress

from algorithms.interface import Context
from algorithms.kernels.highs.run import OutOfTime
from algorithms.kernels.problem import problem_of
from algorithms.milp.progress import Progress
from algorithms.milp.proof import prove
from algorithms.milp.start import start_from_priority_list
from scenarios.adjust import one_period


def solve_by_period(progress: Progress) -> None:
    """The periods' schedules side by side are a schedule, and their bounds add up to a bound."""
    case = progress.case
    on = progress.best.on.copy()
    power = progress.best.power.copy()
    bound = 0.0
    for t in range(case.periods):
        if progress.context.expired():
            bound = -math.inf
            break
        share = Context(
            None, progress.context.time_left() / (case.periods - t), progress.context.elapsed
        )
        single = one_period(case, t)
        period = Progress(
            single, problem_of(single), progress.gap, merge_equal_units=True, context=share
        )
        with suppress(OutOfTime):
            start_from_priority_list(period)
            prove(period, period.groups)
        bound += period.bound * period.problem.money / progress.problem.money
        if period.best.found:
            on[:, t] = period.best.on[:, 0]
            power[:, t] = period.best.power[:, 0]
    progress.best.offer(on, power)
    progress.raise_bound(bound)
