"""The five things of a unit that the system's rows can weigh, and so put a price on."""

from typing import NamedTuple

import numpy as np

from algorithms.kernels.commitment.relaxation import Prices

ON, START, STOP, OUTPUT, CAPACITY = range(5)
QUANTITIES = 5


class UnitPrices(NamedTuple):
    """What a unit earns in each period. There is one row for each unit, or a single row."""

    on: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    """For a stop in this period, which is the first one off."""
    output: np.ndarray
    capacity: np.ndarray
    """For each MW of output plus reserve. It is never negative."""


def for_each_unit(prices: Prices, shape: tuple[int, ...]) -> UnitPrices:
    """The same prices of output and capacity for all, and no others."""
    rows = np.zeros((QUANTITIES, *shape))
    rows[OUTPUT] = prices.output
    rows[CAPACITY] = prices.capacity
    return UnitPrices(*rows)
