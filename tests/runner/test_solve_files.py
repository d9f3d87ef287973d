"""What `uclab solve --out` and `--plot` write, and that `uclab check` reads it back."""

import csv
import errno
import json
import re
import sys
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from algorithms.interface import stop_requested
from runner.trials.result import PERIODS_KEPT
from scenarios import Case, InputError, load_case
from scenarios.files.options import ReadOptions
from scenarios.files.schedule_files import read_schedule_file
from tests.commands import uclab as run
from tests.grids import random_grid
from tests.solved import random_schedule, result_of
from tests.support import schedule, unit

TIMES = ["2024-10-27T02:00+02:00", "2024-10-27T02:00+01:00"]
METHOD = """
import numpy as np
from algorithms import NoSchedule, Solution
from algorithms.interface import stop_requested

def base(case, params, context):
    power = np.array([case.demand - case.renewable_max, 0 * case.demand])
    return Solution(power > 0, power)

def short(case, params, context):
    return Solution(np.ones(case.shape), np.full(case.shape, 10.0))

def interrupted(case, params, context):
    stop_requested.set()
    return base(case, params, context)

def nothing(case, params, context):
    raise NoSchedule("none", proven=True)
"""
COST = 2 * 50 + (80 + 110) * 10


@pytest.fixture
def plant(tmp_path):
    (tmp_path / "plant").mkdir()
    (tmp_path / "plant/my units.csv").write_text(
        "name,pmin,pmax,cost_const,cost_linear\n=A1,10,200,50,10\nB,10,100,0,30\n"
    )
    (tmp_path / "plant/load.csv").write_text(
        f"time,demand,reserve,renewable_max\n{TIMES[0]},100,15,20\n{TIMES[1]},120,15,10\n"
    )
    (tmp_path / "method.py").write_text(METHOD)


@pytest.fixture
def solve(cli, plant, monkeypatch):
    monkeypatch.setattr("runner.cli.solve_command._diagnosed", lambda trial, result: result)
    yield lambda *options, method="base": cli(
        "solve", "plant", "-a", f"method.py:{method}", *options
    )
    stop_requested.clear()


def checked_cost(cli, file):
    code, out, errors = cli("check", "plant", file, "--json")
    assert code == 0, errors
    return json.loads(out)["cost"]


def test_the_released_columns_come_first_and_the_planner_s_follow(solve, cli):
    assert solve("--out", "s.csv")[0] == 0
    with Path("s.csv").open() as file:
        header, first, *_ = csv.reader(file)
    assert header[:5] == ["period", "unit", "on", "power", "time"]
    assert first[:5] == ["1", "'=A1", "1", "80", TIMES[0]]
    periods = pd.read_csv("s.periods.csv")
    assert list(periods["time"]) == TIMES
    assert list(periods["renewables_used"]) == [20, 10]
    assert list(periods["reserve_margin"]) == [105, 75]
    assert list(pd.read_csv("s.units.csv")["cost"]) == [COST, 0]
    assert "not used" not in cli("check", "plant", "s.csv")[2]


@pytest.mark.parametrize("out", ["s.csv", "s.parquet", "s.xlsx"])
def test_a_schedule_in_the_case_s_folder_is_checked_and_does_not_disturb_it(out, solve, cli):
    solve("--out", f"plant/{out}")
    assert checked_cost(cli, f"plant/{out}") == COST


def test_a_csv_that_a_spreadsheet_has_saved_again_is_still_read(solve, cli):
    solve("--out", "s.csv")
    pd.read_csv("s.csv").to_csv("s.csv", sep=";", decimal=",", index=False, encoding="utf-8-sig")
    assert checked_cost(cli, "s.csv") == COST


