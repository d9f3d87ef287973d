"""The units' data as arrays, with every default filled in, and their cost curves."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import make_dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from scenarios.components.thermal.faults import unit_faults
from scenarios.components.thermal.unit import CURVES, NUMBERS, Unit
from scenarios.errors import refuse
from scenarios.records import read_only

# The last axis of `cost_points` holds (MW, COST), and that of `startup_costs` (LAG, COST).
MW = 0
LAG = 0
COST = 1

_ARRAY_TYPES: dict[object, type] = {int: np.int64, bool: np.bool_}

if TYPE_CHECKING:

    class _Arrays:
        """What a type checker can know of a dataclass that is made from the fields of `Unit`."""

        def __init__(self, **arrays: np.ndarray) -> None: ...
        def __getattr__(self, name: str) -> np.ndarray: ...

else:
    _Arrays = make_dataclass("_Arrays", [*NUMBERS, *CURVES], frozen=True, eq=False)


class Fleet(_Arrays):
    """For each numeric field of `Unit`, a read-only array with one entry for each unit.

    Attributes:
        ramp_up, ramp_down, startup_limit, shutdown_limit: Infinite where there is no limit.
        first_startup_limit: The `startup_limit`, unless the unit has one of its own.
        min_up, min_down: At least 1.
        initial_power: NaN where unknown, and 0 for a unit that is off.
        cost_points: (units, points, 2), padded by repeating the last point. All zero for a unit
            with coefficients.
        startup_costs: (units, steps, 2), padded by repeating the last step.
    """

    def fuel_cost(self, power: np.ndarray) -> np.ndarray:
        """Each unit's cost for one period on at `power`, of shape (units,) or (units, n)."""
        p = np.asarray(power, dtype=float).T
        points = self.cost_points
        cost = self.cost_const + p * (self.cost_linear + p * self.cost_quad) + points[:, 0, COST]
        if np.count_nonzero(self.valve_amplitude):
            cost += np.abs(self.valve_amplitude * np.sin(self.valve_frequency * (self.pmin - p)))
        for k in range(1, points.shape[1]):
            width, rise = (points[:, k] - points[:, k - 1]).T
            filled = (p - points[:, k - 1, MW]) / np.where(width > 0, width, 1.0)
            cost += rise * np.clip(filled, 0.0, 1.0)
        return cost.T

    def startup_limits(self, periods: int) -> np.ndarray:
        """The most output of a unit that starts, for each unit and period."""
        in_first = np.arange(periods) == 0
        return np.where(in_first, self.first_startup_limit[:, None], self.startup_limit[:, None])

    def startup_cost(self, unit: np.ndarray, periods_off: np.ndarray) -> np.ndarray:
        """The cost of starting each `unit` (an index) after that many periods off."""
        colder_lags = self.startup_costs[unit, 1:, LAG]
        step = (colder_lags <= periods_off[:, None]).sum(axis=1)
        return self.startup_costs[unit, step, COST]


@lru_cache(maxsize=32)  # The scenarios of a family share their units: check and convert them once.
def fleet_of(units: tuple[Unit, ...]) -> Fleet:
    """Raises InputError, with every fault of the units."""
    _check(units)
    arrays = {name: _array(units, name, annotation) for name, annotation in NUMBERS.items()}
    for name in CURVES:
        arrays[name] = _padded([getattr(unit, name) for unit in units])

    for ramp, limit in (("ramp_up", "startup_limit"), ("ramp_down", "shutdown_limit")):
        arrays[ramp] = _filled(arrays[ramp], math.inf)
        arrays[limit] = _filled(arrays[limit], arrays["pmin"] + arrays[ramp])
    arrays["first_startup_limit"] = _filled(arrays["first_startup_limit"], arrays["startup_limit"])
    for name in ("min_up", "min_down"):
        arrays[name] = np.maximum(arrays[name], 1)
    arrays["initial_power"] = np.where(arrays["initial_status"] > 0, arrays["initial_power"], 0.0)
    return Fleet(**{name: read_only(array) for name, array in arrays.items()})


def _check(units: tuple[Unit, ...]) -> None:
    faults = [f"unit {unit.name}: {message}" for unit in units for _, message in unit_faults(unit)]
    for name, count in Counter(unit.name for unit in units).items():
        if count > 1:
            faults.append(f"unit name {name!r} is used more than once; give each unit its own")
    refuse(faults)


def _array(units: tuple[Unit, ...], name: str, annotation: object) -> np.ndarray:
    """One field of every unit, with NaN for None."""
    values = np.array([getattr(unit, name) for unit in units], dtype=float)
    return values.astype(_ARRAY_TYPES.get(annotation, float))


def _filled(values: np.ndarray, default: np.ndarray | float) -> np.ndarray:
    return np.where(np.isnan(values), default, values)


def _padded(curves: Sequence[tuple[tuple[float, float], ...]]) -> np.ndarray:
    filled = [curve or ((0, 0),) for curve in curves]
    longest = max(map(len, filled))
    return np.array([curve + curve[-1:] * (longest - len(curve)) for curve in filled], dtype=float)
