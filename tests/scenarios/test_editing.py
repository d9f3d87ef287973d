"""`Case.replace` and `Case.replace_named` change what they are told to, and check it."""

import numpy as np
import pandas as pd
import pytest

from scenarios import (
    Bid,
    Bids,
    Case,
    InputError,
    Network,
    Storage,
    Variation,
    Variations,
    load_case,
)
from scenarios.case import case_digest
from tests.grids import triangle
from tests.support import unit

GRID = load_case("small-grid")
PLANT = Case(units=[unit("A"), unit("B")], demand=[50, 80], reserve=5, times=["9:00", "10:00"])


def test_a_change_makes_a_copy_that_differs_in_nothing_else():
    changed = PLANT.replace_named("B", pmax=70, ramp_up=None)
    assert (list(changed.fleet.pmax), list(PLANT.fleet.pmax)) == ([100, 70], [100, 100])
    assert case_digest(changed.replace_named("B", pmax=100)) == case_digest(PLANT)


@pytest.mark.parametrize(
    ("reserve", "expected"),
    [("10%", [10, 20]), ("7MW", [7, 7]), (3, [3, 3]), (pd.Series([1, 2]), [1, 2])],
)
def test_a_reserve_is_a_share_of_the_new_demand_or_an_amount(reserve, expected):
    assert list(PLANT.replace(demand=[100, 200], reserve=reserve).reserve) == expected


def test_a_new_horizon_keeps_the_steady_series_and_drops_the_times():
    longer = PLANT.replace(demand=[50, 60, 70])
    assert (list(longer.reserve), longer.times) == ([5, 5, 5], ())
    assert PLANT.replace(demand=[1, 2]).times == PLANT.times
    assert PLANT.replace(start="2030-01-01").to_frame("periods")["time"][1] == "2030-01-01T01:00"


def test_lines_and_stores_are_found_by_name():
    changed = GRID.replace_named("north-city", limit=99).replace_named("battery", max_level=300)
    assert changed.to_frame("lines").set_index("name").loc["north-city", "limit"] == 99
    assert changed.component(Storage).units[0].max_level == 300


def test_the_demand_and_the_buses_loads_follow_each_other():
    city = GRID.component(Network).buses[-1].load
    doubled = GRID.replace(demand=2 * GRID.demand)
    assert doubled.component(Network).buses[-1].load == pytest.approx(2 * city)
    assert GRID.replace_named("city", load=city + 10).demand == pytest.approx(GRID.demand + 10)


def test_namesakes_are_told_apart_by_the_field_or_by_the_kind():
    case = triangle([50], [Bids(bids=[Bid(name="cheap", bus="A", demand=5, revenue=1)])])
    assert case.replace_named("cheap", revenue=9).component(Bids).bids[0].revenue == 9
    assert case.replace_named("cheap", kind="units", bus="B").units[0].bus == "B"
    with pytest.raises(InputError, match="among its units and among its bids; say which"):
        case.replace_named("cheap", bus="B")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reserv": 1}, "has no field 'reserv'. Did you mean 'reserve'"),
        ({"pmax": 1}, r"pmax is a field of a Unit, not of the case; .* replace_named\('A'"),
        ({"reserve": "lots"}, "neither a share of demand"),
        ({"demand": ["a", "b"]}, "give a number, or one for each period"),
        ({"demand": [-1, 5]}, "period 1: demand is -1"),
        ({"losses": [1, 2, 3]}, "losses has 3 values for 2 periods"),
        ({"units": ["A"]}, "give a list of objects of the class Unit"),
        ({"period_hours": "1h"}, "give one number"),
        ({"reserve_rule": "capacty"}, "Did you mean 'capacity'"),
        ({"times": ["9:00"]}, "times has 1 values for 2 periods"),
    ],
)
def test_a_wrong_field_of_the_case_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        PLANT.replace(**changes)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("batery", {"max_level": 1}, "nothing named 'batery'. Did you mean 'battery'"),
        ("battery", {"max_levl": 1}, "battery has no field 'max_levl'. Did you mean 'max_level'"),
        ("battery", {"kind": "line"}, "Did you mean 'lines'"),
        ("gas-1", {"pmax": "100"}, "gas-1: pmax is '100'; give one number"),
        ("gas-1", {"pmax": 20}, "pmin 50 is above pmax 20"),
        ("gas-1", {"startup_costs": [100]}, "give a list of pairs"),
        ("gas-1", {"bus": "moon"}, "moon"),
        ("city", {"load": [1, 2]}, "load has 2 values for 24 periods"),
        ("north-city", {"limit": -1}, "limit is -1"),
    ],
)
def test_a_wrong_field_of_a_thing_is_named(name, changes, message):
    with pytest.raises(InputError, match=message):
        GRID.replace_named(name, **changes)


def test_a_cost_that_a_variation_overrules_is_not_changed_in_vain():
    curve = Variation(unit="A", outputs=np.array([[10, 10], [90, 80]]), costs=np.ones((2, 2)))
    with pytest.raises(InputError, match="its Variation takes the place of cost_linear"):
        PLANT.replace(components=[Variations(units=[curve])]).replace_named("A", cost_linear=1)


def test_a_fraction_is_not_taken_for_megawatts_of_reserve():
    with pytest.raises(InputError, match='give "10%"'):
        load_case("three-unit").replace(reserve=0.1)


def test_one_number_is_the_demand_of_every_period():
    case = load_case("kazarlis-10").replace(demand=800)
    assert case.demand.tolist() == [800] * 24


def test_an_empty_cell_of_a_frame_can_be_given_back():
    case = load_case("ramped-10")
    name = case.unit_names[0]
    assert case.replace_named(name, ramp_up=float("nan")).units[0].ramp_up is None
