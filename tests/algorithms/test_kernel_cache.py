"""Processes share the compiling of kernels, and no fault of the cache stops one."""

import errno
import json
import logging
import os
import subprocess
import sys
from pathlib import Path

import filelock
import pytest
from numba.core import caching

from algorithms import compiled, kernel_cache
from algorithms.compiled import COMPILING, compile_seconds, kernel

ROOT = Path(__file__).parents[2]

# Another process in the middle of compiling, which goes on once it is given a line.
COMPILES_SLOWLY = """
import json, sys
from pathlib import Path
from numba.core import event
from algorithms import compiled
from tests.algorithms.test_kernel_cache import double

class Pause(event.Listener):
    def on_start(self, _):
        print("compiling", flush=True)
        sys.stdin.readline()
    def on_end(self, _):
        pass

compiled.cache_folder = lambda module: Path(sys.argv[1])
double.__module__ = sys.argv[2]
event.register("numba:compile", Pause())
print(json.dumps(compiled.kernel(double)(1)))
"""


def double(number):
    return 2 * number


def times_compiled(function):
    return sum(function.stats.cache_misses.values())


@pytest.fixture(autouse=True)
def empty_cache(monkeypatch, tmp_path):
    monkeypatch.setattr(compiled, "cache_folder", lambda module: tmp_path)


@pytest.fixture
def other_process(tmp_path):
    """It holds the lock of `double`."""
    with subprocess.Popen(
        [sys.executable, "-c", COMPILES_SLOWLY, tmp_path, __name__],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            assert process.stdout.readline() == "compiling\n"
            yield process
        finally:
            process.kill()


def when_waiting_begins(monkeypatch, action):
    """Do this just before the lock is asked for, and so after the cache was found empty."""
    turn_to_compile = kernel_cache.KernelCache.turn_to_compile

    def act_and_wait(cache):
        action()
        return turn_to_compile(cache)

    monkeypatch.setattr(kernel_cache.KernelCache, "turn_to_compile", act_and_wait)


def test_a_kernel_that_another_process_is_compiling_is_loaded(monkeypatch, other_process):
    when_waiting_begins(monkeypatch, other_process.stdin.close)
    function = kernel(double)
    assert function(3) == 6
    assert times_compiled(function) == 0
    assert json.loads(other_process.stdout.readline()) == 2


def test_a_killed_process_leaves_no_lock_behind(monkeypatch, other_process):
    monkeypatch.setattr(kernel_cache, "LONGEST_WAIT_SECONDS", float("inf"))
    when_waiting_begins(monkeypatch, other_process.kill)
    function = kernel(double)
    assert function(3) == 6
    assert times_compiled(function) == 1


def test_a_stuck_process_is_waited_for_off_the_clock_and_not_for_ever(monkeypatch, other_process):
    monkeypatch.setattr(kernel_cache, "LONGEST_WAIT_SECONDS", 1.0)
    before = compile_seconds()
    assert kernel(double)(3) == 6
    assert compile_seconds() - before >= 1.0


@pytest.mark.parametrize(
    ("owner", "method"),
    [
        (filelock.FileLock, "acquire"),
        (caching.IndexDataCacheFile, "save"),
        (caching._CacheLocator, "ensure_cache_path"),
    ],
)
def test_a_kernel_runs_though_its_cache_cannot_be_written(monkeypatch, owner, method):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(owner, method, refuse)
    assert kernel(double)(3) == 6


def test_compiling_is_announced_once_and_loading_never(monkeypatch, caplog):
    caplog.set_level(logging.INFO, logger="uclab")

    def notices_of_new_process(*arguments):
        monkeypatch.setattr(compiled, "_has_compiled", compiled.threading.Event())
        caplog.clear()
        function = kernel(double)
        for argument in arguments:
            function(argument)
        return list(caplog.messages)

    assert notices_of_new_process(1, 1.5) == [COMPILING]
    assert notices_of_new_process(1, 1.5) == []


def test_a_kernel_serves_python_and_other_kernels_alike(monkeypatch):
    monkeypatch.setattr(compiled, "cache_folder", lambda module: None)
    callee = kernel(double)
    caller = kernel(lambda number: callee(number) + callee(1) + callee(2))
    assert caller(10) == 26
    assert callee(10) == 20
