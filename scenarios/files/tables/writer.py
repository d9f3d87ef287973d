"""Writes a case as a folder of CSV tables."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from scenarios.case import SERIES, Case
from scenarios.components.thermal.unit import LONG_OFF, Unit
from scenarios.files.fields import FIELDS_OF_ROLE
from scenarios.files.options import step_text
from scenarios.files.tables.cells.csv_writer import write_csv
from scenarios.files.tables.roles import CASE_FILE
from scenarios.files.tables.sense import load_doubts, unit_doubts
from scenarios.files.tables.unit_times import BY_THE_HOUR, ROUNDED_UP

FIT_POINTS = 33
"""The outputs at which a piecewise cost is sampled, to fit a parabola to it."""
NEGLIGIBLE_FIT_ERROR = 1e-6
STARTUP_STEPS_HELD = 2
"""A table has a hot start and a cold one."""

_COEFFICIENTS = ("cost_const", "cost_linear", "cost_quad")
_SERIES_ALWAYS_WRITTEN = ("demand", "reserve")
_LEFT_OUT_IF_ZERO = ("valve_amplitude", "valve_frequency", "shutdown_cost", "must_run")


def write_tables(case: Case, folder: Path) -> list[str]:
    """Write units.csv and load.csv, and where the case needs them, status.csv and case.yaml.

    Returns:
        A line for each thing that the format could not hold.
    """
    folder.mkdir(parents=True, exist_ok=True)
    parabolas, fit_error = _fit_parabolas(case)
    rows = [
        _unit_row(unit) | _startup_columns(case, index) | parabolas.get(index, {})
        for index, unit in enumerate(case.units)
    ]
    rows = [_by_the_hour(row, case.period_hours) for row in rows]
    _write_units(folder / "units.csv", rows)
    _write_case_file(folder / CASE_FILE, case, rows)
    _write_load(folder / "load.csv", case)
    if case.restrictions:
        spans = [vars(restriction) for restriction in case.restrictions]
        write_csv(folder / "status.csv", list(spans[0]), (span.values() for span in spans))
    return _what_is_lost(case, fit_error)


def _fit_parabolas(case: Case) -> tuple[dict[int, dict[str, float]], float]:
    """The coefficients for each unit with a piecewise cost, by index, and the worst misfit."""
    outputs = np.linspace(case.fleet.pmin, case.fleet.pmax, FIT_POINTS, axis=1)
    costs = case.fleet.fuel_cost(outputs)
    parabolas = {}
    worst_error = 0.0
    for index, unit in enumerate(case.units):
        if not unit.cost_points:
            continue
        degree = min(len(unit.cost_points), len(_COEFFICIENTS)) - 1
        coefficients = polynomial.polyfit(outputs[index], costs[index], degree)
        parabolas[index] = dict(zip(_COEFFICIENTS, coefficients, strict=False))
        errors = np.abs(polynomial.polyval(outputs[index], coefficients) - costs[index])
        worst_error = max(worst_error, errors.max())
    return parabolas, worst_error


def _unit_row(unit: Unit) -> dict[str, Any]:
    """The unit's fields that fit in one cell each. None stands for an empty cell."""
    row = dict(vars(unit))
    del row["cost_points"]
    del row["startup_costs"]
    for limit in ("startup_limit", "shutdown_limit"):
        if row[limit] == np.inf:  # Left empty, it would mean one ramp above pmin.
            row[limit] = unit.pmax
    if unit.initial_status == LONG_OFF:
        row["initial_status"] = None
    return row


def _startup_columns(case: Case, index: int) -> dict[str, float]:
    """The hottest and the coldest of a unit's start-up steps."""
    min_down = case.units[index].min_down
    (hot_cost,) = case.fleet.startup_cost(np.array([index]), np.array([min_down]))
    cold_from, cold_cost = case.fleet.startup_costs[index, -1]
    return {
        "hot_start_cost": hot_cost,
        "cold_start_cost": cold_cost,
        "cold_start_hours": max(cold_from - min_down - 1, 0),
    }


def _by_the_hour(row: dict[str, Any], period_hours: float) -> dict[str, Any]:
    """A unit's figures are for a period, and a table's for an hour."""
    given = {field for field, value in row.items() if value is not None}
    rates = {field: row[field] / period_hours for field in given.intersection(BY_THE_HOUR)}
    times = {field: row[field] * period_hours for field in given & {*ROUNDED_UP, "initial_status"}}
    if row["initial_status"] == -LONG_OFF:
        del times["initial_status"]
    return row | rates | times


def _write_case_file(path: Path, case: Case, rows: list[dict[str, Any]]) -> None:
    """State a step other than an hour, and vouch for the figures that the reader would doubt."""
    units = {
        field: np.array([row[field] for row in rows], dtype=float)
        for field in rows[0]
        if field != "name"
    }
    series = {name: getattr(case, name) for name in SERIES}
    doubts = {"units": unit_doubts(units), "load": load_doubts(series, case.fleet.pmax)}
    lines = [f"step: {step_text(case.period_hours)}"] if case.period_hours != 1 else []
    for role, found in doubts.items():
        fields = [
            FIELDS_OF_ROLE[role][name] for name in dict.fromkeys(each.field for each in found)
        ]
        if fields:
            lines += [f"{role}:", "  columns:"]
            lines += [f"    {each.name}: {each.name} ({each.measure})" for each in fields]
    if lines:
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _write_units(path: Path, rows: list[dict[str, Any]]) -> None:
    """Write only the columns that some unit uses."""

    def is_used(field: str) -> bool:
        if field in _LEFT_OUT_IF_ZERO:
            return any(row[field] for row in rows)
        return any(row[field] is not None for row in rows)

    header = [field for field in rows[0] if is_used(field)]
    write_csv(path, header, ([row[field] for field in header] for row in rows))


def _write_load(path: Path, case: Case) -> None:
    columns = {"period": np.arange(1, case.periods + 1)}
    for name in SERIES:
        values = getattr(case, name)
        if name in _SERIES_ALWAYS_WRITTEN or values.any():
            columns[name] = values
    write_csv(path, list(columns), zip(*columns.values(), strict=True))


def _what_is_lost(case: Case, fit_error: float) -> list[str]:
    lost = []
    if fit_error > NEGLIGIBLE_FIT_ERROR:
        lost.append(
            "piecewise costs: fitted by parabolas, "
            f"off by up to {fit_error:.3g} for each unit and period"
        )
    if any(len(unit.startup_costs) > STARTUP_STEPS_HELD for unit in case.units):
        lost.append("start-up steps between the hottest and the coldest: left out")
    if case.reserve_rule != "deliverable":
        lost.append(f"the reserve rule: pass --reserve-rule {case.reserve_rule} with these tables")
    return lost
