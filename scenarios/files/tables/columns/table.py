"""A table: columns that know their fields, over rows of data."""

import copy
import math
from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from scenarios.columns import Kind
from scenarios.errors import InputError
from scenarios.files.fields import Fields
from scenarios.files.options import Decimal, ReadOptions
from scenarios.files.tables.cells.measures import Base, conversion_to
from scenarios.files.tables.cells.numerals import decimal_mark
from scenarios.files.tables.cells.rows import Row, as_name
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.headers import HeaderRow
from scenarios.files.tables.columns.notes import (
    holds_measures,
    say_measures_in_titles,
    without_notes,
)
from scenarios.files.tables.columns.recognition import IGNORED, Column, Grounds, recognise
from scenarios.files.tables.columns.rows import check_widths, chosen_rows, lacks_corner
from scenarios.files.tables.columns.values import EMPTY_MARKS, NOT_AVAILABLE, CellReader, Value
from scenarios.files.tables.reading import Reading

Bases = Mapping[Base, np.ndarray]
"""For each row, the figures of which its shares and its amounts of fuel are multiples."""

_BASE_IN_WORDS = {"size": "what it is a share of", "fuel_price": "a fuel price"}


class Table:
    """The data of a sheet, by column.

    Attributes:
        sheet: Where it comes from.
        fields: What its columns may hold.
        options: What the user said about reading it.
        reading: Where its faults and guesses go.
        all_columns: Every column, from left to right. A reader may change their meanings.
        rows: The data, without the row of measures, comments, notes and totals.
        ranges: For each column that was read as numbers, by position: the least and the most.
        doubted: The positions of columns whose meaning the user must settle.
        reshaped: Whether its columns are no longer those of the file.
    """

    def __init__(
        self,
        sheet: Sheet,
        fields: Fields,
        columns: list[Column],
        rows: list[Row],
        options: ReadOptions,
        reading: Reading,
    ) -> None:
        if len(rows) > 1 and self._holds_measures(rows[0]):
            measures, *rows = rows
            columns = [_with_measure(column, measures) for column in columns]
        self.sheet = sheet
        self.fields = fields
        self.options = options
        self.reading = reading
        self.all_columns = columns
        self.ranges: dict[int, tuple[float, float]] = {}
        self.doubted: set[int] = set()
        self.reshaped = False

        if sheet.encoding_is_guessed:
            self.guess("it is not UTF-8, and is read as Windows-1252; else give --encoding")
        rows, first_note = self._without_notes(rows)
        if first_note:
            place = sheet.place(first_note.number)
            reading.guess(f"{place} and after: taken as notes or totals, not as data.")
        if not rows:
            raise InputError(f"{sheet.source} has a header but no data; add the rows")
        check_widths(sheet, columns, rows, reading)
        self.rows = chosen_rows(sheet, columns, rows, options)

    def _holds_measures(self, row: Row) -> bool:
        return holds_measures(row)

    def _without_notes(self, rows: list[Row]) -> tuple[list[Row], Row | None]:
        return without_notes(self.sheet, rows, self.columns, width=len(self.all_columns))

    @classmethod
    def under(
        cls, header: HeaderRow, fields: Fields, options: ReadOptions, reading: Reading
    ) -> Self:
        """The table below a header row, which may name any of those fields."""
        cells = header.cells
        if lacks_corner(header.sheet, recognise(cells, fields, {}), header.rows_below):
            reading.guess(f"{header.sheet.source}: the first column is taken to have no header.")
            cells = ["", *cells]
        columns = recognise(cells, fields, options.columns)
        rows_above = header.sheet.rows[: -len(header.rows_below) - 1]
        say_measures_in_titles(header.sheet, rows_above, columns, reading)
        return cls(header.sheet, fields, columns, header.rows_below, options, reading)

    def reshape(self, columns: list[Column], rows: list[Row]) -> None:
        """Replace the columns and the rows by the same data in another layout."""
        self.all_columns = [column._replace(position=k) for k, column in enumerate(columns)]
        self.rows = rows
        self.reshaped = True

    def part(self, rows: list[Row]) -> Self:
        """A table of these rows, whose columns can be given other meanings."""
        table = copy.copy(self)
        table.all_columns = list(self.all_columns)
        table.rows = rows
        table.decimal = self.decimal  # Finding it reads every cell, so the parts share it.
        return table

    @property
    def columns(self) -> dict[str, Column]:
        """For each field that it holds, the first column that does."""
        held = [column for column in self.all_columns if column.field not in (None, IGNORED)]
        return {column.field.name: column for column in reversed(held) if column.field}

    def columns_of(self, field: str) -> list[Column]:
        return [each for each in self.all_columns if each.field and each.field.name == field]

    def unknown_columns(self) -> list[Column]:
        """Those that hold something, and of which nobody has said what."""
        return [each for each in self.all_columns if not each.field and any(self.cells(each))]

    def take(self, column: Column, field: str | None, **changes: Any) -> Column:
        """Give the column another field, or none."""
        taken = column._replace(field=self.fields[field] if field else None, **changes)
        self.all_columns[column.position] = taken
        return taken

    def leave_out(self, *fields: str) -> None:
        for field in fields:
            for column in self.columns_of(field):
                self.take(column, None)

    def set_aside(self, *fields: str) -> None:
        """Leave them out with no further word, since a guess or a fault has said why."""
        for field in fields:
            for column in self.columns_of(field):
                self.all_columns[column.position] = column._replace(field=IGNORED)

    def guess(self, sentence: str) -> None:
        self.reading.guess(f"{self.sheet.source}: {sentence}.")

    def fault(self, message: str) -> None:
        self.reading.fault(f"{self.sheet.source}: {message}")

    def doubt(self, column: Column, message: str) -> None:
        """Refuse a column until the user has said what it means."""
        self.doubted.add(column.position)
        self.fault(message)

    def fault_in(self, index: int, field: str | None, message: str, kind: Hashable = None) -> None:
        """A fault of `rows[index]`, or of its cell of that field."""
        self.reading.fault(
            f"{self.place(index, field)}: {message}", (self.sheet.source, field, kind)
        )

    def place(self, index: int, field: str | None = None) -> str:
        """Name `rows[index]`, or its cell of that field, as the user sees it in the file."""
        columns = self.columns_of(field) if field else []
        header = columns[0].header if columns and columns[0].header else field
        return self.sheet.place(self.rows[index].number, header)

    def cells(self, column: Column) -> list[Any]:
        """The column's cell in each row. An empty one is "", or else the user's default."""
        default = self.options.defaults.get(column.field.name, "") if column.field else ""
        if column.grounds is Grounds.DEFAULT:
            return [default] * len(self.rows)
        position = column.position
        cells = [row.cells[position] if position < len(row.cells) else "" for row in self.rows]
        if default == "" and not self.options.empty:
            return cells
        empty = {"", *self.options.empty}
        if column.field and column.field.kind != "text":
            empty.update(NOT_AVAILABLE, EMPTY_MARKS)
        return [default if as_name(cell) in empty else cell for cell in cells]

    def names(self, field: str) -> list[str]:
        """The field's column as text."""
        return [as_name(cell) for cell in self.cells(self.columns[field])]

    def total(self, field: str, required: bool = False, bases: Bases | None = None) -> np.ndarray:
        """The sum of the field's columns: NaN where all are empty or faulty, or if it has none."""
        kind = self.fields[field].kind
        parts = [self.numbers(column, kind, required, bases) for column in self.columns_of(field)]
        if len(parts) == 1:
            return parts[0]
        stacked = np.reshape(parts, (len(parts), len(self.rows)))
        return np.where(np.isnan(stacked).all(axis=0), np.nan, np.nansum(stacked, axis=0))

    def glance(self, column: Column, kind: Kind = "count") -> np.ndarray:
        """The numbers as they are written, and NaN for anything else. It finds no fault."""
        quiet = copy.copy(self)
        quiet.decimal = self.decimal or "point"
        quiet.reading = Reading()
        quiet.ranges = {}
        return quiet.numbers(column._replace(measure=""), kind)

    def numbers(
        self, column: Column, kind: Kind, required: bool = False, bases: Bases | None = None
    ) -> np.ndarray:
        """The column in the measure of that kind: NaN where a cell is empty or faulty.

        An empty cell is a fault if the column is `required`.
        """
        bases = bases or {}
        numbers = np.full(len(self.rows), np.nan)
        reader = self._reader(column, kind, required, bases)
        if reader is None:
            return numbers
        cells = self.cells(column)
        already_read: dict[str | float, Value] = {}  # Long columns repeat few values.
        for index, cell in enumerate(cells):
            if not isinstance(cell, str | int | float):
                cell = str(cell)
            try:
                if cell not in already_read:
                    already_read[cell] = reader.read(cell)
                numbers[index] = _times_bases(already_read[cell], bases, index)
            except ValueError as error:
                place = self.sheet.place(self.rows[index].number, column.key)
                self.reading.fault(f"{place}: {error}", (self.sheet.source, column.position))

        if not required and any(mark in already_read for mark in NOT_AVAILABLE):
            self.guess("cells such as NA are taken as empty")
        if not np.isnan(numbers).all():
            self.ranges[column.position] = np.nanmin(numbers), np.nanmax(numbers)
        return numbers

    def _reader(
        self, column: Column, kind: Kind, required: bool, bases: Bases
    ) -> CellReader | None:
        period_hours = self.options.period_hours
        conversion = conversion_to(kind, column.measure, period_hours)
        lacking = [base for base in conversion.bases if base not in bases] if conversion else []
        if conversion is None or lacking:
            without = f" without {_BASE_IN_WORDS[lacking[0]]}" if lacking else ""
            field = column.field.name if column.field else "FIELD"
            self.doubted.add(column.position)
            self.reading.fault(
                f"{self.sheet.source}, {column.key}: "
                f"cannot convert {column.measure!r} to {kind}{without}. "
                f"If that is not its measure, give {column.option(field, 'MEASURE')}"
            )
            return None
        return CellReader(
            kind=kind,
            conversion=conversion,
            period_hours=period_hours,
            required=required,
            decimal=self.decimal,
            decimal_is_stated=bool(self.options.decimal),
        )

    @cached_property
    def decimal(self) -> Decimal | None:
        """The decimal mark: as stated, or as the cells show, or a point if commas part them."""
        if self.options.decimal:
            return self.options.decimal
        texts: set[str] = set()
        for column in self.all_columns:
            if column.field is None or column.field.kind not in ("text", "time"):
                texts.update(cell for cell in self.cells(column) if isinstance(cell, str))
        # Large tables are written by programs, and reading all their cells twice takes seconds.
        may_show_comma = any("," in text or text.count(".") > 1 for text in texts)
        if self.sheet.delimiter == "," and not may_show_comma:
            return "point"
        shown = decimal_mark(texts)
        if shown is None and self.sheet.delimiter == ",":
            return "point"
        return shown


def _times_bases(value: Value, bases: Bases, index: int) -> float:
    number, conversion = value
    for base in conversion.bases:
        if base not in bases:
            raise ValueError(f"cannot convert the cell without {_BASE_IN_WORDS[base]}; restate it")
        if base == "fuel_price" and number > 0 and math.isnan(bases[base][index]):
            raise ValueError("it is an amount of fuel, and the unit has no fuel price; give one")
        if number != 0:
            number *= float(bases[base][index])
    return number / conversion.whole


def _with_measure(column: Column, measures: Row) -> Column:
    """The column with its measure from the row of measures, unless its header gave one."""
    if column.measure or column.position >= len(measures.cells):
        return column
    stated = as_name(measures.cells[column.position])
    return column._replace(measure=stated.strip("()[]"))
