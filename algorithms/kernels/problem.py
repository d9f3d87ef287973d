"""A case as the one bundle of arrays that compiled kernels take."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.interface import NoSchedule
from algorithms.kernels.segments import segments_of
from algorithms.kernels.tolerances import EPSILON_MW, USABLE_UNIT_MW, WIDEST_UNIT_MW
from scenarios import Case
from scenarios.features import nonconvex, ramp_limited

FREE, OFF, ON, FIXED = -1, 0, 1, 2
DELIVERABLE, CAPACITY, RAMP = 0, 1, 2
NO_CONFLICT = -1

_COPIED_FLOATS = (
    *(
        "pmin",
        "pmax",
        "shutdown_cost",
        "initial_power",
        "ramp_up",
        "ramp_down",
        "startup_limit",
        "shutdown_limit",
    ),
    *("valve_amplitude", "valve_frequency"),
)
_COPIED_COUNTS = ("min_up", "min_down", "initial_status")
_RAMP_LIMITS = ("ramp_up", "ramp_down", "startup_limit", "shutdown_limit")


class Unschedulable(NoSchedule):
    """No schedule keeps the rules as they were put to the solver.

    That is a proof only if `proven` says so, because the validator allows slightly more.
    """


def records(floats: tuple[str, ...], integers: tuple[str, ...] = ()) -> np.dtype:
    return np.dtype(
        [(name, "f8") for name in floats] + [(name, "i8") for name in integers], align=True
    )


_UNIT = records(
    (*_COPIED_FLOATS, "base_cost"),
    (
        *_COPIED_COUNTS,
        "ramp_limited",
        "convex",
        "first_segment",
        "end_segment",
        "first_step",
        "end_step",
    ),
)
_PERIOD = records(("low", "high", "reserve", "penalty"))
_STEP = records(("cost",), ("lag",))
_OFFER = records(("price", "jump", "rate"), ("unit",))


class Problem(NamedTuple):
    units: np.ndarray
    """Limits and times; `base_cost` is the fuel cost at pmin. Only `convex` says which curves are convex."""
    periods: np.ndarray
    """Thermal output must lie from `low` to `high`, since renewables give the rest. `penalty` prices a missing MW."""
    segments: np.ndarray
    """Cost curves above pmin, without valve points: x MW into a segment cost slope·x + curvature·x²."""
    steps: np.ndarray
    """Start-up costs by periods off."""
    offers: np.ndarray
    """The fleet's supply curve: at `price`, a unit adds `jump` MW, and `rate` MW for each further unit of price."""
    status: np.ndarray
    """FREE, OFF, ON or FIXED for each cell, with what the initial state implies."""
    fixed: np.ndarray
    reserve_rule: int
    money: float = 1.0
    """What a cost of 1 here comes to in the case's currency."""


def problem_of(case: Case, leeway: float = 0.0) -> Problem:
    """With `leeway`, every ramp, start-up and shut-down limit is that many MW wider."""
    fleet = case.fleet
    units = np.zeros(len(case.units), _UNIT)
    for name in _COPIED_FLOATS + _COPIED_COUNTS:
        units[name] = getattr(fleet, name)
    units["base_cost"] = fleet.fuel_cost(fleet.pmin)
    units["ramp_limited"] = ramp_limited(fleet)
    units["convex"] = convex = ~nonconvex(fleet)
    # An initial output may lie outside its unit's limits by a rounding error.
    within_limits = np.clip(fleet.initial_power, fleet.pmin, fleet.pmax)
    units["initial_power"] = np.where(fleet.initial_status > 0, within_limits, 0.0)
    segments = segments_of(fleet, convex)
    steps = _steps(case, units)
    units["first_segment"] = np.searchsorted(segments["unit"], np.arange(len(units)))
    units["end_segment"] = np.append(units["first_segment"][1:], len(segments))

    periods = np.zeros(case.periods, _PERIOD)
    periods["low"] = case.demand + case.losses - case.renewable_max
    periods["high"] = case.demand + case.losses - case.renewable_min
    periods["reserve"] = case.reserve
    # One missing MW must outweigh starting the dearest unit and running it at full load for its minimum time.
    running = np.abs(fleet.fuel_cost(fleet.pmax)) * np.minimum(fleet.min_up, case.periods)
    dearest = (running + fleet.startup_costs[:, :, 1].max(axis=1)).max()
    periods["penalty"] = 100 * dearest or 1.0

    fixed = case.fixed_power.copy()
    units, status = _with_implied_status(case, _loosened(units, leeway), fixed)
    rule = ("deliverable", "capacity", "ramp").index(case.reserve_rule)
    return Problem(units, periods, segments, steps, offers_of(segments), status, fixed, rule)


def _loosened(units: np.ndarray, leeway: float) -> np.ndarray:
    units = units.copy()
    for name in _RAMP_LIMITS:
        units[name] += leeway
    return units


