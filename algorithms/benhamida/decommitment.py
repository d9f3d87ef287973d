"""Identical unit decommitment, as printed (section 4)."""

import numpy as np

from algorithms.benhamida.classes import excess_reserve
from algorithms.kernels.commitment.paths import can_stop
from algorithms.kernels.problem import Problem, unit_kinds


def decommit_identical_units(problem: Problem, on: np.ndarray) -> np.ndarray:
    """Steps 1 to 8: period by period and in the units' order, stop each that the reserve can spare.

    Equal units switch as one in the dual, so its commitment is in excess. The last of a kind
    stays on, and no cost is looked at. `can_stop` stands for eq. 40 to 43.
    """
    on = on.copy()
    kinds = unit_kinds(problem)
    pmax = problem.units["pmax"]
    excess = excess_reserve(problem, on)
    for t in range(on.shape[1]):
        for i in range(len(on)):
            if excess[t] < pmax[i] or not can_stop(problem, on, i, t):
                continue
            if on[kinds == kinds[i], t].sum() > 1:
                on[i, t] = False
                excess[t] -= pmax[i]
    return on
