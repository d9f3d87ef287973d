"""Reads a long schedule, which has a row for each unit and period."""

from collections import Counter

import numpy as np

from scenarios.case import Case
from scenarios.errors import InputError
from scenarios.files.tables.cells.numerals import is_number
from scenarios.files.tables.cells.rows import Row, as_name, filled
from scenarios.files.tables.columns.claims import check_columns, settle_claims
from scenarios.files.tables.columns.recognition import Column, Grounds
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.load_layouts import find_times_by_values
from scenarios.files.tables.schedules.matching import (
    Given,
    describe_lacking,
    match_periods,
    match_units,
    say_how_matched,
)

NOTHING = Given(on=None, power=None)
"""What is given where the columns will not do, which the table's faults then say."""


def labels_units(rows: list[Row], column: Column, case: Case) -> bool:
    """Whether the column names the case's units over and over, as only a long schedule does."""
    position = column.position
    counts = Counter(as_name(row.cells[position]) for row in rows if position < len(row.cells))
    return any(counts[name] > 1 and not is_number(name) for name in case.unit_names)


def read_long(table: Table, case: Case) -> Given:
    """What the table gives. Rows about anything but the case's units are left out."""
    settle_claims(table)
    for column in table.unknown_columns():
        if "unit" not in table.columns and labels_units(table.rows, column, case):
            table.take(column, "unit", grounds=Grounds.VALUES)
            table.guess(f"{column.key!r} is taken as the unit, by its values")
    find_times_by_values(table)
    has_dates = "date" in table.columns
    if not check_columns(table, worked_out=["period"] if has_dates else []):
        return NOTHING
    labels = table.names("unit")
    units = _require_units(table, list(dict.fromkeys(labels)), case)
    periods = match_periods(table, case, repeats=True)

    rows = [row for row, label in enumerate(labels) if label in units]
    unit_of_row = np.array([units[labels[row]] for row in rows])
    period_of_row = periods[rows]
    counts = np.zeros(case.shape, dtype=int)
    np.add.at(counts, (unit_of_row, period_of_row), 1)
    _check_one_row_each(table, case, counts)

    def read_grid(field: str, required: bool) -> np.ndarray | None:
        """The field by unit and period, or None if its column is absent or wholly empty."""
        column = table.columns.get(field)
        if column is None or not filled(table.cells(column)):
            return None
        grid = np.zeros(case.shape)
        grid[unit_of_row, period_of_row] = table.total(field, required)[rows]
        return grid

    flags = read_grid("on", required=True)
    power = read_grid("power", required=False)
    on = None if flags is None else flags == 1
    if power is None:
        if on is None:
            raise InputError(
                f"{table.sheet.source} gives neither on nor power; fill in one of them, "
                "or map a column with --column 'HEADER=on' or --column 'HEADER=power'"
            )
        return Given(on, power=None)
    # A faulty cell reads as NaN too, and must not be named a second time as an empty one.
    if on is not None and not table.reading.fault_count:
        _check_power_where_on(table, case, on, power)
    return Given(on, np.where(np.isnan(power), 0.0, power))


def _require_units(table: Table, labels: list[str], case: Case) -> dict[str, int]:
    units = match_units(labels, case)
    if units is None:
        raise InputError(f"{table.sheet.source} {describe_lacking(labels, case, 'rows')}")
    say_how_matched(table, labels, units, case)
    return units


def _check_one_row_each(table: Table, case: Case, counts: np.ndarray) -> None:
    for unit, period in np.argwhere(counts != 1).tolist():
        table.reading.fault(
            f"{table.sheet.source}: {case.units[unit].name} has {counts[unit, period]} rows "
            f"for period {period + 1}; give it exactly one",
            kind="rows",
        )


def _check_power_where_on(table: Table, case: Case, on: np.ndarray, power: np.ndarray) -> None:
    for unit, period in np.argwhere(on & np.isnan(power)).tolist():
        table.reading.fault(
            f"{table.sheet.source}: {case.units[unit].name} is on in period {period + 1} "
            "but has no power; fill it in",
            kind="power",
        )
