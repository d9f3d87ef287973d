"""`uclab check` on schedules from anywhere, and what `solve` says when no schedule exists."""

import json
from dataclasses import replace

import pytest

from runner import solve
from scenarios import Case, Restriction, export_case, load_case
from tests.support import unit


@pytest.fixture(scope="module")
def best():
    return solve("kazarlis-10", "dp").schedule.to_frame(load_case("kazarlis-10"))


def wide(table, values):
    return table.pivot(index="period", columns="unit", values=values)[table["unit"][:10]]


FORMS = {
    "long, shuffled": lambda t, path: t.sample(frac=1, random_state=0).to_csv(path, index=False),
    "long, outputs only, from hour 0": lambda t, path: (
        t.assign(period=t["period"] - 1).drop(columns="on").to_csv(path, index=False)
    ),
    "long, on only": lambda t, path: (
        t.assign(on=t["on"] == 1).drop(columns="power").to_csv(path, sep=";", index=False)
    ),
    "parquet": lambda t, path: t.to_parquet(path),
    "wide outputs": lambda t, path: (
        wide(t, "power").assign(Load=1).to_csv(path, sep=";", decimal=",")
    ),
    "wide outputs, units in rows": lambda t, path: wide(t, "power").T.to_csv(path),
    "a paper's table of on and off": lambda t, path: (
        wide(t, "on").set_axis(range(1, 11), axis=1).rename_axis("Hour").to_csv(path, sep="\t")
    ),
    "a bare matrix": lambda t, path: wide(t, "on").T.to_csv(
        path, sep=" ", header=False, index=False
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_schedule_gets_the_same_audit(form, best, cli, tmp_path):
    FORMS[form](best, tmp_path / "schedule")
    code, out, err = cli("check", "kazarlis-10", "schedule", "--json")
    assert code == 0, err
    costs = [json.loads(out)[key] for key in ("cost", "startup_cost")]
    assert costs == pytest.approx([563_937.69, 4090], abs=0.01)


def test_a_commitment_is_audited_as_given_and_a_missing_row_is_named(best, cli, tmp_path):
    table = wide(best, "on")
    table.loc[12, "G10"] = 0
    table.to_csv(tmp_path / "short.csv")
    code, out, _ = cli("check", "kazarlis-10", "short.csv")
    assert (code, out.splitlines()[-1].strip()) == (1, "period 12: reserve not met, by 43 MW")
    best.drop(index=12).to_csv(tmp_path / "gap.csv", index=False)
    assert "G3 has 0 rows for period 2" in cli("check", "kazarlis-10", "gap.csv")[2]


def test_a_commitment_with_valve_points_is_dispatched_exactly(cli, tmp_path):
    valves = load_case("three-unit-valve")
    export_case(Case(units=valves.units, demand=[850]), tmp_path / "hour")
    (tmp_path / "on.csv").write_text("period,G1,G2,G3\n1,1,1,1")
    _, out, err = cli("check", "hour", "on.csv", "--json")
    all_on = Case(units=[replace(member, must_run=True) for member in valves.units], demand=[850])
    assert json.loads(out)["cost"] == pytest.approx(solve(all_on).cost, rel=1e-4)
    assert "has no reserve, and runs with none" in err


@pytest.mark.parametrize("algorithm", ["emo-alhn", "lagrange-milp"])
@pytest.mark.parametrize(
    ("case", "message"),
    [
        (
            Case(units=load_case("kazarlis-10").units, demand=[700, 1700]),
            "period 2: demand 1,700 MW, but at most 1,662 MW can run",
        ),
        (
            Case(units=[unit()], demand=[95], reserve=10),
            "demand 95 MW and reserve 10 MW, but at most 100 MW",
        ),
        (
            Case(units=[unit(must_run=True)], demand=[5]),
            "period 1: demand 5 MW, but at least 10 MW must run",
        ),
        (
            Case(units=[unit(ramp_up=20, initial_status=1, initial_power=30)], demand=[50, 85]),
            "period 2: demand is short by 15 MW",
        ),
        (
            Case(units=[unit(min_up=2)], demand=[50, 0, 50]),
            "period 2: output is above demand by 10 MW",
        ),
        (
            Case(
                units=[unit(min_down=3, must_run=True)],
                demand=[50, 0, 50],
                restrictions=[Restriction("A", "outage", 2, 2)],
            ),
            "A cannot keep its minimum times and ramps with these periods set: outage in 2 to 2",
        ),
    ],
)
def test_an_impossible_case_is_explained_by_period_and_megawatts(
    algorithm, case, message, cli, tmp_path
):
    export_case(case, tmp_path / "plant")
    code, out, err = cli("solve", "plant", "-a", algorithm, "--json")
    assert (code, json.loads(out)["proven_infeasible"]) == (1, True)
    assert message in err


def test_a_method_that_finds_none_is_not_a_proof(cli, tmp_path):
    (tmp_path / "lazy.py").write_text(
        "from algorithms import NoSchedule\ndef solve(case, params, context): raise NoSchedule"
    )
    code, out, err = cli("solve", "kazarlis-10", "-a", "lazy.py", "--json")
    assert (code, json.loads(out)["proven_infeasible"]) == (1, False)
    assert "this method found no feasible schedule. A schedule may exist" in err
