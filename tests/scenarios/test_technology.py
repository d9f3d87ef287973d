"""A unit's type is a label, which tables may give and which changes nothing else."""

from dataclasses import replace

import pytest

from algorithms.kernels.problem import problem_of, unit_kinds
from scenarios import Case, Unit, load_case
from scenarios.case import case_digest, case_to_json
from scenarios.components.profiled import ProfiledUnit, ProfiledUnits
from scenarios.components.storage import Storage, StorageUnit
from scenarios.files.formats import write_case
from scenarios.identity import problem_digest


def typed(first, second, with_components=True):
    unit = Unit(name="a", pmin=10, pmax=50, cost_linear=3, technology=first)
    store = StorageUnit(name="d", max_level=4, max_charge=2, max_discharge=2, technology=second)
    components = (
        ProfiledUnits(units=(ProfiledUnit(name="c", pmax=5, technology=first),)),
        Storage(units=(store,)),
    )
    return Case(
        name="typed",
        units=(unit, replace(unit, name="b", technology=second)),
        demand=[20, 30],
        components=components if with_components else (),
    )


@pytest.mark.parametrize("with_components", [False, True])
def test_types_leave_the_problem_as_it_is(with_components):
    plain = typed(None, None, with_components)
    assert "technology" not in case_to_json(plain)
    assert problem_digest(typed("coal", "gas", with_components)) == problem_digest(plain)


def test_equal_units_of_two_types_are_still_of_one_kind():
    first, second = unit_kinds(problem_of(typed("coal", "gas", with_components=False)))
    assert first == second


@pytest.mark.parametrize("with_components", [False, True])
@pytest.mark.parametrize("types", [("Gas, CC", "7"), (None, "NA")])
def test_tables_keep_the_types(tmp_path, with_components, types):
    case = typed(*types, with_components)
    assert write_case(case, tmp_path / "typed", 1) == []
    assert case_digest(load_case(tmp_path / "typed")) == case_digest(case)
    assert "the units' technology: left out" in write_case(case, tmp_path / "typed.json", 1)


@pytest.mark.parametrize(
    ("headers", "cells", "columns", "expected"),
    [
        ("Type,Technology", "x,coal", {}, "coal"),
        ("technology,Technology", "coal,x", {}, "coal"),
        ("Fuel,technologie", "coal,x", {}, "coal"),
        ("Type,note", "3,x", {}, None),
        ("Type,Art", "x,coal", {"Art": "technology"}, "coal"),
        ("Type,note", "coal,x", {"Type": "ignore"}, None),
    ],
)
def test_the_column_of_types_is_never_a_reason_to_refuse(
    tmp_path, headers, cells, columns, expected
):
    (tmp_path / "units.csv").write_text(f"name,pmin,pmax,cost_linear,{headers}\na,10,50,3,{cells}")
    (tmp_path / "load.csv").write_text("demand\n20\n30")
    assert load_case(tmp_path, columns=columns).units[0].technology == expected


def test_names_may_stand_beside_the_word_technology(tmp_path):
    (tmp_path / "units.csv").write_text(
        "Technology,coal,gas\npmin,10,10\npmax,50,60\ncost_linear,3,4"
    )
    (tmp_path / "load.csv").write_text("demand\n20\n30")
    assert load_case(tmp_path).unit_names == ("coal", "gas")


def test_a_priced_fuel_is_the_type(tmp_path):
    (tmp_path / "units.csv").write_text("name,pmin,pmax,heat_rate,fuel\na,10,50,9,coal")
    (tmp_path / "fuels.csv").write_text("fuel,price\ncoal,2")
    (tmp_path / "load.csv").write_text("demand\n20\n30")
    (unit,) = load_case(tmp_path).units
    assert (unit.technology, unit.cost_linear) == ("coal", 18)
