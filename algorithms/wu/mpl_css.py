"""The modified priority list, improved by charged system search (Algorithm 3)."""

import math
import sys

import numpy as np
from pydantic import Field

from algorithms.grid.blind import blind_to_the_grid
from algorithms.grid.features import GRID_FEATURES
from algorithms.interface import Context, Solution, algorithm
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.commitment.paths import all_legal
from algorithms.kernels.commitment.priced_repair import repair_ramps_aside
from algorithms.kernels.commitment.priority import commit_in_order, is_covered
from algorithms.kernels.costs import commitment_cost
from algorithms.kernels.problem import Problem, problem_of
from algorithms.wu.candidates import PriorityList
from algorithms.wu.extensions import Extension, lengthened_rests, windows_of_every_unit
from algorithms.wu.mpl import MplParams, fill_short_rests, modified_priority_list, priority_list
from algorithms.wu.particles import Search, search
from algorithms.wu.positions import Reference, reference_of
from algorithms.wu.search_space import Space, candidate_space, extended_path, stand_in_space
from scenarios import Case, Feature

FEATURES = (Feature.RAMPS, Feature.PIECEWISE_COSTS, Feature.RENEWABLES, Feature.RESTRICTIONS)

PATIENCE_WITHOUT_A_BUDGET = 2
FEWEST_SWARMS = 2
"""The random first swarm, and one that has moved."""
STRETCH = 24
"""Periods that are judged together. A gain seldom opens the way to another that is further off."""


class MplCssParams(MplParams):
    """The parameters of `mpl-css`."""

    particles: int = Field(5, ge=2, le=1000)
    """Charged particles; a quarter as many are kept in the charged memory."""
    iterations: int = Field(100, ge=1, le=10**6)
    """The most swarms priced in one space. The first is random, so 1 is raised to 2."""
    patience: int | None = Field(None, ge=1)
    """Stop after this many rounds without a gain. By default 2, or never while a budget lasts."""
    more_windows: bool = True
    """Ours: every unit tries six kinds of window off. Eq. 16 only lengthens too short rests."""
    stand_ins: bool = True
    """Ours: a particle picks idle units to start. In eq. 18 to 20 it picks whole candidates."""
    shed: bool = True
    """Ours: each evaluation greedily stops spare units in the periods that it has changed."""
    skip_twins: bool = True
    """Ours: a window that has failed is not tried on an equal unit in the same round."""
    by_stretches: bool = True
    """Ours: `patience` and twins are judged in each 24 periods, not over the whole horizon."""
    redraw_at_rest: bool = True
    """Ours: a coordinate that a move leaves where it was is drawn afresh."""
    charged_moves: bool = True
    """False is the control: the particles are drawn uniformly in place of each move."""


@algorithm(features=FEATURES + GRID_FEATURES)
@blind_to_the_grid
def solve(case: Case, params: MplCssParams, context: Context) -> Solution:
    """Modified priority list, improved by charged system search (Wu et al.)."""
    problem = problem_of(case)
    plist = priority_list(problem, params)
    draft = modified_priority_list(problem, plist, params, context)
    on = fill_short_rests(problem, draft, params)
    best = Incumbent(problem, context)
    context.ledger.count(min(1, _evaluations_left(context)))
    best.offer(on)

    if not (all_legal(problem, on) and is_covered(problem, on)):
        repair_ramps_aside(problem, on, plist.order)
    ref = reference_of(problem, on)
    rests = [] if params.more_windows else _short_rests(problem, plist, draft, on, params)
    patience = _patience(params, context)
    idle_rounds = np.zeros(case.periods, dtype=int)
    while idle_rounds.min() < patience and not context.expired():
        extensions = windows_of_every_unit(problem, ref.on) if params.more_windows else rests
        unsettled = (idle_rounds < patience).tolist()
        extensions = [each for each in extensions if any(unsettled[each.first : each.end])]
        before = ref.on.copy()
        spent = context.ledger.evaluations
        _search_round(problem, plist, ref, extensions, params, best, context)
        if context.ledger.evaluations == spent:
            break  # No space is left, so a budget would never run out.
        idle_rounds += 1
        idle_rounds[_changed_stretches(before, ref.on, _stretch(problem, params))] = 0
    best.offer(ref.on)
    return best.solution()


def _stretch(problem: Problem, params: MplCssParams) -> int:
    return STRETCH if params.by_stretches else len(problem.periods)


def _scope(extension: Extension, length: int, horizon: int) -> tuple[int, int]:
    """The first period and the end of the stretches of this length that the extension touches."""
    first = extension.first // length * length
    end = math.ceil(extension.end / length) * length
    return first, min(end, horizon)


def _changed_stretches(before: np.ndarray, after: np.ndarray, length: int) -> np.ndarray:
    """Cut the horizon into stretches of this length, and mark the periods of those that differ."""
    stretch_of = np.arange(before.shape[1]) // length
    return np.isin(stretch_of, stretch_of[(before != after).any(axis=0)])


def _short_rests(
    problem: Problem, plist: PriorityList, draft: np.ndarray, on: np.ndarray, params: MplCssParams
) -> list[Extension]:
    """U of eq. 16. A draft that foresaw its rests has no short ones, so the plain list's serve."""
    if params.foresee_rests:
        draft = commit_in_order(problem, plist.order)
    return lengthened_rests(problem, draft, on)


def _patience(params: MplCssParams, context: Context) -> float:
    """A budget is spent whole, so that a setting does not win by evaluating more."""
    if params.patience is not None:
        return params.patience
    if math.isfinite(context.evaluations_left()):
        return math.inf
    return PATIENCE_WITHOUT_A_BUDGET


def _evaluations_left(context: Context) -> int:
    """As a whole number that a kernel takes."""
    return int(min(context.evaluations_left(), sys.maxsize))


def _search_round(
    problem: Problem,
    plist: PriorityList,
    ref: Reference,
    extensions: list[Extension],
    params: MplCssParams,
    best: Incumbent,
    context: Context,
) -> None:
    """Search each extension's space in turn."""
    length = _stretch(problem, params)
    cost = commitment_cost(problem, ref.on)
    failed = set()
    for extension in extensions:
        if context.expired():
            break
        unit, first, end = extension
        scope = _scope(extension, length, len(problem.periods))
        key = (plist.kinds[unit], ref.on[unit, slice(*scope)].tobytes(), first, end)
        if params.skip_twins and key in failed:
            continue
        path = extended_path(problem, ref.on, extension)
        if path is None:
            continue
        if params.stand_ins:
            space = stand_in_space(problem, plist, ref.on, unit, path, scope)
        else:
            space = candidate_space(problem, plist, ref.on, unit, path)
        change = _search_space(problem, plist, ref, space, params, context)
        if change:
            cost += change
            best.note(ref.on, cost)
        else:
            failed.add(key)


def _search_space(
    problem: Problem,
    plist: PriorityList,
    ref: Reference,
    space: Space,
    params: MplCssParams,
    context: Context,
) -> float:
    """Search from a random swarm, and count the evaluations. Return the change in Ref's cost."""
    coordinates = len(space.periods) * space.picks
    is_one_schedule = coordinates == 0
    settings = Search(
        iterations=1 if is_one_schedule else max(params.iterations, FEWEST_SWARMS),
        most_evaluations=_evaluations_left(context),
        charged_moves=params.charged_moves,
        redraw_at_rest=params.redraw_at_rest,
        shed=params.shed,
    )
    swarm = context.rng.random((params.particles, coordinates))
    change, evaluations = search(problem, plist, ref, space, swarm, settings, context.rng)
    context.ledger.count(1 if is_one_schedule else evaluations)
    return change
