"""Solves the core within limits on the counts, as the tree and the dives need it."""

import math
from typing import NamedTuple

import numpy as np

from algorithms.lagrange.core import Core, Limits
from algorithms.lagrange.cuts import add_cuts
from algorithms.lagrange.dual import WIDEST_BOX
from algorithms.milp.price_tables import price_tables
from algorithms.milp.search import Search

INTEGRAL = 1e-6
BOX_GROWTH = 4
NODE_ACCURACY = 0.03
LEAF_ACCURACY = 0.001
"""As shares of the gap that is asked: how far a bound may stay below its LP's value."""
SMALLEST_REDUCED_COST = 1e-6


class Relaxed(NamedTuple):
    """What the core says of the schedules within some limits."""

    bound: float
    value: float
    """The LP's, which is no bound, since variables rest."""
    counts: np.ndarray | None = None
    """None if nothing is left to decide: they are whole, or the bound has reached the cutoff."""


def is_fractional(values: np.ndarray) -> np.ndarray:
    return np.abs(values - np.rint(values)) > INTEGRAL


class Nodes:
    """Each better whole solution that it meets goes to the search."""

    def __init__(self, search: Search, core: Core) -> None:
        self._search = search
        self._core = core
        # The boxes have done their work. Each must now hold 0, since a row may come to be slack.
        rows = core.rows
        rows.move_box(rows.centre, np.maximum(BOX_GROWTH * rows.radii, 2 * np.abs(rows.centre)))

    @property
    def has_zones(self) -> bool:
        return bool(self._core.zones)

    def estimate(self, limits: Limits) -> float:
        """The LP's value with the variables that are awake."""
        self._core.restrict(limits)
        return self._core.linear.objective() if self._core.solve_awake() else math.inf

    def solve(
        self, limits: Limits, cutoff: float, cut_rounds: int = 0, exactly: bool = False
    ) -> Relaxed:
        """Until its bound is near the LP's value, or has reached the cutoff."""
        core = self._core
        core.restrict(limits)
        bound = -math.inf
        while core.solve_awake():
            values = core.linear.values()
            value = core.linear.objective()
            pricing = core.price()
            bound = max(bound, pricing.bound)
            at_edge = core.rows.at_edge(values)
            if bound >= cutoff or (core.rows.radii[at_edge] > WIDEST_BOX).any():
                return Relaxed(bound, value)
            if at_edge.any():
                core.rows.widen(at_edge, BOX_GROWTH)
                continue

            counts = values[core.on]
            is_whole = not is_fractional(counts).any()
            accuracy = (LEAF_ACCURACY if is_whole else NODE_ACCURACY) * self._search.gap
            if pricing.woken and (exactly or value - bound > accuracy * abs(value)):
                continue
            if not is_whole:
                if not (cut_rounds and add_cuts(core)):
                    return Relaxed(bound, value, counts)
                cut_rounds -= 1
            elif not (core.flows and core.flows.add_passed(values)):
                if not exactly:
                    self._offer(values, value)
                return Relaxed(bound, value)
        return Relaxed(math.inf, math.inf)

    def _offer(self, values: np.ndarray, value: float) -> None:
        if value >= self._search.best.cost:
            return
        point = self._core.point(values)
        if self._core.is_exact:
            self._search.offer(point)
        else:
            self._search.offer_dispatched(point)

    def price_best(self) -> None:
        """Give the best schedule of a grid its prices, far sooner than a new model would.

        The core is of no use after that. If it cannot give them, the schedule stays without.
        """
        search = self._search
        core = self._core
        further = search.further
        if not (further and core.is_exact and search.best.found):
            return
        core.rows.lift_derived()  # A cut would take over the price of its line.
        relaxed = self.solve(Limits(search.counts, search.counts), math.inf, exactly=True)
        if relaxed.bound == math.inf:
            return
        # No price may be that of missing a row.
        misses = np.concatenate([core.rows.edges, core.slack], axis=None)
        if (core.linear.reduced_costs()[misses] > SMALLEST_REDUCED_COST).all():
            schedule = search.schedule_of(core.point(core.linear.values()))
            money = search.problem.money
            search.best.offer_dispatch(schedule, lambda: price_tables(further, core, money))
