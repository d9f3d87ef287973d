"""How the solvers allow for the validator's tolerances.

They keep the rules exactly wherever they can. But the validator decides what is feasible, so a
schedule that only its tolerances admit must be found too, or at least never be called impossible.
"""

from scenarios.validator import SYSTEM_TOLERANCE_MW, UNIT_TOLERANCE_MW

EPSILON_MW = 1e-6
"""Well inside the validator's tolerances, and well above rounding error."""
ROUNDING_MW = 1e-5
"""A miss this small is an LP solver's rounding."""

_USABLE_SHARE = 0.98
"""The rest of a tolerance is left for an LP solver's rounding."""
USABLE_UNIT_MW = _USABLE_SHARE * UNIT_TOLERANCE_MW
USABLE_SYSTEM_MW = _USABLE_SHARE * SYSTEM_TOLERANCE_MW

# Take any schedule that the validator accepts, and move each output onto its limits, by one unit
# tolerance at most. The result keeps the rules as they are loosened below. So if no schedule keeps
# those, the validator accepts none.
WIDEST_UNIT_MW = 3 * UNIT_TOLERANCE_MW
"""For a ramp: its own tolerance, and the move at each of its ends."""


def usable_slack_mw(units: int) -> float:
    """By how much a schedule can miss its balance and still be valid, if that many units run."""
    return USABLE_SYSTEM_MW + units * USABLE_UNIT_MW


def widest_system_mw(units: int) -> float:
    """For balance and reserve. A unit's reserve depends on two of its outputs."""
    return SYSTEM_TOLERANCE_MW + 2 * units * UNIT_TOLERANCE_MW
