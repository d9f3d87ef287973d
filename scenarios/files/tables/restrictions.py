"""Reads the status table: the units' outages, must-run spans and fixed outputs."""

import math
from typing import cast

import numpy as np

from scenarios.case import Restriction, Status, restriction_faults
from scenarios.components.thermal.unit import Unit
from scenarios.errors import InputError
from scenarios.files.fields import STATUS_FIELDS, simplified
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.claims import check_columns, settle_claims
from scenarios.files.tables.columns.headers import (
    FEWEST_FIELDS_IN_HEADER,
    find_header_either_way,
    maps_positions,
)
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.reading import Reading

NO_SUCH_PERIOD = -1
"""Stands for an infinite first period, so that the span is refused as outside the horizon."""

_STATUS_OF_WORD = {
    **dict.fromkeys(("outage", "out", "off", "maintenance", "unavailable", "mustout"), "outage"),
    **dict.fromkeys(("mustrun", "on"), "must_run"),
    **dict.fromkeys(("fixed", "fixedoutput"), "fixed"),
}


def read_restrictions(
    sheet: Sheet, units: tuple[Unit, ...], periods: int, options: ReadOptions, reading: Reading
) -> tuple[Restriction, ...]:
    """A restriction for each row, or none if some cell cannot be read."""
    header = find_header_either_way(sheet, STATUS_FIELDS, options)
    if header.fields_named < FEWEST_FIELDS_IN_HEADER and not maps_positions(STATUS_FIELDS, options):
        raise InputError(
            f"{sheet.source}: the header row is missing. Add: unit,status,first,last,power"
        )
    if not header.rows_below:
        return ()
    table = reading.tables["status"] = Table.under(header, STATUS_FIELDS, options, reading)
    earlier_faults = reading.fault_count
    settle_claims(table)
    if not check_columns(table):
        return ()

    firsts, lasts = _read_spans(table, periods)
    powers = table.total("power").tolist()
    fractional = (firsts % 1 != 0) | (lasts % 1 != 0)
    for row in np.flatnonzero(fractional).tolist():
        table.fault_in(row, None, "periods must be whole numbers", kind="fraction")
    if reading.fault_count > earlier_faults:
        return ()

    rows = zip(table.names("unit"), table.names("status"), firsts, lasts, powers, strict=True)
    restrictions = tuple(
        Restriction(unit, _status(word), int(first), int(last), None if math.isnan(mw) else mw)
        for unit, word, first, last, mw in rows
    )
    for row, message in restriction_faults(restrictions, units, periods):
        reading.fault(f"{table.place(row)}: {message}")
    return restrictions


def _read_spans(table: Table, periods: int) -> tuple[np.ndarray, np.ndarray]:
    """Each row's first and last period. Left empty, they are those of the horizon."""
    firsts = _periods(table, "first")
    lasts = _periods(table, "last")
    first = table.columns.get("first")
    headed_period = first is not None and simplified(first.header) == "period"
    if headed_period and "last" not in table.columns:  # Each row is then about one period.
        lasts = firsts
    firsts = np.nan_to_num(firsts, nan=1, posinf=NO_SUCH_PERIOD)
    lasts = np.nan_to_num(lasts, nan=periods, posinf=periods)
    return firsts, lasts


def _periods(table: Table, field: str) -> np.ndarray:
    """A column without a measure counts periods, whatever their length."""
    column = table.columns.get(field)
    hours_to_periods = table.options.period_hours if column and column.measure else 1.0
    return table.total(field) / hours_to_periods


def _status(word: str) -> Status:
    """An unknown word passes as it is, for `restriction_faults` to name."""
    return cast(Status, _STATUS_OF_WORD.get(simplified(word), word))
