"""Reads a long table that is still just as we wrote it, whatever its size and its names.

Nothing is guessed here and no fault is named: any other table is left to the general readers.
They hold a whole file in memory, and so refuse one as large as a year of a big grid makes.
"""

import csv
import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.files.solved.names import ADDED_COLUMNS
from scenarios.files.tables.cells.rows import as_name
from scenarios.files.tables.schedules.layouts import Layout

MOST_BYTES_IN_A_ROW = 1000


def read_verbatim(path: Path, layout: Layout, periods: int) -> dict[str, np.ndarray] | None:
    """The layout's arrays by name, or None if the file is not as it was written."""
    most_bytes = MOST_BYTES_IN_A_ROW * (math.prod(layout.shape(periods)) + 100)
    try:
        if not path.is_file() or path.stat().st_size > most_bytes:
            return None
        is_parquet = path.suffix.lower() == ".parquet"
        with closing(_parquet_rows(path, most_bytes) if is_parquet else _csv_rows(path)) as rows:
            return _arrays(rows, layout, periods, is_guarded=not is_parquet)
    except Exception:  # Whatever is wrong with it, the general readers will say so.
        return None


def _csv_rows(path: Path) -> Any:
    with path.open(newline="", encoding="utf-8") as file:
        yield from csv.reader(file)


def _parquet_rows(path: Path, most_bytes: int) -> Any:
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as file:
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        if sum(group.total_byte_size for group in groups) <= most_bytes:
            yield file.schema_arrow.names
            for batch in file.iter_batches():
                yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def _arrays(
    rows: Iterator[Sequence[Any]], layout: Layout, periods: int, is_guarded: bool
) -> dict[str, np.ndarray] | None:
    """`is_guarded` says that a name which looks like a formula stands behind an apostrophe."""
    header = list(next(rows))
    width = len(layout.header)
    if header[:width] != layout.header or not set(header[width:]) <= set(ADDED_COLUMNS):
        return None
    axes = [{label: k for k, label in enumerate(labels)} for labels in layout.axes.values()]
    period_of = {spelt: t for t in range(periods) for spelt in (t + 1, str(t + 1))}
    name_in = as_name if is_guarded else str
    values = np.zeros((*layout.shape(periods), len(layout.arrays)))
    is_given = np.zeros(layout.shape(periods), dtype=bool)
    for row in rows:
        indices = [axis[name_in(label)] for axis, label in zip(axes, row[1:], strict=False)]
        cell = (*indices, period_of[row[0]])
        if is_given[cell] or len(row) != len(header):
            return None
        is_given[cell] = True
        values[cell] = [float(figure) for figure in row[1 + len(axes) : width]]
    if not (layout.is_sparse or is_given.all()) or not np.isfinite(values).all():
        return None
    return {name: values[..., k].copy() for k, name in enumerate(layout.arrays.values())}
