"""From a name or a path to a case, and back to files."""

import os
from collections.abc import Mapping
from pathlib import Path

from scenarios.builtin import BUILTIN_CASES, builtin_case, means_builtin
from scenarios.case import Case
from scenarios.errors import InputError, notices, refuse, suggest
from scenarios.files.formats import open_file, write_case
from scenarios.files.options import CostOrder, Decimal, ReadOptions
from scenarios.files.tables import CaseTables

EXPORT_SEGMENTS = 8


def load_case(
    source: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    cost_order: CostOrder | None = None,
    decimal: Decimal | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    step: str | None = None,
) -> Case:
    """Read a built-in case, a pglib-uc JSON file, a workbook, a folder of tables or a case.yaml.

    The options settle what tables leave open, and go before those of a case.yaml. What is guessed
    is logged to the logger `uclab`.

    Args:
        source: A built-in name such as "kazarlis-10", or a path. A string that is both means the
            built-in case.
        columns: For a header, the field that it means, perhaps with its measure, as in
            "pmin (share)"; or "ignore". A key may also be a position, such as "#2".
        cost_order: Whether the column `a` is the constant ("constant-first") or the quadratic
            coefficient ("quadratic-first").
        decimal: Whether numbers such as 1.100 are written with a decimal "point" or "comma".
        encoding: The code page of text files that are not in Unicode, such as "cp1252".
        delimiter: What stands between the cells of text files, such as ";" or "tab".
        step: The length of a period, such as "30min". By default it must be an hour.

    Returns:
        The checked case.

    Raises:
        InputError: The source does not exist, cannot be read, is ambiguous or holds unsound data,
            or an option is unknown. The message names the place and the fix.
    """
    options = ReadOptions(
        columns=columns or {},
        cost_order=cost_order,
        decimal=decimal,
        encoding=encoding,
        delimiter=delimiter,
        step=step,
    )
    return read_case(source, options)


def read_case(source: str | os.PathLike[str], options: ReadOptions) -> Case:
    """`load_case`, with its options in one."""
    opened = open_case(source, options)
    return opened.checked_case() if isinstance(opened, CaseTables) else opened


def open_case(source: str | os.PathLike[str], options: ReadOptions) -> Case | CaseTables:
    """A case that leaves nothing to guess; or else its tables, which are yet to be read."""
    refuse(list(options.faults()))
    opened = _open(source, options)
    if isinstance(opened, Case) and options.period_hours != opened.period_hours and options.step:
        raise InputError(f"{source} has a step of its own; give a step only for tables")
    return opened


def _open(source: str | os.PathLike[str], options: ReadOptions) -> Case | CaseTables:
    path = Path(source)
    builtin = (
        builtin_case(source) if isinstance(source, str) and means_builtin(source, path) else None
    )
    if builtin is not None:
        if path.exists():
            notices.warning(
                f"{source} is taken as the built-in case. "
                f"For the one in this folder, write ./{source}."
            )
        return builtin
    _require_existing(source)
    return open_file(path, options)


def _require_existing(source: str | os.PathLike[str]) -> None:
    # Unlike the methods of Path, the functions of os.path take any text, however long.
    path = Path(source)
    if os.path.exists(path):  # noqa: PTH110
        return
    known = list(BUILTIN_CASES)
    if os.path.isdir(path.parent):  # noqa: PTH112
        known += map(str, path.parent.glob("*"))
    raise InputError(
        f"no built-in case, file or folder is named {str(source)!r}. {suggest(source, known)}"
    )


def export_case(
    case: Case, target: str | os.PathLike[str], *, segments: int = EXPORT_SEGMENTS
) -> list[str]:
    """Write a case as pglib-uc JSON or as a folder of CSV tables. Nothing is overwritten.

    Args:
        case: The case to write.
        target: A name that ends in .json or .json.gz, or else a new or empty folder.
        segments: The number of chords that a smooth cost curve becomes in JSON.

    Returns:
        A line for each thing that the format could not hold; none if nothing was lost.

    Raises:
        InputError: The target exists already, names a single table, or cannot be written.
    """
    return write_case(case, Path(target), segments)
