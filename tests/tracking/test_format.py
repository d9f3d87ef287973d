"""A store of each released format must open, whole, in every later release."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from runner import replay
from scenarios import InputError
from tests.stores import files_in
from tracking import Results
from tracking.store.log import Log
from tracking.store.log_files import open_log
from tracking.store.manifest import FORMAT_VERSION
from tracking.store.migrations.format_1 import identity
from tracking.store.snapshot import Snapshot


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


def test_the_identities_of_format_1_can_be_computed_again(folder):
    listed = Snapshot(folder).manifest.configurations
    deterministic, random = [one for one in listed if one.role == "method"]
    assert identity(deterministic, None) == deterministic.id
    assert identity(random, random.seed) == random.id


def test_files_of_format_1_gain_checksums_and_keep_their_rows(folder):
    before = list(open_log(folder / "log").whole())
    Log(folder / "log").tidy()
    log = open_log(folder / "log")
    assert all(file.has_checksum for file in log.files)
    assert list(log.whole()) == before


def test_format_2_opens_reports_and_replays(tmp_path, cli, no_pictures):
    """Two seeds were merged, a first version was replaced, and one trial has a battery."""
    folder = shutil.copytree(Path(__file__).with_name("format-2"), tmp_path / "format-2")
    record = files_in(folder)
    results = Results(folder)
    trials = results.trials.set_index(["seed", "trial"]).sort_index()
    assert list(trials.index) == [(0, 0), (0, 1), (1, 0), (1, 1)]
    assert list(results.summary["trials"]) == [4]
    assert set(trials["bound"]) == {201_414.70}
    assert list(trials["battery_cost"].fillna(0)) == [0, 0, 0, 12.5]
    charge = results.arrays(trials.loc[(1, 1), "trial_id"])["charge"]
    assert np.array_equal(charge, np.arange(48).reshape(2, 24))
    assert len(results.table("weights")) == 4
    assert sorted(len(Results(folder, name).trials) for name in results.versions) == [1, 2, 2]

    first = trials.loc[(0, 0)]
    assert replay(folder, first["trial_id"]).cost == pytest.approx(first["cost"])
    assert cli("report", folder)[0] == 0
    assert files_in(folder).items() >= record.items()


def test_every_format_has_a_stored_study():
    stored = {path.name for path in Path(__file__).parent.glob("format-*")}
    assert stored == {f"format-{number}" for number in range(1, FORMAT_VERSION + 1)}


def test_a_newer_format_is_refused(folder):
    manifest = folder / "study.json"
    manifest.write_text(manifest.read_text().replace('"format": 1', '"format": 99'))
    with pytest.raises(InputError, match="from a newer uclab"):
        Results(folder)
