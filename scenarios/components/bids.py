"""Price-sensitive load: demand that is served only if it pays for itself."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from scenarios.columns import column
from scenarios.components.component import Component, Feed, Injection, Table
from scenarios.components.operation import Operation
from scenarios.components.things import list_faults, long_table, names_of
from scenarios.records import Varying, stacked
from scenarios.verdict import BaseRule, Violation, unit_violations

if TYPE_CHECKING:
    from scenarios.case import Case


class BidRule(BaseRule):
    LIMITS = "served outside its bid"


@dataclass(frozen=True, eq=False, kw_only=True)
class Bid:
    """Load beyond the case's demand. Each number may also be a series.

    Attributes:
        name: A name that no other bid has.
        bus: Where the load is, if the case has a network.
        demand: The most that is served, in MW.
        revenue: What a MW pays for one period. It is taken off the cost.
    """

    name: str = field(metadata=column("text", "The bid's name"))
    bus: str | None = field(default=None, metadata=column("text", "Its bus", if_absent="none"))
    demand: Varying = field(metadata=column("MW", "Most that is served", nonnegative=True))
    revenue: Varying = field(metadata=column("$/MWh", "What each MW pays"))


@dataclass(frozen=True, eq=False, kw_only=True)
class Bids(Component):
    """A case's price-sensitive loads. A schedule gives their MW in the array `served`.

    Attributes:
        bids: In the order of that array's rows.
    """

    kind = "bids"

    bids: tuple[Bid, ...]

    def faults(self, case: "Case") -> Iterable[str]:
        return list_faults(self.bids, Bid, case.periods)

    def placed(self) -> Iterable[tuple[str, str | None]]:
        return [(bid.name, bid.bus) for bid in self.bids]

    def array_shapes(self, case: "Case") -> dict[str, tuple[int, ...]]:
        return {"served": (len(self.bids), case.periods)}

    def feeds(self, case: "Case", operation: Operation) -> list[Feed]:
        return [Feed([bid.bus for bid in self.bids], -operation.arrays["served"])]

    def costs(self, case: "Case", operation: Operation) -> dict[str, float]:
        revenue = stacked(self.bids, "revenue", case.periods)
        return {"bids": 0.0 - (revenue * operation.arrays["served"]).sum()}

    def violations(self, case: "Case", operation: Operation) -> Iterable[Violation]:
        served = operation.arrays["served"]
        outside = np.maximum(-served, served - stacked(self.bids, "demand", case.periods))
        return unit_violations(BidRule.LIMITS, outside, names_of(self.bids))

    def tables(self, case: "Case", operation: Operation) -> dict[str, Table]:
        return {"bids": long_table("bid", names_of(self.bids), served=operation.arrays["served"])}

    def injection_limits(self, case: "Case") -> Injection:
        return Injection(-stacked(self.bids, "demand", case.periods).sum(axis=0), 0.0)

    def steepest_price(self, case: "Case") -> float:
        return float(np.abs(stacked(self.bids, "revenue", case.periods)).max(initial=0.0))
