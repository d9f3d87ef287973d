"""The modified priority list (section 3.1): choose a period's units by simulating those after it.

Throughout, `spell` holds each unit's periods on so far, or minus its periods off.
"""

import numpy as np
from pydantic import Field

from algorithms.compiled import kernel
from algorithms.grid.blind import blind_to_the_grid
from algorithms.grid.features import GRID_FEATURES
from algorithms.interface import Context, Params, Solution, algorithm
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.commitment.paths import keep_minimum_times
from algorithms.kernels.commitment.priority import commit_in_order
from algorithms.kernels.costs import period_cost, priority_order, startup_cost
from algorithms.kernels.problem import FREE, OFF, ON, Problem, problem_of, unit_kinds
from algorithms.wu.candidates import PriorityList, candidates_of
from scenarios import Case, Feature

FEATURES = (Feature.RAMPS, Feature.PIECEWISE_COSTS, Feature.RENEWABLES, Feature.RESTRICTIONS)


class MplParams(Params):
    """The parameters of `mpl`."""

    alternatives: int = Field(6, ge=0, le=1000)
    """How many other units k' may take over from the end of the priority list (eq. 12)."""
    look_ahead: int = Field(24, ge=0, le=10**6)
    """Periods simulated after each choice. With 0 the method is Algorithm 1 alone."""
    deep_candidates: bool = True
    """Ours: a candidate may replace several of the list's last units. Eq. 12 replaces one."""
    spread_starts: bool = True
    """Ours: eq. 15 compares candidates with each start-up cost spread over the minimum up time."""
    foresee_rests: bool = True
    """Ours: no candidate makes a rest too short. The paper fills such rests afterwards."""


@algorithm(features=FEATURES + GRID_FEATURES, deterministic=True)
@blind_to_the_grid
def solve(case: Case, params: MplParams, context: Context) -> Solution:
    """Modified priority list with a simulated look-ahead (Wu et al.)."""
    problem = problem_of(case)
    best = Incumbent(problem, context)
    plist = priority_list(problem, params)
    draft = modified_priority_list(problem, plist, params, context)
    best.offer(fill_short_rests(problem, draft, params))
    return best.solution()


def priority_list(problem: Problem, params: MplParams) -> PriorityList:
    """Order the units, and work out what keeps them from stopping and starting."""
    order = priority_order(problem)
    if params.foresee_rests:
        needed_again = _needed_again(problem, order)
        least_rest = problem.units["min_down"].astype(np.int64)
    else:
        needed_again = np.zeros(problem.status.shape, dtype=bool)
        least_rest = np.ones(len(order), dtype=np.int64)
    return PriorityList(
        order=order,
        kinds=unit_kinds(problem),
        needed_again=needed_again,
        least_rest=least_rest,
        alternatives=params.alternatives,
        deep_candidates=params.deep_candidates,
        spread_starts=params.spread_starts,
    )


def _needed_again(problem: Problem, order: np.ndarray) -> np.ndarray:
    """The cells where a stop would keep a unit off when the plain list next runs it."""
    listed = commit_in_order(problem, order)
    # Column t counts the periods before t in which the plain list runs the unit.
    listed_before = np.pad(listed, ((0, 0), (1, 0))).cumsum(axis=1)
    horizon = len(problem.periods)
    earliest_restart = np.minimum(np.arange(horizon) + problem.units["min_down"][:, None], horizon)
    listed_by_restart = np.take_along_axis(listed_before, earliest_restart, axis=1)
    return np.ascontiguousarray(listed_by_restart > listed_before[:, 1:])


def modified_priority_list(
    problem: Problem, plist: PriorityList, params: MplParams, context: Context
) -> np.ndarray:
    """Algorithm 2. Past the deadline, the remaining periods are chosen without simulation."""
    on = np.zeros_like(problem.status, dtype=bool)
    spell = problem.units["initial_status"].copy()
    horizon = on.shape[1]
    for t in range(horizon):
        look_ahead = 0 if context.expired() else params.look_ahead
        _choose_by_simulation(problem, plist, on, spell, t, min(t + 1 + look_ahead, horizon))
    return on


def fill_short_rests(problem: Problem, draft: np.ndarray, params: MplParams) -> np.ndarray:
    """Figure 3: a copy in which each unit runs through the rests that are too short for it."""
    on = draft.copy()
    if not params.foresee_rests:
        for i, path in enumerate(on):
            keep_minimum_times(problem, i, path)
    return on


