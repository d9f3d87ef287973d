"""Where a unit must run or stay off, given its restrictions, its initial state and its ramps."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.problem.tables import FIXED, OFF, ON, RAMP_LIMITS, Unschedulable
from algorithms.kernels.tolerances import EPSILON_MW, USABLE_UNIT_MW, WIDEST_UNIT_MW
from scenarios import Case

NO_CONFLICT = -1


class _Implied(NamedTuple):
    """What follows from one set of limits."""

    status: np.ndarray
    conflicts: np.ndarray
    """For each unit, a period in which it must both run and be off, or NO_CONFLICT."""


def loosened(units: np.ndarray, leeway: float) -> np.ndarray:
    """A copy whose ramp, start-up and shut-down limits are `leeway` MW wider."""
    units = units.copy()
    for name in RAMP_LIMITS:
        units[name] += leeway
    return units


def with_implied_status(
    case: Case, units: np.ndarray, fixed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The units, and each cell's status with what the initial state and the fixed outputs imply.

    A known output that misses a limit by less than the validator's tolerance must not force a unit
    to run, so such a unit's limits give way by that much.

    Raises:
        Unschedulable: If a unit would have to run in a period in which it must be off.
    """
    stated = np.where(np.isnan(fixed), case.forced, np.int8(FIXED))
    implied = _implied(units, stated, fixed)
    if units["ramp_limited"].any():
        strict = implied
        loose_units = loosened(units, USABLE_UNIT_MW)
        implied = _implied(loose_units, stated, fixed)
        gives_way = (implied.status != strict.status).any(axis=1)
        gives_way |= implied.conflicts != strict.conflicts
        gives_way |= _ramp_falls_just_short(units, fixed)
        units[gives_way] = loose_units[gives_way]
    if (implied.conflicts == NO_CONFLICT).all():
        return units, implied.status

    widest = _implied(loosened(units, WIDEST_UNIT_MW), stated, fixed)
    proven = bool((widest.conflicts != NO_CONFLICT).any())
    conflicts = widest.conflicts if proven else implied.conflicts
    i = int(np.argmax(conflicts != NO_CONFLICT))
    reason = f"{case.units[i].name} cannot keep its status, given its initial state and ramps"
    raise Unschedulable(f"period {conflicts[i] + 1}: {reason}", proven)


def _implied(units: np.ndarray, stated: np.ndarray, fixed: np.ndarray) -> _Implied:
    status = stated.copy()
    conflicts = _add_implied_status(units, status, fixed)
    return _Implied(status, conflicts)


def _ramp_falls_just_short(units: np.ndarray, fixed: np.ndarray) -> np.ndarray:
    """Which units need the tolerance of their ramps to get from one known output to the next."""
    just_short = np.zeros(len(units), dtype=bool)
    for i in np.flatnonzero(~np.isnan(fixed).all(axis=1)):
        unit = units[i]
        outputs = np.concatenate([[unit["initial_power"]], fixed[i]])
        known = np.flatnonzero(~np.isnan(outputs))
        rise_per_period = np.diff(outputs[known]) / np.diff(known)
        excess = np.maximum(rise_per_period - unit["ramp_up"], -rise_per_period - unit["ramp_down"])
        just_short[i] = ((excess > 0) & (excess <= USABLE_UNIT_MW)).any()
    return just_short


@kernel
def _add_implied_status(units: np.ndarray, status: np.ndarray, fixed: np.ndarray) -> np.ndarray:
    """Mark what minimum times and ramps force. Return each unit's conflict, or NO_CONFLICT."""
    conflicts = np.empty(len(units), np.int64)
    for i in range(len(units)):
        conflicts[i] = _imply_for_unit(units, i, status[i], fixed[i])
    return conflicts


@kernel
def _imply_for_unit(units: np.ndarray, i: int, status: np.ndarray, fixed: np.ndarray) -> int:
    """Mark one unit's row of `status`. Return a period in conflict, or NO_CONFLICT.

    A unit that begins off stays off for the rest of its minimum down time. Around each known
    output, it runs from `first` to `last`: for as long as it needs to climb there from its
    start-up limit, and to come down to its shut-down limit. Period -1 stands for the initial
    output.
    """
    unit = units[i]
    periods = len(status)
    if unit.initial_status < 0:
        for t in range(min(unit.min_down + unit.initial_status, periods)):
            if status[t] >= ON:
                return t
            status[t] = OFF

    for known in range(-1, periods):
        if known >= 0 and status[known] != FIXED:
            continue
        output = unit.initial_power if known < 0 else fixed[known]

        last = known
        falling = output
        while falling > unit.shutdown_limit + EPSILON_MW and last < periods:
            falling -= unit.ramp_down
            last += 1
        if known < 0 and unit.initial_status > 0:
            last = max(last, unit.min_up - unit.initial_status - 1)

        first = known
        climbing = output
        while first >= 0:
            limit = unit.startup_limit if first else unit.first_startup_limit
            if not climbing > limit + EPSILON_MW:
                break
            climbing -= unit.ramp_up
            first -= 1
        if known >= 0 and first < 0 and unit.initial_status < 0:
            return known

        for t in range(max(first, 0), min(last + 1, periods)):
            if status[t] == OFF:
                return t
            status[t] = max(status[t], ON)
    return NO_CONFLICT
