import itertools
import random
import re
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from scenarios import InputError
from tracking.store.log import FAN_IN, Log
from tracking.store.log_files import open_log
from tracking.store.schema import SCHEMA
from tracking.store.writer import locked, study_folder


def append(log, *numbers):
    for number in numbers:
        log.append([pa.Table.from_pylist([{"trial": number}], SCHEMA)])


def stored(folder):
    return open_log(folder).gather(["trial"])["trial"].to_pylist()


def test_files_are_merged_and_rows_keep_their_order(tmp_path):
    append(Log(tmp_path), *range(300))
    assert stored(tmp_path) == list(range(300))
    assert len(list(tmp_path.iterdir())) < 2 * FAN_IN


def test_what_a_crash_between_a_merge_and_its_clean_up_repeats_is_tidied_away(tmp_path):
    log = Log(tmp_path / "log")
    append(log, *range(FAN_IN - 1))
    shutil.copytree(tmp_path / "log", tmp_path / "before")
    append(log, FAN_IN - 1)
    shutil.copytree(tmp_path / "before", tmp_path / "log", dirs_exist_ok=True)
    Log(tmp_path / "log").tidy()
    assert stored(tmp_path / "log") == list(range(FAN_IN))
    assert len(list((tmp_path / "log").iterdir())) == 1


def test_logs_that_grow_merge_and_are_copied_at_random_keep_every_row(tmp_path):
    rng = random.Random(1)
    numbers = itertools.count()
    expected = {tmp_path / name: set() for name in "abc"}
    for _ in range(20):
        source, target = rng.sample(list(expected), 2)
        new = list(itertools.islice(numbers, rng.randint(1, FAN_IN)))
        append(Log(source), *new)
        expected[source] |= set(new)
        shutil.copytree(source, target, dirs_exist_ok=True)
        expected[target] |= expected[source]
        assert set(stored(target)) == expected[target]
        if rng.random() < 0.5:
            Log(target).tidy()
            assert sorted(stored(target)) == sorted(expected[target])


def test_a_repeated_row_stays_if_its_other_copy_is_damaged(tmp_path):
    log = Log(tmp_path / "log")
    append(log, 0)
    shutil.copytree(tmp_path / "log", tmp_path / "before")
    append(log, *range(1, FAN_IN))
    (merged,) = (tmp_path / "log").iterdir()
    first_page = pq.read_metadata(merged).row_group(0).column(0).data_page_offset
    with merged.open("rb+") as file:
        file.seek(first_page)
        file.write(b"\xff" * 8)
    shutil.copytree(tmp_path / "before", tmp_path / "log", dirs_exist_ok=True)
    with pytest.raises(InputError, match=f"{merged.name} cannot be read"):
        Log(tmp_path / "log").tidy()
    assert len(list((tmp_path / "log").iterdir())) == 2


def test_format_1_would_neither_hide_nor_merge_the_files(tmp_path):
    """It hid a range inside another, and merged ranges of width 0, 15, 255 and so on."""
    append(Log(tmp_path), *range(FAN_IN + 2))
    names = [re.fullmatch(r"(\d+)-(\d+)\.parquet", path.name) for path in tmp_path.iterdir()]
    ranges = sorted((int(name[1]), int(name[2])) for name in names)
    assert all(earlier[1] < later[0] for earlier, later in itertools.pairwise(ranges))
    assert {last - first for first, last in ranges} == {1, 2}


def test_a_damaged_or_foreign_file_is_named(tmp_path):
    append(Log(tmp_path), 0)
    (path,) = tmp_path.iterdir()
    path.write_bytes(b"PAR1 and no more")
    with pytest.raises(InputError, match=f"{path.name} cannot be read"):
        stored(tmp_path)
    pq.write_table(pa.table({"notes": ["mine"]}), path)
    with pytest.raises(InputError, match=f"{path.name} is not a log file"):
        stored(tmp_path)


def test_every_study_name_gets_a_folder_of_its_own_inside_the_workspace(tmp_path):
    names = ["a/b", "a%2Fb", "..", "../up", "/abs", "mlflow.db", "mlflow-artifacts", "é" * 250, "x"]
    folders = [study_folder(tmp_path, name) for name in names]
    for folder in folders:
        with locked(folder):
            assert folder.resolve().parent == tmp_path
    assert len(list(tmp_path.iterdir())) == len(names)
    assert not list(tmp_path.glob("mlflow*"))
