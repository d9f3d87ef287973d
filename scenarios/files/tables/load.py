"""Reads the load table: the demand, the reserve and the other series."""

from dataclasses import replace
from typing import Any

import numpy as np

from scenarios.case import SERIES, series_faults
from scenarios.errors import InputError, notices
from scenarios.files.fields import LOAD_FIELDS
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.measures import is_measure, split_header
from scenarios.files.tables.cells.numerals import is_number
from scenarios.files.tables.cells.rows import Row, as_name, filled
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.headers import Column, find_header_either_way
from scenarios.files.tables.columns.periods import period_positions
from scenarios.files.tables.columns.table import Table
from scenarios.limits import require_size

MOST_BARE_COLUMNS = 2
"""Without a header, there can only be the hours and the demand."""
QUOTED_HEADER_CHARACTERS = 60

_FIELDS = {field.name: field for field in LOAD_FIELDS}


def read_load(sheet: Sheet, options: ReadOptions, faults: list[str]) -> dict[str, Any]:
    """The sheet's series as arguments of `Case`, or none if it lacks demand. Adds to `faults`."""
    header = find_header_either_way(sheet, LOAD_FIELDS, options)
    if header.fields_named:
        table = _stack_blocks(Table.under(header, LOAD_FIELDS, options, faults))
    else:
        table = _bare_table(sheet, options, faults)
    if not table.check_columns(LOAD_FIELDS):
        return {}
    return read_series(table)


def read_series(table: Table) -> dict[str, np.ndarray]:
    """The series that the table has, in MW and in the order of their periods."""
    source = table.sheet.source
    periods = len(table.rows)
    require_size(source, 1, periods)
    order = np.argsort(period_positions(table))
    rows_spanned = table.rows[-1].number - table.rows[0].number + 1
    if "period" not in table.columns and rows_spanned > periods:
        notices.warning(f"{source}: empty rows were skipped, which leaves {periods} periods.")

    series = {name: _values(table, name) for name in SERIES if name in table.columns}
    if "reserve" in series and _reserve_is_in_percent(table):
        series["reserve"] = series["reserve"] * series["demand"] / 100

    every_series = dict.fromkeys(SERIES, np.zeros(periods)) | series
    for row, name, message in series_faults(every_series):
        table.faults.append(f"{table.place(row, name)}: {message}")
    return {name: values[order] for name, values in series.items()}


def _values(table: Table, name: str) -> np.ndarray:
    """One series in the order of the rows, with 0 for each cell that is empty or faulty."""
    column = table.columns[name]
    if name == "reserve" and _reserve_is_in_percent(table):
        values = table.numbers(column._replace(measure=""), "%")
    else:
        values = table.numbers(column, "MW", required=name == "demand")

    empty = table.cells(column).count("")
    if name != "demand" and 0 < empty < len(values):
        notices.warning(
            f"{table.sheet.source}: {empty} empty cell(s) of {column.header} are taken as 0."
        )
    return np.where(np.isnan(values), 0.0, values)


def _reserve_is_in_percent(table: Table) -> bool:
    column = table.columns["reserve"]
    if column.measure.strip().startswith("%"):
        return True
    return all(str(cell).endswith("%") for cell in table.cells(column))


def _bare_table(sheet: Sheet, options: ReadOptions, faults: list[str]) -> Table:
    """Without a header that we know: the demand alone, or hours beside it, in columns or rows."""
    numeric = [row for row in sheet.rows if _ends_in_number(row)]
    if _run_across(numeric):
        sheet = replace(sheet, rows=numeric).flipped()

    no_header = InputError(
        f"{sheet.source}: the header row is missing. Add one such as: period,demand,reserve"
    )
    start = next((index for index, row in enumerate(sheet.rows) if _ends_in_number(row)), None)
    if start is None:
        raise no_header
    first_cells = sheet.rows[start].cells
    used = [position for position, cell in enumerate(first_cells) if cell != ""]
    if len(used) > MOST_BARE_COLUMNS:
        raise no_header

    columns = [Column(position, "") for position in range(len(first_cells))]
    demand_at = used.pop()
    measure = _measure_above(sheet, start, demand_at)
    columns[demand_at] = Column(demand_at, "demand", measure, _FIELDS["demand"])
    if used:
        period_at = used.pop()
        columns[period_at] = Column(period_at, "period", field=_FIELDS["period"])
    return Table(sheet, columns, sheet.rows[start:], options, faults)


def _ends_in_number(row: Row) -> bool:
    return is_number(filled(row.cells)[-1])


def _run_across(rows: list[Row]) -> bool:
    """Whether the periods run along these rows: there is only one, or two that are long."""
    if len(rows) == MOST_BARE_COLUMNS:
        return len(filled(rows[0].cells)) > MOST_BARE_COLUMNS
    return len(rows) == 1


def _measure_above(sheet: Sheet, start: int, position: int) -> str:
    """A header of other words may yet state a measure. Say that it is taken as the demand's."""
    above = sheet.rows[start - 1].cells if start > 0 else []
    if position >= len(above):
        return ""
    header = as_name(above[position])
    notices.warning(
        f"{sheet.source}: the values under {header[:QUOTED_HEADER_CHARACTERS]!r} "
        "are taken as the demand."
    )
    return header if is_measure(header) else split_header(header).measure


def _stack_blocks(table: Table) -> Table:
    """Papers print a long load as blocks of hour and load beside each other. Stack them."""
    headed = [column for column in table.all_columns if column.header]
    width = len({column.field for column in headed})
    blocks = [headed[start : start + width] for start in range(0, len(headed), width)]
    meanings = {tuple((column.field, column.measure) for column in block) for block in blocks}
    repeats_one_block = len(blocks) > 1 and len(meanings) == 1
    if not repeats_one_block or "period" not in table.columns:
        return table

    rows = []
    for block in blocks:
        block_columns = [table.cells(column) for column in block]
        for row, *cells in zip(table.rows, *block_columns, strict=True):
            if filled(cells):
                rows.append(Row(row.number, cells))
    columns = [column._replace(position=position) for position, column in enumerate(blocks[0])]
    return Table(table.sheet, columns, rows, table.options, table.faults)
