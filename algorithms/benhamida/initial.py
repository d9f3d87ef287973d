"""The first commitment and multipliers (section 3 B)."""

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.costs import period_cost, priority_order, running_cost, startup_cost
from algorithms.kernels.problem import FREE, ON, Problem

BASE, INTERMEDIATE, PEAK = 0, 1, 2
BASE_CYCLE = 16
"""Periods of minimum up and down time together, from which a unit is not cycled within a day."""
ALPHA = 2
"""Eq. 28 to 30."""


def classify_units(problem: Problem) -> np.ndarray:
    """Base units are slow and cheaper than most at full load; peak units are quick and dearer than most."""
    units = problem.units
    dear = np.argsort(priority_order(problem)) >= len(units) / 2
    slow, quick = units["min_up"] + units["min_down"] >= BASE_CYCLE, units["min_up"] <= 1
    return np.select([slow & ~dear, quick & dear], [BASE, PEAK], INTERMEDIATE)


def initial_commitment(problem: Problem, kinds: np.ndarray) -> np.ndarray:
    """Table 1: a class runs whole in the intervals where that leaves little slack, and group by group elsewhere."""
    classes, flac_rank = classify_units(problem), np.argsort(priority_order(problem))
    pmax, need = problem.units["pmax"], problem.periods["low"] + problem.periods["reserve"]
    on, free = problem.status >= ON, problem.status == FREE
    for level in np.unique(classes):
        members = np.flatnonzero(classes == level)
        lacking = need - pmax @ on
        whole = (
            (lacking > 0)
            & (pmax[members] @ free[members] - lacking <= ALPHA * pmax[members].max())
            & (level != PEAK)
        )
        for kind in dict.fromkeys(kinds[members[np.argsort(flac_rank[members])]]):
            group = members[kinds[members] == kind]
            added = free[group] & (whole | (lacking > 0))
            on[group] |= added
            lacking = lacking - pmax[group] @ added
    return on


def initial_multipliers(problem: Problem, on: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """λ is each period's marginal cost; μ is the least price of capacity at which its units pay (eq. 31)."""
    prices = np.array([max(period_cost(problem, on, t)[1], 0.0) for t in range(on.shape[1])])
    # One tiny, dear unit would otherwise set a price of capacity that fifty steps cannot bring down.
    return prices, np.minimum(_capacity_prices(problem, on, prices), prices.max())


@kernel
def _capacity_prices(problem: Problem, on: np.ndarray, prices: np.ndarray) -> np.ndarray:
    premiums = np.zeros(len(prices))
    for i, t in np.ndindex(on.shape):
        unit = problem.units[i]
        if on[i, t] and problem.status[i, t] == FREE and unit.pmax > 0:
            starts = not (on[i, t - 1] if t else unit.initial_status > 0)
            loss = (
                running_cost(problem, i, prices[t])
                + starts * startup_cost(problem, i, unit.min_down) / unit.min_up
            )
            premiums[t] = max(premiums[t], loss / unit.pmax)
    return premiums
