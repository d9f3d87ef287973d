"""Reads a wide schedule, which has units along one side and periods along the other."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from scenarios.case import Case
from scenarios.errors import InputError
from scenarios.files.fields import SCHEDULE_FIELDS, TIME_FIELDS
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.measures import split_header
from scenarios.files.tables.cells.numerals import is_number
from scenarios.files.tables.cells.rows import Row, as_name, filled
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.claims import settle_claims
from scenarios.files.tables.columns.headers import HEADER_WITHIN_ROWS, counts_from_0_or_1
from scenarios.files.tables.columns.recognition import Column, recognise
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.columns.values import EMPTY_MARKS, NOT_AVAILABLE
from scenarios.files.tables.reading import Reading
from scenarios.files.tables.schedules.matching import (
    Given,
    count_named,
    describe_lacking,
    match_periods,
    match_units,
    say_how_matched,
)

FEWEST_HOURS_TO_TELL = 3
"""A column of 0 and 1 may as well be a unit that starts."""


class _Evidence(NamedTuple):
    """The signs that a layout is the right one. They compare in order, the weightiest first."""

    rows_fit_periods: bool = False
    units_have_names: bool = False
    """As against bare numbers, which might as well count the periods."""
    corner_agrees: bool = False
    """Where both sides are numbered alike, the corner's word says what the first column holds."""


class _Layout(NamedTuple):
    """One way to see a sheet as a column for each unit and a row for each period."""

    sheet: Sheet
    columns: list[Column]
    rows: list[Row]
    units: dict[str, int]
    """From a column's header to the index of its unit."""
    evidence: _Evidence


def read_wide(sheet: Sheet, case: Case, options: ReadOptions, reading: Reading) -> Given:
    """On and off if the cells hold nothing else, and otherwise outputs."""
    layout = _choose_layout(sheet, case, options)
    table = Table(layout.sheet, TIME_FIELDS, layout.columns, layout.rows, options, reading)
    settle_claims(table)
    if layout.evidence == _Evidence():
        table.guess("nothing is labelled, so the units are taken to be in the case's order")
    labels = [column.header for column in layout.columns if not column.field]
    say_how_matched(table, labels, layout.units, case)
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
    for column in columns:
        not_flags = np.isnan(table.glance(column, "flag"))
        cells = itertools.compress(table.cells(column), not_flags)
        if any(cell not in EMPTY_MARKS + NOT_AVAILABLE for cell in cells):
            return False
    return True


def _choose_layout(sheet: Sheet, case: Case, options: ReadOptions) -> _Layout:
    """Try the units across the top and down the side, and take the one with more evidence."""
    sides = (sheet, sheet.flipped())
    layouts = [layout for side in sides if (layout := _labelled_layout(side, case, options))]
    if not layouts:
        _refuse_if_some_are_named(sides, case)
        layouts = [layout for side in sides if (layout := _bare_layout(side, case))]
    if len({layout.evidence for layout in layouts}) < max(len(layouts), 1):
        raise InputError(
            f"{sheet.source} is not clearly a schedule of {len(case.units)} units and "
            f"{case.periods} periods. Give the columns period, unit, on, power, "
            "or map yours with --column 'HEADER=unit'; "
            "or a column 'period' and one for each unit, named as in the case "
            f"({case.units[0].name}, …)"
        )
    return max(layouts, key=lambda layout: layout.evidence)


def _refuse_if_some_are_named(sides: tuple[Sheet, Sheet], case: Case) -> None:
    """Labels that name some units mean that the others are missing, and not that there are none."""
    candidates = [
        ([as_name(cell) for cell in row.cells], side)
        for side in sides
        for row in side.rows[:HEADER_WITHIN_ROWS]
        if not all(map(is_number, filled(row.cells)))
    ]

    def likeness_to_a_header(candidate: tuple[list[str], Sheet]) -> tuple[int, int]:
        labels, _ = candidate
        return count_named(labels, case), -sum(map(is_number, labels))

    labels, side = max(candidates, key=likeness_to_a_header, default=([], None))
    if side and count_named(labels, case):
        kind = "row" if side.transposed else "column"
        raise InputError(f"{side.source} {describe_lacking(labels, case, kind)}")


def _labelled_layout(sheet: Sheet, case: Case, options: ReadOptions) -> _Layout | None:
    """The sheet as a column for each unit, under the first row that labels them."""
    if len(sheet.rows) > 1:
        for position in range(min(len(sheet.rows), HEADER_WITHIN_ROWS)):
            if layout := _layout_under(sheet, position, case, options):
                return layout
    return None


def _corner_agrees(corner: str, transposed: bool) -> bool:
    """Of two words, as in Unit/Hour, the first is about the first column."""
    first_word = re.split(r"[/\\|]", corner)[0]
    (column,) = recognise([first_word], SCHEDULE_FIELDS, {})
    return column.field is not None and (column.field.name == "unit") == transposed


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
        columns[0] = Column(0, corner, field=TIME_FIELDS["period"])
        rows = [row for row in rows if re.search(r"[0-9]", str(row.cells[0]))]

    row_count = sum(not row.is_caption for row in rows)
    evidence = _Evidence(
        # One row more may hold measures or totals.
        rows_fit_periods=row_count in (case.periods, case.periods + 1),
        units_have_names=not any(map(is_number, units)),
        corner_agrees=_corner_agrees(corner, sheet.transposed),
    )
    if not evidence.rows_fit_periods and not evidence.units_have_names:
        return None
    return _Layout(sheet, columns, rows, units, evidence)


def _columns(
    labels: list[str], units: dict[str, int], case: Case, options: ReadOptions
) -> list[Column]:
    """A column for each label. Only those of the period and the date have a field."""
    others = recognise(labels, TIME_FIELDS, options.columns)
    columns = []
    for position, label in enumerate(labels):
        if label not in units:
            columns.append(others[position])
        elif label == case.units[units[label]].name:  # All of it is the name, even any brackets.
            columns.append(Column(position, label))
        else:
            columns.append(Column(position, label, split_header(label).measure))
    return columns


def _bare_layout(sheet: Sheet, case: Case) -> _Layout | None:
    """Numbers without any label, in the case's own order, if they have exactly its shape.

    A first column that counts the periods is never a unit.
    """
    rows = [row for row in sheet.rows if not row.is_caption]
    if len(rows) != case.periods or not all(is_number(cell) for row in rows for cell in row.cells):
        return None
    first_column = [row.cells[0] for row in rows]
    has_hours = len(rows) >= FEWEST_HOURS_TO_TELL and counts_from_0_or_1(first_column)
    columns = [Column(0, "", field=TIME_FIELDS["period"])] if has_hours else []
    columns += [
        Column(position, name) for position, name in enumerate(case.unit_names, len(columns))
    ]
    if any(len(row.cells) != len(columns) for row in rows):
        return None
    units = {name: index for index, name in enumerate(case.unit_names)}
    return _Layout(sheet, columns, rows, units, _Evidence())
