"""What reading and writing must agree on: the format's keys and its defaults."""

from typing import NamedTuple

NO_OUTPUT_LIMIT = 1e6
NO_FLOW_LIMIT = 1e8
"""The format's stand-ins for infinity."""
BALANCE_PENALTY = 1000.0
FLOW_PENALTY = 5000.0
HARD = -1.0
"""The penalty of a rule that cannot be broken."""
MINUTES_PER_HOUR = 60
FIRST_RESERVE = "r1"
"""The name of a reserve that has none."""


class Key(NamedTuple):
    """Where the format holds one of our fields."""

    text: str
    default: float | None = None
    """None if the key is required."""


PROFILED_SERIES = {
    "pmin": Key("Minimum power (MW)", 0.0),
    "pmax": Key("Maximum power (MW)"),
    "cost": Key("Cost ($/MW)"),
}
BID_SERIES = {"demand": Key("Demand (MW)"), "revenue": Key("Revenue ($/MW)")}
STORAGE_SERIES = {
    "min_level": Key("Minimum level (MWh)", 0.0),
    "max_level": Key("Maximum level (MWh)"),
    "min_charge": Key("Minimum charge rate (MW)", 0.0),
    "max_charge": Key("Maximum charge rate (MW)"),
    "min_discharge": Key("Minimum discharge rate (MW)", 0.0),
    "max_discharge": Key("Maximum discharge rate (MW)"),
    "charge_cost": Key("Charge cost ($/MW)"),
    "discharge_cost": Key("Discharge cost ($/MW)"),
    "charge_efficiency": Key("Charge efficiency", 1.0),
    "discharge_efficiency": Key("Discharge efficiency", 1.0),
    "loss": Key("Loss factor", 0.0),
}
STORAGE_LEVELS = {
    "initial_level": "Initial level (MWh)",
    "min_final_level": "Last period minimum level (MWh)",
    "max_final_level": "Last period maximum level (MWh)",
}
SIMULTANEOUS = "Allow simultaneous charging and discharging"


class LineKeys(NamedTuple):
    """The keys that version 0.5 renamed."""

    section: str
    limit: str
    emergency_limit: str
    susceptance: str
    affected: str


LINES = LineKeys(
    section="Transmission lines",
    limit="Normal flow limit (MW)",
    emergency_limit="Emergency flow limit (MW)",
    susceptance="Susceptance (S)",
    affected="Affected lines",
)
BRANCHES = LineKeys(
    section="Branches",
    limit="Normal flow limit (MVA)",
    emergency_limit="Emergency flow limit (MVA)",
    susceptance="Susceptance (p.u.)",
    affected="Affected branches",
)

DECISIONS = {
    "on": ("Is on", "Thermal: Is on"),
    "power": ("Thermal production (MW)", "Production (MW)", "Thermal: Production (MW)"),
    "awards": ("Spinning reserve (MW)", "Reserve (MW)", "Reserve: Provided (MW)"),
    "profiled": ("Profiled production (MW)", "Profiled: Production (MW)"),
    "served": ("Price-sensitive loads (MW)", "Price-sensitive load: Demand served (MW)"),
    "shed": ("Load curtail (MW)", "Bus: Load curtail (MW)"),
    "charge": ("Storage charging rates (MW)", "Storage: Charging rate (MW)"),
    "discharge": ("Storage discharging rates (MW)", "Storage: Discharging rate (MW)"),
    "level": ("Storage level (MWh)", "Storage: Level (MWh)"),
    "link_flow": ("Link flow (MW)",),
}
"""For each array of a schedule, its keys in a solution. The first is the one that is written."""
FURTHER_ARRAYS = "Further arrays"
"""A key of our own in a solution, for the arrays of any other component."""
