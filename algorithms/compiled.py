"""Compiles hot loops with numba, once for all processes, and keeps that off the clock."""

import threading
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import cached_property
from typing import Any, TypeVar, cast

import numba
import numpy.ma  # noqa: F401 - numba would import it during the first trial
from numba.core import event, sigutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from algorithms.garbage import collecting_seldom
from algorithms.kernel_cache import KernelCache, cache_folder
from scenarios.errors import notices

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling, which takes up to a minute the first time that an algorithm runs."

_OPTIONS = {
    "nopython": True,
    # So that a worker can answer the driver while a kernel runs.
    "nogil": True,
    # Division that cannot raise lets numba drop the reference counting around array arguments.
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}

_has_compiled = threading.Event()


def kernel(function: Function, **options: Any) -> Function:
    """Compile a function on its first use, or load it from the cache.

    Args:
        function: A function of one of our modules, in the part of Python that numba knows.
        **options: Further options of `numba.njit`, such as `fastmath`.
    """
    if numba.config.DISABLE_JIT:
        return function
    compiled = _EntryPoint(function, targetoptions=_OPTIONS | options)
    compiled.cache_in("entry")
    return cast(Function, compiled)


def has_compiled() -> bool:
    """Whether this process has missed a kernel in the cache, and so compiled or waited for it."""
    return _has_compiled.is_set()


class _Kernel(CPUDispatcher):
    """A numba function that processes take turns to compile, so that all but one can load it."""

    _cache: Any

    def cache_in(self, subfolder: str) -> None:
        folder = cache_folder(self.py_func.__module__)
        if folder is None:
            return
        with suppress(RuntimeError):  # numba has found no folder that it can write to.
            self._cache = KernelCache(self.py_func, folder / subfolder)

    def compile(self, signature: Any) -> Any:
        # The clock stands still while numba's lock is held, so waiting is off the clock too.
        with global_compiler_lock:
            if self._is_at_hand(signature):
                return super().compile(signature)
            if not has_compiled():
                _has_compiled.set()
                notices.info(COMPILING)
            turn = self._cache.turn_to_compile() if self._is_cached else nullcontext()
            with turn, collecting_seldom():
                return super().compile(signature)  # It looks in the cache again first.

    def get_call_template(self, argument_types: Any, named_types: Any) -> Any:
        # Left alone, numba compiles a callee anew for each constant that is passed to it.
        general_types = tuple(map(numba.types.unliteral, argument_types))
        return super().get_call_template(general_types, named_types)

    @property
    def _is_cached(self) -> bool:
        return isinstance(self._cache, KernelCache)

    def _is_at_hand(self, signature: Any) -> bool:
        argument_types, _ = sigutils.normalize_signature(signature)
        if tuple(argument_types) in self.overloads:
            return True
        return self._is_cached and self._cache.holds(signature, self.targetctx)


class _EntryPoint(_Kernel):
    """A kernel as Python calls it. Other kernels call a twin that Python cannot.

    The code that unpacks Python's arguments is often longer than the kernel itself, and most
    kernels are only ever called by others. The twin is compiled without it.
    """

    @cached_property
    def _callee(self) -> _Kernel:
        options = self.targetoptions | {"no_cpython_wrapper": True}
        callee = _Kernel(self.py_func, targetoptions=options)
        if self._is_cached:
            callee.cache_in("callee")
        return callee

    @property
    def _numba_type_(self) -> Any:
        """What numba takes this for when it meets it in another function."""
        return numba.types.Dispatcher(self._callee)

    def _compile_for_args(self, *arguments: Any) -> Any:
        # A first call also does tens of milliseconds of set-up outside numba's lock.
        with event.trigger_event("numba:compiler_lock"):
            return super()._compile_for_args(*arguments)


class _CompileTimer(event.Listener):
    """Adds up the time spent compiling or loading, for users' own numba functions too."""

    def __init__(self) -> None:
        self._depth = 0
        self._since = 0.0
        self._total = 0.0

    def on_start(self, _: Any) -> None:
        if not self._depth:
            self._since = time.perf_counter()
        self._depth += 1

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if not self._depth:
            self._total += time.perf_counter() - self._since

    def seconds(self) -> float:
        """The total so far, with any compilation that is under way."""
        if self._depth:
            return self._total + (time.perf_counter() - self._since)
        return self._total


_timer = _CompileTimer()
event.register("numba:compiler_lock", _timer)
compile_seconds = _timer.seconds


def trial_clock() -> float:
    """A clock that stands still during compilation."""
    return time.perf_counter() - compile_seconds()