@kernel
def _choose_by_simulation(
    problem: Problem, plist: PriorityList, on: np.ndarray, spell: np.ndarray, t: int, end: int
) -> None:
    """Commit period t to the candidate whose simulation to `end` is cheapest, and advance `spell`.

    The simulations write into the later periods of `on`, which are chosen afresh in their turn.
    """
    candidates = _candidates(problem, plist, on, spell, t)
    best = 0
    least = np.inf
    for k in range(len(candidates)):
        simulated_spell = spell.copy()
        cost = _commit(problem, on, simulated_spell, t, candidates[k], False)
        _advance(simulated_spell, candidates[k])
        cost += _simulate(problem, plist, on, simulated_spell, t + 1, end)
        if cost < least:
            best = k
            least = cost
    _commit(problem, on, spell, t, candidates[best], False)
    _advance(spell, candidates[best])


@kernel
def _simulate(
    problem: Problem, plist: PriorityList, on: np.ndarray, spell: np.ndarray, start: int, end: int
) -> float:
    """Algorithm 1: take each period's cheapest candidate (eq. 15). Return their total cost."""
    total = 0.0
    for t in range(start, end):
        candidates = _candidates(problem, plist, on, spell, t)
        best = 0
        least = np.inf
        for k in range(len(candidates)):
            # Unless starts are spread, a choice for one period favours units that start cheaply.
            cost = _commit(problem, on, spell, t, candidates[k], plist.spread_starts)
            if cost < least:
                best = k
                least = cost
        total += _commit(problem, on, spell, t, candidates[best], False)
        _advance(spell, candidates[best])
    return total


@kernel
def _commit(
    problem: Problem, on: np.ndarray, spell: np.ndarray, t: int, candidate: np.ndarray, spread: bool
) -> float:
    """Write the candidate into period t, and return the cost of its fuel, starts and stops.

    With `spread`, a start is paid over the unit's minimum up time.
    """
    switching = 0.0
    for i in range(len(candidate)):
        on[i, t] = candidate[i]
        was_on = spell[i] > 0
        if candidate[i] == was_on:
            continue
        unit = problem.units[i]
        if was_on:
            switching += unit.shutdown_cost
        else:
            instalments = unit.min_up if spread else 1
            switching += startup_cost(problem, i, -spell[i]) / instalments
    fuel, _ = period_cost(problem, on, t)
    return switching + fuel


@kernel
def _advance(spell: np.ndarray, candidate: np.ndarray) -> None:
    """Count one more period, in which the candidate's units run."""
    for i in range(len(spell)):
        spell[i] = max(spell[i], 0) + 1 if candidate[i] else min(spell[i], 0) - 1


@kernel
def _candidates(
    problem: Problem, plist: PriorityList, on: np.ndarray, spell: np.ndarray, t: int
) -> np.ndarray:
    """The candidates of period t that may follow the periods before it (eq. 14)."""
    pool, preferred = _choices(problem, plist, on, spell, t)
    return candidates_of(problem, plist, on, t, pool, preferred)


@kernel
def _choices(
    problem: Problem, plist: PriorityList, on: np.ndarray, spell: np.ndarray, t: int
) -> tuple[np.ndarray, int]:
    """Commit the units that must run. Return the others in order, and how many eq. 14 allows.

    No unit stops while the load rises, and none starts while it falls unless those running cannot
    cover it. So while it falls, the units that are off come last in the pool.
    """
    rising = False
    if t > 0:
        now = problem.periods[t]
        before = problem.periods[t - 1]
        rising = now.low + now.reserve > before.low + before.reserve
    may_start = rising or t == 0

    pool = np.empty(len(spell), np.int64)
    count = 0
    for i in plist.order:
        unit = problem.units[i]
        status = problem.status[i, t]
        running = spell[i] > 0
        stays = running and (rising or spell[i] < unit.min_up or plist.needed_again[i, t])
        on[i, t] = status >= ON or (stays and status != OFF)
        can_start = may_start and -spell[i] >= plist.least_rest[i]
        if status == FREE and not stays and (running or can_start):
            pool[count] = i
            count += 1
    preferred = count

    if not may_start:
        for i in plist.order:
            if problem.status[i, t] == FREE and -spell[i] >= plist.least_rest[i]:
                pool[count] = i
                count += 1
    return pool[:count], preferred
