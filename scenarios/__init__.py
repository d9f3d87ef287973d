"""The problem: cases, schedules, and the validator that prices them."""

from scenarios.case import Case
from scenarios.components.bids import Bid, Bids
from scenarios.components.links import Link, Links
from scenarios.components.named_reserves import NamedReserve, NamedReserves
from scenarios.components.network.network import Network
from scenarios.components.network.parts import Bus, Interface, Line
from scenarios.components.profiled import ProfiledUnit, ProfiledUnits
from scenarios.components.shedding import Shedding
from scenarios.components.storage import Storage, StorageUnit
from scenarios.components.thermal.restrictions import Restriction
from scenarios.components.thermal.unit import Unit
from scenarios.components.thermal.variation import Variation, Variations
from scenarios.errors import InputError
from scenarios.features import Feature
from scenarios.files.pypsa_networks import to_pypsa
from scenarios.loading import export_case, load_case
from scenarios.schedule import Schedule
from scenarios.validator import validate
from scenarios.verdict import Rule, Verdict, Violation

__all__ = [
    "Bid",
    "Bids",
    "Bus",
    "Case",
    "Feature",
    "InputError",
    "Interface",
    "Line",
    "Link",
    "Links",
    "NamedReserve",
    "NamedReserves",
    "Network",
    "ProfiledUnit",
    "ProfiledUnits",
    "Restriction",
    "Rule",
    "Schedule",
    "Shedding",
    "Storage",
    "StorageUnit",
    "Unit",
    "Variation",
    "Variations",
    "Verdict",
    "Violation",
    "export_case",
    "load_case",
    "to_pypsa",
    "validate",
]
