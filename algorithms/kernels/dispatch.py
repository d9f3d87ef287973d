"""Exact dispatch of a given commitment, for convex costs."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.costs import output_at_price
from algorithms.kernels.envelope import Envelope, Misses, envelope_of, misses_of, previous
from algorithms.kernels.linear import ABSENT, LinearModel, earlier
from algorithms.kernels.problem import DELIVERABLE, EPSILON_MW, RAMP, Problem

MOST_REFINEMENTS = 40


class Dispatch(NamedTuple):
    power: np.ndarray
    misses: Misses
    prices: np.ndarray | None = None
    """The cost of one more MW of demand in each period."""


def exact_dispatch(problem: Problem, on: np.ndarray) -> Dispatch:
    """The cheapest outputs; or, if the commitment cannot serve the load, those that miss it by least."""
    envelope = envelope_of(problem, on)
    power, prices = _dispatch_periods(problem, on, envelope)
    relaxed = Dispatch(power, misses_of(problem, on, envelope, power), prices)
    # Periods are independent unless a ramp ties them, and a relaxation's feasible optimum is the optimum.
    if not _slow(problem, on).any() or (_keeps_ramps(problem, on, power) and not relaxed.misses.total()):
        return relaxed
    return _dispatch_jointly(problem, on, envelope) or relaxed


@kernel
def _dispatch_periods(problem: Problem, on: np.ndarray, envelope: Envelope) -> tuple[np.ndarray, np.ndarray]:
    """Equal marginal cost in each period, by bisection on the price."""
    count, periods = on.shape
    power, prices = np.zeros(on.shape), np.zeros(periods)
    below, above, trial = np.empty(count), np.empty(count), np.empty(count)
    for t in range(periods):
        period = problem.periods[t]
        floor = top = capacity = 0.0
        for i in range(count):
            below[i], above[i] = min(envelope.low[i, t], envelope.high[i, t]), envelope.high[i, t]
            floor, top, capacity = floor + below[i], top + above[i], capacity + envelope.ceiling[i, t]
        unpaid = _supply(problem, envelope, t, 0.0, trial)  # Above `low` only if marginal costs are negative.
        target = max(period.low, min(unpaid, period.high, capacity - period.reserve))
        target = min(max(target, floor), top)
        cheap, dear = problem.offers[0].price - 1.0, problem.offers[-1].price + 1.0
        # At a corner any price in a range would do: take the next MW's, or the last MW's if there is no next.
        probe = min(target + EPSILON_MW / 100, top - EPSILON_MW / 100)
        for _ in range(52):
            price = (cheap + dear) / 2
            total = _supply(problem, envelope, t, price, trial)
            if total < probe:
                cheap, floor, below, trial = price, total, trial, below
            else:
                dear, top, above, trial = price, total, trial, above
        share = min(max((target - floor) / (top - floor), 0.0), 1.0) if top > floor else 0.0
        for i in range(count):
            power[i, t] = below[i] + share * (above[i] - below[i])
        curtailing = target > period.low + EPSILON_MW
        prices[t] = min(dear, 0.0) if curtailing else dear
    return power, prices


@kernel
def _supply(problem: Problem, envelope: Envelope, t: int, price: float, outputs: np.ndarray) -> float:
    total = 0.0
    for i in range(len(outputs)):
        low, high = envelope.low[i, t], envelope.high[i, t]
        outputs[i] = min(max(output_at_price(problem, i, price), low), high) if low < high else high
        total += outputs[i]
    return total


def _slow(problem: Problem, on: np.ndarray) -> np.ndarray:
    units = problem.units
    return on & (np.minimum(units["ramp_up"], units["ramp_down"]) < units["pmax"] - units["pmin"])[:, None]


def _keeps_ramps(problem: Problem, on: np.ndarray, power: np.ndarray) -> bool:
    rise = (power - previous(power)) * (on & previous(on))
    excess = np.maximum(rise - problem.units["ramp_up"][:, None], -rise - problem.units["ramp_down"][:, None])
    return bool((excess <= EPSILON_MW).all())


def _dispatch_jointly(problem: Problem, on: np.ndarray, envelope: Envelope) -> Dispatch | None:
    """All periods as one LP, or None if a unit's own limits contradict its path."""
    if (envelope.low > envelope.high + EPSILON_MW).any():
        return None
    model, periods = LinearModel(), problem.periods
    every = np.ones(len(periods), dtype=bool)
    segments = problem.segments[problem.units["first_segment"]]
    single = (problem.units["end_segment"] - problem.units["first_segment"] == 1)[:, None]
    linear = (segments["slope"] - 2 * segments["curvature"] * segments["start"])[:, None]
    power = model.variables(on, np.minimum(envelope.low, envelope.high), envelope.high, linear * single)
    _add_segments(model, problem, on & ~single, power)
    spare, static = _add_ramps(model, problem, on, envelope, power)
    slack = short, surplus, unreserved = model.variables(np.tile(every, (3, 1)), high=0.0)
    balance = model.rows(every, (1, power), (1, short), (-1, surplus), low=periods["low"], high=periods["high"])
    wanted = periods["reserve"] - (envelope.ceiling * static).sum(axis=0)
    model.rows(every, (1, spare), (-1.0 * static, power), (1, unreserved), low=wanted)

    prices = None
    if _solve_with_tangents(model, on, envelope, power, segments["curvature"][:, None]):
        prices = model.duals()[balance]
    else:
        model.clear_costs()
        model.bound(slack, 0.0, np.inf)
        model.price(slack, [[2.0], [2.0], [1.0]])  # Give up reserve before load.
        if not model.solve():
            return None
    outputs = model.values()[power]
    return Dispatch(outputs, misses_of(problem, on, envelope, outputs), prices)


