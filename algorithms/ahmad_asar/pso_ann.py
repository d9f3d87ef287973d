"""Networks trained by guaranteed-convergence particle swarm optimisation (sections 4 and 5.3)."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from pydantic import Field

from algorithms.ahmad_asar.network import Patterns, weight_count
from algorithms.ahmad_asar.training import (
    FEATURES,
    Checkpoint,
    NetworkParams,
    checkpoints,
    train_by_hour,
)
from algorithms.compiled import kernel
from algorithms.grid.blind import blind_to_the_grid
from algorithms.grid.features import GRID_FEATURES
from algorithms.interface import Context, Parts, algorithm
from scenarios import Case

CONSTRICTION = 0.7298
"""χ."""
ATTRACTION = 1.4962
"""c1 = c2. The paper's 1.4962 is χ·2.05, so it holds the constriction already."""
FIRST_INERTIA = 0.9
LAST_INERTIA = 0.4
MAX_POSITION = 21.0
MAX_VELOCITY = 2.1
LEAST_VELOCITY = 1e-30
"""A velocity that decayed into the subnormal numbers would slow every operation on it."""
SUCCESSES = 15
"""s_c: after more epochs than this in a row with a new best, the leader's search widens."""
FAILURES = 5
"""f_c: after more than this without one, it narrows."""
LEAST_RADIUS = 1e-12

DRAWS_AT_ONCE = 200_000
"""Bounds the memory for random numbers, and the work between two looks at the clock."""
DRAW_LEVELS = 65536
"""Sixteen bits are fine enough for r1 and r2. Drawing doubles would take a third of the time."""
DRAWS_PER_WORD = 4

# The entries of `Swarm.search`.
RADIUS = 0
STREAK = 1

# The sigmoid divides its argument by 2^SQUARINGS, and squares the exponential that many times.
SQUARINGS = 5
REDUCTION = 2**SQUARINGS
SATURATED = 30.0
"""Beyond this, the sigmoid is 0 or 1 to thirteen digits."""

vectorised = partial(kernel, fastmath=True)


class PsoAnnParams(NetworkParams):
    """The parameters of `pso-ann`."""

    particles: int = Field(20, ge=2, le=10_000)
    """Networks in each hour's swarm."""
    falling_inertia: bool = False
    """Let the inertia fall from 0.9 to 0.4 over the epochs (eq. 14). If not, it stays at χ."""


class Swarm(NamedTuple):
    """Each particle is a network's weights.

    Particles run along the last axis, so that every inner loop is over them and uses vector
    instructions.
    """

    position: np.ndarray
    """(weights, particles), like the next two."""
    velocity: np.ndarray
    own_best: np.ndarray
    own_error: np.ndarray
    """Each particle's error at its own best position."""
    search: np.ndarray
    """The leader's RADIUS ρ, and the STREAK of successes, which is negative for failures."""


@algorithm(features=FEATURES + GRID_FEATURES)
@blind_to_the_grid
def solve(case: Case, params: PsoAnnParams, context: Context) -> Parts:
    """One neural network for each hour, trained by particle swarm optimisation (Ahmad and Asar)."""
    return train_by_hour(case, params, learn_by_swarm, context)


