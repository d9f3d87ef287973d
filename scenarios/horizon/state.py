"""All that the past decides about the periods to come."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenarios.case import Case
from scenarios.components.operation import Operation, operation_of
from scenarios.components.reserve import headroom
from scenarios.components.thermal.restrictions import OFF
from scenarios.components.thermal.unit import LONG_OFF
from scenarios.horizon.stores import first_levels
from scenarios.schedule import Schedule

LONG_ON = -LONG_OFF
ROUNDING_MW = 1e-6


class State(NamedTuple):
    """The state of each unit and store before a period."""

    period: int
    """Counted from 0, in the whole case."""
    status: np.ndarray
    """Periods on, or minus the periods off."""
    power: np.ndarray
    """The last output; NaN if it is unknown."""
    must_stay_on: np.ndarray
    """The last period counted on reserve that the unit cannot hold just before a stop."""
    levels: np.ndarray


def first_state(case: Case) -> State:
    fleet = case.fleet
    nobody = np.zeros(len(case.units), dtype=bool)
    return State(0, fleet.initial_status, fleet.initial_power, nobody, first_levels(case))


def unknown_state(case: Case, period: int) -> State:
    """Each unit has long been on at any output, unless it is still in its first minimum time."""
    fleet = case.fleet
    was_on = fleet.initial_status > 0
    spell = np.abs(fleet.initial_status) + period
    is_known = spell < np.where(was_on, fleet.min_up, fleet.min_down)
    status = np.where(is_known, np.where(was_on, spell, -spell), LONG_ON)
    unknown = np.full(len(status), np.nan)
    return first_state(case)._replace(period=period, status=status, power=unknown)


def guessed_state(case: Case, period: int) -> State:
    """A state that leaves a window as free as any one state can."""
    if period == 0:
        return first_state(case)
    state = unknown_state(case, period)
    is_out = (case.forced[:, period] == OFF) & (state.status == LONG_ON)
    return state._replace(status=np.where(is_out, LONG_OFF, state.status))


def state_after(case: Case, window: Case, begin: int, schedule: Schedule, kept: int) -> State:
    """The state once the first `kept` periods of a window's schedule have passed.

    The window's first period is `begin` of the whole case.
    """
    operation = operation_of(window, schedule)
    last = kept - 1
    on = operation.on[:, last]
    has_switched = operation.starts[:, last] | operation.stops[:, last]
    spell = np.where(has_switched, 1, operation.spell[:, last] + 1).clip(max=LONG_ON)
    goes_out = (case.forced[:, begin + kept : begin + kept + 1] == OFF).any(axis=1)
    will_stop = operation.stops[:, kept : kept + 1].any(axis=1) | goes_out
    levels = operation.arrays.get("level", np.empty((0, kept)))
    return State(
        period=begin + kept,
        status=np.where(on, spell, -spell),
        power=on * operation.power[:, last].clip(window.fleet.pmin, window.fleet.pmax),
        must_stay_on=_needed_for_reserve(window, operation, last, will_stop),
        levels=levels[:, last].clip(0),
    )


def _needed_for_reserve(
    window: Case, operation: Operation, t: int, is_planned: np.ndarray
) -> np.ndarray:
    """The units whose stop after period t would leave that period short of reserve.

    Deliverable reserve is held to the shut-down limit, and the next window cannot see that. Any
    spare reserve goes first to the stops that were planned, and then to those that need least.
    """
    if window.reserve_rule != "deliverable":
        return np.zeros(len(window.units), dtype=bool)
    if_staying = headroom(window, replace(operation, stops=np.zeros_like(operation.stops)))[:, t]
    room_to_stop = window.fleet.shutdown_limit - operation.power[:, t]
    if_stopping = np.minimum(if_staying, room_to_stop.clip(0))
    awarded = np.zeros(len(window.units))
    if "awards" in operation.arrays:
        awarded = operation.arrays["awards"][:, :, t].sum(axis=0)
    needed = (if_stopping < if_staying) & (awarded > if_stopping + ROUNDING_MW)

    loss = if_staying - if_stopping
    spare = (if_staying - awarded).clip(0).sum() - window.reserve[t]
    could_stop = (room_to_stop > -ROUNDING_MW) | is_planned
    for i in np.lexsort((loss, ~is_planned)):
        if not could_stop[i] or needed[i] or not loss[i]:
            continue
        if is_planned[i] or loss[i] <= spare + ROUNDING_MW:
            spare -= loss[i]
        else:
            needed[i] = True
    return needed & ~is_planned
