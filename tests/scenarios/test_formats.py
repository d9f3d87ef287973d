"""A path's name decides the format, for reading and for writing."""

import gzip
import json

import pytest

from scenarios import Case, InputError, Unit
from scenarios.files.formats import write_case
from scenarios.files.options import ReadOptions
from scenarios.loading import read_case

CASE = Case(units=(Unit(name="A", pmin=10, pmax=100, cost_linear=20),), demand=[40, 60])


@pytest.mark.parametrize(("name", "unpack"), [("a.JSON", bytes), ("a.json.gz", gzip.decompress)])
def test_a_json_name_means_pglib(name, unpack, tmp_path):
    path = tmp_path / name
    write_case(CASE, path, segments=1)
    assert json.loads(unpack(path.read_bytes()))["demand"] == [40, 60]
    assert read_case(path, ReadOptions()).units[0].cost_points == ((10, 200), (100, 2000))


def test_a_folder_holds_tables_whatever_its_name(tmp_path):
    write_case(CASE, tmp_path / "a", segments=1)
    folder = (tmp_path / "a").rename(tmp_path / "a.json")
    assert sorted(file.name for file in folder.iterdir()) == ["load.csv", "units.csv"]
    assert read_case(folder, ReadOptions()).units == CASE.units


def test_a_single_table_cannot_hold_a_case(tmp_path):
    with pytest.raises(InputError, match="name a folder for tables"):
        write_case(CASE, tmp_path / "a.csv", segments=1)
