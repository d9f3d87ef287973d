"""The figures in a table of things, each a number or a series that its cell names."""

import math
from typing import Any

import numpy as np

from scenarios.columns import Field, Kind
from scenarios.errors import InputError
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.measures import RATES, conversion_to, is_per_period
from scenarios.files.tables.cells.numerals import is_number
from scenarios.files.tables.cells.rows import as_name
from scenarios.files.tables.columns.recognition import Column
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.columns.values import (
    EMPTY_MARKS,
    FLAG_WORDS,
    NOT_AVAILABLE,
    CellReader,
)
from scenarios.files.tables.grid.lists import require_filled, texts
from scenarios.files.tables.grid.series import Profiles, Reference
from scenarios.limits import LARGEST_VALUE, MOST_GRID_CELLS
from scenarios.records import Varying

Figures = list[Varying | None]
"""A value for each row, for a period where it is a rate. None if the cell is empty or faulty."""

LARGEST_FACTOR = 2
"""A profile that rises above this is no multiplier."""


def figures_of(
    table: Table, name: str, profiles: Profiles | None = None, sizes: Figures | None = None
) -> Figures:
    """One field of each row.

    Args:
        table: A table of things.
        name: The field.
        profiles: What its cells may name. Without them, it must be one number.
        sizes: For each row, what a percentage is of.
    """
    figures: Figures = [None] * len(table.rows)
    column = table.columns.get(name)
    if column is None or column.position in table.doubted:
        return figures
    field = table.fields[name]
    cells = table.cells(column)
    naming = {row for row, cell in enumerate(cells) if profiles and names_a_profile(cell)}
    plain = [row for row in range(len(cells)) if row not in naming]

    constants = table.part([table.rows[row] for row in plain]) if naming else table
    size = np.array([_largest(sizes[row]) for row in plain]) if sizes else None
    bases: Any = {} if size is None else {"size": size}
    numbers = constants.numbers(_as_written(column), _kind_read(field), bases=bases)
    for row, number in zip(plain, numbers.tolist(), strict=True):
        if not math.isnan(number):
            figures[row] = _for_a_period(number, field, column.measure, table.options)
    for row in sorted(naming):
        assert profiles is not None
        figures[row] = series_in(table, row, column, str(cells[row]), profiles)
        if len(naming) * (profiles.periods or 0) > MOST_GRID_CELLS:
            raise InputError(
                f"{table.sheet.source}: its series are past the limit of {MOST_GRID_CELLS:,} "
                "values; reduce the grid or the horizon"
            )
    return [_checked(table, row, field, figure) for row, figure in enumerate(figures)]


def names_a_profile(cell: Any) -> bool:
    """Whether it is text that is neither empty, nor a number, nor a word for 0 or 1."""
    if not isinstance(cell, str) or cell in EMPTY_MARKS or cell in NOT_AVAILABLE:
        return False
    return not is_number(cell) and cell.casefold() not in FLAG_WORDS


def series_in(
    table: Table, row: int, column: Column, text: str, profiles: Profiles
) -> np.ndarray | None:
    """The series that one cell names, for a period where it is a rate; None after a fault."""
    field = column.field
    assert field is not None
    try:
        reference = profiles.reference(as_name(text))
        measure, values = _scaled_profile(table, column, reference, profiles)
    except ValueError as error:
        table.fault_in(row, field.name, str(error))
        return None
    if np.isnan(values).any():
        return None
    if field.kind == "MW" and not measure and reference.scale is None and 0 < values.max() <= 1:
        table.guess(
            f"no value of the profile {text!r} is above 1, and they are taken as MW; "
            f"if they are shares, give their size, as in `120 * {text}`"
        )
    return _for_a_period(values, field, measure, table.options)


def _scaled_profile(
    table: Table, column: Column, reference: Reference, profiles: Profiles
) -> tuple[str, np.ndarray]:
    """The measure that applies, and the values in ours.

    A profile's own measure goes before that of the cell's column. Where it has none, or is a
    share, the number before it has the column's.
    """
    assert column.field is not None
    kind = _kind_read(column.field)
    profile = reference.column
    if reference.scale is not None and (reference.is_share or not profile.measure):
        size = _number(table, reference.scale, kind, _as_written(column).measure)
        return column.measure, size * profiles.values(profile, "share", profile.measure)
    if reference.is_share and kind != "share":
        name = profile.header
        raise ValueError(f"the profile {name!r} is a share; give its size, as in `120 * {name}`")
    stated = profile if profile.measure else column
    scale = 1.0 if reference.scale is None else _number(table, reference.scale, "share", "")
    return stated.measure, scale * profiles.values(profile, kind, _as_written(stated).measure)


