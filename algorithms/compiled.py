"""Compiles hot loops with numba, caches them on disk, and keeps compilation off the clock."""

import os
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy.ma  # noqa: F401 - numba would import it during the first trial
from numba.core import event

from algorithms.source import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _cache_folder(module: str) -> str | None:
    """A writable folder named after the module's code and its callees', whose changes numba does not notice."""
    try:
        home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "uclab"
        folder = Path(os.environ.get("NUMBA_CACHE_DIR") or home) / source_digest(module)
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return str(folder) if os.access(folder, os.W_OK) else None


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first use. Kernels release the GIL, so that a worker can answer the driver meanwhile."""
    folder = _cache_folder(function.__module__)
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder or ""
    try:
        # Division that cannot raise lets numba drop the reference counting around array arguments.
        compiler = numba.njit(
            cache=bool(folder), nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
        )
        compiled = compiler(function)
    finally:
        numba.config.CACHE_DIR = previous
    if template := getattr(compiled, "get_call_template", None):
        # Left alone, numba compiles a callee anew for each constant that is passed to it.
        compiled.get_call_template = lambda args, named: template(
            tuple(map(numba.types.unliteral, args)), named
        )
        compiled._compile_for_args = _off_the_clock(compiled._compile_for_args)
    return cast(Function, compiled)


def _off_the_clock(first_call: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel's first call also does tens of milliseconds of set-up outside numba's compiler lock."""

    def timed(*arguments: Any) -> Any:
        with event.trigger_event("numba:compiler_lock"):
            return first_call(*arguments)

    return timed


class _CompileTimer(event.Listener):
    """Adds up the time spent compiling or loading from the cache, for users' own numba functions too."""

    def __init__(self) -> None:
        self._depth = 0
        self._since = self._total = 0.0

    def on_start(self, _: Any) -> None:
        if not self._depth:
            self._since = time.perf_counter()
        self._depth += 1

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if not self._depth:
            self._total += time.perf_counter() - self._since

    def seconds(self) -> float:
        return self._total + (time.perf_counter() - self._since if self._depth else 0.0)


_timer = _CompileTimer()
event.register("numba:compiler_lock", _timer)
compile_seconds = _timer.seconds


def trial_clock() -> float:
    """A clock that stands still during compilation."""
    return time.perf_counter() - compile_seconds()
