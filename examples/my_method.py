"""A priority list with random noise on the order, as a start for your own algorithm."""

import numpy as np

from algorithms import Context, Params, Solution, complete
from scenarios import Case


class MyParams(Params):
    noise: float = 0.05


def solve(case: Case, params: MyParams, context: Context) -> Solution:
    fleet = case.fleet
    average_cost = fleet.fuel_cost(fleet.pmax) / fleet.pmax
    order = np.argsort(average_cost * context.rng.lognormal(0, params.noise, len(case.units)))
    capacity_before = np.cumsum(fleet.pmax[order]) - fleet.pmax[order]
    on = np.zeros(case.shape, dtype=bool)
    on[order] = capacity_before[:, None] < case.demand + case.reserve
    return complete(case, on)  # Mends minimum times, then dispatches exactly.
