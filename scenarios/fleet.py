"""The former place of `scenarios.components.thermal.fleet`."""

from scenarios.components.thermal.fleet import Fleet, fleet_of

__all__ = ["Fleet", "fleet_of"]
