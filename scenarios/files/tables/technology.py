"""Finds the column that gives the units' types.

A type is only a label. So it takes a column that nothing else has a use for, plays no part in
finding a header, and is never a reason to refuse a table.
"""

from scenarios.files.fields import TECHNOLOGY, simplified
from scenarios.files.tables.columns.agreement import holds_only_words
from scenarios.files.tables.columns.recognition import Grounds
from scenarios.files.tables.columns.table import Table


def take_technology(table: Table) -> None:
    """Call it once the other fields have their columns. Earlier spellings go before later ones."""
    if TECHNOLOGY not in table.fields:
        return
    if any(column.grounds is Grounds.STATED for column in table.columns_of(TECHNOLOGY)):
        return
    aliases = table.fields.spellings(table.fields[TECHNOLOGY]).aliases.split(", ")
    free = [column for column in table.unknown_columns() if column.position not in table.doubted]
    for spelling in map(simplified, [TECHNOLOGY, *aliases]):
        for column in free:
            if simplified(column.header) != spelling:
                continue
            if spelling == TECHNOLOGY or holds_only_words(table, column):
                table.take(column, TECHNOLOGY, grounds=Grounds.NAME)
                return


def technologies(table: Table) -> list[str | None]:
    """One for each row. Where no column gives them, the names of priced fuels do."""
    for field in (TECHNOLOGY, "fuel"):
        if field in table.columns:
            return [name or None for name in table.names(field)]
    return [None] * len(table.rows)
