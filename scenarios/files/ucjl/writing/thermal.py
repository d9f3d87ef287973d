"""The thermal units as generators."""

import math
from typing import Any

import numpy as np

from scenarios.components.named_reserves import NamedReserves
from scenarios.components.thermal.faults import ROUNDING_MW
from scenarios.components.thermal.restrictions import FREE, OFF, ON
from scenarios.files.pglib.writer import NEGLIGIBLE_CHORD_ERROR, chords_of
from scenarios.files.ucjl.curves import convex_costs, ramps_are_ambiguous
from scenarios.files.ucjl.writing.draft import Draft, Section, series

_STATUSES = {FREE: None, OFF: False, ON: True}


def thermal_generators(draft: Draft, segments: int) -> Section:
    case = draft.case
    curves = _curves(draft, segments)
    eligibility = _eligibility(draft)
    if any(span.status == "fixed" for span in case.restrictions):
        draft.lose("fixed outputs: the unit is kept on, but its output is free")

    generators = {}
    for i, unit in enumerate(case.units):
        outputs, costs = curves[i]
        generator = {
            "Bus": draft.bus(unit.bus),
            "Type": "Thermal",
            "Production cost curve (MW)": [series(point) for point in outputs],
            "Production cost curve ($)": [series(point) for point in costs],
            **_startup_costs(draft, i),
            "Minimum uptime (h)": draft.hours(unit.min_up),
            "Minimum downtime (h)": draft.hours(unit.min_down),
            "Initial status (h)": draft.hours(unit.initial_status),
            **_limits(draft, i, outputs),
            **_status(draft, i),
            "Reserve eligibility": eligibility[i],
        }
        if unit.shutdown_cost:
            generator["Shutdown cost ($)"] = float(unit.shutdown_cost)
        generators[unit.name] = generator
    return generators


def _curves(draft: Draft, segments: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each unit's outputs and costs, with a row for each point."""
    case = draft.case
    chords, chord_error = chords_of(case, segments)
    if chord_error > NEGLIGIBLE_CHORD_ERROR:
        draft.lose(
            "smooth cost curves: written as chords, "
            f"off by up to {chord_error:.3g} for each unit and period"
        )
    curves = []
    for i, unit in enumerate(case.units):
        points = chords[i]
        is_straight = not (unit.cost_points or unit.cost_quad or unit.valve_amplitude)
        if is_straight and len(points) > 1:
            points = points[[0, -1]]
        variation = case.varied_units.get(i)
        outputs = variation.outputs if variation else points[:, :1]
        costs = variation.costs if variation else points[:, 1:]
        if convex_costs(outputs, costs).changed:
            draft.lose("cost curves that are not convex: whatever reads the file makes them convex")
        curves.append((outputs, costs))
    return curves


def _eligibility(draft: Draft) -> list[list[str]]:
    case = draft.case
    own = [draft.names.own_reserve] if draft.names.own_reserve else []
    named = case.component(NamedReserves)
    if named is None:
        return [own] * len(case.units)
    return [
        [name for name, may in zip(draft.names.reserves, column, strict=True) if may] + own
        for column in named.eligible(case).T
    ]


def _startup_costs(draft: Draft, i: int) -> Section:
    steps = draft.case.units[i].startup_costs
    if not steps:
        return {}
    min_down = int(draft.case.fleet.min_down[i])
    delays = [int(delay) for delay, _ in steps]
    costs = [float(cost) for _, cost in steps]
    if len(set(costs)) > 1:
        # Before its first delay the format charges the last cost, and a unit here its first.
        if costs[0] == costs[-1]:
            del delays[0], costs[0]
        else:
            delays[0] = min(delays[0], min_down)
    if costs != sorted(costs):
        draft.lose("start-up costs that fall with the time off: whatever reads them raises them")
    return {
        "Startup delays (h)": [draft.hours(delay) for delay in delays],
        "Startup costs ($)": costs,
    }


def _limits(draft: Draft, i: int, outputs: np.ndarray) -> Section:
    """The ramps, the limits at a start and a stop, and the output that they begin from."""
    fleet = draft.case.fleet
    pmin = outputs[0].max()
    was_on = fleet.initial_status[i] > 0
    is_unknown = np.isnan(fleet.initial_power[i])
    initial_power = outputs[0, 0] if is_unknown else fleet.initial_power[i]
    ramp_up = fleet.ramp_up[i]
    ramp_down = fleet.ramp_down[i]
    if ramps_are_ambiguous(outputs, initial_power if was_on else None, min(ramp_up, ramp_down)):
        draft.lose("the ramps of units whose least output varies: left out")
        ramp_up = ramp_down = math.inf
    if was_on and initial_power + ramp_up < outputs[0, 0] - ROUNDING_MW:
        draft.lose("initial outputs more than one ramp below pmin: raised to that")
        initial_power = outputs[0, 0] - ramp_up

    shutdown_limit = fleet.shutdown_limit[i]
    highest = max(outputs.max(), initial_power)
    if min(shutdown_limit, highest) > pmin + ramp_down + ROUNDING_MW:
        draft.lose("shut-down limits above pmin plus one ramp: the ramp caps them")
    if is_unknown and (initial_power + ramp_up < highest or initial_power > shutdown_limit):
        draft.lose("unknown initial outputs: written as pmin")
    values = {
        "Initial power (MW)": initial_power,
        "Ramp up limit (MW)": ramp_up,
        "Ramp down limit (MW)": ramp_down,
        "Startup limit (MW)": _startup_limit(draft, i, outputs, ramp_up),
        "Shutdown limit (MW)": shutdown_limit,
    }
    return {key: float(value) for key, value in values.items() if math.isfinite(value)}


def _startup_limit(draft: Draft, i: int, outputs: np.ndarray, ramp_up: float) -> float:
    """The format has one limit, which a ramp above pmin caps in all periods but the first."""
    fleet = draft.case.fleet
    pmin = outputs[0].max()
    later = fleet.startup_limit[i]
    may_start_at_once = -fleet.initial_status[i] >= fleet.min_down[i]
    first = fleet.first_startup_limit[i] if may_start_at_once else later
    written = max(first, later) if later >= pmin + ramp_up - ROUNDING_MW else later

    def differ(one: float, other: float) -> bool:
        return abs(min(one, outputs.max()) - min(other, outputs.max())) > ROUNDING_MW

    if written < pmin - ROUNDING_MW:
        draft.lose("start-up limits below the highest pmin: whatever reads them raises them")
    if differ(later, min(written, pmin + ramp_up)):
        draft.lose("start-up limits above pmin plus one ramp: the ramp caps them after period 1")
    if differ(first, written):
        draft.lose("start-up limits of their own for period 1: left out")
    return written


def _status(draft: Draft, i: int) -> dict[str, Any]:
    forced = draft.case.forced[i]
    if draft.case.units[i].must_run and (forced == ON).all():
        return {"Must run?": True}
    if (forced == FREE).all():
        return {}
    return {"Commitment status": [_STATUSES[status] for status in forced.tolist()]}
