"""The network of section 3.

It has a layer for each period, a row for each unit, and a column for each block of the load. Every
term of the energy is measured in typical marginal costs, so the weights suit any currency and size.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.problem import Problem

SOFTNESS = 0.1
"""A limit pushes back in full once it is broken by this share of pmax.

The paper's sudden push would chatter.
"""
MAX_PULL = 2.0
"""The most that all terms but E1 may pull on a neuron, so that an Euler step stays short."""
MAX_INPUT = 6.0
"""A neuron is 0 or 1 to five digits here. Further out, it would only take longer to come back."""
TINY_MW = 1e-9
"""Keeps a divisor above zero."""


class Weights(NamedTuple):
    """E1 to E8 of eq. 6."""

    columns: float
    limits: float
    fuel: float
    ramp_up: float
    ramp_down: float
    startup: float
    first_output: float
    last_output: float


class Network(NamedTuple):
    """The neurons' state, and what the energy needs beside the problem."""

    inputs: np.ndarray
    """u, of shape (periods, units, blocks)."""
    power: np.ndarray
    """W·Σv, of shape (units, periods)."""
    low: np.ndarray
    """Limits on output. Where `low` is 0 the unit may also be off, and where `high` is 0 it is."""
    high: np.ndarray
    weights: Weights
    price: float
    """The typical marginal cost."""
    coupled: bool
    """False makes each layer the single-layer network of eq. 4."""


class _Activity(NamedTuple):
    """What follows from the neurons' outputs v, beside the units' power."""

    columns: np.ndarray
    """Σv over the units, of shape (periods, blocks). E1 holds it at 1."""
    status: np.ndarray
    """Eq. 5, from 0 for off to 1 for on, of shape (units, periods)."""
    status_slope: np.ndarray
    """Its derivative by the unit's power."""


@kernel
def euler_steps(
    problem: Problem, network: Network, steps: int, step_size: float, sharpness: float
) -> None:
    """Eq. 7 and 8: u ← u − Δt·∂E/∂v, `steps` times. `network.power` is left up to date.

    `sharpness` from 0 to 1 turns a unit's status (eq. 5) from a slope into a step. `gradient`
    holds ∂E/∂P for each unit and period, of all terms but E1.
    """
    periods, count, blocks = network.inputs.shape
    columns = np.empty((periods, blocks))
    status = np.empty((count, periods))
    status_slope = np.empty((count, periods))
    activity = _Activity(columns, status, status_slope)
    gradient = np.empty((count, periods))
    _activate(problem, network, sharpness, activity)
    for _ in range(steps):
        for i in range(count):
            for t in range(periods):
                slope = status_slope[i, t]
                gradient[i, t] = _layer_gradient(problem, network, i, t, slope)
                if network.coupled:
                    gradient[i, t] += _coupling_gradient(problem, network, i, t, status[i], slope)
        _descend(network, columns, gradient, step_size)
        _activate(problem, network, sharpness, activity)


@kernel
def _activate(problem: Problem, network: Network, sharpness: float, activity: _Activity) -> None:
    """From the inputs, work out v = 1/(1 + e^(−2u)), and with it the power and the activity.

    A unit's status is tanh(P/width), and the width narrows from pmax towards pmin/2.
    """
    inputs = network.inputs
    power = network.power
    columns, status, status_slope = activity
    periods, count, blocks = inputs.shape
    for t in range(periods):
        for j in range(blocks):
            columns[t, j] = 0.0
        load = max(problem.periods[t].low, 0.0)
        for i in range(count):
            blocks_taken = 0.0
            if network.high[i, t] > 0:
                for j in range(blocks):
                    output = 1 / (1 + np.exp(-2 * inputs[t, i, j]))
                    blocks_taken += output
                    columns[t, j] += output
            power[i, t] = blocks_taken * load / blocks

            unit = problem.units[i]
            width = unit.pmax + sharpness * (unit.pmin / 2 - unit.pmax)
            width = max(width, SOFTNESS * unit.pmax, TINY_MW)
            status[i, t] = 1.0 if network.low[i, t] > 0 else np.tanh(power[i, t] / width)
            status_slope[i, t] = (1 - status[i, t] ** 2) / width


