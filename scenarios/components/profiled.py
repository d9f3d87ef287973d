"""Profiled units, such as wind, sun and imports: any output within limits, at a price."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from scenarios.columns import column
from scenarios.components.component import Component, Feed, Injection, Table
from scenarios.components.operation import Operation
from scenarios.components.thermal.unit import TECHNOLOGY_COLUMN
from scenarios.components.things import crossed, list_faults, long_table, names_of
from scenarios.records import Varying, stacked
from scenarios.verdict import Rule, Violation, unit_violations

if TYPE_CHECKING:
    from scenarios.case import Case


@dataclass(frozen=True, eq=False, kw_only=True)
class ProfiledUnit:
    """A unit with no on and off, no ramps and no reserve.

    Each number may also be a series, with a value for each period.

    Attributes:
        name: A name that no other profiled unit has.
        bus: Where it feeds in, if the case has a network.
        pmin: The output that must be taken, in MW. Below 0, the unit may take power.
        pmax: The output that is available.
        cost: The cost of a MW for one period.
        technology: Its type, such as "wind", by which reports add units up. No rule reads it.
    """

    name: str = field(metadata=column("text", "The unit's name"))
    bus: str | None = field(default=None, metadata=column("text", "Its bus", if_absent="none"))
    pmin: Varying = field(default=0.0, metadata=column("MW", "Least output", if_absent="0"))
    pmax: Varying = field(metadata=column("MW", "Most output"))
    cost: Varying = field(default=0.0, metadata=column("$/MWh", "Cost for each MW", if_absent="0"))
    technology: str | None = field(default=None, metadata=TECHNOLOGY_COLUMN)


@dataclass(frozen=True, eq=False, kw_only=True)
class ProfiledUnits(Component):
    """A case's profiled units. A schedule gives their outputs in the array `profiled`.

    Attributes:
        units: In the order of that array's rows.
    """

    kind = "profiled units"

    units: tuple[ProfiledUnit, ...]

    def faults(self, case: "Case") -> Iterable[str]:
        faults = list_faults(self.units, ProfiledUnit, case.periods)
        return faults or crossed(self.units, "pmin", "pmax")

    def placed(self) -> Iterable[tuple[str, str | None]]:
        return [(unit.name, unit.bus) for unit in self.units]

    def array_shapes(self, case: "Case") -> dict[str, tuple[int, ...]]:
        return {"profiled": (len(self.units), case.periods)}

    def feeds(self, case: "Case", operation: Operation) -> list[Feed]:
        return [Feed([unit.bus for unit in self.units], operation.arrays["profiled"])]

    def costs(self, case: "Case", operation: Operation) -> dict[str, float]:
        cost = stacked(self.units, "cost", case.periods)
        return {"profiled": (cost * operation.arrays["profiled"]).sum()}

    def violations(self, case: "Case", operation: Operation) -> Iterable[Violation]:
        power = operation.arrays["profiled"]
        names = names_of(self.units)
        pmin = stacked(self.units, "pmin", case.periods)
        pmax = stacked(self.units, "pmax", case.periods)
        yield from unit_violations(Rule.MIN_OUTPUT, pmin - power, names)
        yield from unit_violations(Rule.MAX_OUTPUT, power - pmax, names)

    def tables(self, case: "Case", operation: Operation) -> dict[str, Table]:
        power = operation.arrays["profiled"]
        available = stacked(self.units, "pmax", case.periods)
        table = long_table("unit", names_of(self.units), power=power, available=available)
        return {"profiled": table}

    def injection_limits(self, case: "Case") -> Injection:
        least = stacked(self.units, "pmin", case.periods).sum(axis=0)
        most = stacked(self.units, "pmax", case.periods).sum(axis=0)
        return Injection(least, most)

    def steepest_price(self, case: "Case") -> float:
        return float(np.abs(stacked(self.units, "cost", case.periods)).max(initial=0.0))
