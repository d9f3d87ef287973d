"""Forward dynamic programming over the joint states of some units, with all others held."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.interface import Context
from algorithms.kernels.costs import period_cost, startup_cost
from algorithms.kernels.problem import FREE, Problem

HASH_MULTIPLIER = 6_364_136_223_846_793_005
"""Knuth's multiplier for 64 bits. It folds a path's spells into one key."""


class Found(NamedTuple):
    """The best commitment of a search."""

    on: np.ndarray
    exact: bool
    """No path was dropped, so no change to the free cells is cheaper."""


class _Paths(NamedTuple):
    """The paths kept after one period.

    The first always follows the given commitment, so one is sure to survive.
    """

    cost: np.ndarray
    spells: np.ndarray
    """Each searched unit's periods on, or minus its periods off, as far as any rule looks back."""
    parent: np.ndarray
    """The path that it continues, among those of the period before."""
    state: np.ndarray
    """Its row in this period's states."""


def forward_search(
    problem: Problem, on: np.ndarray, free: np.ndarray, paths: int, context: Context
) -> Found:
    """Choose the free cells of a legal commitment, ramps aside.

    A state says which of the searched units run in a period. Each kept path is extended by each
    state, at the cost of its switches and that state's fuel. Of those, each state's best path is
    kept, and up to `paths` more. At the deadline, the commitment is returned as it was given.
    """
    free = free & (problem.status == FREE)
    units = np.flatnonzero(free.any(axis=1))
    on = on.copy()
    kept = _Paths(
        cost=np.zeros(1),
        spells=problem.units["initial_status"][units][None],
        parent=np.zeros(1, np.int64),
        state=np.zeros(1, np.int64),
    )
    history = []
    exact = True
    for t in range(on.shape[1]):
        if context.expired():
            return Found(on, exact=False)
        states, costs = _states(problem, on, units, np.flatnonzero(free[units, t]), t)
        totals = _extend(problem, units, kept, states, costs).ravel()
        legal = np.flatnonzero(totals < np.inf)
        ranked = legal[np.argsort(totals[legal], kind="stable")]
        kept, complete = _select(problem, units, kept, states, totals, ranked, paths)
        history.append((states[kept.state], kept.parent))
        exact &= complete

    path = int(kept.cost.argmin())
    for t in reversed(range(len(history))):
        states, parent = history[t]
        on[units, t] = states[path]
        path = parent[path]
    return Found(on, exact)


@kernel
def _states(
    problem: Problem, on: np.ndarray, units: np.ndarray, free: np.ndarray, t: int
) -> tuple[np.ndarray, np.ndarray]:
    """Every combination of the free units, and its fuel cost.

    `free` holds positions in `units`. State k flips those whose bit is set in k, so state 0 is the
    given one.
    """
    count = 1 << len(free)
    states = np.empty((count, len(units)), np.bool_)
    costs = np.empty(count)
    for k in range(count):
        for position, i in enumerate(units):
            states[k, position] = on[i, t]
    for k in range(count - 1, -1, -1):  # Ending on the first leaves `on` as it was.
        for bit, position in enumerate(free):
            if (k >> bit) & 1:
                states[k, position] = not states[k, position]
            on[units[position], t] = states[k, position]
        costs[k], _ = period_cost(problem, on, t)
    return states, costs


@kernel
def _extend(
    problem: Problem, units: np.ndarray, kept: _Paths, states: np.ndarray, costs: np.ndarray
) -> np.ndarray:
    """The cost of each path followed by each state; infinite where that breaks a minimum time.

    `switch` holds what it would cost each unit of one path to change its status now.
    """
    totals = np.empty((len(kept.cost), len(states)))
    switch = np.empty(len(units))
    for path in range(len(totals)):
        for position, i in enumerate(units):
            unit = problem.units[i]
            spell = kept.spells[path, position]
            if spell > 0:
                switch[position] = unit.shutdown_cost if spell >= unit.min_up else np.inf
            elif -spell >= unit.min_down:
                switch[position] = startup_cost(problem, i, -spell)
            else:
                switch[position] = np.inf
        for k in range(len(states)):
            total = kept.cost[path] + costs[k]
            for position in range(len(units)):
                was_on = kept.spells[path, position] > 0
                total += switch[position] if states[k, position] != was_on else 0.0
            totals[path, k] = total
    return totals


@kernel
def _select(
    problem: Problem,
    units: np.ndarray,
    kept: _Paths,
    states: np.ndarray,
    totals: np.ndarray,
    ranked: np.ndarray,
    paths: int,
) -> tuple[_Paths, bool]:
    """Keep the cheapest extensions that differ in their spells. Say whether all such were kept.

    `totals` has the cost of each path and state in turn, and `ranked` has its legal entries by
    rising cost. Two paths with the same spells have the same future, so only the cheaper is kept.
    `reached` marks the states that have a path, and `extra` counts the paths beyond those.
    """
    room = 2 + len(states) + paths  # With the given path, and a row to try the next one in.
    cost = np.empty(room)
    spells = np.empty((room, len(units)), np.int64)
    parent = np.empty(room, np.int64)
    state = np.empty(room, np.int64)
    reached = np.zeros(len(states), np.bool_)
    seen = {0: 0}
    seen.clear()  # It was filled only to give numba its type.
    count = extra = 0
    complete = True
    for rank in range(-1, len(ranked)):
        is_given = rank < 0  # The given commitment goes first, whatever it costs.
        index = 0 if is_given else ranked[rank]
        path, k = divmod(index, len(states))
        if reached[k] and extra == paths:
            complete = False
            continue

        key = 0
        for position, i in enumerate(units):
            unit = problem.units[i]
            spell = kept.spells[path, position]
            if states[k, position]:
                spell = min(max(spell, 0) + 1, unit.min_up)
            else:
                coldest = max(problem.steps[unit.end_step - 1].lag, unit.min_down)
                spell = max(min(spell, 0) - 1, -coldest)
            spells[count, position] = spell
            key = key * HASH_MULTIPLIER + spell

        if not is_given:
            if key in seen:
                continue
            seen[key] = count
            if reached[k]:
                extra += 1
            reached[k] = True
        cost[count] = totals[index]
        parent[count] = path
        state[count] = k
        count += 1
    return _Paths(cost[:count], spells[:count], parent[:count], state[:count]), complete
