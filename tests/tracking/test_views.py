"""The tables and the report: for a study with little or nothing in it, and never stale."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from runner.cli.console import print_summary
from tests.stores import make_up_format_1, make_up_study, only
from tracking import Results
from tracking.exports import write_report, write_views
from tracking.store.snapshot import Snapshot

HELD = {"scenarios": {"mode": "hold", "load_scale": [0.9, 1]}}
SEARCH = {"method": "tpe", "count": 2, "ranges": {"inertia": [0.8, 1.0]}}
SHAPES = {
    "plain": {"cases": ["kazarlis-10", "three-unit"], "algorithms": ["bpso", "ga"], "trials": 2},
    "scenarios": {
        "scenarios": {"load_scale": [0.9, 1], "reserve": ["5%"]},
        "algorithms": ["bpso", "ga"],
    },
    "held": HELD,
    "search": {"algorithms": [{"name": "bpso", "sample": SEARCH}]},
}
OUTCOMES = {
    "nothing": lambda *_: None,
    "errors": lambda *_: {"status": "error", "seconds": None, "message": "it broke"},
    "references": lambda one, _: {"lower_bound": 1.0} if one.role == "reference" else None,
}


@pytest.mark.parametrize(
    ("shape", "outcome"),
    [
        ("plain", "nothing"),
        ("plain", "errors"),
        ("scenarios", "references"),
        ("held", "nothing"),
        ("held", "errors"),
        ("search", "nothing"),
    ],
)
def test_a_study_without_one_result_has_tables_and_a_report(shape, outcome, tmp_path):
    keys = SHAPES[shape] | {"reference_bound": outcome != "nothing"}
    snapshot = Snapshot(make_up_study(tmp_path, OUTCOMES[outcome], **keys))
    expected = snapshot.manifest.size if outcome == "errors" else 0
    write_views(snapshot)
    assert f">{expected} trials" in write_report(snapshot).read_text()
    assert len(pd.read_parquet(tmp_path / "trials.parquet")) == expected

    results = Results(tmp_path)
    print_summary(results._summary, results._quoted)
    assert results.summary["trials"].sum() == results.summary["errors"].sum() == expected
    assert results.curves.empty
    assert results.violations.empty
    assert results.refutations.empty
    assert results.comparisons["difference"].isna().all()


@pytest.mark.parametrize(("stop", "code"), [(KeyboardInterrupt, 130), (ConnectionError, 1)])
def test_a_run_that_stops_before_its_first_result_leaves_nothing_stale(
    stop, code, tmp_path, cli, monkeypatch, no_pictures
):
    def start(executor):
        raise stop

    monkeypatch.setattr("runner.execution.executor.TrialExecutor._start", start)
    folder = make_up_study(tmp_path / "results/s")
    assert cli("report", folder)[0] == 0
    Path("s.yaml").write_text(json.dumps({"cases": ["kazarlis-10"], "algorithms": ["ga"]}))
    assert cli("run", "s.yaml")[0] == code
    assert pd.read_parquet(folder / "trials.parquet").empty
    assert not list(folder.glob("report*"))
    assert cli("report", folder)[0] == 0
    assert "have not run" in (folder / "report.html").read_text()


@pytest.mark.parametrize("make_up", [make_up_study, make_up_format_1])
def test_tables_lose_the_rows_of_a_deleted_log_file(make_up, tmp_path):
    write_views(Snapshot(make_up(tmp_path, trials=3)))
    sorted(tmp_path.glob("log/*"))[1].unlink()
    write_views(Snapshot(tmp_path))
    assert list(pd.read_parquet(tmp_path / "trials.parquet")["trial"]) == [0, 2]


def test_tables_follow_a_file_of_format_1_that_another_has_overwritten(tmp_path):
    folder = make_up_format_1(tmp_path / "a", only(0), trials=2)
    write_views(Snapshot(folder))
    shutil.copytree(make_up_format_1(tmp_path / "b", only(1), trials=2), folder, dirs_exist_ok=True)
    write_views(Snapshot(folder))
    assert list(pd.read_parquet(folder / "trials.parquet")["trial"]) == [1]


def test_a_derived_file_that_is_changed_deleted_or_added_is_put_right(tmp_path, no_pictures):
    snapshot = Snapshot(make_up_study(tmp_path))
    write_views(snapshot)
    write_report(snapshot)
    summary = (tmp_path / "summary.parquet").read_bytes()
    for name in ("summary.parquet", "references.parquet"):
        shutil.copy(tmp_path / "curves.parquet", tmp_path / name)
        write_views(snapshot)
        assert (tmp_path / "summary.parquet").read_bytes() == summary
        assert not (tmp_path / "references.parquet").exists()
    (tmp_path / "report/results.csv").unlink()
    write_report(snapshot)
    assert len(pd.read_csv(tmp_path / "report/results.csv")) == 1
