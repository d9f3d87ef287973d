"""A priority list with random noise on the order, as a start for your own algorithm."""

import numpy as np

import uclab


class MyParams(uclab.Params):
    """What a study's `params`, or `--set`, may change."""

    noise: float = 0.05


def solve(case: uclab.Case, params: MyParams, context: uclab.Context) -> uclab.Solution:
    """Switch units on, cheapest first, until they cover demand and reserve."""
    fleet = case.fleet
    average_cost = fleet.fuel_cost(fleet.pmax) / fleet.pmax
    noise = context.rng.lognormal(0, params.noise, len(case.units))
    order = np.argsort(average_cost * noise)
    capacity_before = np.cumsum(fleet.pmax[order]) - fleet.pmax[order]
    on = np.zeros(case.shape, dtype=bool)
    on[order] = capacity_before[:, None] < case.demand + case.reserve
    return uclab.complete(case, on)  # Mends minimum times, then dispatches exactly.
