"""The network in the model: a balance for each island, and a row for each flow limit once passed.

A row holds the shift factors of the things that feed in, so the model has no angles and no flows.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from algorithms.kernels.highs.linear import ABSENT, LinearModel, Term
from algorithms.kernels.network.limit import Limit
from algorithms.milp.components.contribution import Contribution, Feed, Miss, Setting

if TYPE_CHECKING:
    from algorithms.kernels.network.watch import Watch

ENTRIES_AT_ONCE = 2_000_000
"""Rows are added in batches of so many coefficients."""
ISLAND_WEIGHT = 0.9
"""Just below the price of the system's own miss, which would not name the first island."""


class FlowLimits:
    """Adds a network to a model whose other components are there already.

    Attributes:
        contribution: Only misses, if the setting allows any.
        limits: Those that have a row.
    """

    def __init__(
        self, model: LinearModel, watch: "Watch", setting: Setting, feeds: Sequence[Feed]
    ) -> None:
        self._model = model
        self._watch = watch
        self._setting = setting
        self.contribution = self._add_misses()

        # All feeds as one, with a row for each thing that has a variable.
        case = setting.case
        numbers = watch.network.topology.bus_numbers
        nothing = Feed([], 0.0, np.empty((0, case.periods), dtype=np.int32))
        feeds = [nothing, *feeds, *self.contribution.feeds]
        buses = np.array([numbers[str(bus)] for feed in feeds for bus in feed.buses], dtype=int)
        variables = np.vstack([feed.variables for feed in feeds])
        coefficients = [np.broadcast_to(feed.coefficients, feed.variables.shape) for feed in feeds]
        used = (variables != ABSENT).any(axis=1)
        self._buses = buses[used]
        self._variables = variables[used]
        self._coefficients = np.vstack(coefficients)[used]
        self._group_buses = np.array([numbers[str(case.units[i].bus)] for i in setting.members])

        self._island_rows = self._add_island_balances()
        self._overflow = np.full(watch.price.shape, ABSENT, dtype=np.int32)
        self.limits: list[Limit] = []
        self._rows: list[int] = []
        self._add_new_rows()

    def _add_misses(self) -> Contribution:
        network = self._watch.network
        give = self._setting.give
        if not give.most:
            return Contribution()
        firsts = [network.buses[b].name for b in network.topology.slack_buses]
        places = [(firsts, "the island of bus", ISLAND_WEIGHT * give.price)] if firsts[1:] else []
        if give.bus_price is not None:
            places.append(([bus.name for bus in network.buses], "bus", give.bus_price))

        feeds = []
        misses = []
        for buses, label, price in places:
            every = np.ones((len(buses), self._setting.case.periods), dtype=bool)
            for sign, fault in ((1.0, "is short by"), (-1.0, "has a surplus of")):
                variables = self._model.variables(every, 0.0, give.most, price)
                feeds.append(Feed(buses, sign, variables))
                misses.append(Miss(variables, [f"{label} {bus} {fault}" for bus in buses], price))
        return Contribution(feeds=feeds, misses=misses)

    def _add_island_balances(self) -> np.ndarray:
        """By island and period. The system's balance covers the first, which has no rows."""
        island_of = self._watch.network.topology.island
        rows = np.full((island_of.max() + 1, self._setting.case.periods), ABSENT)
        periods = np.arange(self._setting.case.periods)
        for island in range(1, len(rows)):
            there = island_of[self._buses] == island
            load = self._watch.loads[island_of == island].sum(axis=0)
            supply = self._coefficients[there], self._variables[there]
            groups = np.tile(island_of[self._group_buses, None] == island, len(periods))
            rows[island] = self._setting.units.rows(
                periods, supply, power=groups, low=load, high=load
            )
        return rows

    def add_passed(self, values: np.ndarray) -> bool:
        """Add rows for the limits that this solution passes unpaid. Say whether there were any."""
        self.note_passed(values)
        return self._add_new_rows()

    def note_passed(self, values: np.ndarray) -> None:
        """Tell the watch of them, and leave the model as it is."""
        self._watch.look_at(self._injection(values), allowed_excess=values[self._overflow])

    def _injection(self, values: np.ndarray) -> np.ndarray:
        injection = -self._watch.loads
        np.add.at(injection, self._group_buses, self._setting.units.power_in(values))
        np.add.at(injection, self._buses, self._coefficients * values[self._variables])
        return injection

    def _add_new_rows(self) -> bool:
        new = list(self._watch.limits)[len(self.limits) :]
        at_once = max(ENTRIES_AT_ONCE // len(self._watch.loads), 1)
        for first in range(0, len(new), at_once):
            self._add_rows(new[first : first + at_once])
        return bool(new)

    def _add_rows(self, limits: list[Limit]) -> None:
        elements, _, periods, _ = np.array(limits).T
        self._add_overflow(elements, periods)
        factors = np.empty((len(self._watch.loads), len(limits)))
        most = np.empty(len(limits))
        for k, limit in enumerate(limits):
            factors[:, k], most[k] = self._watch.row_of(limit)
        coefficients = factors[self._buses] * self._coefficients[:, periods]
        flow: Term = coefficients, self._variables[:, periods]
        overflow: Term = -1.0, self._overflow[elements, periods]
        of_groups = factors[self._group_buses]
        rows = self._setting.units.rows(periods, flow, overflow, power=of_groups, high=most)
        self.limits += limits
        self._rows += rows.tolist()

    def _add_overflow(self, elements: np.ndarray, periods: np.ndarray) -> None:
        """One variable for a line and period serves the intact network and every outage."""
        give = self._setting.give
        cells = tuple(np.unique([elements, periods], axis=1))
        price = self._watch.price[cells] / self._setting.problem.money
        is_priced = np.isfinite(price)
        wanted = (self._overflow[cells] == ABSENT) & (is_priced | (give.most > 0))
        most = np.where(is_priced, np.inf, give.most)
        added = self._model.variables(
            wanted, 0.0, most, np.where(is_priced, price, give.line_price)
        )
        self._overflow[cells] = np.where(wanted, added, self._overflow[cells])

    @property
    def hard_overflow(self) -> np.ndarray:
        """The variables by which hard limits give way."""
        return np.where(np.isinf(self._watch.price), self._overflow, ABSENT)

    def overloads(self, values: np.ndarray, smallest: float) -> list[tuple[int, str, float]]:
        """The period, the wording and the MW of each excess in this solution."""
        return self._watch.overloads(self._injection(values), smallest)

    def shadow_prices(self) -> np.ndarray:
        """In the relaxed optimum: what one more MW of each of `limits` would save."""
        return -self._model.duals()[self._rows]

    def price_differences(self) -> np.ndarray:
        """In the relaxed optimum: each bus's price in each period, less the system's.

        An island that nothing can feed has no price.
        """
        island_of = self._watch.network.topology.island
        differences = self._model.duals()[self._island_rows][island_of]
        supplied = island_of[np.concatenate([self._group_buses, self._buses])]
        differences[~np.isin(island_of, supplied)] = np.nan
        for limit, price in zip(self.limits, self.shadow_prices(), strict=True):
            if price:
                of_buses, _ = self._watch.row_of(limit)
                differences[:, limit.period] -= price * of_buses
        return differences
