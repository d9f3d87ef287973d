"""Reads the table of units, and that of their outages and other restrictions."""

import math
from typing import Any

import numpy as np

from scenarios.case import Restriction, restriction_faults
from scenarios.errors import InputError, notices
from scenarios.files.fields import STATUS_FIELDS, UNIT_FIELDS, simplified
from scenarios.files.measures import money
from scenarios.files.options import CostOrder, ReadOptions
from scenarios.files.sheets import Sheet
from scenarios.files.table import Table, oriented
from scenarios.limits import require_size
from scenarios.unit import Unit, unit_faults

_BY_NAME = {field.name: field for field in UNIT_FIELDS}
_ORDERS: dict[CostOrder, tuple[str, str]] = {
    "constant-first": ("cost_const", "cost_quad"),
    "quadratic-first": ("cost_quad", "cost_const"),
}
_STATUSES = dict.fromkeys(
    ("outage", "out", "off", "maintenance", "unavailable", "mustout"), "outage"
)
_STATUSES |= {"mustrun": "must_run", "on": "must_run", "fixed": "fixed", "fixedoutput": "fixed"}


def read_units(sheet: Sheet, options: ReadOptions, faults: list[str]) -> tuple[Unit, ...]:
    sheet, at, named = oriented(sheet, UNIT_FIELDS, options)
    if named < 2:
        raise InputError(
            f"{sheet.source}: the header row is missing, so nothing says which column is which. "
            "Add one such as: name,pmin,pmax,cost_const,cost_linear,cost_quad; or map yours with --column"
        )
    table = Table.under(sheet, at, UNIT_FIELDS, options, faults)
    require_size(sheet.source, len(table.rows), 1)
    first = table.all_columns[0]
    if (
        "name" not in table.columns
        and not first.field
        and (sheet.transposed or not first.header)
        and all(c != "" for c in table.cells(first))
    ):
        table.all_columns[0] = table.columns["name"] = first._replace(field=_BY_NAME["name"])
    if not table.check_columns(UNIT_FIELDS) or not _settle_costs(table):
        return ()
    _spread_ramp(table)
    columns = {
        name: table.numbers(
            column, _BY_NAME[name].kind, required=name in ("pmin", "pmax", "cost_linear")
        ).tolist()
        for name, column in table.columns.items()
        if name in _BY_NAME and name != "name"
    }
    names = (
        table.names("name")
        if "name" in table.columns
        else [f"G{k + 1}" for k in range(len(table.rows))]
    )
    units, first_row = [], dict(reversed([(name, k) for k, name in enumerate(names)]))
    for k, name in enumerate(names):
        if not name or first_row[name] != k:
            problem = f"the name {name!r} is repeated" if name else "the name is empty"
            faults.append(f"{table.place(k, 'name')}: {problem}; give each unit its own")
        values = {
            field: column[k] for field, column in columns.items() if not math.isnan(column[k])
        }
        found, unit = _unit(name, values)
        faults += [f"{table.place(k, field)}: {message}" for field, message in found]
        units.append(unit)
    return tuple(units)


def _unit(name: str, values: dict[str, Any]) -> tuple[list[tuple[str, str]], Unit]:
    found = []
    for field in ("hot_start_cost", "cold_start_cost", "cold_start_hours"):
        value = values.get(field, 0.0)
        if not 0 <= value < 1e12 or (field == "cold_start_hours" and value % 1):
            found.append(
                (
                    field,
                    f"{field} is {values.pop(field):g}; it must be 0 or more, and hours must be whole",
                )
            )
    for field in ("min_up", "min_down", "initial_status", "cold_start_hours"):
        if field in values and values[field].is_integer():
            values[field] = int(values[field])
    if (
        bool(values.get("valve_amplitude")) != bool(values.get("valve_frequency"))
        and "valve_frequency" not in values
    ):
        found.append(
            (
                "valve_amplitude",
                "a valve-point term needs valve_frequency too; add it, or map it with --column",
            )
        )
    down = values.get("min_down", 1)
    down, hot = max(down, 0) if isinstance(down, int) else 1, values.pop("hot_start_cost", 0.0)
    steps = (
        (down, hot),
        (down + values.pop("cold_start_hours", 0) + 1, values.pop("cold_start_cost", hot)),
    )
    # A limit that could not be read has its own fault already, so any stand-in that adds no other will do.
    complete = "pmin" in values and "pmax" in values
    values = {"pmin": 0.0, "pmax": 1e12} | values | {"must_run": bool(values.get("must_run"))}
    unit = Unit(name=name, startup_costs=steps if any(cost for _, cost in steps) else (), **values)
    return found + [
        fault for fault in unit_faults(unit) if complete or fault[0] != "valve_frequency"
    ], unit


