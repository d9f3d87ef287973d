"""What further tables say of the thermal units: curves, start-up steps and changes in time."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from scenarios.components.thermal.faults import unit_faults
from scenarios.components.thermal.unit import Unit
from scenarios.components.thermal.variation import Variation
from scenarios.files.tables.cells.measures import conversion_to
from scenarios.files.tables.columns.recognition import Grounds
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.grid.figures import figures_of, names_a_profile, series_in
from scenarios.files.tables.grid.lists import require_filled, require_known
from scenarios.files.tables.grid.series import Profiles
from scenarios.files.tables.unit_times import WHOLE_TOLERANCE
from scenarios.files.tables.units import unit_names

MAY_VARY = ("pmin", "pmax", "cost_const", "cost_linear")
"""The columns of the units' table whose cells may name a profile."""

Units = dict[str, Unit]
SeriesOfRows = dict[int, dict[str, np.ndarray]]


class Points(NamedTuple):
    """The rows of one unit in a table of curves or starts."""

    first_row: int
    pairs: list[tuple[Any, Any]]


def _points_of(
    table: Table, across: str, units: Units, profiles: Profiles | None = None
) -> dict[str, Points]:
    """Each unit's pairs of that field and the cost."""
    names = table.names("unit")
    require_known(table, "unit", enumerate(names), units, "thermal unit")
    columns = {field: figures_of(table, field, profiles) for field in (across, "cost")}
    points: dict[str, Points] = {}
    faulty = set()
    for row, name in enumerate(names):
        pair = columns[across][row], columns["cost"][row]
        points.setdefault(name, Points(row, [])).pairs.append(pair)
        for field in columns:
            if columns[field][row] is None:
                require_filled(table, row, field)
                faulty.add(name)
    return {name: each for name, each in points.items() if name in units and name not in faulty}


def _changed(table: Table, row: int, unit: Unit, **changes: Any) -> Unit:
    changed = replace(unit, **changes)
    for field, message in unit_faults(changed):
        if field in changes:
            table.fault_in(row, "unit", f"{unit.name}: {message}")
    return changed


def with_curves(table: Table, units: Units) -> Units:
    return units | {
        name: _changed(table, points.first_row, units[name], cost_points=sorted(points.pairs))
        for name, points in _points_of(table, "output", units).items()
    }


def with_starts(table: Table, units: Units) -> Units:
    changed = dict(units)
    for name, points in _points_of(table, "hours_off", units).items():
        if units[name].startup_costs:
            message = f"{name} has a start-up cost in the table of units too; keep one"
            table.fault_in(points.first_row, "unit", message)
        steps = [
            (math.ceil(hours / table.options.period_hours - WHOLE_TOLERANCE), cost)
            for hours, cost in sorted(points.pairs)
        ]
        changed[name] = _changed(table, points.first_row, units[name], startup_costs=steps)
    return changed


def read_variations(table: Table, units: Units, profiles: Profiles) -> dict[str, list[Any]]:
    """Each unit's (output, cost) pairs, of which any figure may be a series."""
    return {name: each.pairs for name, each in _points_of(table, "output", units, profiles).items()}


def variation_of(unit: str, pairs: list[Any], periods: int) -> Variation:
    outputs = np.array([np.broadcast_to(output, periods) for output, _ in pairs])
    costs = np.array([np.broadcast_to(cost, periods) for _, cost in pairs])
    return Variation(unit=unit, outputs=outputs, costs=costs)


def take_series(table: Table, profiles: Profiles) -> SeriesOfRows:
    """Take the series that the units' cells name, and leave numbers in their place.

    A limit gets its extreme, against which the unit's other figures are checked. A cost gets 0.
    """
    series: SeriesOfRows = {}
    for field in MAY_VARY:
        sure = (Grounds.STATED, Grounds.NAME)
        for column in [each for each in table.columns_of(field) if each.grounds in sure]:
            for row, cell in enumerate(table.cells(column)):
                if not names_a_profile(cell) or not profiles.is_named_by(cell):
                    continue
                values = series_in(table, row, column, cell, profiles)
                conversion = conversion_to("MW", column.measure, table.options.period_hours)
                stand_in = 0.0
                if values is not None:
                    series.setdefault(row, {})[field] = values
                    if field in ("pmin", "pmax") and conversion:
                        extreme = values.min() if field == "pmin" else values.max()
                        stand_in = float(extreme / conversion.factor)
                cells = table.rows[row].cells.copy()
                cells += [""] * (column.position + 1 - len(cells))  # The name may be a default.
                cells[column.position] = stand_in
                table.rows[row] = table.rows[row]._replace(cells=cells)
    return series


def with_series(
    table: Table, series: SeriesOfRows, units: Units
) -> tuple[Units, dict[str, list[Any]]]:
    """The units with their mean costs, and for each that varies, the two ends of its line."""
    changed = dict(units)
    curves = {}
    names = unit_names(table)
    for row, given in series.items():
        unit = units.get(names[row])
        field = next(iter(given))
        if unit is None or unit.cost_quad or unit.valve_amplitude or unit.cost_points:
            table.fault_in(
                row,
                field,
                "only a single unit with a linear cost can name a profile here; "
                "give its curves in a table named variations",
            )
            continue
        if unit_faults(unit):  # Those have been named.
            continue
        pmin, pmax = np.broadcast_arrays(given.get("pmin", unit.pmin), given.get("pmax", unit.pmax))
        for t in np.flatnonzero(pmin > pmax)[:1]:
            table.fault_in(
                row,
                field,
                f"in period {t + 1} pmin {pmin[t]:g} is above pmax {pmax[t]:g}; "
                "let pmin name a profile too, or give the unit an outage in the status table",
            )
        constant = unit.cost_const + given.get("cost_const", 0.0)
        linear = unit.cost_linear + given.get("cost_linear", 0.0)
        curves[unit.name] = [(output, constant + linear * output) for output in (pmin, pmax)]
        changed[unit.name] = replace(
            unit,
            pmin=float(pmin.min()),
            pmax=float(pmax.max()),
            cost_const=float(np.mean(constant)),
            cost_linear=float(np.mean(linear)),
        )
    return changed, curves
