"""Reads a case from a folder of tables or from a workbook."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from scenarios.case import Case, Restriction
from scenarios.components.thermal.unit import Unit
from scenarios.errors import InputError, notices, refuse
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.sheets import Sheet, read_sheet, read_sheets
from scenarios.files.tables.load import read_load
from scenarios.files.tables.restrictions import read_restrictions
from scenarios.files.tables.units import read_units

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".parquet")
MOST_UNUSED_SHOWN = 10

_HIDDEN_OR_LOCK_FILE = (".", "~$")
_OPTIONAL_ROLES = ("status",)
# The roles choose in this order, so that "unit status" is not taken for the units.
_WORDS_OF_ROLE = {
    "status": {"status", "outage", "outages", "restrictions"},
    "load": {"load", "loads", "demand", "demands"},
    "units": {
        "units",
        "unit",
        "generators",
        "generator",
        "gen",
        "gens",
        "plants",
        "plant",
        "thermal",
        "fleet",
    },
}


def read_tables(path: Path, options: ReadOptions) -> Case:
    """Read the units, the load and any restrictions, from a folder's files or a workbook's sheets.

    Raises:
        InputError: A table is missing or faulty. The faults of all tables are listed together.
    """
    if path.is_dir():
        return _read_folder(path, options)
    return _read_workbook(path, options)


def _read_folder(folder: Path, options: ReadOptions) -> Case:
    files = [file for file in sorted(folder.iterdir()) if _is_table(file)]
    if len(files) == 1 and files[0].suffix.lower().startswith(".xls"):
        return read_tables(files[0], options)
    names = _assign_roles(folder, "file", [file.name for file in files])
    sheets = {role: read_sheet(folder / name, options) for role, name in names.items()}
    return _build_case(folder.resolve().name, sheets, options)


def _is_table(file: Path) -> bool:
    return file.suffix.lower() in TABLE_ENDINGS and not file.name.startswith(_HIDDEN_OR_LOCK_FILE)


def _read_workbook(path: Path, options: ReadOptions) -> Case:
    found = read_sheets(path, options)
    if any(sheet.delimiter for sheet in found):
        raise InputError(
            f"{path} is a single table. "
            "Name the folder that holds the units and the load, a workbook, or a .json"
        )
    by_title = {sheet.title: sheet for sheet in found if sheet.rows}
    titles = _assign_roles(path, "sheet", list(by_title))
    sheets = {role: by_title[title] for role, title in titles.items()}
    return _build_case(path.stem, sheets, options)


def _assign_roles(path: Path, kind: Literal["file", "sheet"], names: list[str]) -> dict[str, str]:
    """For each role, the name of the file or sheet that holds it, going by the name's words.

    A name that has only the role's words goes before one that has others too.
    """
    words = {name: _words(Path(name).stem if kind == "file" else name) for name in names}
    unassigned = list(names)
    assigned = {}
    for role, role_words in _WORDS_OF_ROLE.items():
        mentioning = [name for name in unassigned if words[name] & role_words]
        exact = [name for name in mentioning if words[name] <= role_words]
        candidates = exact or mentioning
        if len(candidates) > 1:
            first, second, *_ = candidates
            raise InputError(
                f"{path}: {first} and {second} could each hold the {role}; remove or rename one"
            )
        if candidates:
            assigned[role] = candidates[0]
            unassigned.remove(assigned[role])
        elif role not in _OPTIONAL_ROLES:
            expected = f"{role}.csv" if kind == "file" else role
            present = f" It has: {', '.join(names)}" if names else ""
            raise InputError(f"{path} has no {kind} for the {role}; name it {expected}.{present}")

    unused = [name for name in unassigned if "readme" not in words[name]]
    if unused:
        notices.warning(
            f"{path}: not used: {', '.join(unused[:MOST_UNUSED_SHOWN])}. "
            "A case has units, load and, optionally, status."
        )
    return assigned


def _words(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+", name.casefold()))


def _build_case(name: str, sheets: dict[str, Sheet], options: ReadOptions) -> Case:
    faults: list[str] = []
    units: tuple[Unit, ...] = ()
    series: dict[str, Any] = {}
    restrictions: tuple[Restriction, ...] = ()
    with _errors_added_to(faults):
        units = read_units(sheets["units"], options, faults)
    with _errors_added_to(faults):
        series = read_load(sheets["load"], options, faults)
    if units and series and "status" in sheets:
        periods = len(series["demand"])
        with _errors_added_to(faults):
            restrictions = read_restrictions(sheets["status"], units, periods, options, faults)
    refuse(faults)
    return Case(name=name, units=units, restrictions=restrictions, **series)


@contextmanager
def _errors_added_to(faults: list[str]) -> Iterator[None]:
    """One table that cannot be read at all must not hide the faults of the next."""
    try:
        yield
    except InputError as error:
        faults.append(str(error))
