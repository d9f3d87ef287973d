"""Reads a table of load profiles."""

from dataclasses import replace
from pathlib import Path

from scenarios.errors import InputError
from scenarios.files.fields import PROFILE_FIELDS, TIME_FIELDS
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.numerals import is_number
from scenarios.files.tables.cells.rows import Row, filled
from scenarios.files.tables.cells.sheets import Sheet, read_sheet
from scenarios.files.tables.columns.claims import check_columns, settle_claims
from scenarios.files.tables.columns.headers import HeaderRow, find_header_either_way
from scenarios.files.tables.columns.recognition import recognise
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.load import read_series
from scenarios.files.tables.load_layouts import (
    find_times_by_values,
    has_periods_across,
    with_periods_down,
)
from scenarios.files.tables.reading import Reading


def read_profiles(path: Path, options: ReadOptions) -> dict[str, dict[str, list[float]]]:
    """Read several loads from one table.

    The table is long, with a column that names the profile; or wide, with a column or a row of
    demand for each.

    Returns:
        For each profile by name, its series by name, in MW.

    Raises:
        InputError: The table is neither, or has faulty cells.
    """
    sheet = read_sheet(path, options)
    reading = Reading()
    header = find_header_either_way(sheet, PROFILE_FIELDS, options)
    columns = recognise(header.cells, PROFILE_FIELDS, options.columns)
    named = {column.field.name for column in columns if column.field}
    if {"profile", "demand"} <= named:
        parts = _split_long(Table.under(header, PROFILE_FIELDS, options, reading))
    else:
        parts = _split_wide(header.sheet if "period" in named else sheet, options, reading)

    profiles = {}
    for name, part in parts.items():
        profiles[name] = {key: values.tolist() for key, values in read_series(part).items()}
    reading.conclude()
    return profiles


def _split_long(table: Table) -> dict[str, Table]:
    """A load table for each profile, of the rows that bear its name."""
    settle_claims(table)
    find_times_by_values(table)
    if not check_columns(table):
        return {}
    rows_of: dict[str, list[Row]] = {}
    for name, row in zip(table.names("profile"), table.rows, strict=True):
        rows_of.setdefault(name, []).append(row)
    return {name: table.part(rows) for name, rows in rows_of.items()}


def _split_wide(sheet: Sheet, options: ReadOptions, reading: Reading) -> dict[str, Table]:
    """A load table for each profile, with its column as the demand."""
    without_titles = [row for row in sheet.rows if len(filled(row.cells)) > 1]
    if has_periods_across(sheet, options):
        sheet = with_periods_down(sheet)
    elif without_titles:
        sheet = replace(sheet, rows=without_titles)
    header = HeaderRow.at(sheet, 0)
    if is_number(header.cells[0]):
        raise InputError(
            f"{sheet.source}: the header row is missing. Add one such as: period,winter,summer"
        )

    table = Table.under(header, TIME_FIELDS, options, reading)
    settle_claims(table)
    find_times_by_values(table)
    table.fields = PROFILE_FIELDS
    parts = {}
    for column in table.all_columns:
        if column.field or not column.header:
            continue
        if column.header in parts:
            table.fault(f"two profiles are named {column.header!r}; rename one")
        parts[column.header] = table.part(table.rows)
        parts[column.header].take(column, "demand")
    if not parts:
        raise InputError(f"{sheet.source} holds no profile. Give a column of demand for each")
    return parts
