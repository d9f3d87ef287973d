"""Finds the demand where no header names it: in one other column, or in one for each zone."""

import re

import numpy as np

from scenarios.errors import some_of
from scenarios.files.fields import simplified
from scenarios.files.tables.columns.agreement import holds_only_words
from scenarios.files.tables.columns.headers import counts_from_0_or_1
from scenarios.files.tables.columns.recognition import Column, Grounds
from scenarios.files.tables.columns.table import Table

TOTAL_TOLERANCE = 5e-3
"""A published total and its parts are rounded apart."""
FEWEST_ROWS_TO_VARY = 3

_LOAD = re.compile(r"load|demand|consum")
_NOT_LOAD = re.compile(
    r"price|cost|lmp|temp|humid|wind|solar|^pv|pv$|hydro|renew|reserve|loss|import|export"
    r"|mvar|^q|weight|holiday|weekday|^week|^id$|index"
)
_ANOTHER_VERSION = re.compile(
    r"forecast|actual|scenario|^s[0-9]|profile|case|residual|^net|gross|^min|^max|min$|max$|peak"
    r"|mean|average|^avg|^low|^high|^base|p[159]0|^day|day$|^(?:mon|tue|wed|thu|fri|sat|sun)$"
    r"|winter|summer|spring|autumn|fall|^(?:19|20)[0-9]{2}$"
)
"""Words of a column that is the same load at another time or by another account, and no part."""


def find_demand(table: Table) -> bool:
    """Take the columns that hold the demand. Return False if that is left to the user."""
    candidates = [column for column in table.unknown_columns() if _may_be_load(table, column)]
    called_load = [column for column in candidates if _LOAD.search(simplified(column.header))]
    columns = called_load or candidates
    if not columns:
        return True
    if len(columns) == 1:
        table.take(columns[0], "demand", grounds=Grounds.VALUES)
        table.guess(f"the values under {columns[0].key!r} are taken as the demand")
        return True
    if total := _total_among(table, columns):
        table.take(total, "demand", grounds=Grounds.VALUES)
        table.guess(f"{total.key!r} is the sum of the other columns, and is taken as the demand")
        return True
    if any(_seems_no_zone(table, column) for column in columns):
        refuse_several(table, columns, "and they may be zones or versions of one load")
        return False
    for column in columns:
        table.take(column, "demand", grounds=Grounds.VALUES)
    return True


def refuse_several(table: Table, columns: list[Column], why: str) -> None:
    table.doubted.update(column.position for column in columns)
    every = " ".join(column.option("demand") for column in columns[:2])
    if len(columns) > 2:
        every += " and so on (a header may hold *)"
    headers = some_of([repr(column.key) for column in columns])
    table.fault(
        f"there are several columns of load, {headers}, {why}. "
        f"For their sum give {every}; for one of them, only its own"
    )


def _may_be_load(table: Table, column: Column) -> bool:
    if holds_only_words(table, column) or counts_from_0_or_1(table.cells(column)):
        return False
    return not _NOT_LOAD.search(simplified(column.header))


def _total_among(table: Table, columns: list[Column]) -> Column | None:
    values = np.nan_to_num([table.glance(column) for column in columns])
    for column, own in zip(columns, values, strict=True):
        others = values.sum(axis=0) - own
        is_called_so = "total" in simplified(column.header)
        if (len(columns) > 2 or is_called_so) and np.allclose(own, others, rtol=TOTAL_TOLERANCE):
            return column
    return None


def _seems_no_zone(table: Table, column: Column) -> bool:
    name = simplified(column.header)
    values = table.glance(column)
    never_varies = len(values) >= FEWEST_ROWS_TO_VARY and values[0] and (values == values[0]).all()
    return bool(_ANOTHER_VERSION.search(name) or "total" in name or never_varies)
