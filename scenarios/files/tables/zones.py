"""Finds the demand where no header names it: in one other column, or in one for each zone.

Nothing in the figures proves that columns are parts of one load. So they are added up only where
their headers say so too, and otherwise the user is offered their sum.
"""

import itertools
import re

import numpy as np

from scenarios.errors import some_of
from scenarios.files.fields import LOAD_FIELDS, simplified
from scenarios.files.tables.cells.measures import split_header
from scenarios.files.tables.columns.agreement import holds_only_words
from scenarios.files.tables.columns.headers import counts_from_0_or_1, field_named
from scenarios.files.tables.columns.recognition import Column, Grounds
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.columns.times import labels_a_period

TOTAL_TOLERANCE = 5e-3
"""A published total and its parts are rounded apart."""
NEARLY_THE_TOTAL = 0.1
"""A total may hold losses, or a small zone that has no column."""
ALIKE = 0.25
"""Two accounts of one load, such as with and without exports, stay this close."""
MOST_VERSIONS = 4
FEWEST_ROWS_TO_VARY = 3
MOST_OPTIONS_SHOWN = 4

_LOAD = re.compile(r"load|demand|consum")
_NOT_LOAD = re.compile(
    r"price|cost|lmp|temp|humid|wind|solar|^pv|pv$|hydro|renew|reserve|loss|import|export"
    r"|mvar|^q|weight|holiday|weekday|^week|^id$|^idx$|index|curtail|segment"
)
_ANOTHER_VERSION = re.compile(
    r"forecast|actual|scenario|^s[0-9]|profile|case|residual|^net|gross|^min|^max|min$|max$|peak"
    r"|mean|average|^avg|^low|^high|^base|p[159]0|^day|day$|^(?:mon|tue|wed|thu|fri|sat|sun)$"
    r"|winter|summer|spring|autumn|fall|(?:19|20)[0-9]{2}$|total"
)
"""Words of a column that is the same load at another time or by another account, and no part."""
_PLACE = re.compile(r"zone|region|area|bus|node|north|south|east|west|central|(?:^|mw|load)z[0-9]")
_CODE = re.compile(r"[A-Z][A-Z0-9_]{0,5}|[1-9][0-9]*")
"""Such as DE, NO1 or the number of a bus."""


def find_demand(table: Table) -> bool:
    """Take the columns that hold the demand. Return False if that is left to the user."""
    if _refuse_aliases_among_codes(table):
        return False
    if "demand" in table.columns:
        return True
    candidates = [column for column in table.unknown_columns() if _may_be_load(table, column)]
    called_load = [column for column in candidates if _LOAD.search(simplified(column.header))]
    columns = called_load or candidates
    if len(columns) == 1:
        table.take(columns[0], "demand", grounds=Grounds.VALUES)
        table.guess(f"the values under {columns[0].key!r} are taken as the demand")
    elif columns and (total := _total_among(table, columns)):
        table.take(total, "demand", grounds=Grounds.VALUES)
        table.guess(f"{total.key!r} is the sum of the other columns, and is taken as the demand")
    elif columns and not _are_zones(table, columns):
        refuse_several(table, columns, "and they may be zones or versions of one load")
        return False
    else:
        for column in columns:
            table.take(column, "demand", grounds=Grounds.VALUES)
    return True


def refuse_several(table: Table, columns: list[Column], why: str) -> None:
    table.doubted.update(column.position for column in columns)
    every = " ".join(column.option("demand") for column in columns[:MOST_OPTIONS_SHOWN])
    if len(columns) > MOST_OPTIONS_SHOWN:
        every += " and so on (a header may hold *)"
    headers = some_of([repr(column.key) for column in columns])
    kind = "rows" if table.sheet.transposed else "columns"
    table.fault(
        f"there are several {kind} of load, {headers}, {why}. "
        f"For their sum give {every}; for one of them, only its own"
    )


def nearly_the_total(loads: np.ndarray) -> int | None:
    """Which of three or more series is about the sum of the others, if one is."""
    if len(loads) > 2:
        for index, own in enumerate(loads):
            if np.allclose(own, loads.sum(axis=0) - own, rtol=NEARLY_THE_TOTAL):
                return index
    return None


def _refuse_aliases_among_codes(table: Table) -> bool:
    """Among DE and FR, PL may be a country; and after A, B and C, D may be no demand."""
    codes = [
        column
        for column in table.unknown_columns()
        if _CODE.fullmatch(column.header) and _may_be_load(table, column)
    ]
    aliases = [
        column
        for field in ("demand", "reserve", "losses")
        for column in table.columns_of(field)
        if column.grounds is Grounds.SHORT
    ]
    demand = table.columns.get("demand")
    follows_letters = {"A", "B", "C"} <= {column.header for column in codes}
    if not codes or not aliases or (demand and not (demand in aliases and follows_letters)):
        return False
    meanings = [f"{each.key!r} may be the {each.field.name}" for each in aliases if each.field]
    columns = sorted(codes + aliases, key=lambda column: column.position)
    refuse_several(table, columns, f"but {' and '.join(meanings)}")
    for column in aliases:
        table.take(column, None)
    return True


def _may_be_load(table: Table, column: Column) -> bool:
    if holds_only_words(table, column) or counts_from_0_or_1(table.cells(column)):
        return False
    return not _NOT_LOAD.search(simplified(column.header))


def _loads(table: Table, columns: list[Column]) -> np.ndarray:
    return np.nan_to_num([table.glance(column) for column in columns])


def _total_among(table: Table, columns: list[Column]) -> Column | None:
    loads = _loads(table, columns)
    for column, own in zip(columns, loads, strict=True):
        others = loads.sum(axis=0) - own
        is_called_so = "total" in simplified(column.header)
        may_be = is_called_so or (len(columns) > 2 and not _is_numbered(column))
        if may_be and np.allclose(own, others, rtol=TOTAL_TOLERANCE):
            return column
    return None


def _is_numbered(column: Column) -> bool:
    return split_header(column.header).name[-1:].isdigit()


def _are_zones(table: Table, columns: list[Column]) -> bool:
    if any(_seems_no_zone(table, column) for column in columns):
        return False
    names = [split_header(column.header).name for column in columns]
    loads = _loads(table, columns)
    total = nearly_the_total(loads)
    if total is not None and not _is_numbered(columns[total]):
        return False
    if table.sheet.transposed and "period" in table.columns:
        if field_named(table.columns["period"].header, LOAD_FIELDS) == "zone":
            return True
        if any(map(str.isdigit, names)):  # Numbered rows may as well be days.
            return False
    if all(_PLACE.search(simplified(name)) or re.fullmatch(r"[1-9]\d*", name) for name in names):
        return True
    may_be_zones = all(_CODE.fullmatch(name) or _LOAD.search(simplified(name)) for name in names)
    return may_be_zones and not _some_are_alike(loads)


def _some_are_alike(loads: np.ndarray) -> bool:
    """Among many zones, two are alike by chance, so only a few are held against each other."""
    if len(loads) > MOST_VERSIONS:
        return False
    return any(np.allclose(a, b, rtol=ALIKE) for a, b in itertools.combinations(loads, 2))


def _seems_no_zone(table: Table, column: Column) -> bool:
    values = table.glance(column)
    never_varies = len(values) >= FEWEST_ROWS_TO_VARY and values[0] and (values == values[0]).all()
    is_version = _ANOTHER_VERSION.search(simplified(column.header))
    return bool(is_version or never_varies or labels_a_period(column.header))
