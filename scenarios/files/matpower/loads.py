"""From a load table to each bus's load: for the whole system, or by bus or area."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scenarios.errors import InputError, some_of
from scenarios.files.matpower.buses import Buses, BusRow
from scenarios.files.options import IGNORE, ReadOptions
from scenarios.files.tables.cells.measures import split_header
from scenarios.files.tables.cells.sheets import read_sheet
from scenarios.files.tables.columns.claims import check_columns
from scenarios.files.tables.columns.periods import period_positions
from scenarios.files.tables.columns.recognition import Column
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.load import read_load, read_series
from scenarios.files.tables.load_layouts import load_table
from scenarios.files.tables.reading import Reading
from scenarios.limits import require_grid_size

_NUMBERED = re.compile(r"(?:(?P<kind>bus|area)[ _-]?)?(?P<number>[0-9]{1,15})", re.IGNORECASE)


class Loads(NamedTuple):
    by_bus: np.ndarray
    """For each bus in service, and each period."""
    series: dict[str, np.ndarray]
    """The table's series other than the demand, as arguments of `Case`."""


class _Place(NamedTuple):
    """The buses that share one column."""

    column: Column
    buses: list[BusRow]
    is_one_bus: bool


def own_loads(buses: Buses) -> Loads:
    return Loads(np.array([[bus.load] for bus in buses.in_service]), {})


def table_loads(path: Path, options: ReadOptions, buses: Buses, pmax: np.ndarray) -> Loads:
    """`pmax` has the units' maxima, to hold a system's load against."""
    sheet = read_sheet(path, options)
    reading = Reading()
    table = load_table(sheet, options, reading)
    if places := _places(table, buses):
        return _by_places(table, places, buses)

    reading = Reading()
    series = read_load(sheet, options, reading, pmax)
    reading.conclude()
    demand = series.pop("demand")
    require_grid_size(path, len(buses.in_service), 0, len(demand))
    return Loads(np.outer(_shares(buses.in_service, f"{path}: the case"), demand), series)


def _shares(buses: list[BusRow], whose: str) -> np.ndarray:
    loads = np.array([bus.load for bus in buses])
    if loads.sum() <= 0:
        raise InputError(
            f"{whose} has no PD above 0 in all, by which to share out the load; "
            "give a column for each bus, headed as in 'bus 1'"
        )
    return loads / loads.sum()


def _places(table: Table, buses: Buses) -> list[_Place]:
    """None if no header names a bus or an area."""
    areas: dict[int, list[BusRow]] = {}
    for bus in buses.in_service:
        areas.setdefault(bus.area, []).append(bus)
    known = {"bus": {bus.number: [bus] for bus in buses.in_service}, "area": areas}
    by_name = {bus.name.casefold(): bus for bus in buses.in_service}

    places = []
    numbered = []
    for column in table.unknown_columns():
        header = " ".join(split_header(column.header).name.split())
        if match := _NUMBERED.fullmatch(header):
            numbered.append((column, (match["kind"] or "").lower(), int(match["number"])))
        elif header.casefold() in by_name:
            places.append(_Place(column, [by_name[header.casefold()]], is_one_bus=True))

    bare = {number for _, kind, number in numbered if not kind}
    fitting = [kind for kind in known if bare <= known[kind].keys()]
    if bare and len(fitting) != 1:
        problem = "may be buses or areas" if fitting else "are neither all buses nor all areas"
        raise InputError(
            f"{table.sheet.source}: the headers {some_of([str(each) for each in sorted(bare)])} "
            f"{problem} of the case; write them as in 'bus {min(bare)}' or 'area {min(bare)}'"
        )
    for column, stated_kind, number in numbered:
        kind = stated_kind or fitting[0]
        if number not in known[kind]:
            raise InputError(
                f"{table.sheet.source}, column {column.key}: the case has no {kind} {number} in "
                f"service; correct the header, or give {column.option(IGNORE)}"
            )
        places.append(_Place(column, known[kind][number], is_one_bus=kind == "bus"))
    return places


def _by_places(table: Table, places: list[_Place], buses: Buses) -> Loads:
    source = table.sheet.source
    for column in table.columns_of("demand"):
        raise InputError(
            f"{source}: {column.key!r} is taken as the whole demand, but other columns are buses "
            f"or areas. Keep one of the two kinds, as with {column.option(IGNORE)}"
        )
    columns = [table.take(place.column, "demand") for place in places]
    series = read_series(table)
    check_columns(table)
    given = _columns_of_buses(source, places)
    if kept := [bus.name for bus in buses.in_service if bus.load and bus.number not in given]:
        table.guess(f"with no column, these buses keep their PD in every period: {some_of(kept)}")
    table.reading.conclude()

    periods = len(series.pop("demand"))
    require_grid_size(source, len(buses.in_service), 0, periods)
    loads = np.repeat(own_loads(buses).by_bus, periods, axis=1)
    rows = {bus.number: row for row, bus in enumerate(buses.in_service)}
    positions = period_positions(table, repeats="zone" in table.columns)
    for place, column in zip(places, columns, strict=True):
        values = table.numbers(column, "MW", required=True)
        whose = f"{source}: the area of the column {column.key!r}"
        shares = [1.0] if place.is_one_bus else _shares(place.buses, whose)
        own_rows = [rows[bus.number] for bus in place.buses]
        loads[own_rows] = np.outer(shares, np.bincount(positions, values, periods))
    return Loads(loads, series)


def _columns_of_buses(source: str, places: list[_Place]) -> dict[int, Column]:
    columns: dict[int, Column] = {}
    for place in places:
        for bus in place.buses:
            if bus.number in columns:
                raise InputError(
                    f"{source}: both {columns[bus.number].key!r} and {place.column.key!r} give "
                    f"the load of bus {bus.number}; keep one"
                )
            columns[bus.number] = place.column
    return columns
