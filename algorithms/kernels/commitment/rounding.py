"""From a network's raw outputs to a schedule, with a measure of how much had to change."""

import numpy as np

from algorithms.kernels.dispatch.by_period import Dispatch
from algorithms.kernels.dispatch.sweep import rebalance, sweep
from algorithms.kernels.problem import Problem

TRACE_DIVISOR = 100
"""An output below pmax divided by this is a trace."""
LEAST_TOTAL_MWH = 1e-9
"""Keeps a share defined for a schedule with no output."""


def read_commitment(problem: Problem, raw: np.ndarray) -> np.ndarray:
    """A unit is on where its raw output is nearer to pmin than to 0, and more than a trace."""
    threshold = np.maximum(problem.units["pmin"] / 2, problem.units["pmax"] / TRACE_DIVISOR)
    return np.ascontiguousarray(raw > threshold[:, None])


def nearest_dispatch(problem: Problem, on: np.ndarray, raw: np.ndarray) -> Dispatch:
    """Clip the outputs to their limits and ramps, and share out the imbalance at any cost."""

    def clipped(t: int, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        power = raw[:, t].copy()
        rebalance(power, low, high, problem.periods["low"][t])
        return power

    return sweep(problem, on, clipped)


def repair_metrics(
    read: np.ndarray, raw: np.ndarray, on: np.ndarray, power: np.ndarray
) -> dict[str, float]:
    """How far a schedule lies from a network's `raw` outputs and the commitment `read` in them."""
    moved = float(np.abs(power - raw).sum())
    return {
        "repaired_cells": int((read != on).sum()),
        "repaired_mwh": moved,
        "repaired_share": moved / max(float(power.sum()), LEAST_TOTAL_MWH),
    }
