"""Reads a schedule from any tool or paper: long or wide, with outputs or with on and off alone."""

import re
from pathlib import Path

import numpy as np

from scenarios.case import Case
from scenarios.errors import InputError, notices, refuse, suggest
from scenarios.files.fields import LOAD_FIELDS, SCHEDULE_FIELDS, simplified
from scenarios.files.measures import split_header
from scenarios.files.numerals import is_number
from scenarios.files.options import ReadOptions
from scenarios.files.periods import period_positions
from scenarios.files.sheets import Row, Sheet, filled, read_sheet
from scenarios.files.table import HEADER_WITHIN, Column, Table, as_name, find_header, recognise
from scenarios.validator import UNIT_TOLERANCE_MW

_PERIOD = SCHEDULE_FIELDS[0]


def read_schedule(
    path: Path, case: Case, options: ReadOptions
) -> tuple[np.ndarray, np.ndarray | None]:
    """On, and power unless the table gives none."""
    sheet, faults = read_sheet(path, options), list[str]()
    at, _ = find_header(sheet, SCHEDULE_FIELDS, options)
    named = {
        c.field.name
        for cell in sheet.rows[at].cells
        if (c := recognise(0, cell, SCHEDULE_FIELDS, options)).field
    }
    if "unit" in named and named & {"on", "power"}:
        on, power = _long(Table.under(sheet, at, SCHEDULE_FIELDS, options, faults), case)
    else:
        on, power = _wide(sheet, case, options, faults)
    refuse(faults)
    if power is not None and not np.isfinite(power).all():
        raise InputError(f"{path} holds an infinite output; correct it")
    if on is None:
        assert power is not None
        on = np.abs(power) > UNIT_TOLERANCE_MW
        if (~on[case.fleet.pmin == 0]).any():
            notices.warning(
                f"{path}: a unit at 0 MW is taken as off. Add a column 'on' if some run at no load."
            )
    return on, power


def _match(labels: list[str], case: Case) -> dict[str, int] | None:
    """Which unit each label means: by name, or else by number if the labels count the units. None if any is lacking."""
    for key in (str, lambda label: simplified(split_header(label)[-1][0])):
        index = {key(unit.name): i for i, unit in enumerate(case.units)}
        found = {label: index[key(label)] for label in labels if key(label) in index}
        if sorted(found.values()) == list(range(len(case.units))):
            return found
    numbers = {label: re.fullmatch(r"\D{0,12}([0-9]{1,6})\D{0,8}", label) for label in labels}
    found = {label: int(match[1]) for label, match in numbers.items() if match}
    first = min(found.values(), default=0)
    named = found.keys() & {unit.name for unit in case.units}
    if (
        not named
        and first in (0, 1)
        and sorted(found.values()) == list(range(first, first + len(case.units)))
    ):
        return {label: number - first for label, number in found.items()}
    return None


def _say_how_matched(source: str, labels: list[str], units: dict[str, int], case: Case) -> None:
    if renamed := [
        (label, case.units[i].name) for label, i in units.items() if label != case.units[i].name
    ]:
        notices.warning(
            f"{source}: {renamed[0][0]!r} is taken as the unit {renamed[0][1]!r}, and so on."
        )
    if others := [label for label in labels if label and label not in units]:
        notices.warning(
            f"{source}: not units of the case, and left out: {', '.join(others[:5])}{' …' * (len(others) > 5)}"
        )


def _positions(table: Table, case: Case, repeats: bool) -> np.ndarray:
    positions = period_positions(table, repeats)
    if positions.max() + 1 != case.periods:
        raise InputError(
            f"{table.sheet.source} has {positions.max() + 1} periods, but {case.name} has {case.periods}"
        )
    return positions


