"""Economic dispatch by the augmented Lagrange Hopfield network (Dieu and Ongsakul, section 4)."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.costs import fuel_cost, typical_price
from algorithms.kernels.dispatch.by_period import Dispatch
from algorithms.kernels.dispatch.sweep import rebalance, sweep
from algorithms.kernels.envelope import Envelope, envelope_of, misses_of
from algorithms.kernels.problem import Problem

PAPER_PRICE = 20.0
"""About the marginal cost in the paper's systems, in $/MWh. Its σ and β suit such prices."""
SATURATED = 15.0
"""Beyond this, tanh is ±1 to twelve digits."""

# A neuron starts strictly inside its range, because its input is infinite at either end.
LEAST_SHARE = 0.001
MOST_SHARE = 0.999

STABLE_GAIN = 0.25
"""The most that β times the fleet's response to the price may be. More would oscillate."""

# The multiplier's longest step grows while the imbalance keeps its sign, and shrinks when it turns.
FIRST_REACH = PAPER_PRICE / 20
REACH_GROWTH = 1.3
REACH_SHRINK = 0.5


class Settings(NamedTuple):
    """The network's settings."""

    slope: float = 100.0
    """σ, of the neurons' sigmoid."""
    penalty: float = 0.001
    """β, the weight of the squared imbalance."""
    tolerance: float = 0.001
    """ε in MW."""
    iterations: int = 2000


DEFAULT_SETTINGS = Settings()


class _Network(NamedTuple):
    """Marginal costs b + 2·c·P, in the paper's size of price, and the settings."""

    b: np.ndarray
    c: np.ndarray
    settings: Settings


class _Neurons(NamedTuple):
    """One period's continuous neurons. All but `movable` have an entry for each unit."""

    movable: np.ndarray
    """The units that have a range to move in."""
    low: np.ndarray
    high: np.ndarray
    inputs: np.ndarray
    """U."""
    outputs: np.ndarray
    """V = low + (high − low)·(1 + tanh σU)/2, in MW."""


def alhn_dispatch(
    problem: Problem, on: np.ndarray, settings: Settings = DEFAULT_SETTINGS
) -> Dispatch:
    """Let the network settle in each period; with ramps, within reach of the period before."""
    b, c = _quadratic_fit(problem)
    scale = PAPER_PRICE / typical_price(problem)
    network = _Network(b * scale, c * scale, settings)
    if problem.units["ramp_limited"].any():
        demand = problem.periods["low"]
        return sweep(problem, on, lambda t, low, high: _settle(network, low, high, demand[t]))
    envelope = envelope_of(problem, on)
    power = _settle_periods(problem, network, envelope)
    return Dispatch(power, misses_of(problem, on, envelope, power))


