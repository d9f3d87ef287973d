"""The dynamic search over uncertain stages (section 5 A)."""

import numpy as np

from algorithms.benhamida.params import IlrParams
from algorithms.interface import Context
from algorithms.kernels.commitment.forward import forward_search
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.costs import commitment_cost, priority_order
from algorithms.kernels.problem import Problem, unit_kinds

PATHS = 50
"""Paths that an LR-DP search keeps in each period, beyond the best one into each state."""
WIDEST_STRIDE = 2
"""An LR-DP search groups neighbours in the priority list, and failing that every second unit."""
LEAST_GAIN = 1e-9
"""A smaller share of the cost does not count as an improvement."""


def uncertain_stages(on: np.ndarray, share_on: np.ndarray, with_switches: bool) -> np.ndarray:
    """The cells where some dual solution differed from `on`, and perhaps those by its switches.

    `share_on` is the share of the iterations whose dual solution had the cell on.
    """
    disputed = share_on != on
    if not with_switches:
        return disputed
    switches = np.pad(np.diff(on), ((0, 0), (1, 1)))
    return disputed | switches[:, 1:] | switches[:, :-1]


def search_uncertain_stages(
    problem: Problem,
    on: np.ndarray,
    uncertain: np.ndarray,
    params: IlrParams,
    best: Incumbent,
    context: Context,
) -> np.ndarray:
    """LR-DP (section 5 A): dynamic programming on the uncertain cells, a few units at a time.

    Where passes are repeated, one that finds nothing is followed by one with a wider stride.
    """
    order = priority_order(problem)
    kinds = unit_kinds(problem)
    cost = commitment_cost(problem, on)
    searches = 0
    stride = 1
    while stride <= WIDEST_STRIDE:
        # One unit stands for all of its kind on its path.
        distinct = {(kinds[i], on[i].tobytes()): i for i in order if uncertain[i].any()}
        improved = False
        for group in _overlapping_groups(list(distinct.values()), params.window, stride):
            if searches >= params.searches or context.expired():
                return on
            free = np.zeros_like(uncertain)
            free[group] = uncertain[group]
            found = forward_search(problem, on, free, PATHS, context).on
            searches += 1
            found_cost = commitment_cost(problem, found)
            if found_cost < cost - LEAST_GAIN * abs(cost):
                on = found
                cost = found_cost
                improved = True
                # `cost` is that of an exact dispatch, which ALHN's may miss, so the curve needs an
                # offer. Under ramps that takes too long to do for each step.
                if not problem.units["ramp_limited"].any():
                    best.offer(on)
        if not params.repeat_searches:
            break
        stride = 1 if improved else stride + 1
    return on


def _overlapping_groups(units: list[int], size: int, stride: int) -> list[list[int]]:
    """Groups of `size` units that lie `stride` apart. One begins at every half of that size."""
    half = size // 2
    firsts = range(0, max(len(units) - half, 1), max(half, 1))
    return [units[first::stride][:size] for first in firsts]
