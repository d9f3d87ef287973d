"""The space that the particles search: while one unit is off for longer, who runs in its place."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.commitment.paths import can_stop, is_legal, keep_minimum_times
from algorithms.kernels.commitment.priority import committed_range
from algorithms.kernels.costs import missing_power
from algorithms.kernels.problem import FREE, OFF, Problem
from algorithms.wu.candidates import PriorityList, candidates_of
from algorithms.wu.extensions import Extension

STAND_INS = 3
"""How many stand-ins a particle chooses for a period, before the priority list takes over."""


class Space(NamedTuple):
    """The choices that one extension leaves. It has either `candidates` or `stand_ins`.

    A position has `picks` coordinates from 0 to 1 for each period. Each coordinate's range is cut
    into equal parts, one for each of the period's choices.
    """

    unit: int
    path: np.ndarray
    """The unit's path with its longer time off."""
    periods: np.ndarray
    """Those in which there is something to choose."""
    sizes: np.ndarray
    """For each of those periods, how many choices it has."""
    picks: int
    candidates: np.ndarray
    """For each of those periods, a row of statuses for each candidate."""
    stand_ins: np.ndarray
    """For each of those periods, the units that could start, in priority order."""
    scope: tuple[int, int] = (0, 0)
    """Equal stand-ins are twins if they agree from the first of these periods up to the second."""


def extended_path(problem: Problem, on: np.ndarray, extension: Extension) -> np.ndarray | None:
    """The unit's legal path with those periods off, or None if it cannot give them up."""
    unit, first, end = extension
    if not on[unit, first:end].all() or (problem.status[unit, first:end] != FREE).any():
        return None
    path = on[unit].copy()
    # For the moment these periods are an outage, so that the path's repair leaves them alone.
    problem.status[unit, first:end] = OFF
    keep_minimum_times(problem, unit, path)
    legal = is_legal(problem, unit, path)
    problem.status[unit, first:end] = FREE
    return path if legal else None


def candidate_space(
    problem: Problem, plist: PriorityList, on: np.ndarray, unit: int, path: np.ndarray
) -> Space:
    """Eq. 20: a position picks one of C_t for each period that the unit gives up."""
    periods = np.flatnonzero(on[unit] & ~path)
    sets = [_candidates_without(problem, plist, on, unit, t) for t in periods.tolist()]
    sizes = np.array([len(rows) for rows in sets], dtype=np.int64)
    candidates = np.zeros((len(periods), sizes.max(), len(on)), dtype=bool)
    for k, rows in enumerate(sets):
        candidates[k, : len(rows)] = rows
    no_stand_ins = np.empty((0, 0), dtype=np.int64)
    return Space(unit, path, periods, sizes, 1, candidates, no_stand_ins)


def _candidates_without(
    problem: Problem, plist: PriorityList, on: np.ndarray, unit: int, t: int
) -> np.ndarray:
    """Eq. 18 and 19: the period's candidates, listed afresh without the unit.

    The running units that their minimum times do not let stop are in every candidate.
    """
    others = [i for i in plist.order.tolist() if i != unit and problem.status[i, t] == FREE]
    pool = [i for i in others if not on[i, t] or can_stop(problem, on, i, t)]
    held = on.copy()
    held[[unit, *pool], t] = False
    return candidates_of(problem, plist, held, t, np.array(pool, dtype=np.int64), len(pool))


def stand_in_space(
    problem: Problem,
    plist: PriorityList,
    on: np.ndarray,
    unit: int,
    path: np.ndarray,
    scope: tuple[int, int],
) -> Space:
    """Ours: the running units stay, and a position picks idle ones for each period left short."""
    periods, stand_ins, sizes = _stand_ins(problem, plist, on, unit, path, scope)
    no_candidates = np.empty((0, 0, 0), dtype=bool)
    return Space(unit, path, periods, sizes, STAND_INS, no_candidates, stand_ins, scope)


@kernel
def _stand_ins(
    problem: Problem,
    plist: PriorityList,
    on: np.ndarray,
    unit: int,
    path: np.ndarray,
    scope: tuple[int, int],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The periods that the unit's new path leaves short, who could start in each, and how many.

    Of twins only the first is listed, and it stands for the others.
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
                repeated = same_path(on, listed, i, scope)
            if not repeated:
                stand_ins[found, sizes[found]] = i
                sizes[found] += 1
        periods[found] = t
        found += 1
    return periods[:found], stand_ins[:found], sizes[:found]


@kernel
def same_path(on: np.ndarray, a: int, b: int, scope: tuple[int, int]) -> bool:
    """Whether two units run in the same periods of this range."""
    same = True
    for t in range(scope[0], scope[1]):
        same &= on[a, t] == on[b, t]
    return same
