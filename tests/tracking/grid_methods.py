"""Fixed schedules for the two-bus grid of `test_grids.py`, whose costs are worked out there."""

import numpy as np

from algorithms import Solution

PERIODS = [1, 2, 3]


def _schedule(cheap, dear, shed=(0, 0, 0), **extras):
    arrays = {
        "profiled": np.full((1, 3), 5.0),
        "served": np.full((1, 3), 5.0),
        "charge": np.array([[10.0, 0, 0]]),
        "discharge": np.array([[0, 0, 10.0]]),
        "level": np.array([[10.0, 10, 0]]),
        "shed": np.array([(0, 0, 0), shed], dtype=float),
    }
    return Solution(np.ones((2, 3), bool), np.array([cheap, dear], float), arrays=arrays, **extras)


def careful(case, params, context):
    return _schedule([40, 50, 50], [0, 10, 20])


def blind(case, params, context):
    tables = {
        "nodal_prices": {
            "period": np.repeat(PERIODS, 2),
            "bus": ["hill", "town"] * 3,
            "price": [10, 10, 10, 510, np.nan, 500],
        },
        "binding_lines": {
            "period": [2, 3],
            "line": ["tie", "tie"],
            "outage": ["", ""],
            "shadow_price": [500.0, 490.0],
        },
    }
    metrics = {"cost_without_network": 1100}
    return _schedule([40, 60, 70], [0, 0, 0], tables=tables, metrics=metrics)


def shedding(case, params, context):
    """With the study's seed, it sheds in one of two trials."""
    shed = 4 * (context.rng.random() < 0.8)
    nothing_binds = {"period": [], "line": [], "outage": [], "shadow_price": []}
    tables = {"binding_lines": nothing_binds}
    return _schedule([40, 50, 50], [0, 10, 20 - shed], shed=(0, 0, shed), tables=tables)
