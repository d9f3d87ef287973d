"""From a name or a path to a case, and back to files."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import get_args

from scenarios.builtin import BUILTIN_CASES, builtin_case
from scenarios.case import Case
from scenarios.errors import InputError, notices, suggest
from scenarios.files.fields import PROFILE_FIELDS, SCHEDULE_FIELDS, STATUS_FIELDS, UNIT_FIELDS
from scenarios.files.formats import read_case, write_case
from scenarios.files.options import IGNORE, CostOrder, Decimal, ReadOptions

EXPORT_SEGMENTS = 8


def load_case(
    source: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    cost_order: CostOrder | None = None,
    decimal: Decimal | None = None,
    encoding: str | None = None,
) -> Case:
    """Read a built-in case, a pglib-uc JSON file, a workbook or a folder of tables.

    The options settle what tables leave open. What is assumed is logged to the logger `uclab`.

    Args:
        source: A built-in name such as "kazarlis-10", or a path. A string that is both means the
            built-in case.
        columns: For a header, the field that it means, or "ignore".
        cost_order: Whether the column `a` is the constant ("constant-first") or the quadratic
            coefficient ("quadratic-first").
        decimal: Whether numbers such as 1.100 are written with a decimal "point" or "comma".
        encoding: The code page of text files that are not in Unicode, such as "cp1252".

    Returns:
        The checked case.

    Raises:
        InputError: The source does not exist, cannot be read, is ambiguous or holds unsound data,
            or an option is unknown. The message names the place and the fix.
    """
    options = ReadOptions(
        columns=columns or {}, cost_order=cost_order, decimal=decimal, encoding=encoding
    )
    _check(options)
    path = Path(source)
    builtin = builtin_case(source) if isinstance(source, str) else None
    if builtin is not None:
        if path.exists():
            notices.warning(
                f"{source} is taken as the built-in case. "
                f"For the one in this folder, write ./{source}."
            )
        return builtin
    _require_existing(source)
    return read_case(path, options)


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


def _check(options: ReadOptions) -> None:
    fields = (*UNIT_FIELDS, *PROFILE_FIELDS, *STATUS_FIELDS, *SCHEDULE_FIELDS)
    meanings = [IGNORE, *(field.name for field in fields)]
    for header, meaning in options.columns.items():
        _require_one_of(f"the column {header!r}", meaning, meanings)
    _require_one_of("cost_order", options.cost_order, get_args(CostOrder))
    _require_one_of("decimal", options.decimal, get_args(Decimal))


def _require_one_of(what: str, value: str | None, valid: Sequence[str]) -> None:
    if value is not None and value not in valid:
        raise InputError(f"{what} cannot be {value!r}. {suggest(value, valid)}")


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
    lost = write_case(case, Path(target), segments)
    # Neither format has a place for a further component.
    return lost + [f"{component.kind}: left out" for component in case.components]
