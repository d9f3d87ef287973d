"""From a grid of cells to named columns of values. Cases, profiles and schedules are all read through this."""

import difflib
import math
import re
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from scenarios.errors import InputError, notices, suggest
from scenarios.files.fields import Field, Kind, simplified
from scenarios.files.measures import factor_to, is_measure, split_header
from scenarios.files.numerals import convention, is_number, read_number
from scenarios.files.options import ReadOptions
from scenarios.files.sheets import Row, Sheet, filled
from scenarios.files.tables_writer import FORMULA

IGNORE = "ignore"
HEADER_WITHIN = 50
"""Rows of title and preamble."""
_EMPTY = ("", "-", "–", "—")
_FLAGS = dict.fromkeys(("true", "yes", "y", "on"), 1.0) | dict.fromkeys(
    ("false", "no", "n", "off"), 0.0
)
_TOTALS = ("total", "totals", "sum", "mean", "average")


class Column(NamedTuple):
    position: int
    header: str
    measure: str = ""
    field: Field | None = None


def as_name(cell: Any) -> str:
    if not isinstance(cell, str):
        return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell


@cache
def _spellings(fields: tuple[Field, ...]) -> dict[str, Field]:
    return {simplified(spelling): field for field in fields for spelling in field.spellings}


def recognise(position: int, cell: Any, fields: tuple[Field, ...], options: ReadOptions) -> Column:
    header = as_name(cell)[:200]
    readings, mapped = (
        split_header(header),
        {simplified(key): value for key, value in options.columns.items()},
    )
    for name, measure in readings:
        if target := mapped.get(simplified(header)) or mapped.get(simplified(name)):
            measure = measure or readings[-1][1]
            ignored = Field(IGNORE, "text", "", "")
            return Column(
                position,
                header,
                measure,
                ignored if target == IGNORE else _spellings(fields).get(simplified(target)),
            )
    for name, measure in readings:
        key = simplified(name)
        # Papers print the unit's index into a symbol: P_i,max and a_i.
        indexed = simplified(re.sub(r"(?<=.)_\{?i(?![a-z])", "", name))
        if field := _spellings(fields).get(key) or _spellings(fields).get(indexed):
            return Column(position, header, measure, field)
    return Column(position, header, readings[-1][1])


def find_header(sheet: Sheet, fields: tuple[Field, ...], options: ReadOptions) -> tuple[int, int]:
    """The row that names the most fields, and how many it names."""

    def named(row: Row) -> int:
        texts = [cell for cell in row.cells[:200] if isinstance(cell, str) and cell]
        return len({recognise(0, cell, fields, options).field for cell in texts} - {None})

    counts = [named(row) for row in sheet.rows[:HEADER_WITHIN]]
    return (counts.index(max(counts)), max(counts)) if counts else (0, 0)


def oriented(
    sheet: Sheet, fields: tuple[Field, ...], options: ReadOptions
) -> tuple[Sheet, int, int]:
    """The sheet with its fields along a row, that row, and how many it names."""
    at, count = find_header(sheet, fields, options)
    if len(sheet.rows) <= 4 * HEADER_WITHIN:  # Fields down the side make a short sheet.
        flipped = sheet.flipped()
        other_at, other = find_header(flipped, fields, options)
        if other > count or (other == count > 0 and at + 1 == len(sheet.rows)):
            return flipped, other_at, other
    return sheet, at, count


