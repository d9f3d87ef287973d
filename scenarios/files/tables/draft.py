"""Writes a case.yaml that says how the tables were just read, for the user to check and correct.

It settles no doubt: a column that was refused is written as a comment.
"""

import json
import os
import re
from collections import Counter
from pathlib import Path

from scenarios.errors import InputError
from scenarios.files.fields import FIELDS_OF_ANY_ROLE
from scenarios.files.options import IGNORE
from scenarios.files.tables.account import delimiter_name, sample_of
from scenarios.files.tables.cells.delimiters import SPACES
from scenarios.files.tables.columns.claims import may_matter
from scenarios.files.tables.columns.recognition import IGNORED, Column, Grounds
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.reader import CaseTables
from scenarios.files.yaml_file import parse_value

OPENING = """\
# How uclab reads these tables. Check it, and correct what is wrong.
# A column is HEADER: FIELD, or HEADER: FIELD (MEASURE), or HEADER: ignore.
# Measures include MW, kW, %, share, MW/min, min, $/MWh, Btu/kWh and $/GJ.
"""
_PLAIN = re.compile(r"[^\W\d][\w ()/$%.²-]*(?<! )|\.\.?/[\w./-]+")
"""Text that YAML takes without quotation marks."""


def write_draft(tables: CaseTables, target: Path) -> None:
    """After `tables.read()`. Nothing is overwritten.

    Raises:
        InputError: The target exists, or cannot be written.
    """
    text = draft_of(tables, target.parent)
    try:
        with target.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{target} exists already; edit it, or give --draft-to FILE") from None
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}; give --draft-to FILE") from None


def draft_of(tables: CaseTables, folder: Path) -> str:
    """The text, with paths from that folder."""
    description = tables.description
    step = tables.given.step or description.step
    lines = [f"name: {_scalar(tables.name)}"]
    lines.append(f"step: {_scalar(step)}" if step else "# step: 30min  # An hour, unless stated.")
    for key in ("reserve", "reserve_rule", "fuel_prices", "start", "flow_cutoffs", "shed_price"):
        value = getattr(description, key)
        if value or (key == "shed_price" and value is not None):
            lines.append(f"{key}: {_scalar(value)}")
    for role in FIELDS_OF_ANY_ROLE:
        lines += _role_lines(tables, role, folder)
    return OPENING + "\n".join(lines) + "\n"


def _role_lines(tables: CaseTables, role: str, folder: Path) -> list[str]:
    if role not in tables.locations:
        if role in tables.required_roles:
            return [f"# {role}: FILE  # One of: {', '.join(tables.reading.unused)}"]
        return [] if tables.description.entry(role).wanted else [f"{role}: false"]

    file, sheet = tables.locations[role]
    path = Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    keys: dict[str, object] = {"file": path, "sheet": sheet}
    table = tables.reading.tables.get(role)
    options = tables.options[role]
    keys["delimiter"] = options.delimiter
    if table and table.sheet.delimiter not in (None, *SPACES):
        keys["delimiter"] = delimiter_name(table.sheet.delimiter or "")
    for key in ("decimal", "encoding", "cost_order", "empty", "defaults", "keep", "drop"):
        keys[key] = getattr(options, key)
    lines = [f"  {key}: {_scalar(value)}" for key, value in keys.items() if value]
    if table and (columns := _column_lines(table)):
        lines += ["  columns:", *(f"    {line}" for line in columns)]
    return [f"{role}:", *lines]


def _column_lines(table: Table) -> list[str]:
    # Reshaped columns are no longer the file's, and profiles need no word, so only the user's hold.
    if table.reshaped or "series" in table.fields:
        stated = [column for column in table.all_columns if column.grounds is Grounds.STATED]
        return [_line(table, column, column.key) for column in stated]
    repeats = Counter(column.header for column in table.all_columns)
    return [
        _line(
            table, column, column.key if repeats[column.header] == 1 else f"#{column.position + 1}"
        )
        for column in table.all_columns
        if column.grounds is not Grounds.DEFAULT and any(table.cells(column))
    ]


def _line(table: Table, column: Column, key: str) -> str:
    sample = sample_of(table, column)
    field = column.field
    if column.position in table.doubted or (field is None and table.reading.fault_count):
        meaning = f"{field.name} (MEASURE)" if field else "FIELD"
        state = "In doubt" if column.position in table.doubted else "Not used"
        return f"# {_scalar(key)}: {meaning}  # {state}: {sample}"
    if field is None or field is IGNORED:
        caution = "May matter: " if field is None and may_matter(column) else ""
        return f"{_scalar(key)}: {IGNORE}  # {caution}{sample}"
    meaning = f"{field.name} ({column.measure})" if column.vouched_for else field.name
    caution = "Guessed: " if column.grounds not in (Grounds.STATED, Grounds.NAME) else ""
    measure = " ".join((column.measure or field.measure).split())
    in_measure = f", in {measure}" if measure and not column.vouched_for else ""
    return f"{_scalar(key)}: {_scalar(meaning)}  # {caution}{sample}{in_measure}"


def _scalar(value: object) -> str:
    """JSON is YAML too, but plain text is easier to edit."""
    if isinstance(value, str) and _PLAIN.fullmatch(value) and parse_value(value) == value:
        return value
    return json.dumps(value, ensure_ascii=False)
