"""The units' fuel curves as segments that run from exactly pmin to exactly pmax."""

from typing import NamedTuple

import numpy as np

from scenarios.components.thermal.fleet import Fleet

SEGMENT = np.dtype(
    [("start", "f8"), ("width", "f8"), ("slope", "f8"), ("curvature", "f8"), ("unit", "i8")],
    align=True,
)
"""x MW into a segment cost slope·x + curvature·x²."""


def segments_of(fleet: Fleet, convex: np.ndarray) -> np.ndarray:
    """At least one segment for each unit, even if it has no width. Valve points are left out.

    Where `convex` holds, the slopes never fall, so no later step has to judge that again.
    """
    outputs, costs = _corners(fleet)
    width = np.diff(outputs, axis=1)
    table = np.zeros(width.shape, SEGMENT)
    table["unit"] = np.arange(len(width))[:, None]
    table["start"] = outputs[:, :-1]
    table["width"] = width
    table["slope"] = np.diff(costs, axis=1) / np.where(width > 0, width, np.inf)

    stated_outputs, _ = fleet.cost_points.transpose(2, 0, 1)
    smooth = stated_outputs[:, -1] == stated_outputs[:, 0]
    table["slope"][smooth, 0] = (fleet.cost_linear + 2 * fleet.cost_quad * fleet.pmin)[smooth]
    table["curvature"][:, 0] = fleet.cost_quad

    kept = width > 0
    kept[:, 0] |= ~kept.any(axis=1)
    segments = table[kept]
    same_unit = np.diff(segments["unit"]) == 0
    dipping = np.unique(segments["unit"][1:][same_unit & (np.diff(segments["slope"]) < 0)])
    for i in dipping[convex[dipping]]:
        first, end = np.searchsorted(segments["unit"], [i, i + 1])
        own = slice(first, end)
        segments["slope"][own] = _convex_hull(segments["slope"][own], segments["width"][own])
    return segments


def _corners(fleet: Fleet) -> tuple[np.ndarray, np.ndarray]:
    """The outputs and costs of each curve's corners, padded with the last.

    A stated curve may miss its unit's limits by a rounding error, so its ends are moved onto them.
    """
    points = np.concatenate([fleet.cost_points, fleet.cost_points[:, -1:]], axis=1)
    stated, stated_costs = points.transpose(2, 0, 1)
    pmin = fleet.pmin[:, None]
    pmax = fleet.pmax[:, None]
    outputs = np.where(stated == stated[:, -1:], pmax, np.clip(stated, pmin, pmax))
    outputs[:, 0] = fleet.pmin
    costs = np.where(outputs == stated, stated_costs, fleet.fuel_cost(outputs))
    return outputs, costs


class _Pool(NamedTuple):
    """Neighbouring segments that share one slope."""

    slope: float
    width: float
    segments: int


def _convex_hull(slopes: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """The slopes of the highest convex curve that is nowhere above this one.

    A segment that is less steep than the one before is pooled with it, until none is.
    """
    pools: list[_Pool] = []
    for slope, width in zip(slopes.tolist(), widths.tolist(), strict=True):
        segments = 1
        while pools and pools[-1].slope > slope:
            earlier = pools.pop()
            slope = (slope * width + earlier.slope * earlier.width) / (width + earlier.width)
            width += earlier.width
            segments += earlier.segments
        pools.append(_Pool(slope, width, segments))
    return np.repeat([pool.slope for pool in pools], [pool.segments for pool in pools])
