"""Structure in a problem that a method can use: equal units, and periods that stand alone."""

import numpy as np

from algorithms.kernels.problem.tables import ROW_RANGES, Problem


def unit_kinds(problem: Problem) -> np.ndarray:
    """A number for each unit, shared by units that are equal in every respect."""
    # Equal units differ in where their rows lie, so those columns are blanked.
    units = problem.units.copy()
    for name in ROW_RANGES:
        units[name] = 0
    segments = problem.segments.copy()
    segments["unit"] = 0

    kind_of: dict[bytes, int] = {}
    kinds = []
    row_ranges = problem.units[list(ROW_RANGES)].tolist()
    for i, (first_segment, end_segment, first_step, end_step) in enumerate(row_ranges):
        description = (
            units[i],
            segments[first_segment:end_segment],
            problem.steps[first_step:end_step],
            problem.status[i],
            problem.fixed[i],
        )
        key = b"|".join(part.tobytes() for part in description)
        kinds.append(kind_of.setdefault(key, len(kind_of)))
    return np.array(kinds)


def periods_are_independent(problem: Problem) -> bool:
    """Whether nothing ties one period to the next: no ramp, minimum time or cost of switching."""
    units = problem.units
    has_minimum_time = (units["min_up"] > 1) | (units["min_down"] > 1)
    return not (
        has_minimum_time.any()
        or units["ramp_limited"].any()
        or units["shutdown_cost"].any()
        or problem.steps["cost"].any()
    )
