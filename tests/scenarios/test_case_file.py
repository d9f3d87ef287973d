"""A case.yaml says once how to read the tables, and `uclab inspect` shows and drafts it."""

import json
import shutil

import openpyxl
import pytest

from scenarios import InputError, load_case
from scenarios.case import case_to_json
from tests.scenarios.tables import DEMAND, LOAD, UNITS, with_columns
from tests.support import CASES, shared

GERMAN = """Block|Art|Teillast|Leistung|Fix|Kosten
Alder|Kohle|20|0,2|120|18
Birch|Gas|?|0,12|80|26
Esche|Wind|0|0,5|0|0
"""
CASE_FILE = """
name: grove
step: 30min
reserve: 10%
units:
  file: ../elsewhere/blöcke.txt
  delimiter: bar
  columns:
    Block: name
    Teillast: pmin (%)
    Leistung: pmax (GW)
    Fix: cost_const
    "#6": cost_linear
  empty: ["?"]
  defaults: {pmin: 50, min_up: 2}
  drop: {Art: Wind}
load:
  file: reihen.xlsx
  sheet: Zwei
  columns: {"Netz *": demand}
status: false
"""


def test_a_case_file_reads_tables_that_nobody_has_edited(plant, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere/blöcke.txt").write_text(GERMAN)
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Zwei")
    for row in (["Netz A", "Netz B", "Preis"], [100, 50, 31], [160, 100, 45]):
        sheet.append(row)
    book.save(plant.folder / "reihen.xlsx")
    case = plant.write(None, None, case=CASE_FILE, status="nonsense").read()
    assert (case.name, case.unit_names, case.period_hours) == ("grove", ("Alder", "Birch"), 0.5)
    assert (list(case.fleet.pmin), list(case.fleet.pmax)) == ([40, 60], [200, 120])
    assert (list(case.fleet.min_up), list(case.fleet.cost_linear)) == ([4, 4], [9, 13])
    assert (list(case.demand), list(case.reserve)) == ([150, 260], [15, 26])
    assert case_to_json(load_case(plant.folder / "case.yaml")) == case_to_json(case)


@pytest.mark.parametrize("mark", ["", "NA", "-", "–"])
def test_any_mark_of_an_empty_cell_takes_the_users_default(plant, mark):
    units = f"name,pmin,pmax,cost_linear,min_up\nAlder,0,200,18,2\nBirch,0,120,26,{mark}\n"
    case = plant.write(units, LOAD, case="units: {defaults: {min_up: 3}}").read()
    assert list(case.fleet.min_up) == [2, 3]


def test_the_command_line_goes_before_the_case_file(plant):
    plant.write(with_columns(UNITS, X=[1, 2, 3]), case="units: {columns: {X: min_up}}\nstep: 2h")
    case = plant.read(columns={"X": "min_down"}, step="1h")
    assert (list(case.fleet.min_up), list(case.fleet.min_down)) == ([1, 1, 1], [1, 2, 3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name: a\nunts: x.csv", "line 2: unknown key 'unts'. Did you mean 'units'?"),
        ("units: unit.csv", "line 1: there is no file"),
        ("step: 30", "line 1: the step cannot be '30'"),
        ("reserve: 10", "line 1: reserve 10.0 needs its unit"),
        ("units:\n  columns:\n    pmin: pmn", "line 3: units has no field 'pmn'"),
        ("units:\n  columns:\n    Pmn: pmin", "no column 'Pmn'. Did you mean 'pmin'?"),
        ("units:\n  keep: {name: Aldr}", "no row has 'Aldr' under 'name'. Did you mean 'Alder'?"),
        ("load: {file: load.csv, sheet: x}", "has no sheet 'x'"),
        ("load: false", "a case needs its load"),
        ("- a", "must hold keys"),
    ],
)
def test_a_wrong_case_file_names_its_line_and_the_fix(text, message, plant):
    assert message in plant.write(case=text).refusal()


def test_files_are_found_by_their_headers_where_names_leave_it_open(plant):
    files = {"Generators_data": UNITS, "Generators_variability": "hour,A\n1,1", "reihe": LOAD}
    assert list(plant.write(None, None, **files).read().demand) == DEMAND
    assert "not used: Generators_variability.csv" in plant.notices
    assert "could each hold the units" in plant.write(None, None, Generators_old=UNITS).refusal()


READABLE = [
    path
    for path in sorted([*CASES.glob("misread/*"), *CASES.glob("as-saved/*"), CASES / "valve-13"])
    if path.name not in ("no-header", "other-format", "empty-description")
    and not (path / "case").exists()
]


@pytest.mark.parametrize("source", READABLE, ids=lambda path: path.name)
def test_a_draft_changes_no_case_and_settles_no_doubt(source, cli, tmp_path):
    def outcome():
        try:
            return case_to_json(load_case(copy))
        except InputError:
            return "refused"

    copy = tmp_path / source.name
    (shutil.copytree if source.is_dir() else shutil.copy)(source, copy)
    before = outcome()
    code, _, err = cli("inspect", copy, "--draft")
    assert "Wrote" in err
    assert code == (2 if before == "refused" else 0)
    assert outcome() == before
    assert "exists already" in cli("inspect", copy, "--draft")[2]


def test_a_draft_keeps_the_options_and_can_stand_apart_from_the_tables(cli):
    source = CASES / "misread/fraction-as-mw"
    options = ["--column", "Min_power=pmin (share)", "--step", "2h"]
    assert cli("inspect", source, *options, "--draft-to", "mine.yaml")[0] == 0
    case = load_case("mine.yaml")
    assert (list(case.fleet.pmin), case.period_hours) == ([90, 72, 15], 2)


def test_inspect_shows_the_columns_the_defaults_and_the_totals(plant, cli):
    units = with_columns(UNITS.replace("pmax", "Pmax (GW)"), RU=[90, 70, 60], Owner="xyz")
    plant.write(
        units.replace("200", "0.2").replace(",120,80", ",0.12,80").replace("60,30", "0.06,30")
    )
    code, out, _ = cli("inspect", plant.folder)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert code == 0
    for line in (
        "Pmax (GW) pmax GW by its name 60 to 200 MW",
        "RU ramp_up MW/h (assumed) by a short alias 60 to 90 MW/h",
        "left out Owner",
        "initial_status = long off",
        "capacity 380 MW",
        "peak load 260 MW, in period 2",
        "lowest load 120 MW",
        "periods 4, with a step of 1h",
        "marginal cost 18 to 41 for a MWh",
    ):
        assert line in lines


def test_inspect_shows_a_refused_case_as_far_as_it_was_read(cli):
    code, out, _ = cli("inspect", CASES / "misread/short-alias", "--json")
    answer = json.loads(out)
    assert (code, answer["totals"], len(answer["faults"])) == (2, None, 1)
    columns = answer["tables"]["units"]["columns"]
    assert [column["header"] for column in columns if column["is_doubted"]] == ["DR"]


def test_inspect_gives_the_totals_of_any_case(cli):
    totals = json.loads(cli("inspect", "kazarlis-10", "--json")[1])["totals"]
    assert (totals["capacity"], totals["peak_load"], totals["lowest_load"]) == (1662, 1500, 700)
    assert totals["marginal_cost"] == pytest.approx([16.19 + 300 * 0.00048, 27.79 + 110 * 0.00173])


RTS = """
units:
  file: {folder}/SourceData/gen.csv
  keep: {{Fuel: [Coal, Oil, NG, Nuclear]}}
  columns:
    HR_avg_0: heat_rate (Btu/kWh)
    Start Heat Cold MBTU: cold_start_cost
    Start Heat Hot MBTU: hot_start_cost
load:
  file: {folder}/timeseries_data_files/Load/DAY_AHEAD_regional_Load.csv
  columns: {{1: demand, 2: demand, 3: demand}}
"""


def test_the_tables_of_rts_gmlc_are_read_as_they_are_published(tmp_path):
    (tmp_path / "case.yaml").write_text(RTS.format(folder=shared("cases/rts-gmlc").resolve()))
    case = load_case(tmp_path)
    assert case.shape == (73, 366 * 24)
    assert case.demand[0] == pytest.approx(985.0197922 + 1102.675901 + 1249.636191)
    first = case.units[0]
    assert (first.name, first.pmin, first.pmax, first.ramp_up) == ("101_CT_1", 8, 20, 180)
    assert first.cost_linear == pytest.approx(13.114 * 10.3494)
    assert first.startup_costs[0][1] == pytest.approx(5 * 10.3494)
