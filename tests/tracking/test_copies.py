"""Two copies of a study, merged by copying one over the other, give the union of their trials."""

import shlex
import shutil

import pandas as pd
import pytest

from runner import replay
from scenarios import InputError
from tests.stores import make_up_format_1, make_up_study, only, store_study
from tracking import Results
from tracking.analysis.cautions import store_notes
from tracking.exports import write_views
from tracking.store.snapshot import Snapshot


@pytest.fixture
def a(tmp_path):
    return tmp_path / "a"


@pytest.fixture
def b(tmp_path):
    return tmp_path / "b"


def copy(source, target):
    return shutil.copytree(source, target, dirs_exist_ok=True)


def both_ways(a, b):
    """The results of a copy over b, which must be those of b copied over a."""
    one = Snapshot(copy(a, copy(b, b.with_name("a over b"))))
    other = Snapshot(copy(b, copy(a, a.with_name("b over a"))))
    assert one.manifest.configurations == other.manifest.configurations
    pd.testing.assert_frame_equal(one.records, other.records)
    return Results(one.folder)


def skip_all(configuration, member):
    return None


def test_copies_that_share_a_history_and_merged_their_files_differently(a, b):
    make_up_study(a, only(*range(10)), trials=40)
    copy(a, b)
    make_up_study(a, only(*range(10, 30)), trials=40)
    make_up_study(b, only(*range(30, 40)), trials=40)
    folder = both_ways(a, b).folder
    for _ in range(2):
        assert list(Results(folder).trials["trial"]) == list(range(40))
        make_up_study(folder, skip_all, trials=40)
        assert sorted(pd.read_parquet(folder / "log")["trial"]) == list(range(40))
        copy(a, copy(b, folder))


def test_a_result_counts_before_an_error_and_the_earlier_before_the_cheaper(a, b):
    first = ["ok", "error", "timeout", "timeout", "ok", "error"]
    second = ["error", "ok", "error", "ok", "ok", "error"]
    make_up_study(a, lambda _, k: {"status": first[k], "host": "a"}, trials=6)
    make_up_study(b, lambda _, k: {"status": second[k], "host": "b", "cost": 599_000}, trials=6)
    trials = both_ways(a, b).trials
    assert list(trials["status"]) == ["ok", "ok", "timeout", "ok", "ok", "error"]
    assert "".join(trials["host"]) == "ababab"


@pytest.mark.parametrize(
    ("keys", "rows"),
    [
        ({"trials": 5}, {("kazarlis-10", "bpso"): 5}),
        ({"seed": 1}, {("kazarlis-10", "bpso"): 4}),
        ({"algorithms": ["ga"]}, {("kazarlis-10", "bpso"): 2, ("kazarlis-10", "ga"): 2}),
        ({"cases": ["three-unit"]}, {("kazarlis-10", "bpso"): 2, ("three-unit", "bpso"): 2}),
        (
            {"time_limit": 5},
            {("kazarlis-10", "bpso [no limit]"): 2, ("kazarlis-10", "bpso [limit 5 s]"): 2},
        ),
    ],
)
def test_copies_that_ran_different_versions_show_them_all(a, b, keys, rows):
    make_up_study(a, trials=2)
    make_up_study(b, **{"trials": 2} | keys)
    results = both_ways(a, b)
    assert results.summary.set_index(["case", "algorithm"])["trials"].to_dict() == rows
    assert results.versions == sorted(Results(a).versions + Results(b).versions)


def test_seeds_are_pooled_and_each_trial_keeps_its_own(a, b):
    results = both_ways(make_up_study(a, trials=2), make_up_study(b, trials=2, seed=3))
    trials = results.trials.sort_values("cost")
    assert trials[["seed", "trial"]].to_numpy().tolist() == [[0, 0], [0, 1], [3, 0], [3, 1]]
    assert list(results.summary["mean"]) == [600_000 + (0 + 1 + 300 + 301) / 4]


def test_different_data_under_one_name_are_never_compared(a, b):
    results = both_ways(make_up_study(a), make_up_study(b, reserve="5%"))
    assert results.summary["case"].nunique() == 2
    assert results.trials["bound"].count() == 1


def test_scenarios_of_two_seeds_stay_apart_and_replay(a, b):
    scenarios = {"draws": 2, "load_scale": 0.9, "load_error": {"std": "2%"}}
    keys = {"cases": ["kazarlis-10"], "algorithms": ["emo-alhn"], "scenarios": scenarios}
    results = both_ways(store_study(a, **keys), store_study(b, **keys, seed=1))
    assert set(results.summary["case"]) == {f"kazarlis-10 scenarios [seed {k}]" for k in (0, 1)}
    assert results.trials["cost"].nunique() == 4
    for trial in results.trials.query("draw == 1").itertuples():
        assert replay(results.folder, trial.trial_id).cost == trial.cost


def test_an_old_copy_brings_no_replaced_version_back_unless_it_has_run_since(a, b):
    copy(make_up_study(a), b)
    make_up_study(a, algorithms=["ga"])
    assert list(both_ways(a, b).summary["algorithm"]) == ["ga"]
    make_up_study(b, only(1), trials=2)
    assert sorted(both_ways(a, b).trials["algorithm"]) == ["bpso", "bpso", "ga"]


def test_a_run_shows_its_own_version_and_keeps_the_others_and_their_union(a, b):
    copy(make_up_study(b, trials=3, algorithms=["ga"]), make_up_study(a, trials=2))
    make_up_study(a, skip_all, trials=2)
    assert len(Results(a).trials) == 2
    assert sorted(len(Results(a, name).trials) for name in Results(a).versions) == [2, 3, 5]


