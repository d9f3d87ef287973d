"""Things that have members: an interface has lines, and a reserve has units.

A cell may list several members. Further rows under the same name add more.
"""

import re
from collections.abc import Collection
from typing import NamedTuple

from scenarios.files.tables.cells.rows import as_name
from scenarios.files.tables.columns.table import Table

NO_MEMBERS = "none"

_BETWEEN_MEMBERS = re.compile(r"\s*[;,|\n]\s*")


class Groups(NamedTuple):
    """A table's rows, by the name that they bear."""

    firsts: Table
    """The first row of each name, which gives its figures."""
    rows: list[list[int]]
    """For each of those, all the rows of that name."""


def groups_of(table: Table, of_members: Collection[str]) -> Groups:
    """`of_members` has the fields that may differ between the rows of one name."""
    rows_of: dict[str, list[int]] = {}
    for row, name in enumerate(table.names("name")):
        rows_of.setdefault(name, []).append(row)
    for field, column in table.columns.items():
        if field in of_members:
            continue
        cells = [as_name(cell) for cell in table.cells(column)]
        for name, (first, *others) in rows_of.items():
            for row in others:
                if cells[row] not in ("", cells[first]):
                    message = f"it differs from the first row of {name!r}; give it only there"
                    table.fault_in(row, field, message)
    firsts = table.part([table.rows[rows[0]] for rows in rows_of.values()])
    return Groups(firsts, list(rows_of.values()))


def members_in(cell: str, known: Collection[str]) -> list[str]:
    """The names that one cell lists. A known name is never split."""
    if cell in known:
        return [cell]
    if cell.casefold() == NO_MEMBERS:
        return []
    return [name for name in _BETWEEN_MEMBERS.split(cell) if name]
