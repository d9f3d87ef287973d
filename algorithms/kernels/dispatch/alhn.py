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
"""About the marginal cost in the paper's systems, in $/MWh. Its σ and β hold for prices of that size."""
SATURATED = 15.0
"""Beyond this, tanh is ±1 to twelve digits."""


class Settings(NamedTuple):
    slope: float = 100.0
    penalty: float = 0.001
    tolerance: float = 0.001
    iterations: int = 2000


class _Network(NamedTuple):
    """Marginal costs b + 2·c·P, in the paper's size of price, and the settings."""

    b: np.ndarray
    c: np.ndarray
    settings: Settings


def alhn_dispatch(problem: Problem, on: np.ndarray, settings: Settings = Settings()) -> Dispatch:  # noqa: B008
    b, c = _quadratic_fit(problem)
    scale = PAPER_PRICE / typical_price(problem)
    network, demand = _Network(b * scale, c * scale, settings), problem.periods["low"]
    if problem.units["ramp_limited"].any():
        return sweep(problem, on, lambda t, low, high: _settle(network, low, high, demand[t]))
    envelope = envelope_of(problem, on)
    power = _settle_periods(problem, network, envelope)
    return Dispatch(power, misses_of(problem, on, envelope, power))


@kernel
def _quadratic_fit(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """The parabola through each curve's ends and middle: the curve itself, unless it is piecewise."""
    b, c = np.zeros(len(problem.units)), np.zeros(len(problem.units))
    for i in range(len(b)):
        unit = problem.units[i]
        half = (unit.pmax - unit.pmin) / 2
        if half > 0:
            middle, top = fuel_cost(problem, i, unit.pmin + half), fuel_cost(problem, i, unit.pmax)
            c[i] = max((top - 2 * middle + unit.base_cost) / (2 * half**2), 0.0)
            b[i] = (top - unit.base_cost) / (2 * half) - c[i] * (unit.pmin + unit.pmax)
    return b, c


@kernel
def _settle_periods(problem: Problem, network: _Network, envelope: Envelope) -> np.ndarray:
    count, periods = envelope.low.shape
    power, low, high = np.empty((count, periods)), np.empty(count), np.empty(count)
    for t in range(periods):
        for i in range(count):
            low[i], high[i] = envelope.low[i, t], envelope.high[i, t]
        outputs = _settle(network, low, high, problem.periods[t].low)
        for i in range(count):
            power[i, t] = outputs[i]
    return power


@kernel
def _settle(network: _Network, low: np.ndarray, high: np.ndarray, demand: float) -> np.ndarray:
    """Iterate one period's neurons (eq. 15 to 20) from the mean distribution (eq. 21 and 22)."""
    b, c, (sigma, beta, tolerance, iterations) = network
    floor, top = low.sum(), high.sum()
    if not floor < demand < top:
        return (low if demand <= floor else high).copy()

    outputs, inputs, neurons = low.copy(), np.zeros(len(low)), np.flatnonzero(low < high)
    multiplier = steepest = 0.0
    for i in neurons:
        span = high[i] - low[i]
        share = min(max((high[i] * demand / top - low[i]) / span, 0.001), 0.999)
        outputs[i], inputs[i] = low[i] + share * span, np.arctanh(2 * share - 1) / sigma
        multiplier += (b[i] + 2 * c[i] * outputs[i]) / len(neurons)
        steepest += sigma * span / 2 / (1 + c[i] * sigma * span)
    beta = min(beta, 0.25 / steepest)  # A larger penalty would make a large fleet oscillate.

    imbalance, reach = demand - outputs.sum(), PAPER_PRICE / 20
    for _ in range(iterations):
        price = multiplier + beta * imbalance
        moved = response = pending = 0.0
        for i in neurons:
            span = high[i] - low[i]
            gradient = b[i] + 2 * c[i] * outputs[i] - price + inputs[i]
            # The step α is the longest that cannot overshoot, by the sigmoid's slope or by the room left.
            nearest = min(
                max(0.0, min(inputs[i], inputs[i] - gradient)), max(inputs[i], inputs[i] - gradient)
            )
            slope = sigma * span / 2 * (1 - _tanh(sigma * nearest) ** 2)
            room = outputs[i] - low[i] if gradient > 0 else high[i] - outputs[i]
            step = max(abs(gradient) / (1 + 2 * c[i] * slope), abs(gradient) - 2 * c[i] * room)
            inputs[i] -= np.copysign(step, gradient)
            level = _tanh(sigma * inputs[i])
            change = low[i] + span * (1 + level) / 2 - outputs[i]
            outputs[i] += change
            moved = max(moved, abs(change))
            slope = sigma * span / 2 * (1 - level**2)
            response += slope / (1 + 2 * c[i] * slope)
            remaining = b[i] + 2 * c[i] * outputs[i] - price + inputs[i]
            unsettled = min(abs(remaining) / (2 * c[i]), room) if c[i] > 0 else 0.0
            pending += unsettled
        previous, imbalance = imbalance, demand - outputs.sum()
        if max(abs(imbalance), moved, pending) < tolerance:
            break
        if pending < abs(
            imbalance
        ):  # Otherwise the imbalance says too little about the multiplier yet.
            reach *= 1.3 if imbalance * previous > 0 else 0.5
            multiplier += np.copysign(min(abs(imbalance) / response, reach), imbalance)
    rebalance(outputs, low, high, demand)
    return outputs


@kernel
def _tanh(x: float) -> float:
    return np.copysign(1.0, x) if abs(x) > SATURATED else 1 - 2 / (1 + np.exp(2 * x))
