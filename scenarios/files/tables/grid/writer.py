"""Writes a case's further components as tables that read back to the last digit."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.case import Case
from scenarios.columns import Field, columns_of
from scenarios.components.bids import Bids
from scenarios.components.component import Component
from scenarios.components.links import Links
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.network.network import Network
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.shedding import Shedding
from scenarios.components.storage import Storage
from scenarios.components.thermal.variation import Variations
from scenarios.files.fields import FIELDS_OF_GRID_ROLE
from scenarios.files.tables.cells.csv_writer import write_csv
from scenarios.files.tables.cells.measures import PER_PERIOD
from scenarios.files.tables.grid.figures import for_a_period
from scenarios.files.tables.grid.members import NO_MEMBERS
from scenarios.limits import MEGABYTE, MOST_FILE_BYTES, MOST_TABLE_CELLS

LONGEST_LABEL = 60
"""Of a thing's name within that of its profile, in characters."""

_NO_PART_OF_A_WORD = re.compile(r"[^\w-]+")

Rows = list[dict[str, Any]]
"""Values by field, as the model holds them. None, or no key, stands for an empty cell."""


def write_grid(case: Case, folder: Path) -> list[str]:
    """Write a table for each kind of thing, and the units' curves and start-up steps.

    Returns:
        A line for each thing that the tables could not hold.
    """
    tables = _thermal_tables(case)
    lost = []
    for component in case.components:
        held = _tables_of(component)
        if not any(held.values()):
            lost.append(f"{component.kind}: left out")
        tables |= held

    profiles = _Profiles()
    for role, rows in tables.items():
        if rows:
            _write_table(folder / f"{role}.csv", role, rows, case.period_hours, profiles)
    return lost + profiles.write(folder / "profiles.csv", case.periods)


def _thermal_tables(case: Case) -> dict[str, Rows]:
    return {
        "curves": [
            {"unit": unit.name, "output": output, "cost": cost}
            for unit in case.units
            for output, cost in unit.cost_points
        ],
        "starts": [
            {"unit": unit.name, "hours_off": periods * case.period_hours, "cost": cost}
            for unit in case.units
            for periods, cost in unit.startup_costs
        ],
    }


def _tables_of(component: Component) -> dict[str, Rows]:
    """By role. A kind that has no table gives none."""
    match component:
        case Network():
            interfaces: Rows = []
            for interface in component.interfaces:
                terms = [{"lines": line, "weight": weight} for line, weight in interface.lines]
                interfaces += _with_members(interface, terms or [{"lines": NO_MEMBERS}])
            return {
                "buses": [_row(bus, always=["load"]) for bus in component.buses],
                "lines": [_row(line) for line in component.lines],
                "interfaces": interfaces,
            }
        case NamedReserves():
            reserves: Rows = []
            for reserve in component.reserves:
                units = [None] if reserve.units is None else reserve.units or [NO_MEMBERS]
                reserves += _with_members(reserve, [{"units": unit} for unit in units])
            return {"reserves": reserves}
        case Variations():
            return {
                "variations": [
                    {"unit": each.unit, "output": output, "cost": cost}
                    for each in component.units
                    for output, cost in zip(each.outputs, each.costs, strict=True)
                ]
            }
        case Storage():
            return {"storage": [_row(unit) for unit in component.units]}
        case ProfiledUnits():
            return {"profiled": [_row(unit) for unit in component.units]}
        case Bids():
            return {"bids": [_row(bid) for bid in component.bids]}
        case Links():
            return {"links": [_row(link) for link in component.links]}
        case Shedding():
            return {"shedding": [_row(component)]}
    return {}


def _row(record: Any, always: Collection[str] = ()) -> dict[str, Any]:
    """The record's columns that are not at their defaults."""
    defaults = {each.name: each.default for each in fields(record) if each.name not in always}
    record_type: Any = type(record)
    values = {each.name: getattr(record, each.name) for each in columns_of(record_type)}
    return {
        name: value
        for name, value in values.items()
        if isinstance(value, np.ndarray) or value != defaults.get(name)
    }


def _with_members(record: Any, members: Rows) -> Rows:
    """A row for each member. The first has the record's own figures too."""
    first, *others = members
    return [_row(record) | first, *({"name": record.name} | member for member in others)]


class _Profiles:
    """The series of all tables."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._columns: dict[str, list[Any]] = {}

    def add(self, series: np.ndarray, label: str, field: str, measure: str) -> str:
        """Add the series, and say what a cell calls it."""
        # The field comes first, so that no name looks like a number.
        name = f"{field}:{_NO_PART_OF_A_WORD.sub('_', label)[:LONGEST_LABEL]}"
        self._counts[name] += 1
        if self._counts[name] > 1:
            name += f":{self._counts[name]}"
        self._columns[f"{name} ({measure})"] = [as_cell(each) for each in series.tolist()]
        return name

    def write(self, path: Path, periods: int) -> list[str]:
        """Returns a line if the file is too large to be read again."""
        if not self._columns:
            return []
        rows = zip(range(1, periods + 1), *self._columns.values(), strict=True)
        write_csv(path, ["period", *self._columns], rows)
        cells = (periods + 1) * (len(self._columns) + 1)
        if cells <= MOST_TABLE_CELLS and path.stat().st_size <= MOST_FILE_BYTES:
            return []
        limits = f"{MOST_TABLE_CELLS:,} cells or {MOST_FILE_BYTES // MEGABYTE} MB"
        return [f"series of over {limits}: {path.name} is written, but will be refused"]


def _write_table(path: Path, role: str, rows: Rows, hours: float, profiles: _Profiles) -> None:
    columns = {}
    labels = [row.get("name") or row.get("unit") or role for row in rows]
    for field in FIELDS_OF_GRID_ROLE[role]:
        values = [row.get(field.name) for row in rows]
        if all(value is None for value in values):
            continue
        measure, values = restated(field, values, hours)
        header = f"{field.name} ({measure})" if measure else field.name
        columns[header] = [
            _cell_or_profile(value, label, field, measure, profiles)
            for value, label in zip(values, labels, strict=True)
        ]
    write_csv(path, list(columns), zip(*columns.values(), strict=True))


def _cell_or_profile(
    value: Any, label: str, field: Field, measure: str, profiles: _Profiles
) -> Any:
    if not isinstance(value, np.ndarray):
        return as_cell(value)
    if (value == value[0]).all():
        return as_cell(value[0])
    return profiles.add(value, label, field.name, measure or field.kind)


def restated(field: Field, values: Sequence[Any], hours: float) -> tuple[str, list[Any]]:
    """A column's measure and values: by the hour, unless that would change a last digit."""
    if hours == 1 or field.kind == "text":
        return field.measure, list(values)
    hourly = [None if each is None else for_a_period(each, field, 1 / hours) for each in values]
    for value, by_the_hour in zip(values, hourly, strict=True):
        if value is not None and np.any(for_a_period(by_the_hour, field, hours) != value):
            return PER_PERIOD, list(values)
    return field.measure, hourly


def as_cell(value: Any) -> Any:
    """An infinite number is written out, since an empty cell means the default."""
    return str(value) if isinstance(value, float) and value in (np.inf, -np.inf) else value
