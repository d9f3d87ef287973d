"""A period's candidates, C_t: the priority list's units, and variations on them (eq. 10 to 13)."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.commitment.priority import committed_range
from algorithms.kernels.costs import missing_power
from algorithms.kernels.problem import Problem

DEPTHS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
"""How many of the list's last units a deep candidate may give up."""


class PriorityList(NamedTuple):
    """What the method works out once for a case, and the parameters that its kernels need."""

    order: np.ndarray
    """Units by heat rate (eq. 11)."""
    kinds: np.ndarray
    """A number for each unit, shared by equal units."""
    needed_again: np.ndarray
    """Cells where a running unit is kept on, because the list needs it before it could restart."""
    least_rest: np.ndarray
    """The periods for which each unit must have been off before the list may start it."""
    alternatives: int
    deep_candidates: bool
    spread_starts: bool


@kernel
def candidates_of(
    problem: Problem, plist: PriorityList, on: np.ndarray, t: int, pool: np.ndarray, preferred: int
) -> np.ndarray:
    """A row of statuses for each candidate. All run the units that `on` holds in period t.

    The first, X_t, adds the pool's units in order. Each of the rest, Y_t, keeps the first `keep`
    of those and goes on from a later unit, `other`, which is among the pool's first `preferred`.
    Of equal units, only the first is tried as that one. In eq. 12, `other` replaces the last unit
    alone and must cover the period by itself. A deep candidate is bound by neither rule.
    """
    most = 1 + len(DEPTHS) * min(plist.alternatives, len(pool))
    candidates = np.empty((most, len(on)), np.bool_)
    held = committed_range(problem, on, t)
    listed = _cover(problem, on, t, held, pool, (0, 0), candidates[0])
    count = 1
    for depth in DEPTHS:
        keep = listed - depth
        if keep < 0 or (depth > 1 and not plist.deep_candidates):
            break
        found = 0
        for other in range(keep + 1, preferred):
            if found == plist.alternatives:
                break
            if plist.kinds[pool[other]] == plist.kinds[pool[other - 1]]:
                continue
            used = _cover(problem, on, t, held, pool, (keep, other), candidates[count])
            if plist.deep_candidates or used == listed:
                count += 1
                found += 1
    return candidates[:count]


@kernel
def _cover(
    problem: Problem,
    on: np.ndarray,
    t: int,
    held: tuple[float, float],
    pool: np.ndarray,
    gap: tuple[int, int],
    candidate: np.ndarray,
) -> int:
    """Write the units that must run, and add the pool's until the period is covered.

    `held` is the lowest and highest output of those that must run. The pool's positions in the
    range `gap` are taken last. Return how many of the pool's units were looked at.
    """
    floor, capacity = held
    gap_start, gap_end = gap
    for i in range(len(candidate)):
        candidate[i] = on[i, t]
    for used in range(len(pool)):
        short, _ = missing_power(problem, t, floor, capacity)
        if not short:
            return used
        position = used
        if used >= gap_start:
            position += gap_end - gap_start
        if position >= len(pool):
            position += gap_start - len(pool)
        i = pool[position]
        unit = problem.units[i]
        if floor + unit.pmin <= problem.periods[t].high:
            candidate[i] = True
            floor += unit.pmin
            capacity += unit.pmax
    return len(pool)
