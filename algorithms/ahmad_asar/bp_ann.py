"""The same networks trained by back-propagation: the paper's baseline."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from algorithms.ahmad_asar.network import Patterns, weight_count
from algorithms.ahmad_asar.training import FEATURES, NetworkParams, checkpoints, train_by_hour
from algorithms.compiled import kernel
from algorithms.interface import Context, Parts, algorithm
from scenarios import Case

WEIGHT_UPDATES_AT_ONCE = 20_000


class BpAnnParams(NetworkParams):
    learning_rate: float = Field(2.0, gt=0)
    """The step along the gradient of the mean squared error."""
    momentum: float = Field(0.9, ge=0, lt=1)
    """The share of the last step that is added to the next."""


@algorithm(features=FEATURES)
def solve(case: Case, params: BpAnnParams, context: Context) -> Parts:
    """One neural network for each hour, trained by back-propagation (Ahmad and Asar's baseline)."""
    return train_by_hour(case, params, learn_by_gradient, context)


def learn_by_gradient(
    patterns: Patterns, hidden: int, params: BpAnnParams, rng: np.random.Generator
) -> Iterator[tuple[int, float, np.ndarray]]:
    weights = rng.uniform(-1, 1, weight_count(len(patterns.inputs), hidden))
    step = np.zeros_like(weights)
    for first, end in (
        (0, 0),
        *checkpoints(params.epochs, max(WEIGHT_UPDATES_AT_ONCE // len(weights), 1)),
    ):
        yield (
            end,
            _descend(
                weights,
                step,
                patterns,
                hidden,
                end - first,
                (params.learning_rate, params.momentum),
            ),
            weights,
        )


@kernel
def _descend(
    weights: np.ndarray,
    step: np.ndarray,
    patterns: Patterns,
    hidden: int,
    epochs: int,
    rates: tuple[float, float],
) -> float:
    """Batch gradient descent with momentum. Return the error at the final weights."""
    gradient, (learning_rate, momentum) = np.empty(len(weights)), rates
    for _ in range(epochs):
        back_propagate(weights, patterns, hidden, gradient)
        for d in range(len(weights)):
            step[d] = momentum * step[d] - learning_rate * gradient[d]
            weights[d] += step[d]
    return back_propagate(weights, patterns, hidden, gradient)


@kernel
def back_propagate(
    weights: np.ndarray, patterns: Patterns, hidden: int, gradient: np.ndarray
) -> float:
    """Write the gradient of the mean squared error, and return that error."""
    units, count = patterns.inputs.shape
    middle, blame, error = np.ones(hidden + 1), np.empty(hidden + 1), 0.0
    gradient[:] = 0.0
    for k in range(count):
        for j in range(hidden):
            total = weights[j * (units + 1) + units]
            for i in range(units):
                total += weights[j * (units + 1) + i] * patterns.inputs[i, k]
            middle[j] = 1 / (1 + np.exp(-total))
        blame[:] = 0.0
        for i in range(units):
            first, total = hidden * (units + 1) + i * (hidden + 1), 0.0
            for j in range(hidden + 1):
                total += weights[first + j] * middle[j]
            output = 1 / (1 + np.exp(-total))
            error += (output - patterns.targets[i, k]) ** 2
            delta = 2 * (output - patterns.targets[i, k]) * output * (1 - output) / (units * count)
            for j in range(hidden + 1):
                gradient[first + j] += delta * middle[j]
                blame[j] += delta * weights[first + j]
        for j in range(hidden):
            delta = blame[j] * middle[j] * (1 - middle[j])
            for i in range(units + 1):
                gradient[j * (units + 1) + i] += delta * (
                    patterns.inputs[i, k] if i < units else 1.0
                )
    return error / (units * count)
