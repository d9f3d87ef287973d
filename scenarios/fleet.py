"""The units' data as arrays, with every default filled in, and their cost curves."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import lru_cache

import numpy as np

from scenarios.errors import refuse
from scenarios.unit import Unit, unit_faults


@dataclass(frozen=True, eq=False)
class Fleet:
    """Read-only arrays with one entry for each unit. A missing limit is infinite."""

    pmin: np.ndarray
    pmax: np.ndarray
    cost_const: np.ndarray
    cost_linear: np.ndarray
    cost_quad: np.ndarray
    valve_amplitude: np.ndarray
    valve_frequency: np.ndarray
    shutdown_cost: np.ndarray
    min_up: np.ndarray
    min_down: np.ndarray
    initial_status: np.ndarray
    initial_power: np.ndarray
    """NaN where unknown, and 0 for a unit that is off."""
    ramp_up: np.ndarray
    ramp_down: np.ndarray
    startup_limit: np.ndarray
    shutdown_limit: np.ndarray
    must_run: np.ndarray
    cost_points: np.ndarray
    """(units, points, 2), padded by repeating the last point. All zero for a unit with coefficients."""
    startup_costs: np.ndarray
    """(units, steps, 2), padded by repeating the last step."""

    def fuel_cost(self, power: np.ndarray) -> np.ndarray:
        """Each unit's cost for one period on at `power`, of shape (units,) or (units, n)."""
        p = np.asarray(power, dtype=float).T
        cost = (
            self.cost_const
            + p * (self.cost_linear + p * self.cost_quad)
            + self.cost_points[:, 0, 1]
        )
        if self.valve_amplitude.any():
            cost += np.abs(self.valve_amplitude * np.sin(self.valve_frequency * (self.pmin - p)))
        for k in range(1, self.cost_points.shape[1]):
            width, rise = (self.cost_points[:, k] - self.cost_points[:, k - 1]).T
            filled = (p - self.cost_points[:, k - 1, 0]) / np.where(width > 0, width, 1.0)
            cost += rise * np.clip(filled, 0.0, 1.0)
        return cost.T

    def startup_cost(self, unit: np.ndarray, periods_off: np.ndarray) -> np.ndarray:
        """The cost of starting each `unit` (an index) after that many periods off."""
        step = (self.startup_costs[unit, 1:, 0] <= periods_off[:, None]).sum(axis=1)
        return self.startup_costs[unit, step, 1]


@lru_cache(maxsize=32)  # The scenarios of a family share their units: check and convert them once.
def fleet_of(units: tuple[Unit, ...]) -> Fleet:
    repeated = [name for name, count in Counter(unit.name for unit in units).items() if count > 1]
    refuse(
        [f"unit {unit.name}: {message}" for unit in units for _, message in unit_faults(unit)]
        + [
            f"unit name {name!r} is used more than once; give each unit its own"
            for name in repeated
        ]
    )

    def column(name: str, missing: float = math.inf) -> np.ndarray:
        return np.array(
            [missing if (value := getattr(unit, name)) is None else value for unit in units],
            dtype=float,
        )

    arrays = {field.name: column(field.name) for field in fields(Fleet)[:-2]}
    for name, ramp in (("startup_limit", "ramp_up"), ("shutdown_limit", "ramp_down")):
        stated = column(name, math.nan)
        arrays[name] = np.where(np.isnan(stated), arrays["pmin"] + arrays[ramp], stated)
    for name in ("min_up", "min_down"):
        arrays[name] = np.maximum(arrays[name], 1).astype(np.int64)
    arrays["initial_status"] = arrays["initial_status"].astype(np.int64)
    arrays["initial_power"] = np.where(
        arrays["initial_status"] > 0, column("initial_power", math.nan), 0.0
    )
    arrays["must_run"] = arrays["must_run"].astype(bool)
    arrays["cost_points"] = _padded([unit.cost_points for unit in units])
    arrays["startup_costs"] = _padded([unit.startup_costs for unit in units])
    for array in arrays.values():
        array.flags.writeable = False
    return Fleet(**arrays)


def _padded(curves: Sequence[tuple[tuple[float, float], ...]]) -> np.ndarray:
    filled = [curve or ((0, 0),) for curve in curves]
    longest = max(map(len, filled))
    return np.array([curve + curve[-1:] * (longest - len(curve)) for curve in filled], dtype=float)
