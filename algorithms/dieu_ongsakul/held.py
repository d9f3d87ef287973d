"""Dispatch by ALHN of a commitment that was made for another load."""

import numpy as np

from algorithms.kernels.dispatch.alhn import alhn_dispatch
from algorithms.kernels.envelope import envelope_of
from algorithms.kernels.problem import Problem, problem_of
from algorithms.kernels.tolerances import ROUNDING_MW
from scenarios import Case


def dispatch_held(case: Case, on: np.ndarray) -> np.ndarray | None:
    """ALHN's outputs; or None, unless it is certain that no others come closer to the load.

    Without ramps that is always certain. With them, ALHN cannot look far ahead, and it may give up
    load for reserve.
    """
    problem = problem_of(case)
    power = alhn_dispatch(problem, on).power
    if not problem.units["ramp_limited"].any():
        return power
    envelope = envelope_of(problem, on)
    output = power.sum(axis=0)
    missed = _imbalance(problem, output, output)
    unavoidable = _imbalance(problem, envelope.low.sum(axis=0), envelope.high.sum(axis=0))
    return power if (missed <= unavoidable + ROUNDING_MW).all() else None


def _imbalance(problem: Problem, least: np.ndarray, most: np.ndarray) -> np.ndarray:
    """The MW by which each period misses its load, at best, with an output in this range."""
    periods = problem.periods
    return np.maximum(periods["low"] - most, least - periods["high"]).clip(0)
