"""Units whose limits and costs vary in time. Their own curves must cost nothing in the model."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from algorithms.kernels.highs.linear import LinearModel
from algorithms.milp.components.contribution import Contribution
from algorithms.milp.groups import Groups
from scenarios import Variation


def add_variations(
    model: LinearModel,
    groups: Groups,
    on: np.ndarray,
    thermal: Contribution,
    varied: Mapping[int, Variation],
) -> Contribution:
    """Tie each output to its period's curve. Return `thermal`, less the reserve above it."""
    outputs, costs = _padded_curves(varied, on.shape)
    is_varied = np.zeros(on.shape, dtype=bool)
    is_varied[list(varied)] = True
    costs /= groups.problem.money
    model.price(on[is_varied], costs[0][is_varied])

    width = np.diff(outputs, axis=0)
    slope = np.diff(costs, axis=0) / np.where(width > 0, width, 1.0)
    segments = model.variables(width > 0, 0.0, width, slope)
    model.rows(width > 0, (1, segments), (-width, on), high=0)
    model.rows(is_varied, *thermal.supply, (-outputs[0], on), (-1, segments), low=0, high=0)

    derated = is_varied & (outputs[-1] < groups.problem.units["pmax"][:, None])
    unusable = model.variables(derated)
    reserve = [*thermal.reserve, (-1, unusable)]
    model.rows(derated, *thermal.supply, *reserve, (-outputs[-1], on), high=0)
    return replace(thermal, reserve=reserve)


def _padded_curves(
    varied: Mapping[int, Variation], shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Outputs and costs by point, unit and period, padded with the last point; 0 if not varied."""
    points = max(2, *(len(variation.outputs) for variation in varied.values()))
    outputs = np.zeros((points, *shape))
    costs = np.zeros((points, *shape))
    for row, variation in varied.items():
        taken = np.arange(points).clip(max=len(variation.outputs) - 1)
        outputs[:, row] = variation.outputs[taken]
        costs[:, row] = variation.costs[taken]
    return outputs, costs
