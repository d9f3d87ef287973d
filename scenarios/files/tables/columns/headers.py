"""Finds a sheet's header row."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from scenarios.files.fields import Fields
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.numerals import is_number
from scenarios.files.tables.cells.rows import Row, as_name, filled
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.notes import holds_measures
from scenarios.files.tables.columns.recognition import (
    IGNORED,
    Grounds,
    position_in,
    recognise,
    targets_in,
)

HEADER_WITHIN_ROWS = 50
"""Room for a title and a preamble."""
HEADER_WITHIN_COLUMNS = 200
FEWEST_FIELDS_IN_HEADER = 2
"""Where a table needs several columns. A row of data may name one field by chance."""
MOST_ROWS_TO_FLIP = 4 * HEADER_WITHIN_ROWS
"""Fields down the side make a short sheet, so a longer one is not tried that way."""


class HeaderRow(NamedTuple):
    """The cells that are taken as a sheet's header, and the rows under them."""

    sheet: Sheet
    cells: list[Any]
    """All are empty if the sheet has no header."""
    rows_below: list[Row]
    fields_named: int = 0

    @classmethod
    def at(cls, sheet: Sheet, position: int, fields_named: int = 0) -> "HeaderRow":
        return cls(sheet, sheet.rows[position].cells, sheet.rows[position + 1 :], fields_named)


def find_header(sheet: Sheet, fields: Fields, options: ReadOptions) -> HeaderRow:
    """The first of the rows that name the most fields; if none does, the one above the numbers."""
    by_header = {key: text for key, text in options.columns.items() if _names_one_header(key)}
    counts = [
        _fields_named(sheet, position, fields, by_header)
        for position in range(min(len(sheet.rows), HEADER_WITHIN_ROWS))
    ]
    if any(counts):
        return HeaderRow.at(sheet, counts.index(max(counts)), max(counts))
    return header_above_numbers(sheet)


def find_header_either_way(sheet: Sheet, fields: Fields, options: ReadOptions) -> HeaderRow:
    """The header along a row or down a column. In the second case, its sheet is the flipped one."""
    along = find_header(sheet, fields, options)
    if len(sheet.rows) > MOST_ROWS_TO_FLIP:
        return along
    down = find_header(sheet.flipped(), fields, options)
    if down.fields_named > along.fields_named:
        # Units named A, B and C are no coefficients.
        is_surer = _named_in_full(down, fields, options) >= _named_in_full(along, fields, options)
        return down if is_surer else along
    tied = down.fields_named == along.fields_named > 0
    if tied and not along.rows_below:
        return down
    return along


def find_header_of_several(sheet: Sheet, fields: Fields, options: ReadOptions) -> HeaderRow:
    """For a table that needs several columns, where one known word may stand in the data."""
    header = find_header_either_way(sheet, fields, options)
    if header.fields_named >= FEWEST_FIELDS_IN_HEADER:
        return header
    return header_above_numbers(sheet)


def header_above_numbers(sheet: Sheet) -> HeaderRow:
    """For words that we do not know: the row above the first with a number, or else no header."""
    rows = sheet.rows
    first = next((index for index, row in enumerate(rows) if _has_number(row)), 0)
    if rows and counts_from_0_or_1(rows[first].cells):
        return HeaderRow.at(sheet, first)
    above = first - 1
    if above > 0 and holds_measures(rows[above]) and not rows[above - 1].is_caption:
        above -= 1
    if above >= 0 and not rows[above].is_caption:
        return HeaderRow.at(sheet, above)
    width = max((len(row.cells) for row in rows[first : first + HEADER_WITHIN_ROWS]), default=0)
    return HeaderRow(sheet, [""] * width, rows[first:])


def maps_positions(fields: Fields, options: ReadOptions) -> bool:
    """Whether the user has said by position what some column of this kind of table holds."""
    targets = targets_in(fields, options.columns)
    return any(
        position_in(key) is not None and field is not IGNORED for key, (field, _) in targets.items()
    )


def counts_from_0_or_1(cells: list[Any]) -> bool:
    """Whether these are 0, 1, 2, … or 1, 2, 3, …, as programs head and index their tables."""
    texts = [as_name(cell) for cell in filled(cells)]
    if len(texts) < 2 or texts[0] not in ("0", "1"):
        return False
    return all(text == str(number) for number, text in enumerate(texts, int(texts[0])))


def field_named(header: str, fields: Fields, mapping: Mapping[str, str] = {}) -> str | None:
    (column,) = recognise([header], fields, mapping)
    return column.field.name if column.field else None


def _named_in_full(header: HeaderRow, fields: Fields, options: ReadOptions) -> int:
    if not header.fields_named:
        return 0
    columns = recognise(header.cells[:HEADER_WITHIN_COLUMNS], fields, options.columns)
    return len({each.field for each in columns if each.field and each.grounds is not Grounds.SHORT})


def _names_one_header(key: str) -> bool:
    return "*" not in key and position_in(key) is None


def _has_number(row: Row) -> bool:
    return not row.is_caption and any(map(is_number, row.cells))


def _fields_named(sheet: Sheet, position: int, fields: Fields, mapping: dict[str, str]) -> int:
    row = sheet.rows[position]
    cells = filled(row.cells[:HEADER_WITHIN_COLUMNS])
    numbers = [cell for cell in cells if is_number(cell)]
    words = [cell for cell in cells if isinstance(cell, str) and cell not in numbers]
    columns = recognise(words, fields, mapping)
    # A user may map a number, but the first row of data must not be lost as a header that way.
    if counts_from_0_or_1(numbers) or any(column.field for column in columns):
        columns += recognise(numbers, fields, mapping)
    if row.is_caption and not _stands_over_data(sheet, position):  # A title, such as "Hourly load".
        columns = [column for column in columns if column.grounds is not Grounds.WORDS]
    return len({column.field for column in columns} - {None})


def _stands_over_data(sheet: Sheet, position: int) -> bool:
    below = sheet.rows[position + 1 : position + 2]
    return any(len(filled(row.cells)) == 1 and is_number(filled(row.cells)[0]) for row in below)
