"""Writes a case in the JSON format of pglib-uc."""

import gzip
import json
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.case import Case
from scenarios.features import ramp_limited

VALVE_SEGMENTS = 64


def write_pglib(case: Case, path: Path, segments: int) -> list[str]:
    """Write the case, each smooth cost curve as `segments` chords. Return what the format could not hold."""
    renewables = {
        "name": "renewables",
        "power_output_minimum": case.renewable_min.tolist(),
        "power_output_maximum": case.renewable_max.tolist(),
    }
    curves, error = _chords(case, segments)
    data = {
        "time_periods": case.periods,
        "demand": (case.demand + case.losses).tolist(),
        "reserves": case.reserve.tolist(),
        "thermal_generators": {
            unit.name: _generator(case, i, curves[i]) for i, unit in enumerate(case.units)
        },
        "renewable_generators": {"renewables": renewables} if case.renewable_max.any() else {},
    }
    content = json.dumps(data, indent=1, allow_nan=False).encode()
    path.write_bytes(gzip.compress(content) if path.suffix == ".gz" else content)
    return _losses(case, error)


def _chords(case: Case, segments: int) -> tuple[list[np.ndarray], float]:
    """Each unit's (MW, cost) points, and the furthest that a chord's middle lies from its curve."""
    fleet = case.fleet
    if fleet.valve_amplitude.any():
        segments = max(segments, VALVE_SEGMENTS)
    mw = np.linspace(fleet.pmin, fleet.pmax, 2 * segments + 1, axis=1)
    cost = fleet.fuel_cost(mw)
    curves, error = [], 0.0
    for i, unit in enumerate(case.units):
        if unit.cost_points:
            curves.append(np.array(unit.cost_points, dtype=float))
        else:
            points = np.column_stack([mw[i, ::2], cost[i, ::2]])
            curves.append(points if unit.pmin < unit.pmax else points[:1])
            error = max(error, np.abs((cost[i, :-1:2] + cost[i, 2::2]) / 2 - cost[i, 1::2]).max())
    return curves, error


def _generator(case: Case, i: int, curve: np.ndarray) -> dict[str, Any]:
    unit, fleet = case.units[i], case.fleet
    status, min_down = int(unit.initial_status), int(fleet.min_down[i])
    # The format's first step begins at the minimum down time; steps that end before it can never apply.
    lags = [min_down, *(int(lag) for lag, _ in unit.startup_costs[1:] if lag > min_down)]
    costs = fleet.startup_cost(np.full(len(lags), i), np.array(lags))

    def finite(limit: float) -> float:
        return float(limit if np.isfinite(limit) else unit.pmax)

    return {
        "name": unit.name,
        "must_run": int(unit.must_run),
        "power_output_minimum": float(unit.pmin),
        "power_output_maximum": float(unit.pmax),
        "ramp_up_limit": finite(fleet.ramp_up[i]),
        "ramp_down_limit": finite(fleet.ramp_down[i]),
        "ramp_startup_limit": finite(fleet.startup_limit[i]),
        "ramp_shutdown_limit": finite(fleet.shutdown_limit[i]),
        "time_up_minimum": int(fleet.min_up[i]),
        "time_down_minimum": min_down,
        "power_output_t0": float(np.nan_to_num(fleet.initial_power[i], nan=unit.pmin)),
        "unit_on_t0": int(status > 0),
        "time_up_t0": max(status, 0),
        "time_down_t0": max(-status, 0),
        "startup": [
            {"lag": lag, "cost": float(cost)} for lag, cost in zip(lags, costs, strict=True)
        ],
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in curve.tolist()],
    }


def _losses(case: Case, chord_error: float) -> list[str]:
    fleet = case.fleet
    capped = (np.minimum(fleet.startup_limit, fleet.pmax) > fleet.pmin + fleet.ramp_up) | (
        np.minimum(fleet.shutdown_limit, fleet.pmax) > fleet.pmin + fleet.ramp_down
    )
    found = {
        f"smooth cost curves: written as chords, off by up to {chord_error:.3g} for each unit and period": (
            chord_error > 1e-9
        ),
        "shut-down costs: left out": fleet.shutdown_cost.any(),
        "losses: added to demand": case.losses.any(),
        "outages, must-run spans and fixed outputs: left out": bool(case.restrictions),
        f"the reserve rule {case.reserve_rule!r}: it becomes 'deliverable'": case.reserve_rule
        != "deliverable",
        "start-up or shut-down limits above pmin plus one ramp: the ramp caps them": capped.any(),
        "unknown initial outputs: written as pmin": (
            np.isnan(fleet.initial_power) & ramp_limited(fleet)
        ).any(),
    }
    return [loss for loss, present in found.items() if present]
