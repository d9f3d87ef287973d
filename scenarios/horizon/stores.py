"""The levels at which storage begins and ends a part of a long case."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from scenarios.adjust import with_component
from scenarios.case import Case
from scenarios.components.storage import Storage
from scenarios.records import stacked

_LEAST_KEPT = 1e-9
"""Stands in for a store that loses all in one period, which would divide by 0."""


def first_levels(case: Case) -> np.ndarray:
    """A cyclic store has no initial level, so it gets the middle of those it can come back to."""
    storage = case.component(Storage)
    if storage is None:
        return np.empty(0)
    stated = np.array([unit.initial_level for unit in storage.units], dtype=float)
    is_cyclic = [unit.cyclic for unit in storage.units]
    return np.where(is_cyclic, _cyclic_levels(case), stated) if any(is_cyclic) else stated


def continued_storage(case: Case, periods: slice, levels: np.ndarray) -> Storage:
    """The storage in these periods, from these levels. Only the horizon's end has final limits."""
    storage = _storage_of(case)
    units = []
    for unit, level, first in zip(
        storage.in_periods(periods).units, levels.tolist(), first_levels(case).tolist(), strict=True
    ):
        if periods.stop < case.periods:
            unit = replace(unit, min_final_level=None, max_final_level=None)
        elif unit.cyclic:
            unit = replace(unit, min_final_level=first, max_final_level=first)
        units.append(replace(unit, initial_level=level, cyclic=False))
    return Storage(units=tuple(units))


def open_storage(case: Case, periods: slice) -> Storage:
    """The storage in these periods, from any level that it can have before them.

    The most that it can hold comes as an inflow, of which any part may be spilt.
    """
    storage = _storage_of(case)
    _, most = storage.level_limits(case.periods)
    units = []
    for unit, most_before in zip(
        storage.in_periods(periods).units, most[:, periods.start - 1], strict=True
    ):
        if periods.stop < case.periods:
            unit = replace(unit, min_final_level=None, max_final_level=None)
        if periods.start or unit.cyclic:
            inflow = np.full(periods.stop - periods.start, unit.inflow)
            inflow[0] += (1 - np.ravel(unit.loss)[0]) * most_before / case.period_hours
            unit = replace(unit, initial_level=0.0, inflow=inflow, cyclic=False)
        units.append(unit)
    return Storage(units=tuple(units))


def with_levels_for_later(case: Case, window: Case, begin: int) -> Case:
    """The window, whose stores must end at levels from which they can keep all later limits."""
    end = begin + window.periods
    if window.component(Storage) is None or end == case.periods:
        return window
    return _ending_within(window, _lowest_to_go_on(case)[:, end], _highest_to_go_on(case, end))


def with_guide_levels(case: Case, window: Case, begin: int) -> Case:
    """The window, which must leave energy for the rest of the case. If none, the same object."""
    end = begin + window.periods
    if window.component(Storage) is None or end == case.periods:
        return window
    guide = np.minimum(_guide_levels(case, end, window.periods), _highest_reachable(window))
    return _ending_within(window, guide, np.inf)


def with_last_levels(window: Case, levels: np.ndarray) -> Case:
    """The window, whose stores must have these levels in its last periods."""
    storage = _storage_of(window)
    least, most = storage.level_limits(window.periods)
    last = np.s_[:, -levels.shape[1] :]
    least[last] = most[last] = levels.clip(least[last], most[last])
    units = [
        replace(unit, min_level=low, max_level=high)
        for unit, low, high in zip(storage.units, least, most, strict=True)
    ]
    return with_component(window, Storage(units=tuple(units)))


def _ending_within(window: Case, low: np.ndarray, high: np.ndarray | float) -> Case:
    """As far as the window's own limits allow. If that asks for nothing new, the same object."""
    storage = _storage_of(window)
    least, most = (limits[:, -1] for limits in storage.level_limits(window.periods))
    ceiling = np.clip(high, least, most)
    floor = np.clip(low, least, ceiling)
    if (floor == least).all() and (ceiling == most).all():
        return window
    units = [
        replace(unit, min_final_level=low, max_final_level=high)
        for unit, low, high in zip(storage.units, floor.tolist(), ceiling.tolist(), strict=True)
    ]
    return with_component(window, Storage(units=tuple(units)))