def _spread_ramp(table: Table) -> None:
    if both := table.columns.pop("ramp", None):
        table.columns = {"ramp_up": both, "ramp_down": both} | table.columns


def _settle_costs(table: Table) -> bool:
    """Decide what a and c mean, and check that all costs are in one currency. Say whether that worked."""
    columns, source = table.columns, table.sheet.source
    if (
        len(
            currencies := {cost.currency for c in columns.values() if (cost := money(c.measure))}
            - {None}
        )
        > 1
    ):
        table.faults.append(
            f"{source}: costs are in {' and '.join(sorted(map(str, currencies)))}; convert them to one currency"
        )
    if "a" in columns or "c" in columns:
        order, reason = _cost_order(table)
        if order is None:
            table.faults.append(
                f"{source}: {reason}. Give --cost-order constant-first (a + bP + cP²) or quadratic-first (aP² + bP + c)"
            )
            return False
        for letter, field in zip("ac", _ORDERS[order], strict=True):
            if letter in columns and field in columns:
                table.faults.append(
                    f"{source}: {columns[letter].header!r} and {columns[field].header!r} both mean {field}; remove one"
                )
            elif letter in columns:
                columns[field] = columns[letter]
            columns.pop(letter, None)
        formula = "a + b·P + c·P²" if order == "constant-first" else "a·P² + b·P + c"
        notices.warning(f"{source}: cost is taken as {formula} ({order}), {reason}.")
    if absent := [name for name in ("cost_const", "cost_quad") if name not in columns]:
        notices.warning(f"{source}: no column gives {' or '.join(absent)}, so that is taken as 0.")
    return True


def _cost_order(table: Table) -> tuple[CostOrder | None, str]:
    if table.options.cost_order:  # If the stated measures disagree, converting the columns says so.
        return table.options.cost_order, "as asked"
    for letter, orders in (("a", list(_ORDERS)), ("c", list(_ORDERS)[::-1])):
        if (
            letter in table.columns
            and (cost := money(table.columns[letter].measure))
            and cost.exponent != 1
        ):
            return orders[cost.exponent // 2], "by the stated units"
    if "a" not in table.columns or "c" not in table.columns:
        return (
            None,
            "only one of a and c is there, and it may be the constant or the quadratic coefficient",
        )
    quiet = Table(table.sheet, table.all_columns, table.rows, table.options, [])
    a, c = (
        np.nan_to_num(np.abs(quiet.numbers(table.columns[letter]._replace(measure=""), "$/h")))
        for letter in "ac"
    )
    for order, (constant, quadratic) in zip(_ORDERS, ((a, c), (c, a)), strict=True):
        if np.median(constant) >= max(5, 100 * np.median(quadratic)) and quadratic.max() < 5:
            return order, "by the sizes of a and c"
    return None, "neither units nor sizes show whether a or c is the quadratic coefficient"


def read_restrictions(
    sheet: Sheet, units: tuple[Unit, ...], periods: int, options: ReadOptions, faults: list[str]
) -> tuple[Restriction, ...]:
    sheet, at, named = oriented(sheet, STATUS_FIELDS, options)
    if named < 2:
        raise InputError(
            f"{sheet.source}: the header row is missing. Add: unit,status,first,last,power"
        )
    if at + 1 == len(sheet.rows):
        return ()
    table, before = Table.under(sheet, at, STATUS_FIELDS, options, faults), len(faults)
    if not table.check_columns(STATUS_FIELDS):
        return ()
    first, last, power = (
        table.numbers(table.columns[field.name], field.kind)
        if field.name in table.columns
        else np.full(len(table.rows), np.nan)
        for field in STATUS_FIELDS[2:]
    )
    if (
        "last" not in table.columns
        and simplified(table.columns.get("first", table.all_columns[0]).header) == "period"
    ):
        last = first
    first, last = (
        np.nan_to_num(first, nan=1, posinf=-1),
        np.nan_to_num(last, nan=periods, posinf=periods),
    )
    faults += [
        f"{table.place(k)}: periods must be whole numbers"
        for k in np.flatnonzero((first % 1 != 0) | (last % 1 != 0)).tolist()
    ]
    if len(faults) > before:
        return ()
    spans = tuple(
        Restriction(
            name,
            _STATUSES.get(simplified(status), status),
            int(a),
            int(b),
            None if math.isnan(mw) else mw,
        )  # type: ignore[arg-type]
        for name, status, a, b, mw in zip(
            table.names("unit"), table.names("status"), first, last, power.tolist(), strict=True
        )
    )
    faults += [
        f"{table.place(k)}: {message}" for k, message in restriction_faults(spans, units, periods)
    ]
    return spans
