"""Reads the table of units."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from scenarios.components.thermal.faults import Fault, unit_faults
from scenarios.components.thermal.unit import Unit
from scenarios.errors import InputError
from scenarios.files.fields import TECHNOLOGY, UNIT_FIELDS, Fields
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.measures import Base, conversion_to, is_per_period
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.claims import check_columns, settle_claims
from scenarios.files.tables.columns.headers import find_header_of_several, maps_positions
from scenarios.files.tables.columns.recognition import Grounds
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.columns.values import without_noise
from scenarios.files.tables.costs import (
    check_one_currency,
    settle_letters,
    take_numbered_as_letters,
)
from scenarios.files.tables.fuel import FuelCosts, read_fuel_costs
from scenarios.files.tables.fuel_prices import FindFuels
from scenarios.files.tables.reading import Reading
from scenarios.files.tables.sense import percent_doubts, raise_doubts, remark_on_units, unit_doubts
from scenarios.files.tables.technology import take_technology, technologies
from scenarios.files.tables.unit_times import (
    BY_THE_HOUR,
    ROUNDED_UP,
    settle_initial_status,
    settle_trailing_min,
    to_periods,
)
from scenarios.limits import MOST_UNITS, require_size

TOO_LARGE = 1e12
"""No real cost, time or output reaches this."""

_NEVER_EMPTY = ("pmin", "pmax", "cost_linear")
_READ_ELSEWHERE = (
    *("name", "bus", TECHNOLOGY),
    *("fuel", "heat_rate", "efficiency", "fuel_price", "variable_om"),
)
_STARTUP_FIELDS = ("hot_start_cost", "cold_start_cost", "cold_start_hours")


class Setting(NamedTuple):
    """What a case's further tables mean for the table of units."""

    fields: Fields = UNIT_FIELDS
    with_curves: Collection[str] = ()
    """The units whose costs another table gives."""
    take_series: Callable[[Table], None] | None = None
    """Puts numbers in place of the cells that name profiles."""


def read_units(
    sheet: Sheet, options: ReadOptions, reading: Reading, find_fuels: FindFuels, setting: Setting
) -> tuple[Unit, ...]:
    """A unit for each row, sound or not. What is wrong or guessed goes into `reading`."""
    header = find_header_of_several(sheet, setting.fields, options)
    table = reading.tables["units"] = Table.under(header, setting.fields, options, reading)
    require_size(sheet.source, len(table.rows), 1)
    if not any(header.cells) and not maps_positions(UNIT_FIELDS, options):
        raise InputError(
            f"{sheet.source}: the header row is missing, so nothing says which column is which. "
            "Add one such as: name,pmin,pmax,cost_const,cost_linear,cost_quad; "
            "or map the columns by position, as in --column '#2=pmax'"
        )
    take_numbered_as_letters(table)
    if setting.take_series:
        setting.take_series(table)
    settle_claims(table)
    _take_first_column_as_names(table)
    settle_letters(table)
    settle_trailing_min(table)
    fuel = read_fuel_costs(table, find_fuels)
    check_one_currency(table)
    take_technology(table)
    has_other_costs = fuel.linear is not None or setting.with_curves
    is_whole = check_columns(table, worked_out=["cost_linear"] if has_other_costs else [])

    figures = _read_figures(table, fuel, setting)
    raise_doubts(table, percent_doubts(table))
    raise_doubts(table, unit_doubts(figures))
    if is_whole:
        remark_on_units(table, figures)
    settle_initial_status(table, figures)
    _say_defaults(table, figures)
    to_periods(table, figures)
    _keep_figures_per_period(table, figures, fuel)
    return _build_units(table, figures)


def _take_first_column_as_names(table: Table) -> None:
    """Names often stand under an empty corner cell; across the top, under any word at all."""
    first = table.all_columns[0]
    if "name" in table.columns or first.field:
        return
    has_header = any(column.header for column in table.all_columns)
    if not has_header or (first.header and not table.sheet.transposed):
        return
    if "" not in table.cells(first):
        table.take(first, "name", grounds=Grounds.VALUES)


def _read_figures(table: Table, fuel: FuelCosts, setting: Setting) -> dict[str, np.ndarray]:
    """Each numeric field that the table gives, in our measures and by the hour."""
    figures = {}
    bases: dict[Base, np.ndarray] = {}
    if fuel.prices is not None:
        bases["fuel_price"] = fuel.prices
    if "pmax" in table.columns:
        figures["pmax"] = bases["size"] = table.total("pmax", required=True)
    if {"ramp_up", "ramp_down"} <= table.columns.keys():
        table.leave_out("ramp")
    for field, column in table.columns.items():
        if field not in (*figures, *_READ_ELSEWHERE):
            may_be_a_curve = field == "cost_linear" and bool(setting.with_curves)
            required = field in _NEVER_EMPTY and not may_be_a_curve
            figures[field] = table.total(field, required, bases)
            conversion = conversion_to(UNIT_FIELDS[field].kind, column.measure)
            if conversion and conversion.bases:
                figures[field] = _without_noise(figures[field])
    if fuel.linear is not None:
        figures["cost_linear"] = _without_noise(figures.get("cost_linear", 0.0) + fuel.linear)
    if setting.with_curves:
        _require_some_cost(table, figures, setting.with_curves)
    if "ramp" in figures:
        ramp = figures.pop("ramp")
        figures = {"ramp_up": ramp, "ramp_down": ramp} | figures
    return figures


def _require_some_cost(
    table: Table, figures: dict[str, np.ndarray], with_curves: Collection[str]
) -> None:
    linear = figures.get("cost_linear", np.full(len(table.rows), np.nan))
    for row, name in enumerate(unit_names(table)):
        if math.isnan(linear[row]) and name not in with_curves:
            table.fault_in(row, "cost_linear", f"{name} has no cost; give this, or a curve")


