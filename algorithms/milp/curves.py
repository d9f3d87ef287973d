"""Under-estimates of the fuel curves, which can be made exact wherever a solution lands.

A curve is a convex square, carried by tangents, plus a rest, carried by chords. The rest is
straight, piecewise linear, or concave between valve points, so its chords never lie above it.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.costs import fuel_cost
from algorithms.kernels.problem import Problem

FEWEST_TANGENTS = 1
MOST_TANGENTS = 8
CHORDS_IN_AN_ARCH = 4
NEAREST_MW = 1e-5
"""A point this near to another adds nothing."""
SMALLEST_ERROR = 1e-12


class Curves(NamedTuple):
    """Points in MW above pmin, of shape (points, groups, periods)."""

    breaks: np.ndarray
    """Rising from 0, and padded with the last."""
    tangents: np.ndarray
    """NaN where there is none."""

    def subset(self, rows: np.ndarray) -> "Curves":
        return Curves(self.breaks[:, rows], self.tangents[:, rows])


def curvature_of(problem: Problem) -> np.ndarray:
    return problem.segments["curvature"][problem.units["first_segment"]]


def first_curves(problem: Problem, accuracy: float) -> Curves:
    """The same in every period, for an error of about that share of a unit's cost at pmin."""
    each_units_breaks = [_first_breaks(problem, i) for i in range(len(problem.units))]
    longest = max(2, *map(len, each_units_breaks))
    breaks = np.array([np.pad(row, (0, longest - len(row)), "edge") for row in each_units_breaks]).T
    tangents = _first_tangents(problem, accuracy)
    periods = len(problem.periods)
    return Curves(
        breaks=np.repeat(breaks[:, :, None], periods, axis=2),
        tangents=np.repeat(tangents[:, :, None], periods, axis=2),
    )


def _first_tangents(problem: Problem, accuracy: float) -> np.ndarray:
    """Evenly spaced. Tangents a distance d apart lie at most curvature·d²/4 below the square."""
    units = problem.units
    span = units["pmax"] - units["pmin"]
    curvature = curvature_of(problem)
    allowed_error = np.maximum(accuracy * np.abs(units["base_cost"]), SMALLEST_ERROR)
    needed = np.ceil(span * np.sqrt(curvature.clip(0) / (4 * allowed_error)))
    count = needed.clip(FEWEST_TANGENTS, MOST_TANGENTS)
    k = np.arange(1, count.max() + 1)[:, None]
    return np.where((k <= count) & (curvature * span > 0), span * k / count, np.nan)


def _first_breaks(problem: Problem, i: int) -> np.ndarray:
    unit = problem.units[i]
    span = unit["pmax"] - unit["pmin"]
    segments = problem.segments[unit["first_segment"] : unit["end_segment"]]
    if unit["valve_amplitude"] * unit["valve_frequency"]:
        arch = np.pi / abs(unit["valve_frequency"])
        points = np.arange(0, span, arch / CHORDS_IN_AN_ARCH)
    elif segments["curvature"][0] < 0:
        points = np.linspace(0, span, CHORDS_IN_AN_ARCH + 1)
    else:
        points = segments["start"][1:] - unit["pmin"]
    inside = points[(points > 0) & (points < span)]
    return np.unique([0.0, *inside, span])


def refined(problem: Problem, curves: Curves, above_pmin: np.ndarray) -> Curves | None:
    """Curves that are exact at these outputs (NaN for none) too, or None if they are already."""
    curvature = curvature_of(problem)
    has_valves = problem.units["valve_amplitude"] * problem.units["valve_frequency"] != 0
    concave = (curvature < 0) | has_valves
    breaks, tangents = curves
    new_tangent = _is_new(above_pmin, tangents) & (curvature > 0)[:, None]
    new_break = _is_new(above_pmin, breaks) & concave[:, None]
    if not new_tangent.any() and not new_break.any():
        return None
    if new_tangent.any():
        tangents = _with_points(tangents, np.where(new_tangent, above_pmin, np.nan))
        tangents = tangents[~np.isnan(tangents).all(axis=(1, 2))]
    if new_break.any():
        breaks = _with_points(breaks, np.where(new_break, above_pmin, breaks[-1]))
    return Curves(breaks, tangents)


def _is_new(outputs: np.ndarray, points: np.ndarray) -> np.ndarray:
    known = (np.abs(points - outputs) <= NEAREST_MW).any(axis=0)
    return (outputs > NEAREST_MW) & ~known


def _with_points(points: np.ndarray, added: np.ndarray) -> np.ndarray:
    return np.sort(np.concatenate([points, added[None]]), axis=0)


@kernel
def rest_at(problem: Problem, points: np.ndarray) -> np.ndarray:
    """The fuel cost at each point, less the convex square."""
    values = np.empty(points.shape)
    for k, i, t in np.ndindex(points.shape):
        unit = problem.units[i]
        above_pmin = points[k, i, t]
        square = max(problem.segments[unit.first_segment].curvature, 0.0) * above_pmin**2
        values[k, i, t] = fuel_cost(problem, i, unit.pmin + above_pmin) - square
    return values