def learn_by_swarm(
    patterns: Patterns, hidden: int, params: PsoAnnParams, rng: np.random.Generator
) -> Iterator[Checkpoint]:
    """Train one network by a random swarm, and yield the swarm's best at each checkpoint."""
    shape = (weight_count(len(patterns.inputs), hidden), params.particles)
    position, velocity = rng.uniform(-MAX_VELOCITY, MAX_VELOCITY, (2, *shape))
    search = np.zeros(2)
    search[RADIUS] = 1.0
    swarm = Swarm(position, velocity, position.copy(), np.full(params.particles, np.inf), search)
    longest = max(DRAWS_AT_ONCE // position.size, 1)
    for first, end in checkpoints(params.epochs, longest):
        draws = _draw(rng, end - first, shape)
        _fly(swarm, patterns, hidden, draws, inertias(params, first, end))
        leader = swarm.own_error.argmin()
        yield Checkpoint(end, swarm.own_error[leader], swarm.own_best[:, leader])


def inertias(params: PsoAnnParams, first: int, end: int) -> np.ndarray:
    """The share of its velocity that a particle keeps, in each epoch of this span."""
    if not params.falling_inertia:
        return np.full(end - first, CONSTRICTION)
    progress = np.arange(first, end) / params.epochs
    return FIRST_INERTIA - (FIRST_INERTIA - LAST_INERTIA) * progress


def _draw(rng: np.random.Generator, epochs: int, shape: tuple[int, int]) -> np.ndarray:
    """r1 and r2 as integers below DRAW_LEVELS, of shape (epochs, 2, weights, particles)."""
    weights, particles = shape
    count = epochs * 2 * weights * particles
    words = rng.bit_generator.random_raw(count // DRAWS_PER_WORD + 1)
    return words.view(np.uint16)[:count].reshape(epochs, 2, weights, particles)


@kernel
def _fly(
    swarm: Swarm, patterns: Patterns, hidden: int, draws: np.ndarray, inertia: np.ndarray
) -> None:
    """One epoch for each set of draws. With none, only price the particles where they stand."""
    position, _, own_best, own_error, search = swarm
    units, count = patterns.inputs.shape
    particles = len(own_error)
    middle = np.empty((hidden, count, particles))
    outputs = np.empty((units, count, particles))
    errors = np.empty(particles)
    moving = len(draws) > 0
    for epoch in range(max(len(draws), 1)):
        leader = int(own_error.argmin())
        record = own_error[leader]
        if moving:
            _move(swarm, leader, draws[epoch], inertia[epoch])
        _mean_squared_errors(position, patterns, middle, outputs, errors)
        success = False
        for p in range(particles):
            if errors[p] < own_error[p]:
                success |= errors[p] < record
                own_error[p] = errors[p]
                for d in range(len(position)):
                    own_best[d, p] = position[d, p]
        if moving:
            _adapt_radius(search, success)


@kernel
def _adapt_radius(search: np.ndarray, success: bool) -> None:
    """Eq. 20: double ρ during a long streak of successes, and halve it during one of failures."""
    if success:
        search[STREAK] = max(search[STREAK], 0) + 1
    else:
        search[STREAK] = min(search[STREAK], 0) - 1
    if search[STREAK] > SUCCESSES:
        search[RADIUS] = min(search[RADIUS] * 2, MAX_POSITION)
    elif search[STREAK] < -FAILURES:
        search[RADIUS] = max(search[RADIUS] / 2, LEAST_RADIUS)


@vectorised
def _move(swarm: Swarm, leader: int, draws: np.ndarray, inertia: float) -> None:
    """Give each particle its new velocity v, and move its position x by that.

    Eq. 12 and 13, with the inertia w: v ← w·v + c·(r1·(own best − x) + r2·(best − x)).
    Eq. 18 and 19, for the leader, which searches around the best: v ← best − x + w·v + ρ·(1 − 2·r).
    """
    position, velocity, own_best, _, search = swarm
    for d in range(len(position)):
        best = own_best[d, leader]
        return_to_best = best - position[d, leader] + inertia * velocity[d, leader]
        probe = return_to_best + search[RADIUS] * (1 - draws[0, d, leader] / (DRAW_LEVELS // 2))
        for p in range(position.shape[1]):
            own_pull = draws[0, d, p] * (own_best[d, p] - position[d, p])
            best_pull = draws[1, d, p] * (best - position[d, p])
            pull = own_pull + best_pull
            if p == leader:
                speed = probe
            else:
                speed = inertia * velocity[d, p] + ATTRACTION / DRAW_LEVELS * pull
            limited = min(max(speed, -MAX_VELOCITY), MAX_VELOCITY)
            velocity[d, p] = limited if abs(speed) > LEAST_VELOCITY else 0.0
            position[d, p] = min(max(position[d, p] + velocity[d, p], -MAX_POSITION), MAX_POSITION)


@vectorised
def _mean_squared_errors(
    weights: np.ndarray,
    patterns: Patterns,
    middle: np.ndarray,
    outputs: np.ndarray,
    errors: np.ndarray,
) -> None:
    """Eq. 11: write every particle's error into `errors`.

    `middle` and `outputs` are room for the two layers, each of shape (neurons, patterns,
    particles). A neuron's weights begin at the row `first` of `weights`.
    """
    units, count, particles = outputs.shape
    hidden = len(middle)
    for j in range(hidden):
        first = j * (units + 1)
        for k in range(count):
            for p in range(particles):
                middle[j, k, p] = weights[first + units, p]
            for i in range(units):
                value = patterns.inputs[i, k]
                for p in range(particles):
                    middle[j, k, p] += weights[first + i, p] * value
    _sigmoid(middle.reshape(-1))
    for i in range(units):
        first = hidden * (units + 1) + i * (hidden + 1)
        for k in range(count):
            for p in range(particles):
                outputs[i, k, p] = weights[first + hidden, p]
            for j in range(hidden):
                for p in range(particles):
                    outputs[i, k, p] += weights[first + j, p] * middle[j, k, p]
    _sigmoid(outputs.reshape(-1))
    for p in range(particles):
        errors[p] = 0.0
    for i in range(units):
        for k in range(count):
            target = patterns.targets[i, k]
            for p in range(particles):
                errors[p] += (outputs[i, k, p] - target) ** 2 / (units * count)


@vectorised
def _sigmoid(values: np.ndarray) -> None:
    """The sigmoid of each value, in place and to ten digits.

    numba calls exp one value at a time. So e^x is the Padé ratio of degree 4, rising/falling, at a
    reduced x, and is then squared back up.
    """
    for n in range(len(values)):
        x = min(max(values[n], -SATURATED), SATURATED) / REDUCTION
        even = 1680 + x * x * (180 + x * x)
        odd = x * (840 + 20 * x * x)
        rising = even + odd
        falling = even - odd
        for _ in range(SQUARINGS):
            rising *= rising
            falling *= falling
        values[n] = rising / (rising + falling)