def test_the_workbook_is_pleasant_and_runs_no_name(solve):
    solve("--out", "s.xlsx")
    workbook = openpyxl.load_workbook("s.xlsx")
    assert workbook.sheetnames[:4] == ["Summary", "Periods", "Units", "Output (MW)"]
    summary = {row[0]: row[1] for row in workbook["Summary"].values}
    assert (summary["Status"], summary["Total cost"]) == ("ok", COST)
    output = workbook["Output (MW)"]
    assert list(output.values) == [
        ("period", "time", "time as written", "=A1", "B"),
        (1, datetime(2024, 10, 27, 2), TIMES[0], 80, 0),
        (2, datetime(2024, 10, 27, 2), TIMES[1], 110, 0),
    ]
    assert output.freeze_panes == "D2"
    assert output.column_dimensions["C"].width > len(TIMES[0])
    assert "reserve margin\n(MW)" in next(workbook["Periods"].values)
    assert not any(cell.data_type == "f" for sheet in workbook for row in sheet for cell in row)


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "code", "message"),
    [
        ("Output (MW)", "D2", 60, 1, "period 1: demand not met, by 20 MW"),
        ("Output (MW)", "D2", "off", 2, "sheet Output (MW), cell D2 is 'off'; give a number"),
        ("Output (MW)", "D2", "=1+1", 2, "a formula with no stored result"),
        ("Output (MW)", "E1", "C", 2, "has no column for 'B'"),
        ("Commitment", "D2", 2, 2, "give 0 or 1"),
        ("Commitment", "A3", 1, 2, "cell A3: period 1 is repeated"),
        ("Commitment", "A3", None, 2, "the first that is lacking is period 2"),
    ],
)
def test_check_judges_an_edited_workbook(sheet, cell, value, code, message, plant, cli):
    result_of(load_case("plant"), schedule([80, 110], [0, 0])).save("s.xlsx")
    workbook = openpyxl.load_workbook("s.xlsx")
    workbook[sheet][cell] = value
    workbook.save("s.xlsx")
    exit_code, out, errors = cli("check", "plant", "s.xlsx")
    assert exit_code == code
    assert message in out + errors


def assert_comes_back(result, path):
    result.save(path)
    copy = read_schedule_file(path, result.case, ReadOptions()).whole()
    assert np.array_equal(copy.on, result.schedule.on)
    assert np.array_equal(copy.power, result.schedule.power)
    for name, values in result.schedule.arrays.items():
        assert np.array_equal(copy.arrays[name], values)


@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx"])
def test_grids_come_back_whole_past_the_limits_of_other_tables(ending, tmp_path, monkeypatch):
    for module in ("sheets", "parquet", "workbook"):
        monkeypatch.setattr(f"scenarios.files.tables.cells.{module}.MOST_TABLE_CELLS", 3)
    for seed in range(3):
        case = replace(random_grid(seed), start="2030-05-01")
        assert_comes_back(
            result_of(case, random_schedule(case, seed)), tmp_path / f"{seed}.{ending}"
        )


@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx"])
@pytest.mark.parametrize("times", [(), TIMES, ["9:00", "10:00"]])
def test_any_name_comes_back(ending, times, tmp_path):
    names = ["time", "period", "=1+1", "'@x", " padded ", "#N/A", "bell\a", "007", "# <&>", "Total"]
    case = Case(units=[unit(name) for name in names], demand=[50, 60], times=times)
    assert_comes_back(result_of(case, random_schedule(case, 0)), tmp_path / f"s.{ending}")


def test_what_excel_cannot_hold_on_a_sheet_goes_on_to_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr("scenarios.files.solved.sheet_writer.MOST_ROWS", 5)
    monkeypatch.setattr("scenarios.files.solved.sheet_writer.MOST_COLUMNS", 8)
    case = Case(units=[unit(f"G{k}") for k in range(9)], demand=[50] * 4)
    result = result_of(case, schedule(*[[1, 2, 3, 4]] * 9))
    assert_comes_back(result, tmp_path / "s.xlsx")
    sheets = pd.read_excel(tmp_path / "s.xlsx", sheet_name=None)
    assert list(sheets["Output (MW) 2"]) == ["period", "G7", "G8"]
    lengths = [len(sheet) for title, sheet in sheets.items() if title.startswith("Violations")]
    assert (max(lengths), sum(lengths)) == (4, len(result.verdict.violations))


def test_an_invalid_schedule_is_called_so_until_a_valid_one_replaces_it(solve):
    code, _, errors = solve("--out", "s.csv", method="short")
    assert (code, "The schedule in s.csv is not valid" in errors) == (1, True)
    assert "not valid: 2 violation(s)" in pd.read_csv("s.summary.csv")["warning"][0]
    assert list(pd.read_csv("s.violations.csv")["amount"]) == [60, 90]
    assert list(pd.read_csv("s.periods.csv")["imbalance"]) == [-60, -90]
    solve("--out", "s.csv")
    assert pd.read_csv("s.violations.csv").empty


def test_without_a_schedule_an_earlier_file_stays_and_is_called_so(solve):
    Path("s.csv").write_text("earlier")
    code, _, errors = solve("--out", "s.csv", "--plot", "s.png", method="nothing")
    assert (code, Path("s.csv").read_text(), Path("s.png").exists()) == (1, "earlier", False)
    assert "s.csv is not written. The file that is there is from an earlier run" in errors


