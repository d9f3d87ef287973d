"""Writes a case in the JSON format of pglib-uc."""

import gzip
import json
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.case import Case
from scenarios.features import ramp_limited

VALVE_SEGMENTS = 64
"""The fewest chords for a case with valve points, whose ripples a few chords would miss."""
NEGLIGIBLE_CHORD_ERROR = 1e-9


def write_pglib(case: Case, path: Path, segments: int) -> list[str]:
    """Write the case, with each smooth cost curve as `segments` chords. A .gz file is gzipped.

    Returns:
        A line for each thing that the format could not hold.
    """
    curves, chord_error = chords_of(case, segments)
    thermals = {
        unit.name: _thermal(case, index, curves[index]) for index, unit in enumerate(case.units)
    }
    document = {
        "time_periods": case.periods,
        "demand": (case.demand + case.losses).tolist(),
        "reserves": case.reserve.tolist(),
        "thermal_generators": thermals,
        "renewable_generators": _renewables(case),
    }
    content = json.dumps(document, indent=1, allow_nan=False).encode()
    if path.suffix == ".gz":
        content = gzip.compress(content)
    path.write_bytes(content)
    return _what_is_lost(case, chord_error)


def chords_of(case: Case, segments: int) -> tuple[list[np.ndarray], float]:
    """Each unit's (MW, cost) points, and the furthest that a chord's middle lies from its curve."""
    fleet = case.fleet
    if fleet.valve_amplitude.any():
        segments = max(segments, VALVE_SEGMENTS)
    # The samples alternate between the ends of the chords and their middles.
    outputs = np.linspace(fleet.pmin, fleet.pmax, 2 * segments + 1, axis=1)
    costs = fleet.fuel_cost(outputs)
    end_outputs = outputs[:, ::2]
    end_costs = costs[:, ::2]
    middle_costs = costs[:, 1::2]
    chord_middles = (end_costs[:, :-1] + end_costs[:, 1:]) / 2

    curves = []
    worst_error = 0.0
    for index, unit in enumerate(case.units):
        if unit.cost_points:
            curves.append(np.array(unit.cost_points, dtype=float))
            continue
        points = np.column_stack([end_outputs[index], end_costs[index]])
        curves.append(points if unit.pmin < unit.pmax else points[:1])
        errors = np.abs(chord_middles[index] - middle_costs[index])
        worst_error = max(worst_error, errors.max())
    return curves, worst_error


def _thermal(case: Case, index: int, curve: np.ndarray) -> dict[str, Any]:
    unit = case.units[index]
    fleet = case.fleet
    initial_status = int(unit.initial_status)

    def finite(limit: float) -> float:
        """JSON has no infinity, and a limit of pmax never binds."""
        return float(limit if np.isfinite(limit) else unit.pmax)

    return {
        "name": unit.name,
        "must_run": int(unit.must_run),
        "power_output_minimum": float(unit.pmin),
        "power_output_maximum": float(unit.pmax),
        "ramp_up_limit": finite(fleet.ramp_up[index]),
        "ramp_down_limit": finite(fleet.ramp_down[index]),
        "ramp_startup_limit": finite(fleet.startup_limit[index]),
        "ramp_shutdown_limit": finite(fleet.shutdown_limit[index]),
        "time_up_minimum": int(fleet.min_up[index]),
        "time_down_minimum": int(fleet.min_down[index]),
        "power_output_t0": float(np.nan_to_num(fleet.initial_power[index], nan=unit.pmin)),
        "unit_on_t0": int(initial_status > 0),
        "time_up_t0": max(initial_status, 0),
        "time_down_t0": max(-initial_status, 0),
        "startup": _startup_steps(case, index),
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in curve.tolist()],
    }


def _startup_steps(case: Case, index: int) -> list[dict[str, float]]:
    """The format's first step begins at the minimum down time. Earlier ones can never apply."""
    min_down = int(case.fleet.min_down[index])
    later_steps = case.units[index].startup_costs[1:]
    lags = [min_down] + [int(lag) for lag, _ in later_steps if lag > min_down]
    costs = case.fleet.startup_cost(np.full(len(lags), index), np.array(lags))
    return [{"lag": lag, "cost": float(cost)} for lag, cost in zip(lags, costs, strict=True)]


def _renewables(case: Case) -> dict[str, Any]:
    if not case.renewable_max.any():
        return {}
    plant = {
        "name": "renewables",
        "power_output_minimum": case.renewable_min.tolist(),
        "power_output_maximum": case.renewable_max.tolist(),
    }
    return {"renewables": plant}


def _what_is_lost(case: Case, chord_error: float) -> list[str]:
    fleet = case.fleet
    start_is_capped = np.minimum(fleet.startup_limit, fleet.pmax) > fleet.pmin + fleet.ramp_up
    stop_is_capped = np.minimum(fleet.shutdown_limit, fleet.pmax) > fleet.pmin + fleet.ramp_down
    needs_initial_power = np.isnan(fleet.initial_power) & ramp_limited(fleet)

    lost = []
    if chord_error > NEGLIGIBLE_CHORD_ERROR:
        lost.append(
            "smooth cost curves: written as chords, "
            f"off by up to {chord_error:.3g} for each unit and period"
        )
    if fleet.shutdown_cost.any():
        lost.append("shut-down costs: left out")
    if case.period_hours != 1:
        lost.append("the length of a period: costs, ramps and times are written for each period")
    if case.losses.any():
        lost.append("losses: added to demand")
    if case.restrictions:
        lost.append("outages, must-run spans and fixed outputs: left out")
    if case.reserve_rule != "deliverable":
        lost.append(f"the reserve rule {case.reserve_rule!r}: it becomes 'deliverable'")
    if start_is_capped.any() or stop_is_capped.any():
        lost.append("start-up or shut-down limits above pmin plus one ramp: the ramp caps them")
    if (fleet.first_startup_limit != fleet.startup_limit).any():
        lost.append("start-up limits of their own for period 1: those of the other periods apply")
    if any(unit.bus is not None for unit in case.units):
        lost.append("the units' buses: left out")
    if case.start:
        lost.append("the time at which period 1 begins: left out")
    if case.times:
        lost.append("the periods' times: left out")
    if needs_initial_power.any():
        lost.append("unknown initial outputs: written as pmin")
    return lost
