"""A row of gencost as a function of the output, in $ an hour."""

import math
from itertools import pairwise

import numpy as np

from scenarios.files.matpower.matrices import Row
from scenarios.limits import MOST_CURVE_POINTS

PIECEWISE = 1
POLYNOMIAL = 2
MOST_COEFFICIENTS = 3

Points = list[tuple[float, float]]


def is_piecewise(cost: Row) -> bool:
    model = cost.whole("MODEL")
    if model not in (PIECEWISE, POLYNOMIAL):
        raise cost.fault(f"MODEL is {model}; give 1 for a piecewise cost or 2 for a polynomial")
    return model == PIECEWISE


def coefficients(cost: Row) -> list[float]:
    """The constant, the linear and the quadratic one."""
    rising = _parameters(cost, cost.whole("NCOST"))[::-1]
    if any(rising[MOST_COEFFICIENTS:]):
        raise cost.fault("the cost is of a degree above 2; give a quadratic or a piecewise one")
    return (rising + [0.0] * MOST_COEFFICIENTS)[:MOST_COEFFICIENTS]


def points_between(cost: Row, low: float, high: float) -> Points:
    """The curve from one output to another. As in MATPOWER, its end segments run on."""
    if not is_piecewise(cost):
        constant, linear, quadratic = coefficients(cost)
        if quadratic:
            raise cost.fault(
                "a quadratic cost is not modelled where the power can be negative, or on a "
                "DC line; give a piecewise one"
            )
        return [(mw, constant + linear * mw) for mw in sorted({low, high})]

    points = own_points(cost)
    outputs, costs = zip(*points, strict=True)
    slopes = slopes_of(points)

    def cost_at(mw: float) -> float:
        below = min(mw - outputs[0], 0.0) * slopes[0]
        above = max(mw - outputs[-1], 0.0) * slopes[-1]
        return float(np.interp(mw, outputs, costs)) + below + above

    inner = [mw for mw in outputs[1:-1] if low < mw < high]
    return [(mw, cost_at(mw)) for mw in sorted({low, *inner, high})]


def own_points(cost: Row) -> Points:
    """Those that a piecewise row lists."""
    if not 2 <= cost.whole("NCOST") <= MOST_CURVE_POINTS:
        raise cost.fault(f"a piecewise cost needs 2 to {MOST_CURVE_POINTS} points; correct NCOST")
    parameters = _parameters(cost, 2 * cost.whole("NCOST"))
    outputs = parameters[0::2]
    costs = parameters[1::2]
    if any(earlier >= later for earlier, later in pairwise(outputs)):
        raise cost.fault("the outputs of a piecewise cost must rise; correct them")
    return list(zip(outputs, costs, strict=True))


def slopes_of(points: Points) -> list[float]:
    return [(c1 - c0) / (mw1 - mw0) for (mw0, c0), (mw1, c1) in pairwise(points)]


def _parameters(cost: Row, count: int) -> list[float]:
    given = cost.further_values
    if not 0 <= count <= len(given):
        raise cost.fault(f"NCOST asks for {count} numbers, and {len(given)} follow; correct it")
    if any(given[count:]):
        raise cost.fault(f"NCOST asks for {count} numbers, and more than zeros follow; correct it")
    if not all(map(math.isfinite, given)):
        raise cost.fault("a cost is not finite; correct it")
    return given[:count]
