"""Figures that make no sense are refused, and each option that the refusal offers settles it."""

import pytest

from scenarios import Case, export_case, load_case
from tests.scenarios.tables import LOAD, UNITS, offered_columns, with_columns
from tests.support import unit

SHARES = UNITS.replace(",40,", ",0.2,").replace(",20,", ",0.25,").replace(",10,", ",0.5,")

DOUBTS = {
    "pmin as shares": ({"units": SHARES}, "none is above 1 MW"),
    "even under MW": ({"units": SHARES.replace("pmin", "pmin (MW)")}, "none is above 1 MW"),
    "ramps as shares": ({"units": with_columns(UNITS, ramp=[0.6, 1, 1])}, "none is above 1 MW"),
    "no ramp at all": ({"units": with_columns(UNITS, ramp_up=[0, 0, 0])}, "0 on every unit"),
    "fractions as percent": (
        {"units": with_columns(UNITS, Ramp_Up_percentage=[0.6, 0.5, 1])},
        "none of its percentages is above 1",
    ),
    "a huge square": ({"units": with_columns(UNITS, cost_quad=[120, 80, 30])}, "dwarfs"),
    "a negative valve": (
        {"units": with_columns(UNITS, valve_amplitude=[-5, 0, 0], valve_frequency=[0.1] * 3)},
        "no negative height",
    ),
    "minutes": ({"units": with_columns(UNITS, min_up=[480, 240, 60])}, "look like minutes"),
    "reserve as shares": ({"load": with_columns(LOAD, reserve=[0.1] * 4)}, "shares of demand"),
    "wind as shares": ({"load": with_columns(LOAD, wind=[0.3, 0.5, 0, 1])}, "none is above"),
    "demand in kW": ({"load": "demand\n150000\n260000"}, "it is in kW"),
    "demand in GW": ({"load": "demand\n0.15\n0.26"}, "it is in GW"),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_a_doubt_refuses_the_case_until_an_offered_option_settles_it(name, plant):
    files, problem = DOUBTS[name]
    message = plant.write(**files).refusal()
    assert problem in message
    assert "faults" not in message
    offers = offered_columns(message)
    assert len(offers) >= 2
    cases = [plant.read(columns=offer) for offer in offers]
    assert (
        len({(case.units, *case.demand, *case.reserve, *case.renewable_max) for case in cases}) > 1
    )


def test_naming_the_field_alone_settles_nothing(plant):
    assert "none is above" in plant.write(SHARES).refusal(columns={"pmin": "pmin"})


def test_small_plants_and_a_huge_unit_for_shedding_raise_no_doubt(plant):
    plant.write("pmin,pmax,b,ramp\n0.2,2,18,0.5\n0.1,1,20,0.5", "demand,reserve\n0.9,0.1").read()
    assert plant.write(UNITS + "Shedding,0,1000000,0,5000\n").read().fleet.pmax[-1] == 1e6


@pytest.mark.parametrize(
    ("ramps", "remark"), [([0, 50, 50], "is 0 for 1 unit"), ([2, 3, 3], "ramp=ramp (MW/min)")]
)
def test_what_is_odd_but_often_right_gets_a_notice(ramps, remark, plant):
    plant.write(with_columns(UNITS, ramp=ramps)).read()
    assert remark in plant.notices


def test_an_export_vouches_for_the_figures_that_would_be_doubted(tmp_path):
    odd = unit(pmin=0.5, ramp_up=0, cost_quad=500, valve_amplitude=-3, valve_frequency=0.1)
    case = Case(units=[odd], demand=[50, 50], reserve=0.5)
    export_case(case, tmp_path / "odd")
    copy = load_case(tmp_path / "odd")
    assert (copy.units, list(copy.reserve)) == (case.units, [0.5, 0.5])
