"""Charged system search in one space (section 3.2, and the inner loop of Algorithm 3)."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.problem import Problem
from algorithms.wu.candidates import PriorityList
from algorithms.wu.positions import Reference, price_position
from algorithms.wu.search_space import Space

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


class Search(NamedTuple):
    """How one space is searched, in a form that a kernel takes."""

    iterations: int
    most_evaluations: int
    charged_moves: bool
    redraw_at_rest: bool
    shed: bool


@kernel
def search(
    problem: Problem,
    plist: PriorityList,
    ref: Reference,
    space: Space,
    swarm: np.ndarray,
    settings: Search,
    rng: np.random.Generator,
) -> tuple[float, int]:
    """Move the particles until one beats Ref, which it then replaces.

    `swarm` has a position for each particle. A particle's `fitness` is its schedule's cost less
    Ref's, so lower is better. Return the change in Ref's cost, and the number of evaluations.
    """
    count = len(swarm)
    velocity = np.zeros(swarm.shape)
    fitness = np.empty(count)
    slots = max(count // PARTICLES_PER_MEMORY, 1)
    memory = np.empty((slots, swarm.shape[1]))
    remembered = np.full(slots, np.inf)
    # Positions that make the same picks share a price. A dict would take seconds to compile.
    priced_keys = np.empty(PRICE_SLOTS, np.int64)
    prices = np.full(PRICE_SLOTS, np.nan)
    evaluations = 0
    for iteration in range(settings.iterations):
        for j in range(count):
            if evaluations == settings.most_evaluations:
                fitness[j] = np.inf
                continue
            # A remembered price counts too, so that it saves time but buys no further search.
            evaluations += 1
            key = _key(space, swarm[j])
            slot = key % PRICE_SLOTS
            if np.isnan(prices[slot]) or priced_keys[slot] != key:
                priced_keys[slot] = key
                prices[slot] = price_position(
                    problem, plist, ref, space, swarm[j], settings.shed, False
                )
            fitness[j] = prices[slot]
        _exchange_with_memory(swarm, fitness, memory, remembered)
        leader = fitness.argmin()
        if fitness[leader] < -LEAST_GAIN:
            change = price_position(problem, plist, ref, space, swarm[leader], settings.shed, True)
            return change, evaluations
        if evaluations == settings.most_evaluations:
            break
        if settings.charged_moves:
            progress = iteration / settings.iterations
            _move(swarm, velocity, fitness, progress, settings.redraw_at_rest, rng)
        else:
            _draw(swarm, rng)
    return 0.0, evaluations


@kernel
def _key(space: Space, position: np.ndarray) -> int:
    """A number that is the same for positions that make the same picks."""
    key = 0
    for d in range(len(position)):
        pick = int(position[d] * space.sizes[d // space.picks])
        key = key * HASH_MULTIPLIER + pick
    return key


@kernel
def _draw(swarm: np.ndarray, rng: np.random.Generator) -> None:
    """The control: put each particle anywhere, whatever has been found so far."""
    for j in range(swarm.shape[0]):
        for d in range(swarm.shape[1]):
            swarm[j, d] = rng.random()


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
    redraw_at_rest: bool,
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
            outside = not 0 <= swarm[j, d] < 1
            if outside or (redraw_at_rest and swarm[j, d] == before[j, d]):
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
