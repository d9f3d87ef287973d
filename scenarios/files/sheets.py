"""From a file to grids of cells: text in any common encoding and delimiter, a workbook, or Parquet."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.errors import InputError, notices
from scenarios.files.numerals import is_number
from scenarios.files.options import ReadOptions
from scenarios.files.workbook import parquet_rows, workbook_rows
from scenarios.limits import MOST_TABLE_CELLS, read_bounded, too_large

_DELIMITERS = (",", "\t", ";", "|", "&", "  ", " ")
"""The last two stand for two or more spaces, and for any white space."""
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SAMPLE_CHARACTERS = 50_000


class Row(NamedTuple):
    number: int
    """As an editor or a spreadsheet shows it."""
    cells: list[Any]
    """Text, stripped and "" where empty; from a workbook also numbers and times."""


@dataclass(frozen=True)
class Sheet:
    source: str
    title: str
    rows: list[Row]
    """Those that are not empty."""
    delimiter: str | None = None
    transposed: bool = False

    def flipped(self) -> "Sheet":
        """Rows as columns. Lines of one cell, such as titles and notes, are left out."""
        rows = [
            row.cells for row in self.rows if len(filled(row.cells)) > 1 or is_number(row.cells[0])
        ]
        if max(map(len, rows), default=0) * len(rows) > MOST_TABLE_CELLS:
            raise too_large(self.source)
        columns = enumerate(map(list, itertools.zip_longest(*rows, fillvalue="")), 1)
        return Sheet(
            self.source,
            self.title,
            [Row(*column) for column in columns if filled(column[1])],
            self.delimiter,
            True,
        )

    def place(self, number: int, header: str | None = None) -> str:
        along, across = ("column", "row") if self.transposed else ("row", "column")
        return f"{self.source}, {along} {number}" + (
            "" if header is None else f", {across} {header}"
        )


def filled(cells: list[Any]) -> list[Any]:
    return [cell for cell in cells if cell != ""]


def read_sheets(path: Path, options: ReadOptions) -> list[Sheet]:
    """By content, not by the file's ending."""
    content = read_bounded(path)
    if content.startswith(b"PK\x03\x04"):
        return [
            Sheet(f"{path}, sheet {title}", title, _rows(path, rows))
            for title, rows in workbook_rows(path, content)
        ]
    if content.startswith(b"PAR1"):
        return [Sheet(str(path), path.stem, _rows(path, parquet_rows(path, content)))]
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old or password-protected Excel file; save it as .xlsx or CSV"
        )
    text = (
        re.sub(r"\r\n?", "\n", _decode(path, content, options.encoding))
        .lstrip("\ufeff")
        .rstrip("\x1a")
    )
    if hint := re.match(r'"?sep=(.)"?(?=\n)', text):  # Excel's own note of the delimiter.
        text = text[hint.end() :]
    delimiter = hint[1] if hint else _delimiter(text[:SAMPLE_CHARACTERS])
    if text.count(delimiter.strip(" ") or "\n") + text.count("\n") > 2 * MOST_TABLE_CELLS or (
        delimiter.isspace() and text.count(" ") > 8 * MOST_TABLE_CELLS
    ):
        raise too_large(path)
    try:
        return [Sheet(str(path), path.stem, _rows(path, _split(text, delimiter)), delimiter)]
    except csv.Error as error:
        raise InputError(
            f"{path} cannot be split into cells ({error}); check its quotation marks"
        ) from None


def read_sheet(path: Path, options: ReadOptions) -> Sheet:
    sheets = [sheet for sheet in read_sheets(path, options) if sheet.rows]
    if len(sheets) != 1:
        raise InputError(
            f"{path} has {len(sheets)} sheets with content; keep one"
            if sheets
            else f"{path} is empty"
        )
    return sheets[0]


def _rows(path: Path, lines: Iterator[tuple[int, list[Any]]]) -> list[Row]:
    rows, count = [], 0
    for number, cells in lines:
        if (count := count + max(len(cells), 1)) > MOST_TABLE_CELLS:
            raise too_large(path)
        cells = [
            cell.strip().strip("\u200b\ufeff") if isinstance(cell, str) else cell for cell in cells
        ]
        if (used := filled(cells)) and not all(
            isinstance(cell, str) and re.fullmatch(r"[-=:_+]{3,}|\\\w+|```\w*", cell)
            for cell in used
        ):
            rows.append(Row(number, cells))
    return rows


