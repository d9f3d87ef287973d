import shutil
import time

import numba

from algorithms import source
from algorithms.compiled import compile_seconds, trial_clock


def test_a_change_to_a_callee_changes_the_version_of_its_callers_alone(tmp_path, monkeypatch):
    def versions():
        source._source.cache_clear()
        source.source_digest.cache_clear()
        return [
            source.source_digest(f"algorithms.{name}")
            for name in ("dieu_ongsakul.emo_alhn", "wu.mpl")
        ]

    before = versions()
    shutil.copytree(source._ROOT / "algorithms", tmp_path / "algorithms")
    with (tmp_path / "algorithms/kernels/dispatch/alhn.py").open("a") as file:
        file.write("# changed\n")
    with monkeypatch.context() as patch:
        patch.setattr(source, "_ROOT", tmp_path)
        after = versions()
    assert versions() == before
    assert (after[0] != before[0], after[1] != before[1]) == (True, False)


def test_compilation_is_taken_off_the_clock():
    wall, clock, compiled = time.perf_counter(), trial_clock(), compile_seconds()
    numba.njit(lambda x: x + 1)(1)
    compiled, clock, wall = (
        compile_seconds() - compiled,
        trial_clock() - clock,
        time.perf_counter() - wall,
    )
    assert compiled > 0
    assert clock + compiled <= wall + 1e-3
