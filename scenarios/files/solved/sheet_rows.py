"""Writes the rows of a workbook's sheets as XML, into a workbook that has only their headings.

openpyxl makes the workbook, with its styles and its layout. But it takes minutes over the seven
million cells of a year of a grid, which take seconds here.
"""

import math
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import IO, Any, NamedTuple
from xml.sax.saxutils import escape

import numpy as np
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel

from scenarios.files.solved.sheets import as_cell_text

CELLS_AT_ONCE = 100_000
FORMULA_SIGNS = ("=", "+", "-", "@")
QUICK_COMPRESSION = 2
MOST_CELLS_IN_PLAIN_ZIP = 15_000_000
"""More may pass the 2 GB that a member of a plain zip file can have."""

_END_OF_ROWS = b"</sheetData>"


class Cells(NamedTuple):
    """A column below its heading, with the numbers of its styles in the workbook."""

    values: np.ndarray
    style: int
    style_of_signed_text: int
    """It keeps a text that begins like a formula from becoming one when a user edits it."""


def copy_with_rows(bare: IO[bytes], file: IO[bytes], sheets: Mapping[str, Sequence[Cells]]) -> None:
    """Copy a workbook, and add rows to these sheets, which are named by their paths in it."""
    with (
        zipfile.ZipFile(bare) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=QUICK_COMPRESSION) as target,
    ):
        for name in source.namelist():
            if name not in sheets:
                target.writestr(name, source.read(name))
                continue
            before, after = source.read(name).split(_END_OF_ROWS)
            is_huge = sum(len(column.values) for column in sheets[name]) > MOST_CELLS_IN_PLAIN_ZIP
            with target.open(name, "w", force_zip64=is_huge) as member:
                member.write(before)
                for rows in _rows(sheets[name]):
                    member.write(rows.encode())
                member.write(_END_OF_ROWS + after)


def _rows(columns: Sequence[Cells]) -> Iterator[str]:
    """Many at a time, from row 2 on."""
    count = len(columns[0].values)
    at_once = max(CELLS_AT_ONCE // len(columns), 1)
    letters = [get_column_letter(number) for number in range(1, len(columns) + 1)]
    for top in range(0, count, at_once):
        numbers = range(top + 2, min(top + at_once, count) + 2)
        block = [
            _cells(column, column.values[top : top + at_once].tolist(), letter, numbers)
            for column, letter in zip(columns, letters, strict=True)
        ]
        rows = zip(numbers, zip(*block, strict=True), strict=True)
        yield "".join(f'<row r="{number}">{"".join(cells)}</row>' for number, cells in rows)


def _cells(column: Cells, values: list[Any], letter: str, numbers: range) -> list[str]:
    """A missing number gets no cell."""
    cells = []
    for number, value in zip(numbers, values, strict=True):
        if isinstance(value, datetime):
            value = to_excel(value)
        if type(value) in (float, int):
            cell = f'<c r="{letter}{number}" s="{column.style}"><v>{value}</v></c>'
            cells.append(cell if math.isfinite(value) else "")
        else:
            cells.append("" if value is None else _text_cell(column, f"{letter}{number}", value))
    return cells


def _text_cell(column: Cells, place: str, value: object) -> str:
    text = as_cell_text(str(value))
    style = column.style_of_signed_text if text.startswith(FORMULA_SIGNS) else column.style
    content = f'<is><t xml:space="preserve">{escape(text)}</t></is>'
    return f'<c r="{place}" s="{style}" t="inlineStr">{content}</c>'
