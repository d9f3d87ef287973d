"""Writes a solved case as an Excel workbook: a summary, then a sheet for each table."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from openpyxl.styles import Alignment, Font

from scenarios.components.component import Table
from scenarios.components.things import names_of
from scenarios.editing import things_of
from scenarios.files.solved.names import SUMMARY_SHEET
from scenarios.files.solved.sheet_writer import (
    DATE_FORM,
    GENERAL,
    GREEN,
    HEADING,
    LINE_POINTS,
    RED,
    Book,
    Column,
    Shading,
    cell_of,
)
from scenarios.files.solved.sheets import LEADING_HEADERS, array_sheets
from scenarios.files.solved.targets import replacing
from scenarios.files.tables.columns.times import has_time_zone
from scenarios.views.calendar import Calendar
from scenarios.views.schedule_view import ScheduleView
from scenarios.views.summary import MONEY, PER_MWH, SHARE, Fact

MW_FORM = '#,##0.0;-#,##0.0;"–"'
MONEY_FORM = '#,##0.00;-#,##0.00;"–"'
PRICE_FORM = "#,##0.00"
COUNT_FORM = "#,##0"
PERCENT_FORM = "0.0%"
SUMMARY_WIDTHS = {"A": 30, "B": 27, "C": 11, "D": 40}
"""In characters. A text in B runs on over the other two."""
FULL_LOADING = 0.9999
FIRST_YEAR_OF_EXCEL = 1901

_FORMS_OF_MEASURES = {
    MONEY: PRICE_FORM,
    SHARE: "0.0000%",
    PER_MWH: PRICE_FORM,
    "MW": "#,##0.0",
    "MWh": "#,##0.0",
    "s": "#,##0.000",
    "": COUNT_FORM,
}
_MEASURES_AND_FORMS = {
    "storage_level": ("MWh", MW_FORM),
    "reserve_margin": ("MW", "#,##0.0"),  # A margin of 0 is news, and no dash.
    "margin": ("MW", "#,##0.0"),
    "energy": ("MWh", MW_FORM),
    "capacity_factor": ("", PERCENT_FORM),
    "hours_on": ("", GENERAL),
    "starts": ("", COUNT_FORM),
    "units_on": ("", COUNT_FORM),
    "priced": ("", '"yes";;"no"'),
    "amount": ("", "#,##0.000"),
    "price": (PER_MWH, PRICE_FORM),
    "shadow_price": (PER_MWH, PRICE_FORM),
    "cost_per_mwh": ("", PRICE_FORM),
}
"""By column. Any other column of numbers is a cost if its name says so, and else is in MW."""


class _Sheet(NamedTuple):
    title: str
    leading: list[Column]
    columns: list[Column]
    shading: Shading | None = None


def write_workbook(path: Path, view: ScheduleView) -> None:
    sheets = list(_sheets(view))
    with replacing(path) as draft, draft.open("wb") as file:
        book = Book()
        _add_summary(book.workbook, view.facts)
        for sheet in sheets:
            book.add(*sheet)
        book.save(file)


def _add_summary(workbook: Any, facts: list[Fact]) -> None:
    sheet = workbook.create_sheet(SUMMARY_SHEET)
    sheet.sheet_view.showGridLines = False
    for letter, width in SUMMARY_WIDTHS.items():
        sheet.column_dimensions[letter].width = width
    rows: list[list[Any]] = []
    for section, its_facts in groupby(facts, lambda fact: fact.section):
        rows.append([cell_of(sheet, text, **HEADING) for text in (section, "", "", "")])
        for fact in its_facts:
            if fact.value is not None:
                rows.append(_summary_row(sheet, fact, number=len(rows) + 1))
        rows.append([])
    for row in rows:
        sheet.append(row)


def _summary_row(sheet: Any, fact: Fact, number: int) -> list[Any]:
    colour = "C00000" if fact.key == "warning" else "000000"
    font = Font(name="Calibri", size=11, bold=fact.key in ("cost", "warning"), color=colour)
    label = cell_of(sheet, fact.label, font=font, alignment=Alignment(vertical="top"))
    if not isinstance(fact.value, str):
        form = _FORMS_OF_MEASURES.get(fact.measure, GENERAL)
        shown = None if fact.measure in (MONEY, SHARE, "") else fact.measure
        measure = cell_of(sheet, shown, alignment=Alignment("left", indent=1))
        return [label, cell_of(sheet, fact.value, font=font, number_format=form), measure]
    room = sum(SUMMARY_WIDTHS.values()) - SUMMARY_WIDTHS["A"]
    lines = sum(len(line) // room + 1 for line in fact.value.split("\n"))
    if len(fact.value) <= SUMMARY_WIDTHS["B"]:
        return [label, cell_of(sheet, fact.value, font=font, alignment=Alignment("right"))]
    sheet.merged_cells.add(f"B{number}:D{number}")
    sheet.row_dimensions[number].height = LINE_POINTS * lines
    wrapped = Alignment("left", "top", wrap_text=True)
    return [label, cell_of(sheet, fact.value, font=font, alignment=wrapped)]


def _sheets(view: ScheduleView) -> Iterator[_Sheet]:
    yield from _long_sheet(view, "Violations", "violations")
    yield from _long_sheet(view, "Periods", "periods")
    yield from _long_sheet(view, "Units", "units")
    output, commitment, *further = _array_sheets(view)
    yield output
    yield commitment._replace(
        columns=[column._replace(form="0") for column in commitment.columns],
        shading=Shading("equal", 1, GREEN),
    )
    costs = np.sum(list(view.thermal_costs.values()), axis=0)
    yield _wide_sheet(view, "Unit costs", list(view.case.unit_names), costs, MONEY_FORM)
    yield from further
    yield from _long_sheet(view, "Reserve margins", "reserve_margins")
    yield from _network_sheets(view)
    yield from _long_sheet(view, "Binding lines", "binding_lines")


def _array_sheets(view: ScheduleView) -> Iterator[_Sheet]:
    """These are the schedule itself, which `uclab check` reads back."""
    operation = view.operation
    arrays = {"on": operation.on.astype(int), "power": operation.power, **operation.arrays}
    for sheet in array_sheets(view.case):
        rows = arrays[sheet.array].reshape(-1, view.case.periods)
        kept = np.flatnonzero(rows.any(axis=1) | (not sheet.is_sparse))
        yield _wide_sheet(view, sheet.title, [sheet.headers[k] for k in kept], rows[kept], MW_FORM)


def _network_sheets(view: ScheduleView) -> Iterator[_Sheet]:
    full = Shading("greaterThanOrEqual", FULL_LOADING, RED)
    for title, kind, source, form, shading in (
        ("Nodal prices (per MWh)", "buses", ("nodal_prices", "price", "bus"), PRICE_FORM, None),
        ("Line flows (MW)", "lines", ("flows", "flow", "line"), MW_FORM, None),
        ("Line loading", "lines", ("flows", "loading", "line"), PERCENT_FORM, full),
        ("Interface flows (MW)", "interfaces", ("interfaces", "flow", "interface"), MW_FORM, None),
    ):
        names = names_of(things_of(view.case, kind))
        rows = view.by_period(*source, names)
        if np.isfinite(rows).any():
            yield _wide_sheet(view, title, names, rows, form)._replace(shading=shading)


def _wide_sheet(
    view: ScheduleView, title: str, names: list[str], rows: np.ndarray, form: str
) -> _Sheet:
    leading = _period_columns(view.calendar, np.arange(1, view.case.periods + 1))
    columns = [Column(name, row, form) for name, row in zip(names, rows, strict=True)]
    return _Sheet(title, leading, columns)


def _long_sheet(view: ScheduleView, title: str, name: str) -> Iterator[_Sheet]:
    """Nothing, if there is no such table or it has no rows."""
    table: Table = view.printable_table(name)
    if not table or not len(next(iter(table.values()))):
        return
    if view.calendar.are_periods(table.get("period")):
        columns = [_column(key, table[key]) for key in table if key not in ("period", "time")]
        yield _Sheet(title, _period_columns(view.calendar, table["period"]), columns)
    else:
        first, *columns = (_column(key, values) for key, values in table.items())
        yield _Sheet(title, [first], columns)


def _column(name: str, values: np.ndarray) -> Column:
    words = name.replace("_", " ").replace("mwh", "MWh")
    if values.dtype.kind not in "iuf":
        return Column(words, values)
    usual = ("", MONEY_FORM) if name.endswith("cost") else ("MW", MW_FORM)
    measure, form = _MEASURES_AND_FORMS.get(name, usual)
    return Column(f"{words}\n({measure})" if measure else words, values, form)


def _period_columns(calendar: Calendar, periods: np.ndarray) -> list[Column]:
    """The number, and a real date if there is one. Excel's have no zone, so such a text stays."""
    times: list[Any] = []
    clock = calendar.wall_clock
    if clock and min(clock).year >= FIRST_YEAR_OF_EXCEL:
        times.append((clock, DATE_FORM))
    if calendar.times and (not times or has_time_zone(calendar.times[0])):
        times.append((calendar.times, GENERAL))
    number, *headers = LEADING_HEADERS
    return [Column(number, periods)] + [
        Column(header, np.array(values, dtype=object)[periods - 1], form)
        for header, (values, form) in zip(headers, times, strict=False)
    ]
