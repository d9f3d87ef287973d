"""Controllable links, such as HVDC: a schedule chooses their flows."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from scenarios.columns import column
from scenarios.components.component import Component, Feed, Injection, Table
from scenarios.components.network.network import Network
from scenarios.components.operation import Operation
from scenarios.components.things import crossed, list_faults, long_table, names_of
from scenarios.records import Varying, stacked
from scenarios.verdict import BaseRule, Violation, unit_violations

if TYPE_CHECKING:
    from scenarios.case import Case

MOST_EFFICIENCY = 10


class LinkRule(BaseRule):
    LIMITS = "flow outside the link's limits"


@dataclass(frozen=True, eq=False, kw_only=True)
class Link:
    """Takes its flow from one bus and gives it to another. Each number may also be a series.

    The efficiency and the cost multiply the flow with its sign. A link that has losses or a cost
    in both directions is therefore two links.

    Attributes:
        name: A name that no other link has.
        source: The bus that the flow is taken from.
        target: The bus that gets the flow times the efficiency.
        min_flow: The least flow in MW; negative for a link that also runs backwards.
        max_flow: The most flow.
        efficiency: The share of the flow that arrives.
        cost: The cost of a MW of flow for one period.
    """

    name: str = field(metadata=column("text", "The link's name"))
    source: str = field(metadata=column("text", "The bus that gives"))
    target: str = field(metadata=column("text", "The bus that gets"))
    min_flow: Varying = field(
        default=0.0, metadata=column("MW", "Least flow; negative for backwards", if_absent="0")
    )
    max_flow: Varying = field(metadata=column("MW", "Most flow"))
    efficiency: Varying = field(
        default=1.0, metadata=column("share", "What arrives", if_absent="1", nonnegative=True)
    )
    cost: Varying = field(default=0.0, metadata=column("$/MWh", "Cost for each MW", if_absent="0"))


@dataclass(frozen=True, eq=False, kw_only=True)
class Links(Component):
    """A network's controllable links. A schedule gives their flows in the array `link_flow`.

    Attributes:
        links: In the order of that array's rows.
    """

    kind = "links"

    links: tuple[Link, ...]

    def faults(self, case: "Case") -> Iterable[str]:
        if case.component(Network) is None:
            return ["links join buses, and the case has none; add a Network"]
        faults = list_faults(self.links, Link, case.periods)
        return faults or [*crossed(self.links, "min_flow", "max_flow"), *self._gains()]

    def _gains(self) -> Iterable[str]:
        """Above 1 is sound for a heat pump, and for a line's losses when it runs backwards."""
        for link in self.links:
            if (highest := np.max(link.efficiency)) > MOST_EFFICIENCY:
                yield f"{link.name}: efficiency is {highest:g}; give a share, such as 0.97"

    def placed(self) -> Iterable[tuple[str, str | None]]:
        return [(link.name, bus) for link in self.links for bus in (link.source, link.target)]

    def array_shapes(self, case: "Case") -> dict[str, tuple[int, ...]]:
        return {"link_flow": (len(self.links), case.periods)}

    def feeds(self, case: "Case", operation: Operation) -> list[Feed]:
        flow = operation.arrays["link_flow"]
        arriving = flow * stacked(self.links, "efficiency", case.periods)
        return [
            Feed([link.source for link in self.links], -flow),
            Feed([link.target for link in self.links], arriving),
        ]

    def costs(self, case: "Case", operation: Operation) -> dict[str, float]:
        cost = stacked(self.links, "cost", case.periods)
        return {"links": (cost * operation.arrays["link_flow"]).sum()}

    def violations(self, case: "Case", operation: Operation) -> Iterable[Violation]:
        flow = operation.arrays["link_flow"]
        least, most = self._limits(case)
        outside = np.maximum(least - flow, flow - most)
        return unit_violations(LinkRule.LIMITS, outside, names_of(self.links))

    def tables(self, case: "Case", operation: Operation) -> dict[str, Table]:
        flow = operation.arrays["link_flow"]
        return {"links": long_table("link", names_of(self.links), flow=flow)}

    def injection_limits(self, case: "Case") -> Injection:
        gain = stacked(self.links, "efficiency", case.periods) - 1
        least, most = np.sort(gain * self._limits(case), axis=0)
        return Injection(least.sum(axis=0), most.sum(axis=0))

    def steepest_price(self, case: "Case") -> float:
        return float(np.abs(stacked(self.links, "cost", case.periods)).max(initial=0.0))

    def _limits(self, case: "Case") -> np.ndarray:
        return np.array(
            [stacked(self.links, end, case.periods) for end in ("min_flow", "max_flow")]
        )
