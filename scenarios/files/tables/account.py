"""How a table was read, column by column, as plain data for a person or a program to check."""

from typing import NamedTuple

from scenarios.files.fields import NO_DEFAULT
from scenarios.files.options import DELIMITER_NAMES
from scenarios.files.tables.cells.delimiters import SPACES
from scenarios.files.tables.cells.rows import as_name, filled
from scenarios.files.tables.columns.claims import may_matter
from scenarios.files.tables.columns.recognition import IGNORED, Column
from scenarios.files.tables.columns.table import Table

MOST_CHARACTERS_OF_A_CELL = 24

_NAME_OF_DELIMITER = {character: name for name, character in DELIMITER_NAMES.items()}
_WORKED_OUT_FROM = {
    "ramp_up": {"ramp"},
    "ramp_down": {"ramp"},
    "period": {"date"},
    "load": {"share"},
    "min_flow": {"rating"},
    "charge_efficiency": {"round_trip_efficiency"},
    "discharge_efficiency": {"round_trip_efficiency"},
    "initial_status": {"initial_on", "initial_hours_on", "initial_hours_off", "initial_power"},
}
"""For a field, the columns that stand in for it, so that its default does not apply."""


class ColumnAccount(NamedTuple):
    """One column that is used."""

    header: str
    field: str
    measure: str
    """As it was taken. Where the file gives none, ours with the word "assumed"."""
    grounds: str
    values: str
    """The range after conversion, or the first and the last cell."""
    is_doubted: bool


class TableAccount(NamedTuple):
    """One table."""

    source: str
    layout: str
    columns: list[ColumnAccount]
    left_out: list[str]
    """Headers, those that may matter first."""
    defaults: dict[str, str]
    """For each field that no column gives, what applies."""


def account_of(table: Table) -> TableAccount:
    used = [column for column in table.all_columns if column.field not in (None, IGNORED)]
    others = [each for each in table.all_columns if each.field in (None, IGNORED)]
    others = [each for each in others if any(table.cells(each))]
    present = table.columns.keys()
    return TableAccount(
        source=table.sheet.source,
        layout=_layout(table),
        columns=[_column_account(table, column) for column in used],
        left_out=[column.key for column in sorted(others, key=may_matter, reverse=True)],
        defaults={
            field.name: field.default.replace("`", "")
            for field in table.fields
            if field.default not in (None, NO_DEFAULT)
            and present.isdisjoint({field.name, *_WORKED_OUT_FROM.get(field.name, ())})
        },
    )


def delimiter_name(delimiter: str) -> str:
    return "space" if delimiter in SPACES else _NAME_OF_DELIMITER.get(delimiter, delimiter)


def sample_of(table: Table, column: Column) -> str:
    """The column's first and last cell."""
    cells = [as_name(cell)[:MOST_CHARACTERS_OF_A_CELL] for cell in filled(table.cells(column))]
    ends = dict.fromkeys(cells[:1] + cells[-1:])
    return " ".join(" … ".join(ends).split())


def _layout(table: Table) -> str:
    sheet = table.sheet
    parts = [f"{len(table.rows):,} {'columns' if sheet.transposed else 'rows'} of data"]
    if sheet.delimiter:
        parts.append(f"delimiter {delimiter_name(sheet.delimiter)}")
        if table.decimal:
            parts.append(f"decimal {table.decimal}")
    return ", ".join(parts)


def _column_account(table: Table, column: Column) -> ColumnAccount:
    field = column.field
    assert field is not None
    measure = column.measure or (f"{field.measure} (assumed)" if field.measure else "")
    values = sample_of(table, column)
    if column.position in table.ranges:
        ends = dict.fromkeys(f"{value:,.6g}" for value in table.ranges[column.position])
        values = f"{' to '.join(ends)} {_measure_of_range(column)}".strip()
    is_doubted = column.position in table.doubted
    return ColumnAccount(column.key, field.name, measure, column.grounds.value, values, is_doubted)


def _measure_of_range(column: Column) -> str:
    return column.field.measure if column.field and column.field.kind != "share" else ""
