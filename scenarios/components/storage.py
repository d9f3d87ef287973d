"""Storage: batteries, pumped hydro and reservoirs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from scenarios.columns import Field, Kind, column
from scenarios.components.component import Component, Feed, Injection, Table
from scenarios.components.operation import Operation
from scenarios.components.thermal.unit import TECHNOLOGY_COLUMN
from scenarios.components.things import crossed, list_faults, long_table, names_of
from scenarios.records import Varying, stacked
from scenarios.verdict import UNIT_TOLERANCE_MW, BaseRule, Violation, unit_violations

if TYPE_CHECKING:
    from scenarios.case import Case


class StorageRule(BaseRule):
    CHARGE = "charge outside its limits"
    DISCHARGE = "discharge outside its limits"
    BOTH = "charging while discharging"
    LEVEL = "level outside its limits"
    ENERGY = "level that does not follow from the charge and discharge"

    @property
    def measure(self) -> str:
        return "MWh" if self in (StorageRule.LEVEL, StorageRule.ENERGY) else "MW"


def _optional(kind: Kind, meaning: str, if_absent: str) -> dict[str, Field]:
    return column(kind, meaning, if_absent=if_absent, nonnegative=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class StorageUnit:
    """One store of energy. Each number but the initial and final levels may also be a series.

    With h the hours in a period, the level at a period's end is (1 − loss)·(the level before)
    + h·(charge·charge_efficiency − discharge/discharge_efficiency + inflow − spill).

    Attributes:
        name: A name that no other storage unit has.
        bus: Where it is, if the case has a network.
        min_level: The least level, in MWh.
        max_level: The most level.
        min_charge: The least MW that it takes, while it charges.
        max_charge: The most MW that it takes.
        min_discharge: The least MW that it gives, while it discharges.
        max_discharge: The most MW that it gives.
        charge_cost: The cost of taking a MW for one period.
        discharge_cost: The cost of giving a MW for one period.
        charge_efficiency: The share of what it takes that is stored.
        discharge_efficiency: The share of what leaves the store that it gives.
        loss: The share of the level that is lost in a period.
        inflow: The MW that come in for free. Any part of them may be spilt.
        simultaneous: 1 if it may charge and discharge in one period, else 0.
        initial_level: The level before the horizon.
        min_final_level: A further lower limit on the last level.
        max_final_level: A further upper limit on the last level.
        cyclic: Whether the level before the horizon is the last level, and not `initial_level`.
        technology: Its type, such as "battery", by which reports add units up. No rule reads it.
    """

    name: str = field(metadata=column("text", "The unit's name"))
    bus: str | None = field(default=None, metadata=column("text", "Its bus", if_absent="none"))
    min_level: Varying = field(default=0.0, metadata=_optional("MWh", "Least level", "0"))
    max_level: Varying = field(metadata=column("MWh", "Most level", nonnegative=True))
    min_charge: Varying = field(
        default=0.0, metadata=_optional("MW", "Least charge, while charging", "0")
    )
    max_charge: Varying = field(metadata=column("MW", "Most charge", nonnegative=True))
    min_discharge: Varying = field(
        default=0.0, metadata=_optional("MW", "Least discharge, while discharging", "0")
    )
    max_discharge: Varying = field(metadata=column("MW", "Most discharge", nonnegative=True))
    charge_cost: Varying = field(
        default=0.0, metadata=column("$/MWh", "Cost for each MW taken", if_absent="0")
    )
    discharge_cost: Varying = field(
        default=0.0, metadata=column("$/MWh", "Cost for each MW given", if_absent="0")
    )
    charge_efficiency: Varying = field(
        default=1.0, metadata=_optional("share", "What is stored, of what is taken", "1")
    )
    discharge_efficiency: Varying = field(
        default=1.0, metadata=_optional("share", "What is given, of what is drawn", "1")
    )
    loss: Varying = field(
        default=0.0, metadata=_optional("share", "What is lost of the level in a period", "0")
    )
    inflow: Varying = field(
        default=0.0, metadata=_optional("MW", "What comes in for free, and may be spilt", "0")
    )
    simultaneous: Varying = field(
        default=1.0, metadata=_optional("flag", "1 if it may charge while it discharges", "1")
    )
    initial_level: float = field(
        default=0.0, metadata=_optional("MWh", "Level before the horizon", "0")
    )
    min_final_level: float | None = field(
        default=None, metadata=_optional("MWh", "Least last level", "`min_level`")
    )
    max_final_level: float | None = field(
        default=None, metadata=_optional("MWh", "Most last level", "`max_level`")
    )
    cyclic: bool = field(
        default=False, metadata=column("flag", "1 if it begins at its last level", if_absent="0")
    )
    technology: str | None = field(default=None, metadata=TECHNOLOGY_COLUMN)


@dataclass(frozen=True, eq=False, kw_only=True)
class Storage(Component):
    """A case's storage units, which hold no reserve.

    A schedule gives the arrays `charge` and `discharge` in MW, and `level` in MWh.

    Attributes:
        units: In the order of those arrays' rows.
    """

    kind = "storage"

    units: tuple[StorageUnit, ...]

    def faults(self, case: "Case") -> Iterable[str]:
        return list_faults(self.units, StorageUnit, case.periods) or self._data_faults(case)

    def _data_faults(self, case: "Case") -> Iterator[str]:
        for quantity in ("level", "charge", "discharge"):
            yield from crossed(self.units, f"min_{quantity}", f"max_{quantity}")
        for unit in self.units:
            for name in ("charge_efficiency", "discharge_efficiency", "loss"):
                if (highest := np.max(getattr(unit, name))) > 1:
                    yield f"{unit.name}: {name} is {highest:g}; give a share, 1 at most"
            if np.min(unit.discharge_efficiency) == 0:
                yield f"{unit.name}: discharge_efficiency is 0; set max_discharge to 0 instead"
            if not np.isin(unit.simultaneous, (0, 1)).all():
                yield f"{unit.name}: simultaneous must be 0 or 1"
        least, most = self.level_limits(case.periods)
        for i in np.flatnonzero(least[:, -1] > most[:, -1]):
            if (self.units[i].min_final_level, self.units[i].max_final_level) != (None, None):
                limits = f"at least {least[i, -1]:g} and at most {most[i, -1]:g} MWh"
                yield f"{self.units[i].name}: the last level must be {limits}; correct one"

    def level_limits(self, periods: int) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most level of each unit, at the end of each period."""
        least = stacked(self.units, "min_level", periods).copy()
        most = stacked(self.units, "max_level", periods).copy()
        for i, unit in enumerate(self.units):
            if unit.min_final_level is not None:
                least[i, -1] = max(least[i, -1], unit.min_final_level)
            if unit.max_final_level is not None:
                most[i, -1] = min(most[i, -1], unit.max_final_level)
        return least, most

    def placed(self) -> Iterable[tuple[str, str | None]]:
        return [(unit.name, unit.bus) for unit in self.units]

    def array_shapes(self, case: "Case") -> dict[str, tuple[int, ...]]:
        return dict.fromkeys(("charge", "discharge", "level"), (len(self.units), case.periods))

    def feeds(self, case: "Case", operation: Operation) -> list[Feed]:
        power = operation.arrays["discharge"] - operation.arrays["charge"]
        return [Feed([unit.bus for unit in self.units], power)]

    def costs(self, case: "Case", operation: Operation) -> dict[str, float]:
        charging = self._field(case, "charge_cost") * operation.arrays["charge"]
        discharging = self._field(case, "discharge_cost") * operation.arrays["discharge"]
        return {"storage": (charging + discharging).sum()}

    def violations(self, case: "Case", operation: Operation) -> Iterable[Violation]:
        charge = operation.arrays["charge"]
        discharge = operation.arrays["discharge"]
        level = operation.arrays["level"]
        least, most = self.level_limits(case.periods)
        spill = self._spill(case, operation)
        inflow = case.period_hours * self._field(case, "inflow")
        excess = {
            StorageRule.CHARGE: self._outside_rates(case, "charge", charge),
            StorageRule.DISCHARGE: self._outside_rates(case, "discharge", discharge),
            StorageRule.BOTH: np.minimum(charge, discharge)
            * (self._field(case, "simultaneous") == 0),
            StorageRule.LEVEL: np.maximum(least - level, level - most),
            StorageRule.ENERGY: np.maximum(-spill, spill - inflow),
        }
        for rule, amounts in excess.items():
            yield from unit_violations(rule, amounts, names_of(self.units))

    def _outside_rates(self, case: "Case", way: str, rate: np.ndarray) -> np.ndarray:
        least = self._field(case, f"min_{way}") * (rate > UNIT_TOLERANCE_MW)
        return np.maximum(least - rate, rate - self._field(case, f"max_{way}"))

    def _spill(self, case: "Case", operation: Operation) -> np.ndarray:
        """The MWh by which each level lies below what it would be if nothing were spilt."""
        level = operation.arrays["level"]
        before = np.roll(level, 1, axis=1)
        for i, unit in enumerate(self.units):
            if not unit.cyclic:
                before[i, 0] = unit.initial_level
        stored = operation.arrays["charge"] * self._field(case, "charge_efficiency")
        drawn = operation.arrays["discharge"] / self._field(case, "discharge_efficiency")
        gain = case.period_hours * (stored - drawn + self._field(case, "inflow"))
        return (1 - self._field(case, "loss")) * before + gain - level

    def tables(self, case: "Case", operation: Operation) -> dict[str, Table]:
        columns = {name: operation.arrays[name] for name in self.array_shapes(case)}
        return {"storage": long_table("unit", names_of(self.units), **columns)}

    def injection_limits(self, case: "Case") -> Injection:
        most_taken = self._field(case, "max_charge").sum(axis=0)
        return Injection(-most_taken, self._field(case, "max_discharge").sum(axis=0))

    def steepest_price(self, case: "Case") -> float:
        costs = [self._field(case, "charge_cost"), self._field(case, "discharge_cost")]
        return float(np.abs(costs).max(initial=0.0))

    def _field(self, case: "Case", name: str) -> np.ndarray:
        return stacked(self.units, name, case.periods)
