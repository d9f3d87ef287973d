"""Reads a table of load profiles."""

from dataclasses import replace
from pathlib import Path

from scenarios.errors import InputError, refuse
from scenarios.files.fields import PROFILE_FIELDS
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.numerals import is_number
from scenarios.files.tables.cells.rows import Row, filled
from scenarios.files.tables.cells.sheets import Sheet, read_sheet
from scenarios.files.tables.columns.headers import HeaderRow, find_header_either_way
from scenarios.files.tables.columns.periods import TIME_FIELDS
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.load import read_series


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
    faults: list[str] = []
    header = find_header_either_way(sheet, PROFILE_FIELDS, options)
    table = Table.under(header, PROFILE_FIELDS, options, faults)
    if "profile" in table.columns and "demand" in table.columns:
        parts = _split_long(table)
    elif "period" in table.columns:
        parts = _split_wide(header.sheet, options, faults)
    else:
        parts = _split_wide(sheet, options, faults)

    profiles = {}
    for name, part in parts.items():
        profiles[name] = {key: values.tolist() for key, values in read_series(part).items()}
    refuse(faults)
    return profiles


def _split_long(table: Table) -> dict[str, Table]:
    """A load table for each profile, of the rows that bear its name."""
    table.check_columns(PROFILE_FIELDS)
    rows_of: dict[str, list[Row]] = {}
    for name, row in zip(table.names("profile"), table.rows, strict=True):
        rows_of.setdefault(name, []).append(row)
    return {
        name: Table(table.sheet, table.all_columns, rows, table.options, table.faults)
        for name, rows in rows_of.items()
    }


def _split_wide(sheet: Sheet, options: ReadOptions, faults: list[str]) -> dict[str, Table]:
    """A load table for each profile, with its column as the demand."""
    without_titles = [row for row in sheet.rows if len(filled(row.cells)) > 1]
    if without_titles:
        sheet = replace(sheet, rows=without_titles)
    if _has_periods_across(sheet):
        sheet = sheet.flipped()
        sheet.rows[0].cells[0] = "period"  # Whatever the corner said, it now heads the periods.
    header = HeaderRow(sheet, position=0, fields_named=0)
    if is_number(header.cells[0]):
        raise InputError(
            f"{sheet.source}: the header row is missing. Add one such as: period,winter,summer"
        )

    table = Table.under(header, TIME_FIELDS, options, faults)
    parts = {}
    for column in table.all_columns:
        if column.field or not column.header:
            continue
        if column.header in parts:
            faults.append(f"{sheet.source}: two profiles are named {column.header!r}; rename one")
        parts[column.header] = table.with_field("demand", column)
    if not parts:
        raise InputError(f"{sheet.source} holds no profile. Give a column of demand for each")
    return parts


def _has_periods_across(sheet: Sheet) -> bool:
    """Whether numbers run along the top, and names down the side."""
    top, *body = sheet.rows
    _corner, *labels = top.cells
    numbers_on_top = len(labels) > 1 and all(map(is_number, labels))
    return numbers_on_top and not all(is_number(row.cells[0]) for row in body)
