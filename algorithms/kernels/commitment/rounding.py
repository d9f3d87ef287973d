"""From a network's raw outputs to a schedule, with a measure of how much had to change."""

import numpy as np

from algorithms.kernels.dispatch.by_period import Dispatch
from algorithms.kernels.dispatch.sweep import rebalance, sweep
from algorithms.kernels.problem import Problem


def read_commitment(problem: Problem, raw: np.ndarray) -> np.ndarray:
    """A unit is on where its raw output is nearer to pmin than to 0, and more than a trace."""
    return np.ascontiguousarray(
        raw > np.maximum(problem.units["pmin"] / 2, problem.units["pmax"] / 100)[:, None]
    )


def nearest_dispatch(problem: Problem, on: np.ndarray, raw: np.ndarray) -> Dispatch:
    """Clip the outputs to their limits and ramps, and share out the imbalance. Costs play no part."""

    def clipped(t: int, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        power, demand = raw[:, t].copy(), problem.periods["low"][t]
        rebalance(power, low, high, demand)
        return power

    return sweep(problem, on, clipped)


def repair_metrics(
    read: np.ndarray, raw: np.ndarray, on: np.ndarray, power: np.ndarray
) -> dict[str, float]:
    moved = float(np.abs(power - raw).sum())
    return {
        "repaired_cells": int((read != on).sum()),
        "repaired_mwh": moved,
        "repaired_share": moved / max(float(power.sum()), 1e-9),
    }
