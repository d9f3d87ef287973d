"""Makes a commitment feasible by switching units in priority order. It need not be cheap."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.interface import Context
from algorithms.kernels.commitment.paths import all_legal, keep_minimum_times, nearest_path
from algorithms.kernels.commitment.priority import is_covered
from algorithms.kernels.costs import missing_power
from algorithms.kernels.dispatch.by_period import Dispatch
from algorithms.kernels.envelope import Envelope, Misses, envelope_of, fill_envelope
from algorithms.kernels.problem import FREE, Problem
from algorithms.kernels.tolerances import EPSILON_MW

MOST_ROUNDS = 30
ROUNDS_PER_URGENCY = 3
"""After this many rounds that still miss, the margins grow and reach one period further back."""
SURPLUS_WEIGHTS = (3.0, 1000.0, 0.3)
"""What a MW of surplus counts against a MW short, round by round, so either fault can give way."""
STOP = -1
"""In place of a lead: switch the unit off."""


def dispatch_with_repair(
    problem: Problem,
    on: np.ndarray,
    order: np.ndarray,
    dispatch: Callable[[Problem, np.ndarray], Dispatch],
    context: Context,
) -> Dispatch:
    """Repair `on` in place and dispatch it."""

    def meet(stricter: Problem) -> None:
        repair(stricter, on, order)

    repair_if_needed(problem, on, order)
    return dispatch_with_margins(problem, on, order, dispatch, meet, context)


def dispatch_with_margins(
    problem: Problem,
    on: np.ndarray,
    order: np.ndarray,
    dispatch: Callable[[Problem, np.ndarray], Dispatch],
    meet: Callable[[Problem], None],
    context: Context,
) -> Dispatch:
    """Dispatch a repaired commitment. Where ramps still make a period miss, add a margin there.

    `meet` changes `on` to suit a problem with such margins.
    """
    result = dispatch(problem, on)
    if not problem.units["ramp_limited"].any():
        return result
    for attempt in range(MOST_ROUNDS):
        if not result.misses.total() or context.expired():
            break
        before = on.copy()
        meet(_with_margins(problem, on, result.misses, attempt))
        repair(problem, on, order)
        if (on != before).any():
            result = dispatch(problem, on)
    return result


def repair_if_needed(problem: Problem, on: np.ndarray, order: np.ndarray) -> None:
    """The same as `repair`, which takes seconds to compile, and which many runs never need."""
    has_ramps = problem.units["ramp_limited"].any()
    if has_ramps or not all_legal(problem, on) or not is_covered(problem, on):
        repair(problem, on, order)


def _with_margins(problem: Problem, on: np.ndarray, misses: Misses, attempt: int) -> Problem:
    """A stricter problem, which the commitment fails even if ramps between periods are ignored."""
    envelope = envelope_of(problem, on)
    floor = envelope.low.sum(axis=0)
    capacity = envelope.ceiling.sum(axis=0)
    urgency = 1 + attempt // ROUNDS_PER_URGENCY

    # With more units just before a miss, slow ones can be where they need to be.
    wanted = misses.short.copy()
    for lead in range(1, urgency):
        wanted[:-lead] += misses.surplus[lead:] + misses.short[lead:]
    wanted[:-urgency] += misses.surplus[urgency:]

    periods = problem.periods.copy()
    held = capacity - np.maximum(periods["low"], floor)
    periods["reserve"] = np.where(wanted > 0, held + urgency * wanted, periods["reserve"])
    if attempt % 2:  # Every other round also asks for fewer units where there is a surplus.
        periods["high"] = np.where(misses.surplus > 0, floor - misses.surplus, periods["high"])
    return problem._replace(periods=periods)


class _Totals(NamedTuple):
    """What the commitment under repair can give, kept up to date as units are switched."""

    envelope: Envelope
    """Only `low` and `ceiling` are kept up to date."""
    floor: np.ndarray
    """Each period's sum of `low`."""
    capacity: np.ndarray
    """Each period's sum of `ceiling`."""
    trial: Envelope
    """Room for the bounds of one proposed path."""


