"""Brings a load table, however it is laid out, into rows of periods and columns of series."""

from dataclasses import replace

import numpy as np

from scenarios.errors import InputError
from scenarios.files.fields import LOAD_FIELDS
from scenarios.files.options import IGNORE, ReadOptions
from scenarios.files.tables.cells.measures import is_measure, split_header
from scenarios.files.tables.cells.numerals import is_number
from scenarios.files.tables.cells.rows import Row, as_name, filled
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.claims import settle_claims
from scenarios.files.tables.columns.coded_times import as_timestamps
from scenarios.files.tables.columns.headers import (
    HeaderRow,
    counts_from_0_or_1,
    field_named,
    find_header_either_way,
    header_above_numbers,
    maps_positions,
)
from scenarios.files.tables.columns.recognition import IGNORED, Column, Grounds, recognise
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.columns.times import (
    form_of,
    has_date,
    has_time_of_day,
    labels_a_period,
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
    if _lacks_demand(header, options) and has_periods_across(sheet, options):
        return _table_with_periods_down(sheet, options, reading)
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


def has_periods_across(sheet: Sheet, options: ReadOptions) -> bool:
    """Whether periods run along the top, and each row below is a series of them, not a day."""
    rows = _wide_rows(sheet)
    if len(rows) < 2:
        return False
    if _is_one_unnamed_row(rows):
        return True
    top, *body = rows
    corner, *labels = top.cells
    are_numbers = all(map(is_number, labels)) and not is_number(corner)
    are_called_periods = all(map(labels_a_period, labels))
    if len(labels) < 2 or not (are_numbers or are_called_periods):
        return False
    side = [time_text(row.cells[0]) for row in body]
    side_holds = field_named(as_name(corner), LOAD_FIELDS, options.columns)
    if side_holds == "zone":
        return True
    if all(map(is_number, side)) and not any(map(has_date, side)):
        return are_called_periods and side_holds is None
    return not all(is_number(text) or has_date(text) or has_time_of_day(text) for text in side)


def with_periods_down(sheet: Sheet) -> Sheet:
    rows = _wide_rows(sheet)
    if _is_one_unnamed_row(rows):
        names = ("period", "demand")
        rows = [Row(row.number, [name, *row.cells]) for name, row in zip(names, rows, strict=True)]
    flipped = replace(sheet, rows=rows).flipped()
    flipped.rows[0].cells[0] = "period"  # Whatever the corner said, it now heads the periods.
    return flipped


def _wide_rows(sheet: Sheet) -> list[Row]:
    return [row for row in sheet.rows if len(filled(row.cells)) > 1]


def _is_one_unnamed_row(rows: list[Row]) -> bool:
    return len(rows) == 2 and all(map(labels_a_period, rows[0].cells))


def _table_with_periods_down(sheet: Sheet, options: ReadOptions, reading: Reading) -> Table:
    header = HeaderRow.at(with_periods_down(sheet), 0, fields_named=1)
    table = reading.tables["load"] = Table.under(header, LOAD_FIELDS, options, reading)
    table.reshaped = True
    corner = as_name(_wide_rows(sheet)[0].cells[0])
    if not labels_a_period(corner):
        table.take(table.all_columns[0], "period", header=corner)  # It may say what the rows are.
    settle_claims(table)
    return table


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
    has_pandas_header = _is_pandas_header(sheet.rows[start:])
    if has_pandas_header:
        place = sheet.place(sheet.rows[start].number)
        reading.guess(
            f"{place}: the 0 is taken as a header, as pandas writes it; "
            "if it is a period's demand, give --column '#1=demand'."
        )
        sheet = replace(sheet, rows=sheet.rows[start + 1 :])
        start = 0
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
    table.reshaped = sheet.transposed or has_pandas_header
    settle_claims(table)
    return table


def _is_pandas_header(rows: list[Row]) -> bool:
    """A series without a name is saved under the header 0, where no real load is 0."""
    first, *others = rows
    is_lone_zero = [as_name(cell) for cell in filled(first.cells)] == ["0"]
    has_other_zeros = any(as_name(row.cells[-1]) in ("0", "0.0") for row in others)
    has_empty_corner = first.cells[0] == "" and any(row.cells[0] != "" for row in others)
    is_top = first.number == 1 and bool(others)
    return is_lone_zero and is_top and (has_empty_corner or not has_other_zeros)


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
        texts = [time_text(cell) for cell in cells]
        first, *_ = as_timestamps(texts) or texts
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
    has_days = "date" in table.columns or table.columns_of(IGNORE)
    if not has_days or {"period", "demand"} & table.columns.keys():
        return
    labels = [split_header(column.header).name for column in table.unknown_columns()]
    form = form_of(labels[-1]) if labels else "timestamp"
    if form == "timestamp":
        form = "count"
    is_period = ~np.isnan(read_times(labels, form)) if labels else []
    periods = [each for each, fits in zip(table.unknown_columns(), is_period, strict=True) if fits]
    are_called_so = len(periods) > 1 and all(labels_a_period(each.header) for each in periods)
    if not are_called_so and (
        len(periods) < FEWEST_PERIODS_OF_A_DAY or "date" not in table.columns
    ):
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
    period = Column(
        0, "period", field=LOAD_FIELDS["period"] if "date" in table.columns else IGNORED
    )
    demand = Column(0, span, periods[0].measure, LOAD_FIELDS["demand"])
    table.reshape([*others, period, demand], rows)
    table.guess(f"each row is taken as a day, and the columns {span} as the demand in its periods")
