"""Output and its fuel cost: a variable for each segment, and tangents of the square."""

from typing import NamedTuple

import numpy as np

from algorithms.kernels.highs.linear import ABSENT, LinearModel
from algorithms.milp.components.thermal.limits import Limits, rooms
from algorithms.milp.components.thermal.switching import Switching
from algorithms.milp.curves import Curves, curvature_of, rest_at
from algorithms.milp.groups import Groups

NARROW_MW = 0.1


class Fuel(NamedTuple):
    """Variables by segment, group and period."""

    segments: np.ndarray
    """The MW in each segment. They add up to the output above pmin."""
    fill: np.ndarray
    """The same, but for a narrow segment its filled share, which the solver knows more exactly."""
    mw_per_fill: np.ndarray
    passed_break: np.ndarray
    """For each inner break at which the slope falls: whether the output is beyond it."""
    square: np.ndarray
    """By group and period: the convex square's cost, which is held above its tangents."""


def add_fuel(
    model: LinearModel, groups: Groups, switching: Switching, curves: Curves, limits: Limits
) -> Fuel:
    problem = groups.problem
    breaks = curves.breaks
    width = np.diff(breaks, axis=0)
    rise = np.diff(rest_at(problem, np.ascontiguousarray(breaks)), axis=0)
    slope = rise / np.where(width > 0, width, 1.0)
    present = (width > 0) & (groups.high > 0)
    narrow = present & (width < NARROW_MW)

    segments = model.variables(present, 0.0, width * groups.high, np.where(narrow, 0.0, slope))
    for k, segment in enumerate(segments):
        for room in rooms(switching, limits, breaks[k], breaks[k + 1], look_ahead=True):
            model.rows(present[k] & room.where, (-1, segment), *room.terms, low=0)

    # The solver's tolerance would slip through a narrow segment, so its share carries its cost.
    shares = model.variables(narrow, 0.0, groups.high, rise)
    model.rows(narrow, (1, segments), (-width, shares), low=0, high=0)
    model.rows(narrow, (1, shares), (-1, switching.on), high=0)
    fill = np.where(narrow, shares, segments)
    mw_per_fill = np.where(narrow, width, 1.0)

    nonconvex = problem.units["convex"][:, None] == 0
    falls = present[1:] & nonconvex & (np.diff(slope, axis=0) < 0)
    passed_break = _fill_in_order(model, fill, width / mw_per_fill, falls)
    usable = ~np.isnan(curves.tangents) & (groups.high > 0)
    square = model.variables(usable.any(axis=0), cost=1.0)
    fuel = Fuel(segments, fill, mw_per_fill, passed_break, square)
    for points in np.where(usable, curves.tangents, np.nan):
        add_tangents(model, groups, switching.on, fuel, points)
    return fuel


def _fill_in_order(
    model: LinearModel, fill: np.ndarray, full: np.ndarray, falls: np.ndarray
) -> np.ndarray:
    """Where a slope falls, a binary makes the dearer segment fill first. Return the binaries."""
    ordered = (fill[1:] != ABSENT) & falls.any(axis=0)
    passed = model.variables(ordered, 0.0, 1.0, integer=falls)
    model.rows(ordered, (1, fill[:-1]), (-full[:-1], passed), low=0)
    model.rows(ordered, (1, fill[1:]), (-full[1:], passed), high=0)
    return np.where(falls, passed, ABSENT)


def add_tangents(
    model: LinearModel, groups: Groups, on: np.ndarray, fuel: Fuel, points: np.ndarray
) -> None:
    """A tangent of each cell's square at this output above pmin; none where that is NaN.

    In perspective form a tangent also holds for a unit that is off, and for many equal ones.
    """
    curvature = curvature_of(groups.problem)[:, None]
    point = np.nan_to_num(points)
    tangent = (-2 * curvature * point, fuel.segments), (curvature * point**2, on)
    model.rows(~np.isnan(points), (1, fuel.square), *tangent, low=0)