@pytest.mark.parametrize("table", ["units", "flows"])
def test_a_file_that_nobody_has_named_is_never_replaced(solve, table):
    mine = Path(f"s.{table}.csv")
    mine.write_text("period,my,measurements\n")
    code, _, errors = solve("--out", "s.csv")
    assert (code, mine.read_text()) == (0, "period,my,measurements\n")
    assert Path("s.periods.csv").exists() == (table == "flows")  # This case has no flows to write.
    assert ("holds something else" in errors) == (table == "units")


def test_a_grids_schedule_does_not_replace_a_table_of_stores(cli):
    Path("s.storage.csv").write_text("name,max_level\n")
    code, _, errors = cli("solve", "small-grid", "--out", "s.csv")
    assert code == 2
    assert "would replace s.storage.csv" in errors


def test_an_interrupted_run_says_so_in_its_summary_and_its_picture(solve):
    assert solve("--out", "s.csv", "--plot", "s.svg", method="interrupted")[0] == 130
    assert "interrupted" in pd.read_csv("s.summary.csv")["warning"][0]
    assert "The run was interrupted" in Path("s.svg").read_text()


def test_a_rolling_run_that_stopped_shows_only_what_it_kept():
    case = Case(units=[unit()], demand=[50, 60], times=TIMES)
    result = replace(result_of(case, schedule([50, 0])), metrics={PERIODS_KEPT: 1})
    (summary,) = result.to_frame("summary").itertuples()
    assert (summary.cost, summary.violations, summary.last_time) == (500, 0, TIMES[0])
    assert summary.warning == "The run stopped early, and these are only periods 1 to 1 of 2."
    with pytest.raises(InputError, match="has no schedule"):
        replace(result, metrics={PERIODS_KEPT: 0}).to_frame()


@pytest.mark.parametrize(
    ("option", "path", "message"),
    [
        ("--out", "s.xls", "name a .csv, .parquet or .xlsx file"),
        ("--out", "s.csv", "s.units.csv is a folder"),
        ("--out", "x" * 300 + ".xlsx", "cannot write"),
        ("--out", "x" * 248 + ".csv", "cannot write"),  # Only the names beside it are too long.
        ("--plot", "s.bmp", "name a .png, .pdf or .svg file"),
        ("--plot", "nowhere/s.png", "in a folder that exists"),
        ("--plot", "dangling.png", "cannot write dangling.png"),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_place_is_refused_before_solving(option, path, message, solve):
    Path("s.units.csv").mkdir()
    Path("dangling.png").symlink_to("nowhere/s.png")
    code, out, errors = solve(option, path)
    assert (code, out) == (2, "")
    assert message in errors


@pytest.mark.parametrize(
    ("options", "step", "error", "code"),
    [
        (
            ["--out", "s.xlsx"],
            "scenarios.files.solved.sheet_rows._cells",
            OSError(errno.ENOSPC, "No space"),
            1,
        ),
        (
            ["--out", "s.xlsx"],
            "scenarios.files.solved.sheet_rows._cells",
            KeyboardInterrupt(),
            130,
        ),
        (["--plot", "s.png"], "tracking.report.solved_plot.solved_figure", MemoryError(), 1),
    ],
)
def test_a_failure_to_write_loses_no_schedule(options, step, error, code, solve, cli, monkeypatch):
    def fail(*_):
        raise error

    Path(options[1]).write_text("earlier")
    monkeypatch.setattr(step, fail)
    exit_code, _, errors = solve(*options)
    assert (exit_code, Path(options[1]).read_text()) == (code, "earlier")
    assert checked_cost(cli, re.search(r"is kept in (.*)\.", errors)[1]) == COST


def test_with_no_room_anywhere_the_schedule_is_printed(solve, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("scenarios.files.solved.table_files.write_table", fail)
    monkeypatch.setattr("scenarios.files.tables.schedules.companions.write_table", fail)
    code, _, errors = solve("--out", "s.csv")
    assert code == 1
    assert "period,unit,on,power\n1,=A1,1.0,80.0\n" in errors


@pytest.mark.slow
def test_a_csv_needs_neither_pandas_nor_matplotlib(tmp_path):
    (tmp_path / "method.py").write_text(METHOD)
    script = """
import atexit, sys
from runner.cli import main
from scenarios import Case, Unit, export_case
units = [Unit(name=name, pmin=0, pmax=9, cost_linear=1) for name in "AB"]
export_case(Case(units=units, demand=[5]), "plant")
atexit.register(lambda: print("heavy:", *{"pandas", "matplotlib", "openpyxl"} & sys.modules.keys()))
sys.argv[1:] = "solve plant -a method.py:base --out s.csv".split()
main()
"""
    assert run(tmp_path, "-c", script, program=sys.executable).out.endswith("heavy:\n")
    assert (tmp_path / "s.periods.csv").exists()
