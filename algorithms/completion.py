"""From a commitment to a solution, for algorithms that only choose the units."""

import numpy as np
from numpy.typing import ArrayLike

from algorithms.interface import Context, NoSchedule, Solution, stop_requested
from scenarios import Case, InputError, Schedule, validate

SECONDS_AFTER_INTERRUPT = 30.0


def complete(
    case: Case, on: ArrayLike, *, repair: bool = True, context: Context | None = None
) -> Solution:
    """Dispatch a commitment at least cost.

    Valve points and other non-convex costs take a MILP of bounded effort, which is exact for a few
    units and may end slightly above the least cost for many. A network, storage and any other
    further components are dispatched too, and the solution then has their arrays and the prices.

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
        InputError: If `on` does not have the case's shape.
        NoSchedule: If a unit's restrictions contradict its initial state or its ramps; or if the
            deadline passes before a case with further components has any dispatch.
    """
    if case.components and not np.isin(on, (0, 1)).all():
        raise InputError("complete() takes only on and off; compare first, as in x > 0.5")
    on = np.array(on, dtype=bool, order="C")
    if on.shape != case.shape:
        raise InputError(f"the commitment must have the shape {case.shape}, not {on.shape}")
    # A context of its own keeps this work out of the trial's curve.
    if context is None:
        deadline = Context()
    else:
        deadline = Context(time_limit=context.time_left(), clock=context.elapsed)
    if case.components:
        return _complete_on_grid(case, on, repair, deadline)
    return _complete_units(case, on, repair, deadline)


def _complete_on_grid(case: Case, on: np.ndarray, repair: bool, deadline: Context) -> Solution:
    from algorithms.grid.pricing import GridPricer
    from algorithms.kernels.commitment.incumbent import in_overtime
    from algorithms.kernels.highs.run import OutOfTime
    from algorithms.kernels.overtime import Overtime

    # After Ctrl-C a commitment is worth nothing without its dispatch. A second Ctrl-C kills.
    interrupted = stop_requested.is_set()
    context = Overtime(deadline, SECONDS_AFTER_INTERRUPT) if interrupted else in_overtime(deadline)
    try:
        pricer = GridPricer(case, context, for_many=False)
        schedule, _, tables = pricer.repaired(on) if repair else pricer.dispatched(on)
    except OutOfTime:
        raise NoSchedule("time ran out while its commitment was dispatched") from None
    return Solution(schedule.on, schedule.power, tables=tables, arrays=schedule.arrays)


def _complete_units(case: Case, on: np.ndarray, repair: bool, deadline: Context) -> Solution:
    # These import numba and HiGHS, which importing the interface should not wait for.
    from algorithms.kernels.commitment.incumbent import Incumbent, in_overtime
    from algorithms.kernels.dispatch.exact import exact_dispatch
    from algorithms.kernels.problem import problem_of
    from algorithms.milp.nonconvex_dispatch import improve_dispatch

    problem = problem_of(case)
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
