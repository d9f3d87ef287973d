"""Keeps compiled kernels on disk, and lets one process compile each while the others wait."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache

from algorithms.source import cache_root, source_digest

LONGEST_WAIT_SECONDS = 120.0
"""No kernel takes this long, so whoever holds its lock is suspended or on a node that is lost."""


@cache
def cache_folder(module: str) -> Path | None:
    """A writable folder for a module's kernels, if there is one.

    It is named after the module's code and its callees', whose changes numba does not notice.
    """
    try:
        folder = cache_root() / source_digest(module)
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # The second is for an account with no home.
        return None
    return folder if os.access(folder, os.W_OK) else None


class KernelCache(FunctionCache):
    """numba's cache of one function, in a folder of our choice and with a lock."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        users_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = users_folder

    def holds(self, signature: Any, context: Any) -> bool:
        """Whether it has code for these argument types and this machine's CPU."""
        return self._index_key(signature, context.codegen()) in self._cache_file._load_index()

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # A full disk costs the next process time, and nothing else.
            super().save_overload(signature, compiled)

    @contextmanager
    def turn_to_compile(self) -> Iterator[None]:
        """Wait until no other process compiles this kernel, and keep the others waiting.

        The system frees the lock of a process that is killed. Callers are locked before their
        callees, so no two processes wait for each other. The lock only saves work: where it
        cannot be had, the block runs without it.
        """
        with ExitStack() as held:
            with suppress(OSError, NotImplementedError):  # A timeout is an OSError too.
                held.enter_context(self._lock.acquire(timeout=LONGEST_WAIT_SECONDS))
            yield

    @cached_property
    def _lock(self) -> Any:
        from filelock import FileLock  # A run that finds its kernels need not import it.

        return FileLock(Path(self.cache_path) / f"{self._py_func.__name__}.lock")
