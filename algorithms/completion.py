"""From a commitment to a solution, for algorithms that only choose the units."""

import numpy as np
from numpy.typing import ArrayLike

from algorithms.interface import Context, Solution
from scenarios import Case, InputError, Schedule, validate


def complete(case: Case, on: ArrayLike, *, repair: bool = True) -> Solution:
    """Dispatch a commitment at least cost. With `repair`, first switch units where it breaks a rule.

    Valve points and other non-convex costs take a small MILP, solved to one part in a million.
    """
    # These import numba and HiGHS, which importing the interface should not wait for.
    from algorithms.kernels.dispatch import exact_dispatch
    from algorithms.kernels.incumbent import Incumbent
    from algorithms.kernels.problem import problem_of
    from algorithms.milp.progress import Progress
    from scenarios.features import nonconvex

    on = np.array(on, dtype=bool, order="C")
    if on.shape != case.shape:
        raise InputError(f"the commitment must have the shape {case.shape}, not {on.shape}")
    problem, context = problem_of(case), Context()
    if repair:
        best = Incumbent(problem, context)
        best.offer(on)
        on, power = best.on, best.power
    else:
        power = exact_dispatch(problem, on).power
    if nonconvex(case.fleet).any() and validate(case, Schedule(on, power)).feasible:
        search = Progress(case, 1e-6, False, context)
        search.best = Incumbent(problem, context)
        search.best.offer_schedule(on, power)
        search.prove(search.groups._replace(low=on.astype(np.int64), high=on.astype(np.int64)))
        power = search.best.power
    return Solution(on, power)
