"""Seeded tiny grids with every kind of component, and a few that a reader can follow."""

import math
from dataclasses import replace

import numpy as np

from scenarios import (
    Bid,
    Bids,
    Bus,
    Case,
    Interface,
    Line,
    Link,
    Links,
    NamedReserve,
    NamedReserves,
    Network,
    ProfiledUnit,
    ProfiledUnits,
    Shedding,
    Storage,
    StorageUnit,
    Variation,
    Variations,
)
from scenarios.adjust import with_demand
from tests.support import random_unit, unit

RING = ["AB", "BC", "CA"]


def triangle(demand, further=(), **line_fields):
    """Three equal lines. A costs 10 a MW and C costs 50, and all the load is at C.

    Two thirds of what A sends take the line A-C, and the rest goes by way of B.
    """
    lines = [
        Line(name="A-B", source="A", target="B", susceptance=1, contingency=True),
        Line(name="B-C", source="B", target="C", susceptance=1),
        Line(name="A-C", source="A", target="C", susceptance=1, **line_fields),
    ]
    buses = [Bus(name="A"), Bus(name="B"), Bus(name="C", load=demand)]
    units = [
        unit("cheap", pmin=0, pmax=300, bus="A"),
        unit("dear", pmin=5, pmax=100, price=50, bus="C"),
    ]
    network = Network(buses=buses, lines=lines)
    return Case(units=units, demand=demand, components=[network, *further])


def random_grid(seed, periods=3):
    """A ring of three buses, and a fourth on a spur or on an island. It may be infeasible."""
    rng = np.random.default_rng(seed)

    def series(low, high):
        return rng.integers(low, high + 1, periods if rng.random() < 0.5 else None) * 1.0

    def price():
        return series(20, 200) if rng.random() < 0.6 else math.inf

    def bus():
        return str(rng.choice(list("ABC")))

    has_island = rng.random() < 0.4
    buses = [Bus(name=name, load=series(0, 25)) for name in "ABC"]
    buses.append(Bus(name="D", load=series(0, 8)))
    lines = [
        Line(
            name=ends,
            source=ends[0],
            target=ends[1],
            susceptance=float(rng.choice([1, 2, 5])),
            limit=series(8, 40),
            emergency_limit=series(15, 50),
            overflow_price=price(),
            contingency=bool(rng.random() < 0.6),
            phase_flow=float(rng.choice([0, 0, 6])),
        )
        for ends in RING
    ]
    if rng.random() < 0.2:
        lines[0] = replace(lines[0], susceptance=-0.3)
    lines.append(Line(name="CD", source="C", target="D", susceptance=float(not has_island)))
    border = Interface(
        name="border",
        lines=[("AB", 1), ("CA", -0.5)],
        min_flow=-series(5, 30),
        max_flow=series(5, 30),
        overflow_price=price(),
    )
    network = Network(buses=buses, lines=lines, interfaces=[border][: rng.integers(2)])

    units = [replace(random_unit(rng, name, True, ["piecewise"]), bus=bus()) for name in "GH"]
    units[1] = replace(units[1], first_startup_limit=units[1].pmin + 30)
    shares = np.sort(rng.choice([0, 0.25, 0.5, 1], (3, periods)), axis=0)
    outputs = units[0].pmin + shares * (units[0].pmax - units[0].pmin)
    rises = np.sort(rng.integers(5, 40, (2, periods)), axis=0) * np.diff(outputs, axis=0)
    costs = np.cumsum([rng.integers(50, 300, periods), *rises], axis=0)

    battery = StorageUnit(
        name="battery",
        bus=bus(),
        max_level=series(20, 40),
        max_charge=series(10, 20),
        max_discharge=series(10, 20),
        min_discharge=float(rng.choice([0, 0, 0, 6])),
        charge_efficiency=0.8,
        discharge_efficiency=0.9,
        loss=float(rng.choice([0, 0.1])),
        inflow=float(rng.choice([0, 0, 4])),
        discharge_cost=series(0, 3),
        simultaneous=float(rng.random() < 0.7),
        initial_level=10,
        min_final_level=float(rng.choice([0, 12])),
        cyclic=bool(rng.random() < 0.3),
    )
    reserves = [
        NamedReserve(name="any", amount=series(0, 10), shortfall_price=price()),
        NamedReserve(name="local", amount=series(0, 8), units=["H"], shortfall_price=price()),
    ]
    wind = ProfiledUnit(name="wind", bus=bus(), pmax=series(0, 40), cost=series(-5, 30))
    link = Link(name="link", source=bus(), target="D", max_flow=15, efficiency=0.9, cost=1)
    optional = [
        Storage(units=[battery]),
        ProfiledUnits(units=[wind]),
        Bids(bids=[Bid(name="bid", bus=bus(), demand=series(10, 50), revenue=series(0, 40))]),
        Links(links=[link]),
        NamedReserves(reserves=reserves),
        Shedding(price=series(60, 300)),
        Variations(units=[Variation(unit="G", outputs=outputs, costs=costs)]),
    ]
    return Case(
        name=f"grid-{seed}",
        units=units,
        demand=sum(np.broadcast_to(each.load, periods) for each in buses),
        reserve=float(rng.choice([0, 0, 3])),
        reserve_rule=str(rng.choice(["deliverable", "reachable"])),
        period_hours=float(rng.choice([1, 0.5])),
        components=[network, *(each for each in optional if rng.random() < 0.7)],
    )


def crowded_grid(seed, periods=6):
    """A random grid with ten units, some of them equal, under three times the load."""
    rng = np.random.default_rng(seed)
    case = random_grid(seed, periods)
    kinds = [random_unit(rng, "", seed % 2, ["piecewise", "quadratic"]) for _ in range(4)]
    more = [
        replace(kind, name=f"U{i}", bus=str(rng.choice(list("AABC"))))
        for i, kind in enumerate(kinds * 2)
    ]
    steady = [each for each in case.components if not isinstance(each, Variations)]
    case = replace(case, units=[*case.units, *more], components=steady)
    return with_demand(case, 3 * case.demand)
