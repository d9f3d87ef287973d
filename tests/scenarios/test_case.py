import json
import pickle
from dataclasses import replace

import pytest

from scenarios import Case, Feature, InputError, Restriction, export_case, load_case
from scenarios.adjust import with_reserve
from scenarios.case import case_digest, case_from_json, case_to_json
from scenarios.features import features_of
from scenarios.files.pglib import write_pglib
from scenarios.known_bounds import known_bound
from tests.support import CASES, random_case, shared, unit


def test_kazarlis_systems_copy_the_units_and_scale_the_load():
    week = load_case("kazarlis-30-week")
    assert week.shape == (30, 168)
    first_noon = 11
    last_noon = 6 * 24 + first_noon
    assert week.demand[first_noon] == 4500
    assert week.reserve[first_noon] == 450
    assert week.demand[last_noon] == 3600
    assert load_case("kazarlis-10-168h").demand[last_noon] == 1500


@pytest.mark.parametrize(
    ("wrong", "right"), [("kazarlis-12", "kazarlis-10"), ("three-units", "three-unit")]
)
def test_a_wrong_case_name_gets_the_nearest(wrong, right):
    with pytest.raises(InputError, match=f"Did you mean '{right}'"):
        load_case(wrong)


def test_all_faults_of_the_units_are_listed_at_once():
    units = [unit("A", pmin=200), unit("B", startup_limit=5), unit("B", price=float("nan"))]
    with pytest.raises(
        InputError, match=r"(?s)4 faults.*above pmax.*never start.*finite.*more than once"
    ):
        Case(units=units, demand=[50])


def test_restrictions_that_contradict_each_other_are_refused():
    with pytest.raises(InputError, match="overlap"):
        Case(
            units=[unit()],
            demand=[50] * 3,
            restrictions=[Restriction("A", "outage", 1, 2), Restriction("A", "must_run", 2, 3)],
        )


def test_a_case_cannot_be_changed_even_after_pickling():
    case = pickle.loads(pickle.dumps(load_case("kazarlis-10")))
    for array in (case.demand, case.fleet.pmax, case.forced):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_the_stored_form_keeps_everything():
    for seed in range(20):
        case, _ = random_case(seed, curves=("quadratic", "valve", "nonconvex"))
        copy = case_from_json(case_to_json(case))
        assert copy.units == case.units
        assert copy.restrictions == case.restrictions
        assert case_digest(copy) == case_digest(case)


def test_a_known_bound_applies_only_to_the_unchanged_case():
    case = load_case("kazarlis-10")
    assert known_bound(case) == 563_937.69
    assert known_bound(replace(case, reserve=0)) is None


def test_limits_that_cannot_bind_are_no_feature():
    assert not features_of(Case(units=[unit(ramp_up=90, ramp_down=90)], demand=[50]))
    assert features_of(Case(units=[unit(startup_limit=50)], demand=[50])) == {Feature.RAMPS}


def test_a_reserve_needs_its_unit():
    case = load_case("three-unit")
    assert with_reserve(case, "10%").reserve[0] == 120
    assert with_reserve(case, "50 MW").reserve[0] == 50
    with pytest.raises(InputError, match="write 10% for a share"):
        with_reserve(case, 0.1)


def test_a_published_pglib_file_loads():
    case = load_case(shared("cases/pglib/ferc_2015-04-01_lw.json"))
    assert case.shape == (978, 48)
    assert Feature.NONCONVEX_COSTS not in features_of(case)


def test_a_faulty_pglib_file_names_the_generator_and_the_key(tmp_path):
    path = tmp_path / "case.json"
    write_pglib(load_case("kazarlis-10"), path, 2)
    data = json.loads(path.read_text())
    del data["thermal_generators"]["G3"]["ramp_up_limit"]
    data["thermal_generators"]["G7"]["startup"][0]["cost"] = "12"
    path.write_text(json.dumps(data))
    with pytest.raises(
        InputError, match=r"(?s)G3: the key ramp_up_limit is missing.*G7: key startup\[0\].cost"
    ):
        load_case(path)


@pytest.mark.parametrize("name", ["mixed-30", "ramped-10"])
def test_a_built_in_case_of_our_own_equals_its_tables_and_gives_way_to_a_folder(
    name, tmp_path, monkeypatch
):
    assert known_bound(load_case(name)) == known_bound(load_case(CASES / name)) > 0
    monkeypatch.chdir(tmp_path)
    export_case(load_case("three-unit"), name)
    assert len(load_case(name).units) == 3
