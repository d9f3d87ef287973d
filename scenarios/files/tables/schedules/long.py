"""Reads a long schedule, which has a row for each unit and period."""

import numpy as np

from scenarios.case import Case
from scenarios.errors import InputError, refuse, suggest
from scenarios.files.fields import SCHEDULE_FIELDS, Kind
from scenarios.files.tables.cells.rows import filled
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.schedules.matching import (
    Given,
    match_periods,
    match_units,
    say_how_matched,
)

MOST_CELLS_NAMED = 20
"""For one kind of fault."""


def read_long(table: Table, case: Case) -> Given:
    """What the table gives. Rows about anything but the case's units are left out."""
    if not table.check_columns(SCHEDULE_FIELDS):
        refuse(table.faults)
    labels = table.names("unit")
    units = _require_units(table.sheet.source, list(dict.fromkeys(labels)), case)
    periods = match_periods(table, case, repeats=True)

    rows = [row for row, label in enumerate(labels) if label in units]
    unit_of_row = np.array([units[labels[row]] for row in rows])
    period_of_row = periods[rows]
    counts = np.zeros(case.shape, dtype=int)
    np.add.at(counts, (unit_of_row, period_of_row), 1)
    _check_one_row_each(table, case, counts)

    def read_grid(field: str, kind: Kind, required: bool) -> np.ndarray | None:
        """The field by unit and period, or None if its column is absent or wholly empty."""
        column = table.columns.get(field)
        if column is None or not filled(table.cells(column)):
            return None
        grid = np.zeros(case.shape)
        grid[unit_of_row, period_of_row] = table.numbers(column, kind, required)[rows]
        return grid

    flags = read_grid("on", "flag", required=True)
    power = read_grid("power", "MW", required=False)
    on = None if flags is None else flags == 1
    if power is None:
        if on is None:
            raise InputError(
                f"{table.sheet.source} gives neither on nor power; fill in one of them"
            )
        return Given(on, power=None)
    # A faulty cell reads as NaN too, and must not be named a second time as an empty one.
    if on is not None and not table.faults:
        _check_power_where_on(table, case, on, power)
    return Given(on, np.where(np.isnan(power), 0.0, power))


def _require_units(source: str, labels: list[str], case: Case) -> dict[str, int]:
    units = match_units(labels, case)
    if units is None:
        names = [unit.name for unit in case.units]
        lacking = next((name for name in names if name not in labels), "")
        strangers = set(labels) - set(names)
        raise InputError(
            f"{source} has no rows for the unit {lacking!r}. {suggest(lacking, strangers)}"
        )
    say_how_matched(source, labels, units, case)
    return units


def _check_one_row_each(table: Table, case: Case, counts: np.ndarray) -> None:
    for unit, period in np.argwhere(counts != 1)[:MOST_CELLS_NAMED]:
        table.faults.append(
            f"{table.sheet.source}: {case.units[unit].name} has {counts[unit, period]} rows "
            f"for period {period + 1}; give it exactly one"
        )


def _check_power_where_on(table: Table, case: Case, on: np.ndarray, power: np.ndarray) -> None:
    for unit, period in np.argwhere(on & np.isnan(power))[:MOST_CELLS_NAMED]:
        table.faults.append(
            f"{table.sheet.source}: {case.units[unit].name} is on in period {period + 1} "
            "but has no power; fill it in"
        )
