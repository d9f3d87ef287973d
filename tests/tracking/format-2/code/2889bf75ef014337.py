# fmt: off
# ruff: noqa
import numpy as np

from algorithms import Solution


def solve(case, params, context):
    """Every unit runs, at a random blend of two loading orders."""
    fleet = case.fleet
    weight = context.rng.random()
    power = np.tile(fleet.pmin[:, None], case.periods).astype(float)
    for order, share in (([0, 1, 2], weight), ([2, 1, 0], 1 - weight)):
        rest = case.demand - fleet.pmin.sum()
        for unit in order:
            added = np.minimum(rest, fleet.pmax[unit] - fleet.pmin[unit])
            power[unit] += share * added
            rest = rest - added
    tables = {"weights": {"weight": [weight]}}
    return Solution(np.ones(case.shape, bool), power, metrics={"weight": weight}, tables=tables)
