"""The repair of a heuristic's commitment: what ramps call for is added where it costs least.

The exact methods and `evaluate` keep to the plain one in `repair.py`, which is quicker. They repair
many commitments, and go on to improve them.
"""

from collections.abc import Callable

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.commitment.ramp_cover import cover_ramps
from algorithms.kernels.commitment.repair import dispatch_with_margins, dispatch_with_repair, repair
from algorithms.kernels.dispatch.by_period import Dispatch
from algorithms.kernels.problem import Problem


def dispatch_with_priced_repair(
    problem: Problem,
    on: np.ndarray,
    order: np.ndarray,
    dispatch: Callable[[Problem, np.ndarray], Dispatch],
    context: Context,
) -> Dispatch:
    """Repair `on` in place and dispatch it. Without ramps, this is `dispatch_with_repair`.

    The commitment is first made feasible as if there were no ramps, so that its periods have
    prices. What running longer cannot mend, such as a surplus, is left to the plain repair.
    """
    if not problem.units["ramp_limited"].any():
        return dispatch_with_repair(problem, on, order, dispatch, context)

    def meet(stricter: Problem) -> None:
        cover_ramps(problem, on, stricter.periods["reserve"], context)
        repair(stricter, on, order)

    repair_ramps_aside(problem, on, order)
    meet(problem)
    return dispatch_with_margins(problem, on, order, dispatch, meet, context)


def repair_ramps_aside(problem: Problem, on: np.ndarray, order: np.ndarray) -> None:
    """`repair`, as if every unit that runs could give any output from pmin to pmax."""
    units = problem.units.copy()
    units["ramp_limited"] = False
    repair(problem._replace(units=units), on, order)
