"""Which format a path means. A new format gets a branch in each of the two functions here."""

from pathlib import Path

from scenarios.case import Case
from scenarios.errors import InputError
from scenarios.files.foreign import format_of_name, not_read
from scenarios.files.options import ReadOptions
from scenarios.files.pglib import read_pglib, write_pglib
from scenarios.files.tables import TABLE_ENDINGS, CaseTables, write_tables

JSON_ENDINGS = (".json", ".gz")


def open_file(path: Path, options: ReadOptions) -> Case | CaseTables:
    """The case in a file that leaves nothing to guess; or else its tables, yet to be read.

    The path must exist, and its name shows the format.

    Raises:
        InputError: It does not hold a sound case in that format.
    """
    if path.is_dir():
        return CaseTables(path, options)
    if other_format := format_of_name(path):
        raise not_read(path, other_format)
    return read_pglib(path) if _is_json(path) else CaseTables(path, options)


def write_case(case: Case, path: Path, segments: int) -> list[str]:
    """Write a case in the format that the path's name shows. Nothing is overwritten.

    Args:
        case: The case to write.
        path: A JSON file, or else a folder for tables.
        segments: How many chords replace a smooth cost curve, in a format that has no such curves.

    Returns:
        A line for each thing that the format could not hold.

    Raises:
        InputError: The path names a single table, is taken already, or cannot be written.
    """
    if path.suffix.lower() in TABLE_ENDINGS:
        raise InputError(f"cannot export to {path}: name a folder for tables, or a .json file")
    if path.is_file() or (path.is_dir() and any(path.iterdir())):
        raise InputError(f"{path} exists already; choose a new name, or remove it first")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if _is_json(path):
            left_out = [f"{component.kind}: left out" for component in case.components]
            return write_pglib(case, path, segments) + left_out
        return write_tables(case, path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _is_json(path: Path) -> bool:
    return path.name.lower().endswith(JSON_ENDINGS)
