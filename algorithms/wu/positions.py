"""Turns a particle's position into a schedule, and prices it. That is one evaluation."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.commitment.paths import can_stop, keep_minimum_times
from algorithms.kernels.commitment.priority import committed_range
from algorithms.kernels.costs import (
    missing_power,
    period_cost,
    running_cost,
    startup_cost,
    switching_cost,
)
from algorithms.kernels.problem import Problem
from algorithms.wu.candidates import PriorityList
from algorithms.wu.search_space import STAND_INS, Space, same_path

NO_UNIT = -1


class Reference(NamedTuple):
    """Ref(p, u), with a copy to try changes on."""

    on: np.ndarray
    trial: np.ndarray
    costs: np.ndarray
    """Of each period."""


def reference_of(problem: Problem, on: np.ndarray) -> Reference:
    """Make `on` the reference. The search then changes it in place."""
    priced = [period_cost(problem, on, t) for t in range(on.shape[1])]
    return Reference(on, trial=on.copy(), costs=np.array([cost for cost, _ in priced]))


@kernel
def price_position(
    problem: Problem,
    plist: PriorityList,
    ref: Reference,
    space: Space,
    position: np.ndarray,
    shed: bool,
    keep: bool,
) -> float:
    """Ψ(X) − Ψ(Ref) for the schedule that a particle stands for. With `keep`, it becomes Ref.

    The schedule is built in `ref.trial`, which equals `ref.on` before and after. Only the units
    that were `touched` and the periods that `changed` are priced.
    """
    on, trial, costs = ref
    count, horizon = on.shape
    touched = np.zeros(count, np.bool_)
    touched[space.unit] = True
    for t in range(horizon):
        trial[space.unit, t] = space.path[t]

    if len(space.candidates):
        _take_candidates(problem, ref, space, position, touched)
    else:
        _start_stand_ins(problem, plist, ref, space, position, touched)

    changed = np.zeros(horizon, np.bool_)
    for i in range(count):
        if touched[i]:
            for t in range(horizon):
                changed[t] |= trial[i, t] != on[i, t]

    change = 0.0
    for t in range(horizon):
        if changed[t]:
            if shed:
                cost = _shed(problem, plist, trial, t, touched)
            else:
                cost, _ = period_cost(problem, trial, t)
            change += cost - costs[t]
            if keep:
                costs[t] = cost
    for i in range(count):
        if touched[i]:
            change += switching_cost(problem, trial, i) - switching_cost(problem, on, i)
            for t in range(horizon):
                if keep:
                    on[i, t] = trial[i, t]
                else:
                    trial[i, t] = on[i, t]
    return change


@kernel
def _take_candidates(
    problem: Problem, ref: Reference, space: Space, position: np.ndarray, touched: np.ndarray
) -> None:
    """Give each period the candidate that its coordinate picks, and then keep the minimum times."""
    for k, t in enumerate(space.periods):
        pick = int(position[k] * space.sizes[k])
        for i in range(len(touched)):
            ref.trial[i, t] = space.candidates[k, pick, i]
            touched[i] |= ref.trial[i, t] != ref.on[i, t]
    for i in range(len(touched)):
        if touched[i]:
            keep_minimum_times(problem, i, ref.trial[i])


@kernel
def _start_stand_ins(
    problem: Problem,
    plist: PriorityList,
    ref: Reference,
    space: Space,
    position: np.ndarray,
    touched: np.ndarray,
) -> None:
    """Start the position's picks, and then the list's, until each period is covered."""
    trial = ref.trial
    for k, t in enumerate(space.periods):
        size = space.sizes[k]
        if size == 0:
            continue
        for attempt in range(STAND_INS + size):
            floor, capacity = committed_range(problem, trial, t)
            short, _ = missing_power(problem, t, floor, capacity)
            if not short:
                break
            if attempt < STAND_INS:
                pick = int(position[k * STAND_INS + attempt] * size)
            else:
                pick = attempt - STAND_INS
            i = _idle_twin(plist, ref, space.stand_ins[k, min(pick, size - 1)], t, space.scope)
            if i != NO_UNIT:
                trial[i, t] = True
                touched[i] = True
                keep_minimum_times(problem, i, trial[i])


@kernel
def _idle_twin(plist: PriorityList, ref: Reference, i: int, t: int, scope: tuple[int, int]) -> int:
    """The unit, or else a twin, that the trial has not started in t."""
    for other in range(i, len(ref.on)):
        if plist.kinds[other] != plist.kinds[i] or ref.trial[other, t]:
            continue
        if same_path(ref.on, other, i, scope):
            return other
    return NO_UNIT


@kernel
def _shed(
    problem: Problem, plist: PriorityList, on: np.ndarray, t: int, touched: np.ndarray
) -> float:
    """Ours: stop the spare unit that saves most, price the period again, and go on while any saves.

    `decommit_excess` is another rule: it stops units in list order, all at one price.
    Mark the stopped units as `touched`, and return the period's cost.
    """
    while True:
        cost, price = period_cost(problem, on, t)
        floor, capacity = committed_range(problem, on, t)
        best = NO_UNIT
        most = 0.0
        for i in plist.order:
            if not on[i, t]:
                continue
            unit = problem.units[i]
            short, _ = missing_power(problem, t, floor - unit.pmin, capacity - unit.pmax)
            if short or not can_stop(problem, on, i, t):
                continue
            saving = running_cost(problem, i, price) - _stopping_cost(problem, on, i, t)
            if saving > most:
                best = i
                most = saving
        if best == NO_UNIT:
            return cost
        on[best, t] = False
        touched[best] = True


@kernel
def _stopping_cost(problem: Problem, on: np.ndarray, i: int, t: int) -> float:
    """What a running unit's starts and stops cost more if it is off in period t.

    Only the rests next to t matter: `before` and `after` are their lengths, and 0 if it runs
    there. Off in t, it has one rest that joins them. A rest before t is counted no further than
    to the coldest start.
    """
    unit = problem.units[i]
    horizon = on.shape[1]
    coldest = max(problem.steps[unit.end_step - 1].lag, 1)
    before = 0
    while before < min(coldest, t) and not on[i, t - before - 1]:
        before += 1
    if before == t and unit.initial_status < 0:
        before -= unit.initial_status
    after = 0
    while t + after + 1 < horizon and not on[i, t + after + 1]:
        after += 1
    restarts = t + after + 1 < horizon

    change = -startup_cost(problem, i, before) if before else unit.shutdown_cost
    if restarts:
        change += startup_cost(problem, i, before + 1 + after)
    if after:
        change -= unit.shutdown_cost
    if after and restarts:
        change -= startup_cost(problem, i, after)
    return change
