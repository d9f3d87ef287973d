"""The outputs that a commitment leaves within each unit's reach."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.problem import DELIVERABLE, FIXED, RAMP, Problem
from algorithms.kernels.tolerances import ROUNDING_MW


class Envelope(NamedTuple):
    """Bounds in MW for each cell; all are 0 where the unit is off."""

    low: np.ndarray
    high: np.ndarray
    ceiling: np.ndarray
    """The most that output and reserve can add up to."""


@kernel
def envelope_of(problem: Problem, on: np.ndarray) -> Envelope:
    """The bounds of every cell of a commitment."""
    envelope = Envelope(np.empty(on.shape), np.empty(on.shape), np.empty(on.shape))
    for i in range(on.shape[0]):
        row = Envelope(envelope.low[i], envelope.high[i], envelope.ceiling[i])
        fill_envelope(problem, i, on[i], row)
    return envelope


@kernel
def fill_envelope(problem: Problem, i: int, path: np.ndarray, row: Envelope) -> None:
    """Write one unit's bounds along its path into `row`.

    They begin as the unit's limits. A start, a stop and the initial output each narrow one period,
    and the ramps then carry that to the others.
    """
    unit = problem.units[i]
    periods = len(path)
    low, high, ceiling = row
    for t in range(periods):
        if not path[t]:
            low[t] = high[t] = ceiling[t] = 0.0
        elif problem.status[i, t] == FIXED:
            low[t] = high[t] = ceiling[t] = problem.fixed[i, t]
        else:
            low[t] = unit.pmin
            high[t] = ceiling[t] = unit.pmax
    if not unit.ramp_limited:
        return
    for t in range(periods):
        was_on = path[t - 1] if t else unit.initial_status > 0
        if not was_on:
            high[t] = min(high[t], unit.startup_limit if t else unit.first_startup_limit)
        elif t == 0 and path[0] and not np.isnan(unit.initial_power):
            low[0] = max(low[0], unit.initial_power - unit.ramp_down)
            high[0] = min(high[0], unit.initial_power + unit.ramp_up)
        reachable = high[t]
        if t + 1 < periods and not path[t + 1]:
            high[t] = min(high[t], unit.shutdown_limit)
        if problem.reserve_rule == DELIVERABLE:
            ceiling[t] = high[t] if problem.stop_caps_reserve else reachable
    spread_ramps(problem, i, path, row)


@kernel
def spread_ramps(problem: Problem, i: int, path: np.ndarray, row: Envelope) -> None:
    """Carry each period's bounds to its neighbours, backwards and then forwards.

    After that, an output inside its bounds never leads to a dead end.
    """
    unit = problem.units[i]
    low, high, ceiling = row
    for t in range(len(path) - 2, -1, -1):
        if path[t] and path[t + 1]:
            low[t] = max(low[t], low[t + 1] - unit.ramp_up)
            high[t] = min(high[t], high[t + 1] + unit.ramp_down)
    for t in range(1, len(path)):
        if path[t] and path[t - 1]:
            low[t] = max(low[t], low[t - 1] - unit.ramp_down)
            high[t] = min(high[t], high[t - 1] + unit.ramp_up)
            if problem.reserve_rule == DELIVERABLE:
                ceiling[t] = min(ceiling[t], high[t - 1] + unit.ramp_up)


class Misses(NamedTuple):
    """By how many MW each period fails."""

    short: np.ndarray
    """Of demand and reserve together."""
    surplus: np.ndarray

    def total(self) -> float:
        """The MW missed either way, over all periods. It is 0 for a schedule that serves them."""
        return float(self.short.sum() + self.surplus.sum())


def previous(array: np.ndarray) -> np.ndarray:
    """Each cell's value one period earlier; zero in the first period."""
    return np.concatenate([np.zeros_like(array[:, :1]), array[:, :-1]], axis=1)


def reserve_of(
    problem: Problem, on: np.ndarray, envelope: Envelope, power: np.ndarray
) -> np.ndarray:
    """What each cell could still add, by the case's rule."""
    ceiling = envelope.ceiling
    ramp_up = problem.units["ramp_up"][:, None]
    if problem.reserve_rule == RAMP:
        ceiling = np.minimum(ceiling, power + ramp_up)
    elif problem.reserve_rule == DELIVERABLE:
        ceiling = np.where(previous(on), np.minimum(ceiling, previous(power) + ramp_up), ceiling)
    return np.maximum(ceiling - power, 0.0)


def keeps_own_limits(
    problem: Problem, on: np.ndarray, envelope: Envelope, power: np.ndarray
) -> bool:
    """Whether every output lies within its envelope, and within a ramp of the one before."""
    return not own_excess(problem, on, envelope, power)


def own_excess(problem: Problem, on: np.ndarray, envelope: Envelope, power: np.ndarray) -> float:
    """The MW by which outputs leave their envelopes and ramps, beyond rounding."""
    units = problem.units[:, None]
    rise = np.where(on & previous(on), power - previous(power), 0.0)
    outside = np.maximum(envelope.low - power, power - envelope.high)
    too_fast = np.maximum(rise - units["ramp_up"], -rise - units["ramp_down"])
    excess = np.maximum(outside, too_fast)
    return float(excess[excess > ROUNDING_MW].sum())


def misses_of(problem: Problem, on: np.ndarray, envelope: Envelope, power: np.ndarray) -> Misses:
    """By how much these outputs miss each period's demand and reserve, beyond rounding."""
    periods = problem.periods
    output = power.sum(axis=0)
    reserve = reserve_of(problem, on, envelope, power).sum(axis=0)
    short = np.maximum(periods["low"] - output, 0.0) + np.maximum(periods["reserve"] - reserve, 0.0)
    surplus = output - periods["high"]
    return Misses(
        short=np.where(short > ROUNDING_MW, short, 0.0),
        surplus=np.where(surplus > ROUNDING_MW, surplus, 0.0),
    )
