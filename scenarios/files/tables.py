"""Reads a case from a folder of tables or from a workbook."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from scenarios.case import Case
from scenarios.errors import InputError, notices, refuse
from scenarios.files.options import ReadOptions
from scenarios.files.series import read_load
from scenarios.files.sheets import Sheet, read_sheet, read_sheets
from scenarios.files.units import read_restrictions, read_units

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".parquet")
_WORDS = {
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
Item = TypeVar("Item")


def read_tables(path: Path, options: ReadOptions) -> Case:
    if path.is_dir():
        files = [
            f
            for f in sorted(path.iterdir())
            if f.suffix.lower() in TABLE_ENDINGS and not f.name.startswith((".", "~$"))
        ]
        if len(files) == 1 and files[0].suffix.lower().startswith(".xls"):
            return read_tables(files[0], options)
        chosen = _by_role(path, "file", {file.name: file for file in files})
        sheets = {role: read_sheet(file, options) for role, file in chosen.items()}
    else:
        found = read_sheets(path, options)
        if found and found[0].delimiter:
            raise InputError(
                f"{path} is a single table. Name the folder that holds the units and the load, a workbook, or a .json"
            )
        sheets = _by_role(path, "sheet", {sheet.title: sheet for sheet in found if sheet.rows})
    return _case(path.resolve().name if path.is_dir() else path.stem, sheets, options)


def _by_role(path: Path, kind: str, items: dict[str, Item]) -> dict[str, Item]:
    """Which file or sheet holds what, by the words of its name. A name of that word alone goes first."""
    words = {
        name: set(re.findall(r"[a-z]+", (Path(name).stem if kind == "file" else name).casefold()))
        for name in items
    }
    chosen: dict[str, str] = {}
    for role, known in _WORDS.items():
        near = [name for name in items if words[name] & known and name not in chosen.values()]
        near = [name for name in near if words[name] <= known] or near
        if len(near) > 1:
            raise InputError(
                f"{path}: {near[0]} and {near[1]} could each hold the {role}; remove or rename one"
            )
        if near:
            chosen[role] = near[0]
        elif role != "status":
            there = f" It has: {', '.join(items)}" if items else ""
            raise InputError(
                f"{path} has no {kind} for the {role}; name it {role}{'.csv' * (kind == 'file')}.{there}"
            )
    if unused := [
        name for name in items if name not in chosen.values() and "readme" not in words[name]
    ]:
        notices.warning(
            f"{path}: not used: {', '.join(unused[:10])}. A case has units, load and, optionally, status."
        )
    return {role: items[name] for role, name in chosen.items()}


def _case(name: str, sheets: dict[str, Sheet], options: ReadOptions) -> Case:
    faults: list[str] = []

    def attempt(read: Callable[..., Any], role: str, *known: Any) -> Any:
        """One table that cannot be read at all must not hide the faults of the next."""
        try:
            return read(sheets[role], *known, options, faults)
        except InputError as error:
            faults.append(str(error))
            return ()

    units, series = attempt(read_units, "units"), attempt(read_load, "load")
    restrictions = (
        attempt(read_restrictions, "status", units, len(series["demand"]))
        if units and series and "status" in sheets
        else ()
    )
    refuse(faults)
    return Case(name=name, units=units, restrictions=restrictions, **series)
