"""A grid's caveats, costs and tables, wherever results are shown.

The town needs 30, 60 and 80 MW, and its battery moves 10 MW from the first period to the last.
That leaves 40, 60 and 70 MW, for a line of 50 MW. The hill's wind serves a bid there, which pays
15 × 40 = 600. Power costs 10 on the hill and 30 in the town.

    careful    fuel 140 × 10 + 30 × 30 = 2,300                      cost  1,700
    blind      fuel 170 × 10 = 1,700, overflow 30 × 500 = 15,000    cost 16,100
    shedding   as careful; or fuel 2,180, shed 4 × 1,000            cost  5,580
"""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from runner import solve
from runner.cli import console
from runner.trials.records import record_of, table_of
from runner.trials.result import Result
from scenarios import Case, InputError, Unit, validate
from scenarios.components.bids import Bid, Bids
from scenarios.components.network.network import Network
from scenarios.components.network.parts import Bus, Line
from scenarios.components.profiled import ProfiledUnit, ProfiledUnits
from scenarios.components.shedding import Shedding
from scenarios.components.storage import Storage, StorageUnit
from tests.commands import mlflow_runs, sync_here
from tests.latex import compiled
from tests.stores import make_up_study, only, plan_of, store_study
from tracking import Results
from tracking.exports import write_report, write_views
from tracking.report import grid_plots
from tracking.report.benchmarking.convergence_plots import over_time
from tracking.report.schedule_plot import schedule_figure
from tracking.report.study_view import StudyView
from tracking.store.log import Log
from tracking.store.snapshot import Snapshot

METHODS = Path(__file__).with_name("grid_methods.py")
OVERLOADED = "line overloaded in 2 periods, by up to 20 MW (tie)"
SOMETIMES_SHED = "load shed in 1 of 2 trials, by up to 4 MW"

