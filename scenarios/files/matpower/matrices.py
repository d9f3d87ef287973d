"""A case file's matrices, with MATPOWER's own names for their columns."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from scenarios.errors import InputError, notices, some_of
from scenarios.files.matpower.syntax import SAVE_AS_DATA, number_in, read_fields, text_in

_COST_COLUMNS = ("MODEL", "STARTUP", "SHUTDOWN", "NCOST")
_COLUMNS: dict[str, Sequence[str]] = {
    "baseMVA": ("baseMVA",),
    "bus": ("BUS_I", "BUS_TYPE", "PD", "QD", "GS", "BS", "BUS_AREA", "VM", "VA", "BASE_KV", "ZONE"),
    "gen": (
        *("GEN_BUS", "PG", "QG", "QMAX", "QMIN", "VG", "MBASE", "GEN_STATUS", "PMAX", "PMIN"),
        *("PC1", "PC2", "QC1MIN", "QC1MAX", "QC2MIN", "QC2MAX", "RAMP_AGC", "RAMP_10", "RAMP_30"),
    ),
    "branch": (
        *("F_BUS", "T_BUS", "BR_R", "BR_X", "BR_B", "RATE_A", "RATE_B", "RATE_C"),
        *("TAP", "SHIFT", "BR_STATUS", "ANGMIN", "ANGMAX"),
    ),
    "dcline": (
        *("F_BUS", "T_BUS", "BR_STATUS", "PF", "PT", "QF", "QT", "VF", "VT", "PMIN", "PMAX"),
        *("QMINF", "QMAXF", "QMINT", "QMAXT", "LOSS0", "LOSS1"),
    ),
    "gencost": _COST_COLUMNS,
    "dclinecost": _COST_COLUMNS,
}


class Row(NamedTuple):
    """One row of a matrix."""

    path: Path
    matrix: str
    number: int
    """Counted from 1."""
    line: int
    values: list[float]

    def fault(self, message: str) -> InputError:
        return InputError(
            f"{self.path}, line {self.line} (row {self.number} of {self.matrix}): {message}"
        )

    def value(self, column: str, if_absent: float | None = None) -> float:
        """A finite number."""
        value = self.limit(column, if_absent)
        if math.isinf(value):
            raise self.fault(f"{column} is infinite; give a finite number")
        return value

    def limit(self, column: str, if_absent: float | None = None) -> float:
        """A number that may be infinite."""
        position = _COLUMNS[self.matrix].index(column)
        if position >= len(self.values):
            if if_absent is None:
                raise self.fault(f"the row ends before {column}, column {position + 1}; add it")
            return if_absent
        if math.isnan(self.values[position]):
            raise self.fault(f"{column} is NaN; give a number")
        return self.values[position]

    def whole(self, column: str) -> int:
        value = self.value(column)
        if not value.is_integer():
            raise self.fault(f"{column} is {value:g}; give a whole number")
        return int(value)

    @property
    def further_values(self) -> list[float]:
        """Those after the columns that have names."""
        return self.values[len(_COLUMNS[self.matrix]) :]


class CaseFile:
    """Hands out the file's fields, and remembers which nobody has asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._fields = {name: each for name, each in read_fields(path).items() if each.rows}
        self._asked: set[str] = set()

    def __contains__(self, field: str) -> bool:
        return field in self._fields

    @property
    def unused(self) -> list[str]:
        return [field for field in self._fields if field not in self._asked]

    def say(self, sentence: str) -> None:
        notices.warning(f"{self.path}: {sentence}.")

    def say_left_out(self, why: str, names: Sequence[str]) -> None:
        if names:
            self.say(f"left out, {why}: {some_of(names)}")

    def texts(self, field: str) -> list[str]:
        """The first cell of each row; none if there is no such field."""
        self._asked.add(field)
        return [text_in(row[0]) for row in self._fields[field].rows] if field in self else []

    def names(self, matrix: str, defaults: list[str]) -> list[str]:
        """The file's own names for the matrix's rows, if they tell the rows apart."""
        field = f"{matrix}_name"
        names = self.texts(field)
        if len(names) == len(set(names)) == len(defaults) and all(names):
            return names
        if names:
            self.say(f"{field} is not used, since it lacks a name of its own for each row")
        return _made_distinct(defaults)

    def rows(self, matrix: str) -> list[Row]:
        """None if there is no such field."""
        self._asked.add(matrix)
        if matrix not in self:
            return []
        literal = self._fields[matrix]
        rows = []
        for number, (cells, line) in enumerate(zip(literal.rows, literal.lines, strict=True), 1):
            row = Row(self.path, matrix, number, line, [])
            for cell in cells:
                value = number_in(cell)
                if value is None:
                    raise row.fault(f"{cell[:20]!r} is not a plain number. {SAVE_AS_DATA}")
                row.values.append(value)
            # A lost cell would move all later ones. Rows of costs state their own length.
            width = len(literal.rows[0])
            if len(cells) != width and _COLUMNS[matrix] is not _COST_COLUMNS:
                raise row.fault(f"it has {len(cells)} values, and row 1 has {width}; correct one")
            rows.append(row)
        return rows


def _made_distinct(names: list[str]) -> list[str]:
    """Parallel branches become 1-2, 1-2#2 and so on."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return distinct
