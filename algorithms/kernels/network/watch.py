"""Finds the flow limits that solutions pass. Of a large grid's millions, a few hundred matter."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from algorithms.kernels.network.factors import LARGE_OUTAGE_FACTOR, Factors
from algorithms.kernels.network.limit import INTACT, Limit
from scenarios import Network
from scenarios.records import stacked

PASSED_MW = 1e-6
"""A smaller excess is rounding."""
MOST_NEW_IN_A_PERIOD = 10
"""Keeping the worst limits mostly keeps the others too."""


class _Excess(NamedTuple):
    """By element and period: the worst excess, and the limit that has it."""

    mw: np.ndarray
    outage: np.ndarray
    sign: np.ndarray


class Watch:
    """A network's limits, and those of them that have been passed.

    Attributes:
        limits: Those that have been passed, in that order.
        price: By element and period, the cost of a MW of excess; infinite where it is barred.
        loads: By bus and period.
    """

    def __init__(self, network: Network, periods: int, only_hard_limits: bool = False) -> None:
        self.network = network
        self.loads = network.loads(periods)
        self.limits: dict[Limit, None] = {}

        def of_elements(of_lines: np.ndarray, name: str) -> np.ndarray:
            return np.vstack([of_lines, stacked(network.interfaces, name, periods)])

        self.price = of_elements(network.of_lines("overflow_price", periods), "overflow_price")
        ignored = np.isfinite(self.price) if only_hard_limits else self.price == 0
        limit = network.of_lines("limit", periods)
        self._most = np.where(ignored, np.inf, of_elements(limit, "max_flow"))
        self._least = np.where(ignored, -np.inf, of_elements(-limit, "min_flow"))
        emergency = network.of_lines("emergency_limit", periods)
        self._emergency = np.where(ignored[: len(network.lines)], np.inf, emergency)
        is_secured = np.isfinite(self._emergency).any(axis=1) & (len(network.outages) > 0)
        self._secured_lines = np.flatnonzero(is_secured)

    @property
    def can_bind(self) -> bool:
        """Whether the network is more than one bus in effect."""
        has_limits = np.isfinite(self._most).any() or np.isfinite(self._least).any()
        has_islands = len(self.network.topology.slack_buses) > 1
        return bool(has_limits or len(self._secured_lines) or has_islands)

    @cached_property
    def _factors(self) -> Factors:
        return Factors(self.network)

    @cached_property
    def _large_factors(self) -> sparse.csr_array:
        return self._factors.large_outage_factors(self._secured_lines)

    @cached_property
    def _weights(self) -> sparse.csr_array:
        """By element and line."""
        lines = self.network.lines
        numbers = {line.name: k for k, line in enumerate(lines)}
        of_interfaces = sparse.lil_array((len(self.network.interfaces), len(lines)))
        for row, interface in enumerate(self.network.interfaces):
            for name, weight in interface.lines:
                of_interfaces[row, numbers[name]] += weight
        return sparse.vstack([sparse.eye_array(len(lines)), of_interfaces], format="csr")

    def look_at(self, injection: np.ndarray, allowed_excess: np.ndarray) -> None:
        """Add to `limits` the worst that these injections pass by more than is allowed."""
        excess = self._worst_excess(injection, allowed_excess + PASSED_MW)
        unpaid = excess.mw - allowed_excess
        for t in np.flatnonzero((unpaid > PASSED_MW).any(axis=0)).tolist():
            passed = np.flatnonzero(unpaid[:, t] > PASSED_MW)
            worst_first = passed[np.argsort(-unpaid[passed, t], kind="stable")].tolist()
            limits = [
                Limit(element, int(excess.outage[element, t]), t, int(excess.sign[element, t]))
                for element in worst_first
            ]
            new = [limit for limit in limits if limit not in self.limits]
            self.limits |= dict.fromkeys(new[:MOST_NEW_IN_A_PERIOD])

    def _worst_excess(self, injection: np.ndarray, floor: np.ndarray) -> _Excess:
        """It is exact wherever it is above the floor."""
        flows = self._factors.flows(injection)
        sums = self._weights @ flows
        above = sums - self._most
        below = self._least - sums
        excess = _Excess(
            mw=np.maximum(above, below),
            outage=np.full(sums.shape, INTACT),
            sign=np.where(above >= below, 1, -1),
        )
        if len(self._secured_lines):
            self._add_outages(flows, floor, excess)
        return excess

    def _add_outages(self, flows: np.ndarray, floor: np.ndarray, excess: _Excess) -> None:
        """A line's row of factors is worked out only if a bound says that it may be needed."""
        lines = self._secured_lines
        lost_flows = flows[self._factors.outages]
        largest = np.abs(lost_flows).max(axis=1)
        most_added = np.maximum(
            self._large_factors.multiply(largest).max(axis=1).toarray().ravel(),
            LARGE_OUTAGE_FACTOR * largest.max(),
        )
        room = (self._emergency[lines] + floor[lines] - np.abs(flows[lines])).min(axis=1)
        periods = np.arange(flows.shape[1])
        may_pass = most_added > room
        for line, least_room in zip(lines[may_pass].tolist(), room[may_pass], strict=True):
            factors = self._factors.outage_row(line)
            suspects = np.flatnonzero(np.abs(factors) * largest > least_room)
            if not len(suspects):
                continue
            after = flows[line] + factors[suspects, None] * lost_flows[suspects]
            worst = np.abs(after).argmax(axis=0)
            flow = after[worst, periods]
            mw = np.abs(flow) - self._emergency[line]
            worse = mw > excess.mw[line]
            excess.mw[line, worse] = mw[worse]
            excess.outage[line, worse] = suspects[worst[worse]]
            excess.sign[line, worse] = np.where(flow[worse] > 0, 1, -1)

    def row_of(self, limit: Limit) -> tuple[np.ndarray, float]:
        """The factors on what is fed in at each bus, and the most that their sum may be."""
        element, outage, period, sign = limit
        entries = slice(*self._weights.indptr[element : element + 2])
        lines = self._weights.indices[entries].tolist()
        weights = self._weights.data[entries].tolist()
        if outage == INTACT:
            most = self._most[element, period] if sign > 0 else -self._least[element, period]
        else:
            most = self._emergency[element, period]
            lines.append(int(self._factors.outages[outage]))
            weights.append(self._factors.outage_row(element)[outage])

        factors = np.zeros(len(self.loads))
        for line, weight in zip(lines, weights, strict=True):
            factors += sign * weight * self._factors.shift_row(line)
            most -= sign * weight * self._factors.circulating[line]
        return factors, float(most + factors @ self.loads[:, period])

    def name_of(self, element: int) -> str:
        lines = self.network.lines
        is_line = element < len(lines)
        return (
            lines[element].name if is_line else self.network.interfaces[element - len(lines)].name
        )

    def overloads(self, injection: np.ndarray, smallest: float) -> list[tuple[int, str, float]]:
        """The period, the wording and the MW of each excess above `smallest`."""
        excess = self._worst_excess(injection, np.zeros(self.price.shape))
        found = []
        for element, t in np.argwhere(excess.mw > smallest).tolist():
            what = f"the interface {self.name_of(element)}"
            if element < len(self.network.lines):
                line = self.network.lines[element]
                what = f"the line {line.name} from {line.source} to {line.target}"
            if (outage := excess.outage[element, t]) != INTACT:
                what += f", after the loss of {self.name_of(self.network.outages[outage])},"
            found.append((t, f"{what} is overloaded by", float(excess.mw[element, t])))
        return found
