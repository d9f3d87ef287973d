"""The units' fuel curves as segments that run from exactly pmin to exactly pmax."""

import numpy as np

from scenarios.fleet import Fleet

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

    smooth = fleet.cost_points[:, -1, 0] == fleet.cost_points[:, 0, 0]
    table["slope"][smooth, 0] = (fleet.cost_linear + 2 * fleet.cost_quad * fleet.pmin)[smooth]
    table["curvature"][:, 0] = fleet.cost_quad

    kept = width > 0
    kept[:, 0] |= ~kept.any(axis=1)
    segments = table[kept]
    same_unit = np.diff(segments["unit"]) == 0
    dipping = np.unique(segments["unit"][1:][same_unit & (np.diff(segments["slope"]) < 0)])
    for i in dipping[convex[dipping]]:
        own = slice(*np.searchsorted(segments["unit"], [i, i + 1]))
        segments["slope"][own] = _convex_hull(segments["slope"][own], segments["width"][own])
    return segments


def _corners(fleet: Fleet) -> tuple[np.ndarray, np.ndarray]:
    """The outputs and costs of each curve's corners, padded with the last.

    A stated curve may miss its unit's limits by a rounding error, so its ends are moved onto them.
    """
    points = np.concatenate([fleet.cost_points, fleet.cost_points[:, -1:]], axis=1)
    stated = points[:, :, 0]
    pmin = fleet.pmin[:, None]
    pmax = fleet.pmax[:, None]
    outputs = np.where(stated == stated[:, -1:], pmax, np.clip(stated, pmin, pmax))
    outputs[:, 0] = fleet.pmin
    return outputs, np.where(outputs == stated, points[:, :, 1], fleet.fuel_cost(outputs))


def _convex_hull(slopes: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """The slopes of the highest convex curve that is nowhere above this one.

    A segment that is less steep than the one before is pooled with it, until none is.
    """
    pools: list[tuple[float, float, int]] = []
    for slope, width in zip(slopes.tolist(), widths.tolist(), strict=True):
        count = 1
        while pools and pools[-1][0] > slope:
            earlier_slope, earlier_width, earlier_count = pools.pop()
            slope = (slope * width + earlier_slope * earlier_width) / (width + earlier_width)
            width += earlier_width
            count += earlier_count
        pools.append((slope, width, count))
    return np.repeat([slope for slope, _, _ in pools], [count for _, _, count in pools])
