"""Restates a problem's costs in a money of its own, so that no solver sees the case's currency.

A solver's tolerances are absolute. In rupiah they ask for more digits than a float has, and in
millions of dollars they swallow whole start-up costs.
"""

import numpy as np

from algorithms.kernels.problem import Problem, offers_of

STANDARD_PRICE = 20.0
"""What a MWh costs on average at the peak, in the problem's own money."""
WIDEST_RANGE = 1e8
"""The dearest unit's MWh is at most this many times the standard price."""
KEPT_BITS = 34
"""Converting a currency disturbs a cost's last bits. Without them, all give the same model."""


def in_own_money(problem: Problem) -> Problem:
    """The same problem, with every cost divided by its `money`."""
    return in_money(problem, _price_at_peak(problem) / STANDARD_PRICE)


def in_money(problem: Problem, rate: float) -> Problem:
    """The same problem, with every cost divided by the rate."""

    def converted(table: np.ndarray, *names: str) -> np.ndarray:
        table = table.copy()
        for name in names:
            table[name] = _rounded(table[name] / rate)
        return table

    segments = converted(problem.segments, "slope", "curvature")
    return problem._replace(
        units=converted(problem.units, "base_cost", "shutdown_cost", "valve_amplitude"),
        periods=converted(problem.periods, "penalty"),
        segments=segments,
        steps=converted(problem.steps, "cost"),
        offers=offers_of(segments),
        money=problem.money * rate,
    )


def _rounded(costs: np.ndarray) -> np.ndarray:
    """Each cost to KEPT_BITS significant bits."""
    mantissa, exponent = np.frexp(costs)
    return np.ldexp(np.rint(np.ldexp(mantissa, KEPT_BITS)), exponent - KEPT_BITS)


def _price_at_peak(problem: Problem) -> float:
    """The mean cost of a MWh from the cheapest units that cover the peak. Signs are ignored."""
    units = problem.units
    segments = problem.segments
    width = segments["width"]
    along_segments = width * (np.abs(segments["slope"]) + width * np.abs(segments["curvature"]))
    hot_start = problem.steps["cost"][units["first_step"]]
    at_full_load = (
        np.abs(units["base_cost"])
        + np.bincount(segments["unit"], along_segments)
        + np.abs(units["valve_amplitude"])
        + (hot_start + units["shutdown_cost"]) / len(problem.periods)
    )
    priced = (at_full_load > 0) & (units["pmax"] > 0)
    if not priced.any():
        return STANDARD_PRICE
    capacity = units["pmax"][priced]
    prices = at_full_load[priced] / capacity

    order = np.argsort(prices, kind="stable")
    cheaper_capacity = np.cumsum(capacity[order]) - capacity[order]
    peak = max(problem.periods["low"].max(), capacity.min())
    used = np.clip(peak - cheaper_capacity, 0.0, capacity[order])
    return float(max(np.average(prices[order], weights=used), prices.max() / WIDEST_RANGE))
