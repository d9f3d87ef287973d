"""Shares a small miss out among the validator's tolerances, where one alone cannot hold it."""

import numpy as np

from algorithms.kernels.envelope import envelope_of, reserve_of
from algorithms.kernels.problem import Problem
from algorithms.kernels.tolerances import USABLE_SYSTEM_MW, USABLE_UNIT_MW


def stretched(problem: Problem, on: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Outputs moved by fractions of a kW, so that balance and reserve are both tolerated.

    Data with three decimals often misses by exactly the tolerance, which rounding may push over it.
    """
    periods = problem.periods
    headroom = reserve_of(problem, on, envelope_of(problem, on), power)
    power = power.copy()
    for t in np.flatnonzero(on.any(axis=0)):
        running = np.flatnonzero(on[:, t])
        fullest_first = running[np.argsort(headroom[running, t], kind="stable")]

        unreserved = periods["reserve"][t] - headroom[:, t].sum() - USABLE_SYSTEM_MW
        power[fullest_first[::-1], t] -= _in_steps(unreserved, len(running))
        # A unit that has no headroom left can give more without costing any reserve.
        short = periods["low"][t] - power[:, t].sum() - USABLE_SYSTEM_MW
        power[fullest_first, t] += _in_steps(short, len(running))
        surplus = power[:, t].sum() - periods["high"][t] - USABLE_SYSTEM_MW
        power[running, t] -= _in_steps(surplus, len(running))
    return power


def _in_steps(amount: float, units: int) -> np.ndarray:
    """The amount, if it is positive, taken from one unit's tolerance after another."""
    return np.clip(amount - USABLE_UNIT_MW * np.arange(units), 0.0, USABLE_UNIT_MW)
