"""Covers what ramps leave short, by running units for longer where that costs least.

A unit gives less than its pmax in the periods after a start and before a stop. The cheap remedy is
mostly to start a unit a little sooner, which a priority order cannot see. This is a greedy set
cover: the periods' missing MW are the elements, and a unit's longer paths are the sets.
"""

import numpy as np

from algorithms.compiled import kernel
from algorithms.interface import Context
from algorithms.kernels.commitment.paths import can_stop, keep_minimum_times
from algorithms.kernels.commitment.reach import (
    HIGH,
    LOW,
    Cover,
    accept,
    cover_of,
    fill_reach,
    judge,
    shortfall,
)
from algorithms.kernels.costs import output_at_price, period_cost
from algorithms.kernels.envelope import envelope_of, previous
from algorithms.kernels.problem import DELIVERABLE, OFF, Problem
from algorithms.kernels.tolerances import EPSILON_MW

DEAR_FACTOR = 3.0
"""Output is dear at this many times the highest marginal or average cost of any period."""
NO_UNIT = -1


def cover_ramps(problem: Problem, on: np.ndarray, spare: np.ndarray, context: Context) -> None:
    """Add periods to a legal commitment, in place, until none is short or no unit can help.

    `spare` is the reserve, perhaps with a margin. A unit is changed only to help a short period,
    never just to save money. At the deadline, the periods that are left stay short.
    """
    cover = cover_of(problem, on, spare)
    periods = range(on.shape[1])
    shorts = np.array([shortfall(problem, cover, t, False) for t in periods])
    if not shorts.any():
        return
    costs, cover.prices[:] = np.transpose([period_cost(problem, on, t) for t in periods])
    if problem.reserve_rule == DELIVERABLE:
        cover.spare[shorts > 0] += _dear_capacity(problem, cover, costs)[shorts > 0]

    given = on.copy()
    paid = np.zeros(len(on))
    # What is started for the worst period often covers its neighbours.
    for t in np.argsort(-shorts, kind="stable").tolist():
        if context.expired():
            break
        _cover_period(problem, cover, t, paid)
    for i in np.argsort(-paid, kind="stable").tolist():
        if (on[i] != given[i]).any():
            _take_back(problem, cover, i, given[i])


def _dear_capacity(problem: Problem, cover: Cover, costs: np.ndarray) -> np.ndarray:
    """Each period's capacity that is there only after dear output in the period before.

    A slow unit reaches its ceiling only from a high output. A period that is covered to the last
    MW would force that output on every unit, whatever it costs, so others are asked for instead.
    `costs` are the periods' fuel costs.
    """
    output = np.maximum(problem.periods["low"], cover.fleet[LOW])
    averages = costs / np.where(output > 0, output, np.inf)
    dear = DEAR_FACTOR * max(cover.prices.max(), averages.max())
    affordable = np.array([output_at_price(problem, i, dear) for i in range(len(cover.on))])

    low, _, ceiling = envelope_of(problem, cover.on)
    reached = np.maximum(affordable[:, None], previous(low)) + problem.units["ramp_up"][:, None]
    return np.where(previous(cover.on), (ceiling - reached).clip(0), 0.0).sum(axis=0)


@kernel
def _cover_period(problem: Problem, cover: Cover, t: int, paid: np.ndarray) -> None:
    """Take the path of least cost for each MW gained, again and again, while period t is short.

    A unit's rate seldom falls as others are started. So an old rate stands until it is the least,
    and is only then worked out again. `paid` adds up what each unit's changes cost.
    """
    if not shortfall(problem, cover, t, False):
        return
    rates = np.empty(len(cover.on))
    for i in range(len(rates)):
        rates[i] = _best_path(problem, cover, i, t)
    fresh = NO_UNIT
    while shortfall(problem, cover, t, False):
        i = int(rates.argmin())
        if rates[i] == np.inf:
            return
        if i == fresh:
            _, cost = judge(problem, cover, i)
            paid[i] += cost
            accept(cover, i)
            fresh = NO_UNIT
        else:
            rates[i] = _best_path(problem, cover, i, t)
            fresh = i


