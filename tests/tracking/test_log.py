import shutil

import pyarrow as pa
import pytest

from scenarios import InputError
from tracking.log import FAN_IN, Log, open_chunks
from tracking.records import SCHEMA
from tracking.store import locked, study_folder


def append(log, *numbers):
    for number in numbers:
        log.append([pa.Table.from_pylist([{"trial": number}], SCHEMA)])


def stored(folder):
    return [number for file in open_chunks(folder)[0] for number in file.read()["trial"].to_pylist()]


def test_files_are_merged_and_rows_keep_their_order(tmp_path):
    append(Log(tmp_path), *range(300))
    assert stored(tmp_path) == list(range(300))
    assert len(list(tmp_path.iterdir())) < 2 * FAN_IN


def test_a_crash_between_a_merge_and_its_clean_up_repeats_no_row(tmp_path):
    log = Log(tmp_path / "log")
    append(log, *range(FAN_IN - 1))
    shutil.copytree(tmp_path / "log", tmp_path / "before")
    append(log, FAN_IN - 1)
    shutil.copytree(tmp_path / "before", tmp_path / "log", dirs_exist_ok=True)
    assert stored(tmp_path / "log") == list(range(FAN_IN))
    append(Log(tmp_path / "log"), FAN_IN)
    assert stored(tmp_path / "log") == list(range(FAN_IN + 1))
    assert len(list((tmp_path / "log").iterdir())) == 2


def test_a_damaged_file_is_named(tmp_path):
    append(Log(tmp_path), 0)
    next(tmp_path.iterdir()).write_bytes(b"PAR1 and no more")
    with pytest.raises(InputError, match=r"00000001-00000001\.parquet cannot be read"):
        stored(tmp_path)


def test_every_study_name_gets_a_folder_of_its_own_inside_the_workspace(tmp_path):
    names = ["a/b", "a%2Fb", "..", "../up", "/abs", "mlflow.db", "mlflow-artifacts", "é" * 250, "x"]
    folders = [study_folder(tmp_path, name) for name in names]
    for folder in folders:
        with locked(folder):
            assert folder.resolve().parent == tmp_path
    assert len(list(tmp_path.iterdir())) == len(names)
    assert not list(tmp_path.glob("mlflow*"))
