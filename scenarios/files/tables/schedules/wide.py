"""Reads a wide schedule, which has units along one side and periods along the other."""

import re
from typing import NamedTuple

import numpy as np

from scenarios.case import Case
from scenarios.errors import InputError
from scenarios.files.fields import SCHEDULE_FIELDS
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.measures import split_header
from scenarios.files.tables.cells.numerals import is_number
from scenarios.files.tables.cells.rows import Row, as_name
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.headers import HEADER_WITHIN_ROWS, Column, recognise
from scenarios.files.tables.columns.periods import TIME_FIELDS
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.schedules.matching import (
    Given,
    match_periods,
    match_units,
    say_how_matched,
)

_FIELDS = {field.name: field for field in SCHEDULE_FIELDS}
_ON_OR_OFF = re.compile(r"[01]([.,]0*)?|on|off|true|false|-?")


class _Evidence(NamedTuple):
    """The signs that a layout is the right one. They compare in order, the weightiest first."""

    rows_fit_periods: bool = False
    units_have_names: bool = False
    """As against bare numbers, which might as well count the periods."""
    time_is_headed: bool = False
    """Where both sides are numbered alike, only the corner's word says which is which."""


class _Layout(NamedTuple):
    """One way to see a sheet as a column for each unit and a row for each period."""

    sheet: Sheet
    columns: list[Column]
    rows: list[Row]
    units: dict[str, int]
    """From a column's header to the index of its unit."""
    evidence: _Evidence


def read_wide(sheet: Sheet, case: Case, options: ReadOptions, faults: list[str]) -> Given:
    """On and off if the cells hold nothing else, and otherwise outputs. Adds to `faults`."""
    layout = _choose_layout(sheet, case, options)
    table = Table(layout.sheet, layout.columns, layout.rows, options, faults)
    labels = [column.header for column in layout.columns if not column.field]
    say_how_matched(sheet.source, labels, layout.units, case)
    periods = match_periods(table, case, repeats=False)

    unit_columns = [
        column for column in table.all_columns if not column.field and column.header in layout.units
    ]
    only_on_and_off = _hold_only_on_and_off(table, unit_columns)
    grid = np.zeros(case.shape)
    for column in unit_columns:
        values = table.numbers(column, "flag" if only_on_and_off else "MW")
        grid[layout.units[column.header], periods] = np.where(np.isnan(values), 0.0, values)
    if only_on_and_off:
        return Given(on=grid == 1, power=None)
    return Given(on=None, power=grid)


def _hold_only_on_and_off(table: Table, columns: list[Column]) -> bool:
    if any(column.measure for column in columns):
        return False
    texts = {as_name(cell).casefold() for column in columns for cell in table.cells(column)}
    return all(_ON_OR_OFF.fullmatch(text) for text in texts)


def _choose_layout(sheet: Sheet, case: Case, options: ReadOptions) -> _Layout:
    """Try the units across the top and down the side, and take the one with more evidence."""
    across = _units_across(sheet, case, options)
    down = _units_across(sheet.flipped(), case, options)
    layouts = [layout for layout in (across, down) if layout]
    tied = across and down and across.evidence == down.evidence
    if tied or not layouts:
        raise InputError(
            f"{sheet.source} is not clearly a schedule of {len(case.units)} units and "
            f"{case.periods} periods. Give the columns period, unit, on, power; "
            "or a column 'period' and one for each unit, named as in the case "
            f"({case.units[0].name}, …)"
        )
    return max(layouts, key=lambda layout: layout.evidence)


def _units_across(sheet: Sheet, case: Case, options: ReadOptions) -> _Layout | None:
    """The sheet as a column for each unit: under the first row that labels them, or else bare."""
    if len(sheet.rows) > 1:
        for position in range(min(len(sheet.rows), HEADER_WITHIN_ROWS)):
            layout = _layout_under(sheet, position, case, options)
            if layout:
                return layout
    return _bare_layout(sheet, case)


def _layout_under(sheet: Sheet, position: int, case: Case, options: ReadOptions) -> _Layout | None:
    """The layout that has this row as its header, if the row gives each unit one label."""
    labels = [as_name(cell) for cell in sheet.rows[position].cells]
    if len(labels) < len(case.units):
        return None
    units = match_units(labels, case)
    if not units:
        return None
    some_label_repeats = sum(label in units for label in labels) > len(units)
    if some_label_repeats:
        return None

    columns = _columns(labels, units, case, options)
    rows = sheet.rows[position + 1 :]
    time_is_headed = any(column.field for column in columns)
    corner = labels[0]
    if not time_is_headed and corner not in units:
        # The first column must then hold the periods, so a row with no digit there is not one.
        columns[0] = Column(0, corner, field=_FIELDS["period"])
        rows = [row for row in rows if re.search(r"[0-9]", str(row.cells[0]))]

    row_count = sum(not row.is_caption for row in rows)
    evidence = _Evidence(
        # One row more may hold measures or totals.
        rows_fit_periods=row_count in (case.periods, case.periods + 1),
        units_have_names=not any(map(is_number, units)),
        time_is_headed=time_is_headed,
    )
    if not evidence.rows_fit_periods and not evidence.units_have_names:
        return None
    return _Layout(sheet, columns, rows, units, evidence)


def _columns(
    labels: list[str], units: dict[str, int], case: Case, options: ReadOptions
) -> list[Column]:
    """A column for each label. Only those of the period and the date have a field."""
    columns = []
    for position, label in enumerate(labels):
        if label not in units:
            columns.append(recognise(position, label, TIME_FIELDS, options))
        elif label == case.units[units[label]].name:  # All of it is the name, even any brackets.
            columns.append(Column(position, label))
        else:
            columns.append(Column(position, label, split_header(label).measure))
    return columns


def _bare_layout(sheet: Sheet, case: Case) -> _Layout | None:
    """Numbers without labels, in the case's own order, if they have exactly its shape."""
    rows = [row for row in sheet.rows if all(map(is_number, row.cells))]
    if len(rows) != case.periods or any(len(row.cells) != len(case.units) for row in rows):
        return None
    columns = [Column(index, unit.name) for index, unit in enumerate(case.units)]
    units = {unit.name: index for index, unit in enumerate(case.units)}
    return _Layout(sheet, columns, rows, units, _Evidence())