@lru_cache(maxsize=2)  # Every window asks.
def _cyclic_levels(case: Case) -> np.ndarray:
    least, most = _storage_of(case).level_limits(case.periods)
    kept = 1 - _field(case, "loss")
    kept_to_end = np.cumprod(kept[:, ::-1], axis=1)[:, ::-1]
    gain = _most_gained(case)
    gained = (gain[:, :-1] * kept_to_end[:, 1:]).sum(axis=1) + gain[:, -1]
    lost_share = 1 - kept_to_end[:, 0]
    # From a higher level, losses take more over the horizon than charging can give.
    sustained = np.divide(gained, lost_share, out=np.full(len(gain), np.inf), where=lost_share > 0)
    middle = (least[:, -1] + np.minimum(most[:, -1], sustained)) / 2
    return np.maximum(middle, _lowest_to_reach(case, least)[:, 0]).clip(least[:, -1], most[:, -1])


@lru_cache(maxsize=2)
def _lowest_to_go_on(case: Case) -> np.ndarray:
    """Before each period, the lowest level from which a store can keep its later lower limits."""
    storage = _storage_of(case)
    least, _ = storage.level_limits(case.periods)
    is_cyclic = [unit.cyclic for unit in storage.units]
    least[:, -1] = np.where(is_cyclic, first_levels(case), least[:, -1])
    return _lowest_to_reach(case, least)


def _lowest_to_reach(case: Case, least: np.ndarray) -> np.ndarray:
    """Before each period, the level from which charging all the time keeps these limits."""
    kept = np.maximum(1 - _field(case, "loss"), _LEAST_KEPT)
    gain = _most_gained(case)
    _, most = _storage_of(case).level_limits(case.periods)
    lowest = np.zeros((len(least), case.periods + 1))
    for t in reversed(range(case.periods)):
        needed = lowest[:, t + 1].clip(least[:, t], most[:, t])
        lowest[:, t] = (needed - gain[:, t]) / kept[:, t]
    return lowest


def _guide_levels(case: Case, end: int, window: int) -> np.ndarray:
    """What each store should hold after `end` periods.

    A store that refills, and that one window could empty, keeps its first level, and is at least
    half full. Any other spreads its energy and its inflow evenly over the horizon.
    """
    least, most = _storage_of(case).level_limits(case.periods)
    first = first_levels(case)
    passed = end / case.periods
    straight = first + passed * (least[:, -1] - first)
    inflow = _energy(case, "inflow")
    even = straight + inflow[:, :end].sum(axis=1) - passed * inflow.sum(axis=1)

    refills = (inflow + _energy(case, "max_charge")).any(axis=1)
    is_small = most.max(axis=1) <= window * _most_drawn(case).mean(axis=1)
    half_full = (least[:, end - 1] + most[:, end - 1]) / 2
    return np.where(refills & is_small, np.max([first, straight, half_full], axis=0), even)


def _highest_reachable(window: Case) -> np.ndarray:
    """The last level of each store if it charges all the time."""
    storage = _storage_of(window)
    _, most = storage.level_limits(window.periods)
    kept = 1 - _field(window, "loss")
    gain = _most_gained(window)
    level = first_levels(window)
    for t in range(window.periods):
        level = np.minimum(kept[:, t] * level + gain[:, t], most[:, t])
    return level


def _highest_to_go_on(case: Case, end: int) -> np.ndarray:
    """From a higher level after `end` periods, a store could not come down to its last limit."""
    storage = _storage_of(case)
    _, most = storage.level_limits(case.periods)
    is_cyclic = [unit.cyclic for unit in storage.units]
    last = np.where(is_cyclic, first_levels(case), most[:, -1])
    return last + _most_drawn(case)[:, end:].sum(axis=1)


def _most_gained(case: Case) -> np.ndarray:
    charged = _energy(case, "max_charge") * _field(case, "charge_efficiency")
    return charged + _energy(case, "inflow")


def _most_drawn(case: Case) -> np.ndarray:
    return _energy(case, "max_discharge") / _field(case, "discharge_efficiency")


def _energy(case: Case, rate: str) -> np.ndarray:
    return case.period_hours * _field(case, rate)


def _field(case: Case, name: str) -> np.ndarray:
    return stacked(_storage_of(case).units, name, case.periods)


def _storage_of(case: Case) -> Storage:
    storage = case.component(Storage)
    assert storage is not None
    return storage
