"""Finds which file or sheet holds the units, the load, and the optional tables."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

from scenarios.errors import InputError, some_of
from scenarios.files.fields import FIELDS_OF_ROLE, simplified
from scenarios.files.foreign import WHAT_IS_READ, format_of_name
from scenarios.files.options import ReadOptions
from scenarios.files.solved.names import without_solved_files
from scenarios.files.tables.cells.sheets import Sheet, read_sheet, read_sheets
from scenarios.files.tables.columns.headers import find_header_either_way
from scenarios.files.tables.columns.recognition import recognise
from scenarios.files.tables.reading import Reading

CASE_FILE = "case.yaml"
TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".parquet")
REQUIRED_ROLES = ("units", "load")
MOST_FILES_OPENED = 12
"""To see by their headers what they hold, where their names do not say."""
MOST_NAMES_LISTED = 20

_HIDDEN_OR_LOCK_FILE = (".", "~$")
# The roles choose in this order, so that "unit status" is not taken for the units.
_WORDS_OF_ROLE = {
    "status": {"status", "outage", "outages", "restrictions"},
    "load": {"load", "loads", "demand", "demands"},
    "units": {
        *("units", "unit", "generators", "generator", "gen", "gens"),
        *("plants", "plant", "thermal", "fleet"),
    },
    "fuels": {"fuel", "fuels"},
}
_TELLING_FIELD = {"units": "pmax", "load": "demand", "fuels": "fuel_price"}
_NOT_TABLES = ("readme", "license", "licence", "notice")


class Shelf:
    """The tables at one place: the files of a folder, or the sheets of a workbook.

    Attributes:
        path: The folder or the workbook.
        kind: "file" or "sheet".
        names: Those of its tables.
    """

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._open: Callable[[str, ReadOptions], Sheet]
        files = _tables_in(path) if path.is_dir() else [path]
        if path.is_dir() and (len(files) != 1 or not files[0].suffix.lower().startswith(".xls")):
            self.path = path
            self.kind = "file"
            self.names = [file.name for file in files]
            self._open = lambda name, options: read_sheet(path / name, options)
        else:
            (self.path,) = files
            sheets = _sheets_of_workbook(self.path, options)
            self.kind = "sheet"
            self.names = list(sheets)
            self._open = lambda name, _: sheets[name]

    def open(self, name: str, options: ReadOptions) -> Sheet:
        return self._open(name, options)

    def stem_of(self, name: str) -> str:
        return Path(name.removesuffix(".gz")).stem if self.kind == "file" else name

    def words_of(self, name: str) -> set[str]:
        return set(re.findall(r"[a-z]+", self.stem_of(name).casefold()))

    def entry_for(self, name: str) -> str:
        """How a case.yaml names that table."""
        return name if self.kind == "file" else f"{{file: {self.path.name}, sheet: {name}}}"


def _tables_in(folder: Path) -> list[Path]:
    files = [
        file
        for file in sorted(folder.iterdir())
        if file.name.lower().removesuffix(".gz").endswith(TABLE_ENDINGS)
        and not file.name.startswith(_HIDDEN_OR_LOCK_FILE)
    ]
    return without_solved_files(files)


def _sheets_of_workbook(path: Path, options: ReadOptions) -> dict[str, Sheet]:
    sheets = read_sheets(path, options)
    if any(sheet.delimiter for sheet in sheets):
        raise InputError(
            f"{path} is a single table. "
            "Name the folder that holds the units and the load, a workbook, a case.yaml or a .json"
        )
    return {sheet.title: sheet for sheet in sheets if sheet.rows}


def assign_roles(
    shelf: Shelf,
    options: dict[str, ReadOptions],
    taken: Collection[str],
    reading: Reading,
    required: Collection[str] = REQUIRED_ROLES,
) -> dict[str, str]:
    """For each role that `options` has, the name of the table that holds it, if there is one.

    Names decide, and for the `required` roles headers, where names leave it open. `taken` has the
    names that are in use.
    """
    free = [name for name in shelf.names if name not in taken]
    free = [name for name in free if shelf.words_of(name).isdisjoint(_NOT_TABLES)]
    assigned: dict[str, str] = {}
    for loosely in (False, True):  # A table's own name goes before any guess of another role's.
        for role in [role for role in _WORDS_OF_ROLE if role in options and role not in assigned]:
            if loosely and role not in required:
                continue
            holds = cache(partial(_holds, shelf, role, options[role]))
            names = _likely(shelf, role, free, holds) if loosely else _named(shelf, role, free)
            if len(names) > 1:
                names = list(filter(holds, names[:MOST_FILES_OPENED])) or names
            if len(names) == 1:
                assigned[role] = names[0]
                free.remove(names[0])
                if loosely:
                    reading.guess(f"{shelf.path}: {names[0]} is taken to hold the {role}.")
            elif names and role != "fuels":
                assigned[role] = ""
                reading.fault(
                    f"{shelf.path}: {names[0]} and {names[1]} could each hold the {role}; "
                    f"say which in {CASE_FILE}, as in `{role}: {shelf.entry_for(names[0])}`"
                )
    _refuse_missing(
        shelf, [each for each in required if each in options.keys() - assigned], reading
    )
    reading.unused = free
    return {role: name for role, name in assigned.items() if name}


def _named(shelf: Shelf, role: str, free: list[str]) -> list[str]:
    """A name that has only the role's words goes before one that has others too."""
    words = _WORDS_OF_ROLE[role]
    mentioning = [name for name in free if shelf.words_of(name) & words]
    return [name for name in mentioning if shelf.words_of(name) <= words] or mentioning


def _likely(shelf: Shelf, role: str, free: list[str], holds: Callable[[str], bool]) -> list[str]:
    """Names that have a word of the role inside them; or else any whose header fits."""
    words = _WORDS_OF_ROLE[role]
    inside = [name for name in free if any(word in simplified(name) for word in words)]
    return inside or list(filter(holds, free[:MOST_FILES_OPENED]))


def _holds(shelf: Shelf, role: str, options: ReadOptions, name: str) -> bool:
    fields = FIELDS_OF_ROLE[role]
    with suppress(InputError):
        header = find_header_either_way(shelf.open(name, options), fields, options)
        columns = recognise(header.cells, fields, options.columns)
        named = {column.field.name for column in columns if column.field}
        return _TELLING_FIELD.get(role, role) in named and header.fields_named > (role == "units")
    return False


def _refuse_missing(shelf: Shelf, roles: list[str], reading: Reading) -> None:
    if not roles:
        return
    expected = " and ".join(f"{role}.csv" if shelf.kind == "file" else role for role in roles)
    message = (
        f"{shelf.path} has no {shelf.kind} for the {' or the '.join(roles)}. "
        f"Name {'it' if len(roles) == 1 else 'them'} {expected}, or say which in {CASE_FILE}, "
        "of which `uclab inspect --draft` writes a draft."
    )
    if shelf.names:
        message += f" It has: {some_of(shelf.names, MOST_NAMES_LISTED)}."
    if shelf.kind == "file":
        others = [(file, format_of_name(file)) for file in sorted(shelf.path.iterdir())]
        if known := [f"{file.name} is {what}" for file, what in others if what]:
            message += f" {some_of(known, most=2)}, which is not read: {WHAT_IS_READ}."
    reading.fault(message)
