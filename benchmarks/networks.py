"""PSO training beside a plain NumPy version of it, and the 24 trainings on one Ray worker and on two."""

import statistics
import time

import numpy as np
from common import header, row, warm_seconds

from algorithms.ahmad_asar import pso_ann as pso
from algorithms.ahmad_asar.network import Patterns, weight_count

EPOCHS, PARTICLES, UNITS, HIDDEN = 30_000, 20, 3, 2


def numpy_errors(position: np.ndarray, patterns: Patterns) -> np.ndarray:
    """The whole swarm at once, as a careful NumPy user would write it."""
    signal = patterns.inputs
    first, second = position[:, : HIDDEN * (UNITS + 1)], position[:, HIDDEN * (UNITS + 1) :]
    for layer in (first.reshape(PARTICLES, HIDDEN, -1), second.reshape(PARTICLES, UNITS, -1)):
        signal = 1 / (1 + np.exp(-(layer[:, :, :-1] @ signal + layer[:, :, -1:])))
    return ((signal - patterns.targets) ** 2).mean(axis=(1, 2))


def numpy_training(patterns: Patterns, rng: np.random.Generator) -> float:
    position, velocity = rng.uniform(
        -pso.MAX_VELOCITY, pso.MAX_VELOCITY, (2, PARTICLES, weight_count(UNITS, HIDDEN))
    )
    own_best, own_error = position.copy(), numpy_errors(position, patterns)
    radius, streak = 1.0, 0
    for _ in range(EPOCHS):
        leader = own_error.argmin()
        best, record = own_best[leader], own_error[leader]
        r1, r2 = rng.random((2, *position.shape))
        probe = (
            best
            - position[leader]
            + pso.CONSTRICTION * velocity[leader]
            + radius * (1 - 2 * r1[leader])
        )
        velocity = pso.CONSTRICTION * velocity + pso.ATTRACTION * (
            r1 * (own_best - position) + r2 * (best - position)
        )
        velocity[leader] = probe
        velocity = np.clip(velocity, -pso.MAX_VELOCITY, pso.MAX_VELOCITY)
        position = np.clip(position + velocity, -pso.MAX_POSITION, pso.MAX_POSITION)
        errors = numpy_errors(position, patterns)
        better = errors < own_error
        own_best[better], own_error[better] = position[better], errors[better]
        streak = max(streak, 0) + 1 if own_error.min() < record else min(streak, 0) - 1
        radius *= 2.0 if streak > pso.SUCCESSES else 0.5 if streak < -pso.FAILURES else 1.0
        radius = min(max(radius, 1e-12), pso.MAX_POSITION)
    return own_error.min()


def compiled_training(patterns: Patterns, rng: np.random.Generator) -> float:
    *_, (_, error, _) = pso.learn_by_swarm(patterns, HIDDEN, pso.PsoAnnParams(epochs=EPOCHS), rng)
    return error


def compare_with_numpy() -> None:
    load = np.linspace(0, 1, 20)
    patterns = Patterns(
        np.tile(load, (UNITS, 1)), np.array([0.7 + 0.07 * load, 0.87 + 0.09 * load, 0 * load])
    )
    compiled_training(patterns, np.random.default_rng(0))
    header("training, 30,000 epochs", "median (s)", "median error", "ratio")
    medians = []
    for training in (numpy_training, compiled_training):
        runs = []
        for seed in range(7):
            start = time.perf_counter()
            error = training(patterns, np.random.default_rng(seed))
            runs.append((time.perf_counter() - start, error))
        seconds, error = np.median(runs, axis=0)
        medians.append(seconds)
        row(training.__name__, f"{seconds:.3f}", f"{error:.1e}", f"{medians[0] / seconds:.1f}")


def compare_workers() -> None:
    """One trial at a time, on workers that have run one before, so that start-up is left out."""
    study = {"cases": ["three-unit"], "algorithms": ["pso-ann"]}
    header("workers", "one pso-ann trial (s)", "ratio")
    times = [statistics.median(warm_seconds(study, workers, repeats=7)) for workers in (1, 2)]
    for workers, seconds in enumerate(times, 1):
        row(workers, f"{seconds:.2f}", f"{times[0] / seconds:.2f}")


if __name__ == "__main__":
    compare_with_numpy()
    compare_workers()
