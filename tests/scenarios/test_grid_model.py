"""The validator and the checks on grids, on cases that a reader can follow."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from scenarios import (
    Bus,
    Case,
    InputError,
    Interface,
    Line,
    Link,
    Links,
    NamedReserve,
    NamedReserves,
    Network,
    Restriction,
    Schedule,
    Shedding,
    Storage,
    StorageUnit,
    Variation,
    Variations,
    validate,
)
from scenarios.case import case_digest, case_from_json, case_to_json
from scenarios.components.thermal.floors import Floor, Floors
from scenarios.validator import tables_of
from tests.grids import random_grid, triangle
from tests.support import schedule, unit

BUSES = [Bus(name="A"), Bus(name="B", load=60)]
STORE = {"name": "S", "bus": "A", "max_level": 9, "max_charge": 9, "max_discharge": 9}


def line(name="L", susceptance=1, **fields):
    return Line(**{"name": name, "source": "A", "target": "B", "susceptance": susceptance} | fields)


def two_buses(*lines, further=(), interfaces=(), **fields):
    network = Network(buses=BUSES, lines=lines, interfaces=interfaces)
    return Case(units=[unit(bus="A")], demand=[60], components=[network, *further], **fields)


def flows_of(case, column="flow"):
    return tables_of(case, schedule([60]))["flows"][column]


def test_parallel_lines_share_by_susceptance_and_a_phase_shifter_adds_a_loop():
    assert flows_of(two_buses(line("L", 2), line("M", 1))) == pytest.approx([40, 20])
    assert flows_of(two_buses(line("L", 3), line("M", -1))) == pytest.approx([90, -30])
    assert flows_of(two_buses(line("L", phase_flow=10), line("M"))) == pytest.approx([35, 25])


def test_a_hard_limit_names_the_outage_and_a_priced_one_pays_only_the_worst():
    """Of 150 MW, A-C carries 100 in the intact network, and all after the loss of A-B."""
    all_from_a = schedule([150], [0])
    (violation,) = validate(triangle([150], limit=90, emergency_limit=120), all_from_a).violations
    assert str(violation) == "period 1, A-C after the loss of A-B: line overloaded, by 30 MW"
    priced = validate(triangle([150], limit=90, emergency_limit=120, overflow_price=2), all_from_a)
    assert (priced.feasible, priced.costs["overflow"]) == (True, pytest.approx(2 * 30))


def test_loading_counts_a_flow_that_no_outage_raises():
    spur = line("spur", source="B", target="C", emergency_limit=50)
    lines = [line("L", contingency=True), line("M"), spur]
    network = Network(buses=[Bus(name="A"), Bus(name="B"), Bus(name="C", load=60)], lines=lines)
    case = Case(units=[unit(bus="A")], demand=[60], components=[network])
    assert flows_of(case, "loading") == pytest.approx([0, 0, 60 / 50])


def test_each_island_keeps_its_own_balance():
    verdict = validate(two_buses(line(susceptance=0)), schedule([60]))
    assert [violation.unit for violation in verdict.violations] == [
        "the island of A",
        "the island of B",
    ]


def test_shedding_below_zero_earns_nothing():
    case = two_buses(line(), further=[Shedding(price=1e6)])
    verdict = validate(case, Schedule([[1]], [[60]], {"shed": np.full((2, 1), -9e-5)}))
    assert (verdict.feasible, verdict.cost) == (True, 600)


def test_floors_are_rules():
    floors = Floors(units=[Floor(name="A", after_start=30, before_stop=50)])
    case = Case(units=[unit()], demand=[20, 0], components=[floors])
    assert [violation.amount for violation in validate(case, schedule([20, 0])).violations] == [
        10,
        30,
    ]


@pytest.mark.parametrize("seed", range(5))
def test_a_grid_keeps_its_identity_when_stored_or_sent(seed):
    case = random_grid(seed)
    copies = case_from_json(case_to_json(case)), pickle.loads(pickle.dumps(case))
    assert {case_digest(copy) for copy in copies} == {case_digest(case)}


SECURED = {"contingency": True, "emergency_limit": 99}
CURVE = Variation(unit="A", outputs=[[10], [50]], costs=[[0], [9]])
REFUSED = {
    "line L is at an unknown bus 'b'. Did you mean 'B'": lambda: two_buses(line(target="b")),
    "susceptance is inf": lambda: two_buses(line(susceptance=math.inf)),
    "the loss of L would split the grid": lambda: two_buses(line(contingency=True)),
    "negative ones cancel others; correct M": lambda: two_buses(line(), line("M", -1)),
    "after the loss of line L, the other": lambda: two_buses(
        line(**SECURED), line("M"), line("N", -1)
    ),
    "loads add up to 60 MW, but the demand is 70": lambda: replace(two_buses(line()), demand=[70]),
    "unit A needs a bus": lambda: replace(two_buses(line()), units=[unit()]),
    "renewables have no bus": lambda: two_buses(line(), renewable_max=5),
    "contingency must be one value": lambda: two_buses(line(contingency=[0, 0])),
    "give each line as": lambda: two_buses(line(), interfaces=[Interface(name="I", lines=None)]),
    "initial_level must be one value": lambda: two_buses(
        line(), further=[Storage(units=[StorageUnit(**STORE, initial_level=None)])]
    ),
    "StorageUnit is no component": lambda: two_buses(line(), further=[StorageUnit(**STORE)]),
    "components must be a list": lambda: replace(two_buses(line()), components=Shedding(price=1)),
    "efficiency is 97": lambda: two_buses(
        further=[Links(links=[Link(name="K", source="A", target="B", max_flow=9, efficiency=97)])]
    ),
    "there are none": lambda: two_buses(line(), further=[NamedReserves(reserves=[])]),
    "give a list of names": lambda: two_buses(
        line(), further=[NamedReserves(reserves=[NamedReserve(name="R", amount=1, units="A")])]
    ),
    "fixed output is off its curve": lambda: two_buses(
        line(),
        further=[Variations(units=[CURVE])],
        restrictions=[Restriction("A", "fixed", 1, 1, 60)],
    ),
    "The limits are 100,000 buses": lambda: Case(
        units=[unit()], demand=np.ones(1000), components=[Network(buses=BUSES * 25_001)]
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_unsound_data_are_refused_by_name(message):
    with pytest.raises(InputError, match=message):
        REFUSED[message]()
