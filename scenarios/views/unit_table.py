"""The table with a row for each unit, thermal or not: its energy and its costs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from scenarios.components.profiled import ProfiledUnits
from scenarios.components.storage import Storage
from scenarios.verdict import UNIT_TOLERANCE_MW
from scenarios.views.period_table import Columns, rounded

if TYPE_CHECKING:
    from scenarios.views.schedule_view import ScheduleView

Row = dict[str, Any]

_TEXTS = ("unit", "kind", "technology", "bus")


def unit_table(view: "ScheduleView") -> Columns:
    """The costs add up to the verdict's, but for those of bids, links and broken rules."""
    rows = [*_thermal_rows(view), *_further_rows(view)]
    columns = {
        name: np.array([row.get(name, np.nan) for row in rows], object if name in _TEXTS else float)
        for name in rows[0]
    }
    for name in ("technology", "bus"):
        if not any(columns[name]):
            del columns[name]
    energy = np.where(columns["energy"] > 0, columns["energy"], np.nan)
    return columns | {"cost_per_mwh": columns["cost"] / energy}


def _thermal_rows(view: "ScheduleView") -> Iterator[Row]:
    operation = view.operation
    for i, unit in enumerate(view.case.units):
        costs = {f"{kind}_cost": cells[i].sum() for kind, cells in view.thermal_costs.items()}
        row = _row(view, unit, "thermal", unit.pmax, operation.power[i], operation.on[i])
        yield row | {"starts": operation.starts[i].sum(), **costs, "cost": sum(costs.values())}


def _further_rows(view: "ScheduleView") -> Iterator[Row]:
    """The validator prices each unit as a component of its own."""
    case = view.case
    kinds: list[tuple[Any, str, str, str]] = [
        (case.component(ProfiledUnits), "profiled", "profiled", "pmax"),
        (case.component(Storage), "storage", "discharge", "max_discharge"),
    ]
    for component, kind, output, most in kinds:
        for i, unit in enumerate(component.units if component else ()):
            arrays = {
                name: view.operation.arrays[name][[i]] for name in component.array_shapes(case)
            }
            alone = replace(component, units=(unit,))
            costs = alone.costs(case, replace(view.operation, arrays=arrays))
            (power,) = arrays[output]
            capacity = np.max(getattr(unit, most))
            row = _row(view, unit, kind, capacity, power, np.abs(power) > UNIT_TOLERANCE_MW)
            yield row | {"cost": sum(costs.values())}


def _row(
    view: "ScheduleView", unit: Any, kind: str, capacity: float, power: np.ndarray, on: np.ndarray
) -> Row:
    hours = view.case.period_hours
    return {
        "unit": unit.name,
        "kind": kind,
        "technology": unit.technology,
        "bus": unit.bus,
        "capacity": capacity,
        "energy": rounded(power.sum() * hours),
        "capacity_factor": power.mean() / capacity if capacity > 0 else np.nan,
        "hours_on": on.sum() * hours,
    }
