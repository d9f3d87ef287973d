"""Writes a case as a folder of CSV tables."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from scenarios.case import SERIES, Case, case_digest
from scenarios.components.links import Links
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.network.network import Network
from scenarios.components.thermal.unit import LONG_OFF, Unit
from scenarios.components.things import names_of
from scenarios.errors import InputError, some_of
from scenarios.files.fields import FIELDS_OF_GRID_ROLE, FIELDS_OF_ROLE, TECHNOLOGY, UNIT_FIELDS
from scenarios.files.options import IGNORE, ReadOptions, hours_of_step, step_text
from scenarios.files.tables.cells.csv_writer import write_csv
from scenarios.files.tables.cells.measures import PER_PERIOD
from scenarios.files.tables.columns.notes import may_open_a_note
from scenarios.files.tables.grid.reader import maxima_of
from scenarios.files.tables.grid.writer import as_cell, restated, write_grid
from scenarios.files.tables.reader import CaseTables
from scenarios.files.tables.roles import CASE_FILE
from scenarios.files.tables.sense import load_doubts, unit_doubts
from scenarios.files.tables.unit_times import BY_THE_HOUR, ROUNDED_UP

FIT_POINTS = 33
"""The outputs at which a piecewise cost is sampled, to fit a parabola to it."""
NEGLIGIBLE_FIT_ERROR = 1e-6
STARTUP_STEPS_HELD = 2
"""A table has a hot start and a cold one."""

_COEFFICIENTS = ("cost_const", "cost_linear", "cost_quad")
_COMMENTS = ("# ", "//")
_SERIES_ALWAYS_WRITTEN = ("demand", "reserve")
_LEFT_OUT_IF_ZERO = ("valve_amplitude", "valve_frequency", "shutdown_cost", "must_run")


def write_tables(case: Case, folder: Path) -> list[str]:
    """Write units.csv and load.csv, and where the case needs them, status.csv and case.yaml.

    A case that needs a grid's tables is written whole, with its name, curves and start-up steps.

    Returns:
        A line for each thing that the format could not hold.
    """
    folder.mkdir(parents=True, exist_ok=True)
    _write_load(folder / "load.csv", case)
    if case.restrictions:
        spans = [vars(restriction) for restriction in case.restrictions]
        write_csv(folder / "status.csv", list(spans[0]), (span.values() for span in spans))
    lost = _write_whole(case, folder) if _needs_grid_tables(case) else _write_plain(case, folder)
    return lost + _lost_as_notes(case, folder)


def _needs_grid_tables(case: Case) -> bool:
    units_do = any(
        each.bus is not None or each.first_startup_limit is not None for each in case.units
    )
    return bool(case.components or case.start or units_do or case.reserve_rule == "reachable")


def _write_plain(case: Case, folder: Path) -> list[str]:
    """The units in one table, which has a parabola and two start-up steps for each."""
    parabolas, fit_error = _fit_parabolas(case)
    rows = [
        _unit_row(unit) | _startup_columns(case, index) | parabolas.get(index, {})
        for index, unit in enumerate(case.units)
    ]
    rows = [_by_the_hour(row, case.period_hours) for row in rows]
    _write_units(folder / "units.csv", rows, measures={})
    _write_case_file(folder / CASE_FILE, case, [], _doubted_columns(case, rows, measures={}))
    return _what_is_lost(case, fit_error)


def _write_whole(case: Case, folder: Path) -> list[str]:
    hours = case.period_hours
    rows = [_by_the_hour(_whole_unit_row(unit), hours) for unit in case.units]
    written = [dict(row) for row in rows]
    measures = {}
    for field in BY_THE_HOUR:
        held = [getattr(unit, field) for unit in case.units]
        measure, values = restated(UNIT_FIELDS[field], held, hours)
        if measure == PER_PERIOD:
            measures[field] = measure
        for row, value in zip(written, values, strict=True):
            row[field] = value
    written = [{field: as_cell(value) for field, value in row.items()} for row in written]
    _write_units(folder / "units.csv", written, measures)

    columns = _doubted_columns(case, rows, measures)
    network = case.component(Network)
    if network is None and any(unit.bus for unit in case.units):
        columns["units"]["bus"] = "bus"
    keys = {
        "name": case.name,
        "start": case.start,
        "reserve_rule": case.reserve_rule if case.reserve_rule != "deliverable" else None,
        "flow_cutoffs": network and network.cutoffs,
    }
    lines = [f"{key}: {json.dumps(each, ensure_ascii=False)}" for key, each in keys.items() if each]
    lost = write_grid(case, folder)
    if not (network and network.lines):  # Only a plain grid's tables are read without being named.
        roles = [role for role in FIELDS_OF_GRID_ROLE if (folder / f"{role}.csv").exists()]
        lines += [f"{role}: {role}.csv" for role in roles]
    _write_case_file(folder / CASE_FILE, case, lines, columns)
    return lost + _lost_in_spelling(case)


def _whole_unit_row(unit: Unit) -> dict[str, Any]:
    """With its infinite limits as they are, and its bus after its name."""
    limits = {name: getattr(unit, name) for name in ("startup_limit", "shutdown_limit")}
    return {"name": unit.name, "bus": unit.bus} | _unit_row(unit) | limits


def _lost_in_spelling(case: Case) -> list[str]:
    lost = []
    try:
        is_exact = hours_of_step(step_text(case.period_hours)) == case.period_hours
    except InputError:
        is_exact = False
    if not is_exact:
        lost.append(f"a period of {case.period_hours!r} hours: a step has six digits, up to a week")
    names = _names_in(case)
    if odd := [repr(name) for name in names if name != name.strip() or name.startswith(_COMMENTS)]:
        lost.append(f"names with outer spaces, or that begin like a comment: rename {some_of(odd)}")
    return lost


def _lost_as_notes(case: Case, folder: Path) -> list[str]:
    """A last row named Total may be taken for one. Its figures decide, so the tables are read."""
    doubtful = [repr(name) for name in dict.fromkeys(_names_in(case)) if may_open_a_note(name)]
    if not doubtful:
        return []
    with suppress(InputError):
        again = CaseTables(folder, ReadOptions()).read()
        if again and case_digest(again) == case_digest(case):
            return []
        if again and not _needs_grid_tables(case) and again.unit_names == case.unit_names:
            return []
    return [f"names that are read as a total or a note: rename {some_of(doubtful)}"]


def _names_in(case: Case) -> list[str]:
    names = [*case.unit_names, *(name for each in case.components for name, _ in each.placed())]
    if network := case.component(Network):
        names += names_of([*network.buses, *network.lines, *network.interfaces])
    if links := case.component(Links):
        names += names_of(links.links)
    if reserves := case.component(NamedReserves):
        names += names_of(reserves.reserves)
    return names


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


def _doubted_columns(
    case: Case, rows: list[dict[str, Any]], measures: dict[str, str]
) -> dict[str, dict[str, str]]:
    """For each role, the mappings that vouch for the figures which the reader would doubt."""
    units = {
        field: np.array([row[field] for row in rows], dtype=float)
        for field in rows[0]
        if field not in ("name", "bus", TECHNOLOGY)
    }
    series = {name: getattr(case, name) for name in SERIES}
    maxima = maxima_of(case.units, case.components)
    doubts = {"units": unit_doubts(units), "load": load_doubts(series, maxima)}
    columns: dict[str, dict[str, str]] = {role: {} for role in doubts}
    for role, found in doubts.items():
        for name in (doubt.field for doubt in found):
            measure = measures.get(name) or FIELDS_OF_ROLE[role][name].measure
            columns[role][name] = f"{name} ({measure})"
    return columns


def _write_case_file(
    path: Path, case: Case, opening: list[str], columns: dict[str, dict[str, str]]
) -> None:
    """After the opening lines, state a step other than an hour, and each role's mappings."""
    if case.times:  # They only name the periods, and need not be evenly spaced.
        columns = columns | {"load": columns["load"] | {"time": IGNORE}}
    lines = list(opening)
    if case.period_hours != 1:
        lines.append(f"step: {step_text(case.period_hours)}")
    for role, mappings in columns.items():
        if mappings:
            lines += [f"{role}:", "  columns:"]
            lines += [f"    {header}: {meaning}" for header, meaning in mappings.items()]
    if lines:
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _write_units(path: Path, rows: list[dict[str, Any]], measures: dict[str, str]) -> None:
    """Write only the columns that some unit uses. `measures` has those that a header states."""

    def is_used(field: str) -> bool:
        if field in _LEFT_OUT_IF_ZERO:
            return any(row[field] for row in rows)
        return any(row[field] is not None for row in rows)

    used = [field for field in rows[0] if is_used(field)]
    header = [f"{field} ({measures[field]})" if field in measures else field for field in used]
    write_csv(path, header, ([row[field] for field in used] for row in rows))


def _write_load(path: Path, case: Case) -> None:
    columns: dict[str, Any] = {"period": np.arange(1, case.periods + 1)}
    for name in SERIES:
        values = getattr(case, name)
        if name in _SERIES_ALWAYS_WRITTEN or values.any():
            columns[name] = values
    if case.times:
        columns["time"] = case.times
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
