"""Without ramps, a few units over a few periods are re-solved far faster by dynamic programming than by a MILP."""

import numpy as np

from algorithms.kernels.commitment.forward import forward_search
from algorithms.kernels.costs import commitment_cost
from algorithms.lagrange.regret import Regrets
from algorithms.milp.progress import Progress
from algorithms.milp.start import offer_repaired

UNITS, REACH, PATHS = 6, 4, 10
PATIENCE = 3
"""Tries without gain, for each unit."""
MOST_TRIES = 400


def swap_units(progress: Progress, regrets: Regrets, rng: np.random.Generator) -> None:
    """Around random periods, re-solve the units that have the least regret there."""
    problem, on = progress.problem, progress.best.on
    planned, regret = regrets.on[progress.numbers], regrets.amount[progress.numbers]
    if not np.isfinite(regret).any():
        return
    cost, floor, failures = (
        commitment_cost(problem, on),
        np.quantile(regret[np.isfinite(regret)], 0.1),
        0,
    )
    while failures < min(PATIENCE * len(on), MOST_TRIES) and not progress.done:
        t = int(rng.integers(len(problem.periods)))
        score = (np.where(on[:, t] == planned[:, t], regret[:, t], 0.0) + floor) * rng.lognormal(
            0, 1, len(on)
        )
        free = np.zeros_like(on)
        free[np.argsort(score)[:UNITS], max(t - REACH, 0) : t + REACH + 1] = True
        found, failures = (
            forward_search(problem, on, free, PATHS, progress.context).on,
            failures + 1,
        )
        if (found != on).any() and (
            found_cost := commitment_cost(problem, found)
        ) < cost - 1e-9 * abs(cost):
            on, cost, failures = found, found_cost, 0
            offer_repaired(progress, on)
