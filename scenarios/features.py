"""The parts of the model that not every algorithm can take, and which of them a case uses."""

from enum import StrEnum
from typing import Any

import numpy as np

from scenarios.case import Case
from scenarios.components.registry import kind_names
from scenarios.components.thermal.fleet import COST, MW, Fleet
from scenarios.components.thermal.variation import SLOPE_ROUNDING


class Feature(StrEnum):
    """A part of the model that an algorithm may declare that it honours.

    Each further kind of component is a feature too: `Feature(kind)`. Those are left out when the
    class is iterated, so that an algorithm which declares `set(Feature)` never claims a kind that
    came after it was written. Any other text raises `ValueError`.

    Attributes:
        RAMPS: A ramp, start-up or shut-down limit that can bind.
        PIECEWISE_COSTS: A cost curve that is given by points.
        NONCONVEX_COSTS: Valve points, or a marginal cost that falls.
        RENEWABLES: Renewable output in any period.
        RESTRICTIONS: A `Restriction`, or a unit that must run.
    """

    RAMPS = "ramps"
    PIECEWISE_COSTS = "piecewise costs"
    NONCONVEX_COSTS = "non-convex costs"
    RENEWABLES = "renewables"
    RESTRICTIONS = "outages, must-run or fixed outputs"

    @classmethod
    def _missing_(cls, value: object) -> "Feature | None":
        if not isinstance(value, str) or value not in kind_names():
            return None
        feature = str.__new__(cls, value)
        feature._name_ = value.upper().replace(" ", "_")
        feature._value_ = value
        return feature

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        # Some versions of Python pickle a member by its name, which a component's feature lacks.
        return Feature, (self.value,)


def ramp_limited(fleet: Fleet) -> np.ndarray:
    """Which units have a ramp, start-up or shut-down limit that can bind."""
    slow = np.minimum(fleet.ramp_up, fleet.ramp_down) < fleet.pmax - fleet.pmin
    limits = [fleet.startup_limit, fleet.first_startup_limit, fleet.shutdown_limit]
    return slow | (np.min(limits, axis=0) < fleet.pmax)


def nonconvex(fleet: Fleet) -> np.ndarray:
    """Which units have valve points or a marginal cost that falls."""
    width = np.diff(fleet.cost_points[:, :, MW], axis=1)
    rise = np.diff(fleet.cost_points[:, :, COST], axis=1)
    slope = rise / np.where(width > 0, width, np.nan)
    falls = np.diff(slope, axis=1) < -SLOPE_ROUNDING * np.abs(slope[:, 1:])
    has_valve_points = fleet.valve_amplitude * fleet.valve_frequency != 0
    return falls.any(axis=1) | (fleet.cost_quad < 0) | has_valve_points


def features_of(case: Case) -> frozenset[Feature]:
    """What an algorithm must honour to be given the case."""
    fleet = case.fleet
    is_used = {
        Feature.RAMPS: ramp_limited(fleet).any(),
        Feature.PIECEWISE_COSTS: fleet.cost_points.shape[1] > 1,
        Feature.NONCONVEX_COSTS: nonconvex(fleet).any(),
        Feature.RENEWABLES: case.renewable_max.any(),
        Feature.RESTRICTIONS: fleet.must_run.any() or bool(case.restrictions),
    }
    features = [feature for feature, used in is_used.items() if used]
    features += [Feature(component.kind) for component in case.components]
    return frozenset(features)
