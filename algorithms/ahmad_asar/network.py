"""One hour's feed-forward network: an input and an output for each unit, and one hidden layer of sigmoids.

The weights are one vector: for each hidden neuron, then each output neuron, its input weights and then its bias.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit


class Patterns(NamedTuple):
    """Both of shape (units, patterns), and scaled to [0, 1] (section 5.2)."""

    inputs: np.ndarray
    targets: np.ndarray


def weight_count(units: int, hidden: int) -> int:
    return hidden * (units + 1) + units * (hidden + 1)


def respond(weights: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    units = len(inputs)
    hidden = (len(weights) - units) // (2 * units + 1)
    first, second = np.split(weights, [hidden * (units + 1)])
    for layer in (first.reshape(hidden, -1), second.reshape(units, -1)):
        inputs = expit(layer[:, :-1] @ inputs + layer[:, -1:])
    return inputs


def first_guess(loads: np.ndarray, trained_range: np.ndarray, units: int) -> np.ndarray:
    """The inputs: each unit's proportional share of the load, which after scaling is the same for every unit."""
    low, high = trained_range
    return np.tile((loads - low) / (high - low) if high > low else 0 * loads, (units, 1))