def _decode(path: Path, content: bytes, encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:200]
    if not marked and head.count(0) > len(head) / 3:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(marked or encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"unknown encoding {encoding!r}; name one such as cp1252, cp1250 or mac-roman"
        ) from None
    except UnicodeError:
        if marked or encoding:
            raise InputError(
                f"{path} is not valid {marked or encoding}; save it again as UTF-8"
            ) from None
        notices.warning(
            f"{path} is not UTF-8, and was read as Windows-1252. If names look wrong, give --encoding."
        )
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text table; save it as CSV or .xlsx")
    return text


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter in ("  ", " "):
        # A measure in brackets belongs to the word before it, and quotation marks hold a name together.
        word = r'"[^"]*"|\S+(?: (?:\([^\d)][^)]*\)+|\[[^\]]*\])(?!\S))?'
        pattern = re.compile(word if delimiter == " " else r"\S+(?: \S+)*")
        for number, line in enumerate(io.StringIO(text), 1):
            yield number, [cell.strip('"') for cell in pattern.findall(line)]
        return
    if delimiter == "&":
        text = re.sub(r"\\\\.*", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    for cells in reader:
        yield reader.line_num, cells


def _delimiter(sample: str) -> str:
    """The one that yields the most numbers and the fewest broken ones."""

    def merit(delimiter: str) -> int:
        try:
            cells = [cell for _, row in _split(sample, delimiter) for cell in row]
        except csv.Error:
            return -len(sample)
        return sum(
            1 if is_number(cell) else -(len(re.findall(r"[\d.,]*\d", cell)) > 1) for cell in cells
        )

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS if delimiter in sample}
    # Spaces also stand inside names and numbers, so they are the delimiter only where nothing else can be.
    lines = [line for line in sample.splitlines() if re.search(r"\d", line)]
    usual = [
        d for d in merits if d.strip(" ") and 2 * sum(d in line for line in lines) >= len(lines)
    ]
    if strong := [d for d in usual if d in "\t;|" and merits[d] >= merits.get(",", merits[d])]:
        return max(strong, key=merits.__getitem__)
    if _is_one_column(sample.splitlines()):
        return "\t"
    if (
        "," in usual
        and merits[","] > 0
        and 2 * merits[","] >= max(merits.values())
        and not _has_spaced_numbers(lines)
    ):
        return ","
    if (
        "  " in merits
        and len({len(row) for _, row in _split("\n".join(lines[1:-1] or lines), "  ")}) == 1
        and 2 * merits["  "] > merits[" "]
    ):
        return "  "
    return max((d for d in merits if d != "  "), key=merits.__getitem__, default=",")


def _has_spaced_numbers(lines: list[str]) -> bool:
    """Whether most lines end in numbers with only spaces between them, so that their commas are decimal marks."""
    return 2 * sum(
        len(words := line.split()) > 1
        and all(is_number(w) and w[-1] != "," for w in words[-2:])
        and "," not in words[0]
        for line in lines
    ) > len(lines)


def _is_one_column(lines: list[str]) -> bool:
    """Lines such as 700,5 or 1 100 are one number each, unless a header or a count of hours says that they are two."""
    numeric = [line.strip() for line in lines if re.match(r'\s*"?[-+]?\d', line)]
    if len(numeric) < 2 or not all(is_number(line.strip('"')) for line in numeric):
        return False
    header = [
        line for line in lines[: [line.strip() for line in lines].index(numeric[0])] if line.strip()
    ][-1:]
    firsts = [re.split(r"[, ]", line)[0] for line in numeric]
    counts_hours = all(
        first != line for first, line in zip(firsts, numeric, strict=True)
    ) and firsts[:2] in (
        ["0", "1"],
        ["1", "2"],
    )
    return not counts_hours and not any("," in line for line in header)
