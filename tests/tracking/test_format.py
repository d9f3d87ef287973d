"""A store of each released format must open, whole, in every later release."""

import shutil
from pathlib import Path

import pytest

from runner import replay
from scenarios import InputError
from tests.stores import files_in
from tracking import Results


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "format-1")


def test_format_1_opens_reports_and_replays(folder, cli):
    record = files_in(folder)
    results = Results(folder)
    assert list(results.summary["trials"]) == [1, 2, 2, 4]
    assert results.summary["best"][0] == pytest.approx(201_631.27, abs=0.01)
    assert results.trials["gap"][0] == pytest.approx(0.00107, abs=1e-5)
    assert set(results.violations["rule"]) == {"demand not met"}
    assert len(results.table("prices")) == 24
    for trial in results.trials.itertuples():
        assert len(results.schedule(trial.trial_id)) == 3 * 24
        assert replay(folder, trial.trial_id).cost == pytest.approx(trial.cost, rel=1e-5)
    assert cli("report", folder)[0] == 0
    assert "What the held commitments miss" in (folder / "report.html").read_text()
    assert files_in(folder).items() >= record.items()


def test_a_newer_format_is_refused(folder):
    manifest = folder / "study.json"
    manifest.write_text(manifest.read_text().replace('"format": 1', '"format": 99'))
    with pytest.raises(InputError, match="from a newer uclab"):
        Results(folder)