@kernel
def _quadratic_fit(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """b and c of the parabola through each curve's ends and middle. A quadratic curve is kept."""
    b = np.zeros(len(problem.units))
    c = np.zeros(len(problem.units))
    for i in range(len(b)):
        unit = problem.units[i]
        half = (unit.pmax - unit.pmin) / 2
        if half > 0:
            middle = fuel_cost(problem, i, unit.pmin + half)
            top = fuel_cost(problem, i, unit.pmax)
            c[i] = max((top - 2 * middle + unit.base_cost) / (2 * half**2), 0.0)
            b[i] = (top - unit.base_cost) / (2 * half) - c[i] * (unit.pmin + unit.pmax)
    return b, c


@kernel
def _settle_periods(problem: Problem, network: _Network, envelope: Envelope) -> np.ndarray:
    """The outputs of all periods, each settled on its own."""
    count, periods = envelope.low.shape
    power = np.empty((count, periods))
    low = np.empty(count)
    high = np.empty(count)
    for t in range(periods):
        for i in range(count):
            low[i] = envelope.low[i, t]
            high[i] = envelope.high[i, t]
        outputs = _settle(network, low, high, problem.periods[t].low)
        for i in range(count):
            power[i, t] = outputs[i]
    return power


@kernel
def _settle(network: _Network, low: np.ndarray, high: np.ndarray, demand: float) -> np.ndarray:
    """Iterate one period's network (eq. 15 to 20), and return its outputs.

    Each iteration moves the neurons at the price λ + β·imbalance. Then the multiplier λ takes
    Newton's step, imbalance/response, but no longer than `reach`.
    """
    floor = low.sum()
    top = high.sum()
    if demand <= floor:
        return low.copy()
    if demand >= top:
        return high.copy()

    movable = np.empty(len(low), np.int64)
    count = 0
    for i in range(len(low)):
        if low[i] < high[i]:
            movable[count] = i
            count += 1
    outputs = low.copy()
    neurons = _Neurons(movable[:count], low, high, np.zeros(len(low)), outputs)
    multiplier, steepest = _distribute_evenly(network, neurons, demand, top)
    beta = min(network.settings.penalty, STABLE_GAIN / steepest)

    imbalance = demand - outputs.sum()
    reach = FIRST_REACH
    for _ in range(network.settings.iterations):
        moved, pending, response = _move_neurons(network, neurons, multiplier + beta * imbalance)
        last_imbalance = imbalance
        imbalance = demand - outputs.sum()
        if max(abs(imbalance), moved, pending) < network.settings.tolerance:
            break
        # While the neurons have further to go, the imbalance says too little about the multiplier.
        if pending < abs(imbalance):
            reach *= REACH_GROWTH if imbalance * last_imbalance > 0 else REACH_SHRINK
            multiplier += np.copysign(min(abs(imbalance) / response, reach), imbalance)
    rebalance(outputs, low, high, demand)
    return outputs


@kernel
def _distribute_evenly(
    network: _Network, neurons: _Neurons, demand: float, top: float
) -> tuple[float, float]:
    """The mean distribution (eq. 21 and 22): each unit starts at its share of the capacity `top`.

    Return the first multiplier, which is their mean marginal cost, and the most MW by which the
    fleet can respond to one unit of price.
    """
    b, c, settings = network
    movable, low, high, inputs, outputs = neurons
    sigma = settings.slope
    multiplier = steepest = 0.0
    for i in movable:
        span = high[i] - low[i]
        share = (high[i] * demand / top - low[i]) / span
        share = min(max(share, LEAST_SHARE), MOST_SHARE)
        outputs[i] = low[i] + share * span
        inputs[i] = np.arctanh(2 * share - 1) / sigma
        multiplier += (b[i] + 2 * c[i] * outputs[i]) / len(movable)
        steepest += sigma * span / 2 / (1 + c[i] * sigma * span)
    return multiplier, steepest


@kernel
def _move_neurons(network: _Network, neurons: _Neurons, price: float) -> tuple[float, float, float]:
    """One step of each neuron down the energy: U ← U − α·(b + 2·c·V − price + U).

    Return the largest move in MW, the MW that the neurons have still to move at this price, and
    the MW by which they would respond to one more unit of price.
    """
    b, c, settings = network
    movable, low, high, inputs, outputs = neurons
    sigma = settings.slope
    moved = pending = response = 0.0
    for i in movable:
        span = high[i] - low[i]
        gradient = b[i] + 2 * c[i] * outputs[i] - price + inputs[i]

        # α is the longest step that cannot overshoot, by the sigmoid's slope or by the room left.
        # On the way to a full step, the sigmoid is steepest at the input nearest to 0.
        full_step = inputs[i] - gradient
        nearest = min(max(0.0, min(inputs[i], full_step)), max(inputs[i], full_step))
        steepest = sigma * span / 2 * (1 - _tanh(sigma * nearest) ** 2)
        room = outputs[i] - low[i] if gradient > 0 else high[i] - outputs[i]
        step = max(abs(gradient) / (1 + 2 * c[i] * steepest), abs(gradient) - 2 * c[i] * room)
        inputs[i] -= np.copysign(step, gradient)

        level = _tanh(sigma * inputs[i])
        change = low[i] + span * (1 + level) / 2 - outputs[i]
        outputs[i] += change
        moved = max(moved, abs(change))

        slope = sigma * span / 2 * (1 - level**2)
        response += slope / (1 + 2 * c[i] * slope)
        if c[i] > 0:
            remaining = b[i] + 2 * c[i] * outputs[i] - price + inputs[i]
            pending += min(abs(remaining) / (2 * c[i]), room)
    return moved, pending, response


@kernel
def _tanh(x: float) -> float:
    """tanh by one exponential, and by none for a neuron at its limit."""
    if abs(x) > SATURATED:
        return np.copysign(1.0, x)
    return 1 - 2 / (1 + np.exp(2 * x))
