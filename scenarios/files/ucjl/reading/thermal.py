"""A thermal generator as a unit that keeps exactly the format's rules."""

import math
from dataclasses import replace
from itertools import accumulate, groupby
from typing import Any, NamedTuple

import numpy as np

from scenarios.components.thermal.faults import ROUNDING_MW, unit_faults
from scenarios.components.thermal.restrictions import Restriction, Status
from scenarios.components.thermal.unit import Unit
from scenarios.components.thermal.variation import Variation, unit_on_curves
from scenarios.files.ucjl.curves import convex_costs, ramps_are_ambiguous
from scenarios.files.ucjl.keys import NO_OUTPUT_LIMIT
from scenarios.files.ucjl.reading.document import LONGEST_TIME, Document
from scenarios.files.ucjl.reading.entry import Entry
from scenarios.limits import MOST_CURVE_POINTS, MOST_PERIODS

MOST_POWER_WHEN_OFF = 1e-3

_OUTPUTS = "Production cost curve (MW)"
_COSTS = "Production cost curve ($)"
_KEY_OF_FIELD = {
    "pmin": _OUTPUTS,
    "pmax": _OUTPUTS,
    "cost_points": _COSTS,
    "startup_costs": "Startup costs ($)",
    "shutdown_cost": "Shutdown cost ($)",
    "min_up": "Minimum uptime (h)",
    "min_down": "Minimum downtime (h)",
    "initial_status": "Initial status (h)",
    "initial_power": "Initial power (MW)",
    "ramp_up": "Ramp up limit (MW)",
    "ramp_down": "Ramp down limit (MW)",
    "startup_limit": "Startup limit (MW)",
    "shutdown_limit": "Shutdown limit (MW)",
    "must_run": "Must run?",
}


class Thermal(NamedTuple):
    """All that one generator adds to a case."""

    unit: Unit
    variation: Variation | None
    restrictions: list[Restriction]


def read_thermal(document: Document, entry: Entry) -> Thermal:
    outputs, costs = _curves(document, entry)
    min_down = _time(document, entry, "min_down", default=1)
    must_run = entry.flags("Must run?", False)
    fields: dict[str, Any] = {
        "name": entry.name,
        "bus": entry.text("Bus"),
        "min_up": _time(document, entry, "min_up", default=1),
        "min_down": min_down,
        "startup_costs": _startup_costs(document, entry, min_down),
        "must_run": bool(must_run.all()),
        **_initial_state(document, entry),
    }
    if document.is_newest:
        fields["shutdown_cost"] = entry.number("Shutdown cost ($)", 0.0)
    shape = len(outputs), document.periods
    unit, variation = unit_on_curves(
        np.broadcast_to(outputs, shape), np.broadcast_to(costs, shape), **fields
    )
    unit = _with_ramps(entry, unit, outputs)
    unit = _with_startup_limits(document, entry, unit, outputs)
    unit = _with_shutdown_limit(document, entry, unit, outputs)
    for field, message in unit_faults(unit):
        raise entry.fault(f"{_KEY_OF_FIELD.get(field, field)!r}: {message}")
    return Thermal(unit, variation, _restrictions(entry, must_run))


def _curves(document: Document, entry: Entry) -> tuple[np.ndarray, np.ndarray]:
    """The outputs and the costs. They have one column unless either varies."""
    outputs = _points(entry, _OUTPUTS)
    costs = _points(entry, _COSTS)
    if len(outputs) != len(costs):
        raise entry.fault(
            f"{_OUTPUTS!r} has {len(outputs)} points and {_COSTS!r} has {len(costs)}; "
            "give a cost for each output"
        )
    if (outputs[1:] < outputs[:-1]).any():
        raise entry.fault(f"{_OUTPUTS!r} falls; list the points by rising output")
    outputs, costs = np.broadcast_arrays(outputs, costs)
    convex = convex_costs(outputs, costs)
    if convex.changed:
        document.note("cost curves are made convex, as UnitCommitment.jl makes them", entry.name)
    return outputs, convex.costs


def _points(entry: Entry, key: str) -> np.ndarray:
    points = entry.value(key)
    if not isinstance(points, list) or not 1 <= len(points) <= MOST_CURVE_POINTS:
        raise entry.wrong(key, f"a list of 1 to {MOST_CURVE_POINTS} points", points)
    rows = [entry.as_series(key, point) for point in points]
    if all(isinstance(row, float) for row in rows):
        return np.array(rows)[:, None]
    return np.array(np.broadcast_arrays(*rows))


def _time(document: Document, entry: Entry, field: str, default: float | None = None) -> int:
    key = _KEY_OF_FIELD[field]
    return document.steps(entry, key, entry.number(key, default))


def _initial_state(document: Document, entry: Entry) -> dict[str, Any]:
    status = _time(document, entry, "initial_status")
    power = entry.number("Initial power (MW)")
    is_off = status < 0 and abs(power) <= MOST_POWER_WHEN_OFF
    if power < 0 and not is_off:
        raise entry.wrong("Initial power (MW)", "0 or more", power)
    return {"initial_status": status, "initial_power": None if is_off else power}


