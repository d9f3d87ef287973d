"""Writes the record itself: an append-only folder of Parquet files, merged as they pile up.

No two machines give a file the same name, so copying one log over another overwrites nothing. A
file appears only when it is complete, and is deleted only once its rows have been read from, or
written to, another. A crash or a copy can therefore repeat a row, but never lose one.

A name is `KEY0-KEYg.parquet`. The key is the time and some random digits, and `g` is 1 more than
the number of merges behind the file. Format 1 took the two numbers for a range of appends. It hid
and deleted any file inside another's range, and merged files whose ranges were as wide as its own.
These ranges never overlap and never have such a width, so that code shows the files and leaves
them alone, should a copy bring a `study.json` of format 1 back into the folder.
"""

import hashlib
import os
import re
import secrets
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tracking.store.checksum import BLANK_CHECKSUM, fill_checksum
from tracking.store.log_files import LogRows, log_paths, open_file, open_log
from tracking.store.schema import RECORD_KEY, conform, schema_holding

FAN_IN = 16
"""How many files are merged into one."""
LARGEST_MERGE_BYTES = 1 << 30
ROW_GROUP_BYTES = 1 << 24
PARTIAL = ".partial"
TIME_DIGITS = 13
RANDOM_DIGITS = 12
FIRST_GENERATION = 1
LAST_GENERATION = 9
"""A generation is one digit of a name."""

