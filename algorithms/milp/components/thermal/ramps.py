"""Ramps, and the reserve that they leave a unit."""

from typing import NamedTuple

import numpy as np

from algorithms.kernels.highs.linear import ABSENT, LinearModel, Term, earlier
from algorithms.kernels.problem import DELIVERABLE, FIXED, RAMP
from algorithms.milp.components.thermal.limits import EVERYWHERE, Limits, Room, rooms
from algorithms.milp.components.thermal.switching import Switching
from algorithms.milp.groups import Groups


class Capacity(NamedTuple):
    """Output plus reserve, above pmin."""

    terms: list[Term]
    top: np.ndarray
    """Its variable, where it needs one."""
    held_by_ramp: np.ndarray
    """The variables whose sum may rise by one ramp: with the reserve, if that is deliverable."""


def add_capacity(
    model: LinearModel, groups: Groups, switching: Switching, segments: np.ndarray, limits: Limits
) -> Capacity:
    """Where one bound sets a cell's capacity, that bound stands in for a variable."""
    rule = groups.problem.reserve_rule
    holds_reserve = (groups.problem.status != FIXED) & (groups.high > 0)
    slow = limits.up < limits.span
    bounds: tuple[Room, ...]
    if rule == DELIVERABLE:
        if not groups.problem.stop_caps_reserve:
            limits = limits._replace(stop=limits.span)
        bounds = rooms(switching, limits, np.zeros_like(limits.span), limits.span, look_ahead=False)
        has_variable = holds_reserve & (slow | bounds[1].where)
    else:
        bounds = (Room(EVERYWHERE, [(limits.span, switching.on)]),)
        has_variable = holds_reserve & slow & (rule == RAMP)

    top = model.variables(has_variable, 0.0, limits.span * groups.high)
    model.rows(has_variable, (1, top), (-1, segments), low=0)
    for room in bounds:
        model.rows(has_variable & room.where, (-1, top), *room.terms, low=0)
    if rule == RAMP:
        model.rows(has_variable, (1, top), (-1, segments), (-limits.up, switching.on), high=0)

    terms: list[Term] = [(1, top), (np.where(holds_reserve, 0.0, 1.0), segments)]
    by_its_bound = holds_reserve & ~has_variable
    for coefficients, variables in bounds[0].terms:
        terms.append((np.where(by_its_bound, coefficients, 0.0), variables))

    with_reserve = has_variable & (rule == DELIVERABLE)
    held_top = np.where(with_reserve, top, ABSENT)
    held_segments = np.where(with_reserve, ABSENT, segments)
    return Capacity(terms, top, np.concatenate([held_top[None], held_segments]))


def add_ramps(
    model: LinearModel,
    groups: Groups,
    switching: Switching,
    segments: np.ndarray,
    held_by_ramp: np.ndarray,
    limits: Limits,
) -> None:
    """A unit that starts or stops is held by its start-up or shut-down limit instead."""
    units = groups.problem.units[:, None]
    on, start, stop = switching
    first_period = np.arange(on.shape[1]) == 0
    knows_initial = (units["initial_status"] > 0) & ~np.isnan(units["initial_power"])
    initial = np.where(first_period & knows_initial, units["initial_power"] - units["pmin"], 0.0)
    tied = (~first_period | knows_initial) & (groups.high > 0)

    rise = (1, held_by_ramp), (-1, earlier(segments))
    allowed_rise = (-limits.up, on), (limits.up - limits.start, start)
    model.rows(tied & (limits.up < limits.span), *rise, *allowed_rise, high=initial)

    # Units on in both periods are those on now, less those that have just started.
    fall = (1, earlier(segments)), (-1, segments)
    allowed_fall = (-limits.down, on), (limits.down, start), (-limits.stop, stop)
    model.rows(tied & (limits.down < limits.span), *fall, *allowed_fall, high=-initial)
