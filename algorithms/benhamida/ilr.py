"""Improved Lagrangian relaxation (sections 3 to 5).

`prices` are the paper's λ, the multipliers of demand, and `premiums` its μ, those of reserve.
"""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from algorithms.benhamida.initial import initial_commitment, initial_multipliers
from algorithms.interface import Context, Params, Solution, algorithm
from algorithms.kernels.commitment.forward import forward_search
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.commitment.priority import decommit_all_excess
from algorithms.kernels.commitment.relaxation import Prices, relax
from algorithms.kernels.commitment.repair import repair
from algorithms.kernels.costs import commitment_cost, priority_order, typical_price
from algorithms.kernels.dispatch.alhn import PAPER_PRICE, alhn_dispatch
from algorithms.kernels.problem import Problem, problem_of, unit_kinds
from scenarios import Case, Feature

FEATURES = (Feature.RAMPS, Feature.PIECEWISE_COSTS, Feature.RENEWABLES, Feature.RESTRICTIONS)

SHORT_STEP = (0.03, 0.06)
"""(ρ, θ) of eq. 32 and 33, where reserve is short."""
SURPLUS_STEP = (0.5, 0.3)
"""The same where it is not."""

PATHS = 50
"""Paths that an LR-DP search keeps in each period, beyond the best one into each state."""
WIDEST_STRIDE = 2
"""An LR-DP search groups neighbours in the priority list, and failing that every second unit."""
LEAST_GAIN = 1e-9
"""A smaller share of the cost does not count as an improvement."""


class IlrParams(Params):
    """The parameters of `ilr`."""

    iterations: int = Field(50, ge=1)
    """The most updates of the multipliers."""
    gap: float = Field(1e-4, ge=0)
    """Stop at this relative duality gap (eq. 38)."""
    searches: int = Field(150, ge=0)
    """The most LR-DP searches over uncertain stages; 0 turns the step off."""
    window: int = Field(6, ge=1, le=10)
    """Units searched together in one of them."""


class Dual(NamedTuple):
    """The solution of the relaxed problem at one set of multipliers."""

    value: float
    """A lower bound on the cost."""
    on: np.ndarray
    power_mismatch: np.ndarray
    """Eq. 34."""
    reserve_mismatch: np.ndarray
    """Eq. 35."""


class Ascent(NamedTuple):
    """What the iterations on the multipliers have found."""

    bound: float
    """The highest dual value."""
    leader: np.ndarray
    """The cheapest commitment, ramps aside."""
    times_on: np.ndarray
    """For each cell, the number of iterations whose dual solution had it on."""
    iterations: int


@algorithm(features=FEATURES, deterministic=True)
def solve(case: Case, params: IlrParams, context: Context) -> Solution:
    """Improved Lagrangian relaxation, with a lower bound (Benhamida et al.)."""
    problem = problem_of(case)
    best = Incumbent(problem, context, alhn_dispatch)
    ascent = maximise_dual(problem, params, best, context)
    uncertain = uncertain_stages(ascent)
    best.offer(search_uncertain_stages(problem, ascent.leader, uncertain, params, best, context))

    metrics = {}
    if best.cost < math.inf and ascent.bound > 0:
        metrics["duality_gap"] = (best.cost - ascent.bound) / ascent.bound
    metrics["iterations"] = ascent.iterations
    return best.solution(lower_bound=ascent.bound, metrics=metrics)


def maximise_dual(problem: Problem, params: IlrParams, best: Incumbent, context: Context) -> Ascent:
    """Section 3: solve the dual, make it feasible and update the multipliers, until eq. 38 holds.

    Each commitment that is the cheapest so far is offered to `best`.
    """
    order = priority_order(problem)
    first_commitment = initial_commitment(problem, unit_kinds(problem))
    prices, premiums = initial_multipliers(problem, first_commitment)
    # The paper's steps suit its own currency.
    price_level = prices.mean() if prices.any() else typical_price(problem)
    scale = price_level / PAPER_PRICE

    bound = -math.inf
    least_cost = math.inf
    leader = np.zeros(problem.status.shape, dtype=bool)
    times_on = np.zeros(problem.status.shape)
    for k in range(1, params.iterations + 1):
        dual = solve_dual(problem, prices, premiums)
        bound = max(bound, dual.value)
        times_on += dual.on
        on = decommit_identical_units(problem, dual.on, order)
        cost = commitment_cost(problem, on)
        if cost < least_cost:
            least_cost = cost
            leader = on
            best.offer(on)
        if best.cost - bound <= params.gap * abs(bound) or context.expired():
            break
        prices, premiums = update_multipliers(prices, premiums, dual, k, scale)
    return Ascent(bound, leader, times_on, iterations=k)


