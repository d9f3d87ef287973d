"""Reads the load table: the demand, the reserve and the other series."""

from collections import Counter
from collections.abc import Collection

import numpy as np

from scenarios.case import SERIES, series_faults
from scenarios.errors import InputError, megawatts, some_of
from scenarios.files.fields import simplified
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.measures import split_header
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.claims import check_columns
from scenarios.files.tables.columns.labels import row_labels
from scenarios.files.tables.columns.periods import period_positions
from scenarios.files.tables.columns.recognition import Column, Grounds
from scenarios.files.tables.columns.table import Bases, Table
from scenarios.files.tables.load_layouts import load_table
from scenarios.files.tables.reading import Reading
from scenarios.files.tables.sense import (
    check_lengths_of_periods,
    load_doubts,
    percent_doubts,
    raise_doubts,
)
from scenarios.files.tables.zones import find_demand, nearly_the_total, refuse_several
from scenarios.limits import require_size

_WHOLE_SYSTEM = ("total", "system", "all", "sum")


def read_load(
    sheet: Sheet,
    options: ReadOptions,
    reading: Reading,
    pmax: np.ndarray | None,
    buses: Collection[str] = (),
) -> dict[str, np.ndarray]:
    """The sheet's series as arguments of `Case`, or none if it lacks demand.

    `pmax` has the units' maxima, if they could be read, to hold the demand against. Columns that
    bear the names of `buses` are the parts of the demand.
    """
    table = reading.tables["load"] = load_table(sheet, options, reading)
    _take_columns_of_buses(table, buses)
    is_open = not find_demand(table)
    if "zone" in table.columns and len(set(table.names("zone"))) == 1:
        table.leave_out("zone")
    series = read_series(table)
    check_columns(table, worked_out=["demand"] if is_open else [])
    if "demand" not in series:
        return {}
    require_size(sheet.source, 1 if pmax is None else len(pmax), len(series["demand"]))
    check_lengths_of_periods(table)
    raise_doubts(table, percent_doubts(table))
    raise_doubts(table, load_doubts(series, pmax))
    _say_sums(table, series, pmax)
    return series


def _take_columns_of_buses(table: Table, buses: Collection[str]) -> None:
    columns = [
        column
        for column in table.all_columns
        if _zone_named(column, buses) in buses
        and (not column.field or column.field.kind not in ("text", "time"))
    ]
    if columns:
        table.leave_out("demand")
    for column in columns:
        measure = "" if column.header in buses and "(" not in column.header else column.measure
        table.take(column, "demand", grounds=Grounds.STATED, measure=measure)


def _zone_named(column: Column, buses: Collection[str]) -> str:
    return column.header if column.header in buses else split_header(column.header).name


def demand_by_zone(table: Table, buses: Collection[str]) -> dict[str, np.ndarray]:
    """After `read_load`: the parts that were added up, under the names of their columns or rows."""
    positions = _positions(table)
    periods = int(positions.max()) + 1
    if "zone" not in table.columns:
        return {
            _zone_named(column, buses): np.bincount(positions, table.numbers(column, "MW"), periods)
            for column in table.columns_of("demand")
        }
    names, zone_of_row = np.unique(table.names("zone"), return_inverse=True)
    loads = np.zeros((len(names), periods))
    loads[zone_of_row, positions] = table.total("demand")
    return dict(zip(names.tolist(), loads, strict=True))


def times_of(table: Table) -> tuple[str, ...]:
    """After a table of series has been read without a fault: what it calls each period."""
    labels = row_labels(table)
    if not labels:
        return ()
    has_times = bool({"period", "date"} & table.columns.keys())
    positions = period_positions(table, repeats=has_times and "zone" in table.columns)
    _, first_rows = np.unique(positions, return_index=True)
    return tuple(labels[row] for row in first_rows)


