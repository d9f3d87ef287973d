"""Dispatch of each period on its own, at equal marginal cost: exact where no ramp binds."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.costs import output_at_price
from algorithms.kernels.envelope import Envelope, Misses
from algorithms.kernels.problem import Problem
from algorithms.kernels.tolerances import EPSILON_MW

HALVINGS = 52
"""As many as a float has bits."""
HAIR_MW = EPSILON_MW / 100


class Dispatch(NamedTuple):
    """A commitment's outputs, and by how much they miss demand and reserve."""

    power: np.ndarray
    misses: Misses


@kernel
def dispatch_periods(problem: Problem, envelope: Envelope) -> np.ndarray:
    """The cheapest outputs within the envelope, with no regard to ramps between periods."""
    count, periods = envelope.low.shape
    power = np.empty((count, periods))
    low = np.empty(count)
    high = np.empty(count)
    for t in range(periods):
        capacity = 0.0
        for i in range(count):
            low[i] = envelope.low[i, t]
            high[i] = envelope.high[i, t]
            capacity += envelope.ceiling[i, t]
        outputs = dispatch_period(problem, t, low, high, capacity)
        for i in range(count):
            power[i, t] = outputs[i]
    return power


@kernel
def dispatch_period(
    problem: Problem, t: int, low: np.ndarray, high: np.ndarray, capacity: float
) -> np.ndarray:
    """The cheapest outputs within these bounds.

    `capacity` is the most that output and reserve add up to. Bisection narrows two prices: at
    `cheap` the units give `below`, which is too little, and at `dear` they give `above`. The
    outputs lie between the two, so that units of one marginal cost share the rest.
    """
    period = problem.periods[t]
    count = len(low)
    below = np.empty(count)
    above = np.empty(count)
    trial = np.empty(count)
    total_below = total_above = 0.0
    for i in range(count):
        below[i] = min(low[i], high[i])
        above[i] = high[i]
        total_below += below[i]
        total_above += above[i]

    # Units with a negative marginal cost displace renewables, as far as the reserve allows.
    unpaid = _supply(problem, low, high, 0.0, trial)
    target = max(period.low, min(unpaid, period.high, capacity - period.reserve))
    target = min(max(target, total_below), total_above)

    cheap = problem.offers[0].price - 1.0
    dear = problem.offers[-1].price + 1.0
    # Aiming a hair inside the range keeps rounding errors from deciding a corner.
    aim = min(target + HAIR_MW, total_above - HAIR_MW)
    for _ in range(HALVINGS):
        price = (cheap + dear) / 2
        total = _supply(problem, low, high, price, trial)
        if total < aim:
            cheap = price
            total_below = total
            below, trial = trial, below
        else:
            dear = price
            total_above = total
            above, trial = trial, above

    room = total_above - total_below
    share = min(max((target - total_below) / room, 0.0), 1.0) if room > 0 else 0.0
    outputs = trial  # Its buffer is free now.
    for i in range(count):
        outputs[i] = below[i] + share * (above[i] - below[i])
    return outputs


@kernel
def _supply(
    problem: Problem, low: np.ndarray, high: np.ndarray, price: float, outputs: np.ndarray
) -> float:
    """Write each unit's output at this price, and return their total."""
    total = 0.0
    for i in range(len(outputs)):
        outputs[i] = high[i]
        if low[i] < high[i]:
            outputs[i] = min(max(output_at_price(problem, i, price), low[i]), high[i])
        total += outputs[i]
    return total
