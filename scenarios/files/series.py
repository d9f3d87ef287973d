"""Reads the load table, and a table of load profiles."""

import copy
from dataclasses import replace
from pathlib import Path

import numpy as np

from scenarios.case import SERIES, series_faults
from scenarios.errors import InputError, notices, refuse
from scenarios.files.fields import LOAD_FIELDS, PROFILE_FIELDS
from scenarios.files.measures import is_measure, split_header
from scenarios.files.numerals import is_number
from scenarios.files.options import ReadOptions
from scenarios.files.periods import period_positions
from scenarios.files.sheets import Row, Sheet, filled, read_sheet
from scenarios.files.table import Column, Table, as_name, oriented
from scenarios.limits import require_size

_BY_NAME = {field.name: field for field in LOAD_FIELDS}


def read_load(sheet: Sheet, options: ReadOptions, faults: list[str]) -> dict[str, np.ndarray]:
    """The series that the table has, in the order of their periods."""
    turned, at, named = oriented(sheet, LOAD_FIELDS, options)
    table = (
        _side_by_side(Table.under(turned, at, LOAD_FIELDS, options, faults))
        if named
        else _bare(sheet, options, faults)
    )
    return _series(table) if table.check_columns(LOAD_FIELDS) else {}


def _bare(sheet: Sheet, options: ReadOptions, faults: list[str]) -> Table:
    """Without a header that we know: the demand alone, or hours beside it, in columns or in rows."""
    numeric = [row for row in sheet.rows if is_number(filled(row.cells)[-1])]
    if 0 < len(numeric) <= 2 < len(filled(numeric[0].cells)) or len(numeric) == 1:
        sheet = replace(sheet, rows=numeric).flipped()
    first = next((k for k, row in enumerate(sheet.rows) if is_number(filled(row.cells)[-1])), None)
    if (
        first is None
        or len(used := [k for k, cell in enumerate(sheet.rows[first].cells) if cell != ""]) > 2
    ):
        raise InputError(
            f"{sheet.source}: the header row is missing. Add one such as: period,demand,reserve"
        )
    columns = [Column(k, "") for k in range(len(sheet.rows[first].cells))]
    for position, name in zip(used[::-1], ("demand", "period"), strict=False):
        columns[position] = Column(position, name, field=_BY_NAME[name])
    if (
        first and len(above := sheet.rows[first - 1].cells) > used[-1]
    ):  # A header of other words may yet state a measure.
        header = as_name(above[used[-1]])
        notices.warning(
            f"{sheet.source}: the values under {header[:60]!r} are taken as the demand."
        )
        stated = header if is_measure(header) else split_header(header)[-1][1]
        columns[used[-1]] = columns[used[-1]]._replace(measure=stated)
    return Table(sheet, columns, sheet.rows[first:], options, faults)


def _side_by_side(table: Table) -> Table:
    """Papers print a long load as blocks of hour and load beside each other. Stack them."""
    fields = [column.field for column in table.all_columns if column.header]
    width = len(set(fields))
    blocks = [
        [column for column in table.all_columns if column.header][k : k + width]
        for k in range(0, len(fields), width)
    ]
    same = all(
        [(c.field, c.measure) for c in block] == [(c.field, c.measure) for c in blocks[0]]
        for block in blocks
    )
    if len(blocks) < 2 or "period" not in table.columns or not same:
        return table
    rows = [
        Row(row.number, list(cells))
        for block in blocks
        for row, cells in zip(table.rows, zip(*map(table.cells, block), strict=True), strict=True)
        if filled(list(cells))
    ]
    columns = [column._replace(position=k) for k, column in enumerate(blocks[0])]
    return Table(table.sheet, columns, rows, table.options, table.faults)


def _series(table: Table) -> dict[str, np.ndarray]:
    require_size(table.sheet.source, 1, len(table.rows))
    order = np.argsort(period_positions(table))
    if "period" not in table.columns and table.rows[-1].number - table.rows[0].number >= len(
        table.rows
    ):
        notices.warning(
            f"{table.sheet.source}: empty rows were skipped, which leaves {len(table.rows)} periods."
        )
    series = {name: _values(table, name) for name in SERIES if name in table.columns}
    if "reserve" in series and _in_percent(table):
        series["reserve"] = series["reserve"] * series["demand"] / 100
    whole = dict.fromkeys(SERIES, np.zeros(len(order))) | series
    table.faults += [
        f"{table.place(k, name)}: {message}" for k, name, message in series_faults(whole)
    ]
    return {name: values[order] for name, values in series.items()}


def _in_percent(table: Table) -> bool:
    column = table.columns["reserve"]
    return column.measure.strip().startswith("%") or all(
        str(cell).endswith("%") for cell in table.cells(column)
    )


def _values(table: Table, name: str) -> np.ndarray:
    column = table.columns[name]
    if name == "reserve" and _in_percent(table):
        values = table.numbers(column._replace(measure=""), "%")
    else:
        values = table.numbers(column, "MW", required=name == "demand")
    if name != "demand" and 0 < (empty := table.cells(column).count("")) < len(values):
        notices.warning(
            f"{table.sheet.source}: {empty} empty cell(s) of {column.header} are taken as 0."
        )
    return np.where(np.isnan(values), 0.0, values)


def read_profiles(path: Path, options: ReadOptions) -> dict[str, dict[str, list[float]]]:
    """Long, with a column that names the profile; or wide, with a column or a row of demand for each."""
    sheet, faults = read_sheet(path, options), list[str]()
    turned, at, named = oriented(sheet, PROFILE_FIELDS, options)
    table = Table.under(turned, at if named else 0, PROFILE_FIELDS, options, faults)
    if not {"profile", "demand"} <= table.columns.keys():
        parts = _wide_profiles(turned if "period" in table.columns else sheet, options, faults)
    else:
        table.check_columns(PROFILE_FIELDS)
        rows: dict[str, list[Row]] = {}
        for name, row in zip(table.names("profile"), table.rows, strict=True):
            rows.setdefault(name, []).append(row)
        parts = {
            name: Table(turned, table.all_columns, own, options, faults)
            for name, own in rows.items()
        }
    profiles = {
        name: {key: values.tolist() for key, values in _series(part).items()}
        for name, part in parts.items()
    }
    refuse(faults)
    return profiles


def _wide_profiles(sheet: Sheet, options: ReadOptions, faults: list[str]) -> dict[str, Table]:
    sheet = replace(
        sheet, rows=[row for row in sheet.rows if len(filled(row.cells)) > 1] or sheet.rows
    )
    header = sheet.rows[0].cells
    if (
        len(header) > 2
        and all(map(is_number, header[1:]))
        and not all(is_number(row.cells[0]) for row in sheet.rows[1:])
    ):
        sheet = sheet.flipped()
        sheet.rows[0].cells[0] = "period"
    if is_number(sheet.rows[0].cells[0]):
        raise InputError(
            f"{sheet.source}: the header row is missing. Add one such as: period,winter,summer"
        )
    table = Table.under(sheet, 0, LOAD_FIELDS[:2], options, faults)
    times, parts = [column for column in table.all_columns if column.field], {}
    for column in table.all_columns:
        if column.header and not column.field:
            if column.header in parts:
                faults.append(
                    f"{sheet.source}: two profiles are named {column.header!r}; rename one"
                )
            parts[column.header] = part = copy.copy(table)
            part.columns = {c.field.name: c for c in times if c.field} | {"demand": column}
    if not parts:
        raise InputError(f"{sheet.source} holds no profile. Give a column of demand for each")
    return parts
