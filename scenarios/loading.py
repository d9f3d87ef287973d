"""From a name or a path to a case, and back to files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import get_args

from scenarios.builtin import BUILTIN_CASES, builtin_case
from scenarios.case import Case
from scenarios.errors import InputError, notices, suggest
from scenarios.files.fields import PROFILE_FIELDS, SCHEDULE_FIELDS, STATUS_FIELDS, UNIT_FIELDS
from scenarios.files.options import CostOrder, Decimal, ReadOptions
from scenarios.files.pglib import read_pglib
from scenarios.files.pglib_writer import write_pglib
from scenarios.files.table import IGNORE
from scenarios.files.tables import TABLE_ENDINGS, read_tables
from scenarios.files.tables_writer import write_tables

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

    The options settle what tables leave open: which field a header means, whether `a` is the constant or the quadratic
    coefficient, whether 1.100 has a decimal point, and a legacy code page.
    """
    options = ReadOptions(
        columns=columns or {}, cost_order=cost_order, decimal=decimal, encoding=encoding
    )
    _check(options)
    path = Path(source)
    if isinstance(source, str) and (case := builtin_case(source)):
        if path.exists():
            notices.warning(
                f"{source} is taken as the built-in case. For the one in this folder, write ./{source}."
            )
        return case
    if not os.path.exists(path):  # noqa: PTH110 - unlike Path.exists, it takes any text
        near = (
            [*BUILTIN_CASES, *map(str, path.parent.glob("*"))]
            if os.path.isdir(path.parent)
            else BUILTIN_CASES
        )  # noqa: PTH112
        raise InputError(
            f"no built-in case, file or folder is named {str(source)!r}. {suggest(source, near)}"
        )
    return read_pglib(path) if _is_json(path) and not path.is_dir() else read_tables(path, options)


def _is_json(path: Path) -> bool:
    return path.name.lower().endswith((".json", ".gz"))


def _check(options: ReadOptions) -> None:
    fields = [
        IGNORE,
        *(
            field.name
            for field in (*UNIT_FIELDS, *PROFILE_FIELDS, *STATUS_FIELDS, *SCHEDULE_FIELDS)
        ),
    ]
    asked: list[tuple[str, str | None, list[str]]] = [
        (f"the column {header!r}", field, fields) for header, field in options.columns.items()
    ]
    asked += [
        ("cost_order", options.cost_order, list(get_args(CostOrder))),
        ("decimal", options.decimal, list(get_args(Decimal))),
    ]
    for what, value, valid in asked:
        if value is not None and value not in valid:
            raise InputError(f"{what} cannot be {value!r}. {suggest(value, valid)}")


def export_case(
    case: Case, target: str | os.PathLike[str], *, segments: int = EXPORT_SEGMENTS
) -> list[str]:
    """Write pglib-uc JSON if the name ends in .json or .json.gz, else a folder of tables. Nothing is overwritten.

    Return what the format could not hold. In JSON a smooth cost curve becomes that many `segments`.
    """
    path = Path(target)
    if path.suffix.lower() in TABLE_ENDINGS:
        raise InputError(f"cannot export to {path}: name a folder for tables, or a .json file")
    if path.is_file() or (path.is_dir() and any(path.iterdir())):
        raise InputError(f"{path} exists already; choose a new name, or remove it first")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        return write_pglib(case, path, segments) if _is_json(path) else write_tables(case, path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
