"""The first commitment and multipliers (section 3 B)."""

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.costs import period_cost, priority_order, running_cost, startup_cost
from algorithms.kernels.problem import FREE, ON, Problem

# The classes of unit, in the order in which they are committed.
BASE = 0
INTERMEDIATE = 1
PEAK = 2

BASE_CYCLE = 16
"""Periods of minimum up and down time together, from which a unit is not cycled within a day."""
ALPHA = 2
"""Eq. 28 to 30: a class runs whole if its slack is at most this many times its largest unit."""


def classify_units(problem: Problem) -> np.ndarray:
    """Each unit's class.

    Base units are slow, and cheaper than most at full load. Peak units are quick, and dearer.
    """
    units = problem.units
    dear = _cost_rank(problem) >= len(units) / 2
    slow = units["min_up"] + units["min_down"] >= BASE_CYCLE
    quick = units["min_up"] <= 1
    return np.select([slow & ~dear, quick & dear], [BASE, PEAK], INTERMEDIATE)


def _cost_rank(problem: Problem) -> np.ndarray:
    """Each unit's place by full-load average cost (FLAC), from 0 for the cheapest."""
    return np.argsort(priority_order(problem))


def initial_commitment(problem: Problem, kinds: np.ndarray) -> np.ndarray:
    """Table 1: commit the classes in turn, to cover demand and reserve.

    A class runs whole in the intervals where that leaves little slack. Elsewhere, and always for
    peak units, it starts one group of equal units after another.
    """
    classes = classify_units(problem)
    rank = _cost_rank(problem)
    pmax = problem.units["pmax"]
    need = problem.periods["low"] + problem.periods["reserve"]
    free = problem.status == FREE
    on = problem.status >= ON
    for level in np.unique(classes):
        members = np.flatnonzero(classes == level)
        lacking = need - pmax @ on
        slack = pmax[members] @ free[members] - lacking
        whole = (lacking > 0) & (slack <= ALPHA * pmax[members].max()) & (level != PEAK)
        cheapest_first = members[np.argsort(rank[members])]
        for kind in dict.fromkeys(kinds[cheapest_first]):
            group = members[kinds[members] == kind]
            added = free[group] & (whole | (lacking > 0))
            on[group] |= added
            lacking = lacking - pmax[group] @ added
    return on


def initial_multipliers(problem: Problem, on: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """λ, which is each period's marginal cost, and μ (eq. 31)."""
    priced = [period_cost(problem, on, t) for t in range(on.shape[1])]
    prices = np.array([max(price, 0.0) for _, price in priced])
    # One tiny, dear unit would otherwise set a price of capacity that fifty steps cannot undo.
    return prices, np.minimum(_capacity_prices(problem, on, prices), prices.max())


@kernel
def _capacity_prices(problem: Problem, on: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """Eq. 31: in each period, the least price of capacity at which none of its units loses.

    A start counts as a hot one, paid over the unit's minimum up time.
    """
    premiums = np.zeros(len(prices))
    for i in range(len(on)):
        unit = problem.units[i]
        for t in range(len(prices)):
            if on[i, t] and problem.status[i, t] == FREE and unit.pmax > 0:
                loss = running_cost(problem, i, prices[t])
                was_on = on[i, t - 1] if t else unit.initial_status > 0
                if not was_on:
                    loss += startup_cost(problem, i, unit.min_down) / unit.min_up
                premiums[t] = max(premiums[t], loss / unit.pmax)
    return premiums
