"""`uclab merge`, and `--part`, which splits a study for it."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from runner import replay
from runner.plan.splitting import Dealer, Part
from tests.stores import files_in, make_up_format_1, make_up_study, only, plan_of
from tracking import Results
from tracking.store.snapshot import Snapshot
from tracking.store.versions import is_study
from tracking.store.writer import locked


@pytest.fixture
def no_report(monkeypatch):
    """For tests of the record alone."""
    monkeypatch.setattr("tracking.merging.merge.write_report", lambda snapshot: None)
    monkeypatch.setattr("tracking.merging.merge.write_views", lambda snapshot: None)


def test_it_says_what_it_added_and_changes_nothing_a_second_time(tmp_path, cli, no_pictures):
    make_up_study(tmp_path / "a/s", lambda _, k: {"status": ["ok", "error"][k]}, trials=2)
    make_up_study(tmp_path / "b/s", algorithms=["bpso", "ga"], trials=2)
    make_up_study(tmp_path / "c/s", seed=1)
    sources = files_in(tmp_path / "b") | files_in(tmp_path / "c")

    code, out, _ = cli("merge", "b/s", "c/s", "a/s")
    assert code == 0
    assert "b/s: 2 trial(s) added, 1 in place of errors, 1 there already." in out
    assert "a/s shows 5 of 5 trials." in out
    assert list(pd.read_parquet("a/s/summary.parquet")["feasible"]) == [3, 2]
    assert "5 trials: 5 ok" in Path("a/s/report.html").read_text()

    merged = files_in(tmp_path / "a")
    assert "b/s: 0 trial(s) added, 4 there already." in cli("merge", "b/s", "c/s", "a/s")[1]
    assert files_in(tmp_path / "a") == merged
    assert files_in(tmp_path / "b") | files_in(tmp_path / "c") == sources
    assert not Path("b/s/.lock").exists()


def test_workspaces_and_folders_go_where_cp_would_put_them(tmp_path, cli, no_report):
    make_up_study(tmp_path / "a/s", only(0), trials=2)
    make_up_study(tmp_path / "a/t", name="t")
    make_up_study(tmp_path / "b/renamed", only(1), trials=2)
    Path("empty").mkdir()
    for arguments, counts in (
        (["a", "b", "new"], {"new/s": 2, "new/t": 1}),
        (["a/s", "b/renamed", "deep/one"], {"deep/one": 2}),
        (["a/s", "a/t", "empty"], {"empty/s": 1, "empty/t": 1}),
        (["b/renamed", "a"], {"a/s": 2}),
    ):
        assert cli("merge", *arguments)[0] == 0
        assert {name: len(Snapshot(Path(name)).index) for name in counts} == counts


def test_folders_of_format_1_lose_nothing_to_their_equal_file_names(tmp_path, cli, no_report):
    make_up_format_1(tmp_path / "a", trials=2)
    make_up_format_1(tmp_path / "b", trials=3, seed=1)
    assert cli("merge", "a", "b")[0] == 0
    assert list(Results("b").summary["trials"]) == [5]


def test_a_released_store_arrives_whole(cli, no_report):
    source = shutil.copytree(Path(__file__).with_name("format-1"), "old")
    assert cli("merge", source, "new")[0] == 0
    trials = Results("new").trials
    pd.testing.assert_frame_equal(trials, Results(source).trials)
    own = trials.query("algorithm == 'own'").iloc[0]
    assert replay("new", own["trial_id"]).status == own["status"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["w/t", "w/s"], "w/t holds the study 't', but w/s holds 's'"),
        (["w/s", "w/t", "new"], "name a workspace as the target"),
        (["w/s", "w/s"], "would change the source w/s"),
        (["w/s", "w"], "would change the source w/s"),
        (["w/s", "w/s/inside"], "would change the source w/s"),
        (["w", "w/s"], "w is a workspace, but w/s is one study's folder"),
        (["nowhere", "new"], "nowhere is not a folder"),
        (["papers", "new"], "papers holds no study"),
        (["w/s", "papers"], "papers holds other files"),
        (["w/s", "papers/draft.tex"], "is a file"),
    ],
)
def test_unrelated_things_are_refused_and_nothing_is_written(arguments, message, tmp_path, cli):
    make_up_study(tmp_path / "w/s")
    make_up_study(tmp_path / "w/t", name="t")
    Path("papers").mkdir()
    Path("papers/draft.tex").touch()
    before = set(tmp_path.rglob("*"))
    code, _, errors = cli("merge", *arguments)
    assert code == 2
    assert message in errors
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize(
    ("link", "target"), [("loop", "loop"), ("loop", "loop/below"), ("w/s", "w")]
)
@pytest.mark.parametrize("is_circle", [True, False])
def test_a_broken_link_on_the_way_to_the_target_is_named(link, target, is_circle, tmp_path, cli):
    make_up_study(tmp_path / "source")
    make_up_study(tmp_path / "w/t", name="t")
    Path(link).symlink_to(Path(link).name if is_circle else "nowhere")
    code, _, errors = cli("merge", "source", target)
    assert code == 2
    assert f"{link} is a link that leads nowhere" in errors


def test_a_running_study_may_be_a_source_but_not_the_target(tmp_path, cli, no_report):
    make_up_study(tmp_path / "idle", seed=1)
    with locked(make_up_study(tmp_path / "running")):
        code, _, errors = cli("merge", "idle", "running")
        assert code == 2
        assert "running is in use" in errors
        assert cli("merge", "running", "idle")[0] == 0
    assert [len(Results(name).trials) for name in ("running", "idle")] == [1, 2]


@pytest.mark.parametrize("target_is_new", [False, True])
def test_a_merge_that_stops_at_any_write_loses_nothing_and_can_be_run_again(
    target_is_new, tmp_path, cli, monkeypatch, no_report
):
    make_up_study(tmp_path / "source", cases=["kazarlis-20"])
    Path("source/identities").mkdir()
    Path("source/identities/0a1b").touch()
    real_replace = Path.replace
    writes_left = 0

    def replace(path, target):
        nonlocal writes_left
        writes_left -= 1
        if writes_left == 0:
            raise OSError("the power is cut")
        return real_replace(path, target)

    monkeypatch.setattr(Path, "replace", replace)
    own = 0 if target_is_new else 1
    for fatal_write in range(1, 20):
        target = tmp_path / f"target-{fatal_write}"
        if own:
            make_up_format_1(target)
        writes_left = fatal_write
        if cli("merge", "source", target)[0] == 0:
            break
        assert (len(Snapshot(target).index) if is_study(target) else 0) == own
        assert cli("merge", "source", target)[0] == 0
        assert len(Snapshot(target).index) == own + 1
    assert 5 < fatal_write < 19


def test_parts_share_the_trials_evenly_and_a_held_trial_stays_with_its_commitment():
    scenarios = {"mode": "hold", "load_scale": [0.9, 1.0]}
    plan = plan_of(algorithms=["emo-alhn", "bpso"], trials=5, scenarios=scenarios)
    dealt = []
    for number in (1, 2, 3):
        dealer = Dealer(plan, Part(number, 3))
        items = plan.configurations.values()
        own = [(item, k) for item in items for k in dealer.own(item, np.arange(item.size))]
        ids = [item.trial_id(int(k)) for item, k in own]
        assert len(ids) == (1 + 5) * (1 + 2) / 3
        assert all(f"{item.holds}-{k % item.trials}" in ids for item, k in own if item.holds)
        dealt += ids
    assert len(set(dealt)) == plan.manifest().size


def test_a_part_is_checked_and_counted_in_a_dry_run(cli):
    Path("s.yaml").write_text("cases: [kazarlis-10]\nalgorithms: [bpso]\ntrials: 7")
    assert "3 trials: 0 stored, 3 to run." in cli("run", "s.yaml", "--part", "2/2", "--dry-run")[1]
    code, _, errors = cli("run", "s.yaml", "--part", "3/2")
    assert code == 2
    assert "write K/N with K from 1 to N" in errors
