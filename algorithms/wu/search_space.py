"""The space that the charged particles search (eq. 16 to 20).

One unit is off for longer, and others stand in for it.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.commitment.paths import can_stop, is_legal, keep_minimum_times
from algorithms.kernels.commitment.priority import committed_range
from algorithms.kernels.costs import missing_power, period_cost, running_cost, switching_cost
from algorithms.kernels.problem import FREE, OFF, Problem
from algorithms.wu.mpl import PriorityList

STAND_INS = 3
"""How many stand-ins a particle chooses for a period, before the priority list takes over."""
LONGEST_EXTENSION = 24
"""In periods, unless the unit's minimum down time is longer."""
NO_UNIT = -1


class Reference(NamedTuple):
    """Ref(p, u), with a copy to try changes on."""

    on: np.ndarray
    trial: np.ndarray
    costs: np.ndarray
    """Of each period."""


class Extension(NamedTuple):
    """A unit is to be off from period `first` up to, but not including, `end`."""

    unit: int
    first: int
    end: int


class Space(NamedTuple):
    """The choices that one extension leaves."""

    unit: int
    path: np.ndarray
    """The unit's path with its longer time off."""
    periods: np.ndarray
    """Those that the unit leaves short."""
    stand_ins: np.ndarray
    """For each of those periods, the units that could start, in priority order."""
    sizes: np.ndarray
    """For each of those periods, how many such units there are."""


def reference_of(problem: Problem, on: np.ndarray) -> Reference:
    """Make `on` the reference. The search then changes it in place."""
    priced = [period_cost(problem, on, t) for t in range(on.shape[1])]
    return Reference(on, trial=on.copy(), costs=np.array([cost for cost, _ in priced]))


def extensions(problem: Problem, on: np.ndarray) -> list[Extension]:
    """Each way to lengthen a unit's time off (eq. 16), by falling saving (eq. 17)."""
    priced = [period_cost(problem, on, t) for t in range(on.shape[1])]
    prices = np.array([price for _, price in priced])
    need = problem.periods["low"] + problem.periods["reserve"]
    valleys = np.flatnonzero((need[1:-1] <= need[:-2]) & (need[1:-1] < need[2:])) + 1

    found = set()
    for unit, start, stop in _spells_on(on):
        min_down = int(problem.units["min_down"][unit])
        longest = max(min_down, LONGEST_EXTENSION)
        for first, end in _windows(start, stop, valleys, min_down):
            if start <= first < end <= stop and end - first <= longest:
                found.add(Extension(unit, first, end))
    return sorted(found, key=lambda extension: (-_saving(problem, prices, *extension), extension))


def _spells_on(on: np.ndarray) -> list[tuple[int, int, int]]:
    """The unit, the start and the stop of every run of periods on."""
    units, switches = np.nonzero(np.diff(on, prepend=False, append=False))
    starts = switches[::2].tolist()
    stops = switches[1::2].tolist()
    return list(zip(units[::2].tolist(), starts, stops, strict=True))


def _windows(start: int, stop: int, valleys: np.ndarray, min_down: int) -> list[tuple[int, int]]:
    """The parts of a spell worth giving up, each as (first, end).

    They are its first period, its last and the whole; and for each valley of the load inside it,
    the shortest rest around that valley, all up to it, and all from it on.
    """
    windows = [(start, start + 1), (stop - 1, stop), (start, stop)]
    for valley in valleys[(valleys > start) & (valleys < stop - 1)].tolist():
        first = valley - min_down // 2
        windows += [(first, first + min_down), (start, valley + 1), (valley, stop)]
    return windows


@kernel
def _saving(problem: Problem, prices: np.ndarray, i: int, first: int, end: int) -> float:
    """Eq. 17: what the unit loses at these prices, for each period and each MW of its capacity."""
    pmax = problem.units[i].pmax
    if not pmax:
        return np.inf
    saving = 0.0
    for t in range(first, end):
        saving += running_cost(problem, i, prices[t])
    return saving / (end - first) / pmax


def space_of(
    problem: Problem, plist: PriorityList, on: np.ndarray, extension: Extension
) -> Space | None:
    """C_t for each period (eq. 18 to 20), or None if the unit cannot be off then."""
    unit, first, end = extension
    if not on[unit, first:end].all() or (problem.status[unit, first:end] != FREE).any():
        return None
    path = on[unit].copy()
    # For the moment these periods are an outage, so that the path's repair leaves them alone.
    problem.status[unit, first:end] = OFF
    keep_minimum_times(problem, unit, path)
    legal = is_legal(problem, unit, path)
    problem.status[unit, first:end] = FREE
    return _stand_ins(problem, plist, on, unit, path) if legal else None