@kernel
def _descend(network: Network, columns: np.ndarray, gradient: np.ndarray, step_size: float) -> None:
    """One Euler step of every input, by its column's excess (E1) and its unit's gradient.

    Adding the same to every unit's gradient changes nothing where the columns sum to 1. Taking off
    the mean spares E1 from holding up the whole price, which would need tiny steps.
    """
    inputs = network.inputs
    power = network.power
    periods, count, blocks = inputs.shape
    for t in range(periods):
        weighted = total = 0.0
        for i in range(count):
            weighted += gradient[i, t] * power[i, t]
            total += power[i, t]
        mean = weighted / max(total, TINY_MW)
        for i in range(count):
            pull = min(max(gradient[i, t] - mean, -MAX_PULL), MAX_PULL)
            for j in range(blocks):
                change = step_size * (network.weights.columns * (columns[t, j] - 1) + pull)
                inputs[t, i, j] = min(max(inputs[t, i, j] - change, -MAX_INPUT), MAX_INPUT)


@kernel
def _push(excess: float, pmax: float) -> float:
    """How hard a limit pushes back when it is broken by `excess` MW, from 0 to 1."""
    return min(max(excess / (SOFTNESS * pmax + TINY_MW), 0.0), 1.0)


@kernel
def _layer_gradient(
    problem: Problem, network: Network, i: int, t: int, status_slope: float
) -> float:
    """∂E/∂P of the terms for output limits (E2) and fuel (E3)."""
    unit = problem.units[i]
    power = network.power[i, t]
    weights = network.weights
    curve = problem.segments[unit.first_segment]
    no_load = unit.base_cost - unit.pmin * (curve.slope - curve.curvature * unit.pmin)
    fuel = curve.slope + 2 * curve.curvature * (power - unit.pmin) + no_load * status_slope
    above = _push(power - network.high[i, t], unit.pmax)
    below = _push(network.low[i, t] - power, unit.pmax)
    return weights.fuel * fuel / network.price + weights.limits * (above - below)


@kernel
def _coupling_gradient(
    problem: Problem, network: Network, i: int, t: int, status: np.ndarray, status_slope: float
) -> float:
    """∂E/∂P of the terms that tie a layer to its neighbours.

    They are the ramps (E4, E5), the start-up cost (E6), and the output at a start or a stop (E7,
    E8). A neighbour counts as on where its power is above half of pmin.
    """
    unit = problem.units[i]
    power = network.power[i]
    weights = network.weights
    is_last = t + 1 == len(power)

    # Being on adds a start if the unit was off, and saves one if it will be on.
    initial_status = 1.0 if unit.initial_status > 0 else 0.0
    was_on = status[t - 1] if t else initial_status
    will_be_on = 0.0 if is_last else status[t + 1]
    added_starts = 1 - was_on - will_be_on
    hot_start = problem.steps[unit.first_step].cost
    gradient = weights.startup * hot_start * added_starts * status_slope / network.price
    if not unit.ramp_limited:
        return gradient

    now = power[t]
    before = power[t - 1] if t else unit.initial_power
    if before > unit.pmin / 2:
        gradient += weights.ramp_up * _push(now - before - unit.ramp_up, unit.pmax)
        gradient -= weights.ramp_down * _push(before - now - unit.ramp_down, unit.pmax)
    elif not np.isnan(before):
        gradient += weights.first_output * _push(now - unit.startup_limit, unit.pmax)
    if is_last:
        return gradient

    after = power[t + 1]
    if after > unit.pmin / 2:
        gradient -= weights.ramp_up * _push(after - now - unit.ramp_up, unit.pmax)
        gradient += weights.ramp_down * _push(now - after - unit.ramp_down, unit.pmax)
    else:
        gradient += weights.last_output * _push(now - unit.shutdown_limit, unit.pmax)
    return gradient
