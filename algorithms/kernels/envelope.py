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
    envelope = Envelope(np.empty(on.shape), np.empty(on.shape), np.empty(on.shape))
    for i in range(on.shape[0]):
        fill_envelope(
            problem, i, on[i], Envelope(envelope.low[i], envelope.high[i], envelope.ceiling[i])
        )
    return envelope


@kernel
def fill_envelope(problem: Problem, i: int, path: np.ndarray, row: Envelope) -> None:
    unit, periods = problem.units[i], len(path)
    low, high, ceiling = row
    for t in range(periods):
        if not path[t]:
            low[t] = high[t] = ceiling[t] = 0.0
        elif problem.status[i, t] == FIXED:
            low[t] = high[t] = ceiling[t] = problem.fixed[i, t]
        else:
            low[t], high[t], ceiling[t] = unit.pmin, unit.pmax, unit.pmax
    if not unit.ramp_limited:
        return
    for t in range(periods):
        if not (path[t - 1] if t else unit.initial_status > 0):
            high[t] = min(high[t], unit.startup_limit)
        elif t == 0 and path[0] and not np.isnan(unit.initial_power):
            low[0] = max(low[0], unit.initial_power - unit.ramp_down)
            high[0] = min(high[0], unit.initial_power + unit.ramp_up)
        if t + 1 < periods and not path[t + 1]:
            high[t] = min(high[t], unit.shutdown_limit)
        if problem.reserve_rule == DELIVERABLE:
            ceiling[t] = high[t]
    spread_ramps(problem, i, path, row)


@kernel
def spread_ramps(problem: Problem, i: int, path: np.ndarray, row: Envelope) -> None:
    """Carry each period's bounds to its neighbours, so that an output inside them never leads to a dead end."""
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
        return float(self.short.sum() + self.surplus.sum())


def previous(array: np.ndarray) -> np.ndarray:
    """Each cell's value one period earlier; zero in the first period."""
    return np.concatenate([np.zeros_like(array[:, :1]), array[:, :-1]], axis=1)


def reserve_of(
    problem: Problem, on: np.ndarray, envelope: Envelope, power: np.ndarray
) -> np.ndarray:
    """What each cell could still add, by the case's rule."""
    ceiling, ramp_up = envelope.ceiling, problem.units["ramp_up"][:, None]
    if problem.reserve_rule == RAMP:
        ceiling = np.minimum(ceiling, power + ramp_up)
    elif problem.reserve_rule == DELIVERABLE:
        ceiling = np.where(previous(on), np.minimum(ceiling, previous(power) + ramp_up), ceiling)
    return np.maximum(ceiling - power, 0.0)


def keeps_own_limits(
    problem: Problem, on: np.ndarray, envelope: Envelope, power: np.ndarray
) -> bool:
    """Whether every output lies within its envelope, and within a ramp of the one before."""
    units = problem.units[:, None]
    rise = (power - previous(power)) * (on & previous(on))
    excesses = (
        envelope.low - power,
        power - envelope.high,
        rise - units["ramp_up"],
        -rise - units["ramp_down"],
    )
    return all(excess.max() <= ROUNDING_MW for excess in excesses)


def misses_of(problem: Problem, on: np.ndarray, envelope: Envelope, power: np.ndarray) -> Misses:
    periods, output = problem.periods, power.sum(axis=0)
    reserve = reserve_of(problem, on, envelope, power).sum(axis=0)
    short = np.maximum(periods["low"] - output, 0.0) + np.maximum(periods["reserve"] - reserve, 0.0)
    surplus = output - periods["high"]
    return Misses(
        np.where(short > ROUNDING_MW, short, 0.0), np.where(surplus > ROUNDING_MW, surplus, 0.0)
    )
