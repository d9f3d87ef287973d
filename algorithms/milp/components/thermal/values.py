"""What the variables of one unit come to if it follows a plan, as pairs of variables and values."""

import numpy as np

from algorithms.milp.components.thermal.fuel import Fuel
from algorithms.milp.components.thermal.startups import Matches
from algorithms.milp.components.thermal.switching import Switching
from algorithms.milp.curves import Curves, curvature_of
from algorithms.milp.groups import Groups

Values = list[tuple[np.ndarray, np.ndarray]]
NO_STOP = -1


def status_values(groups: Groups, switching: Switching, matches: Matches, on: np.ndarray) -> Values:
    was_on = np.hstack([groups.problem.units["initial_status"][:, None] > 0, on[:, :-1]])
    if groups.problem.past_is_open:
        was_on[:, 0] = on[:, 0]
    start = on & ~was_on
    stop = was_on & ~on
    periods = np.arange(on.shape[1])
    last_stop = np.maximum.accumulate(np.where(stop, periods, NO_STOP), axis=1)
    periods_off = np.where(start & (last_stop != NO_STOP), periods - last_stop, 0)
    return [
        (switching.on, on),
        (switching.start, start),
        (switching.stop, stop),
        (matches.first, start & (last_stop == NO_STOP)),
        *((variables, periods_off == lag) for lag, variables in matches.by_lag.items()),
    ]


def fuel_values(
    groups: Groups, fuel: Fuel, rows: np.ndarray, curves: Curves, above_pmin: np.ndarray
) -> Values:
    """For convex curves. All but `fuel` hold only these rows of it."""
    width = np.diff(curves.breaks, axis=0)
    segments = np.clip(above_pmin - curves.breaks[:-1], 0.0, width)
    points = np.nan_to_num(curves.tangents)
    tangents = curvature_of(groups.problem)[:, None] * points * (2 * above_pmin - points)
    return [
        (fuel.segments, segments),
        (fuel.fill, segments / fuel.mw_per_fill[:, rows]),
        (fuel.square, tangents.max(axis=0, initial=0.0)),
    ]
