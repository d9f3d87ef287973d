"""Dispatch of a given commitment, for convex costs."""

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.dispatch.by_period import Dispatch, dispatch_period, dispatch_periods
from algorithms.kernels.dispatch.joint import JointDispatch, slow_cells
from algorithms.kernels.dispatch.sweep import sweep
from algorithms.kernels.envelope import envelope_of, keeps_own_limits, misses_of
from algorithms.kernels.highs.run import OutOfTime
from algorithms.kernels.overtime import Overtime
from algorithms.kernels.problem import Problem
from algorithms.kernels.tolerances import EPSILON_MW

SWEEPING_SECONDS = 0.05
"""The time for a dispatch without an LP, when the deadline has cut the LP short."""


def exact_dispatch(problem: Problem, on: np.ndarray, context: Context | None = None) -> Dispatch:
    """The cheapest outputs; or, if the commitment cannot serve the load, the nearest to doing so.

    Past the context's deadline the outputs still keep their ramps, but may be dearer. A path that
    contradicts its own unit's limits has no legal outputs, and gets some that break those limits.
    """
    if context is None:
        context = Context()
    envelope = envelope_of(problem, on)
    power = dispatch_periods(problem, envelope)
    apart = Dispatch(power, misses_of(problem, on, envelope, power))
    if not slow_cells(problem, on).any() or (envelope.low > envelope.high + EPSILON_MW).any():
        return apart
    if keeps_own_limits(problem, on, envelope, power) and not apart.misses.total():
        return apart  # A relaxation's optimum that is feasible is the optimum.
    try:
        joint = JointDispatch(problem, on, envelope, context)
        cheapest = joint.cheapest()
        power = joint.nearest() if cheapest is None else cheapest
    except OutOfTime:
        return quick_dispatch(problem, on, Overtime(context, SWEEPING_SECONDS))
    return Dispatch(power, misses_of(problem, on, envelope, power))


def quick_dispatch(problem: Problem, on: np.ndarray, context: Context) -> Dispatch:
    """One period after another, each within the ramps from the one before. It needs no LP."""
    capacity = envelope_of(problem, on).ceiling.sum(axis=0)

    def cheapest(t: int, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        return dispatch_period(problem, t, low, high, capacity[t])

    return sweep(problem, on, cheapest, context)
