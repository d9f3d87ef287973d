"""Writes a case as a folder of CSV tables, and any table as CSV that a spreadsheet will not execute."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.case import SERIES, Case
from scenarios.unit import LONG_OFF, Unit

FORMULA = re.compile(r"'*[=+\-@\t\r]")
"""Text that a spreadsheet would take for a formula. It is written behind an apostrophe, which reading takes off."""
_ALWAYS = (
    "name",
    "pmin",
    "pmax",
    "cost_const",
    "cost_linear",
    "cost_quad",
    "period",
    "demand",
    "reserve",
)
_FIT_POINTS = 33


def as_text(value: Any) -> str:
    if isinstance(value, str):
        return f"'{value}" if FORMULA.match(value) else value
    if value is None or not np.isfinite(value):
        return ""
    return repr(float(value)).removesuffix(".0")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(map(as_text, row) for part in ([header], rows) for row in part)


def write_tables(case: Case, folder: Path) -> list[str]:
    """Write the case, and return what the format could not hold."""
    folder.mkdir(parents=True, exist_ok=True)
    mw = np.linspace(case.fleet.pmin, case.fleet.pmax, _FIT_POINTS, axis=1)
    costs, rows, error = case.fleet.fuel_cost(mw), [], 0.0
    for i, unit in enumerate(case.units):
        rows.append(_unit_row(unit) | _startup_columns(case, i))
        if unit.cost_points:
            fit = np.polynomial.polynomial.polyfit(
                mw[i], costs[i], min(len(unit.cost_points) - 1, 2)
            )
            rows[-1] |= dict(zip(("cost_const", "cost_linear", "cost_quad"), fit, strict=False))
            error = max(
                error, np.abs(np.polynomial.polynomial.polyval(mw[i], fit) - costs[i]).max()
            )
    _write_used_columns(folder / "units.csv", rows)
    series = {"period": np.arange(1, case.periods + 1)} | {
        name: getattr(case, name) for name in SERIES
    }
    series = {name: values for name, values in series.items() if name in _ALWAYS or values.any()}
    write_csv(folder / "load.csv", list(series), zip(*series.values(), strict=True))
    if case.restrictions:
        write_csv(
            folder / "status.csv",
            list(vars(case.restrictions[0])),
            (vars(span).values() for span in case.restrictions),
        )
    found = {
        f"piecewise costs: fitted by parabolas, off by up to {error:.3g} for each unit and period": error
        > 1e-6,
        "start-up steps between the hottest and the coldest: left out": any(
            len(u.startup_costs) > 2 for u in case.units
        ),
        f"the reserve rule: pass --reserve-rule {case.reserve_rule} with these tables": case.reserve_rule
        != "deliverable",
    }
    return [loss for loss, present in found.items() if present]


def _unit_row(unit: Unit) -> dict[str, Any]:
    row = {
        name: value
        for name, value in vars(unit).items()
        if name not in ("cost_points", "startup_costs")
    }
    for name in (
        "startup_limit",
        "shutdown_limit",
    ):  # Left empty, these would mean one ramp above pmin.
        row[name] = unit.pmax if row[name] == np.inf else row[name]
    return row | {
        "initial_status": None if unit.initial_status == LONG_OFF else unit.initial_status
    }


def _startup_columns(case: Case, i: int) -> dict[str, float]:
    min_down, (coldest, cold) = case.units[i].min_down, case.fleet.startup_costs[i, -1]
    (hot,) = case.fleet.startup_cost(np.array([i]), np.array([min_down]))
    return {
        "hot_start_cost": hot,
        "cold_start_cost": cold,
        "cold_start_hours": max(coldest - min_down - 1, 0),
    }


def _write_used_columns(path: Path, rows: list[dict[str, Any]]) -> None:
    optional = ("valve_amplitude", "valve_frequency", "shutdown_cost", "must_run")

    def used(name: str) -> bool:
        return any(row[name] if name in optional else row[name] is not None for row in rows)

    header = [name for name in rows[0] if used(name)]
    write_csv(path, header, ([row[name] for name in header] for row in rows))
