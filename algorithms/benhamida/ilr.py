"""Improved Lagrangian relaxation (sections 3 to 5)."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from algorithms.benhamida.initial import initial_commitment, initial_multipliers
from algorithms.interface import Context, Params, Solution, algorithm
from algorithms.kernels.commitment.forward import forward_search
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.commitment.priority import decommit_excess
from algorithms.kernels.commitment.relaxation import Prices, relax
from algorithms.kernels.commitment.repair import repair
from algorithms.kernels.costs import commitment_cost, priority_order, typical_price
from algorithms.kernels.dispatch.alhn import PAPER_PRICE, alhn_dispatch
from algorithms.kernels.problem import Problem, problem_of, unit_kinds
from scenarios import Case, Feature

SHORT_STEP, SURPLUS_STEP = (0.03, 0.06), (0.5, 0.3)
"""(ρ, θ) of eq. 32 and 33, where reserve is short and where it is not."""
PATHS = 50


class IlrParams(Params):
    iterations: int = Field(50, ge=1)
    """The most updates of the multipliers."""
    gap: float = Field(1e-4, ge=0)
    """Stop at this relative duality gap (eq. 38)."""
    searches: int = Field(150, ge=0)
    """The most LR-DP searches over uncertain stages; 0 turns the step off."""
    window: int = Field(6, ge=1, le=10)
    """Units searched together in one of them."""


class Dual(NamedTuple):
    value: float
    on: np.ndarray
    power_mismatch: np.ndarray
    """Eq. 34."""
    reserve_mismatch: np.ndarray
    """Eq. 35."""


@algorithm(features=set(Feature) - {Feature.NONCONVEX_COSTS}, deterministic=True)
def solve(case: Case, params: IlrParams, context: Context) -> Solution:
    """Improved Lagrangian relaxation, with a lower bound (Benhamida et al.)."""
    problem = problem_of(case)
    order, kinds = priority_order(problem), unit_kinds(problem)
    best = Incumbent(problem, context, alhn_dispatch)
    prices, premiums = initial_multipliers(problem, initial_commitment(problem, kinds))
    scale = (
        prices.mean() or typical_price(problem)
    ) / PAPER_PRICE  # The paper's steps suit its own currency.
    bound, least, leader = -math.inf, math.inf, np.zeros(case.shape, dtype=bool)
    times_on, iterates = np.zeros(case.shape), 0
    for k in range(1, params.iterations + 1):
        dual = solve_dual(problem, prices, premiums)
        bound, times_on, iterates = max(bound, dual.value), times_on + dual.on, k
        on = decommit_identical_units(problem, dual.on, order)
        if (cost := commitment_cost(problem, on)) < least:
            least, leader = cost, on
            best.offer(on)
        if best.cost - bound <= params.gap * abs(bound) or context.expired():
            break
        prices, premiums = update_multipliers(prices, premiums, dual, k, scale)
    switches = np.pad(np.diff(leader), ((0, 0), (1, 1)))
    uncertain = (times_on != iterates * leader) | switches[:, 1:] | switches[:, :-1]
    best.offer(search_uncertain_stages(problem, leader, uncertain, params, best, context))
    gap = {"duality_gap": (best.cost - bound) / bound} if best.cost < math.inf and bound > 0 else {}
    return best.solution(lower_bound=bound, metrics=gap | {"iterations": iterates})


def solve_dual(problem: Problem, prices: np.ndarray, premiums: np.ndarray) -> Dual:
    """Each unit's optimal path (eq. 15 to 24)."""
    value, plan = relax(problem, Prices(prices, premiums))
    demand, reserve = problem.periods["low"].clip(0), problem.periods["reserve"]
    return Dual(
        value,
        plan.on,
        demand - plan.power.sum(axis=0),
        demand + reserve - plan.capacity.sum(axis=0),
    )


def update_multipliers(
    prices: np.ndarray, premiums: np.ndarray, dual: Dual, k: int, scale: float
) -> tuple[np.ndarray, np.ndarray]:
    """The four cases of section 3 C: where the two mismatches differ in sign, only the positive one acts."""
    power, reserve = dual.power_mismatch, dual.reserve_mismatch
    rho, theta = np.where(reserve[:, None] >= 0, SHORT_STEP, SURPLUS_STEP).T
    agree = (power >= 0) == (reserve >= 0)

    def moved(multipliers: np.ndarray, mismatch: np.ndarray) -> np.ndarray:
        step = scale * mismatch / ((rho + theta * k) * (np.linalg.norm(mismatch) or 1.0))
        return np.maximum(multipliers + step * (agree | (mismatch > 0)), 0.0)

    return moved(prices, power), moved(premiums, reserve)


def decommit_identical_units(
    problem: Problem, dual_on: np.ndarray, order: np.ndarray
) -> np.ndarray:
    """Section 4. Equal units switch as one group in the dual, so its commitment is short or in excess."""
    on = dual_on.copy()
    repair(problem, on, order)
    while decommit_excess(problem, on, order):
        pass
    return on


def search_uncertain_stages(
    problem: Problem,
    on: np.ndarray,
    uncertain: np.ndarray,
    params: IlrParams,
    best: Incumbent,
    context: Context,
) -> np.ndarray:
    """LR-DP (section 5 A): dynamic programming on the uncertain cells, a few units at a time."""
    order, kinds, cost = priority_order(problem), unit_kinds(problem), commitment_cost(problem, on)
    searches = idle = 0
    while idle < 2:
        # One unit stands for all of its kind on its path. Strides of 1 and 2 pair near and further neighbours.
        distinct = list(
            {(kinds[i], on[i].tobytes()): i for i in order if uncertain[i].any()}.values()
        )
        stride, idle = 1 + idle, idle + 1
        for first in range(
            0, max(len(distinct) - params.window // 2, 1), max(params.window // 2, 1)
        ):
            if searches >= params.searches or context.expired():
                return on
            free = np.zeros_like(uncertain)
            group = distinct[first::stride][: params.window]
            free[group] = uncertain[group]
            found, searches = forward_search(problem, on, free, PATHS, context).on, searches + 1
            if (found_cost := commitment_cost(problem, found)) < cost - 1e-9 * abs(cost):
                on, cost, idle = found, found_cost, 0
                best.note(on, cost)
    return on
