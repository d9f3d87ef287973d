"""Finds a grid's tables among the files of a folder or the sheets of a workbook.

Only a table's whole name counts. Beside a case on one bus, people keep tables that are not meant
to be read, so there a table is read only if case.yaml names it.
"""

from collections.abc import Callable, Collection
from dataclasses import replace

from scenarios.files.fields import FIELDS_OF_GRID_ROLE, PLACED_UNIT_FIELDS, simplified
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.delimiters import SPACES
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.headers import (
    FEWEST_FIELDS_IN_HEADER,
    find_header,
    find_header_either_way,
)
from scenarios.files.tables.columns.recognition import recognise
from scenarios.files.tables.reading import Reading
from scenarios.files.tables.roles import CASE_FILE, Shelf

NEED_BUSES = ("lines", "interfaces", "links")

_USUAL_DELIMITERS = ("comma", "semicolon", "tab")
_OTHER_NAMES = {
    "buses": ("bus", "nodes"),
    "lines": ("line", "branches", "branch", "transmissionlines"),
    "interfaces": ("flowgates",),
    "links": ("hvdc", "dclines"),
    "storage": ("storageunits", "batteries"),
    "profiled": ("profiledunits", "renewables"),
    "bids": ("pricesensitiveloads",),
    "profiles": ("timeseries", "series"),
}


def tables_called(shelf: Shelf, names: Collection[str], role: str) -> list[str]:
    """Those that bear the role's own name, or else one of its others."""
    return _called(shelf, names, [role]) or _called(shelf, names, _OTHER_NAMES.get(role, ()))


def has_buses_and_lines(shelf: Shelf) -> bool:
    return bool(
        _called(shelf, shelf.names, ["buses"]) and tables_called(shelf, shelf.names, "lines")
    )


def gives_buses(units: Sheet, options: ReadOptions) -> bool:
    """Whether a table of units has a column of buses."""
    header = find_header_either_way(units, PLACED_UNIT_FIELDS, options)
    columns = recognise(header.cells, PLACED_UNIT_FIELDS, options.columns)
    return any(column.field == PLACED_UNIT_FIELDS["bus"] for column in columns)


def find_grid_tables(
    shelf: Shelf, roles: Collection[str], taken: Collection[str], reading: Reading
) -> dict[str, str]:
    """For each of those roles, the name of its table, if there is one."""
    free = [name for name in shelf.names if name not in taken]
    found = {}
    for role in roles:
        names = tables_called(shelf, free, role)
        if len(names) > 1:
            reading.fault(
                f"{shelf.path}: {names[0]} and {names[1]} could each hold the {role}; "
                f"say which in {CASE_FILE}, as in `{role}: {shelf.entry_for(names[0])}`"
            )
        elif names:
            found[role] = names[0]
    return found


def offer_unused(shelf: Shelf, roles: Collection[str], reading: Reading) -> list[str]:
    """Say how each unused table with the name of one of those roles is read. Return their names."""
    offered = []
    for role in roles:
        for name in tables_called(shelf, reading.unused, role):
            offered.append(name)
            reading.guess(
                f"{shelf.path}: {name} is not used; to have it read, "
                f"put the line `{role}: {shelf.entry_for(name)}` in {CASE_FILE}."
            )
    return offered


def split_by_header(
    open_sheet: Callable[[ReadOptions], Sheet], role: str, options: ReadOptions
) -> Sheet:
    """A delimiter is guessed from the numbers, but these tables may hold little else than names.

    Where the guess leaves the header unclear, the delimiter that names the most fields is taken.
    """

    def fields_named(sheet: Sheet) -> int:
        return find_header(sheet, FIELDS_OF_GRID_ROLE[role], options).fields_named

    guessed = open_sheet(options)
    if guessed.delimiter is None or options.delimiter:
        return guessed
    enough = 1 if role == "profiles" else FEWEST_FIELDS_IN_HEADER
    if guessed.delimiter not in SPACES and fields_named(guessed) >= enough:
        return guessed
    others = [open_sheet(replace(options, delimiter=each)) for each in _USUAL_DELIMITERS]
    return max([guessed, *others], key=fields_named)


def _called(shelf: Shelf, names: Collection[str], spellings: Collection[str]) -> list[str]:
    return [name for name in names if simplified(shelf.stem_of(name)) in spellings]
