"""The modified priority list (section 3.1): choose each period's units by simulating the periods after it."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from algorithms.compiled import kernel
from algorithms.interface import Context, Params, Solution, algorithm
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.commitment.priority import commit_in_order, committed_range
from algorithms.kernels.costs import missing_power, period_cost, priority_order, startup_cost
from algorithms.kernels.problem import FREE, OFF, ON, Problem, problem_of, unit_kinds
from scenarios import Case, Feature

DEPTHS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
"""How many of the list's last units a candidate may give up."""


class MplParams(Params):
    alternatives: int = Field(6, ge=0, le=1000)
    """How many other units k' may take over from the end of the priority list (eq. 12)."""
    look_ahead: int = Field(24, ge=0, le=10**6)
    """Periods simulated after each choice. With 0 the method is Algorithm 1 alone."""


class PriorityList(NamedTuple):
    order: np.ndarray
    """Units by heat rate (eq. 11)."""
    kinds: np.ndarray
    needed_again: np.ndarray
    """Cells where a stop would keep a unit off when the list next needs it (Figure 3)."""
    alternatives: int


@algorithm(features=set(Feature) - {Feature.NONCONVEX_COSTS}, deterministic=True)
def solve(case: Case, params: MplParams, context: Context) -> Solution:
    """Modified priority list with a simulated look-ahead (Wu et al.)."""
    problem = problem_of(case)
    best = Incumbent(problem, context)
    best.offer(modified_priority_list(problem, priority_list(problem, params), params, context))
    return best.solution()


def priority_list(problem: Problem, params: MplParams) -> PriorityList:
    order = priority_order(problem)
    listed = np.pad(commit_in_order(problem, order), ((0, 0), (1, 0))).cumsum(axis=1)
    periods = np.arange(len(problem.periods))
    back = np.minimum(periods + problem.units["min_down"][:, None], len(periods))
    needed_again = np.take_along_axis(listed, back, axis=1) > listed[:, 1:]
    return PriorityList(
        order, unit_kinds(problem), np.ascontiguousarray(needed_again), params.alternatives
    )


def modified_priority_list(
    problem: Problem, plist: PriorityList, params: MplParams, context: Context
) -> np.ndarray:
    """Algorithm 2. Past the deadline, the remaining periods are chosen without simulation."""
    on = np.zeros_like(problem.status, dtype=bool)
    spell = problem.units["initial_status"].copy()
    for t in range(on.shape[1]):
        end = t + 1 if context.expired() else min(t + 1 + params.look_ahead, on.shape[1])
        _choose_by_simulation(problem, plist, on, spell, t, end)
    return on


@kernel
def _choose_by_simulation(
    problem: Problem, plist: PriorityList, on: np.ndarray, spell: np.ndarray, t: int, end: int
) -> None:
    """Commit period t to the candidate whose simulation to `end` is cheapest, and advance `spell`."""
    options = _candidates(problem, plist, on, spell, t)
    best, least = 0, np.inf
    for k in range(len(options)):
        state = spell.copy()
        cost = _try(problem, on, state, t, options[k], False)
        _advance(state, options[k])
        cost += _simulate(problem, plist, on, state, t + 1, end)
        if cost < least:
            best, least = k, cost
    _try(problem, on, spell, t, options[best], False)
    _advance(spell, options[best])


@kernel
def _simulate(
    problem: Problem, plist: PriorityList, on: np.ndarray, spell: np.ndarray, start: int, end: int
) -> float:
    """Algorithm 1: take each period's cheapest candidate (eq. 15)."""
    total = 0.0
    for t in range(start, end):
        options = _candidates(problem, plist, on, spell, t)
        best, least = 0, np.inf
        for k in range(len(options)):
            # A choice for one period would otherwise always favour the units that are cheapest to start.
            cost = _try(problem, on, spell, t, options[k], True)
            if cost < least:
                best, least = k, cost
        total += _try(problem, on, spell, t, options[best], False)
        _advance(spell, options[best])
    return total


