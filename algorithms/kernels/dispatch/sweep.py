"""Dispatch one period after another, each within the ramps from the one before.

This is eq. 24 to 26 of Dieu and Ongsakul.
"""

from collections.abc import Callable

import numpy as np

from algorithms.compiled import kernel
from algorithms.interface import Context
from algorithms.kernels.costs import fuel_cost
from algorithms.kernels.dispatch.by_period import Dispatch
from algorithms.kernels.envelope import Envelope, Misses, envelope_of, misses_of, spread_ramps
from algorithms.kernels.problem import DELIVERABLE, RAMP, Problem

MOST_SWEEPS = 12
CROSSING_MW = 1e-9
"""Bounds that cross by no more than this do so by a rounding error."""
DEAR_SPREAD = 1.0
"""A unit is spared a lift if it costs this share more than the dearest one that is needed."""

PeriodDispatch = Callable[[int, np.ndarray, np.ndarray], np.ndarray]
"""From a period and each unit's lowest and highest output in it, to the outputs."""


def sweep(
    problem: Problem,
    on: np.ndarray,
    dispatch_period: PeriodDispatch,
    context: Context | None = None,
) -> Dispatch:
    """Dispatch the periods in order, and return the sweep that misses by least.

    A sweep cannot look ahead, so after a miss the periods before it are narrowed and the sweep is
    repeated.
    """
    envelope = envelope_of(problem, on)
    narrowed = Envelope(*(bounds.copy() for bounds in envelope))
    results: list[Dispatch] = []
    for _ in range(MOST_SWEEPS):
        power = np.zeros(on.shape)
        for t in range(on.shape[1]):
            low, high = _window(problem, on, narrowed, power, t)
            power[:, t] = dispatch_period(t, low, high)
        misses = misses_of(problem, on, envelope, power)
        results.append(Dispatch(power, misses))
        out_of_time = context is not None and context.expired()
        if out_of_time or not misses.total():
            break
        bounds_moved = _narrow(problem, on, narrowed, power, misses)
        if not bounds_moved:
            break
    return min(results, key=lambda result: result.misses.total())


