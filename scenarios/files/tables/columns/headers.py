"""Finds a sheet's header row, and the field that each of its cells names."""

import re
from functools import cache
from typing import Any, NamedTuple

from scenarios.files.fields import Field, simplified
from scenarios.files.options import IGNORE, ReadOptions
from scenarios.files.tables.cells.measures import header_readings
from scenarios.files.tables.cells.rows import Row, as_name
from scenarios.files.tables.cells.sheets import Sheet

HEADER_WITHIN_ROWS = 50
"""Room for a title and a preamble."""
HEADER_WITHIN_COLUMNS = 200
FEWEST_FIELDS_IN_HEADER = 2
"""Where a table needs several columns. A row of data may name one field by chance."""
LONGEST_HEADER = 200
"""In characters."""
MOST_ROWS_TO_FLIP = 4 * HEADER_WITHIN_ROWS
"""Fields down the side make a short sheet, so a longer one is not tried that way."""

_IGNORED = Field(IGNORE, "text", "", "")
_UNIT_INDEX = re.compile(r"(?<=.)_\{?i(?![a-z])")
"""Papers print the unit's index into a symbol: P_i,max and a_i."""


class Column(NamedTuple):
    """A column of a table, and what its header says."""

    position: int
    """Among the cells of a row, from 0."""
    header: str
    measure: str = ""
    field: Field | None = None
    """None if the header names none of our fields."""


class HeaderRow(NamedTuple):
    """The row of a sheet that is taken as its header."""

    sheet: Sheet
    position: int
    """Among the sheet's rows, from 0."""
    fields_named: int

    @property
    def cells(self) -> list[Any]:
        return self.sheet.rows[self.position].cells

    @property
    def rows_below(self) -> list[Row]:
        return self.sheet.rows[self.position + 1 :]


def recognise(position: int, cell: Any, fields: tuple[Field, ...], options: ReadOptions) -> Column:
    """The column that a header cell begins. The user's mapping goes before our own spellings."""
    header = as_name(cell)[:LONGEST_HEADER]
    readings = header_readings(header)
    stated_measure = readings[-1].measure
    spellings = _spellings(fields)

    mapped = {simplified(key): target for key, target in options.columns.items()}
    for name, measure in readings:
        target = mapped.get(simplified(header)) or mapped.get(simplified(name))
        if target:
            field = _IGNORED if target == IGNORE else spellings.get(simplified(target))
            return Column(position, header, measure or stated_measure, field)

    for name, measure in readings:
        for spelling in (name, _UNIT_INDEX.sub("", name)):
            field = spellings.get(simplified(spelling))
            if field:
                return Column(position, header, measure, field)
    return Column(position, header, stated_measure)


def find_header(sheet: Sheet, fields: tuple[Field, ...], options: ReadOptions) -> HeaderRow:
    """The first of the rows that name the most fields."""
    best = HeaderRow(sheet, position=0, fields_named=0)
    for position, row in enumerate(sheet.rows[:HEADER_WITHIN_ROWS]):
        cells = row.cells[:HEADER_WITHIN_COLUMNS]
        texts = [cell for cell in cells if isinstance(cell, str) and cell]
        named = {recognise(0, text, fields, options).field for text in texts} - {None}
        if len(named) > best.fields_named:
            best = HeaderRow(sheet, position, len(named))
    return best


def find_header_either_way(
    sheet: Sheet, fields: tuple[Field, ...], options: ReadOptions
) -> HeaderRow:
    """The header along a row or down a column. In the second case, its sheet is the flipped one."""
    along = find_header(sheet, fields, options)
    if len(sheet.rows) > MOST_ROWS_TO_FLIP:
        return along
    down = find_header(sheet.flipped(), fields, options)
    if down.fields_named > along.fields_named:
        return down
    tied = down.fields_named == along.fields_named > 0
    if tied and not along.rows_below:
        return down
    return along


@cache
def _spellings(fields: tuple[Field, ...]) -> dict[str, Field]:
    return {simplified(spelling): field for field in fields for spelling in field.spellings}
