"""One hour's feed-forward network, with an input and an output for each unit.

It has one hidden layer, and all its neurons are sigmoids. The weights are one vector: for each
hidden neuron, then each output neuron, its input weights and then its bias.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit


class Patterns(NamedTuple):
    """Both of shape (units, patterns), and scaled to [0, 1] (section 5.2)."""

    inputs: np.ndarray
    targets: np.ndarray


def weight_count(units: int, hidden: int) -> int:
    """The length of a network's vector of weights."""
    return hidden * (units + 1) + units * (hidden + 1)


def respond(weights: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    """The network's outputs for inputs of shape (units, patterns), in the same shape."""
    units = len(inputs)
    hidden = (len(weights) - units) // (2 * units + 1)  # The inverse of `weight_count`.
    hidden_weights, output_weights = np.split(weights, [hidden * (units + 1)])
    middle = _layer(hidden_weights.reshape(hidden, -1), inputs)
    return _layer(output_weights.reshape(units, -1), middle)


def _layer(neurons: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    """The outputs of a layer that has a row of weights for each neuron."""
    weights = neurons[:, :-1]
    bias = neurons[:, -1:]
    return expit(weights @ inputs + bias)


def first_guess(loads: np.ndarray, trained_range: np.ndarray, units: int) -> np.ndarray:
    """The inputs: each unit's proportional share of the load. Scaled, it is the same for all."""
    low, high = trained_range
    scaled = (loads - low) / (high - low) if high > low else np.zeros(len(loads))
    return np.tile(scaled, (units, 1))


def split_loads(loads: np.ndarray, trained_range: np.ndarray, portions: np.ndarray) -> np.ndarray:
    """The inputs as untrained generations: each load, split among the units in these portions.

    `portions` has a row for each unit, and a column for each load or one for all. The generations
    are scaled by the highest load trained on.
    """
    _, high = trained_range
    whole = high * portions.sum(axis=0)
    return loads * portions / np.where(whole > 0, whole, np.inf)
