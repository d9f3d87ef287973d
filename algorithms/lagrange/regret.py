"""What it costs, at the best prices, to go against a unit's best plan.

A cell whose regret is larger than the open gap can be fixed.
"""

from functools import cached_property

import numpy as np

from algorithms.lagrange.core import Pricing
from algorithms.lagrange.planner import Planner
from algorithms.milp.groups import Groups

ROUNDING = 1e-9
SMALLEST_REGRET = 1e-30
"""Stands in for 0 in a division."""


class Regrets:
    """A schedule costs at least `bound`, plus any one cell's `amount` for each unit not as `on`."""

    def __init__(self, pricing: Pricing, planner: Planner) -> None:
        """The pricing must be that of the groups' own limits."""
        self.bound = pricing.bound
        self._prices = pricing.prices
        self._planner = planner

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """It takes a plan for every cell, and many searches end without it."""
        return self._planner.regrets(self._prices)

    @property
    def on(self) -> np.ndarray:
        return self._table[0]

    @property
    def amount(self) -> np.ndarray:
        return self._table[1]

    def within(self, groups: Groups, margin: float) -> Groups:
        """The groups' limits, narrowed to schedules that may cost less than `bound` + `margin`."""
        if margin == np.inf:
            return groups
        sizes = groups.sizes[:, None]
        affordable = (margin + ROUNDING) / np.maximum(self.amount, SMALLEST_REGRET)
        differing = np.minimum(affordable, sizes).astype(np.int64)
        low = np.where(self.on, sizes - differing, 0)
        high = np.where(self.on, sizes, differing)
        return groups._replace(low=np.maximum(groups.low, low), high=np.minimum(groups.high, high))
