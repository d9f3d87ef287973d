"""Marginal prices of a commitment with convex costs.

A period's price is the rate at which the least cost rises with its demand. Where the commitment can
serve no more, it is the rate at which that cost falls with less demand. Where demand can move
neither way there is no price, and the figure is NaN.
"""

from typing import NamedTuple

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.dispatch.by_period import dispatch_periods
from algorithms.kernels.dispatch.joint import JointDispatch, slow_cells
from algorithms.kernels.envelope import Envelope, envelope_of
from algorithms.kernels.problem import Problem
from algorithms.kernels.tolerances import EPSILON_MW


class PricedDispatch(NamedTuple):
    """The cheapest outputs, and each period's price in the case's currency."""

    power: np.ndarray
    prices: np.ndarray


def priced_dispatch(problem: Problem, on: np.ndarray, context: Context) -> PricedDispatch | None:
    """None if ramps leave the commitment no exact dispatch. It may raise `OutOfTime`."""
    envelope = envelope_of(problem, on)
    if not slow_cells(problem, on).any():
        power = dispatch_periods(problem, envelope)
        return PricedDispatch(power, _prices_apart(problem, envelope, power) * problem.money)
    joint = JointDispatch(problem, on, envelope, context)
    cheapest = joint.cheapest()
    return None if cheapest is None else PricedDispatch(cheapest, joint.prices())


def _prices_apart(problem: Problem, envelope: Envelope, power: np.ndarray) -> np.ndarray:
    """The prices where no ramp ties one period to another."""
    periods = problem.periods
    output = power.sum(axis=0)
    next_mw, last_mw = _marginal_costs(problem, envelope, power)
    reserve_is_tight = envelope.ceiling.sum(axis=0) - output < periods["reserve"] + EPSILON_MW
    next_mw[reserve_is_tight] = np.inf

    # Renewables are free: curtailed ones can give the next MW, and running ones can drop the last.
    curtailed = output > periods["low"] + EPSILON_MW
    curtailable = output < periods["high"] - EPSILON_MW
    next_mw[curtailed] = np.minimum(next_mw[curtailed], 0.0)
    last_mw[curtailable] = np.maximum(last_mw[curtailable], 0.0)
    fallback = np.where(last_mw > -np.inf, last_mw, np.nan)
    return np.where(next_mw < np.inf, next_mw, fallback)


def _marginal_costs(
    problem: Problem, envelope: Envelope, power: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """In each period: the cheapest MW that a unit can add, and the dearest that one can give up."""
    segments = problem.segments[:, None]
    unit = problem.segments["unit"]
    filled = np.clip(power[unit] - segments["start"], 0.0, segments["width"])
    marginal = segments["slope"] + 2 * segments["curvature"] * filled
    unit_can_rise = power < envelope.high - EPSILON_MW
    unit_can_fall = power > envelope.low + EPSILON_MW
    can_rise = unit_can_rise[unit] & (filled < segments["width"] - EPSILON_MW)
    can_fall = unit_can_fall[unit] & (filled > EPSILON_MW)
    next_mw = marginal.min(axis=0, where=can_rise, initial=np.inf)
    last_mw = marginal.max(axis=0, where=can_fall, initial=-np.inf)
    return next_mw, last_mw
