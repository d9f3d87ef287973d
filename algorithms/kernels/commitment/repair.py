"""Makes a commitment feasible by switching units in priority order. It does not look for a cheap one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.interface import Context
from algorithms.kernels.commitment.paths import keep_minimum_times, nearest_path
from algorithms.kernels.costs import missing_power
from algorithms.kernels.dispatch.by_period import Dispatch
from algorithms.kernels.envelope import Envelope, Misses, envelope_of, fill_envelope
from algorithms.kernels.problem import FREE, Problem
from algorithms.kernels.tolerances import EPSILON_MW

MOST_ROUNDS = 30
SURPLUS_WEIGHTS = (3.0, 1000.0, 0.3)
"""What a MW of surplus counts against a MW short. It changes each round, so that either fault can give way."""


def dispatch_with_repair(
    problem: Problem,
    on: np.ndarray,
    order: np.ndarray,
    dispatch: Callable[[Problem, np.ndarray], Dispatch],
    context: Context,
) -> Dispatch:
    """Repair `on` in place and dispatch it. Where ramps still make a period miss, ask for more and repeat."""
    repair(problem, on, order)
    result = dispatch(problem, on)
    for attempt in range(MOST_ROUNDS if problem.units["ramp_limited"].any() else 0):
        if not result.misses.total() or context.expired():
            break
        before = on.copy()
        repair(_with_margins(problem, on, result.misses, attempt), on, order)
        repair(problem, on, order)
        if (on != before).any():
            result = dispatch(problem, on)
    return result


def _with_margins(problem: Problem, on: np.ndarray, misses: Misses, attempt: int) -> Problem:
    """A stricter problem, which the commitment fails even when ramps between periods are ignored."""
    envelope, periods = envelope_of(problem, on), problem.periods.copy()
    floor, capacity = envelope.low.sum(axis=0), envelope.ceiling.sum(axis=0)
    urgency = 1 + attempt // 3
    wanted = misses.short.copy()
    for lead in range(
        1, urgency + 1
    ):  # With more units just before, slow ones can be where they need to be.
        wanted[:-lead] += misses.surplus[lead:] + misses.short[lead:] * (lead < urgency)
    held = capacity - np.maximum(periods["low"], floor)
    periods["reserve"] = np.where(wanted > 0, held + urgency * wanted, periods["reserve"])
    if attempt % 2:
        periods["high"] = np.where(misses.surplus > 0, floor - misses.surplus, periods["high"])
    return problem._replace(periods=periods)


class _Totals(NamedTuple):
    envelope: Envelope
    floor: np.ndarray
    capacity: np.ndarray
    trial: Envelope


@kernel
def repair(problem: Problem, on: np.ndarray, order: np.ndarray) -> bool:
    """Keep minimum times, start units where capacity is short and stop them where it is in surplus."""
    count, periods = on.shape
    for i in range(count):
        keep_minimum_times(problem, i, on[i])
    envelope, trial = (
        envelope_of(problem, on),
        Envelope(np.empty(periods), np.empty(periods), np.empty(periods)),
    )
    totals = _Totals(envelope, np.zeros(periods), np.zeros(periods), trial)
    for i in range(count):
        for t in range(periods):
            totals.floor[t] += envelope.low[i, t]
            totals.capacity[t] += envelope.ceiling[i, t]
    path = np.empty(periods, np.bool_)
    idle = 0
    for attempt in range(MOST_ROUNDS):
        feasible, moved, weight = True, False, SURPLUS_WEIGHTS[attempt % len(SURPLUS_WEIGHTS)]
        for t in range(periods):
            for rank in range(count):
                short, surplus = missing_power(problem, t, totals.floor[t], totals.capacity[t])
                if not short and not surplus:
                    break
                feasible = False
                i = order[count - 1 - rank] if surplus else order[rank]
                for lead in range(periods if problem.units[i].ramp_limited and not surplus else 1):
                    if not _propose(problem, on, i, t, -1 if surplus else lead, path):
                        break
                    moved |= _accept_if_better(problem, on, i, path, totals, weight)
                    reached = envelope.ceiling[i, t] >= problem.units[i].pmax
                    if (
                        reached
                        or not missing_power(problem, t, totals.floor[t], totals.capacity[t])[0]
                    ):
                        break
        idle = 0 if moved else idle + 1
        if feasible or idle == len(SURPLUS_WEIGHTS):
            return feasible
    return False


@kernel
def _propose(problem: Problem, on: np.ndarray, i: int, t: int, lead: int, path: np.ndarray) -> bool:
    """The unit's path with period t off (lead -1), or on with `lead` periods to ramp up before it."""
    unit = problem.units[i]
    if lead < 0 and (not on[i, t] or problem.status[i, t] != FREE):
        return False
    if lead >= 0 and on[i, t] and not unit.ramp_limited:
        return False
    if lead > 1 and (lead > t or unit.startup_limit + (lead - 1) * unit.ramp_up >= unit.pmax):
        return False
    for s in range(len(path)):
        path[s] = on[i, s] or t - lead <= s <= t + (lead > 0 and unit.shutdown_limit < unit.pmax)
    if lead < 0:
        path[t] = False
        nearest_path(problem, i, path, t)
    else:
        keep_minimum_times(problem, i, path)
    return True


@kernel
def _accept_if_better(
    problem: Problem, on: np.ndarray, i: int, path: np.ndarray, totals: _Totals, weight: float
) -> bool:
    envelope, floor, capacity, trial = totals
    fill_envelope(problem, i, path, trial)
    change = 0.0
    for t in range(len(path)):
        lift, gain = trial.low[t] - envelope.low[i, t], trial.ceiling[t] - envelope.ceiling[i, t]
        if lift or gain:
            short, surplus = missing_power(problem, t, floor[t], capacity[t])
            new_short, new_surplus = missing_power(problem, t, floor[t] + lift, capacity[t] + gain)
            change += new_short - short + weight * (new_surplus - surplus)
    if change > -EPSILON_MW:
        return False
    for t in range(len(path)):
        floor[t] += trial.low[t] - envelope.low[i, t]
        capacity[t] += trial.ceiling[t] - envelope.ceiling[i, t]
        on[i, t], envelope.low[i, t], envelope.ceiling[i, t] = (
            path[t],
            trial.low[t],
            trial.ceiling[t],
        )
    return True