@kernel
def _try(
    problem: Problem, on: np.ndarray, spell: np.ndarray, t: int, option: np.ndarray, spread: bool
) -> float:
    """Write the option into period t, and return its cost. With `spread`, a start is paid over its minimum up time."""
    cost = 0.0
    for i in range(len(option)):
        on[i, t] = option[i]
        if option[i] != (spell[i] > 0):
            unit = problem.units[i]
            cost += (
                startup_cost(problem, i, -spell[i]) / (unit.min_up if spread else 1)
                if option[i]
                else unit.shutdown_cost
            )
    return cost + period_cost(problem, on, t)[0]


@kernel
def _advance(spell: np.ndarray, option: np.ndarray) -> None:
    for i in range(len(spell)):
        spell[i] = max(spell[i], 0) + 1 if option[i] else min(spell[i], 0) - 1


@kernel
def _candidates(
    problem: Problem, plist: PriorityList, on: np.ndarray, spell: np.ndarray, t: int
) -> np.ndarray:
    """C_t (eq. 10 to 14): the list's first units, then the same with other units in place of the last few."""
    pool, preferred = _choices(problem, plist, on, spell, t)
    options = np.empty((1 + len(DEPTHS) * plist.alternatives, len(spell)), np.bool_)
    held = committed_range(problem, on, t)
    listed = _cover(problem, on, t, held, pool, (0, 0), options[0])
    count = 1
    for depth in DEPTHS:
        keep, found = listed - depth, 0
        if keep < 0:
            break
        for other in range(keep + 1, preferred):
            if (
                found < plist.alternatives
                and plist.kinds[pool[other]] != plist.kinds[pool[other - 1]]
            ):
                _cover(problem, on, t, held, pool, (keep, other), options[count])
                count, found = count + 1, found + 1
    return options[:count]


@kernel
def _choices(
    problem: Problem, plist: PriorityList, on: np.ndarray, spell: np.ndarray, t: int
) -> tuple[np.ndarray, int]:
    """Commit the units that must run. Return the others in order, and how many of them eq. 14 allows.

    No unit stops while the load rises, and none starts while it falls unless those running cannot cover it.
    """
    periods = problem.periods
    rising = (
        t > 0 and periods[t].low + periods[t].reserve > periods[t - 1].low + periods[t - 1].reserve
    )
    pool, count, preferred = np.empty(len(spell), np.int64), 0, 0
    for last_resort in (False, True):
        preferred = count
        for i in plist.order:
            unit, running, status = problem.units[i], spell[i] > 0, problem.status[i, t]
            stays = running and (rising or spell[i] < unit.min_up or plist.needed_again[i, t])
            on[i, t] = status >= ON or (stays and status != OFF)
            available = status == FREE and not stays and (running or -spell[i] >= unit.min_down)
            if available and last_resort != (running or rising or t == 0):
                pool[count], count = i, count + 1
    return pool[:count], preferred


@kernel
def _cover(
    problem: Problem,
    on: np.ndarray,
    t: int,
    held: tuple[float, float],
    pool: np.ndarray,
    gap: tuple[int, int],
    option: np.ndarray,
) -> int:
    """Add the pool's units, those in `gap` last, until the period is covered. Return how far into the pool it went."""
    floor, capacity = held
    for i in range(len(option)):
        option[i] = on[i, t]
    skipped, used = gap[1] - gap[0], 0
    while used < len(pool) and missing_power(problem, t, floor, capacity)[0]:
        position = used if used < gap[0] else used + skipped
        i = pool[position if position < len(pool) else position - len(pool) + gap[0]]
        if floor + problem.units[i].pmin <= problem.periods[t].high:
            option[i], floor, capacity = (
                True,
                floor + problem.units[i].pmin,
                capacity + problem.units[i].pmax,
            )
        used += 1
    return used
