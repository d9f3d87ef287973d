"""`uclab list` on a workspace and on a study."""

import json
import shutil

import pytest

from tests.stores import files_in, only
from tests.support import ROOT
from tracking.store.writer import locked


@pytest.fixture
def studies(cli):
    def listed():
        code, out, _ = cli("list", "--json")
        assert code == 0
        return {study["folder"].split("/")[1]: study for study in json.loads(out)["studies"]}

    return listed


def test_the_stored_studies_follow_the_built_in_names(cli, make_up):
    outcomes = [{}, {"status": "timeout"}, {"status": "error"}, None]
    make_up("a/b", trials=1)
    make_up("a/b", lambda _, member: outcomes[member], trials=4, description="two\nlines")
    code, out, _ = cli("list")
    assert code == 0
    assert {"mpl-css", "three-unit", "demo"} <= set(out.split())
    row = " ".join(out.splitlines()[-1].split())
    assert row.startswith("a/b two lines unfinished 3/4 2 (1 in error) 2 2023-11-1")


def test_a_workspace_is_named_by_its_path_or_by_out(cli, make_up, tmp_path):
    make_up("s")
    (tmp_path / "results").rename("elsewhere")
    assert cli("list", "elsewhere") == cli("list", "--out", "elsewhere")
    assert "complete" in cli("list", "elsewhere")[1]
    assert cli("list", "--out", "results")[0] == 2


def test_a_study_is_running_while_it_is_held(studies, make_up):
    folder = make_up("s", only(0), trials=2)
    with locked(folder):
        assert studies()["s"]["state"] == "running"
    assert studies()["s"]["state"] == "unfinished"


def test_a_study_whose_plan_failed_is_complete_without_its_held_trials(studies, make_up):
    scenarios = {"mode": "hold", "load_scale": [0.9, 1.0]}
    make_up("s", lambda one, _: None if one.holds else {"status": "timeout"}, scenarios=scenarios)
    study = studies()["s"]
    assert (study["stored"], study["planned"], study["state"]) == (1, 3, "complete")


def test_no_folder_spoils_the_list_and_none_is_changed(cli, studies, make_up, tmp_path):
    workspace = make_up("sound").parent
    shutil.copytree(ROOT / "tests/tracking/format-1", workspace / "old")
    next(make_up("torn").glob("log/*")).write_bytes(b"torn")
    texts = {"newer": '{"format": 99}', "foreign": "[1, 2]", "empty": ""}
    texts["odd"] = '{"format": 2, "name": "odd", "study": 3, "configurations": []}'
    for name, text in texts.items():
        (workspace / name).mkdir()
        (workspace / name / "study.json").write_text(text)
    (workspace / "pictures").mkdir()
    (workspace / "circle").symlink_to("circle")
    before = sorted(workspace.rglob("*")), files_in(workspace)

    found = studies()
    readable = {name: study["stored"] for name, study in found.items() if not study["problem"]}
    assert readable == {"old": 9, "sound": 1}
    assert found.keys() - readable.keys() == {"torn", *texts}
    assert "upgrade uclab" in found["newer"]["problem"]
    assert found["sound"]["bytes"] == sum(map(len, files_in(workspace / "sound").values()))
    code, out, err = cli("list", "results")
    assert (code, out.count("unreadable"), len(err.splitlines())) == (0, 5, 5)
    assert (sorted(workspace.rglob("*")), files_in(workspace)) == before


def test_large_log_files_are_counted_as_small_ones_are(studies, make_up, monkeypatch):
    make_up("s", trials=3)
    whole = studies()
    monkeypatch.setattr("tracking.workspace.tally.LARGEST_BUFFERED_BYTES", 0)
    assert studies() == whole


def test_a_study_s_versions_come_in_order_with_what_each_changed(cli, make_up):
    make_up("s", trials=1)
    make_up("s", trials=2)
    make_up("s", trials=2, seed=1, time_limit=5)
    versions = json.loads(cli("list", "s", "--json")[1])["versions"]
    assert [(one["stored"], one["current"], one["changes"]) for one in versions] == [
        (1, False, []),
        (2, False, ["trials 1 → 2"]),
        (2, True, ["seed 0 → 1", "time_limit none → 5"]),
    ]
    assert f"{versions[1]['version'][:8]}  previous" in cli("list", "results/s")[1]