def _long(table: Table, case: Case) -> tuple[np.ndarray | None, np.ndarray | None]:
    source, names = table.sheet.source, table.names("unit")
    if not table.check_columns(SCHEDULE_FIELDS):
        refuse(table.faults)
    labels = list(dict.fromkeys(names))
    if (units := _match(labels, case)) is None:
        lacking = next((unit.name for unit in case.units if unit.name not in labels), "")
        raise InputError(
            f"{source} has no rows for the unit {lacking!r}. "
            f"{suggest(lacking, set(labels) - {u.name for u in case.units})}"
        )
    _say_how_matched(source, labels, units, case)
    unit, period = (
        np.array([units.get(name, -1) for name in names]),
        _positions(table, case, repeats=True),
    )
    ours = unit >= 0
    counts = np.zeros(case.shape, dtype=int)
    np.add.at(counts, (unit[ours], period[ours]), 1)
    for i, t in np.argwhere(counts != 1)[:20]:
        table.faults.append(
            f"{source}: {case.units[i].name} has {counts[i, t]} rows for period {t + 1}; give it exactly one"
        )

    def grid(field: str) -> np.ndarray | None:
        if field not in table.columns or not filled(table.cells(table.columns[field])):
            return None
        values, cells = (
            table.numbers(table.columns[field], "flag" if field == "on" else "MW", field == "on"),
            np.zeros(case.shape),
        )
        cells[unit[ours], period[ours]] = values[ours]
        return cells

    on, power = grid("on"), grid("power")
    if on is None and power is None:
        raise InputError(f"{source} gives neither on nor power; fill in one of them")
    if on is not None and power is not None:
        for i, t in np.argwhere(np.isnan(power) & (on == 1))[: 0 if table.faults else 20]:
            table.faults.append(
                f"{source}: {case.units[i].name} is on in period {t + 1} but has no power; fill it in"
            )
    return None if on is None else on == 1, None if power is None else np.where(
        np.isnan(power), 0.0, power
    )


def _wide(
    sheet: Sheet, case: Case, options: ReadOptions, faults: list[str]
) -> tuple[np.ndarray | None, np.ndarray | None]:
    layouts = [
        layout
        for turned in (sheet, sheet.flipped())
        if (layout := _units_across(turned, case, options))
    ]
    # Where both sides are numbered alike, only the corner's word says which is which.
    layouts = sorted(layouts, key=lambda layout: -layout[0])
    if not layouts or (len(layouts) == 2 and layouts[0][0] == layouts[1][0]):
        raise InputError(
            f"{sheet.source} is not clearly a schedule of {len(case.units)} units and {case.periods} periods. "
            "Give the columns "
            "period, unit, on, power; or a column 'period' and one for each unit, named as in the case "
            f"({case.units[0].name}, …)"
        )
    _, turned, columns, rows, units = layouts[0]
    table = Table(turned, columns, rows, options, faults)
    _say_how_matched(
        sheet.source, [column.header for column in columns if not column.field], units, case
    )
    positions, values = _positions(table, case, repeats=False), np.zeros(case.shape)
    ours = [column for column in table.all_columns if not column.field and column.header in units]
    cells = {as_name(cell).casefold() for column in ours for cell in table.cells(column)}
    switches = all(
        re.fullmatch(r"[01]([.,]0*)?|on|off|true|false|-?", cell) for cell in cells
    ) and not any(c.measure for c in ours)
    for column in ours:
        read = table.numbers(column, "flag" if switches else "MW")
        values[units[column.header], positions] = np.where(np.isnan(read), 0.0, read)
    return (values == 1, None) if switches else (None, values)


def _units_across(
    sheet: Sheet, case: Case, options: ReadOptions
) -> tuple[int, Sheet, list[Column], list[Row], dict[str, int]] | None:
    """How sure it is that this sheet has a column for each unit, and that reading of it."""
    for at, row in enumerate(sheet.rows[:HEADER_WITHIN] if len(sheet.rows) > 1 else ()):
        labels = [as_name(cell) for cell in row.cells]
        if (
            len(labels) < len(case.units)
            or not (units := _match(labels, case))
            or sum(label in units for label in labels) > len(units)
        ):
            continue
        columns = [
            Column(k, label, split_header(label)[-1][1] * (label != case.units[units[label]].name))
            if label in units
            else recognise(k, label, LOAD_FIELDS[:2], options)
            for k, label in enumerate(labels)
        ]
        rows, timed = sheet.rows[at + 1 :], any(column.field for column in columns)
        if labels[0] not in units and not timed:
            columns[0] = Column(0, labels[0], field=_PERIOD)
            rows = [row for row in rows if re.search(r"[0-9]", str(row.cells[0]))]
        by_name = not any(map(is_number, units))
        fits = sum(
            len(filled(row.cells)) > 1 or is_number(row.cells[0]) for row in rows
        ) - case.periods in (0, 1)
        if by_name or fits:
            return 4 * fits + 2 * by_name + timed, sheet, columns, rows, units
    rows = [row for row in sheet.rows if all(map(is_number, row.cells))]
    if len(rows) == case.periods and {len(row.cells) for row in rows} == {len(case.units)}:
        columns = [Column(i, unit.name) for i, unit in enumerate(case.units)]
        return 0, sheet, columns, rows, {unit.name: i for i, unit in enumerate(case.units)}
    return None
