"""Reads a schedule, whichever layout it has."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from scenarios.case import Case
from scenarios.errors import InputError, notices
from scenarios.files.fields import SCHEDULE_FIELDS
from scenarios.files.options import IGNORE, ReadOptions, step_text
from scenarios.files.solved.names import ADDED_COLUMNS
from scenarios.files.tables.cells.sheets import Sheet, read_sheet
from scenarios.files.tables.columns.headers import find_header
from scenarios.files.tables.columns.recognition import Grounds, recognise
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.reading import Reading
from scenarios.files.tables.schedules.layouts import thermal_layout
from scenarios.files.tables.schedules.long import labels_units, read_long
from scenarios.files.tables.schedules.matching import Given
from scenarios.files.tables.schedules.verbatim import read_verbatim
from scenarios.files.tables.schedules.wide import read_wide
from scenarios.files.tables.sense import LARGE_MW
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
    options = replace(options, step=step_text(case.period_hours))
    reading = Reading()
    with reading.going_on():
        on, power = _as_written(path, case, options) or _read_either_layout(
            read_sheet(path, options), case, options, reading
        )
    reading.conclude()
    if power is not None and not np.isfinite(power).all():
        raise InputError(f"{path} holds an infinite output; correct it")
    if power is not None and 0 < power.max() <= 1 and np.median(case.fleet.pmax) >= LARGE_MW:
        notices.warning(
            f"{path}: no output is above 1, and all are taken as MW. "
            "If they are shares of pmax, restate them; a commitment holds only 0 and 1."
        )
    if on is None:
        assert power is not None
        on = _on_where_producing(path, case, power)
    return on, power


def _as_written(path: Path, case: Case, options: ReadOptions) -> Given | None:
    """None unless it is a table of ours, to whose columns the user gives no other meaning."""
    layout = thermal_layout(case)
    columns = recognise([*layout.header, *ADDED_COLUMNS], SCHEDULE_FIELDS, options.columns)
    stated = [column for column in columns if column.grounds is Grounds.STATED]
    # `time` is also a header of the load, which is what such an option is meant for.
    if any(column.header != "time" for column in stated):
        return None
    arrays = read_verbatim(path, layout, case.periods)
    if arrays is None or not np.isin(arrays["on"], (0, 1)).all():
        return None
    return Given(arrays["on"] == 1, arrays["power"])


def _read_either_layout(sheet: Sheet, case: Case, options: ReadOptions, reading: Reading) -> Given:
    header = find_header(sheet, SCHEDULE_FIELDS, options)
    if {"period", "unit", "headroom"} <= set(header.cells):  # It is ours, and has been edited.
        added = dict.fromkeys(ADDED_COLUMNS, IGNORE)
        options = replace(options, columns={**added, **options.columns, "time": IGNORE})
    columns = recognise(header.cells, SCHEDULE_FIELDS, options.columns)
    named = {column.field.name for column in columns if column.field}
    has_long_header = "unit" in named and ("on" in named or "power" in named)
    if has_long_header or any(labels_units(header.rows_below, each, case) for each in columns):
        return read_long(Table.under(header, SCHEDULE_FIELDS, options, reading), case)
    return read_wide(sheet, case, options, reading)


def _on_where_producing(path: Path, case: Case, power: np.ndarray) -> np.ndarray:
    on = np.abs(power) > UNIT_TOLERANCE_MW
    can_idle = case.fleet.pmin == 0
    if not on[can_idle].all():
        notices.warning(
            f"{path}: a unit at 0 MW is taken as off. Add a column 'on' if some run at no load."
        )
    return on
