"""`uclab remove` on the store. What it does in MLflow is in mirror/test_removal.py."""

import io
import os
import shutil
import time
from pathlib import Path

import pandas as pd
import pytest

from tests.stores import files_in, store_study
from tests.support import ROOT
from tracking.exports import write_for_journal, write_report, write_views
from tracking.mirror.removal import delete_path
from tracking.store.parts import StoredParts
from tracking.store.snapshot import Snapshot
from tracking.store.writer import locked
from tracking.workspace.remains import remains_of


class Terminal(io.StringIO):
    def isatty(self):
        return True


def names_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))


def test_it_says_what_goes_and_only_a_yes_at_a_terminal_removes(cli, make_up, monkeypatch):
    other = files_in(make_up("other"))
    make_up("s", trials=2)
    folder = make_up("s", trials=3, seed=1)
    before = files_in(folder)

    def answer(stdin, *options):
        monkeypatch.setattr("sys.stdin", stdin)
        code, out, err = cli("remove", "s", *options)
        assert "5 trials of 2 versions" in out
        assert f"{sum(map(len, before.values())) / 1000:.1f} kB in results/s" in out
        return code, err

    code, err = answer(io.StringIO("yes\n"))
    assert (code, "give --yes" in err) == (2, True)
    for refusal in ("n\n", "\n", ""):
        assert answer(Terminal(refusal))[0] == 1
    assert answer(Terminal("y\n"), "--dry-run", "--yes")[0] == 0
    assert files_in(folder) == before
    assert answer(Terminal("y\n"))[0] == 0
    assert [path.name for path in folder.parent.iterdir()] == ["other"]
    assert files_in(folder.parent / "other") == other


@pytest.mark.slow
def test_all_that_uclab_writes_goes_and_all_that_a_user_adds_stays(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("tracking.report.pictures._PLOTS", ())  # The schedule's stands for all.
    with_table = {"name": "emo-alhn", "params": {"store_order": True}}
    folder = store_study(tmp_path / "results", name="s", cases="three-unit", algorithms=with_table)
    write_views(Snapshot(folder))
    write_report(Snapshot(folder))
    write_for_journal(Snapshot(folder))
    StoredParts(folder).put("0123456789abcdef-0", 1, b"a block")
    (folder / "log/.1-1.parquet.77.partial").touch()
    assert list(folder.glob("report/*.pdf"))
    assert list(folder.glob("tables/*.parquet"))

    mine = ["code/mine.py", "log/notes.txt", "plots/a.pdf", "report/mine.pdf", "report/notes.md"]
    mine += [".draft.partial", "study.yaml", "report/journal/proof.pdf"]
    mine += [f"report/my-results.{ending}" for ending in ("csv", "md", "tex")]
    os.utime(folder / "report.html", (time.time() - 5,) * 2)  # The clock of files is coarse.
    for name in mine:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(name)
    pd.DataFrame({"trial_id": ["x"]}).to_parquet(folder / "tables/mine.parquet")
    code, out, _ = cli("remove", folder, "--yes")
    assert code == 0
    assert set(map(str, files_in(folder))) == {*mine, "tables/mine.parquet"}
    assert all(name in out for name in ("code/mine.py", "plots/", "report/mine.pdf"))
    assert list(folder.parent.iterdir()) == [folder]


def test_no_link_is_followed(cli, make_up, tmp_path):
    folder = make_up("s")
    outside = tmp_path / "outside"
    (folder / "log").rename(outside)
    (folder / "log").symlink_to(outside)
    (folder / "data").symlink_to(outside)
    (folder.parent / "alias").symlink_to(folder)
    before = files_in(outside)

    code, _, err = cli("remove", "results/alias/", "--yes")
    assert (code, "follows no link" in err) == (2, True)
    code, out, _ = cli("remove", "s", "--yes")
    assert code == 0
    assert "would take for its own: log (a link)" in out
    assert files_in(outside) == before
    assert [path.name for path in folder.iterdir()] == ["data"]


def test_it_refuses_what_is_not_a_study_of_this_release_or_is_in_use(cli, make_up, tmp_path):
    held = make_up("held")
    for name, text in {"foreign": '{"title": "x"}', "newer": '{"format": 99}'}.items():
        (held.parent / name).mkdir()
        (held.parent / name / "study.json").write_text(text)
    refusals = {
        "held": "in use by another uclab",
        "foreign": "is not uclab's",
        "newer": "upgrade uclab",
        "results": "is a workspace",
        "results/held/log": "is not a study's folder",
        "hled": "Did you mean 'held'",
        "": "holds no study",
    }
    with locked(held):
        before = names_in(tmp_path)
        for name, reason in refusals.items():
            code, out, err = cli("remove", name, "--yes")
            assert (code, out) == (2, "")
            assert reason in err
        assert names_in(tmp_path) == before


def test_a_damaged_study_and_one_of_format_1_can_be_removed(cli, make_up):
    folder = make_up("s")
    for path in [folder / "study.json", *folder.glob("latest/*.json"), *folder.glob("log/*")]:
        path.write_text("torn")
    assert "any in 1 damaged log file" in cli("remove", "s", "--yes")[1]
    shutil.copytree(ROOT / "tests/tracking/format-1", folder)
    assert "9 trials of 1 version" in cli("remove", "s", "--yes")[1]
    assert names_in(folder.parent) == []


@pytest.mark.parametrize("steps", [0, 1, 2, 3, 6])
def test_a_second_call_finishes_a_removal_that_stopped_at_any_step(
    cli, make_up, monkeypatch, steps
):
    folder = make_up("s")
    (folder / "notes.txt").write_text("mine")
    (folder / "log/why.txt").write_text("mine too")
    remaining = iter(range(steps))

    def interrupted(action):
        def act(*arguments):
            if next(remaining, None) is None:
                raise KeyboardInterrupt
            return action(*arguments)

        return act

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", interrupted(Path.rename))
        patch.setattr("tracking.workspace.remains.delete_path", interrupted(delete_path))
        assert cli("remove", "s", "--yes")[0] == 130
    _, out, err = cli("list", "results")
    assert "complete" in out if steps == 0 else "uclab remove results/.s.uclab-removing" in err
    assert cli("remove", "s", "--yes")[0] == 0
    assert names_in(folder.parent) == ["s", "s/log", "s/log/why.txt", "s/notes.txt"]


def test_the_remains_of_a_removal_can_go_without_the_new_study_of_that_name(cli, make_up):
    folder = make_up("s")
    remains = folder.rename(remains_of(folder))
    before = files_in(make_up("s", seed=1))
    assert cli("remove", remains, "--yes")[0] == 0
    assert (remains.exists(), files_in(folder)) == (False, before)
