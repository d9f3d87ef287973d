"""Load that may be left unserved, at a price."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from scenarios.columns import column
from scenarios.components.component import Component, Feed, Findings, Injection, Table
from scenarios.components.network.network import Network
from scenarios.components.operation import Operation
from scenarios.components.things import highest_finite, long_table
from scenarios.records import Varying
from scenarios.verdict import UNIT_TOLERANCE_MW, BaseRule, unit_violations

if TYPE_CHECKING:
    from scenarios.case import Case


class SheddingRule(BaseRule):
    SHED = "load shed"
    LIMITS = "shed outside what may be shed"


@dataclass(frozen=True, eq=False, kw_only=True)
class Shedding(Component):
    """Lets each bus shed up to its whole load. Without this, all demand must be met.

    A schedule gives the MW in the array `shed`, with a row for each bus; or with one row, if the
    case has no network.

    Attributes:
        price: The cost of a MW for one period, or a series of them. Infinity forbids shedding.
    """

    kind = "shedding"

    price: Varying = field(
        metadata=column("$/MWh", "Cost for each MW shed", nonnegative=True, unlimited=True)
    )

    def faults(self, case: "Case") -> Iterable[str]:
        if np.ndim(self.price) > 1:
            yield "price must be one number, or one for each period"

    def buses(self, case: "Case") -> list[str | None]:
        """Those of the array's rows."""
        network = case.component(Network)
        return [bus.name for bus in network.buses] if network else [None]

    def most(self, case: "Case") -> np.ndarray:
        """What may be shed, in the array's shape."""
        network = case.component(Network)
        load = network.loads(case.periods) if network else case.demand[None]
        return load.clip(0) * np.isfinite(self.price)

    def array_shapes(self, case: "Case") -> dict[str, tuple[int, ...]]:
        return {"shed": (len(self.buses(case)), case.periods)}

    def feeds(self, case: "Case", operation: Operation) -> list[Feed]:
        return [Feed(self.buses(case), operation.arrays["shed"])]

    def findings(self, case: "Case", operation: Operation) -> Findings:
        shed = operation.arrays["shed"]
        buses = self.buses(case)
        price = np.where(np.isfinite(self.price), self.price, 0.0)
        outside = np.maximum(-shed, shed - self.most(case))
        return Findings(
            costs={"shed": (price * shed.clip(0)).sum()},
            violations=unit_violations(SheddingRule.LIMITS, outside, buses),
            concessions=unit_violations(SheddingRule.SHED, shed, buses),
        )

    def tables(self, case: "Case", operation: Operation) -> dict[str, Table]:
        """Only the cells in which load is shed."""
        buses = [bus or "" for bus in self.buses(case)]
        table = long_table("bus", buses, shed=operation.arrays["shed"])
        kept = table["shed"] > UNIT_TOLERANCE_MW
        return (
            {"shed": {name: values[kept] for name, values in table.items()}} if kept.any() else {}
        )

    def injection_limits(self, case: "Case") -> Injection:
        return Injection(0.0, self.most(case).sum(axis=0))

    def steepest_price(self, case: "Case") -> float:
        return highest_finite(np.asarray(self.price))
