"""The name of numba's cache folder, and the clock that stands still while it compiles."""

import shutil
import time

import numba
import pytest

from algorithms import source
from algorithms.compiled import compile_seconds, trial_clock


def forget_digests():
    for cached in (source._source, source._imported_by, source.source_digest):
        cached.cache_clear()


@pytest.fixture
def append(tmp_path, monkeypatch):
    """Adds text to a file in a copy of `algorithms`, from which the digests are then read."""
    shutil.copytree(source._ROOT / "algorithms", tmp_path / "algorithms")
    monkeypatch.setattr(source, "_ROOT", tmp_path)

    def append_to(path, text):
        with (tmp_path / "algorithms" / path).open("a") as file:
            file.write(text)
        forget_digests()

    yield append_to
    forget_digests()


def test_any_byte_of_a_callee_changes_the_cache_folder_of_its_callers_alone(append):
    caller = source.source_digest("algorithms.dieu_ongsakul.emo_alhn")
    other = source.source_digest("algorithms.wu.mpl")
    append("kernels/dispatch/alhn.py", "# changed\n")
    assert source.source_digest("algorithms.dieu_ongsakul.emo_alhn") != caller
    assert source.source_digest("algorithms.wu.mpl") == other


@pytest.mark.parametrize(
    "statement",
    [
        "import algorithms.wu.added",
        "from algorithms.wu import (\n    mpl_css,\n    added,\n)",
        "from . import added",
        "from ..wu.added import callee",
    ],
)
def test_a_callee_is_found_however_it_is_imported(statement, append):
    append("wu/added.py", "")
    append("wu/mpl.py", f"{statement}\n")
    before = source.source_digest("algorithms.wu.mpl")
    append("wu/added.py", "# changed\n")
    assert source.source_digest("algorithms.wu.mpl") != before


def test_compilation_is_taken_off_the_clock():
    wall_start = time.perf_counter()
    clock_start = trial_clock()
    compiled_before = compile_seconds()
    numba.njit(lambda x: x + 1)(1)
    compiled = compile_seconds() - compiled_before
    on_the_clock = trial_clock() - clock_start
    wall = time.perf_counter() - wall_start
    assert compiled > 0
    assert on_the_clock + compiled <= wall + 1e-3
