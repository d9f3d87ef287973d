"""What a schedule's units do, added up by type. Every series has a value for each period."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import to_rgba

from scenarios import Case, Schedule
from scenarios.components.operation import operation_of
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.storage import Storage
from scenarios.records import stacked
from scenarios.views.period_table import is_renewable
from tracking.report.bands import SHED, TAKING_OPACITY, Band, component_bands, in_use
from tracking.report.long_horizon.unit_types import (
    RENEWABLES,
    UNTYPED_PROFILED,
    UNTYPED_STORAGE,
    colours_of,
    thermal_types,
)

Series = dict[str, np.ndarray]
"""By type."""


class Group(NamedTuple):
    """The units of one kind, such as the thermal ones, with a row of each array for each."""

    types: Sequence[str]
    capacity: np.ndarray
    """The most MW that each can ever give."""
    given: np.ndarray
    taken: np.ndarray
    """As negative MW."""


class Balance:
    """In each period, `given` and `taken` add up to `load`, if the schedule is valid.

    Attributes:
        load: The demand with the losses, in MW.
        thermal_types: The type of each thermal unit.
        colours: By type.
    """

    def __init__(self, case: Case, schedule: Schedule) -> None:
        self.case = case
        self.operation = operation_of(case, schedule)
        self.load = case.demand + case.losses
        self.thermal_types = thermal_types(case)
        profiled = case.component(ProfiledUnits)
        storage = case.component(Storage)
        self._profiled = profiled.units if profiled else ()
        self._storage = storage.units if storage else ()
        self._profiled_types = _types(self._profiled, UNTYPED_PROFILED)
        self._storage_types = _types(self._storage, UNTYPED_STORAGE)
        types = [*self.thermal_types, *self._profiled_types, *self._storage_types, RENEWABLES]
        self.colours = colours_of(types)
        untyped = [each for each in case.components if each is not profiled and each is not storage]
        self._others_given, self._others_taken = component_bands(case, self.operation, untyped)

    @cached_property
    def output(self) -> Series:
        """The MW that each type gives: the thermal ones, the profiled ones and then storage.

        Within those, the steadiest come first, so that a stack has its base load at the bottom.
        """
        output: Series = {}
        for group in self._groups:
            by_type = _by_type(group.types, group.given)
            for name in sorted(by_type, key=lambda name: -_steadiness(by_type[name])):
                output[name] = output.get(name, 0.0) + by_type[name]
        return output

    @property
    def given(self) -> list[Band]:
        """Every type, even one that never runs; then whatever else gives power, and load shed."""
        bands = [Band(name, power, self.colours[name]) for name, power in self.output.items()]
        return bands + self._others_given

    @cached_property
    def taken(self) -> list[Band]:
        """What is taken besides the load, as negative MW."""
        intake: dict[tuple[str, str], np.ndarray] = {}
        for group in self._groups:
            verb = "charging" if group.types is self._storage_types else "taking"
            for name, power in _by_type(group.types, group.taken).items():
                intake[name, verb] = intake.get((name, verb), 0.0) + power
        bands = [
            Band(f"{name}, {verb}", power, to_rgba(self.colours[name], TAKING_OPACITY))
            for (name, verb), power in intake.items()
        ]
        return in_use(bands) + self._others_taken

    @property
    def shed(self) -> np.ndarray:
        bands = [band.power for band in self._others_given if band.name == SHED]
        return sum(bands, np.zeros(self.case.periods))

    @property
    def capacity(self) -> dict[str, float]:
        types = [name for group in self._groups for name in group.types]
        sums = _by_type(types, np.concatenate([group.capacity for group in self._groups]))
        return {name: float(total) for name, total in sums.items()}

    @property
    def counts(self) -> dict[str, int]:
        """Of units. The case's own series of renewables is none."""
        types = [*self.thermal_types, *self._profiled_types, *self._storage_types]
        return {name: types.count(name) for name in set(types)}

    @cached_property
    def available(self) -> Series:
        """The MW that the units which can be curtailed could give."""
        units = [self._profiled[row] for row in self._curtailable]
        return self._of_curtailable(
            stacked(units, "pmax", self.case.periods), self.case.renewable_max
        )

    @cached_property
    def curtailed(self) -> Series:
        used = self._of_curtailable(self._array("profiled")[self._curtailable], self._renewables)
        return {name: (self.available[name] - power).clip(min=0) for name, power in used.items()}

    @property
    def net_load(self) -> np.ndarray:
        return self.load - sum(self.available.values())

    @cached_property
    def starts(self) -> Series:
        return self._in_order(_by_type(self.thermal_types, self.operation.starts))

    @property
    def startup_costs(self) -> dict[str, float]:
        starts = self.operation.starts
        units, _ = starts.nonzero()
        costs = self.case.fleet.startup_cost(units, self.operation.spell[starts])
        sums = _by_type(self.thermal_types, np.bincount(units, costs, len(starts)))
        return {name: float(total) for name, total in sums.items()}

    @property
    def stored(self) -> Series:
        """The MWh in storage at each period's end."""
        return _by_type(self._storage_types, self._array("level"))

    @cached_property
    def _groups(self) -> list[Group]:
        if not self.case.renewable_max.any():
            return self._scheduled_groups
        power = self._renewables[None]
        most = self.case.renewable_max.max(keepdims=True)
        *before, storage = self._scheduled_groups
        return [*before, Group([RENEWABLES], most, power, np.zeros(power.shape)), storage]

    @cached_property
    def _scheduled_groups(self) -> list[Group]:
        """The thermal units, the profiled ones and storage."""
        _, pmax = self.case.output_limits
        thermal = self.operation.power
        profiled = self._array("profiled")
        return [
            Group(self.thermal_types, pmax.max(axis=1), thermal, np.zeros(thermal.shape)),
            Group(
                self._profiled_types,
                _highest(self._profiled, "pmax"),
                profiled.clip(min=0),
                profiled.clip(max=0),
            ),
            Group(
                self._storage_types,
                _highest(self._storage, "max_discharge"),
                self._array("discharge"),
                -self._array("charge"),
            ),
        ]

    @cached_property
    def _renewables(self) -> np.ndarray:
        """They take whatever load is left."""
        left = self.load - sum(band.power for band in self._others_given + self._others_taken)
        for group in self._scheduled_groups:
            left = left - group.given.sum(axis=0) - group.taken.sum(axis=0)
        return np.clip(left, 0, self.case.renewable_max)

    @cached_property
    def _curtailable(self) -> list[int]:
        return [row for row, unit in enumerate(self._profiled) if is_renewable(unit)]

    def _of_curtailable(self, rows: np.ndarray, renewables: np.ndarray) -> Series:
        types = [self._profiled_types[row] for row in self._curtailable]
        if self.case.renewable_max.any():
            types.append(RENEWABLES)
            rows = np.vstack([rows, renewables])
        return self._in_order(_by_type(types, rows))

    def _in_order(self, series: Series) -> Series:
        return {name: series[name] for name in self.output if name in series}

    def _array(self, name: str) -> np.ndarray:
        return self.operation.arrays.get(name, np.zeros((0, self.case.periods)))


def _types(units: Sequence[Any], if_none: str) -> list[str]:
    return [str(unit.technology or if_none) for unit in units]


def _highest(units: Sequence[Any], name: str) -> np.ndarray:
    return np.array([max(np.max(getattr(unit, name)), 0.0) for unit in units])


def _by_type(types: Sequence[str], rows: np.ndarray) -> Series:
    names = np.array(types, dtype=object)
    return {name: rows[names == name].sum(axis=0) for name in dict.fromkeys(types)}


def _steadiness(power: np.ndarray) -> float:
    return float(power.mean() / power.max()) if power.max() > 0 else 0.0
