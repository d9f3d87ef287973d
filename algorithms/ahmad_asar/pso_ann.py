"""Networks trained by guaranteed-convergence particle swarm optimisation (sections 4 and 5.3)."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from pydantic import Field

from algorithms.ahmad_asar.network import Patterns, weight_count
from algorithms.ahmad_asar.training import FEATURES, NetworkParams, checkpoints, train_by_hour
from algorithms.compiled import kernel
from algorithms.interface import Context, Parts, algorithm
from scenarios import Case

CONSTRICTION, ATTRACTION = 0.7298, 1.4962
"""χ, and c1 = c2. The paper's 1.4962 is χ·2.05, so it holds the constriction already."""
MAX_POSITION, MAX_VELOCITY = 21.0, 2.1
SUCCESSES, FAILURES = 15, 5
"""s_c and f_c."""
DRAWS_AT_ONCE = 200_000

vectorised = partial(kernel, fastmath=True)


class PsoAnnParams(NetworkParams):
    particles: int = Field(20, ge=2, le=10_000)
    """Networks in each hour's swarm."""


class Swarm(NamedTuple):
    """Particles run along the last axis, so that every inner loop is over them and uses vector instructions."""

    position: np.ndarray
    velocity: np.ndarray
    own_best: np.ndarray
    own_error: np.ndarray
    search: np.ndarray
    """ρ, and the run of successes, negative for failures."""


@algorithm(features=FEATURES)
def solve(case: Case, params: PsoAnnParams, context: Context) -> Parts:
    """One neural network for each hour, trained by particle swarm optimisation (Ahmad and Asar)."""
    return train_by_hour(case, params, learn_by_swarm, context)


def learn_by_swarm(
    patterns: Patterns, hidden: int, params: PsoAnnParams, rng: np.random.Generator
) -> Iterator[tuple[int, float, np.ndarray]]:
    shape = weight_count(len(patterns.inputs), hidden), params.particles
    position, velocity = rng.uniform(-MAX_VELOCITY, MAX_VELOCITY, (2, *shape))
    swarm = Swarm(
        position, velocity, position.copy(), np.full(params.particles, np.inf), np.array([1.0, 0.0])
    )
    for first, end in ((0, 0), *checkpoints(params.epochs, max(DRAWS_AT_ONCE // position.size, 1))):
        # Sixteen bits are fine enough for r1 and r2, and drawing doubles would take a third of the time.
        draws = rng.bit_generator.random_raw((end - first) * position.size // 2 + 1).view(np.uint16)
        _fly(
            swarm,
            patterns,
            hidden,
            draws[: (end - first) * 2 * position.size].reshape(-1, 2, *shape),
        )
        leader = swarm.own_error.argmin()
        yield end, swarm.own_error[leader], swarm.own_best[:, leader]


@kernel
def _fly(swarm: Swarm, patterns: Patterns, hidden: int, draws: np.ndarray) -> None:
    """One epoch for each set of draws. With none, only price the particles where they stand."""
    position, _, own_best, own_error, search = swarm
    (units, count), particles = patterns.inputs.shape, len(own_error)
    middle, outputs = np.empty((hidden, count, particles)), np.empty((units, count, particles))
    errors = np.empty(particles)
    for epoch in range(max(len(draws), 1)):
        leader = int(own_error.argmin())
        record = own_error[leader]
        if len(draws):
            _move(swarm, leader, draws[epoch])
        _mean_squared_errors(position, patterns, middle, outputs, errors)
        for p in range(particles):
            if errors[p] < own_error[p]:
                own_error[p] = errors[p]
                for d in range(len(position)):
                    own_best[d, p] = position[d, p]
        if len(draws):  # Eq. 20.
            search[1] = max(search[1], 0) + 1 if own_error.min() < record else min(search[1], 0) - 1
            search[0] *= 2.0 if search[1] > SUCCESSES else 0.5 if search[1] < -FAILURES else 1.0
            search[0] = min(max(search[0], 1e-12), MAX_POSITION)


@vectorised
def _move(swarm: Swarm, leader: int, draws: np.ndarray) -> None:
    """Eq. 13 and 15, and for the leader a random search around the best position (eq. 18 and 19)."""
    position, velocity, own_best, _, search = swarm
    for d in range(len(position)):
        best = own_best[d, leader]
        probe = (
            best
            - position[d, leader]
            + CONSTRICTION * velocity[d, leader]
            + search[0] * (1 - draws[0, d, leader] / 32768)
        )
        for p in range(position.shape[1]):
            pull = draws[0, d, p] * (own_best[d, p] - position[d, p]) + draws[1, d, p] * (
                best - position[d, p]
            )
            speed = (
                probe if p == leader else CONSTRICTION * velocity[d, p] + ATTRACTION / 65536 * pull
            )
            # A velocity that decays into the subnormal numbers would slow every operation on it.
            velocity[d, p] = (
                min(max(speed, -MAX_VELOCITY), MAX_VELOCITY) if abs(speed) > 1e-30 else 0.0
            )
            position[d, p] = min(max(position[d, p] + velocity[d, p], -MAX_POSITION), MAX_POSITION)


@vectorised
def _mean_squared_errors(
    weights: np.ndarray,
    patterns: Patterns,
    middle: np.ndarray,
    outputs: np.ndarray,
    errors: np.ndarray,
) -> None:
    """Eq. 11, for every particle."""
    (units, count, particles), hidden = outputs.shape, len(middle)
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
    """In place, to ten digits. numba calls exp one value at a time, so e^x is a Padé ratio, squared five times."""
    for n in range(len(values)):
        x = min(max(values[n], -30.0), 30.0) / 32
        even, odd = 1680 + x * x * (180 + x * x), x * (840 + 20 * x * x)
        rising, falling = even + odd, even - odd
        for _ in range(5):
            rising, falling = rising * rising, falling * falling
        values[n] = rising / (rising + falling)
