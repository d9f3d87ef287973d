"""Without ramps, dynamic programming re-solves a few units far faster than a MILP does."""

import numpy as np

from algorithms.kernels.commitment.forward import forward_search
from algorithms.kernels.costs import commitment_cost
from algorithms.lagrange.regret import Regrets
from algorithms.milp.search import Search
from algorithms.milp.start import offer_repaired

UNITS = 6
REACH = 4
"""Periods on each side of the chosen one."""
PATHS = 10
PATIENCE = 3
"""Tries without gain, for each unit."""
MOST_TRIES = 400
FLOOR_QUANTILE = 0.1
"""A small regret is added to all, so that chance also orders the units that have none."""
SMALLEST_GAIN = 1e-9


def swap_units(search: Search, regrets: Regrets, rng: np.random.Generator) -> None:
    """Around random periods, re-solve the units that have the least regret there."""
    problem = search.view
    planned = regrets.on[search.numbers]
    regret = regrets.amount[search.numbers]
    if not np.isfinite(regret).any():
        return
    floor = np.quantile(regret[np.isfinite(regret)], FLOOR_QUANTILE)
    on = search.best.on
    cost = commitment_cost(problem, on)

    failures = 0
    while failures < min(PATIENCE * len(on), MOST_TRIES) and not search.done:
        t = int(rng.integers(len(problem.periods)))
        # A unit that goes against its plan already has no regret in changing.
        regret_of_change = np.where(on[:, t] == planned[:, t], regret[:, t], 0.0)
        score = (regret_of_change + floor) * rng.lognormal(0, 1, len(on))
        free = np.zeros_like(on)
        free[np.argsort(score)[:UNITS], max(t - REACH, 0) : t + REACH + 1] = True

        found = forward_search(problem, on, free, PATHS, search.context).on
        found_cost = commitment_cost(problem, found) if (found != on).any() else cost
        failures += 1
        if found_cost < cost - SMALLEST_GAIN * abs(cost):
            on = found
            cost = found_cost
            failures = 0
            offer_repaired(search, on)
