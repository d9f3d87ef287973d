"""What a commitment can reach under ramps, and what another path of one unit would change."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.costs import fuel_cost, output_at_price, switching_cost
from algorithms.kernels.envelope import Envelope, fill_envelope
from algorithms.kernels.problem import DELIVERABLE, Problem
from algorithms.kernels.tolerances import EPSILON_MW

# The rows of a reach, which has a column for each period. The first three are an `Envelope`'s.
LOW = 0
HIGH = 1
CEILING = 2
RISE = 3
"""The most that output, with any reserve that ramps limit, can exceed the period before's."""
ROWS = 4

SURPLUS_WEIGHT = 1000.0
"""What a MW of surplus counts against a MW short. Running longer cannot take it away again."""


class Cover(NamedTuple):
    """The commitment under repair, and room to try a path of one of its units."""

    on: np.ndarray
    prices: np.ndarray
    """Each period's marginal cost before the repair, ramps aside."""
    spare: np.ndarray
    """The capacity that each period is to hold beyond its output."""
    fleet: np.ndarray
    """The sum of all units' reaches."""
    present: np.ndarray
    """The unit's reach on the path that it has."""
    trial: np.ndarray
    """Its reach on `path`."""
    path: np.ndarray


def cover_of(problem: Problem, on: np.ndarray, spare: np.ndarray) -> Cover:
    """The state for a repair that changes `on` in place. Its prices are not filled in yet."""
    periods = on.shape[1]
    fleet, present, trial = np.zeros((3, ROWS, periods))
    path = np.zeros(periods, dtype=bool)
    for i in range(len(on)):
        fill_reach(problem, i, on[i], present)
        fleet += present
    return Cover(on, np.zeros(periods), spare.copy(), fleet, present, trial, path)


@kernel
def fill_reach(problem: Problem, i: int, path: np.ndarray, reach: np.ndarray) -> None:
    """Write what the unit can give along this path."""
    fill_envelope(problem, i, path, Envelope(reach[LOW], reach[HIGH], reach[CEILING]))
    top = CEILING if problem.reserve_rule == DELIVERABLE else HIGH
    reach[RISE, 0] = 0.0
    for t in range(1, len(path)):
        reach[RISE, t] = reach[top, t] - reach[LOW, t - 1]
        if path[t] and path[t - 1]:
            reach[RISE, t] = min(reach[RISE, t], problem.units[i].ramp_up)


@kernel
def _total(cover: Cover, row: int, t: int, tried: bool) -> float:
    """The fleet's reach: as it is, or with the unit on the path that is `tried`."""
    if tried:
        return cover.fleet[row, t] + cover.trial[row, t] - cover.present[row, t]
    return cover.fleet[row, t]


@kernel
def shortfall(problem: Problem, cover: Cover, t: int, tried: bool) -> float:
    """The MW that any dispatch must miss in period t: of capacity, of output, or of its rise."""
    period = problem.periods[t]
    output = max(period.low, _total(cover, LOW, t, tried))
    short = output + cover.spare[t] - _total(cover, CEILING, t, tried)
    short = max(short, period.low - _total(cover, HIGH, t, tried))
    if t > 0:
        wanted = output + period.reserve if problem.reserve_rule == DELIVERABLE else output
        rise = wanted - problem.periods[t - 1].high
        short = max(short, rise - _total(cover, RISE, t, tried))
    return short if short > EPSILON_MW else 0.0


@kernel
def judge(problem: Problem, cover: Cover, i: int) -> tuple[float, float]:
    """By how many MW the tried path lessens the misses of all periods, and what it costs.

    The periods are taken backwards. `ready` is the output that the unit must have in one, to ramp
    up in time to what it covers later.
    """
    on, prices, _, fleet, present, trial, path = cover
    gain = ready = 0.0
    cost = _change_in_switching(problem, on, i, path)
    for t in range(len(path) - 1, -1, -1):
        same = path[t] == on[i, t] and ready <= 0
        for row in range(ROWS):
            same &= trial[row, t] == present[row, t]
        if same:
            continue
        covered = shortfall(problem, cover, t, False) - shortfall(problem, cover, t, True)
        room = problem.periods[t].high - fleet[LOW, t]
        lift = trial[LOW, t] - present[LOW, t]
        gain += covered - SURPLUS_WEIGHT * (max(lift - room, 0.0) - max(-room, 0.0))
        if path[t]:
            cost += _net_cost(problem, i, prices[t], max(trial[LOW, t], ready), trial[HIGH, t])
        if on[i, t]:
            cost -= _net_cost(problem, i, prices[t], present[LOW, t], present[HIGH, t])
        if covered > 0:
            ready = max(ready, min(present[CEILING, t] + covered, trial[CEILING, t]))
        ready = ready - problem.units[i].ramp_up if path[t] else 0.0
    return gain, cost


@kernel
def _change_in_switching(problem: Problem, on: np.ndarray, i: int, path: np.ndarray) -> float:
    """What the unit's starts and stops would cost more on this path."""
    before = switching_cost(problem, on, i)
    _swap(on[i], path)
    after = switching_cost(problem, on, i)
    _swap(on[i], path)
    return after - before


@kernel
def _swap(a: np.ndarray, b: np.ndarray) -> None:
    for t in range(len(a)):
        a[t], b[t] = b[t], a[t]


@kernel
def _net_cost(problem: Problem, i: int, price: float, low: float, high: float) -> float:
    """What a period on costs within these bounds, less the worth of its output at this price."""
    power = min(max(output_at_price(problem, i, price), low), high)
    return fuel_cost(problem, i, power) - price * power


@kernel
def accept(cover: Cover, i: int) -> None:
    """Give the unit the tried path."""
    for t in range(len(cover.path)):
        cover.on[i, t] = cover.path[t]
        for row in range(ROWS):
            cover.fleet[row, t] += cover.trial[row, t] - cover.present[row, t]
            cover.present[row, t] = cover.trial[row, t]
