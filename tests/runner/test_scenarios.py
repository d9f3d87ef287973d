"""Scenario families and trials in parts, on real Ray."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from runner import TrainedModel, replay, solve
from runner.trials.held import hold
from scenarios import Case, Restriction, Shedding, load_case
from tests.commands import write_study
from tests.grids import triangle
from tests.support import unit
from tracking import Results

NETWORK = {"epochs": 200}


def test_a_held_commitment_reports_what_it_misses():
    case = Case(
        units=[unit(min_up=3), unit("B")],
        demand=[80, 95, 130, 50],
        reserve=10,
        restrictions=[Restriction("A", "outage", 4, 4)],
    )
    result = hold(case, np.array([[True] * 4, [False] * 4]))
    assert (result.status, result.cost) == ("ok", pytest.approx(10 * (80 + 95 + 100)))
    missed = [result.metrics[f"load_missed_{name}"] for name in ("mw", "mwh", "periods")]
    assert missed == pytest.approx([50, 80, 2])
    assert result.metrics["reserve_missed_mwh"] == pytest.approx(5 + 10 + 10)


def test_a_held_commitment_that_misses_nothing_has_no_curve():
    result = hold(Case(units=[unit()], demand=[50]), np.array([[True]]))
    assert (result.curve, result.curve_evaluations) == ([], [])


@pytest.mark.parametrize("further", [[Shedding(price=1000)], []])
def test_on_a_grid_reserve_gives_way_first_and_what_a_line_cannot_carry_is_missed(further):
    """In the second half hour, the line lets through 90 MW of the 120 that C lacks."""
    case = replace(triangle([100, 220], further, limit=60), reserve=[305, 0], period_hours=0.5)
    result = hold(case, np.ones(case.shape, dtype=bool))
    assert result.status == "ok"
    for name, mw in {"load_missed": 30, "overload": 0, "reserve_missed": 5}.items():
        measured = result.metrics[f"{name}_mw"], result.metrics[f"{name}_mwh"]
        assert measured == pytest.approx((mw, mw / 2), abs=1e-5)


@pytest.mark.usefixtures("kept_workers")
def test_held_scenarios_are_results_and_every_algorithm_sees_the_same_draws(tmp_path, run_here):
    scenarios = {
        "mode": "hold",
        "draws": 30,
        "load_error": {"std": "8%"},
        "outages": {"chance": "2%"},
        "value_of_lost_load": 300,
        "quick_start": {"units": ["G10"]},
    }
    write_study(tmp_path, algorithms=["emo-alhn", "mpl"], scenarios=scenarios, child_runs=False)
    assert "loss-of-load probability" in run_here(workers=1).out
    results = Results(tmp_path / "results/s")
    held = results.trials[results.trials["scenario"].notna()]
    assert set(held["status"]) == {"ok"}
    schedules = pd.read_parquet(results.folder / "schedules.parquet")
    unserved = held.set_index("trial_id").eval("load_missed_mwh - surplus_mwh")
    demand = unserved + schedules.groupby("trial_id")["power"].sum()
    one, other = demand[held["trial_id"]].to_numpy().reshape(2, 30)
    assert one == pytest.approx(other, abs=0.1)
    assert one.std() > 100
    row = results.summary.query("algorithm == 'mpl'").iloc[1]
    misses_load = held.query("algorithm == 'mpl'")["load_missed_mw"] > 0
    assert row["load_missed_share"] == misses_load.mean()
    assert 0 < row["load_missed_share"] < 1
    assert row["lost_load_cost"] == pytest.approx(300 * row["eue_mwh"])
    worst = held.loc[held["cost"].idxmax()]
    assert worst["quick_start_hours"] > 0
    assert replay(results.folder, worst["trial_id"]).cost == worst["cost"]


@pytest.mark.slow
@pytest.mark.usefixtures("kept_workers")
def test_parts_on_actors_equal_a_serial_run_and_the_model_loads(tmp_path, run_here):
    algorithms = [{"name": "pso-ann", "params": NETWORK}, "dp"]
    scenarios = {"load_scale": [1, 0.9]}
    write_study(tmp_path, cases=["three-unit"], algorithms=algorithms, scenarios=scenarios)
    run_here(workers=2)
    results = Results(tmp_path / "results/s")
    case = load_case("three-unit")
    assert list(results.trials["load_scale"]) == [1, 0.9, 1, 0.9]
    assert results.trials["cost"][3] < 0.92 * results.trials["cost"][2]
    trial_id = results.trials["trial_id"][0]
    serial = solve(case, "pso-ann", params=NETWORK)
    weights = pd.read_parquet(results.folder / "tables/weights.parquet")
    weights = weights[weights["trial_id"] == trial_id]
    assert np.array_equal(weights["weight"], serial.tables["weights"]["weight"])
    assert set(results.table("training")["period"]) == set(range(1, 25))

    model = TrainedModel(results.folder, trial_id)
    assert model.schedule(case.demand).cost == serial.cost
    lower = model.schedule(0.98 * case.demand)
    assert lower.status == "ok"
    assert lower.schedule.power.sum(axis=0) == pytest.approx(0.98 * case.demand)
