"""The parts of the model that not every algorithm can take, and which of them a case uses."""

from enum import StrEnum

import numpy as np

from scenarios.case import Case
from scenarios.fleet import Fleet


class Feature(StrEnum):
    RAMPS = "ramps"
    PIECEWISE_COSTS = "piecewise costs"
    NONCONVEX_COSTS = "non-convex costs"
    RENEWABLES = "renewables"
    RESTRICTIONS = "outages, must-run or fixed outputs"


def ramp_limited(fleet: Fleet) -> np.ndarray:
    """Which units have a ramp, start-up or shut-down limit that can bind."""
    slow = np.minimum(fleet.ramp_up, fleet.ramp_down) < fleet.pmax - fleet.pmin
    return slow | (np.minimum(fleet.startup_limit, fleet.shutdown_limit) < fleet.pmax)


def nonconvex(fleet: Fleet) -> np.ndarray:
    """Which units have valve points or a marginal cost that falls."""
    width, rise = np.diff(fleet.cost_points, axis=1).transpose(2, 0, 1)
    slope = rise / np.where(width > 0, width, np.nan)
    # Published curves are rounded, so a straight line may dip in its ninth digit.
    falls = np.diff(slope, axis=1) < -1e-9 * np.abs(slope[:, 1:])
    return (
        falls.any(axis=1)
        | (fleet.cost_quad < 0)
        | (fleet.valve_amplitude * fleet.valve_frequency != 0)
    )


def features_of(case: Case) -> frozenset[Feature]:
    used = {
        Feature.RAMPS: ramp_limited(case.fleet).any(),
        Feature.PIECEWISE_COSTS: case.fleet.cost_points.shape[1] > 1,
        Feature.NONCONVEX_COSTS: nonconvex(case.fleet).any(),
        Feature.RENEWABLES: case.renewable_max.any(),
        Feature.RESTRICTIONS: case.fleet.must_run.any() or case.restrictions,
    }
    return frozenset(feature for feature, present in used.items() if present)