def test_tables_that_came_with_a_copy_are_written_again(a, b):
    write_views(Snapshot(make_up_study(a, only(0), trials=2)))
    write_views(Snapshot(make_up_study(b, only(1), trials=2)))
    write_views(Snapshot(copy(a, b)))
    assert list(pd.read_parquet(b / "trials.parquet")["trial"]) == [0, 1]


def test_files_of_format_1_inside_another_s_range_are_neither_hidden_nor_deleted(a, b):
    make_up_format_1(a, only(*range(16)), merged=True, trials=26)
    make_up_format_1(b, only(*range(16, 26)), trials=26)
    folder = both_ways(a, b).folder
    assert len(Results(folder).trials) == 26
    assert len(Results(make_up_study(folder, skip_all, trials=26)).trials) == 26


def test_a_run_puts_files_of_format_1_out_of_a_later_copy_s_way(a, b):
    make_up_study(make_up_format_1(a, only(0, 1), trials=4), skip_all, trials=4)
    make_up_format_1(b, only(2, 3), trials=4)
    assert len(both_ways(a, b).trials) == 4


def test_a_replaced_version_of_format_1_returns_only_with_new_trials(a, b, tmp_path):
    backup = copy(make_up_format_1(a, only(0), trials=2), tmp_path / "backup")
    make_up_study(a, algorithms=["ga"])
    assert list(Results(copy(backup, a)).trials["algorithm"]) == ["ga"]
    make_up_format_1(b, only(1), trials=2)
    assert list(Results(copy(b, a)).trials["algorithm"]) == ["bpso", "bpso", "ga"]


def test_trials_of_format_1_whose_manifest_was_overwritten_are_recovered(a, b):
    make_up_format_1(a, merged=True, algorithms=["bpso", "ga"], trials=3)
    results = Results(copy(make_up_format_1(b, only(0), trials=2), a))
    assert results.summary.set_index("algorithm")["trials"].to_dict() == {"bpso": 3, "ga": 3}
    assert set(results.trials["bound"]) == {563_937.69}
    with pytest.raises(InputError, match=r"overwrote the study\.json"):
        replay(a, results.trials.query("algorithm == 'ga'")["trial_id"].iloc[0])

    make_up_study(a, skip_all, trials=2)
    assert max(len(Results(a, name).trials) for name in Results(a).versions) == 6


@pytest.mark.parametrize("seed", [1, 2024])
def test_an_overwritten_description_of_format_1_is_found_again_by_its_digest(seed, a, b):
    make_up_format_1(a, released_ids=True, trials=2, seed=seed)
    make_up_study(b, trials=3)
    for source, target in ((a, b), (b, a)):
        results = Results(copy(source, copy(target, target.with_name(f"over {target.name}"))))
        assert results.summary.set_index("algorithm")["trials"].to_dict() == {"bpso": 5}
        assert sorted(results.trials["seed"]) == [0, 0, 0, seed, seed]


def test_a_description_that_no_guess_confirms_is_not_pooled(a, b):
    make_up_format_1(a, released_ids=True, seed=1, time_limit=7)
    first, second = sorted(Results(copy(make_up_study(b), a)).summary["algorithm"])
    assert first.startswith("bpso [code ")
    assert second == "bpso [recovered]"


def test_trials_that_a_copy_takes_out_of_view_are_counted_and_can_be_merged(a, b, cli, no_pictures):
    copy(make_up_study(a, trials=3), b)
    (earlier,) = Results(a).versions
    copy(make_up_study(b, trials=2, seed=1), a)
    note = f"3 stored trial(s) are not shown: 3 of the earlier version {earlier}."
    assert note in store_notes(Snapshot(a))[0]
    assert note in cli("merge", "a", "new")[2]
    said = cli("report", "a")[2]
    assert f"{note} Results('a', '{earlier}') opens" in said
    assert len(Results(a, earlier).trials) == 3

    code, out, errors = cli(*shlex.split(said.rpartition("uclab ")[2]))
    assert code == 0
    assert "a shows 5 of 5 trials." in out
    assert "not shown" not in errors


def test_each_unshown_trial_counts_under_one_version(a):
    names = []
    for keys in ({"trials": 2}, {"trials": 4}, {"algorithms": ["ga"]}, {"trials": 1}):
        names.append(Snapshot(make_up_study(a, **keys)).manifest.version)
    assert Snapshot(a).unshown_trials() == {names[1]: 3, names[2]: 1}
    assert Snapshot(a, names[0]).unshown_trials() == {}
    (a / f"versions/{names[2]}.json").unlink()
    assert "1 stored trial(s) are not shown, as no version" in store_notes(Snapshot(a))[0]


def a_minute_later(configuration, member):
    return {"finished": 1_700_000_060_000} if member == 2 else None


@pytest.mark.parametrize(
    ("keys", "sign"),
    [
        ({"algorithms": ["ga"]}, "1 trial(s) are missing among those that survive"),
        ({"cases": ["three-unit"], "trials": 3}, "1 file(s) in cases/ and code/ belong to no"),
        ({"outcome": a_minute_later, "trials": 3}, "log/00000002-00000002.parquet is older"),
    ],
)
def test_a_copy_of_format_1_that_overwrites_trials_is_warned_of(keys, sign, a, b, caplog):
    make_up_format_1(a, only(0, 1), trials=3)
    make_up_format_1(b, **keys)
    assert store_notes(Snapshot(a)) == store_notes(Snapshot(b)) == []
    assert len(Results(copy(b, a)).trials)
    assert sign in caplog.text
