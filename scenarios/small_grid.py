"""A made-up grid for the manual: cheap power in the north, a city in the south, and a battery."""

from typing import NamedTuple

import numpy as np

from scenarios.case import Case
from scenarios.components.network.network import Network
from scenarios.components.network.parts import Bus, Line
from scenarios.components.profiled import ProfiledUnit, ProfiledUnits
from scenarios.components.shedding import Shedding
from scenarios.components.storage import Storage, StorageUnit
from scenarios.components.thermal.unit import Unit

SHED_PRICE = 1000
OVERFLOW_PRICE = 5000
RESERVE_MW = 40


class _UnitRow(NamedTuple):
    name: str
    bus: str
    pmin: int
    pmax: int
    cost_const: int
    cost_linear: int
    start_cost: int
    minimum_time: int
    initial_status: int


_UNITS = (
    _UnitRow("coal-1", "north", 100, 260, 600, 18, 5000, 8, 24),
    _UnitRow("coal-2", "north", 80, 200, 550, 21, 3500, 6, 24),
    _UnitRow("gas-1", "west", 50, 160, 400, 32, 1200, 4, -6),
    _UnitRow("gas-2", "port", 40, 140, 380, 38, 900, 3, -6),
    _UnitRow("gas-3", "city", 30, 110, 350, 46, 600, 2, -6),
    _UnitRow("peaker", "city", 10, 70, 200, 85, 100, 1, -6),
)
# (source, target, susceptance, limit, emergency limit)
_LINES = (
    ("north", "west", 12, 320, 390),
    ("north", "east", 12, 320, 390),
    ("north", "city", 6, 170, 260),
    ("west", "city", 8, 260, 310),
    ("east", "city", 8, 260, 310),
    ("east", "port", 5, 180, 210),
    ("port", "city", 10, 220, 260),
)
_DEMAND = (
    *(400, 380, 370, 370, 380, 420, 500, 580, 620, 630, 630, 620),
    *(610, 600, 600, 620, 670, 740, 760, 730, 670, 590, 510, 440),
)
_PERCENT_OF_DEMAND = {"north": 5, "west": 10, "east": 10, "port": 15, "city": 60}
_WIND = (
    *(150, 160, 170, 170, 160, 150, 130, 110, 90, 80, 70, 60),
    *(60, 60, 70, 80, 90, 100, 110, 120, 130, 140, 150, 150),
)
_SUN = (*[0] * 6, 5, 20, 40, 60, 75, 80, 80, 75, 60, 40, 20, 5, *[0] * 6)


def small_grid() -> Case:
    demand = np.array(_DEMAND, dtype=float)
    buses = tuple(
        Bus(name=name, load=demand * percent / 100) for name, percent in _PERCENT_OF_DEMAND.items()
    )
    wind = ProfiledUnit(name="wind", bus="north", pmax=np.array(_WIND))
    sun = ProfiledUnit(name="sun", bus="port", pmax=np.array(_SUN))
    battery = StorageUnit(
        name="battery",
        bus="city",
        max_level=200,
        max_charge=50,
        max_discharge=50,
        charge_efficiency=0.95,
        discharge_efficiency=0.95,
        initial_level=60,
        min_final_level=60,
    )
    return Case(
        name="small-grid",
        units=tuple(map(_unit, _UNITS)),
        demand=demand,
        reserve=np.array(RESERVE_MW),
        components=(
            Network(buses=buses, lines=tuple(_line(*row) for row in _LINES)),
            ProfiledUnits(units=(wind, sun)),
            Storage(units=(battery,)),
            Shedding(price=SHED_PRICE),
        ),
    )


def _unit(row: _UnitRow) -> Unit:
    return Unit(
        name=row.name,
        bus=row.bus,
        pmin=row.pmin,
        pmax=row.pmax,
        cost_const=row.cost_const,
        cost_linear=row.cost_linear,
        startup_costs=((1, row.start_cost),),
        min_up=row.minimum_time,
        min_down=row.minimum_time,
        initial_status=row.initial_status,
    )


def _line(source: str, target: str, susceptance: int, limit: int, emergency_limit: int) -> Line:
    return Line(
        name=f"{source}-{target}",
        source=source,
        target=target,
        susceptance=susceptance,
        limit=limit,
        emergency_limit=emergency_limit,
        overflow_price=OVERFLOW_PRICE,
        contingency=True,
    )
