"""From a commitment to a solution, for algorithms that only choose the units."""

import numpy as np
from numpy.typing import ArrayLike

from algorithms.interface import Context, Solution
from scenarios import Case, InputError, Schedule, validate


def complete(
    case: Case, on: ArrayLike, *, repair: bool = True, context: Context | None = None
) -> Solution:
    """Dispatch a commitment at least cost.

    Valve points and other non-convex costs take a MILP of bounded effort, which is exact for a few
    units and may end slightly above the least cost for many.

    Args:
        case: The case to solve.
        on: Whether each unit runs in each period, of shape (units, periods). It is not changed.
        repair: Whether to first switch units where the commitment breaks a rule.
        context: The trial's context. If it is given, the work ends at its deadline with the best
            outputs so far. Nothing is added to its curve.

    Returns:
        The commitment, as repaired, and its outputs. If it cannot serve the load, the outputs are
        those that miss by least, and the validator will find the schedule infeasible.

    Raises:
        InputError: If `on` does not have the case's shape, or the case has further components.
        NoSchedule: If a unit's restrictions contradict its initial state or its ramps.
    """
    if case.components:
        raise InputError(
            f"{case.name}: complete() dispatches only thermal units and renewables, and this case "
            "has further components. Dispatch it in your algorithm, and return a Solution with "
            "their arrays."
        )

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
    if context is None:
        deadline = Context()
    else:
        deadline = Context(time_limit=context.time_left(), clock=context.elapsed)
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
