"""The commands and a study's keys on grids."""

import json
from dataclasses import replace

import pytest

from runner.plan.expansion import plan_study
from runner.study.loading import load_study
from scenarios import (
    Case,
    InputError,
    Network,
    Shedding,
    Storage,
    StorageUnit,
    Unit,
    export_case,
    load_case,
)
from tests.grids import triangle
from tests.referees import grid_referee

BATTERY = StorageUnit(name="S", bus="C", max_level=20, max_charge=20, max_discharge=20)
# A can send 90 MW, the battery carries 20 MW over, C gives 100 MW, and 10 MW are shed.
COST = (70 + 90) * 10 + 100 * 50 + 10 * 1000


@pytest.fixture
def grid(tmp_path):
    further = [Storage(units=[BATTERY]), Shedding(price=1000)]
    case = triangle([50, 220], further, limit=60, overflow_price=5000)
    export_case(replace(case, start="2030-05-01"), tmp_path / "grid")
    return "grid"


def answer(cli, *arguments):
    _, out, _ = cli(*arguments, "--json")
    return json.loads(out)


@pytest.mark.parametrize("out", ["s.csv", "s.json"])
def test_check_prices_what_solve_wrote(out, grid, cli):
    solved = answer(cli, "solve", grid, "--out", out)
    checked = answer(cli, "check", grid, out)
    assert (solved["cost"], checked["cost"]) == pytest.approx((COST, COST))
    assert solved["caveat"] == checked["caveat"] == "load shed in period 2, by up to 10 MW (C)"


def test_a_grid_is_exported_in_the_format_that_holds_it(grid, cli, tmp_path):
    cli("export", grid, "grid.json")
    cli("solve", "grid.json", "--out", "s.json")
    costs, faults = grid_referee.judge(tmp_path / "grid.json", tmp_path / "s.json")
    assert (sum(costs.values()), faults) == (pytest.approx(COST), [])


def test_check_dispatches_the_rest_around_given_outputs(grid, cli, tmp_path):
    """These outputs leave nothing to store, so 30 MW are shed."""
    (tmp_path / "s.csv").write_text("period,cheap,dear\n1,50,0\n2,90,100\n")
    code, out, errors = cli("check", grid, "s.csv", "--json")
    assert (code, json.loads(out)["cost"]) == (0, pytest.approx(140 * 10 + 100 * 50 + 30 * 1000))
    assert "there is no s.shed.csv, s.storage.csv" in errors


@pytest.mark.parametrize("first", ["2", "2030-05-01T01:00"])
def test_a_span_begins_at_a_number_or_a_date(first, grid, cli):
    solved = answer(cli, "solve", grid, "--first", first, "--periods", "1")
    assert solved["cost"] == pytest.approx(90 * 10 + 100 * 50 + 30 * 1000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"first": 0}, "first is 0, which is no period of small-grid; give a period from 1 to 24"),
        ({"first": "2030-05-01"}, "no period of small-grid"),
        ({"first": 20, "periods": 6}, "has 5 from period 20 on"),
        ({"load": "load.csv"}, "give a load only for a MATPOWER case"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        load_case("small-grid", **options)


def test_a_study_sweeps_spans_and_sets_cutoffs(grid, tmp_path):
    (tmp_path / "study.yaml").write_text(
        "algorithms: [milp]\nflow_cutoffs: true\ncases:\n"
        "- {name: grid, first: 2030-05-01, grid: {periods: [1, 2]}}\n"
        "- {name: grid, flow_cutoffs: false}\n"
    )
    cases = plan_study(load_study(tmp_path / "study.yaml")).cases.values()
    found = [(case.periods, case.component(Network).cutoffs) for case in cases]
    assert found == [(1, True), (2, True), (2, False)]


def test_a_pattern_stands_for_public_cases_under_their_names(grid, tmp_path, monkeypatch):
    export_case(load_case(tmp_path / grid), tmp_path / "any.json")
    monkeypatch.setattr("scenarios.loading.fetch", lambda name: tmp_path / "any.json")
    study = load_study({"cases": ["or-lib/20_0_[12]_w"], "algorithms": ["milp"]})
    names = [case.name for case in plan_study(study).cases.values()]
    assert names == ["or-lib/20_0_1_w", "or-lib/20_0_2_w"]


@pytest.mark.parametrize(
    ("case", "out", "source"),
    [
        ("grid.json.gz", "grid/../grid.json.gz", "grid.json.gz"),
        ("grid", "grid/units.csv", "grid/units.csv"),
        ("grid", "grid/x.csv", "grid/x.storage.csv"),
    ],
)
def test_solve_replaces_no_file_of_the_case(case, out, source, grid, cli, tmp_path):
    cli("export", grid, "grid.json.gz")
    (tmp_path / "grid/storage.csv").rename(tmp_path / "grid/x.storage.csv")
    with (tmp_path / "grid/case.yaml").open("a") as file:
        file.write("storage: x.storage.csv\n")
    before = (tmp_path / source).read_bytes()
    code, printed, errors = cli("solve", case, "--out", out)
    assert (code, printed, (tmp_path / source).read_bytes()) == (2, "", before)
    assert "from which the case is read" in errors


def test_a_solution_is_no_case_and_its_missing_keys_are_named(grid, cli, tmp_path):
    solution = {"Is on": {"cheap": [1, 1]}, "Thermal production (MW)": {"cheap": [50, 90]}}
    (tmp_path / "s.json").write_text(json.dumps(solution))
    assert "s.json is a solution, and no case" in cli("solve", "s.json")[2]
    _, _, errors = cli("check", grid, "s.json")
    assert "count as zeros: 'Load curtail (MW)', 'Storage charging rates (MW)'" in errors
    assert "Storage level" not in errors


def test_check_reads_no_stale_files_beside_a_commitment(grid, cli, tmp_path):
    (tmp_path / "s.csv").write_text("period,cheap,dear\n1,1,0\n2,1,1\n")
    idle = "period,unit,charge,discharge,level\n1,S,0,0,0\n2,S,0,0,0\n"
    (tmp_path / "s.storage.csv").write_text(idle)
    (tmp_path / "s.bids.csv").write_text("period,bid,served\n")
    _, out, errors = cli("check", grid, "s.csv", "--json")
    assert json.loads(out)["cost"] == pytest.approx(COST)
    assert "gives no outputs: s.storage.csv" in errors
    assert "has no such component: s.bids.csv" in errors


def test_inspect_takes_a_span(grid, cli):
    totals = answer(cli, "inspect", grid, "--first", "2", "--periods", "1")["totals"]
    assert (totals["periods"], totals["lowest_load"]) == (1, 220)


def test_the_unit_that_makes_costs_non_convex_is_named(cli, tmp_path):
    dented = Unit(name="B", pmin=0, pmax=20, cost_points=[(0, 0), (10, 200), (20, 300)])
    units = [Unit(name="A", pmin=0, pmax=20, cost_linear=5), dented]
    export_case(Case(name="dent", units=units, demand=[30], start="2030-05-01"), tmp_path / "dent")
    cause = "since B has a marginal cost that falls"
    assert f"There are no prices, {cause}" in cli("solve", "dent", "-a", "milp")[2]
    assert cause in cli("solve", "dent", "-a", "emo-alhn")[2]
