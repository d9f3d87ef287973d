"""The modified priority list, improved by charged system search (Algorithm 3 and section 3.2)."""

import numpy as np
from pydantic import Field

from algorithms.compiled import kernel
from algorithms.interface import Context, Solution, algorithm
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.commitment.repair import repair
from algorithms.kernels.costs import commitment_cost
from algorithms.kernels.problem import Problem, problem_of
from algorithms.wu.mpl import MplParams, PriorityList, modified_priority_list, priority_list
from algorithms.wu.search_space import (
    STAND_INS,
    Reference,
    Space,
    extensions,
    price_position,
    reference_of,
    space_of,
)
from scenarios import Case, Feature

RADIUS = 0.1
"""Eq. 24, for coordinates from 0 to 1."""
LEAST_GAIN = 1e-6


class MplCssParams(MplParams):
    particles: int = Field(5, ge=2, le=1000)
    """Charged particles; a quarter as many are kept in the charged memory."""
    iterations: int = Field(100, ge=1, le=10**6)
    """The most iterations for one unit's search space."""
    patience: int = Field(2, ge=1)
    """Stop after this many rounds over all search spaces without an improvement."""


@algorithm(features=set(Feature) - {Feature.NONCONVEX_COSTS})
def solve(case: Case, params: MplCssParams, context: Context) -> Solution:
    """Modified priority list, improved by charged system search (Wu et al.)."""
    problem = problem_of(case)
    plist = priority_list(problem, params)
    on = modified_priority_list(problem, plist, params, context)
    best = Incumbent(problem, context)
    best.offer(on)
    repair(problem, on, plist.order)
    ref, idle = reference_of(problem, on), 0
    while idle < params.patience and not context.expired():
        improved = _search_round(problem, plist, ref, params, best, context)
        idle = 0 if improved else idle + 1
    best.offer(ref.on)
    return best.solution()


def _search_round(
    problem: Problem,
    plist: PriorityList,
    ref: Reference,
    params: MplCssParams,
    best: Incumbent,
    context: Context,
) -> bool:
    """Search each space in turn. One that failed is not searched again for an equal unit on the same path."""
    failed, improved = set(), False
    cost = commitment_cost(problem, ref.on)
    for unit, first, end in extensions(problem, ref.on):
        if context.expired():
            break
        key = plist.kinds[unit], ref.on[unit].tobytes(), first, end
        if key in failed or not (space := space_of(problem, plist, ref.on, (unit, first, end))):
            continue
        swarm = context.rng.random((params.particles, len(space.periods) * STAND_INS))
        if change := _charged_system_search(
            problem, plist, ref, space, swarm, params.iterations, context.rng
        ):
            cost, improved = cost + change, True
            best.note(ref.on, cost)
        else:
            failed.add(key)
    return improved


@kernel
def _charged_system_search(
    problem: Problem,
    plist: PriorityList,
    ref: Reference,
    space: Space,
    swarm: np.ndarray,
    iterations: int,
    rng: np.random.Generator,
) -> float:
    """Move the particles until one beats Ref, which it then replaces. Return the change in cost."""
    count, size = swarm.shape
    velocity, fitness = np.zeros(swarm.shape), np.empty(count)
    memory, remembered = np.empty((max(count // 4, 1), size)), np.full(max(count // 4, 1), np.inf)
    priced = {-1: np.inf}
    for iteration in range(iterations if size else 1):
        for j in range(count):
            key = 0
            for d in range(size):  # Positions that pick the same units are priced once.
                key = key * 1_000_003 + int(swarm[j, d] * space.sizes[d // STAND_INS])
            if key not in priced:
                priced[key] = price_position(problem, plist, ref, space, swarm[j], False)
            fitness[j] = priced[key]
        _exchange_with_memory(swarm, fitness, memory, remembered)
        leader = fitness.argmin()
        if fitness[leader] < -LEAST_GAIN:
            return price_position(problem, plist, ref, space, swarm[leader], True)
        _move(swarm, velocity, fitness, iteration / iterations, rng)
    return 0.0


@kernel
def _exchange_with_memory(
    swarm: np.ndarray, fitness: np.ndarray, memory: np.ndarray, remembered: np.ndarray
) -> None:
    """The charged memory takes in better particles; if none beats its best, that replaces the worst particle."""
    record = remembered.argmin()
    stalled = fitness.min() > remembered[record]
    for j in range(len(swarm)):
        slot = remembered.argmax()
        if fitness[j] < remembered[slot]:
            remembered[slot] = fitness[j]
            for d in range(swarm.shape[1]):
                memory[slot, d] = swarm[j, d]
    if stalled:
        worst = fitness.argmax()
        fitness[worst] = remembered[record]
        for d in range(swarm.shape[1]):
            swarm[worst, d] = memory[record, d]


@kernel
def _move(
    swarm: np.ndarray,
    velocity: np.ndarray,
    fitness: np.ndarray,
    progress: float,
    rng: np.random.Generator,
) -> None:
    """Eq. 21 to 29, with Δt = 1. A particle's own charge is its mass, so it cancels from its acceleration."""
    count, size = swarm.shape
    leader, worst = fitness.argmin(), fitness.max()
    spread = worst - fitness[leader]
    before = swarm.copy()
    for j in range(count):
        pull, drift = (
            rng.random() * 0.5 * (1 + progress),
            rng.random() * 0.5 * (1 - progress),
        )  # Eq. 26, 28 and 29.
        for d in range(size):
            swarm[j, d] += drift * velocity[j, d]
        for i in range(count):
            charge = (worst - fitness[i]) / spread if spread > 0 else 1.0  # Eq. 21.
            if i != j and (fitness[j] > fitness[i] or charge > rng.random()):  # Eq. 23.
                r = _separation(before[i], before[j], before[leader])
                field = charge * (r / RADIUS**3 if r < RADIUS else 1 / r**2)  # Eq. 25.
                for d in range(size):
                    swarm[j, d] += pull * field * (before[i, d] - before[j, d])
        for d in range(size):
            if not 0 <= swarm[j, d] < 1 or swarm[j, d] == before[j, d]:
                swarm[j, d] = (
                    rng.random()
                )  # A coordinate that leaves the space, or comes to rest, is drawn afresh.
            velocity[j, d] = swarm[j, d] - before[j, d]  # Eq. 27.


@kernel
def _separation(a: np.ndarray, b: np.ndarray, best: np.ndarray) -> float:
    """Eq. 22."""
    apart = from_best = 0.0
    for d in range(len(a)):
        apart += (a[d] - b[d]) ** 2
        from_best += ((a[d] + b[d]) / 2 - best[d]) ** 2
    return np.sqrt(apart) / (np.sqrt(from_best) + 1e-9)