_KEY = rf"\d{{{TIME_DIGITS + RANDOM_DIGITS}}}"
_NAME = re.compile(rf"(?P<key>{_KEY})0-(?P=key)(?P<generation>[1-9])\.parquet")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path to write, and move it into place once it is safely on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL}")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    """Write the file whole or not at all, unless it holds this already."""
    if not path.exists() or path.read_bytes() != content:
        with replacing(path) as partial:
            partial.write_bytes(content)


def write_parquet(path: Path, schema: pa.Schema, tables: Iterable[pa.Table]) -> None:
    """Stream the tables into one file, in row groups of a bounded size.

    Arrow's own schema is left out, so that a column of dictionary codes reads as plain text.
    """
    with (
        replacing(path) as partial,
        pq.ParquetWriter(partial, schema, compression="zstd", store_schema=False) as writer,
    ):
        _write_row_groups(writer, tables)


def _write_log_file(path: Path, schema: pa.Schema, tables: Iterable[pa.Table]) -> None:
    """Like `write_parquet`, with checksums of each page and of the whole."""
    with replacing(path) as partial:
        writer = pq.ParquetWriter(
            partial,
            schema,
            compression="zstd",
            write_page_checksum=True,
            # zstd finds the repeats sooner, and no reader of the log filters by a column's range.
            use_dictionary=False,
            write_statistics=False,
        )
        with writer:
            _write_row_groups(writer, tables)
            writer.add_key_value_metadata(BLANK_CHECKSUM)
        fill_checksum(partial)


def _write_row_groups(writer: pq.ParquetWriter, tables: Iterable[pa.Table]) -> None:
    held: list[pa.Table] = []
    held_bytes = 0
    for table in tables:
        held.append(table)
        held_bytes += table.nbytes
        if held_bytes >= ROW_GROUP_BYTES:
            writer.write_table(pa.concat_tables(held))
            held = []
            held_bytes = 0
    if held:
        writer.write_table(pa.concat_tables(held))


def has_unique_name(path: Path) -> bool:
    """False for a file of format 1, whose name another copy may have given to other rows."""
    return _NAME.fullmatch(path.name) is not None


def _name(moment: int, distinction: int, generation: int) -> str:
    key = f"{moment:0{TIME_DIGITS}}{distinction % 10**RANDOM_DIGITS:0{RANDOM_DIGITS}}"
    return f"{key}0-{key}{generation}.parquet"


def _generation(path: Path) -> int | None:
    match = _NAME.fullmatch(path.name)
    return int(match["generation"]) if match else None


class Log:
    """The writing side. Only the holder of the study's lock may make one."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._paths = log_paths(folder)
        self._moment = 0

    def append(self, tables: list[pa.Table]) -> None:
        """Add these records, in one new file."""
        schema = schema_holding(table.schema for table in tables)
        self._write(schema, (conform(table, schema) for table in tables), FIRST_GENERATION)
        self._merge_small_files()

    def append_from(self, rows: LogRows, positions: np.ndarray) -> None:
        """Add some rows of another log, with every column that they have."""
        self._write(rows.schema, rows.whole(positions), FIRST_GENERATION)
        self._merge_small_files()

    def tidy(self) -> None:
        """Put right what a crash, a copy or format 1 has left: repeated rows, and names."""
        self._drop_repeats()
        for path in log_paths(self._folder):
            if not has_unique_name(path):
                _upgrade_file(path)
        self._paths = log_paths(self._folder)
        self._merge_small_files()

    def _write(self, schema: pa.Schema, tables: Iterable[pa.Table], generation: int) -> None:
        self._moment = max(time.time_ns() // 1_000_000, self._moment + 1)
        path = self._folder / _name(self._moment, secrets.randbits(64), generation)
        _write_log_file(path, schema, tables)
        self._paths.append(path)

    def _merge_small_files(self) -> None:
        # Merging only files of one generation rewrites each row a logarithmic number of times.
        for generation in range(FIRST_GENERATION, LAST_GENERATION):
            while batch := self._due_to_merge(generation):
                rows = LogRows([open_file(path) for path in batch])
                self._write(rows.schema, rows.whole(), generation + 1)
                for path in batch:
                    self._paths.remove(path)
                    path.unlink(missing_ok=True)

    def _due_to_merge(self, generation: int) -> list[Path]:
        """The smallest `FAN_IN` files of the generation, or none if they are too few or large."""
        alike = [path for path in self._paths if _generation(path) == generation]
        if len(alike) < FAN_IN:
            return []
        sizes = {path: path.stat().st_size for path in alike if path.exists()}
        smallest = sorted(sizes, key=sizes.__getitem__)[:FAN_IN]
        fits = sum(sizes[path] for path in smallest) <= LARGEST_MERGE_BYTES
        return sorted(smallest) if fits and len(smallest) == FAN_IN else []

    def _drop_repeats(self) -> None:
        """Leave each record in one file only: the longest of those that hold it."""
        files = open_log(self._folder).files
        files.sort(key=lambda file: -file.row_count)
        rows = LogRows(files)
        keys = rows.frame(RECORD_KEY)
        repeated = keys.duplicated().to_numpy()
        if not repeated.any():
            return
        # The copy that stays may be damaged and lack a checksum, so it is read before others go.
        staying = keys.duplicated(keep=False).to_numpy() & ~repeated
        for _ in rows.whole(np.flatnonzero(staying)):
            pass

        ends = np.cumsum([file.row_count for file in files])
        for file, spare in zip(files, np.split(repeated, ends[:-1]), strict=True):
            if not spare.any():
                continue
            if not spare.all():
                own = LogRows([file])
                generation = _generation(file.path) or FIRST_GENERATION
                self._write(own.schema, own.whole(np.flatnonzero(~spare)), generation)
            file.path.unlink()


def _upgrade_file(path: Path) -> None:
    """Give a file of format 1 checksums, and a name that no copy can overwrite with other rows.

    The name comes from the content, so copies that share the file do not come to hold it twice.
    """
    with path.open("rb") as file:
        content = int(hashlib.file_digest(file, "sha256").hexdigest(), 16)
    number = re.match(rf"\d{{1,{TIME_DIGITS}}}", path.name)
    moment = int(number.group()) if number else 0
    upgraded = path.with_name(_name(moment, content, FIRST_GENERATION))
    rows = LogRows([open_file(path)])
    _write_log_file(upgraded, rows.schema, rows.whole())
    path.unlink()
