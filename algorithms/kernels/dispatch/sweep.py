"""Dispatch one period after another, each within the ramps from the one before (Dieu and Ongsakul, eq. 24 to 26)."""

from collections.abc import Callable

import numpy as np

from algorithms.compiled import kernel
from algorithms.interface import Context
from algorithms.kernels.dispatch.by_period import Dispatch
from algorithms.kernels.envelope import Envelope, Misses, envelope_of, misses_of, spread_ramps
from algorithms.kernels.problem import DELIVERABLE, RAMP, Problem

MOST_SWEEPS = 12

PeriodDispatch = Callable[[int, np.ndarray, np.ndarray], np.ndarray]
"""From a period and each unit's lowest and highest output in it, to the outputs."""


def sweep(
    problem: Problem,
    on: np.ndarray,
    dispatch_period: PeriodDispatch,
    context: Context | None = None,
) -> Dispatch:
    """A sweep cannot look ahead, so after a miss the periods before it are narrowed and the sweep is repeated."""
    envelope = envelope_of(problem, on)
    narrowed = Envelope(*(bounds.copy() for bounds in envelope))
    results: list[Dispatch] = []
    for _ in range(MOST_SWEEPS):
        power = np.zeros(on.shape)
        for t in range(on.shape[1]):
            power[:, t] = dispatch_period(t, *_window(problem, on, narrowed, power, t))
        results.append(Dispatch(power, misses_of(problem, on, envelope, power)))
        if context and context.expired():
            break
        if not results[-1].misses.total() or not _narrow(
            problem, on, narrowed, power, results[-1].misses
        ):
            break
    return min(results, key=lambda result: result.misses.total())


@kernel
def _window(
    problem: Problem, on: np.ndarray, envelope: Envelope, power: np.ndarray, t: int
) -> tuple[np.ndarray, np.ndarray]:
    low, high = np.empty(len(on)), np.empty(len(on))
    for i in range(len(on)):
        low[i], high[i] = envelope.low[i, t], envelope.high[i, t]
        if t and on[i, t] and on[i, t - 1]:
            low[i] = max(low[i], power[i, t - 1] - problem.units[i].ramp_down)
            high[i] = min(high[i], power[i, t - 1] + problem.units[i].ramp_up)
        low[i] = min(low[i], high[i])
    return low, high


def _narrow(
    problem: Problem, on: np.ndarray, envelope: Envelope, power: np.ndarray, misses: Misses
) -> bool:
    """Hold slow units higher before a shortage and lower before a surplus. Say whether any bound moved."""
    units, periods = problem.units, problem.periods
    low, high, ceiling = envelope
    before = low.copy(), high.copy()
    for t in np.flatnonzero(misses.short + misses.surplus):
        last, tied = power[:, t - 1], on[:, t] & on[:, t - 1] & (t > 0)
        if misses.surplus[t] or power[:, t].sum() > periods["low"][t] + misses.short[t]:
            excess = tied * (last - np.maximum(low[:, t] + units["ramp_down"], low[:, t - 1])).clip(
                0
            )
            spare = np.where(excess > 0, last, high[:, t - 1]).sum() - periods["low"][t - 1]
            cut = _share(excess, min(misses.surplus[t] + misses.short[t], spare))
            high[:, t - 1] = np.where(cut > 0, last - cut, high[:, t - 1])
        if misses.short[t]:
            wanted = ceiling[:, t] if problem.reserve_rule == DELIVERABLE else high[:, t]
            lag = tied * (np.minimum(wanted - units["ramp_up"], high[:, t - 1]) - last).clip(0)
            spare = periods["high"][t - 1] - np.where(lag > 0, last, low[:, t - 1]).sum()
            lift = _share(lag, min(misses.short[t], spare))
            low[:, t - 1] = np.where(lift > 0, last + lift, low[:, t - 1])
        if misses.short[t] and problem.reserve_rule == RAMP:
            # Eq. 23 counts no headroom beyond one ramp: shift output to the units that have such headroom.
            knee = np.clip(units["pmax"] - units["ramp_up"], low[:, t], high[:, t])
            cap = np.maximum(power[:, t], knee)
            high[:, t] = cap - _share(
                cap - knee, min(misses.short[t], cap.sum() - periods["low"][t])
            )
    for i in np.flatnonzero(units["ramp_limited"]).tolist():
        spread_ramps(problem, i, on[i], Envelope(low[i], high[i], ceiling[i]))
    consistent = (low <= high + 1e-9).all(axis=1)
    low[~consistent], high[~consistent] = before[0][~consistent], before[1][~consistent]
    return bool((low != before[0]).any() or (high != before[1]).any())


def _share(room: np.ndarray, amount: float) -> np.ndarray:
    """Spread the amount over the units in proportion to their room."""
    return room * np.clip(amount / room.sum(), 0.0, 1.0) if room.any() else room


@kernel
def rebalance(power: np.ndarray, low: np.ndarray, high: np.ndarray, demand: float) -> None:
    """Clip one period's outputs, then move each by a share of its room until the total meets the demand."""
    total = floor = top = 0.0
    for i in range(len(power)):
        power[i] = min(max(power[i], low[i]), high[i])
        total, floor, top = total + power[i], floor + low[i], top + high[i]
    target = min(max(demand, floor), top)
    if target != total:
        limit, room = (high, top - total) if target > total else (low, floor - total)
        for i in range(len(power)):
            power[i] += (limit[i] - power[i]) * (target - total) / room
