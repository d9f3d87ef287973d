"""Some periods of a long case as a case: a window, a seam, or a span for a bound."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from scenarios.adjust import fields_in_periods
from scenarios.case import Case
from scenarios.components.storage import Storage
from scenarios.components.thermal.restrictions import FREE, ON, Restriction, Status
from scenarios.components.thermal.unit import Unit
from scenarios.horizon.state import State, unknown_state
from scenarios.horizon.stores import continued_storage, open_storage, with_last_levels
from scenarios.schedule import Schedule


def window_of(case: Case, state: State, end: int) -> Case:
    """The periods from the state's to before `end`.

    A schedule that is valid here is also valid after the periods that led to the state.
    """
    periods = slice(state.period, end)
    fields = _fields_from(case, state, end, lambda: continued_storage(case, periods, state.levels))
    return replace(case, **fields)


def relaxed_span(case: Case, begin: int, end: int) -> Case:
    """These periods without their past, for a lower bound.

    Storage may begin at any level. No `Case` can leave it open whether a unit was on, so past the
    first period a solver must also let each unit that is given as long on have been off.
    """
    if (begin, end) == (0, case.periods):
        return case
    periods = slice(begin, end)
    state = unknown_state(case, begin)
    fields = _fields_from(case, state, end, lambda: open_storage(case, periods))
    if begin:
        fields["units"] = tuple(map(_never_cheaper_when_colder, fields["units"]))
    return replace(case, **fields)


def schedule_between(schedule: Schedule, begin: int, end: int) -> Schedule:
    kept = np.s_[..., begin:end]
    arrays = {name: values[kept] for name, values in schedule.arrays.items()}
    return Schedule(schedule.on[kept], schedule.power[kept], arrays)


def end_of_sight(case: Case, kept_end: int, end: int, furthest: int) -> int:
    """Where a window must end to see each restriction that its kept periods could rule out.

    That is `end`, or later up to `furthest`. A unit may need notice of a restriction: to serve a
    minimum time, and to ramp.
    """
    fleet = case.fleet
    rows = {name: i for i, name in enumerate(case.unit_names)}
    for restriction in case.restrictions:
        if not end < restriction.first <= furthest:
            continue
        i = rows[restriction.unit]
        ramp = min(fleet.ramp_up[i], fleet.ramp_down[i])
        ramping = (fleet.pmax[i] - fleet.pmin[i]) / ramp if ramp else np.inf
        resting = 0 if restriction.status == "outage" else fleet.min_down[i]
        if restriction.first - kept_end <= resting + max(fleet.min_up[i], ramping + 1):
            end = restriction.first
    return end


def with_commitments_of(window: Case, later: Schedule, periods: int) -> Case:
    """The window, which must end as a schedule does that begins with it and goes on beyond it.

    That holds for its last `periods`, and for longer where a minimum time runs on past its end.
    """
    length = window.periods
    on = np.asarray(later.on, dtype=bool)
    is_same = on == on[:, [length - 1]]
    spell_before = np.logical_and.accumulate(is_same[:, length - 1 :: -1], axis=1).sum(axis=1)
    spell_after = np.logical_and.accumulate(is_same[:, length:], axis=1).sum(axis=1)
    minimum = np.where(on[:, length - 1], window.fleet.min_up, window.fleet.min_down)
    lengths = np.minimum(minimum - spell_after, spell_before).clip(periods)
    is_held = (np.arange(length) >= length - lengths[:, None]) & (window.forced == FREE)
    restrictions = (
        *window.restrictions,
        *_spans(window, is_held & on[:, :length], "must_run"),
        *_spans(window, is_held & ~on[:, :length], "outage"),
    )
    return replace(window, restrictions=restrictions)


def with_levels_of(window: Case, later: Schedule, periods: int) -> Case:
    """The same for the levels of storage."""
    if window.component(Storage) is None:
        return window
    last = slice(window.periods - periods, window.periods)
    return with_last_levels(window, later.arrays["level"][:, last])


def _fields_from(
    case: Case, state: State, end: int, storage: Callable[[], Storage]
) -> dict[str, Any]:
    """Those fields of the case that differ in these periods."""
    begin = state.period
    fields = fields_in_periods(case, begin, end)
    fields["components"] = tuple(
        storage() if isinstance(each, Storage) else each for each in fields["components"]
    )
    if begin == 0:
        return fields

    # A unit that is out of service cannot be declared must-run, so restrictions take that over.
    is_out = case.fleet.must_run & (state.status < 0)
    must_run = is_out[:, None] & (case.forced[:, begin:end] == ON)
    must_run[:, 0] |= state.must_stay_on
    fields["restrictions"] += _spans(case, must_run, "must_run")
    fields["units"] = tuple(
        replace(
            unit,
            initial_status=int(status),
            initial_power=None if np.isnan(power) else float(power),
            first_startup_limit=None,
            must_run=unit.must_run and bool(status > 0),
        )
        for unit, status, power in zip(case.units, state.status, state.power, strict=True)
    )
    return fields


def _spans(case: Case, cells: np.ndarray, status: Status) -> tuple[Restriction, ...]:
    """A restriction for each run of cells in a unit's row."""
    edges = np.diff(cells.astype(int), axis=1, prepend=0, append=0)
    firsts = np.argwhere(edges > 0).tolist()
    ends = np.argwhere(edges < 0).tolist()
    return tuple(
        Restriction(case.unit_names[row], status, first + 1, end)
        for (row, first), (_, end) in zip(firsts, ends, strict=True)
    )


def _never_cheaper_when_colder(unit: Unit) -> Unit:
    """Then the shortest time off that is possible gives a start its lowest cost."""
    steps = unit.startup_costs
    lowest = [(lag, min(cost for _, cost in steps[k:])) for k, (lag, _) in enumerate(steps)]
    return replace(unit, startup_costs=tuple(lowest))
