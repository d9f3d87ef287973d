"""The model's outputs: fuel cost, limits around starts and stops, ramps and reserve. All are in MW above pmin."""

from typing import NamedTuple

import numpy as np

from algorithms.kernels.highs.linear import ABSENT, LinearModel, Term, earlier
from algorithms.kernels.problem import DELIVERABLE, FIXED, RAMP
from algorithms.milp.curves import Curves, curvature_of, rest_at
from algorithms.milp.groups import Groups
from algorithms.milp.switching import Switching, window

NARROW_MW = 0.1


class Output(NamedTuple):
    segments: np.ndarray
    """(segments, groups, periods)"""
    capacity: list[Term]
    """Adds up to output plus reserve."""
    fill: np.ndarray
    """The segments, or for a narrow one its filled share, which the solver knows more exactly."""
    mw_per_fill: np.ndarray
    passed_break: np.ndarray
    """For each inner break of a curve at which the slope falls: whether the output is beyond it."""


class _Limits(NamedTuple):
    """Each group's, none above its span."""

    span: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    up: np.ndarray
    down: np.ndarray
    min_up: np.ndarray


def add_output(model: LinearModel, groups: Groups, switching: Switching, curves: Curves) -> Output:
    problem, units = groups.problem, groups.problem.units[:, None]
    span = units["pmax"] - units["pmin"]
    unlimited = (
        units["startup_limit"] - units["pmin"],
        units["shutdown_limit"] - units["pmin"],
        units["ramp_up"],
        units["ramp_down"],
    )
    start, stop, up, down = (np.minimum(limit, span) for limit in unlimited)
    limits = _Limits(span, start, stop, up, down, units["min_up"])
    fuel = _add_fuel(model, groups, switching, curves, limits)
    segments = fuel.segments
    fixed = problem.status == FIXED
    level = np.nan_to_num(problem.fixed - units["pmin"]) * groups.sizes[:, None]
    model.rows(fixed, (1, segments), low=level, high=level)
    capacity, reach = _add_reserve(model, groups, switching, segments, limits)
    _add_ramps(model, groups, switching, segments, reach, limits)
    return Output(segments, capacity, fuel.fill, fuel.mw_per_fill, fuel.passed_break)


class _Fuel(NamedTuple):
    """The variables of the fuel curves, as `Output` describes them."""

    segments: np.ndarray
    fill: np.ndarray
    mw_per_fill: np.ndarray
    passed_break: np.ndarray


def _add_fuel(
    model: LinearModel, groups: Groups, switching: Switching, curves: Curves, limits: _Limits
) -> _Fuel:
    problem, on, breaks = groups.problem, switching.on, curves.breaks
    width = np.diff(breaks, axis=0)
    present = (width > 0) & (groups.high > 0)
    rise = np.diff(rest_at(problem, np.ascontiguousarray(breaks)), axis=0)
    slope = rise / np.where(width > 0, width, 1.0)
    narrow = present & (width < NARROW_MW)
    segments = model.variables(present, 0.0, width * groups.high, np.where(narrow, 0.0, slope))
    for k, segment in enumerate(segments):
        for room in _room(switching, limits, breaks[k], breaks[k + 1], look_ahead=True):
            model.rows(present[k] & room.where, (-1, segment), *room.terms, low=0)

    # The solver's tolerance would slip through a narrow segment, so its filled share carries its cost.
    shares = model.variables(narrow, 0.0, groups.high, rise)
    model.rows(narrow, (1, segments), (-width, shares), low=0, high=0)
    model.rows(narrow, (1, shares), (-1, on), high=0)
    fill = np.where(narrow, shares, segments)
    mw_per_fill = np.where(narrow, width, 1.0)
    passed_break = _fill_in_order(
        model, fill, width / mw_per_fill, slope, problem.units["convex"] == 1
    )

    # In perspective form a tangent also holds for a unit that is off, and for any number of equal ones.
    curvature, usable = (
        curvature_of(problem)[:, None],
        ~np.isnan(curves.tangents) & (groups.high > 0),
    )
    square = model.variables(usable.any(axis=0), cost=1.0)
    for point, where in zip(np.nan_to_num(curves.tangents), usable, strict=True):
        model.rows(
            where,
            (1, square),
            (-2 * curvature * point, segments),
            (curvature * point**2, on),
            low=0,
        )
    return _Fuel(segments, fill, mw_per_fill, passed_break)