@kernel
def _window(
    problem: Problem, on: np.ndarray, envelope: Envelope, power: np.ndarray, t: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each unit's lowest and highest output in period t, given its output in the period before."""
    low = np.empty(len(on))
    high = np.empty(len(on))
    for i in range(len(on)):
        low[i] = envelope.low[i, t]
        high[i] = envelope.high[i, t]
        if t > 0 and on[i, t] and on[i, t - 1]:
            low[i] = max(low[i], power[i, t - 1] - problem.units[i].ramp_down)
            high[i] = min(high[i], power[i, t - 1] + problem.units[i].ramp_up)
        low[i] = min(low[i], high[i])
    return low, high


def _narrow(
    problem: Problem, on: np.ndarray, envelope: Envelope, power: np.ndarray, misses: Misses
) -> bool:
    """Narrow the envelope so that the next sweep misses by less. Say whether any bound moved."""
    low, high, ceiling = envelope
    old_low = low.copy()
    old_high = high.copy()
    for t in np.flatnonzero(misses.short + misses.surplus).tolist():
        short = misses.short[t]
        surplus = misses.surplus[t]
        tied = on[:, t] & on[:, t - 1] & (t > 0)
        # Output above the demand can also be what leaves the reserve short.
        if surplus or power[:, t].sum() > problem.periods["low"][t] + short:
            _hold_lower_before(problem, envelope, power, t, tied, surplus + short)
        if short:
            _hold_higher_before(problem, envelope, power, t, tied, short)
        if short and problem.reserve_rule == RAMP:
            _shift_to_spare_headroom(problem, envelope, power, t, short)

    for i in np.flatnonzero(problem.units["ramp_limited"]).tolist():
        spread_ramps(problem, i, on[i], Envelope(low[i], high[i], ceiling[i]))
    crossed = ~(low <= high + CROSSING_MW).all(axis=1)
    low[crossed] = old_low[crossed]
    high[crossed] = old_high[crossed]
    return bool((low != old_low).any() or (high != old_high).any())


def _hold_lower_before(
    problem: Problem, envelope: Envelope, power: np.ndarray, t: int, tied: np.ndarray, mw: float
) -> None:
    """In the period before t, cap the `tied` units that could not ramp down, by `mw` in all."""
    low, high, _ = envelope
    before = power[:, t - 1]
    low_enough = np.maximum(low[:, t] + problem.units["ramp_down"], low[:, t - 1])
    excess = np.where(tied, (before - low_enough).clip(0), 0.0)
    spare = np.where(excess > 0, before, high[:, t - 1]).sum() - problem.periods["low"][t - 1]
    cut = _share(excess, min(mw, spare))
    high[:, t - 1] = np.where(cut > 0, before - cut, high[:, t - 1])


def _hold_higher_before(
    problem: Problem, envelope: Envelope, power: np.ndarray, t: int, tied: np.ndarray, mw: float
) -> None:
    """In the period before t, lift the `tied` units that could not ramp up, by `mw` in all."""
    low, high, ceiling = envelope
    before = power[:, t - 1]
    wanted = ceiling[:, t] if problem.reserve_rule == DELIVERABLE else high[:, t]
    high_enough = np.minimum(wanted - problem.units["ramp_up"], high[:, t - 1])
    lag = np.where(tied, (high_enough - before).clip(0), 0.0)
    spare = problem.periods["high"][t - 1] - np.where(lag > 0, before, low[:, t - 1]).sum()
    amount = min(mw, spare)
    lift = _share(_without_dear_units(problem, lag, amount), amount)
    low[:, t - 1] = np.where(lift > 0, before + lift, low[:, t - 1])


def _without_dear_units(problem: Problem, room: np.ndarray, amount: float) -> np.ndarray:
    """The room of those units that are not far dearer than the cheapest that can give `amount`."""
    if room.sum() <= amount:
        return room
    costs = _full_load_costs(problem)
    order = np.argsort(costs, kind="stable")
    needed = int(np.searchsorted(room[order].cumsum(), amount))
    last = costs[order[min(needed, len(order) - 1)]]
    return np.where(costs <= last + DEAR_SPREAD * abs(last), room, 0.0)


@kernel
def _full_load_costs(problem: Problem) -> np.ndarray:
    """Each unit's cost for a MW at pmax."""
    costs = np.empty(len(problem.units))
    for i in range(len(costs)):
        pmax = problem.units[i].pmax
        costs[i] = fuel_cost(problem, i, pmax) / pmax if pmax > 0 else np.inf
    return costs


def _shift_to_spare_headroom(
    problem: Problem, envelope: Envelope, power: np.ndarray, t: int, mw: float
) -> None:
    """Eq. 23 counts no headroom beyond one ramp, so shift output to the units that have more.

    A unit's `knee` is the output above which each MW costs a MW of reserve.
    """
    low, high, _ = envelope
    knee = np.clip(problem.units["pmax"] - problem.units["ramp_up"], low[:, t], high[:, t])
    cap = np.maximum(power[:, t], knee)
    spare = cap.sum() - problem.periods["low"][t]
    high[:, t] = cap - _share(cap - knee, min(mw, spare))


def _share(room: np.ndarray, amount: float) -> np.ndarray:
    """Spread the amount over the units in proportion to their room."""
    if not room.any():
        return room
    return room * np.clip(amount / room.sum(), 0.0, 1.0)


@kernel
def rebalance(power: np.ndarray, low: np.ndarray, high: np.ndarray, demand: float) -> None:
    """Clip one period's outputs, then move each by the same share of its room to meet demand."""
    total = floor = top = 0.0
    for i in range(len(power)):
        power[i] = min(max(power[i], low[i]), high[i])
        total += power[i]
        floor += low[i]
        top += high[i]
    target = min(max(demand, floor), top)
    if target == total:
        return
    if target > total:
        limit = high
        room = top - total
    else:
        limit = low
        room = floor - total
    for i in range(len(power)):
        power[i] += (limit[i] - power[i]) * (target - total) / room
