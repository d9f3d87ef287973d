"""Reads a case from a folder of CSV tables, and a schedule from one table."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.case import SERIES, Case, Restriction
from scenarios.errors import InputError, refuse, suggest
from scenarios.schedule import Schedule
from scenarios.unit import Unit, unit_faults

_UNIT_COLUMNS = ("name", "pmin", "pmax", "cost_const", "cost_linear", "cost_quad")
_OPTIONAL_UNIT_COLUMNS = (
    *("valve_amplitude", "valve_frequency", "min_up", "min_down", "hot_start_cost", "cold_start_cost"),
    *("cold_start_hours", "shutdown_cost", "initial_status", "initial_power", "ramp_up", "ramp_down"),
    *("startup_limit", "shutdown_limit", "must_run"),
)


def _rows(path: Path, required: tuple[str, ...], optional: tuple[str, ...] = ()) -> list[dict[str, Any]]:
    if not path.is_file():
        raise InputError(f"{path} does not exist")
    with path.open(newline="", encoding="utf-8-sig") as file:
        reader = csv.DictReader(file)
        header, rows = reader.fieldnames or [], list(reader)
    known = required + optional
    refuse(
        [f"{path}: unknown column {name!r}. {suggest(name, known)}" for name in header if name not in known]
        + [f"{path}: the column {name} is missing; add it" for name in required if name not in header]
    )

    def value(line: int, column: str, text: str) -> Any:
        try:
            return text if column in ("name", "unit", "status") else float(text)
        except ValueError:
            raise InputError(f"{path}, row {line}, column {column}: {text!r} is not a number") from None

    return [{key: value(line, key, text) for key, text in row.items() if text} for line, row in enumerate(rows, 2)]


def _unit(row: dict[str, Any]) -> Unit:
    min_down, hot = int(row.get("min_down", 1)), row.pop("hot_start_cost", 0.0)
    first_cold = min_down + int(row.pop("cold_start_hours", 0)) + 1
    return Unit(startup_costs=((min_down, hot), (first_cold, row.pop("cold_start_cost", hot))), **row)


def read_tables(folder: Path) -> Case:
    units = tuple(map(_unit, _rows(folder / "units.csv", _UNIT_COLUMNS, _OPTIONAL_UNIT_COLUMNS)))
    refuse(
        [
            f"{folder / 'units.csv'}, row {line}, column {field}: {message}"
            for line, unit in enumerate(units, 2)
            for field, message in unit_faults(unit)
        ]
    )
    load = _rows(folder / "load.csv", ("period", "demand"), SERIES[1:])
    series: dict[str, Any] = {name: np.array([row.get(name, 0.0) for row in load]) for name in SERIES}
    status = folder / "status.csv"
    spans = _rows(status, ("unit", "status", "first", "last"), ("power",)) if status.exists() else []
    restrictions = tuple(
        Restriction(r["unit"], r["status"], int(r["first"]), int(r["last"]), r.get("power")) for r in spans
    )
    return Case(name=folder.resolve().name, units=units, restrictions=restrictions, **series)


def read_schedule(path: Path, case: Case) -> Schedule:
    index = {unit.name: i for i, unit in enumerate(case.units)}
    on, power = np.zeros(case.shape), np.full(case.shape, np.nan)
    for row in _rows(path, ("period", "unit", "on", "power")):
        cell = index[row["unit"]], int(row["period"]) - 1
        on[cell], power[cell] = row["on"], row["power"]
    return Schedule(on, power)


def read_profiles(path: Path) -> dict[str, dict[str, list[float]]]:
    profiles: dict[str, dict[str, list[float]]] = {}
    for row in _rows(path, ("name", "period", "demand"), SERIES[1:]):
        for name in row.keys() & set(SERIES):
            profiles.setdefault(row["name"], {}).setdefault(name, []).append(row[name])
    return profiles
