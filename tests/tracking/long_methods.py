"""Methods for the ten days of `test_long_horizon.py`, whose totals are worked out there."""

from dataclasses import replace

import numpy as np

from algorithms import Solution


def by_rule(case, params, context):
    """Nights and days take turns, in the whole case and in any window that begins at night."""
    is_day = np.arange(case.periods) % 2 == 1
    periods = np.arange(1, case.periods + 1)

    def night_and_day(night, day):
        return np.where(is_day, day, night).astype(float)

    lacking = night_and_day(0, case.demand - 95)
    gas = lacking.clip(max=40)
    arrays = {
        "profiled": np.array([night_and_day(25, 10), night_and_day(0, 0)]),
        "charge": night_and_day(5, 0)[None],
        "discharge": night_and_day(0, 5)[None],
        "level": night_and_day(60, 0)[None],
        "shed": np.array([0 * gas, lacking - gas]),
    }
    days = periods[is_day]
    tables = {
        "prices": {"period": periods, "price": night_and_day(0, 30)},
        "nodal_prices": {
            "period": np.tile(periods, 2),
            "bus": np.repeat(["hill", "town"], case.periods),
            "price": np.concatenate([night_and_day(0, 10), night_and_day(0, 30)]),
        },
        "binding_lines": {
            "period": days,
            "line": ["tie"] * len(days),
            "outage": [""] * len(days),
            "shadow_price": [20.0] * len(days),
        },
    }
    power = np.array([night_and_day(60, 80), gas])
    return Solution(power > 0, power, tables=tables, arrays=arrays)


def without_prices(case, params, context):
    return replace(by_rule(case, params, context), tables={})


def fails_at_the_peak(case, params, context):
    if case.demand.max() > 120:
        raise RuntimeError("too much load")
    return by_rule(case, params, context)