@kernel
def repair(problem: Problem, on: np.ndarray, order: np.ndarray) -> bool:
    """Make `on` legal and cover each period, in place. Say whether that succeeded.

    Each round visits the periods in turn. One that is short tries to start units from the front of
    `order`, and one in surplus tries to stop them from the back. A slow unit is tried with an ever
    longer lead, to ramp up in. A change stays if it lessens the misses of all periods together.
    """
    count, periods = on.shape
    for i in range(count):
        keep_minimum_times(problem, i, on[i])

    envelope = envelope_of(problem, on)
    floor = np.zeros(periods)
    capacity = np.zeros(periods)
    for i in range(count):
        for t in range(periods):
            floor[t] += envelope.low[i, t]
            capacity[t] += envelope.ceiling[i, t]
    trial = Envelope(np.empty(periods), np.empty(periods), np.empty(periods))
    totals = _Totals(envelope, floor, capacity, trial)

    path = np.empty(periods, np.bool_)
    idle_rounds = 0
    for attempt in range(MOST_ROUNDS):
        weight = SURPLUS_WEIGHTS[attempt % len(SURPLUS_WEIGHTS)]
        feasible = True
        moved = False
        for t in range(periods):
            for rank in range(count):
                short, surplus = missing_power(problem, t, floor[t], capacity[t])
                if not short and not surplus:
                    break
                feasible = False
                i = order[count - 1 - rank] if surplus else order[rank]
                unit = problem.units[i]
                leads = periods if unit.ramp_limited and not surplus else 1
                for lead in range(leads):
                    proposed = _propose(problem, on, i, t, STOP if surplus else lead, path)
                    if not proposed:
                        break
                    moved |= _accept_if_better(problem, on, i, path, totals, weight)
                    still_short, _ = missing_power(problem, t, floor[t], capacity[t])
                    if not still_short or envelope.ceiling[i, t] >= unit.pmax:
                        break
        idle_rounds = 0 if moved else idle_rounds + 1
        if feasible or idle_rounds == len(SURPLUS_WEIGHTS):
            return feasible
    return False


@kernel
def _propose(problem: Problem, on: np.ndarray, i: int, t: int, lead: int, path: np.ndarray) -> bool:
    """Write the unit's legal path with period t on, and `lead` periods before it to ramp up in.

    With the lead STOP, period t is off. Return False if there is nothing to gain.
    """
    unit = problem.units[i]
    if lead == STOP:
        if not on[i, t] or problem.status[i, t] != FREE:
            return False
        for s in range(len(path)):
            path[s] = on[i, s]
        path[t] = False
        nearest_path(problem, i, path, t)
        return True

    if on[i, t] and not unit.ramp_limited:
        return False
    if lead > 1:
        shorter_lead_suffices = unit.startup_limit + (lead - 1) * unit.ramp_up >= unit.pmax
        if lead > t or shorter_lead_suffices:
            return False
    last = t
    if lead > 0 and unit.shutdown_limit < unit.pmax:
        last = t + 1  # A stop right after t would hold the unit down in t.
    for s in range(len(path)):
        path[s] = on[i, s] or t - lead <= s <= last
    keep_minimum_times(problem, i, path)
    return True


@kernel
def _accept_if_better(
    problem: Problem, on: np.ndarray, i: int, path: np.ndarray, totals: _Totals, weight: float
) -> bool:
    """Give the unit this path if it lessens the sum of short + weight·surplus. Say if it does."""
    envelope, floor, capacity, trial = totals
    fill_envelope(problem, i, path, trial)
    change = 0.0
    for t in range(len(path)):
        lift = trial.low[t] - envelope.low[i, t]
        gain = trial.ceiling[t] - envelope.ceiling[i, t]
        if lift or gain:
            short, surplus = missing_power(problem, t, floor[t], capacity[t])
            new_short, new_surplus = missing_power(problem, t, floor[t] + lift, capacity[t] + gain)
            change += new_short - short + weight * (new_surplus - surplus)
    if change > -EPSILON_MW:
        return False
    for t in range(len(path)):
        floor[t] += trial.low[t] - envelope.low[i, t]
        capacity[t] += trial.ceiling[t] - envelope.ceiling[i, t]
        on[i, t] = path[t]
        envelope.low[i, t] = trial.low[t]
        envelope.ceiling[i, t] = trial.ceiling[t]
    return True
