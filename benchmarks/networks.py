"""PSO training beside a plain NumPy version, and the 24 trainings on one Ray worker and on two."""

import statistics
import time
from collections.abc import Callable

import numpy as np
from common import header, row, warm_seconds

from algorithms.ahmad_asar import pso_ann as pso
from algorithms.ahmad_asar.network import Patterns, weight_count

EPOCHS = 30_000
PARTICLES = 20
UNITS = 3
HIDDEN = 2
REPEATS = 7
SMALLEST_RADIUS = 1e-12


def numpy_errors(position: np.ndarray, patterns: Patterns) -> np.ndarray:
    """The whole swarm at once, as a careful NumPy user would write it."""
    first, second = np.hsplit(position, [HIDDEN * (UNITS + 1)])
    signal = patterns.inputs
    for layer in (first.reshape(PARTICLES, HIDDEN, -1), second.reshape(PARTICLES, UNITS, -1)):
        weights = layer[:, :, :-1]
        biases = layer[:, :, -1:]
        signal = 1 / (1 + np.exp(-(weights @ signal + biases)))
    return ((signal - patterns.targets) ** 2).mean(axis=(1, 2))


def numpy_training(patterns: Patterns, rng: np.random.Generator) -> float:
    """The least error that the swarm reaches. Its leader probes within a radius of its best."""
    shape = (PARTICLES, weight_count(UNITS, HIDDEN))
    position = rng.uniform(-pso.MAX_VELOCITY, pso.MAX_VELOCITY, shape)
    velocity = rng.uniform(-pso.MAX_VELOCITY, pso.MAX_VELOCITY, shape)
    own_best = position.copy()
    own_error = numpy_errors(position, patterns)
    radius = 1.0
    streak = 0  # Successes in a row if positive, and failures if negative.
    for _ in range(EPOCHS):
        leader = own_error.argmin()
        best = own_best[leader]
        record = own_error[leader]
        r1, r2 = rng.random((2, *shape))
        jitter = radius * (1 - 2 * r1[leader])
        probe = best - position[leader] + pso.CONSTRICTION * velocity[leader] + jitter
        pull = r1 * (own_best - position) + r2 * (best - position)
        velocity = pso.CONSTRICTION * velocity + pso.ATTRACTION * pull
        velocity[leader] = probe
        velocity = np.clip(velocity, -pso.MAX_VELOCITY, pso.MAX_VELOCITY)
        position = np.clip(position + velocity, -pso.MAX_POSITION, pso.MAX_POSITION)

        errors = numpy_errors(position, patterns)
        better = errors < own_error
        own_best[better] = position[better]
        own_error[better] = errors[better]
        streak = max(streak, 0) + 1 if own_error.min() < record else min(streak, 0) - 1
        if streak > pso.SUCCESSES:
            radius = min(2 * radius, pso.MAX_POSITION)
        elif streak < -pso.FAILURES:
            radius = max(radius / 2, SMALLEST_RADIUS)
    return own_error.min()


def compiled_training(patterns: Patterns, rng: np.random.Generator) -> float:
    *_, last = pso.learn_by_swarm(patterns, HIDDEN, pso.PsoAnnParams(epochs=EPOCHS), rng)
    _, error, _ = last
    return error


def medians(training: Callable[..., float], patterns: Patterns) -> tuple[float, float]:
    """The median seconds and the median error over the seeds."""
    times = []
    errors = []
    for seed in range(REPEATS):
        start = time.perf_counter()
        errors.append(training(patterns, np.random.default_rng(seed)))
        times.append(time.perf_counter() - start)
    return statistics.median(times), statistics.median(errors)


def compare_with_numpy() -> None:
    load = np.linspace(0, 1, 20)
    targets = np.array([0.7 + 0.07 * load, 0.87 + 0.09 * load, np.zeros_like(load)])
    patterns = Patterns(np.tile(load, (UNITS, 1)), targets)
    compiled_training(patterns, np.random.default_rng(0))  # Load the compiled code.
    header(f"training, {EPOCHS:,} epochs", "median (s)", "median error", "ratio")
    baseline = None
    for training in (numpy_training, compiled_training):
        seconds, error = medians(training, patterns)
        if baseline is None:
            baseline = seconds
        row(training.__name__, f"{seconds:.3f}", f"{error:.1e}", f"{baseline / seconds:.1f}")


def compare_workers() -> None:
    """One trial at a time, on workers that have run one before, so that start-up is left out."""
    study = {"cases": ["three-unit"], "algorithms": ["pso-ann"]}
    header("workers", "one pso-ann trial (s)", "ratio")
    times = {
        workers: statistics.median(warm_seconds(study, workers, REPEATS)) for workers in (1, 2)
    }
    for workers, seconds in times.items():
        row(workers, f"{seconds:.2f}", f"{times[1] / seconds:.2f}")


if __name__ == "__main__":
    compare_with_numpy()
    compare_workers()
