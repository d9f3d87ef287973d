"""Improved Lagrangian relaxation (sections 3 to 5).

`prices` are the paper's λ, the multipliers of demand, and `premiums` its μ, those of reserve.
"""

import math
from typing import NamedTuple

import numpy as np

from algorithms.benhamida.classes import excess_reserve, slack_of, with_base_units_running
from algorithms.benhamida.decommitment import decommit_identical_units
from algorithms.benhamida.initial import initial_commitment, initial_multipliers
from algorithms.benhamida.lr_dp import search_uncertain_stages, uncertain_stages
from algorithms.benhamida.params import IlrParams
from algorithms.grid.blind import blind_to_the_grid
from algorithms.grid.features import GRID_FEATURES
from algorithms.interface import Context, Solution, algorithm
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.commitment.priced_repair import repair_ramps_aside
from algorithms.kernels.commitment.priority import decommit_all_excess, is_covered
from algorithms.kernels.commitment.relaxation import Prices, relax
from algorithms.kernels.costs import commitment_cost, priority_order, typical_price
from algorithms.kernels.dispatch.alhn import PAPER_PRICE, alhn_dispatch
from algorithms.kernels.problem import Problem, problem_of, unit_kinds
from algorithms.kernels.tolerances import EPSILON_MW
from scenarios import Case, Feature

FEATURES = (Feature.RAMPS, Feature.PIECEWISE_COSTS, Feature.RENEWABLES, Feature.RESTRICTIONS)

SHORT_STEP = (0.03, 0.06)
"""(ρ, θ) of eq. 32 and 33, where reserve is short."""
SURPLUS_STEP = (0.5, 0.3)
"""The same where it is not."""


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
    """The highest dual value of the case as it was given."""
    leader: np.ndarray
    """The best commitment, ramps aside."""
    share_on: np.ndarray
    """For each cell, the share of the iterations whose dual solution had it on."""
    iterations: int
    feasible: int
    """The dual solutions that met eq. 4 and 25 as they were."""
    valid: int
    """Those of them that also kept within the slack of eq. 26."""


@algorithm(features=FEATURES + GRID_FEATURES, deterministic=True)
@blind_to_the_grid
def solve(case: Case, params: IlrParams, context: Context) -> Solution:
    """Improved Lagrangian relaxation, with a lower bound (Benhamida et al.)."""
    given = problem_of(case)
    problem = with_base_units_running(given) if params.base_must_run else given
    best = Incumbent(problem, context, alhn_dispatch)
    ascent = maximise_dual(problem, given, params, best, context)
    on = ascent.leader
    if params.decommitment == "printed":
        on = decommit_identical_units(problem, on)
    uncertain = uncertain_stages(on, ascent.share_on, params.search_switches)
    best.offer(search_uncertain_stages(problem, on, uncertain, params, best, context))

    metrics = {}
    if best.cost < math.inf and ascent.bound > 0:
        metrics["duality_gap"] = (best.cost - ascent.bound) / ascent.bound
    metrics["iterations"] = ascent.iterations
    metrics["feasible_duals"] = ascent.feasible
    metrics["valid_duals"] = ascent.valid
    return best.solution(lower_bound=ascent.bound, metrics=metrics)


def maximise_dual(
    problem: Problem, given: Problem, params: IlrParams, best: Incumbent, context: Context
) -> Ascent:
    """Section 3: solve the dual, test it and update the multipliers, until eq. 38 holds.

    `problem` is the `given` one, perhaps with base units that must run. The best commitment so far
    is `waiting` until it is offered to `best`. If there is none, the first commitment is repaired.
    """
    order = priority_order(problem)
    slack = slack_of(problem)
    first_commitment = initial_commitment(problem, unit_kinds(problem), params.printed_start)
    prices, premiums = initial_multipliers(problem, first_commitment, params.printed_start)
    scale = _step_scale(problem, prices) if params.scale_steps else 1.0

    bound = -math.inf
    leader = waiting = None
    leaders_rank = (True, math.inf)
    times_on = np.zeros(problem.status.shape)
    feasible = valid = 0
    for k in range(1, params.iterations + 1):
        dual = solve_dual(problem, prices, premiums)
        # A bound under further must-run rules could lie above the case's own optimum.
        unrestricted = dual if problem is given else solve_dual(given, prices, premiums)
        bound = max(bound, unrestricted.value)
        times_on += dual.on
        is_feasible = is_covered(problem, dual.on)
        feasible += is_feasible
        valid += is_feasible and is_within_slack(problem, dual.on, slack)

        if is_feasible or params.repair_duals:
            on = _primal(problem, dual.on, order, params)
            in_excess = params.excess_test and not is_within_slack(problem, on, slack)
            rank = (in_excess, commitment_cost(problem, on))
            if rank < leaders_rank:
                leaders_rank = rank
                leader = on
                waiting = on
        if waiting is not None and _is_time_to_dispatch(problem, k):
            best.offer(waiting)
            waiting = None
        if best.cost - bound <= params.gap * abs(bound) or context.expired():
            break
        prices, premiums = update_multipliers(prices, premiums, dual, k, scale)
    if waiting is not None and not context.expired():
        best.offer(waiting)
    if leader is None:
        leader = _primal(problem, first_commitment, order, params)
    return Ascent(bound, leader, times_on / k, k, feasible, valid)


def _is_time_to_dispatch(problem: Problem, k: int) -> bool:
    """Under ramps a dispatch takes as long as many iterations, so it follows 1, 2, 4, 8 … only."""
    return k.bit_count() == 1 or not problem.units["ramp_limited"].any()


def is_within_slack(problem: Problem, on: np.ndarray, slack: np.ndarray) -> bool:
    """The right side of eq. 26: no period holds more excess reserve than its slack."""
    return bool((excess_reserve(problem, on) <= slack + EPSILON_MW).all())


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


def _step_scale(problem: Problem, prices: np.ndarray) -> float:
    """The paper's steps suit its own currency."""
    price_level = prices.mean() if prices.any() else typical_price(problem)
    return price_level / PAPER_PRICE


def _primal(problem: Problem, on: np.ndarray, order: np.ndarray, params: IlrParams) -> np.ndarray:
    """A copy of the commitment, repaired if it needs that, and with our decommitment."""
    on = on.copy()
    repair_ramps_aside(problem, on, order)
    if params.decommitment == "priced":
        decommit_all_excess(problem, on, order)
    return on
