"""The modified priority list, improved by charged system search (Algorithm 3 and section 3.2)."""

import numpy as np
from pydantic import Field

from algorithms.compiled import kernel
from algorithms.interface import Context, Solution, algorithm
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.commitment.repair import repair_if_needed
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

FEATURES = (Feature.RAMPS, Feature.PIECEWISE_COSTS, Feature.RENEWABLES, Feature.RESTRICTIONS)

RADIUS = 0.1
"""Eq. 24, for coordinates from 0 to 1."""
LEAST_DISTANCE = 1e-9
"""Keeps eq. 22 from dividing by zero."""
LEAST_GAIN = 1e-6
"""A smaller saving may be a rounding error."""
PARTICLES_PER_MEMORY = 4
HASH_MULTIPLIER = 1_000_003
"""A prime above any count of units. It folds a particle's picks into one key."""
PRICE_SLOTS = 4093
"""A prime. Of two keys that fall into one slot, the earlier is forgotten."""


class MplCssParams(MplParams):
    """The parameters of `mpl-css`."""

    particles: int = Field(5, ge=2, le=1000)
    """Charged particles; a quarter as many are kept in the charged memory."""
    iterations: int = Field(100, ge=1, le=10**6)
    """The most iterations for one unit's search space."""
    patience: int = Field(2, ge=1)
    """Stop after this many rounds over all search spaces without an improvement."""


@algorithm(features=FEATURES)
def solve(case: Case, params: MplCssParams, context: Context) -> Solution:
    """Modified priority list, improved by charged system search (Wu et al.)."""
    problem = problem_of(case)
    plist = priority_list(problem, params)
    on = modified_priority_list(problem, plist, params, context)
    best = Incumbent(problem, context)
    best.offer(on)

    repair_if_needed(problem, on, plist.order)
    ref = reference_of(problem, on)
    idle_rounds = 0
    while idle_rounds < params.patience and not context.expired():
        improved = _search_round(problem, plist, ref, params, best, context)
        idle_rounds = 0 if improved else idle_rounds + 1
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
    """Search each space in turn, and say whether Ref improved.

    A space that failed is not searched again for an equal unit on the same path.
    """
    rng = context.rng
    cost = commitment_cost(problem, ref.on)
    failed = set()
    improved = False
    for extension in extensions(problem, ref.on):
        if context.expired():
            break
        unit, first, end = extension
        key = (plist.kinds[unit], ref.on[unit].tobytes(), first, end)
        if key in failed:
            continue
        space = space_of(problem, plist, ref.on, extension)
        if space is None:
            continue
        swarm = rng.random((params.particles, len(space.periods) * STAND_INS))
        change = _charged_system_search(problem, plist, ref, space, swarm, params.iterations, rng)
        if change:
            cost += change
            improved = True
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
    """Move the particles until one beats Ref, which it then replaces. Return the change in cost.

    `swarm` has a row for each particle, with STAND_INS coordinates from 0 to 1 for each period of
    the space. A particle's `fitness` is its schedule's cost less Ref's, so lower is better.
    """
    count, size = swarm.shape
    velocity = np.zeros(swarm.shape)
    fitness = np.empty(count)
    slots = max(count // PARTICLES_PER_MEMORY, 1)
    memory = np.empty((slots, size))
    remembered = np.full(slots, np.inf)
    # Positions that pick the same units share a price. A dict would take seconds to compile.
    priced_keys = np.empty(PRICE_SLOTS, np.int64)
    prices = np.full(PRICE_SLOTS, np.nan)
    # Where no period needs a stand-in, the space is a single schedule.
    for iteration in range(iterations if size else 1):
        for j in range(count):
            key = 0
            for d in range(size):
                pick = int(swarm[j, d] * space.sizes[d // STAND_INS])
                key = key * HASH_MULTIPLIER + pick
            slot = key % PRICE_SLOTS
            if np.isnan(prices[slot]) or priced_keys[slot] != key:
                priced_keys[slot] = key
                prices[slot] = price_position(problem, plist, ref, space, swarm[j], False)
            fitness[j] = prices[slot]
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
    """The charged memory takes in better particles, and gives its best to a stalled swarm.

    `memory` holds positions, and `remembered` their fitness. The swarm has stalled if every
    particle is worse than the memory's best, which then replaces the worst particle.
    """
    record = remembered.argmin()
    stalled = fitness[fitness.argmin()] > remembered[record]  # `min` is slow to compile.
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
    """Eq. 21 to 29, with Δt = 1: X_j ← X_j + drift·V_j + pull·Σ field_ij·(X_i − X_j).

    A particle's own charge is its mass, so it cancels from its acceleration. As `progress` goes
    from 0 to 1, the pull of the others grows and the particle's own drift fades.
    """
    count, size = swarm.shape
    leader = fitness.argmin()
    worst = fitness[fitness.argmax()]
    spread = worst - fitness[leader]
    before = swarm.copy()
    for j in range(count):
        # Eq. 26, 28 and 29.
        pull = rng.random() * 0.5 * (1 + progress)
        drift = rng.random() * 0.5 * (1 - progress)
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
            # A coordinate that leaves the space, or comes to rest, is drawn afresh.
            if not 0 <= swarm[j, d] < 1 or swarm[j, d] == before[j, d]:
                swarm[j, d] = rng.random()
            velocity[j, d] = swarm[j, d] - before[j, d]  # Eq. 27.


@kernel
def _separation(a: np.ndarray, b: np.ndarray, best: np.ndarray) -> float:
    """Eq. 22: the distance between two particles, over that from their midpoint to the best."""
    apart = from_best = 0.0
    for d in range(len(a)):
        apart += (a[d] - b[d]) ** 2
        from_best += ((a[d] + b[d]) / 2 - best[d]) ** 2
    return np.sqrt(apart) / (np.sqrt(from_best) + LEAST_DISTANCE)
