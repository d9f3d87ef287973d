"""The format's rules on cost curves. Each array has the shape (points, periods)."""

from typing import NamedTuple

import numpy as np

from scenarios.components.thermal.variation import SLOPE_ROUNDING

SLOPE_TOLERANCE = 1e-5
"""A slope that falls by less is rounding, which is not worth a word."""


class ConvexCosts(NamedTuple):
    costs: np.ndarray
    changed: bool
    """Whether they differ from the given ones by more than rounding."""


def convex_costs(outputs: np.ndarray, costs: np.ndarray) -> ConvexCosts:
    """The costs with each slope raised to the steepest before it. Without width, a slope is 0."""
    widths = np.diff(outputs, axis=0)
    rises = np.diff(costs, axis=0)
    slopes = rises / np.where(widths > 0, widths, np.inf)
    raised = np.maximum.accumulate(slopes, axis=0)
    dips = (raised - slopes) * (widths > 0)
    jumps = bool(rises[widths == 0].any())
    if not jumps and (dips <= SLOPE_ROUNDING * np.abs(raised).clip(1)).all():
        return ConvexCosts(costs, changed=False)
    rebuilt = np.cumsum(np.vstack([costs[:1], raised * widths]), axis=0)
    return ConvexCosts(rebuilt, changed=jumps or bool(dips.max() > SLOPE_TOLERANCE))


def ramps_are_ambiguous(outputs: np.ndarray, initial_power: float | None, ramp: float) -> bool:
    """Whether a ramp can bind while the least output varies, on which the versions disagree."""
    if (outputs[0] == outputs[0, 0]).all():
        return False
    reached = outputs if initial_power is None else np.append(outputs, initial_power)
    return bool(ramp < np.ptp(reached))
