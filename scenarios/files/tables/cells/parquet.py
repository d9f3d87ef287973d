"""The rows of a Parquet file."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.files.tables.cells.rows import Row
from scenarios.limits import MOST_FILE_BYTES, MOST_TABLE_CELLS, too_large


def parquet_rows(path: Path, content: bytes) -> Iterator[Row]:
    """The names of the columns as row 1, and then the records."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        if _is_too_large(file.metadata):
            raise too_large(path)
        table = file.read()
        columns = [column.to_pylist() for column in table.columns]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(
            f"{path} is not a readable Parquet file ({error}); write it again"
        ) from None

    yield Row(1, list(table.column_names))
    for number, record in enumerate(zip(*columns, strict=True), 2):
        yield Row(number, ["" if cell is None else cell for cell in record])


def _is_too_large(metadata: Any) -> bool:
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    unpacked_bytes = sum(group.total_byte_size for group in groups)
    cell_count = metadata.num_rows * metadata.num_columns
    return cell_count > MOST_TABLE_CELLS or unpacked_bytes > MOST_FILE_BYTES
