"""The papers' test systems, and three of our own."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scenarios.case import Case
from scenarios.components.thermal.unit import Unit
from scenarios.errors import InputError
from scenarios.limits import MOST_UNITS
from scenarios.mixed_fleet import mixed_30
from scenarios.small_grid import small_grid

BUILTIN_CASES = {
    "kazarlis-10": (
        "ten units, 24 hours, 10% reserve; any multiple of 10 gives copies with the load scaled"
    ),
    "kazarlis-10-week": "the same for seven days, with the daily load factors of Wu et al.",
    "kazarlis-10-168h": "the same with the day seven times",
    "three-unit": "three units, 24 hours, no reserve and no start-up cost (Ahmad and Asar)",
    "three-unit-valve": "the same with valve points",
    "ramped-10": "the ten units with ramp limits of our choice",
    "mixed-30": "three copies of the ten units, perturbed so that no two are equal",
    "small-grid": "five buses with a congested line, secured outages, wind, sun and a battery",
}
_GIVE_WAY_TO_FILES = ("ramped-10", "mixed-30", "small-grid")
"""Programs may read folders of these names that are older than the built-in cases."""


class _KazarlisRow(NamedTuple):
    """A unit of the ten-unit system. A cold start costs twice a hot one."""

    pmin: int
    pmax: int
    cost_const: int
    cost_linear: float
    cost_quad: float
    minimum_time: int
    hot_start_cost: int
    cold_start_hours: int
    initial_status: int


class _ValveRow(NamedTuple):
    """A unit of the three-unit system."""

    pmin: int
    pmax: int
    cost_const: float
    cost_linear: float
    cost_quad: float
    valve_amplitude: int
    valve_frequency: float


# Kazarlis, Bakirtzis and Petridis, "A genetic algorithm solution to the unit commitment problem",
# as tabulated by Benhamida et al.
_KAZARLIS_UNITS = (
    _KazarlisRow(150, 455, 1000, 16.19, 0.00048, 8, 4500, 5, 8),
    _KazarlisRow(150, 455, 970, 17.26, 0.00031, 8, 5000, 5, 8),
    _KazarlisRow(20, 130, 700, 16.60, 0.00200, 5, 550, 4, -5),
    _KazarlisRow(20, 130, 680, 16.50, 0.00211, 5, 560, 4, -5),
    _KazarlisRow(25, 162, 450, 19.70, 0.00398, 6, 900, 4, -6),
    _KazarlisRow(20, 80, 370, 22.26, 0.00712, 3, 170, 2, -3),
    _KazarlisRow(25, 85, 480, 27.74, 0.00079, 3, 260, 2, -3),
    _KazarlisRow(10, 55, 660, 25.92, 0.00413, 1, 30, 0, -1),
    _KazarlisRow(10, 55, 665, 27.27, 0.00222, 1, 30, 0, -1),
    _KazarlisRow(10, 55, 670, 27.79, 0.00173, 1, 30, 0, -1),
)
_KAZARLIS_DEMAND = (
    *(700, 750, 850, 950, 1000, 1100, 1150, 1200, 1300, 1400, 1450, 1500),
    *(1400, 1300, 1200, 1050, 1000, 1100, 1200, 1400, 1300, 1100, 900, 800),
)
_RAMPS = (160, 160, 80, 80, 100, 60, 60, 45, 45, 45)
_INITIAL_POWER = (455, 245, *[None] * 8)
_DAY_FACTORS = {None: (1,), "168h": (1,) * 7, "week": (1, 0.95, 0.9, 0.9, 0.92, 0.85, 0.8)}

# Ahmad and Asar, Tables 1 and 2.
_THREE_UNITS = (
    _ValveRow(150, 600, 561, 7.92, 0.001562, 300, 0.0315),
    _ValveRow(100, 400, 310, 7.85, 0.00194, 200, 0.042),
    _ValveRow(50, 200, 93.6, 9.564, 0.00578, 150, 0.063),
)
_THREE_UNIT_DEMAND = (
    *(1200, 1200, 1150, 1100, 1000, 900, 800, 600, 550, 500, 500, 500),
    *(500, 500, 600, 800, 850, 900, 950, 1000, 1050, 1100, 1200, 1200),
)


def means_builtin(name: str, path: Path) -> bool:
    """Whether a name means a built-in case, and not the file or folder at that path."""
    if name in _GIVE_WAY_TO_FILES:
        return not path.exists()
    return builtin_case(name) is not None


def builtin_case(name: str) -> Case | None:
    """The built-in case of that name, if there is one."""
    if name in ("three-unit", "three-unit-valve"):
        return _three_unit(name, valves=name.endswith("valve"))
    if name == "mixed-30":
        return mixed_30()
    if name == "small-grid":
        return small_grid()
    if name == "ramped-10":
        return _ramped(_kazarlis(name, 1, _DAY_FACTORS[None]))
    match = re.fullmatch(r"kazarlis-(?P<size>[0-9]{1,9})(?:-(?P<days>week|168h))?", name)
    if not match:
        return None
    size = int(match["size"])
    copies, left_over = divmod(size, len(_KAZARLIS_UNITS))
    if left_over or copies == 0 or size > MOST_UNITS:
        nearest_size = min(max(round(size, -1), len(_KAZARLIS_UNITS)), MOST_UNITS)
        nearest = name.replace(match["size"], str(nearest_size), 1)
        raise InputError(
            f"{name}: the size must be a multiple of 10, up to {MOST_UNITS:,}. "
            f"Did you mean {nearest!r}?"
        )
    return _kazarlis(name, copies, _DAY_FACTORS[match["days"]])


def _kazarlis(name: str, copies: int, day_factors: tuple[float, ...]) -> Case:
    rows = _KAZARLIS_UNITS * copies
    units = tuple(_kazarlis_unit(f"G{number}", row) for number, row in enumerate(rows, start=1))
    demand = copies * np.outer(day_factors, _KAZARLIS_DEMAND).ravel()
    demand = np.round(demand, 6)  # The factors leave noise in the last bits.
    return Case(name=name, units=units, demand=demand, reserve=demand / 10)


def _ramped(case: Case) -> Case:
    units = tuple(
        replace(unit, ramp_up=ramp, ramp_down=ramp, initial_power=power)
        for unit, ramp, power in zip(case.units, _RAMPS, _INITIAL_POWER, strict=True)
    )
    return replace(case, units=units)


def _kazarlis_unit(name: str, row: _KazarlisRow) -> Unit:
    hot_start = (row.minimum_time, row.hot_start_cost)
    cold_start = (row.minimum_time + row.cold_start_hours + 1, 2 * row.hot_start_cost)
    return Unit(
        name=name,
        pmin=row.pmin,
        pmax=row.pmax,
        cost_const=row.cost_const,
        cost_linear=row.cost_linear,
        cost_quad=row.cost_quad,
        min_up=row.minimum_time,
        min_down=row.minimum_time,
        startup_costs=(hot_start, cold_start),
        initial_status=row.initial_status,
    )


def _three_unit(name: str, valves: bool) -> Case:
    units = []
    for number, row in enumerate(_THREE_UNITS, start=1):
        if not valves:
            row = row._replace(valve_amplitude=0, valve_frequency=0.0)
        units.append(Unit(name=f"G{number}", **row._asdict()))
    return Case(name=name, units=tuple(units), demand=np.array(_THREE_UNIT_DEMAND))
