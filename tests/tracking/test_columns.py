"""The store can grow: columns that come and go, and names that it does not know in advance."""

import shutil

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from runner.trials.records import record_of, table_of
from runner.trials.trial import Result
from scenarios import InputError, Schedule, Verdict
from tests.stores import make_up_format_1, make_up_study, only, plan_of
from tracking import Results
from tracking.exports import write_views
from tracking.store.log import FAN_IN, Log
from tracking.store.log_files import open_log
from tracking.store.schema import SCHEMA
from tracking.store.snapshot import Snapshot

ON = np.arange(10 * 24).reshape(10, 24) % 7 > 0
ARRAYS = {
    "level": np.linspace(0, 1, 24),
    "flows": np.arange(2 * 3 * 24, dtype=np.int32).reshape(2, 3, 24),
    "is charging": ON[:2],
    "none": np.empty((0, 24)),
}


def rewrite(folder, change):
    for path in folder.glob("log/*"):
        pq.write_table(change(pq.read_table(path)), path)


def record(member, arrays=None, costs=None, metrics=None, seed=0):
    (configuration,) = plan_of(trials=2, seed=seed).configurations.values()
    verdict = Verdict(600_000.0, 10.0, 0.0, (), costs or {})
    schedule = Schedule(ON, 100.0 * ON, arrays or {})
    result = Result(
        "ok", 1.0, verdict.cost, schedule=schedule, verdict=verdict, metrics=metrics or {}
    )
    return record_of(configuration, member, result)


def store(folder, *records, seed=0):
    make_up_study(folder, only(), trials=2, seed=seed)
    Log(folder / "log").append([table_of([one]) for one in records])
    return folder


def test_files_that_lack_columns_are_read_compacted_and_merged(tmp_path, cli, no_pictures):
    old = make_up_format_1(tmp_path / "old", trials=FAN_IN)
    rewrite(old, lambda table: table.drop_columns(["host", "shutdown_cost", "metrics", "tables"]))
    expected = Results(old).trials
    assert len(expected) == FAN_IN
    assert expected["host"].isna().all()

    assert cli("merge", "old", "new")[0] == 0
    Log(old / "log").tidy()
    assert len(list(old.glob("log/*"))) == 1
    for folder in (old, "new"):
        pd.testing.assert_frame_equal(Results(folder).trials, expected)


def test_unknown_columns_are_mentioned_and_survive_compacting_and_merging(
    tmp_path, cli, no_pictures
):
    newer = make_up_study(tmp_path / "newer", only(0), trials=FAN_IN)
    rewrite(newer, lambda table: table.append_column("windows", pa.array([7])))
    make_up_study(newer, only(*range(1, FAN_IN)), trials=FAN_IN)
    assert len(list(newer.glob("log/*"))) == 1

    code, _, errors = cli("merge", "newer", "new")
    assert code == 0
    assert "columns that this uclab does not know: windows" in errors
    kept = pd.read_parquet("new/log").set_index("trial")["windows"]
    assert kept.dropna().to_dict() == {0: 7}


def test_an_unknown_field_of_a_violation_survives_compacting(tmp_path):
    violations = pa.array([[{"rule": "flow", "line": "L1"}]])
    folder = make_up_format_1(tmp_path)
    place = SCHEMA.get_field_index("violations")
    rewrite(folder, lambda table: table.set_column(place, "violations", violations))
    Log(folder / "log").tidy()
    (table,) = open_log(folder / "log").whole()
    assert table["violations"][0][0]["line"].as_py() == "L1"


def test_named_arrays_and_costs_come_back_as_they_went_in(tmp_path, cli, no_pictures):
    store(tmp_path / "source", record(0), record(1, ARRAYS, {"storage": 5.0, "bids": -2.0}))
    assert cli("merge", "source", "new")[0] == 0
    results = Results("new")
    plain, rich = results.trials["trial_id"]
    assert results.arrays(plain) == {}
    assert list(results.arrays(rich)) == list(ARRAYS)
    for name, values in results.arrays(rich).items():
        np.testing.assert_array_equal(values, ARRAYS[name], strict=True)
    schedule = Snapshot(results.folder).schedule(rich)
    np.testing.assert_array_equal(schedule.on, ON, strict=True)
    np.testing.assert_array_equal(schedule.power, 100.0 * ON, strict=True)
    with pytest.raises(InputError, match="holds no schedule for a trial 'other'"):
        results.arrays("other")

    costs = pd.read_parquet("new/trials.parquet")[["cost", "storage_cost", "bids_cost"]]
    assert costs.fillna(0).to_numpy().tolist() == [[600_010, 0, 0], [600_013, 5, -2]]


def test_a_named_cost_replaces_no_thermal_cost(tmp_path):
    trials = Results(store(tmp_path, record(0, costs={"fuel": 5.0}))).trials
    assert (trials["fuel_cost"].item(), trials["uclab_fuel_cost"].item()) == (600_000, 5)


def test_a_study_without_them_has_no_column_for_them(tmp_path):
    store(tmp_path, record(0))
    assert open_log(tmp_path / "log").column_names == set(SCHEMA.names)
    costs = Results(tmp_path).trials.filter(like="_cost")
    assert list(costs) == ["fuel_cost", "startup_cost", "shutdown_cost"]


@pytest.mark.parametrize("values", [np.zeros((24, 2)), np.array(1.0), np.full(24, None)])
def test_an_array_that_cannot_be_stored_is_an_error_of_its_trial(values):
    stored = record(0, {"level": values})
    assert stored["status"] == "error"
    assert "the array 'level'" in stored["message"]


def test_a_metric_keeps_its_name_and_the_column_of_that_name_is_kept_too(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    metrics = {"seed": 41.0, "refutation": 42.0, "false_bounds": 43.0, "storage_cost": 44.0}
    for seed in (0, 1):
        store(tmp_path / str(seed), record(0, None, {"storage": 5.0}, metrics, seed), seed=seed)
    assert "uclab_seed" not in Results("0").trials
    for seed in (0, 1):
        shutil.copytree(str(seed), "both", dirs_exist_ok=True)
    results = Results("both")
    write_views(Snapshot(results.folder))

    for trials in (results.trials, pd.read_parquet("both/trials.parquet")):
        assert trials[list(metrics)].to_dict("records") == [metrics, metrics]
        assert sorted(trials["uclab_seed"]) == [0, 1]
        assert list(trials["uclab_storage_cost"]) == [5, 5]
        assert trials["uclab_refutation"].isna().all()
    for summary in (results.summary, pd.read_parquet("both/summary.parquet")):
        assert summary[list(metrics)].to_dict("records") == [metrics]
        assert list(summary["uclab_false_bounds"]) == [0]
