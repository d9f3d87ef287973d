"""The space that the charged particles search (eq. 16 to 20): one unit is off for longer, and others stand in."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.commitment.paths import can_stop, is_legal, keep_minimum_times
from algorithms.kernels.commitment.priority import committed_range
from algorithms.kernels.costs import missing_power, period_cost, running_cost, switching_cost
from algorithms.kernels.problem import FREE, OFF, Problem
from algorithms.wu.mpl import PriorityList

STAND_INS = 3
"""Coordinates for each period: how many stand-ins a particle chooses before the priority list takes over."""


class Reference(NamedTuple):
    """Ref(p, u), with a copy to try changes on."""

    on: np.ndarray
    trial: np.ndarray
    costs: np.ndarray
    """Of each period."""


class Space(NamedTuple):
    unit: int
    path: np.ndarray
    """The unit's path with its longer time off."""
    periods: np.ndarray
    """Those that the unit leaves short."""
    stand_ins: np.ndarray
    """For each of those periods, the units that could start, in priority order."""
    sizes: np.ndarray


def reference_of(problem: Problem, on: np.ndarray) -> Reference:
    return Reference(
        on, on.copy(), np.array([period_cost(problem, on, t)[0] for t in range(on.shape[1])])
    )


def extensions(problem: Problem, on: np.ndarray) -> list[tuple[int, int, int]]:
    """Each way to lengthen a unit's time off (eq. 16), as (unit, first, end), by falling saving (eq. 17)."""
    prices = [period_cost(problem, on, t)[1] for t in range(on.shape[1])]
    need = problem.periods["low"] + problem.periods["reserve"]
    valleys = np.flatnonzero((need[1:-1] <= need[:-2]) & (need[1:-1] < need[2:])) + 1
    units, edges = np.nonzero(np.diff(on, prepend=False, append=False))
    found = set()
    for i, start, end in zip(
        units[::2].tolist(), edges[::2].tolist(), edges[1::2].tolist(), strict=True
    ):
        windows = [(start, start + 1), (end - 1, end), (start, end)]
        length = int(problem.units["min_down"][i])
        for valley in valleys[(valleys > start) & (valleys < end - 1)].tolist():
            first = valley - length // 2
            windows += [(first, first + length), (start, valley + 1), (valley, end)]
        found |= {
            (i, a, b) for a, b in windows if start <= a < b <= end and b - a <= max(length, 24)
        }
    return sorted(found, key=lambda move: (-_saving(problem, np.array(prices), *move), move))


@kernel
def _saving(problem: Problem, prices: np.ndarray, i: int, first: int, end: int) -> float:
    saving = 0.0
    for t in range(first, end):
        saving += running_cost(problem, i, prices[t])
    return saving / (end - first) / problem.units[i].pmax if problem.units[i].pmax else np.inf


def space_of(
    problem: Problem, plist: PriorityList, on: np.ndarray, extension: tuple[int, int, int]
) -> Space | None:
    """C_t for each period (eq. 18 to 20), or None if the unit cannot be off then."""
    unit, first, end = extension
    if not on[unit, first:end].all() or (problem.status[unit, first:end] != FREE).any():
        return None
    path, status = on[unit].copy(), problem.status[unit].copy()
    problem.status[unit, first:end] = (
        OFF  # For the moment: the path's repair must leave these periods alone.
    )
    keep_minimum_times(problem, unit, path)
    legal = is_legal(problem, unit, path)
    problem.status[unit] = status
    return _stand_ins(problem, plist, on, unit, path) if legal else None


@kernel
def _stand_ins(
    problem: Problem, plist: PriorityList, on: np.ndarray, unit: int, path: np.ndarray
) -> Space:
    count, horizon = on.shape
    periods, sizes, found = np.empty(horizon, np.int64), np.zeros(horizon, np.int64), 0
    stand_ins = np.empty((horizon, count), np.int64)
    for t in range(horizon):
        if path[t] or not on[unit, t]:
            continue
        floor, capacity = committed_range(problem, on, t)
        if not missing_power(
            problem, t, floor - problem.units[unit].pmin, capacity - problem.units[unit].pmax
        )[0]:
            continue
        for i in plist.order:
            if not on[i, t] and problem.status[i, t] == FREE:
                repeated = False
                for k in range(sizes[found] - 1, -1, -1):
                    if repeated or plist.kinds[stand_ins[found, k]] != plist.kinds[i]:
                        break
                    repeated = _same_path(on, stand_ins[found, k], i)
                if not repeated:
                    stand_ins[found, sizes[found]] = i
                    sizes[found] += 1
        periods[found], found = t, found + 1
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
    """Ψ(X) − Ψ(Ref) for the schedule that a particle stands for. With `keep`, that schedule becomes Ref."""
    on, trial, costs = ref
    count, horizon = on.shape
    touched, changed = np.zeros(count, np.bool_), np.zeros(horizon, np.bool_)
    touched[space.unit] = True
    for t in range(horizon):
        trial[space.unit, t] = space.path[t]
    for k, t in enumerate(space.periods):
        for attempt in range(STAND_INS + space.sizes[k] if space.sizes[k] else 0):
            floor, capacity = committed_range(problem, trial, t)
            if not missing_power(problem, t, floor, capacity)[0]:
                break
            pick = (
                int(position[k * STAND_INS + attempt] * space.sizes[k])
                if attempt < STAND_INS
                else attempt - STAND_INS
            )
            i = _idle_twin(plist, ref, space.stand_ins[k, min(pick, space.sizes[k] - 1)], t)
            if i >= 0:
                trial[i, t] = touched[i] = True
                keep_minimum_times(problem, i, trial[i])
    for i in range(count):
        for t in range(horizon if touched[i] else 0):
            changed[t] |= trial[i, t] != on[i, t]

    change = 0.0
    for t in range(horizon):
        if changed[t]:
            cost = _shed(problem, plist, trial, t, touched)
            change += cost - costs[t]
            if keep:
                costs[t] = cost
    source, target = (trial, on) if keep else (on, trial)
    for i in range(count):
        if touched[i]:
            change += switching_cost(problem, trial, i) - switching_cost(problem, on, i)
            for t in range(horizon):
                target[i, t] = source[i, t]
    return change


@kernel
def _idle_twin(plist: PriorityList, ref: Reference, i: int, t: int) -> int:
    """The unit, or else an equal one with the same path, that the trial has not yet started in this period."""
    for other in range(i, len(ref.on)):
        if (
            plist.kinds[other] == plist.kinds[i]
            and not ref.trial[other, t]
            and _same_path(ref.on, other, i)
        ):
            return other
    return -1


@kernel
def _shed(
    problem: Problem, plist: PriorityList, on: np.ndarray, t: int, touched: np.ndarray
) -> float:
    """Eq. 18 allows no unit beyond those needed: stop the most saving ones. Return the period's cost."""
    while True:
        cost, price = period_cost(problem, on, t)
        floor, capacity = committed_range(problem, on, t)
        best, most = -1, 0.0
        for i in plist.order:
            unit = problem.units[i]
            needed = (
                not on[i, t]
                or missing_power(problem, t, floor - unit.pmin, capacity - unit.pmax)[0]
            )
            if not needed and can_stop(problem, on, i, t):
                saving = running_cost(problem, i, price) + switching_cost(problem, on, i)
                on[i, t] = False
                saving -= switching_cost(problem, on, i)
                on[i, t] = True
                if saving > most:
                    best, most = i, saving
        if best < 0:
            return cost
        on[best, t], touched[best] = False, True