def _keep_figures_per_period(table: Table, figures: dict[str, np.ndarray], fuel: FuelCosts) -> None:
    """The way to an hour and back would change their last digits."""
    for field in figures.keys() & BY_THE_HOUR:
        columns = table.columns_of(field)
        is_sum = len(columns) != 1 or (field == "cost_linear" and fuel.linear is not None)
        if not is_sum and is_per_period(columns[0].measure):
            written = table.glance(columns[0])
            figures[field] = np.where(np.isclose(written, figures[field]), written, figures[field])


def _without_noise(values: np.ndarray) -> np.ndarray:
    return np.array([without_noise(value) for value in values.tolist()])


def _say_defaults(table: Table, figures: dict[str, np.ndarray]) -> None:
    """Those that change a cost most, and that a reader of the table would not think of."""
    absent = [field for field in ("cost_const", "cost_quad") if field not in figures]
    if absent:
        table.guess(f"no column gives {' or '.join(absent)}, so that is taken as 0")
    if "cold_start_cost" in figures and "hot_start_cost" not in figures:
        table.guess("no column gives hot_start_cost, so only a cold start costs anything")
    past_matters = {"min_down", "ramp_up", "startup_limit", *_STARTUP_FIELDS} & figures.keys()
    if past_matters and np.isnan(figures["initial_status"]).all():
        table.guess("nothing gives an initial_status, so every unit starts long off")


def _build_units(table: Table, figures: dict[str, np.ndarray]) -> tuple[Unit, ...]:
    columns = {field: values.tolist() for field, values in figures.items()}
    units: list[Unit] = []
    names_seen = set()
    buses = table.names("bus") if "bus" in table.columns else [""] * len(table.rows)
    types = technologies(table)
    for row, name in enumerate(unit_names(table)):
        if not name or name in names_seen:
            problem = f"the name {name!r} is repeated" if name else "the name is empty"
            fix = f"give each unit its own, or {table.columns['name'].option('ignore')}"
            table.fault_in(row, "name", f"{problem}; {fix}")
        names_seen.add(name)
        values = {field: each[row] for field, each in columns.items() if not math.isnan(each[row])}
        copies = values.pop("copies", 1.0)
        unit, faults = _build_unit(
            name, {**values, "bus": buses[row] or None, TECHNOLOGY: types[row]}
        )
        if not (copies.is_integer() and 0 <= copies <= MOST_UNITS):
            faults.append(("copies", f"copies is {copies:g}; it must be a whole number of units"))
            copies = 1
        for field, message in faults:
            if not _follows_from_a_doubt(table, field):
                table.fault_in(row, field, message)
        require_size(table.sheet.source, len(units) + int(copies), 1)
        units += [unit] if copies == 1 else _copies_of(unit, int(copies))
    return tuple(units)


def _copies_of(unit: Unit, count: int) -> list[Unit]:
    return [replace(unit, name=f"{unit.name}_{number}") for number in range(1, count + 1)]


def _follows_from_a_doubt(table: Table, field: str) -> bool:
    """A column that is refused as a whole need not be refused for each row too."""
    return any(column.position in table.doubted for column in table.columns_of(field))


def unit_names(table: Table) -> list[str]:
    if "name" in table.columns:
        return table.names("name")
    return [f"G{number}" for number in range(1, len(table.rows) + 1)]


def _build_unit(name: str, values: dict[str, Any]) -> tuple[Unit, list[Fault]]:
    """The unit that the filled cells of one row describe, and its faults. Uses up `values`."""
    faults = list(_drop_faulty_startup_values(values))
    for field in (*ROUNDED_UP, "initial_status"):
        if field in values and math.isfinite(values[field]):
            values[field] = int(values[field])
    if values.get("valve_amplitude") and "valve_frequency" not in values:
        message = "a valve-point term needs valve_frequency too; add it, or map it with --column"
        faults.append(("valve_amplitude", message))
    startup_costs = _pop_startup_costs(values)
    values["must_run"] = bool(values.get("must_run"))

    # A limit that could not be read has its own fault already, so its stand-in must add no other.
    # The valve points are counted between the limits, and so cannot be judged without them.
    has_limits = "pmin" in values and "pmax" in values
    values.setdefault("pmin", 0.0)
    values.setdefault("pmax", TOO_LARGE)
    unit = Unit(name=name, startup_costs=startup_costs, **values)
    for field, message in unit_faults(unit):
        if has_limits or field != "valve_frequency":
            faults.append((field, message))
    return unit, faults


def _drop_faulty_startup_values(values: dict[str, Any]) -> Iterator[Fault]:
    """A unit holds these only as steps, so they are checked here, under their own names."""
    for field in _STARTUP_FIELDS:
        value = values.get(field, 0.0)
        if not 0 <= value < TOO_LARGE:
            del values[field]
            yield field, f"{field} is {value:g}; it must be a finite number, 0 or more"


def _pop_startup_costs(values: dict[str, Any]) -> tuple[tuple[int, float], ...]:
    """Take out the hot and the cold start, as steps of (periods off, cost)."""
    hot_cost = values.pop("hot_start_cost", 0.0)
    cold_cost = values.pop("cold_start_cost", hot_cost)
    cold_start_periods = values.pop("cold_start_hours", 0)
    if not hot_cost and not cold_cost:
        return ()
    min_down = values.get("min_down", 1)
    # A minimum down time that is negative or infinite gets a fault of its own.
    hot_from = max(min_down, 0) if isinstance(min_down, int) else 1
    cold_from = hot_from + cold_start_periods + 1
    return (hot_from, hot_cost), (cold_from, cold_cost)
