"""Keeps account of the files that a case is read from, so that no output replaces one."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from scenarios.limits import read_bounded

_files: ContextVar[list[Path] | None] = ContextVar("files", default=None)


def read_source(path: Path) -> bytes:
    """`read_bounded`, for a file that may be part of a case."""
    files = _files.get()
    if files is not None:
        files.append(path)
    return read_bounded(path)


@contextmanager
def noting_sources() -> Iterator[list[Path]]:
    """The list grows by each file that is read inside."""
    files: list[Path] = []
    token = _files.set(files)
    try:
        yield files
    finally:
        _files.reset(token)
