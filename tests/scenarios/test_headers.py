"""Which column holds which field: by name, by words, by a short alias, or as the user says."""

from dataclasses import replace

import pytest

from scenarios.files.fields import LOAD_FIELDS, SCHEDULE_FIELDS, UNIT_FIELDS
from scenarios.files.tables.columns.recognition import recognise
from tests.scenarios.tables import DEMAND, LOAD, UNITS, offered_columns, with_columns


@pytest.mark.parametrize(
    ("fields", "field", "headers"),
    [
        (UNIT_FIELDS, "name", "GEN UID, Resource, generator_id, UnitName"),
        (UNIT_FIELDS, "pmin", "min_gen, MinStableLevel, p_min_pu, Minimum load, PMin MW"),
        (UNIT_FIELDS, "pmax", "max_gen, p_nom, Nameplate capacity (MW), Existing_Cap_MW"),
        (UNIT_FIELDS, "min_up", "t_min_up, MinUpTime, minuptime, Min Up Time Hr, min_run_time"),
        (UNIT_FIELDS, "min_down", "t_min_dn, min_downtime, MinimumOffTime"),
        (UNIT_FIELDS, "hot_start_cost", "start_up_cost, cost_start, Start_cost_per_MW"),
        (UNIT_FIELDS, "ramp_down", "Ramp_Dn_percentage, ramp_limit_down, RampDownRate"),
        (UNIT_FIELDS, "variable_om", "Var_OM_cost_per_MWh, Variable O&M, VOM"),
        (UNIT_FIELDS, "heat_rate", "Heat_rate_MMBTU_per_MWh, heatrate, Avg heat rate (Btu/kWh)"),
        (UNIT_FIELDS, None, "p_nom_min, QMax MVAR, Fixed_OM_cost_per_MWyr, Start Heat Hot MBTU"),
        (LOAD_FIELDS, "period", "snapshot, Time_Index, utc_timestamp, HourBeginning"),
        (LOAD_FIELDS, "demand", "Demand_MW, Actual Total Load, consumption [MWh]"),
        (SCHEDULE_FIELDS, "on", "is_committed, unit_status, online"),
    ],
)
def test_the_usual_names_are_known(fields, field, headers):
    for column in recognise(headers.split(", "), fields, {}):
        assert (column.field and column.field.name) == field, column.header


def test_a_likely_name_never_displaces_a_listed_one(plant):
    clean = plant.write().read()
    wider = with_columns(UNITS, p_nom=[1, 2, 3], Resource="xyz", min_gen=[0, 0, 0])
    assert plant.write(wider).read().units == clean.units
    assert "'min_gen'" in plant.notices


def test_of_two_names_the_one_that_tells_the_units_apart_is_taken(plant):
    units = with_columns(UNITS.replace("name", "GEN UID"), Gen__ID=[1, 2, 1])
    assert plant.write(units).read().unit_names == ("Alder", "Birch", "Cedar")


def test_two_likely_names_for_a_figure_are_left_to_the_user(plant):
    units = with_columns(UNITS.replace("pmax", "Existing_Cap_MW"), Cap_size=[100, 60, 30])
    message = plant.write(units).refusal()
    assert "both mean pmax" in message
    assert list(plant.read(columns={"Cap_size": "pmax"}).fleet.pmax) == [100, 60, 30]


@pytest.mark.parametrize(
    "columns",
    [
        {"DR": [0, 1, 0]},
        {"RU": [-5, 10, 10]},
        {"CS": [1, 0, 1]},
        {"MR": [4, 2, 1]},
        {"UT": [20_000, 1, 1]},
        {"d": [1, 2, 3], "e": [4, 3, 2]},
    ],
)
def test_a_short_alias_needs_its_values_to_agree(columns, plant):
    clean = plant.write().read()
    message = plant.write(with_columns(UNITS, **columns)).refusal()
    assert f"{list(columns)[-1]!r} is a short name" in message
    assert plant.read(columns=offered_columns(message)[0]).units == clean.units


@pytest.mark.parametrize("columns", [{"DR": "abc"}, {"status": [1, 1, 0]}, {"status": "xyz"}])
def test_a_column_that_is_plainly_something_else_is_left_out_and_named(columns, plant):
    clean = plant.write().read()
    assert plant.write(with_columns(UNITS, **columns)).read().units == clean.units
    assert f"{next(iter(columns))!r} is not used" in plant.notices


