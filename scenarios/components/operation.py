"""A schedule that has been checked for its form, as the components see it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from scenarios.errors import InputError, refuse, suggest

if TYPE_CHECKING:
    from scenarios.case import Case
    from scenarios.components.thermal.fleet import Fleet
    from scenarios.schedule import Schedule


@dataclass(eq=False)
class Operation:
    """Each unit and period beside the period before it, and the further components' arrays."""

    fleet: "Fleet"
    on: np.ndarray
    power: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    arrays: Mapping[str, np.ndarray]
    """Finite floats, in the shapes that the components ask for."""

    @cached_property
    def spell(self) -> np.ndarray:
        """How long the unit had been in its previous state."""
        period = np.arange(self.on.shape[1])
        change_before_horizon = -np.abs(self.fleet.initial_status[:, None])
        changes = np.where(self.starts | self.stops, period, change_before_horizon)
        last_change = np.maximum.accumulate(changes, axis=1)
        return period - _shifted(last_change, first=change_before_horizon)

    @cached_property
    def power_before(self) -> np.ndarray:
        """The previous output, NaN if unknown."""
        return _shifted(self.power, first=self.fleet.initial_power[:, None])


def operation_of(case: "Case", schedule: "Schedule") -> Operation:
    """Raises InputError if the schedule does not have the form that the case needs."""
    on, power = _unit_arrays(case, schedule)
    was_on = _shifted(on, first=case.fleet.initial_status[:, None] > 0)
    return Operation(
        case.fleet,
        on,
        power,
        starts=on > was_on,
        stops=on < was_on,
        arrays=_further_arrays(case, schedule),
    )


def _shifted(cells: np.ndarray, first: np.ndarray) -> np.ndarray:
    """For each cell, that of the period before."""
    return np.concatenate([first, cells[:, :-1]], axis=1)


def _unit_arrays(case: "Case", schedule: "Schedule") -> tuple[np.ndarray, np.ndarray]:
    flags = np.asarray(schedule.on)
    power = np.asarray(schedule.power, dtype=float)
    if not flags.shape == power.shape == case.shape:
        raise InputError(
            f"on and power must have the shape {case.shape}, not {flags.shape} and {power.shape}"
        )
    on = flags == 1
    is_sound = (on | (flags == 0)) & np.isfinite(power)
    if np.count_nonzero(is_sound) < is_sound.size:  # Quicker than `all`.
        raise InputError("on must hold only 0 and 1, and power only finite numbers")
    return on, power


def _further_arrays(case: "Case", schedule: "Schedule") -> dict[str, np.ndarray]:
    arrays: dict[str, np.ndarray] = {}
    if not case.components and not schedule.arrays:
        return arrays
    for component in case.components:
        for name, shape in component.array_shapes(case).items():
            if name not in schedule.arrays:
                raise InputError(
                    f"the schedule lacks the array {name!r}, which {case.name} needs for its "
                    f"{component.kind}; add it to `arrays`, with the shape {shape}"
                )
            arrays[name] = _checked(name, schedule.arrays[name], shape)
    refuse(
        [
            f"{case.name} has no use for the schedule's array {name!r}. {suggest(name, arrays)}"
            for name in schedule.arrays
            if name not in arrays
        ]
    )
    return arrays


def _checked(name: str, values: object, shape: tuple[int, ...]) -> np.ndarray:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"the array {name!r} must hold numbers, in the shape {shape}") from None
    if array.shape != shape:
        raise InputError(f"the array {name!r} must have the shape {shape}, not {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"the array {name!r} must hold only finite numbers")
    return array
