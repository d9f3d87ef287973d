"""Reads the table of units."""

import math
from collections.abc import Iterator
from typing import Any

from scenarios.components.thermal.faults import unit_faults
from scenarios.components.thermal.unit import Unit
from scenarios.errors import InputError
from scenarios.files.fields import UNIT_FIELDS
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.headers import FEWEST_FIELDS_IN_HEADER, find_header_either_way
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.costs import settle_costs
from scenarios.limits import require_size

TOO_LARGE = 1e12
"""No real cost, time or output reaches this."""

_FIELDS = {field.name: field for field in UNIT_FIELDS}
_NEVER_EMPTY = ("pmin", "pmax", "cost_linear")
_STARTUP_FIELDS = ("hot_start_cost", "cold_start_cost", "cold_start_hours")
_WHOLE_HOURS = ("min_up", "min_down", "initial_status", "cold_start_hours")

Fault = tuple[str, str]
"""A field, and what is wrong with it."""


def read_units(sheet: Sheet, options: ReadOptions, faults: list[str]) -> tuple[Unit, ...]:
    """A unit for each row, sound or not, or none if the columns will not do. Adds to `faults`."""
    header = find_header_either_way(sheet, UNIT_FIELDS, options)
    if header.fields_named < FEWEST_FIELDS_IN_HEADER:
        raise InputError(
            f"{sheet.source}: the header row is missing, so nothing says which column is which. "
            "Add one such as: name,pmin,pmax,cost_const,cost_linear,cost_quad; "
            "or map yours with --column"
        )
    table = Table.under(header, UNIT_FIELDS, options, faults)
    require_size(sheet.source, len(table.rows), 1)
    _take_first_column_as_names(table)
    if not table.check_columns(UNIT_FIELDS):
        return ()
    if not settle_costs(table):
        return ()
    _spread_ramp(table)
    numbers = _read_numbers(table)

    units = []
    names_seen = set()
    for row, name in enumerate(_names(table)):
        if not name or name in names_seen:
            problem = f"the name {name!r} is repeated" if name else "the name is empty"
            faults.append(f"{table.place(row, 'name')}: {problem}; give each unit its own")
        names_seen.add(name)
        values = {
            field: column[row] for field, column in numbers.items() if not math.isnan(column[row])
        }
        unit, found = _build_unit(name, values)
        faults.extend(f"{table.place(row, field)}: {message}" for field, message in found)
        units.append(unit)
    return tuple(units)


def _take_first_column_as_names(table: Table) -> None:
    """Names often stand under an empty corner cell; across the top, under any word at all."""
    first = table.all_columns[0]
    if "name" in table.columns or first.field:
        return
    if first.header and not table.sheet.transposed:
        return
    if "" in table.cells(first):
        return
    names = first._replace(field=_FIELDS["name"])
    table.all_columns[0] = names
    table.columns["name"] = names


def _spread_ramp(table: Table) -> None:
    """Let the column `ramp` stand for each direction that has no column of its own."""
    ramp = table.columns.pop("ramp", None)
    if ramp:
        table.columns = {"ramp_up": ramp, "ramp_down": ramp} | table.columns


def _read_numbers(table: Table) -> dict[str, list[float]]:
    return {
        field: table.numbers(column, _FIELDS[field].kind, required=field in _NEVER_EMPTY).tolist()
        for field, column in table.columns.items()
        if field in _FIELDS and field != "name"
    }


def _names(table: Table) -> list[str]:
    if "name" in table.columns:
        return table.names("name")
    return [f"G{number}" for number in range(1, len(table.rows) + 1)]


def _build_unit(name: str, values: dict[str, Any]) -> tuple[Unit, list[Fault]]:
    """The unit that the filled cells of one row describe, and its faults. Uses up `values`."""
    faults = list(_drop_faulty_startup_values(values))
    for field in _WHOLE_HOURS:
        if field in values and values[field].is_integer():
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
        in_range = 0 <= value < TOO_LARGE
        fractional_hours = field in _WHOLE_HOURS and not value.is_integer()
        if not in_range or fractional_hours:
            del values[field]
            yield field, f"{field} is {value:g}; it must be 0 or more, and hours must be whole"


def _pop_startup_costs(values: dict[str, Any]) -> tuple[tuple[int, float], ...]:
    """Take out the hot and the cold start, as steps of (hours off, cost)."""
    hot_cost = values.pop("hot_start_cost", 0.0)
    cold_cost = values.pop("cold_start_cost", hot_cost)
    cold_start_hours = values.pop("cold_start_hours", 0)
    if not hot_cost and not cold_cost:
        return ()
    min_down = values.get("min_down", 1)
    # A minimum down time that is negative or not whole gets a fault of its own.
    hot_from = max(min_down, 0) if isinstance(min_down, int) else 1
    cold_from = hot_from + cold_start_hours + 1
    return (hot_from, hot_cost), (cold_from, cold_cost)