def test_zones_with_the_names_of_short_aliases_are_not_taken_for_those(plant):
    load = "hour,DE,FR,PL\n1,100,30,20\n2,160,60,40\n3,110,50,30\n4,70,30,20"
    assert "several columns of load" in plant.write(load=load).refusal()
    assert list(plant.read(columns={"*": "demand"}).demand) == DEMAND


@pytest.mark.parametrize(("cells", "hours"), [([120, 60, 180], [2, 1, 3]), ([8, 4, 1], [8, 4, 1])])
def test_a_last_word_min_is_minutes_only_if_the_values_agree(cells, hours, plant):
    case = plant.write(with_columns(UNITS, up_time_min=cells)).read()
    assert list(case.fleet.min_up) == hours
    assert "'up_time_min' is taken to be in" in plant.notices


@pytest.mark.parametrize("headers", ["a1,a2,a3", "c1,c2,c3", "c0,c1,c2"])
@pytest.mark.parametrize("cells", ["0.004,18,120", "120,18,0.004"])
def test_numbered_coefficients_go_by_their_sizes(headers, cells, plant):
    (unit,) = plant.write(f"pmin,pmax,{headers}\n40,300,{cells}").read().units
    assert (unit.cost_const, unit.cost_linear, unit.cost_quad) == (120, 18, 0.004)


def test_a_wide_table_gives_few_notices_and_the_telling_columns_come_first(plant):
    others = {f"emission_{k}": [k] * 3 for k in range(64)}
    plant.write(with_columns(UNITS, **others, warm_start_cost=[9, 9, 9])).read()
    assert len(plant.notices.splitlines()) == 2
    assert "'warm_start_cost' is not used, but may matter" in plant.notices


def test_a_mapping_that_names_no_column_is_noticed(plant):
    plant.write().read(columns={"Leistung": "pmax"})
    assert "no column 'Leistung' was found" in plant.notices


def test_a_header_of_other_words_is_not_called_missing(plant):
    plant.write("Block,Untergrenze,Leistung,Kosten\nA,40,300,18")
    assert "Choose from Block, Untergrenze, Leistung, Kosten" in plant.refusal()


def test_the_numbers_that_pandas_heads_a_table_with_can_be_mapped(plant):
    columns = {"0": "pmax", "1": "pmin", "2": "cost_linear"}
    case = plant.write("0,1,2\n200,40,18\n120,20,26").read(columns=columns)
    assert list(case.fleet.pmax) == [200, 120]


def test_a_table_as_r_writes_it_has_no_corner_cell(plant):
    clean = plant.write().read()
    units = UNITS.replace("name,", "").replace(",", " ")
    case = plant.write(units, LOAD.replace("period,", "").replace(",", " ")).read()
    assert (case.units, list(case.demand)) == (clean.units, DEMAND)


def test_a_row_stands_for_its_copies(plant):
    alder, _, cedar = plant.write().read().units
    plant.write(with_columns(UNITS, Nunits=[2, 0, 1])).read()
    assert "'Nunits' is not used, but may matter" in plant.notices
    twins = (replace(alder, name="Alder_1"), replace(alder, name="Alder_2"))
    assert plant.read(columns={"Nunits": "copies"}).units == (*twins, cedar)


def test_all_that_stands_in_the_way_is_said_in_one_run(plant):
    units = "name,pmin,cost_linear,DR\nAlder,forty,18,0\nBirch,20,26,0"
    load = "time,demand\n" + "".join(f"0{k // 2}:{k % 2 * 30:02},x\n" for k in range(20))
    message = plant.write(units, load).refusal()
    for part in ("no column gives pmax", "'forty'", "'DR'", "--step 30min", "17 more like it"):
        assert part in message


def test_a_missing_table_does_not_hide_the_faults_of_another(plant):
    message = plant.write(UNITS.replace("200", "x"), load=None).refusal()
    assert "no file for the load" in message
    assert "'x' is not a number" in message


@pytest.mark.parametrize(
    ("name", "text", "format_name"),
    [
        ("10_0_1_w.mod", "ProblemNum 0\nHorizonLen 24\n", "OR-Library"),
        ("uc.dat", "param NumTimePeriods := 24 ;\n", "Pyomo"),
        ("uc.gms", "Sets t hours /t1*t24/;\n", "GAMS"),
        ("case.json", '{"elements": {}, "system": {}}', "Egret"),
        ("network.h5", "\x89HDF\0", "PyPSA"),
    ],
)
def test_a_format_that_is_not_read_is_named(name, text, format_name, cli, tmp_path):
    (tmp_path / name).write_text(text)
    code, _, err = cli("inspect", name)
    assert code == 2
    assert format_name in err
    assert "uclab reads tables as CSV" in err