def solve_dual(problem: Problem, prices: np.ndarray, premiums: np.ndarray) -> Dual:
    """Each unit's optimal path (eq. 15 to 24)."""
    value, plan = relax(problem, Prices(prices, premiums))
    demand = problem.periods["low"].clip(0)
    reserve = problem.periods["reserve"]
    return Dual(
        value=value,
        on=plan.on,
        power_mismatch=demand - plan.power.sum(axis=0),
        reserve_mismatch=demand + reserve - plan.capacity.sum(axis=0),
    )


def update_multipliers(
    prices: np.ndarray, premiums: np.ndarray, dual: Dual, k: int, scale: float
) -> tuple[np.ndarray, np.ndarray]:
    """Eq. 32 and 33 in iteration k: each moves by scale·mismatch/((ρ + θ·k)·‖mismatch‖).

    By the four cases of section 3 C, where the two mismatches differ in sign, only the positive
    one acts.
    """
    power = dual.power_mismatch
    reserve = dual.reserve_mismatch
    rho, theta = np.where(reserve[:, None] >= 0, SHORT_STEP, SURPLUS_STEP).T
    agree = (power >= 0) == (reserve >= 0)

    def moved(multipliers: np.ndarray, mismatch: np.ndarray) -> np.ndarray:
        norm = np.linalg.norm(mismatch)
        length = norm if norm > 0 else 1.0
        step = scale * mismatch / ((rho + theta * k) * length)
        acts = agree | (mismatch > 0)
        return np.maximum(multipliers + np.where(acts, step, 0.0), 0.0)

    return moved(prices, power), moved(premiums, reserve)


def decommit_identical_units(
    problem: Problem, dual_on: np.ndarray, order: np.ndarray
) -> np.ndarray:
    """Section 4. Equal units switch as one in the dual, so its commitment is short or in excess."""
    on = dual_on.copy()
    repair(problem, on, order)
    decommit_all_excess(problem, on, order)
    return on


def uncertain_stages(ascent: Ascent) -> np.ndarray:
    """The cells where a dual solution differed from the leader, and those next to its switches."""
    unanimous = ascent.times_on == np.where(ascent.leader, ascent.iterations, 0)
    switches = np.pad(np.diff(ascent.leader), ((0, 0), (1, 1)))
    return ~unanimous | switches[:, 1:] | switches[:, :-1]


def search_uncertain_stages(
    problem: Problem,
    on: np.ndarray,
    uncertain: np.ndarray,
    params: IlrParams,
    best: Incumbent,
    context: Context,
) -> np.ndarray:
    """LR-DP (section 5 A): dynamic programming on the uncertain cells, a few units at a time.

    A pass over the units that finds nothing is followed by one with a wider stride.
    """
    order = priority_order(problem)
    kinds = unit_kinds(problem)
    cost = commitment_cost(problem, on)
    searches = 0
    stride = 1
    while stride <= WIDEST_STRIDE:
        # One unit stands for all of its kind on its path.
        distinct = {(kinds[i], on[i].tobytes()): i for i in order if uncertain[i].any()}
        improved = False
        for group in _overlapping_groups(list(distinct.values()), params.window, stride):
            if searches >= params.searches or context.expired():
                return on
            free = np.zeros_like(uncertain)
            free[group] = uncertain[group]
            found = forward_search(problem, on, free, PATHS, context).on
            searches += 1
            found_cost = commitment_cost(problem, found)
            if found_cost < cost - LEAST_GAIN * abs(cost):
                on = found
                cost = found_cost
                improved = True
                # `cost` is that of an exact dispatch, which ALHN's may miss, so the curve needs an
                # offer. Under ramps that takes too long to do for each step.
                if not problem.units["ramp_limited"].any():
                    best.offer(on)
        stride = 1 if improved else stride + 1
    return on


def _overlapping_groups(units: list[int], size: int, stride: int) -> list[list[int]]:
    """Groups of `size` units that lie `stride` apart. One begins at every half of that size."""
    half = size // 2
    firsts = range(0, max(len(units) - half, 1), max(half, 1))
    return [units[first::stride][:size] for first in firsts]
