"""Brings a load table, however it is laid out, into rows of periods and columns of series."""

from dataclasses import replace

import numpy as np

from scenarios.errors import InputError
from scenarios.files.fields import LOAD_FIELDS
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.measures import is_measure, split_header
from scenarios.files.tables.cells.numerals import is_number
from scenarios.files.tables.cells.rows import Row, as_name, filled
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.claims import settle_claims
from scenarios.files.tables.columns.headers import (
    HeaderRow,
    counts_from_0_or_1,
    find_header_either_way,
    header_above_numbers,
    maps_positions,
)
from scenarios.files.tables.columns.recognition import Column, Grounds, recognise
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.columns.times import (
    form_of,
    has_date,
    has_time_of_day,
    looks_like_times,
    read_times,
    time_text,
)
from scenarios.files.tables.reading import Reading

MOST_BARE_COLUMNS = 2
"""Without a header, there can only be the hours and the demand."""
FEWEST_PERIODS_OF_A_DAY = 12
QUOTED_HEADER_CHARACTERS = 60


def load_table(sheet: Sheet, options: ReadOptions, reading: Reading) -> Table:
    """The table with its columns settled, but for a demand that no header names."""
    header = find_header_either_way(sheet, LOAD_FIELDS, options)
    if _lacks_demand(header, options) and has_periods_across(sheet):
        header = HeaderRow.at(with_periods_down(sheet), 0, fields_named=1)
    if not header.fields_named and not maps_positions(LOAD_FIELDS, options):
        header = _header_of_other_words(sheet)
        if not any(header.cells) and (bare := _bare_table(sheet, options, reading)):
            return bare
    table = reading.tables["load"] = Table.under(header, LOAD_FIELDS, options, reading)
    if not any(header.cells) and not maps_positions(LOAD_FIELDS, options):
        raise InputError(
            f"{sheet.source}: the header row is missing. Add one such as: period,demand,reserve; "
            "or map the columns by position, as in --column '#2=demand'"
        )
    _stack_blocks(table)
    settle_claims(table)
    find_times_by_values(table)
    _stack_days(table)
    return table


def _lacks_demand(header: HeaderRow, options: ReadOptions) -> bool:
    columns = recognise(header.cells, LOAD_FIELDS, options.columns)
    return not any(column.field == LOAD_FIELDS["demand"] for column in columns)


def has_periods_across(sheet: Sheet) -> bool:
    """Whether numbers run along the top, and names down the side."""
    rows = [row for row in sheet.rows if len(filled(row.cells)) > 1]
    if len(rows) < 2:
        return False
    top, *body = rows
    corner, *labels = top.cells
    side = [time_text(row.cells[0]) for row in body]
    numbers_on_top = len(labels) > 1 and all(map(is_number, labels)) and not is_number(corner)
    times_down = all(is_number(text) or has_date(text) or has_time_of_day(text) for text in side)
    return numbers_on_top and not times_down


def with_periods_down(sheet: Sheet) -> Sheet:
    flipped = replace(
        sheet, rows=[row for row in sheet.rows if len(filled(row.cells)) > 1]
    ).flipped()
    flipped.rows[0].cells[0] = "period"  # Whatever the corner said, it now heads the periods.
    return flipped


def _header_of_other_words(sheet: Sheet) -> HeaderRow:
    """A header of which we know no word. It is empty where the table reads as a bare one."""
    header = header_above_numbers(sheet)
    if not header.rows_below:
        return header._replace(cells=[""] * len(header.cells), rows_below=sheet.rows)
    first_cells = filled(header.rows_below[0].cells)
    first_column = [row.cells[0] for row in header.rows_below if not row.is_caption]
    is_hours_and_demand = len(first_cells) == MOST_BARE_COLUMNS and looks_like_times(
        first_column, from_0_or_1=True
    )
    only_numbers = all(map(is_number, header.cells))
    if len(first_cells) == 1 or is_hours_and_demand or only_numbers:
        return header._replace(cells=[""] * len(header.cells))
    return header


def _bare_table(sheet: Sheet, options: ReadOptions, reading: Reading) -> Table | None:
    """The demand alone, or hours beside it, in columns or rows. None if there is more."""
    numeric = [row for row in sheet.rows if _ends_in_number(row)]
    if _run_across(numeric):
        sheet = replace(sheet, rows=numeric).flipped()
    start = next((index for index, row in enumerate(sheet.rows) if _ends_in_number(row)), None)
    if start is None:
        return None
    first_cells = sheet.rows[start].cells
    used = [position for position, cell in enumerate(first_cells) if cell != ""]
    if len(used) > MOST_BARE_COLUMNS:
        return None

    columns = [Column(position, "") for position in range(len(first_cells))]
    demand_at = used.pop()
    measure = _measure_above(sheet, start, demand_at, reading)
    columns[demand_at] = Column(demand_at, "", measure, LOAD_FIELDS["demand"])
    if used:
        period_at = used.pop()
        columns[period_at] = Column(period_at, "", field=LOAD_FIELDS["period"])
    table = Table(sheet, LOAD_FIELDS, columns, sheet.rows[start:], options, reading)
    table.reshaped = sheet.transposed
    settle_claims(table)
    return table