def read_series(table: Table) -> dict[str, np.ndarray]:
    """The series that the table has, in MW and in the order of their periods."""
    positions = np.arange(len(table.rows))
    with table.reading.going_on():
        positions = _positions(table)
    periods = int(positions.max()) + 1
    require_size(table.sheet.source, 1, periods)
    rows_spanned = table.rows[-1].number - table.rows[0].number + 1
    is_chosen = table.options.keep or table.options.drop
    if "period" not in table.columns and rows_spanned > len(table.rows) and not is_chosen:
        table.guess(f"empty rows were skipped, which leaves {periods:,} periods")

    series = {}
    bases: Bases = {}
    for name in SERIES:  # The demand comes first, and the others may be shares of it.
        if name in table.columns:
            series[name] = _values(table, name, bases)
            bases = {"size": series.get("demand", series[name])}
    every_series = dict.fromkeys(SERIES, np.zeros(len(table.rows))) | series
    for row, name, message in series_faults(every_series):
        table.fault_in(row, name, message)
    return {name: np.bincount(positions, values, periods) for name, values in series.items()}


def _positions(table: Table) -> np.ndarray:
    """Each row's period. With a column of zones, a period may have a row for each."""
    has_times = {"period", "date"} & table.columns.keys()
    if "zone" not in table.columns or not has_times:
        table.leave_out("zone")
        return period_positions(table)

    positions = period_positions(table, repeats=True)
    periods = int(positions.max()) + 1
    if periods == len(table.rows):
        table.leave_out("zone")
        return positions
    zones = table.names("zone")
    _require_every_zone_once(table, zones, positions)
    _require_no_total(table, zones, positions)
    table.guess(f"the rows of the zones {some_of(list(dict.fromkeys(zones)))} are added up")
    return positions


def _require_every_zone_once(table: Table, zones: list[str], positions: np.ndarray) -> None:
    for zone in dict.fromkeys(zones):
        if simplified(zone) in _WHOLE_SYSTEM:
            raise _total_among_zones(table, zones, zone)
    periods = int(positions.max()) + 1
    rows_of = Counter(zip(zones, positions.tolist(), strict=True))
    for zone in dict.fromkeys(zones):
        wrong = next((t for t in range(periods) if rows_of[zone, t] != 1), None)
        if wrong is not None:
            raise InputError(
                f"{table.sheet.source}: the zone {zone!r} has {rows_of[zone, wrong]} rows "
                f"for period {wrong + 1}; give it exactly one"
            )


def _require_no_total(table: Table, zones: list[str], positions: np.ndarray) -> None:
    """Operators list their whole system as one more zone, under a code of its own."""
    demand = table.columns.get("demand")
    if demand is None or table.columns["zone"].key in table.options.keep:
        return
    names, zone_of_row = np.unique(zones, return_inverse=True)
    loads = np.zeros((len(names), positions.max() + 1))
    loads[zone_of_row, positions] = np.nan_to_num(table.glance(demand))
    total = nearly_the_total(loads)
    if total is not None and not names[total][-1:].isdigit():
        raise _total_among_zones(table, zones, str(names[total]))


def _total_among_zones(table: Table, zones: list[str], total: str) -> InputError:
    return InputError(
        f"{table.place(zones.index(total), 'zone')}: {total!r} seems to be the whole system, and "
        f"would be added to its own parts. In case.yaml, give the load "
        f"`keep: {{{table.columns['zone'].key}: [{total}]}}`, or list there the zones to add up"
    )


def _values(table: Table, name: str, bases: Bases) -> np.ndarray:
    """One series in the order of the rows, with 0 for each cell that is empty or faulty."""
    for column in table.columns_of(name):
        empty = table.cells(column).count("")
        if name != "demand" and 0 < empty < len(table.rows):
            table.guess(f"{empty:,} empty cell(s) of {column.key} are taken as 0")
    values = table.total(name, required=name == "demand", bases=bases)
    return np.where(np.isnan(values), 0.0, values)


def _say_sums(table: Table, series: dict[str, np.ndarray], pmax: np.ndarray | None) -> None:
    """A sum that we chose ourselves is refused if the units could not serve it."""
    for name in series:
        columns = table.columns_of(name)
        if len(columns) > 1:
            table.guess(f"{name} is the sum of {some_of([repr(each.key) for each in columns])}")
    zones = table.columns_of("demand")
    if len(zones) == 1 or zones[0].grounds is Grounds.STATED or pmax is None:
        return
    peak = (series["demand"] - series.get("renewable_max", 0.0)).max()
    if peak > pmax.sum():
        why = f"whose sum of {megawatts(peak)} is more than the units' {megawatts(pmax.sum())}"
        refuse_several(table, zones, why)
