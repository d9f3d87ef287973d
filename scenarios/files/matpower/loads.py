"""From a load table to each bus's load: for the whole system, or by bus, area or zone."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scenarios.errors import InputError, some_of
from scenarios.files.matpower.buses import Buses, BusRow
from scenarios.files.matpower.places import Place, places_in
from scenarios.files.options import IGNORE, ReadOptions
from scenarios.files.tables.cells.sheets import read_sheet
from scenarios.files.tables.columns.claims import check_columns
from scenarios.files.tables.columns.periods import period_positions
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.load import read_load, read_series, times_of
from scenarios.files.tables.load_layouts import load_table
from scenarios.files.tables.reading import Reading
from scenarios.limits import require_grid_size

_ADDED_UP = "are added up"
_WITHOUT_A_BUS = {
    "losses": "add it to the load and remove the column",
    "renewable_min": "take it off the load and remove the column",
    "renewable_max": "take it off the load and remove the column",
}


class Loads(NamedTuple):
    by_bus: np.ndarray
    """For each bus in service, and each period."""
    series: dict[str, Any]
    """The table's times, and its series other than the demand, as arguments of `Case`."""


def own_loads(buses: Buses) -> Loads:
    return Loads(np.array([[bus.load] for bus in buses.in_service]), {})


def table_loads(path: Path, options: ReadOptions, buses: Buses, pmax: np.ndarray) -> Loads:
    """`pmax` has the units' maxima, to hold a system's load against."""
    sheet = read_sheet(path, options)
    reading = Reading()
    table = load_table(sheet, options, reading)
    if places := places_in(table, buses.in_service):
        return _by_places(table, places, buses)

    reading = Reading()
    series = read_load(sheet, options, reading, pmax)
    table = reading.tables["load"]
    _require_no_series_without_a_bus(table, series)
    if len(table.columns_of("demand")) > 1 or "zone" in table.columns:
        table.guess(
            "its split of the load is discarded, and the sum is shared among all buses by their "
            "PD; to keep it, name the parts as in 'bus 4', 'area 2' or 'zone 1' of the case"
        )
    reading.conclude()
    demand = series.pop("demand")
    require_grid_size(path, len(buses.in_service), 0, len(demand))
    by_bus = np.outer(_shares(buses.in_service, f"{path}: the case"), demand)
    return Loads(by_bus, {**series, "times": times_of(table)})


def _require_no_series_without_a_bus(table: Table, series: dict[str, np.ndarray]) -> None:
    for name, fix in _WITHOUT_A_BUS.items():
        if name in series and series[name].any():
            column = table.columns[name]
            table.fault(
                f"{column.key!r} is read as {name}, which has no bus in a grid; "
                f"{fix}, or give {column.option(IGNORE)} to leave it out"
            )


def _shares(buses: list[BusRow], whose: str) -> np.ndarray:
    loads = np.array([bus.load for bus in buses])
    if loads.sum() <= 0:
        raise InputError(
            f"{whose} has no PD above 0 in all, by which to share out the load; "
            "give a column for each bus, headed as in 'bus 1'"
        )
    return loads / loads.sum()


def _by_places(table: Table, places: list[Place], buses: Buses) -> Loads:
    source = table.sheet.source
    series = read_series(table)
    # That reader adds the places up, and says so. Here they stay apart.
    table.reading.guesses = [each for each in table.reading.guesses if _ADDED_UP not in each]
    check_columns(table)
    _require_no_series_without_a_bus(table, series)
    given = {bus.number for place in places for bus in place.buses}
    if kept := [bus.name for bus in buses.in_service if bus.load and bus.number not in given]:
        table.guess(f"it has no load for these buses, which keep their PD: {some_of(kept)}")
    table.reading.conclude()

    periods = len(series.pop("demand"))
    require_grid_size(source, len(buses.in_service), 0, periods)
    loads = np.repeat(own_loads(buses).by_bus, periods, axis=1)
    row_of_bus = {bus.number: row for row, bus in enumerate(buses.in_service)}
    positions = period_positions(table, repeats="zone" in table.columns)
    values = {column: table.numbers(column, "MW") for column in table.columns_of("demand")}
    for place in places:
        load = np.bincount(positions[place.rows], values[place.column][place.rows], periods)
        whose = f"{source}: the place {place.label!r}"
        shares = [1.0] if place.is_one_bus else _shares(place.buses, whose)
        loads[[row_of_bus[bus.number] for bus in place.buses]] = np.outer(shares, load)
    return Loads(loads, {**series, "times": times_of(table)})