def _ends_in_number(row: Row) -> bool:
    return is_number(filled(row.cells)[-1])


def _run_across(rows: list[Row]) -> bool:
    """Whether the periods run along these rows: there is only one, or two that are long."""
    if len(rows) == MOST_BARE_COLUMNS:
        return len(filled(rows[0].cells)) > MOST_BARE_COLUMNS
    return len(rows) == 1 and len(filled(rows[0].cells)) > 1


def _measure_above(sheet: Sheet, start: int, position: int, reading: Reading) -> str:
    """A header of other words may yet state a measure. Say that it is taken as the demand's."""
    above = sheet.rows[start - 1].cells if start > 0 else []
    if position >= len(above):
        return ""
    header = as_name(above[position])
    shown = header[:QUOTED_HEADER_CHARACTERS]
    reading.guess(f"{sheet.source}: the values under {shown!r} are taken as the demand.")
    return header if is_measure(header) else split_header(header).measure


def _stack_blocks(table: Table) -> None:
    """Papers print a long load as blocks of hour and load beside each other. Stack them."""
    headed = [column for column in table.all_columns if column.header]
    if not any(column.field == LOAD_FIELDS["period"] for column in headed):
        return
    width = len({column.field for column in headed})
    blocks = [headed[start : start + width] for start in range(0, len(headed), width)]
    meanings = {tuple((column.field, column.measure) for column in block) for block in blocks}
    if len(blocks) == 1 or len(meanings) > 1:
        return
    rows = []
    for block in blocks:
        block_columns = [table.cells(column) for column in block]
        for row, *cells in zip(table.rows, *block_columns, strict=True):
            if filled(cells):
                rows.append(Row(row.number, cells))
    table.reshape(blocks[0], rows)


def find_times_by_values(table: Table) -> None:
    """Times under a header that we do not know must be checked too, or a step would go unseen."""
    for column in table.unknown_columns():
        cells = table.cells(column)
        first = time_text(cells[0])
        date = table.columns.get("date")
        if "period" in table.columns or (date and has_time_of_day(time_text(table.cells(date)[0]))):
            field = "date" if has_date(first) and not date else None
        elif has_time_of_day(first) and (has_date(first) or form_of(first) == "clock"):
            field = "period"
        elif has_date(first) and not date:
            field = "date"
        elif column.position == 0 and not date and counts_from_0_or_1(cells):
            field = "period"
        else:
            field = None
        if field and not (field == "date" and has_time_of_day(first)):
            table.take(column, field, grounds=Grounds.VALUES)
            if column.header:
                table.guess(f"{column.header!r} is taken as the {field}, by its values")


def _stack_days(table: Table) -> None:
    """Operators publish a row for each day, with a column for each of its periods."""
    if "date" not in table.columns or {"period", "demand"} & table.columns.keys():
        return
    labels = [split_header(column.header).name for column in table.unknown_columns()]
    form = form_of(labels[-1]) if labels else "timestamp"
    if form == "timestamp":
        form = "count"
    is_period = ~np.isnan(read_times(labels, form)) if labels else []
    periods = [each for each, fits in zip(table.unknown_columns(), is_period, strict=True) if fits]
    if len(periods) < FEWEST_PERIODS_OF_A_DAY:
        return

    others = [column for column in table.all_columns if column not in periods]
    others_by_row = zip(*map(table.cells, others), strict=True)
    demands_by_row = zip(*map(table.cells, periods), strict=True)
    rows = [
        Row(row.number, [*day, split_header(column.header).name, demand])
        for row, day, demands in zip(table.rows, others_by_row, demands_by_row, strict=True)
        for column, demand in zip(periods, demands, strict=True)
        if demand != ""
    ]
    span = f"{periods[0].header} to {periods[-1].header}"
    period = Column(0, "period", field=LOAD_FIELDS["period"])
    demand = Column(0, span, periods[0].measure, LOAD_FIELDS["demand"])
    table.reshape([*others, period, demand], rows)
    table.guess(f"each row is taken as a day, and the columns {span} as the demand in its periods")
