"""The papers' test systems."""

import re

import numpy as np

from scenarios.case import Case
from scenarios.errors import InputError
from scenarios.limits import MOST_UNITS
from scenarios.unit import Unit

BUILTIN_CASES = {
    "kazarlis-10": "ten units, 24 hours, 10% reserve; any multiple of 10 gives copies with the load scaled",
    "kazarlis-10-week": "the same for seven days, with the daily load factors of Wu et al.",
    "kazarlis-10-168h": "the same with the day seven times",
    "three-unit": "three units, 24 hours, no reserve and no start-up cost (Ahmad and Asar)",
    "three-unit-valve": "the same with valve points",
}

# Kazarlis, Bakirtzis and Petridis, "A genetic algorithm solution to the unit commitment problem", as tabulated by
# Benhamida et al.: pmin, pmax, three cost coefficients, minimum time, hot start cost, cold hours, initial status.
_KAZARLIS_UNITS = (
    (150, 455, 1000, 16.19, 0.00048, 8, 4500, 5, 8),
    (150, 455, 970, 17.26, 0.00031, 8, 5000, 5, 8),
    (20, 130, 700, 16.60, 0.00200, 5, 550, 4, -5),
    (20, 130, 680, 16.50, 0.00211, 5, 560, 4, -5),
    (25, 162, 450, 19.70, 0.00398, 6, 900, 4, -6),
    (20, 80, 370, 22.26, 0.00712, 3, 170, 2, -3),
    (25, 85, 480, 27.74, 0.00079, 3, 260, 2, -3),
    (10, 55, 660, 25.92, 0.00413, 1, 30, 0, -1),
    (10, 55, 665, 27.27, 0.00222, 1, 30, 0, -1),
    (10, 55, 670, 27.79, 0.00173, 1, 30, 0, -1),
)
_KAZARLIS_DEMAND = (
    *(700, 750, 850, 950, 1000, 1100, 1150, 1200, 1300, 1400, 1450, 1500),
    *(1400, 1300, 1200, 1050, 1000, 1100, 1200, 1400, 1300, 1100, 900, 800),
)
_DAY_FACTORS = {None: (1,), "168h": (1,) * 7, "week": (1, 0.95, 0.9, 0.9, 0.92, 0.85, 0.8)}

# Ahmad and Asar, Tables 1 and 2: pmin, pmax, three cost coefficients, valve amplitude and frequency.
_THREE_UNITS = (
    (150, 600, 561, 7.92, 0.001562, 300, 0.0315),
    (100, 400, 310, 7.85, 0.00194, 200, 0.042),
    (50, 200, 93.6, 9.564, 0.00578, 150, 0.063),
)
_THREE_UNIT_DEMAND = (
    *(1200, 1200, 1150, 1100, 1000, 900, 800, 600, 550, 500, 500, 500),
    *(500, 500, 600, 800, 850, 900, 950, 1000, 1050, 1100, 1200, 1200),
)


def builtin_case(name: str) -> Case | None:
    """The built-in case of that name, if there is one."""
    if name in ("three-unit", "three-unit-valve"):
        return _three_unit(name, valves=name.endswith("valve"))
    if not (match := re.fullmatch(r"kazarlis-([0-9]{1,9})(?:-(week|168h))?", name)):
        return None
    size = int(match[1])
    if size % 10 or not 10 <= size <= MOST_UNITS:
        nearest = min(max(round(size, -1), 10), MOST_UNITS)
        raise InputError(
            f"{name}: the size must be a multiple of 10, up to {MOST_UNITS:,}. "
            f"Did you mean {name.replace(match[1], str(nearest), 1)!r}?"
        )
    return _kazarlis(name, size // 10, _DAY_FACTORS[match[2]])


def _kazarlis(name: str, copies: int, day_factors: tuple[float, ...]) -> Case:
    units = tuple(
        Unit(
            name=f"G{number}",
            pmin=pmin,
            pmax=pmax,
            cost_const=const,
            cost_linear=linear,
            cost_quad=quad,
            min_up=time,
            min_down=time,
            startup_costs=((time, hot), (time + cold_hours + 1, 2 * hot)),
            initial_status=status,
        )
        for number, (pmin, pmax, const, linear, quad, time, hot, cold_hours, status) in enumerate(
            _KAZARLIS_UNITS * copies, start=1
        )
    )
    demand = np.round(copies * np.outer(day_factors, _KAZARLIS_DEMAND).ravel(), 6)
    return Case(name=name, units=units, demand=demand, reserve=demand / 10)


def _three_unit(name: str, valves: bool) -> Case:
    units = tuple(
        Unit(
            name=f"G{number}",
            pmin=pmin,
            pmax=pmax,
            cost_const=const,
            cost_linear=linear,
            cost_quad=quad,
            valve_amplitude=amplitude * valves,
            valve_frequency=frequency * valves,
        )
        for number, (pmin, pmax, const, linear, quad, amplitude, frequency) in enumerate(
            _THREE_UNITS, start=1
        )
    )
    return Case(name=name, units=units, demand=np.array(_THREE_UNIT_DEMAND))
