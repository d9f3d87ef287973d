"""From a file to sheets of cells, whether it is delimited text, a workbook or Parquet."""

import csv
import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.files.foreign import format_of_text, not_read
from scenarios.files.options import ReadOptions, character_of_delimiter
from scenarios.files.sources import read_source
from scenarios.files.tables.cells.delimiters import SPACES, guess_delimiter, split
from scenarios.files.tables.cells.encodings import read_text
from scenarios.files.tables.cells.parquet import parquet_rows
from scenarios.files.tables.cells.rows import Row, filled
from scenarios.files.tables.cells.workbook import workbook_rows
from scenarios.limits import MOST_TABLE_CELLS, too_large

# Text is measured before it is split, and loosely: its cells are counted exactly afterwards.
MOST_SEPARATORS = 2 * MOST_TABLE_CELLS
MOST_SPACES = 8 * MOST_TABLE_CELLS

_XLSX_SIGNATURE = b"PK\x03\x04"
_PARQUET_SIGNATURE = b"PAR1"
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
_EXCEL_DELIMITER_HINT = re.compile(r'"?sep=(?P<delimiter>.)"?(?=\n)')
_MARKUP = re.compile(r"[-=:_+]{3,}|\\\w+|```\w*")
"""A ruled line, a LaTeX command or a Markdown fence."""
_ZERO_WIDTH = "\u200b\ufeff"


@dataclass(frozen=True)
class Sheet:
    """A grid of cells, of which nothing is known yet: not even where the header is."""

    source: str
    """How messages name it."""
    title: str
    rows: list[Row]
    """Those that are not empty, with their text stripped."""
    delimiter: str | None = None
    """None unless it was read from text."""
    transposed: bool = False
    """Whether these rows are the file's columns."""
    encoding_is_guessed: bool = False

    def flipped(self) -> "Sheet":
        """Rows as columns. Lines of one cell, such as titles and notes, are left out."""
        grid = [row.cells for row in self.rows if not row.is_caption]
        width = max(map(len, grid), default=0)
        if width * len(grid) > MOST_TABLE_CELLS:
            raise too_large(self.source)
        columns = map(list, itertools.zip_longest(*grid, fillvalue=""))
        rows = [Row(number, cells) for number, cells in enumerate(columns, 1) if filled(cells)]
        return replace(self, rows=rows, transposed=True)

    def place(self, number: int, header: str | None = None) -> str:
        """Name a row, or its cell under a header, as the user sees it in the file."""
        along = "column" if self.transposed else "row"
        across = "row" if self.transposed else "column"
        if header is None:
            return f"{self.source}, {along} {number}"
        return f"{self.source}, {along} {number}, {across} {header}"


def read_sheets(path: Path, options: ReadOptions) -> list[Sheet]:
    """Every sheet of a file. Its content shows what kind of file it is, whatever its ending."""
    content = read_source(path)
    if content.startswith(_XLSX_SIGNATURE):
        return [
            Sheet(f"{path}, sheet {title}", title, _tidy_rows(path, rows))
            for title, rows in workbook_rows(path, content)
        ]
    if content.startswith(_PARQUET_SIGNATURE):
        return [Sheet(str(path), path.stem, _tidy_rows(path, parquet_rows(path, content)))]
    if content.startswith(_OLD_EXCEL_SIGNATURE):
        raise InputError(
            f"{path} is an old or password-protected Excel file; save it as .xlsx or CSV"
        )
    text, guessed = read_text(path, content, options.encoding)
    if other_format := format_of_text(text):
        raise not_read(path, other_format)
    return [replace(_text_sheet(path, text, options), encoding_is_guessed=guessed)]


def read_sheet(path: Path, options: ReadOptions) -> Sheet:
    """The only sheet of a file that has any content."""
    sheets = [sheet for sheet in read_sheets(path, options) if sheet.rows]
    if not sheets:
        raise InputError(f"{path} is empty")
    if len(sheets) > 1:
        raise InputError(f"{path} has {len(sheets)} sheets with content; keep one")
    return sheets[0]


def _text_sheet(path: Path, text: str, options: ReadOptions) -> Sheet:
    stated = character_of_delimiter(options.delimiter) if options.delimiter else None
    hint = _EXCEL_DELIMITER_HINT.match(text)
    if hint:
        delimiter = hint["delimiter"]
        text = text[hint.end() :]
    elif stated and stated in text:  # One option serves several files, which need not be alike.
        delimiter = stated
    else:
        delimiter = guess_delimiter(text)

    if _is_too_large(text, delimiter):
        raise too_large(path)
    try:
        rows = _tidy_rows(path, split(text, delimiter))
    except csv.Error as error:
        raise InputError(
            f"{path} cannot be split into cells ({error}); check its quotation marks"
        ) from None
    return Sheet(str(path), path.stem, rows, delimiter)


def _is_too_large(text: str, delimiter: str) -> bool:
    if delimiter.isspace() and text.count(" ") > MOST_SPACES:
        return True
    line_ends = text.count("\n")
    # Spaces also pad cells, so their count says little: take one delimiter to a line.
    delimiters = line_ends if delimiter in SPACES else text.count(delimiter)
    return line_ends + delimiters > MOST_SEPARATORS


def _tidy_rows(path: Path, raw_rows: Iterable[Row]) -> list[Row]:
    """Strip the text, and drop the rows that are empty or hold only markup."""
    rows = []
    cell_count = 0
    for number, raw_cells in raw_rows:
        cell_count += max(len(raw_cells), 1)
        if cell_count > MOST_TABLE_CELLS:
            raise too_large(path)
        cells = [
            cell.strip().strip(_ZERO_WIDTH) if isinstance(cell, str) else cell for cell in raw_cells
        ]
        if not all(map(_is_markup, filled(cells))):
            rows.append(Row(number, cells))
    return rows


def _is_markup(cell: Any) -> bool:
    return isinstance(cell, str) and _MARKUP.fullmatch(cell) is not None