class Table:
    """Faults are gathered in a list that several tables can share, so that all are reported at once."""

    def __init__(
        self,
        sheet: Sheet,
        columns: list[Column],
        rows: list[Row],
        options: ReadOptions,
        faults: list[str],
    ) -> None:
        self.sheet, self.options, self.faults, self.all_columns = sheet, options, faults, columns
        if len(rows) > 1 and _holds_measures(rows[0]):
            measures, rows = dict(enumerate(rows[0].cells)), rows[1:]
            self.all_columns = [
                c._replace(measure=c.measure or measures.get(c.position, "").strip("()[]"))
                for c in columns
            ]
        self.columns = {column.field.name: column for column in self.all_columns if column.field}
        self.rows = self._without_notes(rows)
        if not self.rows:
            raise InputError(f"{sheet.source} has a header but no data; add the rows")
        self._check_widths()

    @classmethod
    def under(
        cls,
        sheet: Sheet,
        at: int,
        fields: tuple[Field, ...],
        options: ReadOptions,
        faults: list[str],
    ) -> "Table":
        columns = [
            recognise(k, cell, fields, options) for k, cell in enumerate(sheet.rows[at].cells)
        ]
        return cls(sheet, columns, sheet.rows[at + 1 :], options, faults)

    def check_columns(self, fields: Sequence[Field]) -> bool:
        """Name what is unknown, repeated or missing. Say whether the required columns are there."""
        absent = {
            simplified(field.name): field.name for field in fields if field.name not in self.columns
        }
        for column in self.all_columns:
            place = f"{self.sheet.source}: the column {column.header or column.position + 1!r}"
            if (
                column.field
                and column.field.name != IGNORE
                and self.columns[column.field.name] != column
            ):
                twin = self.columns[column.field.name].header
                self.faults.append(
                    f"{place} and {twin!r} both mean {column.field.name}; remove one"
                )
            elif not column.field and any(self.cells(column)):
                option = f"--column '{column.header}="
                if near := difflib.get_close_matches(
                    simplified(split_header(column.header)[-1][0]), absent, 1, 0.85
                ):
                    self.faults.append(
                        f"{place} is unknown. Did you mean {absent[near[0]]!r}? If not, give {option}{IGNORE}'"
                    )
                else:
                    notices.warning(
                        f"{place} is not used. If it holds one of our fields, give {option}FIELD'."
                    )
        unknown = [
            column.header for column in self.all_columns if not column.field and column.header
        ]
        missing = [
            field for field in fields if field.default is None and field.name not in self.columns
        ]
        for field in missing:
            hint = (
                f", or map one with --column 'HEADER={field.name}'. {suggest(field.name, unknown)}"
                if unknown
                else ""
            )
            self.faults.append(f"{self.sheet.source}: no column gives {field.name}. Add it{hint}")
        return not missing

    def cells(self, column: Column) -> list[Any]:
        return [
            row.cells[column.position] if column.position < len(row.cells) else ""
            for row in self.rows
        ]

    def place(self, index: int, field: str | None = None) -> str:
        header = field and (self.columns[field].header or field if field in self.columns else field)
        return self.sheet.place(self.rows[index].number, header)

    def names(self, field: str) -> list[str]:
        return [as_name(cell) for cell in self.cells(self.columns[field])]

    def numbers(self, column: Column, kind: Kind, required: bool = False) -> np.ndarray:
        """The column in our own measure: NaN where a cell is empty or faulty."""
        values, factor = np.full(len(self.rows), np.nan), factor_to(kind, column.measure)
        if factor is None:
            self.faults.append(
                f"{self.sheet.source}, {column.header}: cannot convert {column.measure!r} to {kind}; restate the values"
            )
            return values
        known: dict[Any, float] = {}
        for k, cell in enumerate(self.cells(column)):
            try:
                if (key := cell if isinstance(cell, str | int | float) else str(cell)) not in known:
                    known[key] = self._number(key, kind, factor, required)
                values[k] = known[key]
            except ValueError as error:
                self.faults.append(
                    f"{self.sheet.place(self.rows[k].number, column.header or str(column.position + 1))}: {error}"
                )
        return values

    def _number(self, cell: str | float, kind: Kind, factor: float, required: bool) -> float:
        if cell in _EMPTY:
            if required:
                raise ValueError("the cell is empty; fill it in")
            return math.nan
        if isinstance(cell, str) and kind == "flag" and cell.casefold() in _FLAGS:
            return _FLAGS[cell.casefold()]
        if isinstance(cell, str):
            cell, factor = self._read(cell, kind, factor)
        if math.isnan(cell) or (kind == "flag" and min(abs(cell), abs(cell - 1)) > 1e-5):
            raise ValueError(
                f"{cell} is not {'0 or 1' if kind == 'flag' else 'a number'}; correct it"
            )
        return (
            round(cell)
            if kind == "flag"
            else cell
            if factor == 1
            else float(f"{cell * factor:.14g}")
        )

    def _read(self, text: str, kind: Kind, factor: float) -> tuple[float, float]:
        reading = read_number(text)
        if reading is None or (reading.measure and not is_measure(reading.measure)):
            raise ValueError(
                f"{text[:40]!r} is not a number; correct it, or leave the cell empty if it has a default"
            )
        if reading.measure:
            if (own := factor_to(kind, reading.measure)) is None:
                raise ValueError(f"cannot convert {text!r} to {kind}; restate it")
            factor = own
        values, stated = reading.values, self.options.decimal
        if stated and stated not in values:
            raise ValueError(
                f"{text!r} is not a number with a decimal {stated}; correct it, or change --decimal"
            )
        if len(set(values.values())) > 1 and not (stated or self._decimal):
            raise ValueError(
                f"{text!r} may be {values['point']:g} or {values['comma']:g}; give --decimal point or --decimal comma"
            )
        return values.get(stated or self._decimal or "", next(iter(values.values()))), factor

    @cached_property
    def _decimal(self) -> str | None:
        """Commas between the cells imply a decimal point, unless the cells show otherwise."""
        numeric = [
            c.position
            for c in self.all_columns
            if not (c.field and c.field.kind in ("text", "time"))
        ]
        shown = convention(
            {
                row.cells[k]
                for row in self.rows
                for k in numeric
                if k < len(row.cells) and isinstance(row.cells[k], str)
            }
        )
        return shown or ("point" if self.sheet.delimiter == "," else None)

    def _without_notes(self, rows: list[Row]) -> list[Row]:
        """Drop comments, and the notes and totals under the table."""
        rows = [
            row
            for row in rows
            if not (str(row.cells[0]).startswith(("# ", "//")) and len(filled(row.cells)) < 3)
        ]
        end = len(rows)
        while end > 1 and (
            self._is_total(rows[end - 1], rows[: end - 1])
            or self._is_note(rows[end - 1], rows[end - 2])
        ):
            end -= 1
        if end < len(rows):
            notices.warning(
                f"{self.sheet.place(rows[end].number)} and after: taken as notes or totals, not as data."
            )
        return rows[:end]

    def _is_total(self, row: Row, above: list[Row]) -> bool:
        """Where rows have names, one may be called Total: then the row must also look like one."""
        if simplified(str(filled(row.cells)[0])) not in _TOTALS or "unit" in self.columns:
            return False
        if "pmax" not in self.columns:
            return True

        def value(row: Row, name: str) -> float:
            cell = row.cells[self.columns[name].position :][:1] if name in self.columns else []
            reading = read_number(str(cell[0])) if cell else None
            return next(iter(reading.values.values())) if reading else math.nan

        names = "pmin", "pmax", "cost_linear"
        summed = all(
            math.isclose(value(row, name), sum(value(other, name) for other in above))
            for name in names
        )
        return summed or any(math.isnan(value(row, name)) for name in names)

    def _is_note(self, row: Row, before: Row) -> bool:
        """Words, set apart or in a phrase, with too few numbers to be a row of data."""
        cells = filled(row.cells)
        first = str(cells[0])
        if first[0].isdigit() or is_number(first):
            return False
        if re.match(r"(notes?|sources?)\b|\*", first, re.IGNORECASE) and len(cells) != len(
            self.all_columns
        ):
            return True
        worded = (
            row.number > before.number + 1
            or re.search(r"[\s:*]", first)
            or self.sheet.delimiter == " "
        )
        few_numbers = sum(map(is_number, cells)) < (2 if len(self.all_columns) > 2 else 1)
        return bool(worded) and few_numbers and len(cells) < max(len(self.columns), 2)

    def _check_widths(self) -> None:
        width, short = len(self.all_columns), []
        spaced = self.sheet.delimiter in (" ", "  ")
        for row in self.rows:
            if filled(row.cells[width:]) or (spaced and len(row.cells) < width):
                hint = (
                    "Quote names that hold spaces, and mark empty cells with -"
                    if spaced
                    else "Quote cells that hold the delimiter"
                )
                self.faults.append(
                    f"{self.sheet.place(row.number)}: {len(row.cells)} cells under {width} headers. {hint}"
                )
            elif self.sheet.delimiter and any(
                column.header for column in self.all_columns[len(row.cells) :]
            ):
                short.append(row.number)
        if short:
            notices.warning(
                f"{self.sheet.place(short[0])}: fewer cells than headers; the last are taken as empty."
            )


def _holds_measures(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell not in _EMPTY]
    stated = [
        isinstance(cell, str) and not is_number(cell) and (is_measure(cell) or cell[0] in "([")
        for cell in cells
    ]
    return not cells or (any(stated) and all(stated[1:]))
