"""Finds the piecewise costs that only the rounding of their figures keeps from being convex."""

from decimal import Decimal
from itertools import chain, pairwise

import numpy as np

from scenarios.features import SLOPE_ROUNDING
from scenarios.files.matpower.costs import Points, is_piecewise, own_points, slopes_of
from scenarios.files.matpower.matrices import Row

LARGEST_DENT = 1e-4
"""As a share of the highest cost. A figure such as 12.5 may well be exact."""


def hull_within_rounding(cost: Row) -> Row | None:
    """The row of the curve's convex hull; None if it is convex, or is further from that."""
    if not is_piecewise(cost):
        return None
    points = own_points(cost)
    slopes = slopes_of(points)
    if all(later >= earlier - SLOPE_ROUNDING * abs(later) for earlier, later in pairwise(slopes)):
        return None
    hull = _lower_hull(points)
    outputs, costs = np.transpose(points)
    dent = (costs - np.interp(outputs, *np.transpose(hull))).max()
    # A point may be half a last digit too high, and its neighbours as much too low.
    rounding = _last_digit(costs) + _last_digit(outputs) * np.abs(slopes).max()
    if dent > min(rounding, LARGEST_DENT * np.abs(costs).max()):
        return None
    opening = [cost.value(column) for column in ("MODEL", "STARTUP", "SHUTDOWN")]
    return cost._replace(values=[*opening, float(len(hull)), *chain.from_iterable(hull)])


def _lower_hull(points: Points) -> Points:
    hull: Points = []
    for point in points:
        while len(hull) > 1:
            earlier, later = slopes_of([*hull[-2:], point])
            if later >= earlier:
                break
            hull.pop()
        hull.append(point)
    return hull


def _last_digit(figures: np.ndarray) -> float:
    """What the finest decimal place among them is worth. Whole numbers are taken as exact."""
    fractions = [each for each in figures.tolist() if not each.is_integer()]
    return min(
        (10.0 ** int(Decimal(repr(each)).as_tuple().exponent) for each in fractions), default=0.0
    )
