"""A table with a row for each named thing: its columns, its names and its records."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from scenarios.errors import InputError, suggest
from scenarios.files.fields import FIELDS_OF_GRID_ROLE
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.delimiters import SPACES
from scenarios.files.tables.cells.measures import conversion_to
from scenarios.files.tables.cells.numerals import is_number
from scenarios.files.tables.cells.rows import Row, as_name
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.claims import check_columns, settle_claims
from scenarios.files.tables.columns.headers import find_header_either_way, maps_positions
from scenarios.files.tables.columns.notes import (
    holds_measures,
    list_without_notes,
    without_comments,
)
from scenarios.files.tables.columns.recognition import Column
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.columns.values import (
    EMPTY_MARKS,
    NOT_AVAILABLE,
)
from scenarios.files.tables.reading import MOST_FAULTS_OF_A_KIND, Reading
from scenarios.files.tables.roles import CASE_FILE
from scenarios.files.tables.sense import percent_doubts, raise_doubts
from scenarios.files.tables.technology import take_technology
from scenarios.limits import MOST_LINES

WORKED_OUT_FROM = {
    "susceptance": "reactance",
    "max_level": "duration",
    "max_charge": "power",
    "max_discharge": "power",
    "max_flow": "rating",
}
"""For a required field, the column that may stand in for it."""
SMALLEST_PERCENTAGE = 10
"""An efficiency above this is in %."""

_LABELS = ("name", "unit", "source", "target")


class ListTable(Table):
    """Its rows may hold hardly any numbers, so notes and measures are told apart more warily."""

    def _holds_measures(self, row: Row) -> bool:
        label, *others = [cell not in EMPTY_MARKS for cell in row.cells]
        is_a_name_alone = label and not any(others)
        return not is_a_name_alone and holds_measures(row)

    def _without_notes(self, rows: list[Row]) -> tuple[list[Row], Row | None]:
        columns = self.columns
        if rows and self._joins_two_buses(rows[-1]):
            return without_comments(rows), None
        required = [column for name, column in columns.items() if name in _LABELS]
        figures = [column for name, column in columns.items() if self.fields[name].kind != "text"]
        if "name" in columns and "load" not in self.fields:
            required += [columns[name] for name in ("bus", "lines", "amount") if name in columns]
        return list_without_notes(rows, required, figures)

    def _joins_two_buses(self, row: Row) -> bool:
        """No total or note has two ends and a figure, whatever the line or the link is called."""
        ends = [
            self.columns[name].position for name in ("source", "target") if name in self.columns
        ]
        buses = {as_name(row.cells[end]) for end in ends if end < len(row.cells)}
        return len(buses - set(EMPTY_MARKS)) > 1 and any(map(is_number, row.cells))


def open_list(role: str, sheet: Sheet, options: ReadOptions, reading: Reading) -> Table | None:
    """The table with its columns settled; None if it has no rows, or lacks a column."""
    fields = FIELDS_OF_GRID_ROLE[role]
    header = find_header_either_way(sheet, fields, options)
    if sheet.delimiter in SPACES and len(header.cells) == 1:  # One column has no delimiter.
        rows = [Row(number, [" ".join(cells)]) for number, cells in header.rows_below]
        header = header._replace(rows_below=rows)
    if not header.fields_named and not maps_positions(fields, options):
        needed = ",".join(field.name for field in fields if field.default is None)
        raise InputError(
            f"{sheet.source}: no header is one that a table of {role} has. Add a row such as: "
            f"{needed}; or give `{role}: false` in {CASE_FILE} to leave the table out"
        )
    if not header.rows_below:
        reading.guess(f"{sheet.source} has no rows, so the case has no {role}.")
        return None
    table = reading.tables[role] = ListTable.under(header, fields, options, reading)
    if len(table.rows) > MOST_LINES:
        raise InputError(f"{sheet.source} is past the limit of {MOST_LINES:,} rows; reduce it")
    for column in table.all_columns:
        _settle_measure(table, column)
    settle_claims(table)
    take_technology(table)
    raise_doubts(table, [each for each in percent_doubts(table) if "efficiency" in each.field])
    worked_out = [field for field, other in WORKED_OUT_FROM.items() if other in table.columns]
    if power_follows_from_duration(table):
        worked_out += ["max_charge", "max_discharge"]
    return table if check_columns(table, worked_out, WORKED_OUT_FROM) else None


def power_follows_from_duration(table: Table) -> bool:
    """Whether a table of storage gives the energy and the hours, and no power."""
    given = table.columns.keys()
    return {"max_level", "duration"} <= given and given.isdisjoint(("power", "max_discharge"))


def _settle_measure(table: Table, column: Column) -> None:
    """The measures that only a grid's tables have, and those that tell two fields apart."""
    if column.field is None:
        return
    field = column.field.name
    measure = column.measure.casefold().replace(" ", "")
    if column.field.kind == "MW" and measure == "mva":
        table.take(column, field, measure="MW")
        table.guess("MVA are taken as MW")
    elif field != field_by_measure(field, measure):
        table.take(column, field_by_measure(field, measure))
    elif field == "loss" and measure.endswith("/h"):
        table.take(column, field, measure=measure.removesuffix("/h"))
    elif (
        "efficiency" in field and not measure and (table.glance(column) > SMALLEST_PERCENTAGE).any()
    ):
        table.take(column, field, measure="%")
        table.guess(f"{column.key!r} is taken to be in %")


