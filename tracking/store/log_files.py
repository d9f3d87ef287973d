"""Reads the log. Every file in it counts: nothing is inferred from a file's name."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from scenarios import InputError
from tracking.store.schema import SCHEMA

LOG_FOLDER = "log"
LARGEST_BUFFERED_BYTES = 1 << 18
"""Small files are read at once, as repeated copying can leave more than a process may open."""

RECORD_KEY = [
    "configuration",
    "scenario",
    "trial",
    "status",
    "finished",
    "host",
    "seconds",
    "cost",
    "lower_bound",
    "message",
]
"""Rows that agree in these are copies of one record. Two runs of one trial are two records."""


class LogFile(NamedTuple):
    """An open file of the log. It stays readable if a running study deletes it."""

    path: Path
    parquet: pq.ParquetFile


def log_paths(folder: Path) -> list[Path]:
    """Oldest first. Hidden files are those that are still being written or copied."""
    return sorted(path for path in folder.glob("*.parquet") if not path.name.startswith("."))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, pa.ArrowException) as error:
        fix = "Restore it, or delete it and run the study again"
        raise InputError(f"{path} cannot be read ({error}). {fix}") from None


def open_file(path: Path) -> LogFile:
    with _reading(path):
        small = path.stat().st_size <= LARGEST_BUFFERED_BYTES
        parquet = pq.ParquetFile(pa.BufferReader(path.read_bytes()) if small else path)
    if parquet.schema_arrow.names != SCHEMA.names:
        raise InputError(f"{path} is not a log file of this uclab; move it out of {path.parent}")
    return LogFile(path, parquet)


def open_log(folder: Path) -> "LogRows":
    """The log at one moment, even while a running study merges its files."""
    while True:
        listed = log_paths(folder)
        try:
            files = [open_file(path) for path in listed]
        except InputError:
            if log_paths(folder) == listed:
                raise
        else:
            # A listing made during a merge can miss both the old files and the new one.
            if log_paths(folder) == listed:
                return LogRows(files)


class LogRows:
    """Some files' rows, numbered from 0 in the files' order. That number is a row's position."""

    def __init__(self, files: list[LogFile]) -> None:
        self.files = files
        self._groups = [(file, k) for file in files for k in range(file.parquet.num_row_groups)]
        sizes = [file.parquet.metadata.row_group(k).num_rows for file, k in self._groups]
        self._starts = np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])

    def __len__(self) -> int:
        return int(self._starts[-1])

    def read(self, columns: list[str], positions: np.ndarray | None = None) -> Iterator[pa.Table]:
        """The rows at these positions, in the log's order, a row group at a time."""
        wanted = np.arange(len(self)) if positions is None else np.sort(positions)
        cuts = np.searchsorted(wanted, self._starts)
        for index in np.flatnonzero(np.diff(cuts)):
            file, k = self._groups[index]
            with _reading(file.path):
                table = file.parquet.read_row_group(k, columns, use_threads=False)
            rows = wanted[cuts[index] : cuts[index + 1]] - self._starts[index]
            yield table if len(rows) == len(table) else table.take(rows)

    def gather(self, columns: list[str], positions: np.ndarray | None = None) -> pa.Table:
        tables = list(self.read(columns, positions))
        return pa.concat_tables(tables or [SCHEMA.empty_table().select(columns)])

    def frame(self, columns: list[str], positions: np.ndarray | None = None) -> pd.DataFrame:
        """Scalar columns, indexed by position. Texts are categories, to save memory."""
        frame = self.gather(columns, positions).to_pandas(strings_to_categorical=True)
        return frame if positions is None else frame.set_axis(np.sort(positions))

    def whole(self, positions: np.ndarray | None = None) -> Iterator[pa.Table]:
        """Every column of these rows, ready to be written again."""
        return (table.cast(SCHEMA) for table in self.read(SCHEMA.names, positions))
