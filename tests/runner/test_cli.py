import json
import signal
from pathlib import Path

import pandas as pd
import pytest

from scenarios import Case, export_case
from tests.commands import Command, uclab, wait_for
from tests.referees import referee
from tests.support import CASES, unit


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [["--help"], ["solve", "kazarlis-10", "-a", "emo-alhn"]])
def test_help_and_solve_import_neither_ray_nor_mlflow(arguments, tmp_path):
    lines = uclab(tmp_path, *arguments, PYTHONPROFILEIMPORTTIME="1").err.splitlines()
    packages = {line.split("|")[-1].strip().split(".")[0] for line in lines}
    assert "typer" in packages
    assert not packages & {"ray", "mlflow"}


def test_solve_prints_one_json_object(cli):
    arguments = ["kazarlis-10", "-a", "emo-alhn", "--set", "decommit=false"]
    code, out, _ = cli("solve", *arguments, "--json")
    assert code == 0
    assert json.loads(out).keys() >= {"status", "cost", "lower_bound", "gap", "seconds"}
    assert json.loads(out)["cost"] == pytest.approx(564_834.47, abs=0.1)


def test_the_referee_accepts_the_written_schedule_at_the_printed_cost(cli, tmp_path):
    case = CASES / "ramped-10"
    _, out, _ = cli("solve", case, "-a", "mpl", "--out", "s.csv", "--json")
    assert referee.judge(case, tmp_path / "s.csv") == (pytest.approx(json.loads(out)["cost"]), [])


def test_check_lists_violations_and_exits_with_1(cli, tmp_path):
    cli("solve", "kazarlis-10", "-a", "emo-alhn", "--out", "s.csv")
    assert cli("check", "kazarlis-10", "s.csv")[0] == 0
    table = pd.read_csv(tmp_path / "s.csv")
    table.loc[0, "power"] += 5
    table.to_csv(tmp_path / "s.csv", index=False)
    code, out, _ = cli("check", "kazarlis-10", "s.csv")
    assert code == 1
    assert "period 1, G1: above maximum output, by 5 MW" in out
    assert "start-up 4,090.00" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "kazarlis-10", "-a", "emo"], "emo-alhn"),
        (
            ["solve", "kazarlis-10", "-a", "mpl-css", "--set", "particle=3"],
            "Did you mean 'particles'",
        ),
        (["solve", "kazarlis-10", "--set", "gap"], "KEY=VALUE"),
        (["solve", "three-unit-valve", "-a", "mpl"], "has non-convex costs"),
        (["solve", "kazarlis-10", "--out", "nowhere/s.csv"], "a folder that exists"),
        (["solve", "kazarlis-10", "--time-limit", "0"], "positive"),
        (["check", "kazarlis-10", "missing.csv"], "missing.csv"),
        (["run", "dmeo"], "Did you mean 'demo'"),
        (["ui"], "holds no mlflow.db"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_fix(cli, arguments, message):
    code, out, err = cli(*arguments)
    assert (code, out) == (2, "")
    assert message in err


def test_list_names_algorithms_cases_and_studies(cli):
    assert {"mpl-css", "three-unit", "demo"} <= set(cli("list")[1].split())


def test_solve_proves_a_gap_and_gives_prices_by_default(cli):
    answer = json.loads(cli("solve", "kazarlis-10", "--gap", "1e-7", "--json")[1])
    assert answer["lower_bound"] == pytest.approx(563_937.69, abs=0.1)
    assert answer["gap"] <= 1e-7
    # The second unit is at the margin.
    assert answer["prices"][0] == pytest.approx(17.26 + 2 * 0.00031 * 245)


def test_a_period_without_a_price_is_null_in_json(cli):
    export_case(Case(units=[unit()], demand=[0, 50]), "idle")
    assert json.loads(cli("solve", "idle", "--json")[1])["prices"] == [None, 10]
    assert "prices       none 10" in cli("solve", "idle")[1]


@pytest.mark.slow
def test_ctrl_c_during_solve_keeps_the_best_schedule(tmp_path):
    def handles_ctrl_c():
        return "highspy" in Path(f"/proc/{command.process.pid}/maps").read_text()

    arguments = ["solve", "kazarlis-100-week", "--gap", 0, "--json", "--out", "s.csv"]
    with Command(tmp_path, *arguments) as command:
        wait_for(handles_ctrl_c)
        command.process.send_signal(signal.SIGINT)
        command.finish(130)
    assert json.loads(command.out)["status"] == "ok"
    assert len(pd.read_csv(tmp_path / "s.csv")) == 100 * 168
