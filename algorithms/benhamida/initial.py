"""The first commitment and multipliers (section 3 B)."""

import numpy as np

from algorithms.benhamida.classes import (
    ALPHA,
    BASE,
    INTERMEDIATE,
    PEAK,
    classify_intervals,
    classify_units,
    cost_rank,
)
from algorithms.compiled import kernel
from algorithms.kernels.costs import period_cost, running_cost, startup_cost
from algorithms.kernels.problem import FREE, ON, Problem


def initial_commitment(problem: Problem, kinds: np.ndarray, printed: bool) -> np.ndarray:
    """Table 1: commit the classes in turn, to cover demand and reserve.

    A class runs whole, or starts one group of equal units after another. As printed, base units
    always run whole, and intermediate ones in T_I. In our form, either class does so wherever it is
    needed and leaves little slack.
    """
    classes = classify_units(problem)
    tight = classify_intervals(problem).tight
    rank = cost_rank(problem)
    pmax = problem.units["pmax"]
    need = problem.periods["low"] + problem.periods["reserve"]
    free = problem.status == FREE
    on = problem.status >= ON
    for level in np.unique(classes):
        members = np.flatnonzero(classes == level)
        lacking = need - pmax @ on
        if printed:
            whole = (level == BASE) | (tight & (level == INTERMEDIATE))
        else:
            slack = pmax[members] @ free[members] - lacking
            whole = (lacking > 0) & (slack <= ALPHA * pmax[members].max()) & (level != PEAK)
        cheapest_first = members[np.argsort(rank[members])]
        for kind in dict.fromkeys(kinds[cheapest_first]):
            group = members[kinds[members] == kind]
            added = free[group] & (whole | (lacking > 0))
            on[group] |= added
            lacking = lacking - pmax[group] @ added
    return on


def initial_multipliers(
    problem: Problem, on: np.ndarray, printed: bool
) -> tuple[np.ndarray, np.ndarray]:
    """λ, which is each period's marginal cost, and μ (eq. 31)."""
    priced = [period_cost(problem, on, t) for t in range(on.shape[1])]
    prices = np.array([max(price, 0.0) for _, price in priced])
    premiums = _capacity_prices(problem, on, prices, printed)
    if printed:
        return prices, premiums
    # One tiny, dear unit would otherwise set a price of capacity that fifty steps cannot undo.
    return prices, np.minimum(premiums, prices.max())


@kernel
def _capacity_prices(
    problem: Problem, on: np.ndarray, prices: np.ndarray, printed: bool
) -> np.ndarray:
    """Eq. 31: in each period, the least price of capacity at which none of its units loses.

    A start counts as a hot one, paid over the unit's minimum up time. As printed, that share
    is charged in every period on; in our form, only in the period of a start.
    """
    premiums = np.zeros(len(prices))
    for i in range(len(on)):
        unit = problem.units[i]
        for t in range(len(prices)):
            if on[i, t] and problem.status[i, t] == FREE and unit.pmax > 0:
                loss = running_cost(problem, i, prices[t])
                was_on = on[i, t - 1] if t else unit.initial_status > 0
                if printed or not was_on:
                    loss += startup_cost(problem, i, unit.min_down) / unit.min_up
                premiums[t] = max(premiums[t], loss / unit.pmax)
    return premiums
