"""The rows of the binary formats: xlsx and Parquet."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.limits import MOST_FILE_BYTES, MOST_TABLE_CELLS, too_large

Lines = Iterator[tuple[int, list[Any]]]


def workbook_rows(path: Path, content: bytes) -> list[tuple[str, Lines]]:
    import openpyxl

    try:
        if (
            sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > MOST_FILE_BYTES
        ):
            raise too_large(path)
        with warnings.catch_warnings(
            action="ignore"
        ):  # About styles and extensions, which hold no data.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only)
                for only in (True, False)
            )
            return [
                (sheet.title, iter(_sheet_rows(path, sheet, formulas[sheet.title])))
                for sheet in values.worksheets
            ]
    except InputError:
        raise
    except Exception as error:  # A damaged file can make the library raise nearly anything.
        raise InputError(
            f"{path} is not a readable .xlsx workbook ({error}); save it again, or as CSV"
        ) from None


def _sheet_rows(path: Path, values: Any, formulas: Any) -> list[tuple[int, list[Any]]]:
    values.reset_dimensions()  # The stated size may be wrong in either direction.
    formulas.reset_dimensions()
    rows, count = [], 0
    for number, (row, written) in enumerate(
        zip(values.iter_rows(), formulas.iter_rows(), strict=False), 1
    ):
        if (count := count + max(len(row), 1)) > MOST_TABLE_CELLS:
            raise too_large(path)
        for cell, source in zip(row, written, strict=False):
            if cell.value is None and source.data_type == "f" and cell.data_type != "str":
                raise InputError(
                    f"{path}, sheet {values.title}, cell {source.coordinate}: the formula has no stored result; "
                    "open the workbook in a spreadsheet and save it"
                )
        rows.append((number, [_value(cell) for cell in row]))
    return rows


def _value(cell: Any) -> Any:
    if isinstance(cell.value, int | float) and "%" in (cell.number_format or ""):
        return f"{100 * cell.value:.9e}%"
    return "" if cell.value is None else cell.value


def parquet_rows(path: Path, content: bytes) -> Lines:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        about = file.metadata
        unpacked = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        if about.num_rows * about.num_columns > MOST_TABLE_CELLS or unpacked > MOST_FILE_BYTES:
            raise too_large(path)
        table = file.read()
        rows = zip(*(column.to_pylist() for column in table.columns), strict=True)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(
            f"{path} is not a readable Parquet file ({error}); write it again"
        ) from None
    yield 1, list(table.column_names)
    yield from enumerate((["" if cell is None else cell for cell in row] for row in rows), 2)
