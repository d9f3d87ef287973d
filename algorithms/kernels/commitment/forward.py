"""Forward dynamic programming over the joint states of some units, with the rest of a commitment held."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.interface import Context
from algorithms.kernels.costs import period_cost, startup_cost
from algorithms.kernels.problem import FREE, Problem


class Found(NamedTuple):
    on: np.ndarray
    exact: bool
    """No path was dropped, so no change to the free cells is cheaper."""


class _Paths(NamedTuple):
    """The paths kept after one period. The first always follows the given commitment, so one is sure to survive."""

    cost: np.ndarray
    spells: np.ndarray
    """For each searched unit its periods on, or minus its periods off, up to the most that any rule looks back."""
    parent: np.ndarray
    state: np.ndarray


def forward_search(
    problem: Problem, on: np.ndarray, free: np.ndarray, paths: int, context: Context
) -> Found:
    """Choose the free cells of a legal commitment, ramps aside. Keep each state's best path, and up to `paths` more."""
    free = free & (problem.status == FREE)
    units = np.flatnonzero(free.any(axis=1))
    on, one = on.copy(), np.zeros(1, np.int64)
    kept = _Paths(np.zeros(1), problem.units["initial_status"][units][None], one, one)
    history, exact = [], True
    for t in range(on.shape[1]):
        if context.expired():
            return Found(on, False)
        states, costs = _states(problem, on, units, np.flatnonzero(free[units, t]), t)
        totals = _extend(problem, units, kept, states, costs).ravel()
        legal = np.flatnonzero(totals < np.inf)
        kept, complete = _select(
            problem,
            units,
            kept,
            states,
            totals,
            legal[np.argsort(totals[legal], kind="stable")],
            paths,
        )
        history.append((states[kept.state], kept.parent))
        exact &= complete
    path = int(kept.cost.argmin())
    for t, (states, parent) in reversed(list(enumerate(history))):
        on[units, t], path = states[path], parent[path]
    return Found(on, exact)


@kernel
def _states(
    problem: Problem, on: np.ndarray, units: np.ndarray, free: np.ndarray, t: int
) -> tuple[np.ndarray, np.ndarray]:
    """Every combination of the free units, the given one first, and its fuel cost."""
    states, costs = np.empty((1 << len(free), len(units)), np.bool_), np.empty(1 << len(free))
    for k in range(len(states)):
        for position, i in enumerate(units):
            states[k, position] = on[i, t]
    for k in range(len(states) - 1, -1, -1):  # Ending on the first leaves `on` as it was.
        for bit, position in enumerate(free):
            states[k, position] ^= (k >> bit) & 1 == 1
            on[units[position], t] = states[k, position]
        costs[k] = period_cost(problem, on, t)[0]
    return states, costs


@kernel
def _extend(
    problem: Problem, units: np.ndarray, kept: _Paths, states: np.ndarray, costs: np.ndarray
) -> np.ndarray:
    """The cost of each path followed by each state; infinite where that breaks a minimum time."""
    totals, switch = np.empty((len(kept.cost), len(states))), np.empty(len(units))
    for path in range(len(totals)):
        for position, i in enumerate(units):
            unit, spell = problem.units[i], kept.spells[path, position]
            if spell > 0:
                switch[position] = unit.shutdown_cost if spell >= unit.min_up else np.inf
            else:
                switch[position] = (
                    startup_cost(problem, i, -spell) if -spell >= unit.min_down else np.inf
                )
        for k in range(len(states)):
            total = kept.cost[path] + costs[k]
            for position in range(len(units)):
                total += (
                    switch[position]
                    if states[k, position] != (kept.spells[path, position] > 0)
                    else 0.0
                )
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
    """Keep the cheapest extensions that differ in their spells. Say whether all that differ were kept."""
    room = 2 + len(states) + paths
    cost, spells = np.empty(room), np.empty((room, len(units)), np.int64)
    parent, state = np.empty(room, np.int64), np.empty(room, np.int64)
    reached, seen = np.zeros(len(states), np.bool_), {0: 0}
    seen.clear()  # It was filled only to give numba its type.
    count, extra, complete = 0, 0, True
    for rank in range(-1, len(ranked)):
        index = ranked[rank] if rank >= 0 else 0
        path, k = divmod(index, len(states))
        if reached[k] and extra == paths:
            complete = False
            continue
        key = 0
        for position, i in enumerate(units):
            unit, spell = problem.units[i], kept.spells[path, position]
            coldest = max(problem.steps[unit.end_step - 1].lag, unit.min_down)
            spell = (
                min(max(spell, 0) + 1, unit.min_up)
                if states[k, position]
                else max(min(spell, 0) - 1, -coldest)
            )
            spells[count, position], key = spell, key * 6_364_136_223_846_793_005 + spell
        if rank >= 0:
            if key in seen:
                continue
            seen[key], extra, reached[k] = count, extra + reached[k], True
        cost[count], parent[count], state[count] = totals[index], path, k
        count += 1
    return _Paths(cost[:count], spells[:count], parent[:count], state[:count]), complete
