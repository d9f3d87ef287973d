"""The record itself: an append-only folder of Parquet files, merged as they pile up.

A file is named after the range of appends that it holds, and appears only when it is complete. A merge writes
the wider file first, so after a crash any file inside another's range is simply ignored.
"""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from scenarios import InputError
from tracking.records import SCHEMA

FAN_IN = 16
LARGEST_MERGE_BYTES = 1 << 30
ROW_GROUP_BYTES = 1 << 24
PARTIAL = ".partial"


class Chunk(NamedTuple):
    first: int
    last: int
    path: Path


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


def write_parquet(path: Path, schema: pa.Schema, tables: Iterable[pa.Table]) -> None:
    """Stream the tables into one file, in row groups of a bounded size."""
    with replacing(path) as partial, pq.ParquetWriter(partial, schema, compression="zstd") as writer:
        held: list[pa.Table] = []
        size = 0
        for table in tables:
            held.append(table)
            size += table.nbytes
            if size >= ROW_GROUP_BYTES:
                writer.write_table(pa.concat_tables(held))
                held, size = [], 0
        if held:
            writer.write_table(pa.concat_tables(held))


def chunks(folder: Path) -> list[Chunk]:
    """The files that count, oldest first."""
    names = ((re.fullmatch(r"(\d+)-(\d+)\.parquet", path.name), path) for path in folder.glob("*.parquet"))
    found = [Chunk(int(match[1]), int(match[2]), path) for match, path in names if match]
    live: list[Chunk] = []
    for chunk in sorted(found, key=lambda chunk: (chunk.first, -chunk.last)):
        if not live or chunk.last > live[-1].last:
            live.append(chunk)
    return live


def open_chunks(folder: Path) -> tuple[list[pq.ParquetFile], int]:
    """A snapshot that stays readable while a running study merges its files, and the number of its last append."""
    while True:
        listed, files = chunks(folder), []
        try:
            for chunk in listed:
                files.append(pq.ParquetFile(chunk.path))
        except (OSError, pa.ArrowInvalid) as error:
            if chunks(folder) == listed:
                raise InputError(
                    f"{chunk.path} cannot be read ({error}). Restore it, or delete it and run the study again"
                ) from None
        else:
            return files, listed[-1].last if listed else 0


class Log:
    """The writing side. Only the holder of the study's lock may make one."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._chunks = chunks(folder)
        for path in set(folder.glob("[0-9]*-[0-9]*.parquet")) - {chunk.path for chunk in self._chunks}:
            path.unlink()

    def append(self, tables: list[pa.Table]) -> None:
        number = self._chunks[-1].last + 1 if self._chunks else 1
        self._chunks.append(self._write(number, number, tables))
        while self._should_merge(tail := self._chunks[-FAN_IN:]):
            files = (pq.ParquetFile(chunk.path) for chunk in tail)
            groups = (file.read_row_group(k).cast(SCHEMA) for file in files for k in range(file.num_row_groups))
            self._chunks[-FAN_IN:] = [self._write(tail[0].first, tail[-1].last, groups)]
            for chunk in tail:
                chunk.path.unlink()

    def _write(self, first: int, last: int, tables: Iterable[pa.Table]) -> Chunk:
        path = self._folder / f"{first:08}-{last:08}.parquet"
        write_parquet(path, SCHEMA, tables)
        return Chunk(first, last, path)

    @staticmethod
    def _should_merge(tail: list[Chunk]) -> bool:
        # Merging only files of one generation rewrites each row a logarithmic number of times.
        alike = len(tail) == FAN_IN and len({chunk.last - chunk.first for chunk in tail}) == 1
        return alike and sum(chunk.path.stat().st_size for chunk in tail) <= LARGEST_MERGE_BYTES
