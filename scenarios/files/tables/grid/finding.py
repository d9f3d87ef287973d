"""Finds a grid's tables among the files of a folder or the sheets of a workbook.

Only a table's whole name counts. Beside a case on one bus, people keep tables that are not meant
to be read, so there its header must fit too.
"""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import partial

from scenarios.errors import InputError, some_of
from scenarios.files.fields import FIELDS_OF_GRID_ROLE, simplified
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.delimiters import SPACES
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.headers import (
    FEWEST_FIELDS_IN_HEADER,
    find_header,
    find_header_either_way,
)
from scenarios.files.tables.columns.recognition import recognise
from scenarios.files.tables.grid.lists import WORKED_OUT_FROM, field_by_measure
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
"""They count only beside a table of buses, so a table of buses must have its own name."""


def find_grid_tables(
    shelf: Shelf,
    options: dict[str, ReadOptions],
    taken: Collection[str],
    has_buses: bool,
    reading: Reading,
) -> dict[str, str]:
    """For each of a grid's roles that `options` has, the name of its table, if there is one."""
    free = [name for name in shelf.names if name not in taken]
    roles = [role for role in FIELDS_OF_GRID_ROLE if role in options]
    has_buses = has_buses or ("buses" in roles and bool(_called(shelf, free, ["buses"])))
    found = {}
    for role in roles:
        own = _called(shelf, free, [role])
        names = own or _called(shelf, free, _OTHER_NAMES.get(role, ()))
        if not names or (role == "profiles" and not has_buses):
            continue
        entry = f"`{role}: {shelf.entry_for(names[0])}`"
        if not has_buses and role in NEED_BUSES:
            reading.guess(f"{shelf.path}: {names[0]} is not read, since no table is named buses.")
        elif not has_buses and own and (lacking := _lacking(shelf, role, options[role], own[0])):
            reading.guess(
                f"{shelf.path}: {own[0]} is not read, since no header gives {some_of(lacking)}; "
                f"to read it, correct that, or give {entry} in {CASE_FILE} and map its columns."
            )
        elif not has_buses and not own:
            reading.guess(f"{shelf.path}: to read {names[0]} too, give {entry} in {CASE_FILE}.")
        elif len(names) > 1:
            reading.fault(
                f"{shelf.path}: {names[0]} and {names[1]} could each hold the {role}; "
                f"say which in {CASE_FILE}, as in {entry}"
            )
        else:
            found[role] = names[0]
    return found


def find_profiles(shelf: Shelf, reading: Reading) -> dict[str, str]:
    """Among the tables that are left: without buses, one of that name may have held the load."""
    names = _called(shelf, reading.unused, ["profiles"])
    if len(names) != 1:
        return {}
    reading.unused.remove(names[0])
    return {"profiles": names[0]}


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


def _called(shelf: Shelf, names: list[str], spellings: Collection[str]) -> list[str]:
    return [name for name in names if simplified(shelf.stem_of(name)) in spellings]


def _lacking(shelf: Shelf, role: str, options: ReadOptions, name: str) -> list[str]:
    """The fields that the role needs, and that the header does not give."""
    fields = FIELDS_OF_GRID_ROLE[role]
    named = set(options.defaults)
    with suppress(InputError):
        sheet = split_by_header(partial(shelf.open, name), role, options)
        header = find_header_either_way(sheet, fields, options)
        columns = recognise(header.cells, fields, options.columns)
        named |= {field_by_measure(each.field.name, each.measure) for each in columns if each.field}
    required = [field.name for field in fields if field.default is None]
    return [field for field in required if named.isdisjoint({field, WORKED_OUT_FROM.get(field)})]
