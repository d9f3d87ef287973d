"""The same networks trained by back-propagation: the paper's baseline."""

from collections.abc import Iterator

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

WEIGHT_UPDATES_AT_ONCE = 20_000
"""Bounds the work between two looks at the clock."""


class BpAnnParams(NetworkParams):
    """The parameters of `bp-ann`."""

    learning_rate: float = Field(2.0, gt=0)
    """The step along the gradient of the mean squared error."""
    momentum: float = Field(0.9, ge=0, lt=1)
    """The share of the last step that is added to the next."""


@algorithm(features=FEATURES + GRID_FEATURES)
@blind_to_the_grid
def solve(case: Case, params: BpAnnParams, context: Context) -> Parts:
    """One neural network for each hour, trained by back-propagation (Ahmad and Asar's baseline)."""
    return train_by_hour(case, params, learn_by_gradient, context)


def learn_by_gradient(
    patterns: Patterns, hidden: int, params: BpAnnParams, rng: np.random.Generator
) -> Iterator[Checkpoint]:
    """Train one network from random weights, and yield it at each checkpoint."""
    weights = rng.uniform(-1, 1, weight_count(len(patterns.inputs), hidden))
    step = np.zeros_like(weights)
    longest = max(WEIGHT_UPDATES_AT_ONCE // len(weights), 1)
    for first, end in checkpoints(params.epochs, longest):
        error = _descend(
            weights, step, patterns, hidden, end - first, params.learning_rate, params.momentum
        )
        yield Checkpoint(end, error, weights)


@kernel
def _descend(
    weights: np.ndarray,
    step: np.ndarray,
    patterns: Patterns,
    hidden: int,
    epochs: int,
    learning_rate: float,
    momentum: float,
) -> float:
    """Batch gradient descent with momentum. Return the error at the final weights.

    `step` holds each weight's last change, and carries it from one call to the next.
    """
    gradient = np.empty(len(weights))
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
    """Write the gradient of the mean squared error, and return that error.

    For one pattern, `middle` holds the hidden neurons' outputs and a final 1 for the bias, and
    `blame` the error's derivative by each of them. A neuron's weights begin at `first`. Its
    `delta` is the error's derivative by its weighted sum, so each weight's gradient gains delta
    times that weight's input.
    """
    units, count = patterns.inputs.shape
    middle = np.ones(hidden + 1)
    blame = np.empty(hidden + 1)
    error = 0.0
    gradient[:] = 0.0
    for k in range(count):
        # Forwards through the hidden layer.
        for j in range(hidden):
            first = j * (units + 1)
            total = weights[first + units]
            for i in range(units):
                total += weights[first + i] * patterns.inputs[i, k]
            middle[j] = 1 / (1 + np.exp(-total))

        # Forwards and back through the output layer.
        blame[:] = 0.0
        for i in range(units):
            first = hidden * (units + 1) + i * (hidden + 1)
            total = 0.0
            for j in range(hidden + 1):
                total += weights[first + j] * middle[j]
            output = 1 / (1 + np.exp(-total))
            miss = output - patterns.targets[i, k]
            error += miss**2
            delta = 2 * miss * output * (1 - output) / (units * count)
            for j in range(hidden + 1):
                gradient[first + j] += delta * middle[j]
                blame[j] += delta * weights[first + j]

        # Back through the hidden layer.
        for j in range(hidden):
            first = j * (units + 1)
            delta = blame[j] * middle[j] * (1 - middle[j])
            for i in range(units):
                gradient[first + i] += delta * patterns.inputs[i, k]
            gradient[first + units] += delta
    return error / (units * count)