def _number(table: Table, text: str, kind: Kind, measure: str) -> float:
    hours = table.options.period_hours
    conversion = conversion_to(kind, measure, hours)
    if conversion is not None:
        reader = CellReader(
            kind=kind,
            conversion=conversion,
            period_hours=hours,
            required=True,
            decimal=table.decimal,
            decimal_is_stated=bool(table.options.decimal),
        )
        number, conversion = reader.read(text)
        if not conversion.bases:
            return number / conversion.whole
    raise ValueError(f"cannot convert {text!r} to {kind}; restate it")


def times_profile(table: Table, field: str, figures: Figures, profiles: Profiles) -> Figures:
    """The figures, each multiplied by the profile that its row names in the column `profile`."""
    product = list(figures)
    for row, text in enumerate(texts(table, "profile")):
        if text in EMPTY_MARKS:
            continue
        try:
            profile = profiles.reference(text).column
        except ValueError as error:
            table.fault_in(row, "profile", str(error))
            continue
        figure = figures[row]
        is_share = conversion_to("share", profile.measure) is not None
        factors = profiles.values(profile, "share", profile.measure) if is_share else None
        if factors is None or (factors > LARGEST_FACTOR).any():
            table.fault_in(
                row,
                "profile",
                f"a profile here holds shares, and multiplies the row's {field}. "
                f"If {text!r} is in MW, name it under {field}; if it is in %, say so in its header",
            )
        elif figure is not None:
            product[row] = figure * factors
        elif field not in table.columns:
            table.fault_in(row, "profile", f"it multiplies the {field}; add that column")
        elif table.fields[field].default is not None:  # Others are asked for in any case.
            require_filled(table, row, field)
    return product


def first_given(*choices: Figures) -> Figures:
    """For each row, the first of its figures that is there."""
    return [
        next((figure for figure in figures if figure is not None), None)
        for figures in zip(*choices, strict=True)
    ]


def as_flags(figures: Figures) -> list[bool | None]:
    return [None if figure is None else bool(figure) for figure in figures]


def _largest(figure: Varying | None) -> float:
    return math.nan if figure is None else float(np.max(figure))


def _kind_read(field: Field) -> Kind:
    """Only the ratios of reactances matter, so any one measure will do."""
    return "count" if field.kind == "number" else field.kind


def _as_written(column: Column) -> Column:
    """What is given for a period is not converted, so that it keeps every digit."""
    return column._replace(measure="") if is_per_period(column.measure) else column


def _for_a_period(value: Any, field: Field, measure: str, options: ReadOptions) -> Any:
    if options.period_hours == 1 or is_per_period(measure):
        return value
    return for_a_period(value, field, options.period_hours)


def for_a_period(value: Any, field: Field, hours: float) -> Any:
    """From an hour to that many. With their inverse, it goes the other way."""
    if field.name == "loss" and np.max(value) <= 1:
        return 1 - (1 - value) ** hours
    return value * hours if field.kind in RATES else value


def _checked(table: Table, row: int, field: Field, figure: Varying | None) -> Varying | None:
    if figure is None or (isinstance(figure, float) and 0 <= figure <= LARGEST_VALUE):
        return figure
    values = np.atleast_1d(figure)
    wrong = np.abs(values) > LARGEST_VALUE
    if field.unlimited:
        wrong &= np.isfinite(values)
    if field.nonnegative:
        wrong |= values < 0
    if not wrong.any():
        return figure
    first = int(wrong.argmax())
    when = f" in period {first + 1}" if np.ndim(figure) else ""
    wanted = "0 or more" if field.nonnegative and values[first] < 0 else f"within {LARGEST_VALUE:g}"
    table.fault_in(row, field.name, f"{field.name} is {values[first]:g}{when}; it must be {wanted}")
    return None