def field_by_measure(field: str, measure: str) -> str:
    """A store's capacity or rating is its power or its energy, as its measure shows."""
    if field not in ("max_level", "power") or not conversion_to("MW", measure) or not measure:
        return field
    energy = conversion_to("MWh", measure)
    if energy is None:
        return "power"
    return field if energy.bases else "max_level"


def texts(table: Table, field: str) -> list[str]:
    """The field's column as text, which is empty throughout if there is none."""
    return table.names(field) if field in table.columns else [""] * len(table.rows)


def unique_names(table: Table) -> list[str]:
    names = table.names("name")
    seen = set()
    for row, name in enumerate(names):
        if not name or name in seen:
            problem = f"the name {name!r} is repeated" if name else "the name is empty"
            table.fault_in(row, "name", f"{problem}; give each row its own")
        seen.add(name)
    return names


def require_known(
    table: Table, field: str, named: Iterable[tuple[int, str]], known: Collection[str], what: str
) -> None:
    """Refuse each (row, name) that is not one of the `known` things, which are `what`."""
    strangers = [(row, name) for row, name in named if name not in known]
    for count, (row, name) in enumerate(strangers):
        hint = suggest(name, known) if count < MOST_FAULTS_OF_A_KIND else ""
        message = f"there is no {what} {name!r}. {hint}" if name else f"name the {what} here"
        table.fault_in(row, field, message)


def records_of(table: Table, record_type: type, columns: Mapping[str, list[Any]]) -> dict[int, Any]:
    """A record for each row that has all its required values, by row. None takes the default."""
    required = [field.name for field in table.fields if field.default is None]
    required = [name for name in required if name in columns]
    records = {}
    for row, values in enumerate(zip(*columns.values(), strict=True)):
        given = {name: each for name, each in zip(columns, values, strict=True) if each is not None}
        lacking = [name for name in required if name not in given]
        if not lacking:
            records[row] = record_type(**given)
        for name in lacking:
            require_filled(table, row, name)
    return records


def require_filled(table: Table, row: int, field: str) -> None:
    """For a value that is lacking. A faulty cell has its own fault already."""
    fields = [name for name in (field, WORKED_OUT_FROM.get(field)) if name in table.columns]
    one_row = table.part(table.rows[row : row + 1])
    if not fields:  # It is worked out from other cells, which have their own faults.
        return
    cells = [one_row.cells(table.columns[name])[0] for name in fields]
    if all(cell in EMPTY_MARKS + NOT_AVAILABLE for cell in cells):
        table.fault_in(row, fields[0], "the cell is empty; fill it in")
