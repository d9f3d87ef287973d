"""Holds a lower bound against a validated cost.

A bound speaks of schedules that keep every rule exactly. The validator also accepts one that
misses by less than its tolerances, and such a schedule may undercut a true bound by what those
missing MW are worth, and by no more.
"""

from scenarios.case import Case
from scenarios.verdict import SYSTEM_TOLERANCE_MW

ROUNDING = 1e-7
"""To an LP solver, a bound and a cost that differ by less than this share are one number."""
ROUNDING_SHARE_OF_TOLERANCE = 1e-3
"""An LP solver rounds outputs by about this share of the validator's tolerances."""


def is_above(bound: float, cost: float) -> bool:
    """Whether the bound exceeds the cost by more than rounding."""
    return bound > cost + ROUNDING * abs(cost)


def is_above_own(case: Case, cost: float, bound: float) -> bool:
    """Whether a bound exceeds the cost of the schedule that came with it, even a cost of 0."""
    if not is_above(bound, cost):
        return False
    return is_above(bound, cost + ROUNDING_SHARE_OF_TOLERANCE * tolerance_worth(case))


def refutes(case: Case, cost: float, bound: float) -> bool:
    """Whether a schedule that the validator accepts at this cost shows the bound to be false."""
    return is_above(bound, cost) and is_above(bound, cost + tolerance_worth(case))


def tolerance_worth(case: Case) -> float:
    """What a schedule saves by using up every tolerance in every period, at the steepest price."""
    components = case.all_components
    tolerated_mw = SYSTEM_TOLERANCE_MW + sum(each.tolerated_mw(case) for each in components)
    steepest_price = max(each.steepest_price(case) for each in components)
    return case.periods * tolerated_mw * steepest_price
