"""The former place of these names. Import them from `scenarios.components.thermal`'s modules."""

from scenarios.components.thermal.faults import unit_faults
from scenarios.components.thermal.unit import LONG_OFF, Unit
from scenarios.limits import LARGEST_VALUE

__all__ = ["LARGEST_VALUE", "LONG_OFF", "Unit", "unit_faults"]
