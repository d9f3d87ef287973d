"""The network of section 3: a layer for each period, a row for each unit, a column for each block of the load.

Every term of the energy is measured in typical marginal costs, so the weights suit any currency and size.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.problem import Problem

SOFTNESS = 0.1
"""A limit pushes back in full once it is broken by this share of pmax. The paper's sudden push would chatter."""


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
    inputs: np.ndarray
    """u, of shape (periods, units, blocks)."""
    power: np.ndarray
    """W·Σv, of shape (units, periods)."""
    low: np.ndarray
    """Limits on output. Where `low` is 0 the unit may also be off, and where `high` is 0 it is."""
    high: np.ndarray
    weights: Weights
    price: float
    coupled: bool
    """False makes each layer the single-layer network of eq. 4."""


@kernel
def euler_steps(
    problem: Problem, network: Network, steps: int, step_size: float, sharpness: float
) -> None:
    """Eq. 7 and 8. `sharpness` from 0 to 1 turns a unit's status (eq. 5) from a slope into a step."""
    inputs, power = network.inputs, network.power
    periods, count, blocks = inputs.shape
    columns, gradient = np.empty((periods, blocks)), np.empty((count, periods))
    status, status_slope = np.empty((count, periods)), np.empty((count, periods))
    for step in range(steps + 1):
        for t in range(periods):
            columns[t] = 0.0
            for i in range(count):
                taken = 0.0
                for j in range(blocks if network.high[i, t] > 0 else 0):
                    output = 1 / (1 + np.exp(-2 * inputs[t, i, j]))
                    taken, columns[t, j] = taken + output, columns[t, j] + output
                power[i, t] = taken * max(problem.periods[t].low, 0.0) / blocks
                unit = problem.units[i]
                width = max(
                    unit.pmax + sharpness * (unit.pmin / 2 - unit.pmax), SOFTNESS * unit.pmax, 1e-9
                )
                status[i, t] = 1.0 if network.low[i, t] > 0 else np.tanh(power[i, t] / width)
                status_slope[i, t] = (1 - status[i, t] ** 2) / width
        if step == steps:
            break
        for i in range(count):
            for t in range(periods):
                gradient[i, t] = _layer_gradient(problem, network, i, t, status_slope[i, t])
                if network.coupled:
                    gradient[i, t] += _coupling_gradient(
                        problem, network, i, t, status[i], status_slope[i, t]
                    )
        for t in range(periods):
            # Adding the same to every unit's slope changes nothing where the columns sum to 1. Taking off the
            # mean spares E1 from holding up the whole price, which would need tiny steps.
            mean = total = 0.0
            for i in range(count):
                mean, total = mean + gradient[i, t] * power[i, t], total + power[i, t]
            for i in range(count):
                pull = min(max(gradient[i, t] - mean / max(total, 1e-9), -2.0), 2.0)
                for j in range(blocks):
                    change = step_size * (network.weights.columns * (columns[t, j] - 1) + pull)
                    inputs[t, i, j] = min(max(inputs[t, i, j] - change, -6.0), 6.0)


@kernel
def _push(excess: float, pmax: float) -> float:
    return min(max(excess / (SOFTNESS * pmax + 1e-9), 0.0), 1.0)


@kernel
def _layer_gradient(
    problem: Problem, network: Network, i: int, t: int, status_slope: float
) -> float:
    """∂E/∂P of the terms for output limits (E2) and fuel (E3)."""
    unit, power, weights = problem.units[i], network.power[i, t], network.weights
    curve = problem.segments[unit.first_segment]
    no_load = unit.base_cost - unit.pmin * (curve.slope - curve.curvature * unit.pmin)
    fuel = curve.slope + 2 * curve.curvature * (power - unit.pmin) + no_load * status_slope
    limits = _push(power - network.high[i, t], unit.pmax) - _push(
        network.low[i, t] - power, unit.pmax
    )
    return weights.fuel * fuel / network.price + weights.limits * limits


@kernel
def _coupling_gradient(
    problem: Problem, network: Network, i: int, t: int, status: np.ndarray, status_slope: float
) -> float:
    """∂E/∂P of the terms for ramps (E4, E5), start-up cost (E6), and output at a start or a stop (E7, E8)."""
    unit, power, weights = problem.units[i], network.power[i], network.weights
    last = t + 1 == len(power)
    was, will_be = (
        status[t - 1] if t else 1.0 * (unit.initial_status > 0),
        0.0 if last else status[t + 1],
    )
    gradient = (
        weights.startup
        * problem.steps[unit.first_step].cost
        * (1 - was - will_be)
        * status_slope
        / network.price
    )
    if not unit.ramp_limited:
        return gradient
    before = power[t - 1] if t else unit.initial_power
    if before > unit.pmin / 2:
        gradient += weights.ramp_up * _push(power[t] - before - unit.ramp_up, unit.pmax)
        gradient -= weights.ramp_down * _push(before - power[t] - unit.ramp_down, unit.pmax)
    elif not np.isnan(before):
        gradient += weights.first_output * _push(power[t] - unit.startup_limit, unit.pmax)
    if not last and power[t + 1] > unit.pmin / 2:
        gradient -= weights.ramp_up * _push(power[t + 1] - power[t] - unit.ramp_up, unit.pmax)
        gradient += weights.ramp_down * _push(power[t] - power[t + 1] - unit.ramp_down, unit.pmax)
    elif not last:
        gradient += weights.last_output * _push(power[t] - unit.shutdown_limit, unit.pmax)
    return gradient