LOAD = np.array([30.0, 60, 80])
TIE = Line(name="tie", source="hill", target="town", susceptance=1, limit=50, overflow_price=500)
BATTERY = StorageUnit(name="battery", bus="town", max_level=10, max_charge=10, max_discharge=10)
GRID = Case(
    name="two-bus",
    units=(
        Unit(name="cheap", bus="hill", pmin=0, pmax=100, cost_linear=10, initial_status=1),
        Unit(name="dear", bus="town", pmin=0, pmax=100, cost_linear=30, initial_status=1),
    ),
    demand=LOAD,
    components=(
        Network(buses=(Bus(name="hill"), Bus(name="town", load=LOAD)), lines=(TIE,)),
        ProfiledUnits(units=(ProfiledUnit(name="wind", bus="hill", pmax=5),)),
        Bids(bids=(Bid(name="smelter", bus="hill", demand=5, revenue=40),)),
        Storage(units=(BATTERY,)),
        Shedding(price=1000),
    ),
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    names = ("careful", "blind", "shedding")
    algorithms = [{"name": f"{METHODS}:{name}", "label": name} for name in names]
    workspace = tmp_path_factory.mktemp("grids")
    folder = store_study(workspace, name="s", cases=[GRID], algorithms=algorithms, trials=2)
    write_views(Snapshot(folder))
    return folder


def dearest(study, algorithm):
    trials = Snapshot(study).trials
    return trials.loc[trials.loc[trials["algorithm"] == algorithm, "cost"].idxmax()]


def test_the_trials_and_the_summary_have_the_caveat_and_the_costs_by_kind(study):
    trials = pd.read_parquet(study / "trials.parquet").dropna(subset="caveat")
    assert trials[["cost", "caveat"]].to_numpy().tolist() == [
        [16_100, OVERLOADED],
        [16_100, OVERLOADED],
        [5_580, "load shed in period 3, by up to 4 MW (town)"],
    ]
    summary = pd.read_parquet(study / "summary.parquet")
    assert list(summary["caveat"].fillna("")) == ["", OVERLOADED, SOMETIMES_SHED]
    assert list(summary["caveats"]) == [0, 2, 1]
    assert list(summary["shed_cost"]) == [0, 0, 2_000]
    assert list(summary.filter(regex="_cost$").sum(axis=1)) == [1_700, 16_100, 3_640]


def test_flows_prices_and_levels_reach_the_folder_and_results(study):
    results = Results(study)
    blind = dearest(study, "blind")["trial_id"]
    assert list(results.table("flows", blind)["flow"]) == [40, 60, 70]
    assert list(results.table("storage", blind)["level"]) == [10, 10, 0]
    sizes = {"flows": 6 * 3, "storage": 6 * 3, "nodal_prices": 2 * 6, "binding_lines": 2 * 2}
    for name, size in sizes.items():
        stored = pd.read_parquet(study / f"tables/{name}.parquet")
        assert (len(stored), stored.columns[0]) == (size, "trial_id")
        pd.testing.assert_frame_equal(stored, results.table(name))
    with pytest.raises(InputError, match="has no table 'shed'"):
        results.table("shed", blind)
    with pytest.raises(InputError, match="holds no trial 'other'"):
        results.case("other")


def test_a_stored_schedule_validates_at_its_stored_cost(study):
    results = Results(study)
    for trial in results.trials.itertuples():
        verdict = validate(results.case(trial.trial_id), results.whole_schedule(trial.trial_id))
        assert (verdict.feasible, verdict.cost) == (True, trial.cost)


def test_tables_of_one_name_may_differ_in_their_columns_and_types(tmp_path):
    (configuration,) = plan_of(trials=2).configurations.values()
    make_up_study(tmp_path, only(), trials=2)
    tables = [{"size": [1], "kind": [7]}, {"size": [0.5], "kind": ["big"], "more": [2]}]
    for member, table in enumerate(tables):
        record = record_of(configuration, member, Result("ok", 1.0, 6e5, tables={"own": table}))
        Log(tmp_path / "log").append([table_of([record])])
    write_views(Snapshot(tmp_path))
    stored = pd.read_parquet(tmp_path / "tables/own.parquet").drop(columns="trial_id")
    assert stored.fillna(0).to_numpy().tolist() == [[1, "7", 0], [0.5, "big", 2]]


def test_a_metric_called_caveat_keeps_its_name_and_a_refutation_has_the_real_one(tmp_path):
    keys = {"cases": [GRID], "algorithms": [f"{METHODS}:blind"], "trials": 2}
    (configuration,) = plan_of(**keys).configurations.values()
    make_up_study(tmp_path, only(), **keys)
    overloading = replace(solve(GRID, f"{METHODS}:blind"), metrics={"caveat": 3.0})
    boasting = Result("timeout", 1.0, lower_bound=1e6)
    records = [record_of(configuration, *each) for each in enumerate([overloading, boasting])]
    Log(tmp_path / "log").append([table_of(records)])
    results = Results(tmp_path)
    for table in (results.trials, results.summary):
        assert list(table.loc[0, ["caveat", "uclab_caveat"]]) == [3, OVERLOADED]
    assert results.refutations["message"].item().endswith(f"16,100.00, with {OVERLOADED}.")


def test_a_replay_prints_the_caveat_the_prices_and_the_binding_lines(study, cli):
    blind = dearest(study, "blind")["trial_id"]
    lines = cli("replay", study, blind)[1].splitlines()
    assert lines[1:3] == [
        "cost         16,100.00 (fuel 1,700.00, start-up 0.00, bids -600.00, overflow 15,000.00)",
        f"caveat       {OVERLOADED}",
    ]
    assert "nodal prices from 10.00 (hill, period 1) to 510.00 (town, period 2)" in lines
    assert "  tie: 2 period(s), shadow price up to 500.00 (period 2)" in lines

    answer = json.loads(cli("replay", study, blind, "--json")[1])
    assert (answer["caveat"], answer["costs"]["overflow"]) == (OVERLOADED, 15_000)
    assert answer["nodal_prices"]["highest"] == {"price": 510, "bus": "town", "period": 2}
    assert answer["binding_lines"] == [
        {"line": "tie", "periods": 2, "shadow_price": 500, "period": 2, "outage": None}
    ]


def test_a_verdict_in_json_lists_its_concessions():
    answer = json.loads(json.dumps(console.verdict_json(solve(GRID, f"{METHODS}:blind").verdict)))
    assert answer["caveat"] == OVERLOADED
    assert answer["concessions"] == [
        {"rule": "line overloaded", "unit": "tie", "period": 2, "amount": 10},
        {"rule": "line overloaded", "unit": "tie", "period": 3, "amount": 20},
    ]


def test_a_user_s_table_of_another_form_is_not_taken_for_prices(capsys):
    tables = {"nodal_prices": {"price": ["high"]}, "binding_lines": {"line": [1]}}
    console.print_result(Result("ok", 1.0, 5.0, tables=tables), as_json=True)
    answer = json.loads(capsys.readouterr().out)
    assert (answer["nodal_prices"], answer["binding_lines"]) == (None, None)


def test_the_summary_on_the_console_has_the_caveat_beside_each_cost(study, capsys):
    results = Results(study)
    console.print_summary(results._summary, results._quoted)
    console.print_costs(results._snapshot, results._summary)
    out = capsys.readouterr().out
    with_cost = [line for line in out.splitlines() if "16,100.00" in line or "15,000.00" in line]
    assert ["line overloaded" in line for line in with_cost] == [True, True, True]
    assert f"Caveat on two-bus, shedding: {SOMETIMES_SHED}." in out
    assert "storage" not in out
    assert f"{(16_100 - 1_700) / 1_700:.3%}" in out


@pytest.mark.slow
def test_the_report_has_the_caveats_the_grid_and_the_cost_of_ignoring_it(study):
    page = write_report(Snapshot(study)).read_text()
    assert f"Caveat on shedding: {SOMETIMES_SHED}." in page
    assert (
        "1,100.00 without the network, and 16,100.00 on it, 847.059% above the study&#39;s best. "
        f"Caveat: {OVERLOADED}."
    ) in page
    assert "† Some of its costs include a price for: line overloaded, load shed." in page
    assert f"where a line binds. Caveat: {OVERLOADED}." in page
    assert {path.stem for path in study.glob("report/*.pdf")} == {
        *("distributions", "schedule-1", "prices-1", "congestion-1", "storage-1")
    }
    for name in ("results", "details", "costs", "network"):
        for ending in ("tex", "md", "csv"):
            rows = (study / f"report/{name}.{ending}").read_text().splitlines()
            assert ["line overloaded" in row for row in rows if "blind" in row] == [True]
    (line,) = pd.read_csv(study / "report/congestion.csv").itertuples()
    assert (line.line, line.source, line.full_periods, line.loading) == ("tie", "hill", 2, 1)


@pytest.mark.slow
def test_the_tables_of_a_grid_compile_with_their_caveat(study, tmp_path):
    printed = compiled(tmp_path, sorted(study.glob("report/*.tex")))
    assert "A cost with a caveat includes the price of breaking those rules" in printed


def test_the_prices_come_from_the_best_trial_that_has_them(study):
    (grid,) = StudyView(Snapshot(study)).grids
    assert (grid.best.trial["cost"], grid.priced.trial["cost"]) == (1_700, 16_100)
    figure = grid_plots.nodal_prices(grid.priced)
    assert figure.axes[0].images[0].get_array().tolist() == [[10, 510, 500], [10, 10, None]]
    assert OVERLOADED in figure.get_suptitle()


def test_the_picture_of_a_schedule_adds_up(study):
    axes = schedule_figure(Snapshot(study), dearest(study, "shedding")).axes[1]
    names = [text.get_text() for text in axes.get_legend().get_texts()]
    assert names == [
        *("demand + all below 0", "demand", "load shed", "storage, discharging"),
        *("profiled units", "dear", "cheap", "bids served", "storage, charging"),
    ]
    # The last band ends at the demand, the bid and the charge: 45, 65 and 85 MW.
    top = axes.collections[-1].get_paths()[0].vertices
    assert {45, 65, 85} <= set(top[:, 1])
    assert list(axes.lines[-1].get_ydata()[:3]) == [45, 65, 85]


def test_convergence_is_drawn_downwards_for_costs_below_zero(tmp_path):
    def outcome(configuration, member):
        return {"cost": -200.0, "curve_seconds": [0.1, 1.0], "curve_cost": [-100.0, -200.0]}

    folder = make_up_study(tmp_path, outcome, cases=[replace(GRID, components=())])
    levels = over_time(StudyView(Snapshot(folder))).axes[0].lines[0].get_ydata()
    assert (levels[0], levels[-1]) == (50, 0)


@pytest.mark.slow
def test_runs_in_mlflow_carry_the_caveat(study, empty_database, monkeypatch):
    monkeypatch.setattr("tracking.mirror.reconciling.MOST_PICTURES", 0)
    shutil.copy(empty_database, study.parent)
    sync_here(study)
    _, parents, children = mlflow_runs(study.parent)
    caveats = {run.data.tags["algorithm"]: run.data.tags.get("uclab.caveat") for run in parents}
    assert caveats == {"careful": None, "blind": OVERLOADED, "shedding": SOMETIMES_SHED}
    blind = next(run.data for run in children if run.data.tags["algorithm"] == "blind")
    assert blind.tags["mlflow.note.content"] == f"Caveat: {OVERLOADED}."
    assert (blind.tags["uclab.caveat"], blind.metrics["overflow_cost"]) == (OVERLOADED, 15_000)
