"""From a commitment to a solution, for algorithms that only choose the units."""

import numpy as np
from numpy.typing import ArrayLike

from algorithms.interface import Context, Solution
from scenarios import Case, InputError, Schedule, validate


def complete(
    case: Case, on: ArrayLike, *, repair: bool = True, context: Context | None = None
) -> Solution:
    """Dispatch a commitment at least cost. With `repair`, first switch units where it breaks a rule.

    Valve points and other non-convex costs take a MILP of bounded effort, which is exact for a few
    units and may end slightly above the least cost for many. Given the trial's `context`, the work
    ends at its deadline with the best outputs so far.
    """
    # These import numba and HiGHS, which importing the interface should not wait for.
    from algorithms.kernels.commitment.incumbent import Incumbent, in_overtime
    from algorithms.kernels.dispatch.exact import exact_dispatch
    from algorithms.kernels.problem import problem_of
    from algorithms.milp.nonconvex_dispatch import improve_dispatch

    on = np.array(on, dtype=bool, order="C")
    if on.shape != case.shape:
        raise InputError(f"the commitment must have the shape {case.shape}, not {on.shape}")
    problem = problem_of(case)
    # A context of its own keeps this work out of the trial's curve.
    deadline = Context() if context is None else Context(None, context.time_left(), context.elapsed)
    if repair:
        best = Incumbent(problem, deadline)
        best.offer(on)
        on = best.on
        power = best.power
    else:
        power = exact_dispatch(problem, on, in_overtime(deadline)).power
    if not problem.units["convex"].all() and validate(case, Schedule(on, power)).feasible:
        power = improve_dispatch(case, on, power, deadline)
    return Solution(on, power)
