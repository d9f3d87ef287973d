"""Lays columns out on the sheets of a workbook, with headings, widths and formats."""

import io
import math
import textwrap
from collections.abc import Sequence
from datetime import datetime
from typing import IO, Any, NamedTuple

import numpy as np
import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from scenarios.files.solved.sheet_rows import FORMULA_SIGNS, Cells, copy_with_rows
from scenarios.files.solved.sheets import as_cell_text, title_of_part

MOST_ROWS = 1_048_576
MOST_COLUMNS = 16_384
"""Of a sheet, in Excel."""
ROWS_MEASURED = 1000
NARROWEST = 6
WIDEST = 44
PADDING = 2
"""In characters."""
BOLD_WIDTH = 1.15
"""Of a bold character, in plain ones."""
MOST_HEADER_LINES = 4
LINE_POINTS = 15

GENERAL = "General"
DATE_FORM = "yyyy-mm-dd hh:mm"
DARK_BLUE = "1F3864"
GREEN = "C6E0B4"
RED = "F8CBAD"


class Column(NamedTuple):
    """One column of a sheet."""

    header: str
    values: np.ndarray
    form: str = GENERAL
    """Excel's format for its numbers."""


class Shading(NamedTuple):
    """Cells whose values pass a test get a colour, which follows if a user changes them."""

    operator: str
    limit: float
    colour: str


def fill(colour: str) -> PatternFill:
    return PatternFill("solid", start_color=colour, end_color=colour)


HEADING = {
    "font": Font(name="Calibri", size=11, bold=True, color="FFFFFF"),
    "fill": fill(DARK_BLUE),
}


def cell_of(sheet: Any, value: str | float | None, **style: Any) -> Any:
    cell = WriteOnlyCell(sheet)
    for name, setting in style.items():
        setattr(cell, name, setting)
    if isinstance(value, str):
        cell.value = as_cell_text(value)
        cell.data_type = "s"  # Or "=A1" would be a formula, and "#N/A" an error.
        cell.quotePrefix = value.startswith(FORMULA_SIGNS)
    elif value is not None and math.isfinite(value):
        cell.value = value
    return cell


class Book:
    """A workbook in the making.

    Attributes:
        workbook: openpyxl's, to which a small sheet may also be added directly.
    """

    def __init__(self) -> None:
        self.workbook = openpyxl.Workbook(write_only=True)
        self.workbook.properties.creator = "uclab"
        self._unfilled: list[tuple[Any, list[Cells]]] = []

    def add(
        self,
        title: str,
        leading: Sequence[Column],
        columns: Sequence[Column],
        shading: Shading | None = None,
    ) -> None:
        """One sheet, or as many as Excel's limits take. Each has the `leading` columns, frozen."""
        height = MOST_ROWS - 1
        width = MOST_COLUMNS - len(leading)
        corners = [
            (top, left)
            for left in range(0, max(len(columns), 1), width)
            for top in range(0, max(len(leading[0].values), 1), height)
        ]
        for part, (top, left) in enumerate(corners):
            shown = [*leading, *columns[left : left + width]]
            shown = [each._replace(values=each.values[top : top + height]) for each in shown]
            sheet = self.workbook.create_sheet(title_of_part(title, part))
            _lay_out(sheet, shown, len(leading), shading)
            self._unfilled.append((sheet, _headed(sheet, shown, len(leading))))

    def save(self, file: IO[bytes]) -> None:
        bare = io.BytesIO()
        self.workbook.save(bare)
        sheets = {sheet.path.lstrip("/"): cells for sheet, cells in self._unfilled}
        copy_with_rows(bare, file, sheets)


def _lay_out(sheet: Any, columns: list[Column], frozen: int, shading: Shading | None) -> None:
    last_row = len(columns[0].values) + 1
    corner = f"{get_column_letter(len(columns))}{last_row}"
    first_free = f"{get_column_letter(frozen + 1)}2"
    sheet.freeze_panes = first_free
    sheet.print_title_rows = "1:1"
    # Without this, a reader goes through the whole sheet just to learn its size.
    sheet.calculate_dimension = lambda: f"A1:{corner}"
    lines = 1
    for number, column in enumerate(columns, 1):
        width = _width(column)
        sheet.column_dimensions[get_column_letter(number)].width = width
        lines = max(lines, _lines_taken(column.header, width))
    sheet.row_dimensions[1].height = LINE_POINTS * min(lines, MOST_HEADER_LINES) + 4
    if shading and len(columns) > frozen:
        rule = CellIsRule(shading.operator, [str(shading.limit)], fill=fill(shading.colour))
        sheet.conditional_formatting.add(f"{first_free}:{corner}", rule)


def _width(column: Column) -> float:
    values = column.values
    if values.dtype.kind in "iuf":
        largest = np.abs(values).max(where=np.isfinite(values), initial=0)
        longest = len(f"{-float(largest):,.2f}") if values.dtype.kind == "f" else len(str(largest))
    elif len(values) and isinstance(values[0], datetime):
        longest = len(DATE_FORM)
    else:
        longest = max((len(str(value)) for value in values[:ROWS_MEASURED]), default=0)
    longest_word = max(map(len, column.header.split()), default=0)
    return min(max(longest, longest_word * BOLD_WIDTH, NARROWEST) + PADDING, WIDEST)


def _lines_taken(header: str, width: float) -> int:
    characters = round((width - PADDING) / BOLD_WIDTH)
    return sum(len(textwrap.wrap(line, characters)) for line in header.splitlines())


def _headed(sheet: Any, columns: list[Column], frozen: int) -> list[Cells]:
    """Write the row of headings, and give what belongs below it."""
    headings = []
    below = []
    for number, column in enumerate(columns):
        side = "right" if column.values.dtype.kind in "iuf" and number >= frozen else "left"
        wrapped = Alignment(side, "top", wrap_text=True)
        headings.append(cell_of(sheet, column.header, alignment=wrapped, **HEADING))
        look = {"number_format": column.form, "alignment": Alignment(side)}
        plain, signed = (cell_of(sheet, sample, **look).style_id for sample in (0, "="))
        below.append(Cells(column.values, plain, signed))
    sheet.append(headings)
    return below