def _add_segments(model: LinearModel, problem: Problem, cells: np.ndarray, power: np.ndarray) -> None:
    units, terms = problem.units, []
    for k in range((units["end_segment"] - units["first_segment"]).max()):
        index = units["first_segment"] + k
        segment = problem.segments[np.minimum(index, units["end_segment"] - 1)][:, None]
        present = cells & (index < units["end_segment"])[:, None]
        terms.append((-1, model.variables(present, 0.0, segment["width"], segment["slope"])))
    model.rows(cells, (1, power), *terms, low=units["pmin"][:, None], high=units["pmin"][:, None])


def _add_ramps(
    model: LinearModel, problem: Problem, on: np.ndarray, envelope: Envelope, power: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return reserve variables where a ramp limits reserve, and the cells whose reserve is ceiling less output."""
    ramp_up, ramp_down = problem.units["ramp_up"][:, None], problem.units["ramp_down"][:, None]
    tied = _slow(problem, on) & previous(on)
    model.rows(tied, (1, power), (-1, earlier(power)), low=-ramp_down, high=ramp_up)
    if problem.reserve_rule == DELIVERABLE:
        limited = tied & (previous(envelope.low) + ramp_up < envelope.ceiling)
        spare = model.variables(limited)
        model.rows(limited, (1, spare), (1, power), (-1, earlier(power)), high=ramp_up)
    else:
        limited = on & (envelope.low + ramp_up < envelope.ceiling) & (problem.reserve_rule == RAMP)
        spare = model.variables(limited, high=ramp_up)
    model.rows(limited, (1, spare), (1, power), high=envelope.ceiling)
    return spare, on & ~limited


def _solve_with_tangents(
    model: LinearModel, on: np.ndarray, envelope: Envelope, power: np.ndarray, curvature: np.ndarray
) -> bool:
    """Carry each quadratic term by its tangents, adding more where the solution still lies below the curve."""
    square = model.variables(on & (curvature > 0), cost=1.0)
    loose = square != ABSENT
    points = [envelope.low, (envelope.low + envelope.high) / 2, envelope.high]
    for _ in range(MOST_REFINEMENTS):
        for point in points:
            model.rows(loose, (1, square), (-2 * curvature * point, power), low=-curvature * point**2)
        if not model.solve():
            return False
        values = model.values()
        points = [values[power]]
        loose = (square != ABSENT) & (curvature * points[0] ** 2 - values[square] > 1e-6)
        if not loose.any():
            break
    return True
