"""Under-estimates of the fuel curves, for each group and period, that can be made exact wherever a solution lands.

A curve is a convex square, carried by tangents, plus a rest, carried by chords. The rest is straight, piecewise linear,
or concave between valve points, so its chords never lie above it.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.costs import fuel_cost
from algorithms.kernels.problem import Problem

FEWEST_TANGENTS, MOST_TANGENTS = 1, 8
CHORDS_IN_AN_ARCH = 4
NEAREST_MW = 1e-5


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
    """With enough tangents, up to a limit, for an error of that share of a unit's cost at pmin."""
    units, periods = problem.units, len(problem.periods)
    span, curvature = units["pmax"] - units["pmin"], curvature_of(problem)
    allowed = np.maximum(accuracy * np.abs(units["base_cost"]), 1e-12)
    wanted = np.ceil(span * np.sqrt(curvature.clip(0) / (4 * allowed))).clip(
        FEWEST_TANGENTS, MOST_TANGENTS
    )
    k = np.arange(1, wanted.max() + 1)[:, None]
    tangents = np.where((k <= wanted) & (curvature * span > 0), span * k / wanted, np.nan)
    points = [_first_breaks(problem, i) for i in range(len(units))]
    longest = max(2, *map(len, points))
    breaks = np.array([np.pad(row, (0, longest - len(row)), "edge") for row in points]).T
    return Curves(*(np.repeat(table[:, :, None], periods, axis=2) for table in (breaks, tangents)))


def _first_breaks(problem: Problem, i: int) -> np.ndarray:
    unit = problem.units[i]
    span = unit["pmax"] - unit["pmin"]
    segments = problem.segments[unit["first_segment"] : unit["end_segment"]]
    points = segments["start"][1:] - unit["pmin"]
    if unit["valve_amplitude"] * unit["valve_frequency"]:
        points = np.arange(0, span, np.pi / abs(unit["valve_frequency"]) / CHORDS_IN_AN_ARCH)
    elif segments["curvature"][0] < 0:
        points = np.linspace(0, span, CHORDS_IN_AN_ARCH + 1)
    return np.unique([0.0, *points[(points > 0) & (points < span)], span])


def refined(problem: Problem, curves: Curves, above_pmin: np.ndarray) -> Curves | None:
    """Curves that are exact at these outputs (NaN for none) too, or None if they are already."""
    curvature = curvature_of(problem)
    concave = (curvature < 0) | (
        problem.units["valve_amplitude"] * problem.units["valve_frequency"] != 0
    )

    def is_new(points: np.ndarray) -> np.ndarray:
        return (above_pmin > NEAREST_MW) & ~(np.abs(points - above_pmin) <= NEAREST_MW).any(axis=0)

    breaks, tangents = curves
    if (new := is_new(tangents) & (curvature > 0)[:, None]).any():
        tangents = np.sort(
            np.concatenate([tangents, np.where(new, above_pmin, np.nan)[None]]), axis=0
        )
        tangents = tangents[~np.isnan(tangents).all(axis=(1, 2))]
    if (also := is_new(breaks) & concave[:, None]).any():
        breaks = np.sort(
            np.concatenate([breaks, np.where(also, above_pmin, breaks[-1])[None]]), axis=0
        )
    return Curves(breaks, tangents) if new.any() or also.any() else None


@kernel
def rest_at(problem: Problem, points: np.ndarray) -> np.ndarray:
    """The fuel cost at each point, less the convex square."""
    values = np.empty(points.shape)
    for k, i, t in np.ndindex(points.shape):
        unit, above = problem.units[i], points[k, i, t]
        square = max(problem.segments[unit.first_segment].curvature, 0.0) * above**2
        values[k, i, t] = fuel_cost(problem, i, unit.pmin + above) - square
    return values
