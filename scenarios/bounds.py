"""Holds a lower bound against a validated cost.

A bound speaks of schedules that keep every rule exactly. The validator also accepts one that misses by less than its
tolerances, and such a schedule may undercut a true bound by what those missing MW are worth, and by no more.
"""

import numpy as np

from scenarios.case import Case
from scenarios.fleet import Fleet
from scenarios.validator import SYSTEM_TOLERANCE_MW, UNIT_TOLERANCE_MW

ROUNDING = 1e-7
"""A bound and a cost that differ by less than this share are one number, as far as an LP solver can tell."""
ROUNDING_SHARE_OF_TOLERANCE = 1e-3
"""An LP solver rounds outputs by about this share of the validator's tolerances."""


def is_above(bound: float, cost: float) -> bool:
    """Whether the bound exceeds the cost by more than rounding."""
    return bound > cost + ROUNDING * abs(cost)


def is_above_own(case: Case, cost: float, bound: float) -> bool:
    """Whether a bound exceeds the cost of the schedule that came with it, even where that cost is 0."""
    return is_above(bound, cost) and is_above(
        bound, cost + ROUNDING_SHARE_OF_TOLERANCE * tolerance_worth(case)
    )


def refutes(case: Case, cost: float, bound: float) -> bool:
    """Whether a schedule that the validator accepts at this cost shows the bound to be false."""
    return is_above(bound, cost) and is_above(bound, cost + tolerance_worth(case))


def tolerance_worth(case: Case) -> float:
    """What a schedule saves if it uses up every tolerance in every period, at the fleet's steepest marginal cost."""
    tolerated_mw = SYSTEM_TOLERANCE_MW + len(case.units) * UNIT_TOLERANCE_MW
    return case.periods * tolerated_mw * steepest_marginal_cost(case.fleet)


def steepest_marginal_cost(fleet: Fleet) -> float:
    """The most that one MW changes any unit's fuel cost, up or down."""
    at_pmin = fleet.cost_linear + 2 * fleet.cost_quad * fleet.pmin
    at_pmax = fleet.cost_linear + 2 * fleet.cost_quad * fleet.pmax
    ripple = np.abs(fleet.valve_amplitude * fleet.valve_frequency)
    smooth = np.maximum(np.abs(at_pmin), np.abs(at_pmax)) + ripple

    width = np.diff(fleet.cost_points[:, :, 0], axis=1)
    rise = np.diff(fleet.cost_points[:, :, 1], axis=1)
    slopes = np.abs(rise) / np.maximum(
        width, 1.0
    )  # A whole MW across a step costs only its height.
    return float(max(smooth.max(), slopes.max(initial=0.0)))
