"""The network as a component: its flows, and what they break or cost."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from scenarios.components.component import NO_INJECTION, Component, Findings, Injection, Table
from scenarios.components.network.faults import network_faults
from scenarios.components.network.flows import NO_OUTAGE, PowerFlow, WorstFlows, power_flow_of
from scenarios.components.network.parts import Bus, Interface, Line
from scenarios.components.network.topology import Topology, topology_of
from scenarios.components.operation import Operation
from scenarios.components.things import highest_finite, long_table, names_of, priced_or_barred
from scenarios.records import stacked
from scenarios.verdict import SYSTEM_TOLERANCE_MW, BaseRule, Violation, unit_violations

if TYPE_CHECKING:
    from scenarios.case import Case

NEARLY_ALL = 1 - 1e-9


class NetworkRule(BaseRule):
    LINE = "line overloaded"
    INTERFACE = "interface overloaded"
    ISLAND = "island out of balance"


@dataclass(frozen=True, eq=False, kw_only=True)
class Network(Component):
    """Buses and lines, with lossless DC flows. A schedule needs no array for it.

    Every unit must name its bus, and the buses' loads must add up to the case's demand. Each
    island keeps a balance of its own.

    Attributes:
        buses: The buses. With cutoffs, the flows depend on which is the first of each island.
        lines: The lines and transformers.
        interfaces: Limits on sums of flows.
        cutoffs: Whether small flow factors are set to 0, as in the published runs of
            UnitCommitment.jl. The flows are then not exact.
    """

    kind = "network"

    buses: tuple[Bus, ...]
    lines: tuple[Line, ...] = ()
    interfaces: tuple[Interface, ...] = ()
    cutoffs: bool = False

    def __repr__(self) -> str:
        return f"<Network: {len(self.buses)} buses, {len(self.lines)} lines>"

    def __getstate__(self) -> dict[str, Any]:
        # What is cached holds a factorisation, which cannot be pickled.
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @cached_property
    def topology(self) -> Topology:
        return topology_of(self.buses, self.lines)

    @cached_property
    def power_flow(self) -> PowerFlow:
        phase_flow = np.array([line.phase_flow for line in self.lines], dtype=float)
        return power_flow_of(self.topology, phase_flow, self.outages)

    @cached_property
    def outages(self) -> np.ndarray:
        """The numbers of the lines whose loss is secured."""
        return np.flatnonzero([line.contingency for line in self.lines])

    @cached_property
    def _stacks(self) -> dict[tuple[str, int], np.ndarray]:
        return {}

    def loads(self, periods: int) -> np.ndarray:
        """Each bus's load in each period."""
        return self._stacked(self.buses, "load", periods)

    def of_lines(self, name: str, periods: int) -> np.ndarray:
        """That field of each line, in each period."""
        return self._stacked(self.lines, name, periods)

    def _stacked(self, things: tuple[Any, ...], name: str, periods: int) -> np.ndarray:
        if (name, periods) not in self._stacks:
            self._stacks[name, periods] = stacked(things, name, periods)
        return self._stacks[name, periods]

    def faults(self, case: "Case") -> Iterable[str]:
        return network_faults(self, case)

    def bus_injections(self, case: "Case", operation: Operation) -> np.ndarray:
        """What each bus gives to the lines in each period, less its load."""
        numbers = self.topology.bus_numbers
        injection = -self.loads(case.periods)
        for component in case.all_components:
            for feed in component.feeds(case, operation):
                rows = np.array([numbers[str(bus)] for bus in feed.buses], dtype=int)
                np.add.at(injection, rows, feed.power)
        return injection

    def overflow(self, flows: np.ndarray) -> WorstFlows:
        """The most MW by which each line passes a limit, and the loss after which it does."""
        periods = flows.shape[1]
        emergency_limit = self.of_lines("emergency_limit", periods)
        intact = (np.abs(flows) - self.of_lines("limit", periods)).clip(0)
        worst = self.power_flow.worst_after_outages(flows, emergency_limit + intact, self.cutoffs)
        after_loss = worst.outage != NO_OUTAGE
        excess = np.subtract(worst.size, emergency_limit, out=intact, where=after_loss)
        return WorstFlows(excess, worst.outage)

    def interface_flows(self, flows: np.ndarray) -> np.ndarray:
        """Each interface's weighted sum of these flows, in each period."""
        sums = np.zeros((len(self.interfaces), flows.shape[1]))
        numbers = {line.name: k for k, line in enumerate(self.lines)} if self.interfaces else {}
        for total, interface in zip(sums, self.interfaces, strict=True):
            for name, weight in interface.lines:
                total += weight * flows[numbers[name]]
        return sums

    def findings(self, case: "Case", operation: Operation) -> Findings:
        injection = self.bus_injections(case, operation)
        flows = self.power_flow.flows(injection, self.cutoffs)
        lines = self._line_findings(flows)
        interfaces = self._interface_findings(flows)
        costs = [*lines.costs.values(), *interfaces.costs.values()]
        return Findings(
            costs={"overflow": sum(costs)} if costs else {},
            violations=[
                *self._islands_astray(injection),
                *lines.violations,
                *interfaces.violations,
            ],
            concessions=[*lines.concessions, *interfaces.concessions],
        )

    def _line_findings(self, flows: np.ndarray) -> Findings:
        overflow = self.overflow(flows)
        price = self.of_lines("overflow_price", flows.shape[1])
        names = names_of(self.lines)
        found = priced_or_barred("overflow", NetworkRule.LINE, overflow.size, price, names)
        numbers = {name: k for k, name in enumerate(names)}

        def with_outage(violation: Violation) -> Violation:
            lost = overflow.outage[numbers[str(violation.unit)], violation.period - 1]
            if lost == NO_OUTAGE:
                return violation
            return replace(violation, unit=f"{violation.unit} after the loss of {names[lost]}")

        return Findings(
            found.costs, map(with_outage, found.violations), map(with_outage, found.concessions)
        )

    def _interface_findings(self, flows: np.ndarray) -> Findings:
        sums = self.interface_flows(flows)
        least, most, price = (
            stacked(self.interfaces, name, flows.shape[1])
            for name in ("min_flow", "max_flow", "overflow_price")
        )
        excess = np.maximum(least - sums, sums - most).clip(0)
        names = names_of(self.interfaces)
        return priced_or_barred("overflow", NetworkRule.INTERFACE, excess, price, names)

    def _islands_astray(self, injection: np.ndarray) -> list[Violation]:
        """With one island, the system's balance says it all."""
        topology = self.topology
        if len(topology.slack_buses) == 1:
            return []
        net = np.zeros((len(topology.slack_buses), injection.shape[1]))
        np.add.at(net, topology.island, injection)
        names = [f"the island of {self.buses[b].name}" for b in topology.slack_buses]
        return unit_violations(NetworkRule.ISLAND, np.abs(net), names, SYSTEM_TOLERANCE_MW)

    def tables(self, case: "Case", operation: Operation) -> dict[str, Table]:
        """`loading` is the largest share of a limit that is used, intact or after a loss."""
        if not self.lines:
            return {}
        flows = self.power_flow.flows(self.bus_injections(case, operation), self.cutoffs)
        limit = self.of_lines("limit", case.periods)
        emergency_limit = self.of_lines("emergency_limit", case.periods)
        secured = self._largest_after_outages(flows, np.isfinite(emergency_limit))
        columns = {
            "flow": flows,
            "limit": limit,
            "loading": np.maximum(_share(np.abs(flows), limit), _share(secured, emergency_limit)),
            "overflow": self.overflow(flows).size,
        }
        tables = {"flows": long_table("line", names_of(self.lines), **columns)}
        if self.interfaces:
            sums = self.interface_flows(flows)
            tables["interfaces"] = long_table("interface", names_of(self.interfaces), flow=sums)
        return tables

    def _largest_after_outages(self, flows: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """Looking only above the intact flow is far quicker, and nearly always finds it."""
        largest = np.zeros(flows.shape)
        for floor in (NEARLY_ALL * np.abs(flows), 0.0):
            sought = np.where(wanted & (largest == 0), floor, np.inf)
            worst = self.power_flow.worst_after_outages(flows, sought, self.cutoffs)
            largest = np.where(worst.outage == NO_OUTAGE, largest, worst.size)
        return largest

    def injection_limits(self, case: "Case") -> Injection:
        return NO_INJECTION

    def tolerated_mw(self, case: "Case") -> float:
        """A flow that passes a hard limit by the tolerance moves that much between two buses."""
        return len(self.lines) * SYSTEM_TOLERANCE_MW * self._has_hard_limits(case)

    def _has_hard_limits(self, case: "Case") -> bool:
        limits = [self.of_lines(name, case.periods) for name in ("limit", "emergency_limit")]
        is_hard = np.isinf(self.of_lines("overflow_price", case.periods))
        return bool((is_hard & np.isfinite(np.minimum(*limits))).any())

    def steepest_price(self, case: "Case") -> float:
        of_interfaces = stacked(self.interfaces, "overflow_price", case.periods)
        of_lines = self.of_lines("overflow_price", case.periods)
        return max(highest_finite(of_lines), highest_finite(of_interfaces))

    def with_demand(self, ratio: np.ndarray) -> Self:
        return replace(self, buses=tuple(replace(bus, load=bus.load * ratio) for bus in self.buses))


def _share(flow: np.ndarray, limit: np.ndarray) -> np.ndarray:
    """A line with a limit of 0 is full."""
    return np.divide(flow, limit, out=np.ones(flow.shape), where=limit > 0)
