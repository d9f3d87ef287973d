"""Rows of RTS-GMLC's CSV files, which know their place for the sake of messages."""

import csv
import io
import math
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from scenarios.errors import InputError, suggest
from scenarios.files.sources import read_source
from scenarios.limits import LARGEST_VALUE, MOST_TABLE_CELLS, too_large

_EMPTY = ("", "NA")


class Record(NamedTuple):
    """One row, with its cells by their headers."""

    path: Path
    line: int
    cells: dict[str, str]

    def fault(self, column: str, message: str) -> InputError:
        return InputError(f"{self.path}, row {self.line}, column {column}: {message}")

    def has(self, column: str) -> bool:
        return self.cells.get(column, "") not in _EMPTY

    def text(self, column: str) -> str:
        if column not in self.cells:
            raise missing_column(self.path, column)
        if not self.has(column):
            raise self.fault(column, "the cell is empty; fill it in")
        return self.cells[column]

    def one_of(self, column: str, known: Collection[str]) -> str:
        text = self.text(column)
        if text not in known:
            raise self.fault(column, f"{text!r} is unknown. {suggest(text, known)}")
        return text

    def names(self, column: str) -> list[str]:
        """A list that is written as (a,b,c)."""
        return [name.strip() for name in self.text(column).strip("()").split(",")]

    def number(self, column: str, if_absent: float | None = None) -> float:
        if if_absent is not None and not self.has(column):
            return if_absent
        text = self.text(column)
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not abs(number) <= LARGEST_VALUE:
            raise self.fault(column, f"{text!r} is no finite number; correct it")
        return number


def technology_of(gen: Record) -> str:
    """Of a row of gen.csv. Its category also tells the fuel, which its unit type does not."""
    return gen.text("Category" if gen.has("Category") else "Unit Type")


def missing_column(path: Path, column: str) -> InputError:
    return InputError(f"{path} has no column {column!r}; add it, as in the published tables")


def read_rows(path: Path) -> tuple[list[str], dict[int, list[str]]]:
    """The header, and by their numbers the other rows that are not empty."""
    content = read_source(path)
    if content.count(b",") + content.count(b"\n") > MOST_TABLE_CELLS:
        raise too_large(path)
    reader = csv.reader(io.StringIO(content.decode("utf-8-sig", errors="replace"), newline=""))
    try:
        header = [cell.strip() for cell in next(reader, [])]
        rows = {number: cells for number, cells in enumerate(reader, 2) if any(cells)}
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}; save it as CSV") from None
    for line, cells in rows.items():
        if len(cells) != len(header):
            raise InputError(
                f"{path}, row {line} has {len(cells)} cells under {len(header)} headers; correct it"
            )
    return header, rows


def read_records(path: Path, required: bool = True) -> list[Record]:
    if not required and not path.exists():
        return []
    header, rows = read_rows(path)
    if required and not rows:
        raise InputError(f"{path} has no rows of data; add them")
    return [
        Record(path, line, dict(zip(header, map(str.strip, cells), strict=True)))
        for line, cells in rows.items()
    ]