def _fill_in_order(
    model: LinearModel, fill: np.ndarray, full: np.ndarray, slope: np.ndarray, convex: np.ndarray
) -> np.ndarray:
    """Where a non-convex curve's slope falls, a binary makes the dearer segment fill first."""
    present = fill[1:] != ABSENT
    falls = present & ~convex[:, None] & (np.diff(slope, axis=0) < 0)
    ordered = present & falls.any(axis=0)
    passed = model.variables(ordered, 0.0, 1.0, integer=falls)
    model.rows(ordered, (1, fill[:-1]), (-full[:-1], passed), low=0)
    model.rows(ordered, (1, fill[1:]), (-full[1:], passed), high=0)
    return np.where(falls, passed, ABSENT)


class _Room(NamedTuple):
    where: np.ndarray
    terms: list[Term]


def _room(
    switching: Switching, limits: _Limits, low: np.ndarray, high: np.ndarray, look_ahead: bool
) -> list[_Room]:
    """Upper bounds on the output from `low` to `high`: that width, less what a near start or stop rules out.

    The periods looked back and ahead add up to the minimum up time at most, so that one spell never pays twice.
    """
    on, start, stop = switching

    def lost(level: np.ndarray) -> np.ndarray:
        return high - np.clip(level, low, high)

    def periods_to_cross(first: np.ndarray, ramp: np.ndarray) -> np.ndarray:
        return np.ceil(
            np.minimum((limits.span - first) / np.maximum(ramp, 1e-9), limits.min_up)
        ).astype(int)

    single = limits.min_up == 1
    ahead = np.minimum(
        periods_to_cross(limits.stop, limits.down),
        np.maximum(limits.min_up // 2, 1) if look_ahead else 1,
    )
    back = np.minimum(
        periods_to_cross(limits.start, limits.up), np.maximum(limits.min_up - ahead, 1)
    )
    starts, stops = window(start, 0, back), window(stop, 1, ahead + 1, direction=-1)
    after_start = lost(limits.start + limits.up * np.arange(len(starts))[:, None, None])
    before_stop = lost(limits.stop + limits.down * np.arange(len(stops))[:, None, None])
    # A spell of one period has a start and a stop, and loses the larger of the two, not their sum.
    both = np.minimum(after_start[0], before_stop[0]) * single
    return [
        _Room(
            np.array(True), [(high - low, on), (-after_start, starts), (both - before_stop, stops)]
        ),
        _Room(both > 0, [(high - low, on), (both - after_start, starts), (-before_stop, stops)]),
    ]


def _add_reserve(
    model: LinearModel, groups: Groups, switching: Switching, segments: np.ndarray, limits: _Limits
) -> tuple[list[Term], np.ndarray]:
    """Return the terms of output plus reserve, and the variables that the ramp up must hold back."""
    problem, on = groups.problem, switching.on
    counts = (problem.status != FIXED) & (groups.high > 0)
    slow = limits.up < limits.span
    if problem.reserve_rule == DELIVERABLE:
        rooms = _room(switching, limits, np.zeros_like(limits.span), limits.span, look_ahead=False)
        own = counts & (slow | rooms[1].where)
    else:
        rooms = [_Room(np.array(True), [(limits.span, on)])]
        own = counts & slow & (problem.reserve_rule == RAMP)
    # Where a single bound sets output plus reserve, that bound stands in for a variable.
    top = model.variables(own)
    model.rows(own, (1, top), (-1, segments), low=0)
    for room in rooms:
        model.rows(own & room.where, (-1, top), *room.terms, low=0)
    if problem.reserve_rule == RAMP:
        model.rows(own, (1, top), (-1, segments), (-limits.up, on), high=0)
    capacity: list[Term] = [(1, top), (1.0 * ~counts, segments)]
    capacity += [
        (np.multiply(coefficients, counts & ~own), variables)
        for coefficients, variables in rooms[0].terms
    ]
    held = own & (problem.reserve_rule == DELIVERABLE)
    return capacity, np.concatenate(
        [np.where(held, top, ABSENT)[None], np.where(held, ABSENT, segments)]
    )


def _add_ramps(
    model: LinearModel,
    groups: Groups,
    switching: Switching,
    segments: np.ndarray,
    reach: np.ndarray,
    limits: _Limits,
) -> None:
    units, (on, start, stop) = groups.problem.units[:, None], switching
    first = np.arange(on.shape[1]) == 0
    known = (units["initial_status"] > 0) & ~np.isnan(units["initial_power"])
    initial = np.where(first & known, units["initial_power"] - units["pmin"], 0.0)
    tied = (~first | known) & (groups.high > 0)
    rise = (1, reach), (-1, earlier(segments)), (-limits.up, on), (limits.up - limits.start, start)
    model.rows(tied & (limits.up < limits.span), *rise, high=initial)
    # Units on in both periods are those on now, less those that have just started.
    fall = (
        (1, earlier(segments)),
        (-1, segments),
        (-limits.down, on),
        (limits.down, start),
        (-limits.stop, stop),
    )
    model.rows(tied & (limits.down < limits.span), *fall, high=-initial)
