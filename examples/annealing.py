"""Simulated annealing. A move switches one unit on or off for a few periods."""

import numpy as np


def solve(case, params, context):
    rng = context.rng
    current = context.evaluate(np.zeros(case.shape))  # The repair makes a first schedule of it.
    steps = int(min(context.evaluations_left(), 100_000))
    for heat in np.geomspace(1e-3, 1e-5, steps):  # As a share of the cost.
        if context.expired():
            break
        on = current.on.copy()
        unit, period = rng.integers(case.shape)
        on[unit, period : period + rng.integers(1, 7)] = not on[unit, period]
        candidate = context.evaluate(on)
        if candidate.cost <= current.cost + heat * abs(current.cost) * rng.exponential():
            current = candidate
