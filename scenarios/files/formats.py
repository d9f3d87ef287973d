"""Which format a path means. A new format gets a branch in each of the functions here."""

from pathlib import Path
from typing import Literal, get_args

from scenarios.case import Case
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.storage import Storage
from scenarios.errors import InputError, suggest
from scenarios.files.foreign import format_of_name, not_read
from scenarios.files.json_file import read_json
from scenarios.files.matpower import is_matpower_file, read_matpower
from scenarios.files.options import ReadOptions
from scenarios.files.pglib import read_pglib, write_pglib
from scenarios.files.pypsa_networks import NETCDF_ENDINGS, is_pypsa_folder, read_pypsa
from scenarios.files.rts_gmlc import is_rts_folder, read_rts
from scenarios.files.tables import TABLE_ENDINGS, CaseTables, write_tables
from scenarios.files.ucjl import is_solution, is_ucjl, read_ucjl, write_ucjl

JsonFormat = Literal["pglib", "ucjl"]

JSON_ENDINGS = (".json", ".gz")


def open_file(path: Path, options: ReadOptions) -> Case | CaseTables:
    """The case in a file that leaves nothing to guess; or else its tables, yet to be read.

    The path must exist. Its name shows the format, or else what it holds.

    Raises:
        InputError: It does not hold a sound case in that format.
    """
    if path.is_dir():
        if is_rts_folder(path):
            return read_rts(path)
        return read_pypsa(path) if is_pypsa_folder(path) else CaseTables(path, options)
    if is_matpower_file(path):
        return read_matpower(path, options.load, options)
    if path.suffix.lower() in NETCDF_ENDINGS:
        return read_pypsa(path)
    if other_format := format_of_name(path):
        raise not_read(path, other_format)
    if not _is_json(path):
        return CaseTables(path, options)
    content = read_json(path)
    if is_ucjl(content):
        return read_ucjl(path, content)
    if is_solution(content):
        raise InputError(
            f"{path} is a solution, and no case; to price it, run: uclab check CASE {path}"
        )
    return read_pglib(path, content)


def write_case(
    case: Case, path: Path, segments: int, json_format: JsonFormat | None = None
) -> list[str]:
    """Write a case in the format that the path's name shows. Nothing is overwritten.

    Args:
        case: The case to write.
        path: A JSON file, or else a folder for tables.
        segments: How many chords replace a smooth cost curve, in a format that has no such curves.
        json_format: By default pglib-uc's, unless the case has further components.

    Returns:
        A line for each thing that the format could not hold.

    Raises:
        InputError: The path names a single table, is taken already, or cannot be written.
    """
    _require_target(path, json_format)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if not _is_json(path):
            return write_tables(case, path)
        left_out = ["the units' technology: left out"] if _has_technologies(case) else []
        if json_format == "ucjl" or (json_format is None and case.components):
            return write_ucjl(case, path, segments) + left_out
        left_out += [f"{component.kind}: left out" for component in case.components]
        return write_pglib(case, path, segments) + left_out
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _has_technologies(case: Case) -> bool:
    holders = (case, case.component(ProfiledUnits), case.component(Storage))
    return any(unit.technology for holder in holders if holder for unit in holder.units)


def _require_target(path: Path, json_format: JsonFormat | None) -> None:
    if json_format not in (None, *get_args(JsonFormat)):
        hint = suggest(json_format, get_args(JsonFormat))
        raise InputError(f"there is no format {json_format!r}. {hint}")
    if json_format and not _is_json(path):
        raise InputError(f"cannot export to {path} as {json_format}: name a .json or .json.gz file")
    if path.suffix.lower() in (*TABLE_ENDINGS, *NETCDF_ENDINGS) or is_matpower_file(path):
        raise InputError(f"cannot export to {path}: name a folder for tables, or a .json file")
    if path.is_file() or (path.is_dir() and any(path.iterdir())):
        raise InputError(f"{path} exists already; choose a new name, or remove it first")


def _is_json(path: Path) -> bool:
    return path.name.lower().endswith(JSON_ENDINGS)