@kernel
def _best_path(problem: Problem, cover: Cover, i: int, t: int) -> float:
    """Find the unit's best way to help period t, leave it in `cover.path`, and return its rate.

    A way is a span of periods on around t. It begins as early as ramping up can call for, or at
    the unit's last stop, which saves a start. It ends likewise, or after the run of short periods.
    The best beginning is chosen first, and then the best end for it.
    """
    unit = problem.units[i]
    on = cover.on
    periods = on.shape[1]
    if problem.status[i, t] == OFF:
        return np.inf
    fill_reach(problem, i, on[i], cover.present)
    if cover.present[HIGH, t] >= unit.pmax:
        return np.inf

    # The span grows from what the unit runs at t, and at most until it joins the next spells.
    start, stop = _widened(on[i], t, t + 1, True) if on[i, t] else (t, t + 1)
    stopped, restarts = _widened(on[i], start, stop, False)
    short_until = t + 1
    while short_until < periods and shortfall(problem, cover, short_until, False):
        short_until += 1
    climb = _ramping_periods(unit.pmax - unit.startup_limit, unit.ramp_up, periods)
    descent = _ramping_periods(unit.pmax - unit.shutdown_limit, unit.ramp_down, periods)

    least = np.inf
    best_first = start
    best_end = stop
    for first in range(start, stopped - 1, -1):
        if first >= t - climb or first in (start, stopped):
            _propose(problem, cover, i, first, stop)
            rate = _rate(problem, cover, i, t)
            if rate < least:
                least = rate
                best_first = first
    for end in range(stop + 1, restarts + 1):
        if end <= t + 1 + descent or end in (short_until + 1, restarts):
            _propose(problem, cover, i, best_first, end)
            rate = _rate(problem, cover, i, t)
            if rate < least:
                least = rate
                best_end = end
    _propose(problem, cover, i, best_first, best_end)
    return least


@kernel
def _rate(problem: Problem, cover: Cover, i: int, t: int) -> float:
    """The tried path's cost for each MW gained; infinite if it does not help period t.

    Saving is no aim, so paths that cost nothing are ranked by their gain alone.
    """
    if shortfall(problem, cover, t, True) > shortfall(problem, cover, t, False) - EPSILON_MW:
        return np.inf
    gain, cost = judge(problem, cover, i)
    if gain <= EPSILON_MW:
        return np.inf
    return cost / gain if cost > 0 else -gain


@kernel
def _widened(path: np.ndarray, first: int, end: int, status: bool) -> tuple[int, int]:
    """This range of periods, with those next to it on either side that have this status."""
    while first > 0 and path[first - 1] == status:
        first -= 1
    while end < len(path) and path[end] == status:
        end += 1
    return first, end


@kernel
def _ramping_periods(mw: float, ramp: float, most: int) -> int:
    """How many periods it takes to move by so many MW."""
    if not mw > 0:
        return 0
    return max(int(np.ceil(min(mw / ramp, most))), 1)


@kernel
def _propose(problem: Problem, cover: Cover, i: int, first: int, end: int) -> None:
    """Try the unit's legal path that also runs from `first` up to `end`."""
    for t in range(len(cover.path)):
        cover.path[t] = cover.on[i, t] or first <= t < end
    keep_minimum_times(problem, i, cover.path)
    fill_reach(problem, i, cover.path, cover.trial)


@kernel
def _take_back(problem: Problem, cover: Cover, i: int, given: np.ndarray) -> None:
    """Undo the unit's change if later ones have made it needless, or else trim its ends."""
    on = cover.on
    periods = len(given)
    for t in range(periods):
        cover.path[t] = given[t]
    fill_reach(problem, i, on[i], cover.present)
    fill_reach(problem, i, cover.path, cover.trial)
    gain, _ = judge(problem, cover, i)
    if gain > -EPSILON_MW:
        accept(cover, i)
        return

    for step in range(2 * periods):
        t = min(step, 2 * periods - 1 - step)  # Forwards, and then backwards.
        if given[t] or not can_stop(problem, on, i, t):
            continue
        for s in range(periods):
            cover.path[s] = on[i, s] and s != t
        fill_reach(problem, i, cover.path, cover.trial)
        gain, cost = judge(problem, cover, i)
        if gain > -EPSILON_MW and cost < 0:
            accept(cover, i)
