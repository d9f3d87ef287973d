"""The network of section 3, and its Euler steps.

It has a layer for each period, a row for each unit, and a column for each block of the load.
"""

import numpy as np

from algorithms.compiled import kernel
from algorithms.gao.energy import SOFTNESS, TINY_MW, Activity, Network, fill_gradient
from algorithms.kernels.problem import Problem

MAX_PULL = 2.0
"""The most that all terms but E1 may pull on a neuron, so that an Euler step stays short."""
MAX_INPUT = 6.0
"""A neuron is 0 or 1 to five digits here. Further out, it would only take longer to come back."""
STATUS_WIDTH = 0.1
"""The u_v of eq. 5, in blocks. With no block or with one, a status is within 1% of 0 or of 1."""


def block_counts(problem: Problem, block_mw: float) -> np.ndarray:
    """Eq. 3: the whole blocks in each period's load. A smaller load is one block."""
    return np.maximum(problem.periods["low"] / block_mw, 1).astype(np.int64)


def whole_blocks(problem: Problem, network: Network) -> np.ndarray:
    """Table 1: each unit's output when every block goes to the strongest neuron of its column."""
    power = np.zeros(network.power.shape)
    for t, blocks in enumerate(network.blocks):
        available = np.flatnonzero(network.high[:, t] > 0)
        if not len(available):
            continue
        winners = available[network.inputs[t, available, :blocks].argmax(axis=0)]
        block_mw = max(problem.periods["low"][t], 0.0) / blocks
        power[:, t] = block_mw * np.bincount(winners, minlength=len(power))
    return power


@kernel
def euler_steps(
    problem: Problem, network: Network, steps: int, step_size: float, sharpness: float
) -> None:
    """Eq. 7 and 8: u ← u − Δt·∂E/∂v, `steps` times. `network.power` is left up to date.

    `sharpness` from 0 to 1 turns our form of a unit's status from a slope into a step. `gradient`
    holds ∂E/∂P for each unit and period, of all terms but E1.
    """
    periods, count, most_blocks = network.inputs.shape
    columns = np.empty((periods, most_blocks))
    status = np.empty((count, periods))
    status_slope = np.empty((count, periods))
    activity = Activity(columns, status, status_slope)
    gradient = np.empty((count, periods))
    _activate(problem, network, sharpness, activity)
    for _ in range(steps):
        fill_gradient(problem, network, activity, gradient)
        _descend(network, columns, gradient, step_size)
        _activate(problem, network, sharpness, activity)


@kernel
def _activate(problem: Problem, network: Network, sharpness: float, activity: Activity) -> None:
    """From the inputs, work out v = 1/(1 + e^(−2u)), and with it the power and the activity.

    Eq. 5's status is 1/(1 + e^(−(Σv − ½)/u_v)). Ours is tanh(P/width), and the width narrows from
    pmax towards pmin/2.
    """
    inputs = network.inputs
    power = network.power
    columns, status, status_slope = activity
    periods, count, _ = inputs.shape
    for t in range(periods):
        blocks = network.blocks[t]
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

            if network.low[i, t] > 0:
                status[i, t] = 1.0
                status_slope[i, t] = 0.0
            elif network.form.sharpen:
                unit = problem.units[i]
                width = unit.pmax + sharpness * (unit.pmin / 2 - unit.pmax)
                width = max(width, SOFTNESS * unit.pmax, TINY_MW)
                status[i, t] = np.tanh(power[i, t] / width)
                status_slope[i, t] = (1 - status[i, t] ** 2) / width
            else:
                width = max(STATUS_WIDTH * load / blocks, TINY_MW)
                status[i, t] = 1 / (1 + np.exp((0.5 - blocks_taken) / STATUS_WIDTH))
                status_slope[i, t] = status[i, t] * (1 - status[i, t]) / width


@kernel
def _descend(network: Network, columns: np.ndarray, gradient: np.ndarray, step_size: float) -> None:
    """One Euler step of every input, by its column's excess (E1) and its unit's gradient.

    Adding the same to every unit's gradient changes nothing where the columns sum to 1. A steady
    step takes off the mean, which spares E1 from holding up the whole price, and keeps within
    MAX_PULL and MAX_INPUT.
    """
    inputs = network.inputs
    power = network.power
    steady = network.form.steady_steps
    max_pull = MAX_PULL if steady else np.inf
    max_input = MAX_INPUT if steady else np.inf
    periods, count, _ = inputs.shape
    for t in range(periods):
        weighted = total = 0.0
        for i in range(count):
            weighted += gradient[i, t] * power[i, t]
            total += power[i, t]
        mean = weighted / max(total, TINY_MW) if steady else 0.0
        for i in range(count):
            pull = min(max(gradient[i, t] - mean, -max_pull), max_pull)
            for j in range(network.blocks[t]):
                change = step_size * (network.weights.columns * (columns[t, j] - 1) + pull)
                inputs[t, i, j] = min(max(inputs[t, i, j] - change, -max_input), max_input)