def _with_implied_status(
    case: Case, units: np.ndarray, fixed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The units, and each cell's status with what the initial state and the fixed outputs imply.

    A known output that misses a limit by less than the validator's tolerance must not force a unit
    to run, so such a unit's limits give way by that much.
    """
    stated = np.where(np.isnan(fixed), case.forced, np.int8(FIXED))

    def implied(units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        status = stated.copy()
        return status, _add_implied_status(units, status, fixed)

    status, conflicts = implied(units)
    if units["ramp_limited"].any():
        loose = _loosened(units, USABLE_UNIT_MW)
        loose_status, loose_conflicts = implied(loose)
        gives_way = (loose_status != status).any(axis=1) | (loose_conflicts != conflicts)
        gives_way |= _ramp_falls_just_short(units, fixed)
        units[gives_way] = loose[gives_way]
        status, conflicts = loose_status, loose_conflicts
    if (conflicts == NO_CONFLICT).all():
        return units, status

    _, certain = implied(_loosened(units, WIDEST_UNIT_MW))
    proven = bool((certain != NO_CONFLICT).any())
    periods = certain if proven else conflicts
    i = int(np.argmax(periods != NO_CONFLICT))
    reason = f"{case.units[i].name} cannot keep its status, given its initial state and ramps"
    raise Unschedulable(f"period {periods[i] + 1}: {reason}", proven)


def _ramp_falls_just_short(units: np.ndarray, fixed: np.ndarray) -> np.ndarray:
    """Which units need the tolerance of their ramps to get from one known output to the next."""
    just_short = np.zeros(len(units), dtype=bool)
    for i in np.flatnonzero(~np.isnan(fixed).all(axis=1)):
        outputs = np.concatenate([[units[i]["initial_power"]], fixed[i]])
        known = np.flatnonzero(~np.isnan(outputs))
        rise_per_period = np.diff(outputs[known]) / np.diff(known)
        excess = np.maximum(
            rise_per_period - units[i]["ramp_up"], -rise_per_period - units[i]["ramp_down"]
        )
        just_short[i] = ((excess > 0) & (excess <= USABLE_UNIT_MW)).any()
    return just_short


def _steps(case: Case, units: np.ndarray) -> np.ndarray:
    lag, cost = case.fleet.startup_costs.transpose(2, 0, 1)
    new = np.ones(lag.shape, dtype=bool)
    new[:, 1:] = np.diff(lag, axis=1) > 0
    steps = np.zeros(new.sum(), _STEP)
    steps["lag"], steps["cost"] = lag[new], cost[new]
    units["end_step"] = np.cumsum(new.sum(axis=1))
    units["first_step"] = units["end_step"] - new.sum(axis=1)
    return steps


def offers_of(segments: np.ndarray) -> np.ndarray:
    spread = 2 * segments["curvature"] * segments["width"]
    curved = spread > 1e-7 * np.abs(segments["slope"])
    opening, closing = np.zeros(len(segments), _OFFER), np.zeros(curved.sum(), _OFFER)
    opening["unit"], closing["unit"] = segments["unit"], segments["unit"][curved]
    opening["price"] = segments["slope"] + np.where(curved, 0.0, spread / 2)
    opening["jump"] = np.where(curved, 0.0, segments["width"])
    opening["rate"][curved] = 0.5 / segments["curvature"][curved]
    closing["price"], closing["rate"] = (
        (segments["slope"] + spread)[curved],
        -opening["rate"][curved],
    )
    offers = np.concatenate([opening, closing], dtype=_OFFER)
    return offers[np.argsort(offers["price"], kind="stable")]


@kernel
def _add_implied_status(units: np.ndarray, status: np.ndarray, fixed: np.ndarray) -> np.ndarray:
    """Mark what minimum times and ramps force. Return each unit's period in conflict, or NO_CONFLICT."""
    conflicts = np.empty(len(units), np.int64)
    for i in range(len(units)):
        conflicts[i] = _imply_for_unit(units, i, status[i], fixed[i])
    return conflicts


@kernel
def _imply_for_unit(units: np.ndarray, i: int, status: np.ndarray, fixed: np.ndarray) -> int:
    """A unit runs for as long as it needs to climb to a known output and to come down from it.

    Period -1 stands for the initial output.
    """
    unit = units[i]
    periods = len(status)
    if unit.initial_status < 0:
        for t in range(min(unit.min_down + unit.initial_status, periods)):
            if status[t] >= ON:
                return t
            status[t] = OFF

    for known in range(-1, periods):
        if known >= 0 and status[known] != FIXED:
            continue
        output = unit.initial_power if known < 0 else fixed[known]

        last = known
        falling = output
        while falling > unit.shutdown_limit + EPSILON_MW and last < periods:
            falling -= unit.ramp_down
            last += 1
        if known < 0 and unit.initial_status > 0:
            last = max(last, unit.min_up - unit.initial_status - 1)

        first = known
        climbing = output
        while climbing > unit.startup_limit + EPSILON_MW and first >= 0:
            climbing -= unit.ramp_up
            first -= 1
        if known >= 0 and first < 0 and unit.initial_status < 0:
            return known

        for t in range(max(first, 0), min(last + 1, periods)):
            if status[t] == OFF:
                return t
            status[t] = max(status[t], ON)
    return NO_CONFLICT


def unit_kinds(problem: Problem) -> np.ndarray:
    """A number for each unit, shared by units that are equal in every respect."""
    kinds: dict[bytes, int] = {}
    ranges = ("first_segment", "end_segment", "first_step", "end_step")
    units, segments = problem.units.copy(), problem.segments.copy()
    segments["unit"] = 0
    for name in ranges:
        units[name] = 0
    keys = (
        b"|".join(
            part.tobytes()
            for part in (
                units[i],
                segments[a:b],
                problem.steps[c:d],
                problem.status[i],
                problem.fixed[i],
            )
        )
        for i, (a, b, c, d) in enumerate(problem.units[list(ranges)].tolist())
    )
    return np.array([kinds.setdefault(key, len(kinds)) for key in keys])


def periods_are_independent(problem: Problem) -> bool:
    """Whether nothing ties one period to the next: no ramp, no minimum time, no cost of switching."""
    units = problem.units
    timed = (units["min_up"] > 1) | (units["min_down"] > 1)
    return not (
        timed.any()
        or units["ramp_limited"].any()
        or units["shutdown_cost"].any()
        or problem.steps["cost"].any()
    )