def _startup_costs(
    document: Document, entry: Entry, min_down: int
) -> tuple[tuple[int, float], ...]:
    key = "Startup delays (h)"
    given_delays = [document.steps(entry, key, hours) for hours in entry.numbers(key, [1.0])]
    given_costs = entry.numbers("Startup costs ($)", [0.0])
    if len(given_delays) != len(given_costs):
        raise entry.fault(
            f"{key!r} has {len(given_delays)} values and 'Startup costs ($)' has "
            f"{len(given_costs)}; give a cost for each delay"
        )
    delays = list(accumulate(given_delays, lambda before, delay: max(delay, before + 1)))
    costs = list(accumulate(given_costs, max))
    if delays != given_delays:
        document.note("start-up delays that do not rise are lengthened", entry.name)
    if costs != given_costs:
        document.note("start-up costs that fall are raised to the one before", entry.name)
    if not any(costs):
        return ()

    steps = tuple(zip(delays, costs, strict=True))
    shortest_rest = max(min_down, 1)
    if shortest_rest < delays[0] and costs[0] < costs[-1]:
        # The format always allows the coldest category, and no other before its delay.
        return ((shortest_rest, costs[-1]), *steps)
    return steps


def _limit(entry: Entry, field: str) -> float:
    key = _KEY_OF_FIELD[field]
    limit = entry.limits(key, NO_OUTPUT_LIMIT)
    if not isinstance(limit, float) or limit < 0:
        raise entry.wrong(key, "one number, 0 or more", entry.value(key))
    return limit


def _finite_or_none(limit: float) -> float | None:
    return float(limit) if math.isfinite(limit) else None


def _with_ramps(entry: Entry, unit: Unit, outputs: np.ndarray) -> Unit:
    ramp_up = _limit(entry, "ramp_up")
    ramp_down = _limit(entry, "ramp_down")
    if ramps_are_ambiguous(outputs, unit.initial_power, min(ramp_up, ramp_down)):
        raise entry.fault(
            "its least output varies in time and a ramp limit can bind, for which the versions of "
            "UnitCommitment.jl have different rules; remove the ramp limits, or keep the first "
            f"point of {_OUTPUTS!r} constant"
        )
    # The format ramps the output above pmin, which is 0 after a stop too.
    power = unit.initial_power if unit.initial_status > 0 else None
    if power is not None and power + ramp_up < outputs[0, 0] - ROUNDING_MW:
        raise entry.fault(
            f"'Initial power (MW)' is {power:g}, more than one ramp below the least output of "
            f"{outputs[0, 0]:g}, so no schedule keeps the format's rules; raise it"
        )
    return replace(unit, ramp_up=_finite_or_none(ramp_up), ramp_down=_finite_or_none(ramp_down))


def _one_ramp_above_pmin(outputs: np.ndarray, ramp: float | None) -> float:
    """The format ramps the output above pmin, so this caps a start and a stop as well."""
    return math.inf if ramp is None else float(outputs[0].max()) + ramp


def _with_startup_limits(document: Document, entry: Entry, unit: Unit, outputs: np.ndarray) -> Unit:
    limit = _limit(entry, "startup_limit")
    if limit < outputs[0].max():
        limit = float(outputs[0].max())
        document.note("start-up limits below the least output are raised to it", entry.name)
    later = min(limit, _one_ramp_above_pmin(outputs, unit.ramp_up))
    # No ramp caps a start in the first time step.
    first = min(limit, unit.pmax)
    may_start_at_once = -unit.initial_status >= max(unit.min_down, 1)
    return replace(
        unit,
        startup_limit=_finite_or_none(later),
        first_startup_limit=first if may_start_at_once and first > later else None,
    )


def _with_shutdown_limit(document: Document, entry: Entry, unit: Unit, outputs: np.ndarray) -> Unit:
    limit = _limit(entry, "shutdown_limit")
    by_ramp = _one_ramp_above_pmin(outputs, unit.ramp_down)
    if limit >= unit.pmin - ROUNDING_MW:
        return replace(unit, shutdown_limit=_finite_or_none(min(max(limit, unit.pmin), by_ramp)))
    document.note(
        "units whose shut-down limit is below their least output can never stop", entry.name
    )
    return replace(
        unit,
        shutdown_limit=_finite_or_none(by_ramp),
        min_up=LONGEST_TIME,
        initial_status=min(unit.initial_status, LONGEST_TIME - MOST_PERIODS),
    )


def _restrictions(entry: Entry, must_run: np.ndarray) -> list[Restriction]:
    key = "Commitment status"
    if not entry.has(key) and must_run.ndim == 0:
        entry.asked.add(key)
        return []
    given = entry.one_for_each_period(key, entry.value(key, [None] * entry.periods))
    if not all(status in (True, False, None) for status in given):
        raise entry.wrong(key, "a list of true, false and null", given)

    statuses: list[Status | None] = []
    for t, must in enumerate(np.broadcast_to(must_run, entry.periods)):
        is_barred = given[t] is not None and not given[t]
        if is_barred and must:
            raise entry.fault(
                f"it must run in time step {t + 1}, but its {key!r} is false there; correct one"
            )
        if is_barred:
            statuses.append("outage")
        else:
            statuses.append("must_run" if must or given[t] else None)
    return [] if must_run.all() else _spans(entry.name, statuses)


def _spans(name: str, statuses: list[Status | None]) -> list[Restriction]:
    spans = []
    last = 0
    for status, run in groupby(statuses):
        first = last + 1
        last += len(list(run))
        if status is not None:
            spans.append(Restriction(name, status, first, last))
    return spans