@kernel
def _stand_ins(
    problem: Problem, plist: PriorityList, on: np.ndarray, unit: int, path: np.ndarray
) -> Space:
    """Find the periods that the unit's new path leaves short, and who could start in each.

    Of equal units on the same path only the first is listed, and `_idle_twin` finds the others.
    """
    count, horizon = on.shape
    leaving = problem.units[unit]
    periods = np.empty(horizon, np.int64)
    stand_ins = np.empty((horizon, count), np.int64)
    sizes = np.zeros(horizon, np.int64)
    found = 0
    for t in range(horizon):
        if path[t] or not on[unit, t]:
            continue
        floor, capacity = committed_range(problem, on, t)
        short, _ = missing_power(problem, t, floor - leaving.pmin, capacity - leaving.pmax)
        if not short:
            continue
        for i in plist.order:
            if on[i, t] or problem.status[i, t] != FREE:
                continue
            # Equal units are neighbours in the order, so any twin is among the last listed.
            repeated = False
            for k in range(sizes[found] - 1, -1, -1):
                listed = stand_ins[found, k]
                if repeated or plist.kinds[listed] != plist.kinds[i]:
                    break
                repeated = _same_path(on, listed, i)
            if not repeated:
                stand_ins[found, sizes[found]] = i
                sizes[found] += 1
        periods[found] = t
        found += 1
    return Space(unit, path, periods[:found], stand_ins[:found], sizes[:found])


@kernel
def _same_path(on: np.ndarray, a: int, b: int) -> bool:
    same = True
    for t in range(on.shape[1]):
        same &= on[a, t] == on[b, t]
    return same


@kernel
def price_position(
    problem: Problem,
    plist: PriorityList,
    ref: Reference,
    space: Space,
    position: np.ndarray,
    keep: bool,
) -> float:
    """Ψ(X) − Ψ(Ref) for the schedule that a particle stands for. With `keep`, it becomes Ref.

    The schedule is built in `ref.trial`, which equals `ref.on` before and after. Only the units
    that were `touched` and the periods that `changed` are priced.
    """
    on, trial, costs = ref
    count, horizon = on.shape
    touched = np.zeros(count, np.bool_)
    touched[space.unit] = True
    for t in range(horizon):
        trial[space.unit, t] = space.path[t]

    # Start the particle's picks, and then the list's, until each period is covered.
    for k, t in enumerate(space.periods):
        size = space.sizes[k]
        if size == 0:
            continue
        for attempt in range(STAND_INS + size):
            floor, capacity = committed_range(problem, trial, t)
            short, _ = missing_power(problem, t, floor, capacity)
            if not short:
                break
            if attempt < STAND_INS:
                pick = int(position[k * STAND_INS + attempt] * size)
            else:
                pick = attempt - STAND_INS
            i = _idle_twin(plist, ref, space.stand_ins[k, min(pick, size - 1)], t)
            if i != NO_UNIT:
                trial[i, t] = True
                touched[i] = True
                keep_minimum_times(problem, i, trial[i])

    changed = np.zeros(horizon, np.bool_)
    for i in range(count):
        if touched[i]:
            for t in range(horizon):
                changed[t] |= trial[i, t] != on[i, t]

    change = 0.0
    for t in range(horizon):
        if changed[t]:
            cost = _shed(problem, plist, trial, t, touched)
            change += cost - costs[t]
            if keep:
                costs[t] = cost
    for i in range(count):
        if touched[i]:
            change += switching_cost(problem, trial, i) - switching_cost(problem, on, i)
            for t in range(horizon):
                if keep:
                    on[i, t] = trial[i, t]
                else:
                    trial[i, t] = on[i, t]
    return change


@kernel
def _idle_twin(plist: PriorityList, ref: Reference, i: int, t: int) -> int:
    """The unit, or else an equal one on the same path, that the trial has not started in t."""
    for other in range(i, len(ref.on)):
        if plist.kinds[other] != plist.kinds[i] or ref.trial[other, t]:
            continue
        if _same_path(ref.on, other, i):
            return other
    return NO_UNIT


@kernel
def _shed(
    problem: Problem, plist: PriorityList, on: np.ndarray, t: int, touched: np.ndarray
) -> float:
    """Eq. 18 allows no unit beyond those needed. Stop the one that saves most, while any saves.

    Mark the stopped units as `touched`, and return the period's cost.
    """
    while True:
        cost, price = period_cost(problem, on, t)
        floor, capacity = committed_range(problem, on, t)
        best = NO_UNIT
        most = 0.0
        for i in plist.order:
            if not on[i, t]:
                continue
            unit = problem.units[i]
            short, _ = missing_power(problem, t, floor - unit.pmin, capacity - unit.pmax)
            if short or not can_stop(problem, on, i, t):
                continue
            saving = running_cost(problem, i, price) + switching_cost(problem, on, i)
            on[i, t] = False
            saving -= switching_cost(problem, on, i)
            on[i, t] = True
            if saving > most:
                best = i
                most = saving
        if best == NO_UNIT:
            return cost
        on[best, t] = False
        touched[best] = True
