"""Which field each cell of a header names, and on what grounds."""

import re
import shlex
from collections.abc import Mapping, Sequence
from enum import Enum
from functools import cache
from typing import Any, NamedTuple

from scenarios.columns import Field
from scenarios.files.fields import NO_DEFAULT, TECHNOLOGY, Fields, simplified
from scenarios.files.options import IGNORE, Target
from scenarios.files.tables.cells.measures import HeaderParts, header_readings, split_header
from scenarios.files.tables.cells.rows import as_name
from scenarios.files.tables.columns.words import likely_field

LONGEST_HEADER = 200
"""In characters."""
LONGEST_SHORT_ALIAS = 2
IGNORED = Field(IGNORE, "text", NO_DEFAULT, "")

_UNIT_INDEX = re.compile(r"(?<=.)_\{?i(?![a-z])")
"""Papers print the unit's index into a symbol: P_i,max and a_i."""
_POSITION = re.compile(r"#(?P<number>[1-9][0-9]{0,5})")


class Grounds(Enum):
    """Why a column is taken as a field. Each value is how `uclab inspect` says it."""

    STATED = "as you said"
    NAME = "by its name"
    SHORT = "by a short alias"
    WORDS = "by its words"
    FORMULA = "by the cost's formula"
    VALUES = "by its values"
    DEFAULT = "your default"


class Column(NamedTuple):
    """A column of a table, and what its header says."""

    position: int
    """Among the cells of a row, from 0."""
    header: str
    measure: str = ""
    field: Field | None = None
    """None if the header names none of our fields."""
    grounds: Grounds = Grounds.VALUES
    vouched_for: bool = False
    """Whether the user gave its measure too. That settles any doubt about its values."""

    @property
    def key(self) -> str:
        """What stands for it in an option."""
        return self.header or f"#{self.position + 1}"

    def option(self, field: str, measure: str = "") -> str:
        """The option that gives it this meaning, ready to paste into a shell."""
        target = f"{field} ({measure})" if measure else field
        return f"--column {shlex.quote(f'{self.key}={target}')}"


def recognise(cells: Sequence[Any], fields: Fields, mapping: Mapping[str, str]) -> list[Column]:
    """A column for each cell. The user's mapping goes before our own spellings."""
    headers = [as_name(cell)[:LONGEST_HEADER] for cell in cells]
    columns = [_by_spelling(position, header, fields) for position, header in enumerate(headers)]
    # Patterns come first, so that a key for one column overrides them.
    targets = targets_in(fields, mapping)
    for key in sorted(targets, key=lambda key: "*" not in key):
        field, measure = targets[key]
        for column in columns_meant(key, columns):
            columns[column.position] = column._replace(
                measure=measure or _measure_as(field, column.header),
                field=field,
                grounds=Grounds.STATED,
                vouched_for=bool(measure),
            )
    return columns


def targets_in(fields: Fields, mapping: Mapping[str, str]) -> dict[str, tuple[Field, str]]:
    """The field and the measure of each key that is about this kind of table."""
    targets = {}
    for key, text in mapping.items():
        name, measure = Target.of(text)
        field = IGNORED if name == IGNORE else _listed(fields).get(simplified(name))
        if simplified(name) == TECHNOLOGY and TECHNOLOGY in fields:
            field = fields[TECHNOLOGY]
        if field:
            targets[key] = field, measure
    return targets


def position_in(key: str) -> int | None:
    """From 0, for a key such as #2."""
    match = _POSITION.fullmatch(key)
    return int(match["number"]) - 1 if match else None


def columns_meant(key: str, columns: Sequence[Column]) -> list[Column]:
    """The columns that a user's key names. A looser match counts only if there is no closer one."""
    exact = [column for column in columns if column.header == key]
    if exact:
        return exact
    if position_in(key) is not None:
        return [column for column in columns if column.position == position_in(key)]
    if "*" in key:
        pattern = re.compile(".*".join(map(re.escape, re.split(r"\*+", key))), re.IGNORECASE)
        unnamed = [column for column in columns if column.grounds is not Grounds.NAME]
        return [column for column in unnamed if column.header and pattern.fullmatch(column.header)]
    spelling = simplified(key)
    if not spelling:
        return []
    whole = [column for column in columns if simplified(column.header) == spelling]
    return whole or [column for column in columns if spelling in _names_of(column.header)]


def _names_of(header: str) -> set[str]:
    return {simplified(reading.name) for reading in header_readings(header)}


def _by_spelling(position: int, header: str, fields: Fields) -> Column:
    readings = header_readings(header)
    for reading in readings:
        for name in (reading.name, _UNIT_INDEX.sub("", reading.name)):
            spelling = simplified(name)
            field = _listed(fields).get(spelling)
            if field and _suits(field, reading, header):
                is_short = len(spelling) <= LONGEST_SHORT_ALIAS and spelling not in ("on", "mw")
                grounds = Grounds.SHORT if is_short else Grounds.NAME
                return Column(position, header, reading.measure, field, grounds)
    for reading in readings:
        field = likely_field(reading.name, fields)
        if field and _suits(field, reading, header):
            return Column(position, header, reading.measure, field, Grounds.WORDS)
    return Column(position, header, split_header(header).measure)


def _suits(field: Field, reading: HeaderParts, header: str) -> bool:
    """A header's last word "min" can be minutes only for a time: p_nom_min is not p_nom."""
    is_last_word = reading.measure.casefold() == "min" and header.casefold().endswith("min")
    return not is_last_word or field.kind in ("h", "time")


def _measure_as(field: Field, header: str) -> str:
    reading = split_header(header)
    return reading.measure if _suits(field, reading, header) else ""


@cache
def _listed(fields: Fields) -> dict[str, Field]:
    listed: dict[str, Field] = {}
    for field in fields:
        if field.name == TECHNOLOGY:
            continue
        aliases = filter(None, fields.spellings(field).aliases.split(", "))
        listed |= dict.fromkeys(map(simplified, [field.name, *aliases]), field)
    return listed
