"""A damaged file in a study's folder is named, never believed, and never spread by a merge."""

import gzip
import shutil
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from scenarios import InputError
from tests.stores import files_in, make_up_format_1, make_up_study
from tracking import Results
from tracking.store.log import Log
from tracking.store.log_files import LARGEST_BUFFERED_BYTES, LogRows, open_file
from tracking.store.schema import SCHEMA

CHECKED_IN_FORMAT_1 = ["trial_id", "configuration", "scenario", "trial", "status", "cost"]


def flipped(content, offset):
    damaged = bytearray(content)
    damaged[offset] ^= 0x84
    return bytes(damaged)


def refusals(path, columns, stride):
    """Change each byte in turn. The file must be refused by name, or give what it gave before."""
    content = path.read_bytes()
    expected = LogRows([open_file(path)]).gather(columns)
    refused = []
    for offset in range(0, len(content), stride):
        path.write_bytes(flipped(content, offset))
        try:
            assert LogRows([open_file(path)]).gather(columns) == expected, offset
            refused.append(False)
        except InputError as error:
            assert str(path) in str(error)
            refused.append(True)
    return np.array(refused)


def test_no_changed_byte_of_a_log_file_is_believed(tmp_path):
    (path,) = make_up_study(tmp_path).glob("log/*")
    # Only a change to the checksum's own label goes unrefused, and that alters no row.
    assert (~refusals(path, SCHEMA.names, stride=11)).sum() <= 2


def test_no_changed_byte_of_format_1_alters_a_cost_or_hides_a_trial(tmp_path):
    released = Path(__file__).with_name("format-1") / "log/00000003-00000003.parquet"
    path = Path(shutil.copy(released, tmp_path))
    assert refusals(path, CHECKED_IN_FORMAT_1, stride=29).any()


def test_a_damaged_table_inside_a_row_of_format_1_is_named(tmp_path):
    (path,) = make_up_format_1(tmp_path, lambda *_: {"tables": [("prices", b"PAR1")]}).glob("log/*")
    with pytest.raises(InputError, match=f"{path.name} cannot be read"):
        Results(tmp_path).table("prices")


def test_a_large_file_is_checked_again_once_it_has_changed(tmp_path):
    power = np.random.default_rng(0).random(LARGEST_BUFFERED_BYTES // 4)
    Log(tmp_path).append([pa.Table.from_pylist([{"trial": 0, "power": power}], SCHEMA)])
    (path,) = tmp_path.iterdir()
    assert open_file(path).has_checksum
    damaged = tmp_path / "damaged"
    damaged.write_bytes(flipped(path.read_bytes(), LARGEST_BUFFERED_BYTES))
    damaged.replace(path)
    with pytest.raises(InputError, match="do not match its checksum"):
        open_file(path)


def test_a_file_that_another_program_has_rewritten_is_not_taken_for_damaged(tmp_path):
    (path,) = make_up_study(tmp_path).glob("log/*")
    pq.write_table(pq.read_table(path), path)
    assert list(Results(tmp_path).trials["cost"]) == [600_000]


def test_a_merge_does_not_spread_a_damaged_log_file(tmp_path, cli):
    healthy = files_in(make_up_study(tmp_path / "healthy"))
    (path,) = make_up_study(tmp_path / "source", seed=1).glob("log/*")
    path.write_bytes(flipped(path.read_bytes(), 100))
    for arguments in (["merge", "source", "healthy"], ["report", "source"]):
        code, _, errors = cli(*arguments)
        assert code == 2
        assert f"{path.name} cannot be read" in errors
    assert files_in(tmp_path / "healthy") == healthy


@pytest.mark.parametrize(
    "content",
    [b"", b"text", *map(gzip.compress, [b"", b"text", b"\xff", b"[]", b"{}", b'{"units": [1]}'])],
    ids=range(8),
)
def test_a_case_file_that_holds_no_case_is_named(content, tmp_path, cli):
    folder = shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "s")
    (path,) = folder.glob("cases/*")
    path.write_bytes(content)
    for arguments in (["merge", folder, "new"], ["report", folder]):
        code, _, errors = cli(*arguments)
        assert code == 2
        assert f"{path} is missing or damaged" in errors


def test_a_merge_replaces_a_damaged_case_in_its_target(tmp_path, cli, no_pictures):
    (intact,) = make_up_study(tmp_path / "source").glob("cases/*")
    (damaged,) = make_up_study(tmp_path / "target", seed=1).glob("cases/*")
    damaged.write_bytes(b"")
    assert cli("merge", "source", "target")[0] == 0
    assert damaged.read_bytes() == intact.read_bytes()
