"""Reads the log. Every file in it counts, and none is believed before it is checked."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from scenarios import InputError
from tracking.store.checksum import verify_checksum
from tracking.store.migrations import format_1
from tracking.store.schema import ESSENTIAL_COLUMNS, conform, known_schema, schema_holding

LOG_FOLDER = "log"
LARGEST_BUFFERED_BYTES = 1 << 18
"""Small files are read at once, as repeated copying can leave more than a process may open."""


class LogFile(NamedTuple):
    """An open file of the log. It stays readable if a running study deletes it."""

    path: Path
    parquet: pq.ParquetFile
    schema: pa.Schema
    has_checksum: bool

    @property
    def row_count(self) -> int:
        return int(self.parquet.metadata.num_rows)

    def read_group(self, group: int, schema: pa.Schema) -> pa.Table:
        """One row group, with the columns of this schema."""
        own = set(self.schema.names)
        columns = [name for name in schema.names if name in own]
        with _reading(self.path):
            table = self.parquet.read_row_group(group, columns or ["trial"], use_threads=False)
            if not self.has_checksum:
                table.validate(full=True)
                format_1.check_nested(table)
                if len(table) != self.parquet.metadata.row_group(group).num_rows:
                    raise ValueError("it is damaged: it has not the rows that its footer counts")
            return conform(table, schema)


def log_paths(folder: Path) -> list[Path]:
    """Oldest first. Hidden files are those that are still being written or copied."""
    return sorted(path for path in folder.glob("*.parquet") if not path.name.startswith("."))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, pa.ArrowException) as error:
        fix = "Restore it, or delete it and run the study again"
        raise InputError(f"{path} cannot be read ({error}). {fix}") from None


def open_file(path: Path) -> LogFile:
    """Open and check one file.

    Raises:
        InputError: The file is damaged, or holds something other than trials.
    """
    with _reading(path):
        status = path.stat()
        if status.st_size <= LARGEST_BUFFERED_BYTES:
            content = path.read_bytes()
            has_checksum = verify_checksum(io.BytesIO(content))
            source = pa.BufferReader(content)
        else:
            has_checksum = _verify_large(path, (status.st_ino, status.st_size, status.st_ctime_ns))
            source = path
        parquet = pq.ParquetFile(source, page_checksum_verification=True)
        file = LogFile(path, parquet, parquet.schema_arrow, has_checksum)
        if not set(ESSENTIAL_COLUMNS) <= set(file.schema.names):
            raise InputError(
                f"{path} is not a log file of this uclab, or is damaged; "
                f"restore it, or move it out of {path.parent}"
            )
        if not has_checksum:
            _check_content(file)
    return file


@lru_cache(maxsize=1024)
def _verify_large(path: Path, state: tuple[int, int, int]) -> bool:
    """A run opens its log again and again, so a file is read through once in each `state`."""
    with path.open("rb") as file:
        return verify_checksum(file)


def _check_content(file: LogFile) -> None:
    """Without a checksum, damage shows only where the file contradicts itself."""
    rows = LogRows([file])
    if len(rows) != file.row_count:
        raise ValueError("it is damaged: its footer has two counts of its rows")
    format_1.check_columns(file.schema.names)
    for table in rows.read(format_1.CHECKED_COLUMNS):
        format_1.check_rows(table)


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
    """Some files' rows, numbered from 0 in the files' order. That number is a row's position.

    Where a method takes `positions`, None stands for all. Rows always come in the log's order.
    """

    def __init__(self, files: list[LogFile]) -> None:
        self.files = files
        self._groups = [(file, k) for file in files for k in range(file.parquet.num_row_groups)]
        sizes = [file.parquet.metadata.row_group(k).num_rows for file, k in self._groups]
        self._starts = np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])

    def __len__(self) -> int:
        return int(self._starts[-1])

    @cached_property
    def column_names(self) -> set[str]:
        """The columns that any of the files has."""
        return {name for file in self.files for name in file.schema.names}

    @cached_property
    def schema(self) -> pa.Schema:
        """A schema that holds all that any of the files holds."""
        schema = schema_holding([])
        for file in self.files:
            with _reading(file.path):
                schema = schema_holding([schema, file.schema])
        return schema

    def read(self, columns: list[str], positions: np.ndarray | None = None) -> Iterator[pa.Table]:
        """These columns, a row group at a time."""
        return self._read(_schema_of(columns), positions)

    def gather(self, columns: list[str], positions: np.ndarray | None = None) -> pa.Table:
        """These columns, in one table."""
        tables = list(self.read(columns, positions))
        return pa.concat_tables(tables) if tables else _schema_of(columns).empty_table()

    def frame(self, columns: list[str], positions: np.ndarray | None = None) -> pd.DataFrame:
        """Scalar columns, indexed by position. Texts are categories, to save memory."""
        frame = self.gather(columns, positions).to_pandas(strings_to_categorical=True)
        return frame if positions is None else frame.set_axis(np.sort(positions))

    def whole(self, positions: np.ndarray | None = None) -> Iterator[pa.Table]:
        """Every column of `schema`, ready to be written again."""
        return self._read(self.schema, positions)

    def _read(self, schema: pa.Schema, positions: np.ndarray | None) -> Iterator[pa.Table]:
        wanted = np.arange(len(self)) if positions is None else np.sort(positions)
        cuts = np.searchsorted(wanted, self._starts)
        for index in np.flatnonzero(np.diff(cuts)):
            file, group = self._groups[index]
            table = file.read_group(group, schema)
            rows = wanted[cuts[index] : cuts[index + 1]] - self._starts[index]
            yield table if len(rows) == len(table) else table.take(rows)


def _schema_of(columns: list[str]) -> pa.Schema:
    known = known_schema()
    return pa.schema([known.field(name) for name in columns])
