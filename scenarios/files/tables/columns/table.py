"""A table: columns that know their fields, over rows of data."""

import copy
import difflib
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from scenarios.errors import InputError, notices, suggest
from scenarios.files.fields import Field, Kind, simplified
from scenarios.files.options import IGNORE, Decimal, ReadOptions
from scenarios.files.tables.cells.delimiters import SPACES
from scenarios.files.tables.cells.measures import factor_to, split_header
from scenarios.files.tables.cells.numerals import decimal_mark
from scenarios.files.tables.cells.rows import Row, as_name, filled
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.headers import Column, HeaderRow, recognise
from scenarios.files.tables.columns.notes import holds_measures, without_notes
from scenarios.files.tables.columns.values import CellReader

MISSPELLING_LIKENESS = 0.85
"""An unknown header that is this like an absent field is a fault, and not just unused."""


class Table:
    """The data of a sheet, by column.

    Attributes:
        sheet: Where it comes from.
        options: What the user said about reading it.
        faults: What is wrong. Several tables share one list, so that all is reported at once.
        all_columns: Every column, from left to right.
        columns: Those that hold one of our fields, by its name.
        rows: The data, without the row of measures, comments, notes and totals.
    """

    def __init__(
        self,
        sheet: Sheet,
        columns: list[Column],
        rows: list[Row],
        options: ReadOptions,
        faults: list[str],
    ) -> None:
        if len(rows) > 1 and holds_measures(rows[0]):
            measures, *rows = rows
            columns = [_with_measure(column, measures) for column in columns]
        self.sheet = sheet
        self.options = options
        self.faults = faults
        self.all_columns = columns
        self.columns = {column.field.name: column for column in columns if column.field}
        self.rows = without_notes(sheet, rows, self.columns, width=len(columns))
        if not self.rows:
            raise InputError(f"{sheet.source} has a header but no data; add the rows")
        self._check_widths()

    @classmethod
    def under(
        cls, header: HeaderRow, fields: tuple[Field, ...], options: ReadOptions, faults: list[str]
    ) -> "Table":
        """The table below a header row, which may name any of those fields."""
        columns = [
            recognise(position, cell, fields, options) for position, cell in enumerate(header.cells)
        ]
        return cls(header.sheet, columns, header.rows_below, options, faults)

    def with_field(self, name: str, column: Column) -> "Table":
        """The same rows, with that column taken as the field of this name."""
        table = copy.copy(self)
        table.columns = self.columns | {name: column}
        table.decimal = self.decimal  # Finding it reads every cell, so the copies share it.
        return table

    def check_columns(self, fields: Sequence[Field]) -> bool:
        """Name what is unknown, repeated or missing. Say whether the required columns are there."""
        absent = [field for field in fields if field.name not in self.columns]
        for column in self.all_columns:
            if column.field:
                self._check_not_repeated(column, column.field.name)
            elif any(self.cells(column)):
                self._report_unknown(column, absent)
        missing = [field for field in absent if field.default is None]
        for field in missing:
            self._report_missing(field.name)
        return not missing

    def cells(self, column: Column) -> list[Any]:
        """The column's cell in each row, and "" where the row is too short."""
        position = column.position
        return [row.cells[position] if position < len(row.cells) else "" for row in self.rows]

    def place(self, index: int, field: str | None = None) -> str:
        """Name `rows[index]`, or its cell of that field, as the user sees it in the file."""
        header = field
        if field in self.columns and self.columns[field].header:
            header = self.columns[field].header
        return self.sheet.place(self.rows[index].number, header)

    def names(self, field: str) -> list[str]:
        """The field's column as text."""
        return [as_name(cell) for cell in self.cells(self.columns[field])]

    def numbers(self, column: Column, kind: Kind, required: bool = False) -> np.ndarray:
        """The column in the measure of that kind: NaN where a cell is empty or faulty.

        A faulty cell adds to `faults`, and so does an empty one if the column is `required`.
        """
        values = np.full(len(self.rows), np.nan)
        factor = factor_to(kind, column.measure)
        if factor is None:
            self.faults.append(
                f"{self.sheet.source}, {column.header}: "
                f"cannot convert {column.measure!r} to {kind}; restate the values"
            )
            return values

        reader = CellReader(
            kind=kind,
            factor=factor,
            required=required,
            decimal=self.decimal,
            decimal_is_stated=bool(self.options.decimal),
        )
        already_read: dict[str | float, float] = {}  # Long columns repeat few values.
        for index, cell in enumerate(self.cells(column)):
            if not isinstance(cell, str | int | float):
                cell = str(cell)
            try:
                if cell not in already_read:
                    already_read[cell] = reader.read(cell)
                values[index] = already_read[cell]
            except ValueError as error:
                header = column.header or str(column.position + 1)
                self.faults.append(f"{self.sheet.place(self.rows[index].number, header)}: {error}")
        return values

    @cached_property
    def decimal(self) -> Decimal | None:
        """The decimal mark: as stated, or as the cells show, or a point if commas part them."""
        if self.options.decimal:
            return self.options.decimal
        texts: set[str] = set()
        for column in self.all_columns:
            if column.field is None or column.field.kind not in ("text", "time"):
                texts.update(cell for cell in self.cells(column) if isinstance(cell, str))
        shown = decimal_mark(texts)
        if shown is None and self.sheet.delimiter == ",":
            return "point"
        return shown

    def _describe(self, column: Column) -> str:
        label = repr(column.header) if column.header else column.position + 1
        return f"{self.sheet.source}: the column {label}"

    def _check_not_repeated(self, column: Column, field: str) -> None:
        if field == IGNORE or self.columns[field] == column:
            return
        twin = self.columns[field].header
        self.faults.append(f"{self._describe(column)} and {twin!r} both mean {field}; remove one")

    def _report_unknown(self, column: Column, absent: list[Field]) -> None:
        spelling = simplified(split_header(column.header).name)
        names = {simplified(field.name): field.name for field in absent}
        near = difflib.get_close_matches(spelling, names, n=1, cutoff=MISSPELLING_LIKENESS)
        if near:
            self.faults.append(
                f"{self._describe(column)} is unknown. Did you mean {names[near[0]]!r}? "
                f"If not, give --column '{column.header}={IGNORE}'"
            )
        else:
            notices.warning(
                f"{self._describe(column)} is not used. "
                f"If it holds one of our fields, give --column '{column.header}=FIELD'."
            )

    def _report_missing(self, field: str) -> None:
        fault = f"{self.sheet.source}: no column gives {field}. Add it"
        unknown = [
            column.header for column in self.all_columns if column.header and not column.field
        ]
        if unknown:
            fault += f", or map one with --column 'HEADER={field}'. {suggest(field, unknown)}"
        self.faults.append(fault)

    def _check_widths(self) -> None:
        """A long row is a fault. So is a short one between spaces: any cell may be lacking."""
        width = len(self.all_columns)
        spaced = self.sheet.delimiter in SPACES
        if spaced:
            fix = "Quote names that hold spaces, and mark empty cells with -"
        else:
            fix = "Quote cells that hold the delimiter"

        short_rows = []
        for row in self.rows:
            count = len(row.cells)
            if filled(row.cells[width:]) or (spaced and count < width):
                place = self.sheet.place(row.number)
                self.faults.append(f"{place}: {count} cells under {width} headers. {fix}")
            elif self.sheet.delimiter and any(column.header for column in self.all_columns[count:]):
                short_rows.append(row)
        if short_rows:
            place = self.sheet.place(short_rows[0].number)
            notices.warning(f"{place}: fewer cells than headers; the last are taken as empty.")


def _with_measure(column: Column, measures: Row) -> Column:
    """The column with its measure from the row of measures, unless its header gave one."""
    if column.measure or column.position >= len(measures.cells):
        return column
    stated = as_name(measures.cells[column.position])
    return column._replace(measure=stated.strip("()[]"))
