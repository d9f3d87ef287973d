"""Reads a schedule, whichever layout it has."""

from pathlib import Path

import numpy as np

from scenarios.case import Case
from scenarios.errors import InputError, notices, refuse
from scenarios.files.fields import SCHEDULE_FIELDS
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.sheets import read_sheet
from scenarios.files.tables.columns.headers import HeaderRow, find_header, recognise
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.schedules.long import read_long
from scenarios.files.tables.schedules.wide import read_wide
from scenarios.validator import UNIT_TOLERANCE_MW


def read_schedule(
    path: Path, case: Case, options: ReadOptions
) -> tuple[np.ndarray, np.ndarray | None]:
    """Read a schedule of that case from one table.

    Returns:
        Whether each unit is on, and its output in MW or None if the table gives no outputs. Both
        have the shape (units, periods).

    Raises:
        InputError: The table does not cover the case's units and periods, or has faulty cells.
    """
    sheet = read_sheet(path, options)
    faults: list[str] = []
    header = find_header(sheet, SCHEDULE_FIELDS, options)
    if _is_long(header, options):
        on, power = read_long(Table.under(header, SCHEDULE_FIELDS, options, faults), case)
    else:
        on, power = read_wide(sheet, case, options, faults)
    refuse(faults)
    if power is not None and not np.isfinite(power).all():
        raise InputError(f"{path} holds an infinite output; correct it")
    if on is None:
        assert power is not None
        on = _on_where_producing(path, case, power)
    return on, power


def _is_long(header: HeaderRow, options: ReadOptions) -> bool:
    columns = [recognise(0, cell, SCHEDULE_FIELDS, options) for cell in header.cells]
    named = {column.field.name for column in columns if column.field}
    return "unit" in named and ("on" in named or "power" in named)


def _on_where_producing(path: Path, case: Case, power: np.ndarray) -> np.ndarray:
    on = np.abs(power) > UNIT_TOLERANCE_MW
    can_idle = case.fleet.pmin == 0
    if not on[can_idle].all():
        notices.warning(
            f"{path}: a unit at 0 MW is taken as off. Add a column 'on' if some run at no load."
        )
    return on
