"""A case as the one bundle of arrays that compiled kernels take."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.interface import NoSchedule
from scenarios import Case
from scenarios.features import ramp_limited

FREE, OFF, ON, FIXED = -1, 0, 1, 2
DELIVERABLE, CAPACITY, RAMP = 0, 1, 2
EPSILON_MW = 1e-6
"""Well inside the validator's tolerances, and well above rounding error."""

_COPIED_FLOATS = (
    *("pmin", "pmax", "shutdown_cost", "initial_power", "ramp_up", "ramp_down", "startup_limit", "shutdown_limit"),
    *("valve_amplitude", "valve_frequency"),
)
_COPIED_COUNTS = ("min_up", "min_down", "initial_status")


def records(floats: tuple[str, ...], integers: tuple[str, ...] = ()) -> np.dtype:
    return np.dtype([(name, "f8") for name in floats] + [(name, "i8") for name in integers], align=True)


_UNIT = records(
    (*_COPIED_FLOATS, "base_cost"),
    (*_COPIED_COUNTS, "ramp_limited", "first_segment", "end_segment", "first_step", "end_step"),
)
_PERIOD = records(("low", "high", "reserve", "penalty"))
_SEGMENT = records(("start", "width", "slope", "curvature"), ("unit",))
_STEP = records(("cost",), ("lag",))
_OFFER = records(("price", "jump", "rate"), ("unit",))


class Problem(NamedTuple):
    units: np.ndarray
    """Limits and times; `base_cost` is the fuel cost at pmin."""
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


def problem_of(case: Case) -> Problem:
    fleet = case.fleet
    units = np.zeros(len(case.units), _UNIT)
    for name in _COPIED_FLOATS + _COPIED_COUNTS:
        units[name] = getattr(fleet, name)
    units["base_cost"] = fleet.fuel_cost(fleet.pmin)
    units["ramp_limited"] = ramp_limited(fleet)
    segments, steps = _segments(case), _steps(case, units)
    units["first_segment"] = np.searchsorted(segments["unit"], np.arange(len(units)))
    units["end_segment"] = np.append(units["first_segment"][1:], len(segments))

    periods = np.zeros(case.periods, _PERIOD)
    periods["low"] = case.demand + case.losses - case.renewable_max
    periods["high"] = case.demand + case.losses - case.renewable_min
    periods["reserve"] = case.reserve
    # One missing MW must outweigh starting the dearest unit and running it at full load for its minimum time.
    running = np.abs(fleet.fuel_cost(fleet.pmax)) * np.minimum(fleet.min_up, case.periods)
    periods["penalty"] = 1.0 + 100 * (running + fleet.startup_costs[:, :, 1].max(axis=1)).max()

    fixed = case.fixed_power.copy()
    status = np.where(np.isnan(fixed), case.forced, np.int8(FIXED))
    unit, period = _add_implied_status(units, status, fixed)
    if unit >= 0:
        raise NoSchedule(
            f"period {period + 1}: {case.units[unit].name} cannot keep its status, given its initial state and ramps",
            proven=True,
        )
    rule = ("deliverable", "capacity", "ramp").index(case.reserve_rule)
    return Problem(units, periods, segments, steps, offers_of(segments), status, fixed, rule)


def _segments(case: Case) -> np.ndarray:
    """At least one segment for each unit, even if it has no width."""
    fleet = case.fleet
    points = np.concatenate([fleet.cost_points, fleet.cost_points[:, -1:]], axis=1)
    width, rise = np.diff(points, axis=1).transpose(2, 0, 1)
    table = np.zeros(width.shape, _SEGMENT)
    table["unit"] = np.arange(len(width))[:, None]
    table["start"], table["width"] = points[:, :-1, 0], width
    table["slope"] = rise / np.where(width > 0, width, 1.0)
    smooth = width[:, 0] == 0
    first = table[:, 0]
    first["start"][smooth] = fleet.pmin[smooth]
    first["width"][smooth] = (fleet.pmax - fleet.pmin)[smooth]
    first["slope"][smooth] = (fleet.cost_linear + 2 * fleet.cost_quad * fleet.pmin)[smooth]
    first["curvature"] = fleet.cost_quad
    return table[(width > 0) | (np.arange(width.shape[1]) == 0)]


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
    curved = spread > 1e-7 * np.abs(segments["slope"]) + 1e-12
    opening, closing = np.zeros(len(segments), _OFFER), np.zeros(curved.sum(), _OFFER)
    opening["unit"], closing["unit"] = segments["unit"], segments["unit"][curved]
    opening["price"] = segments["slope"] + np.where(curved, 0.0, spread / 2)
    opening["jump"] = np.where(curved, 0.0, segments["width"])
    opening["rate"][curved] = 0.5 / segments["curvature"][curved]
    closing["price"], closing["rate"] = (segments["slope"] + spread)[curved], -opening["rate"][curved]
    offers = np.concatenate([opening, closing], dtype=_OFFER)
    return offers[np.argsort(offers["price"], kind="stable")]


@kernel
def _add_implied_status(units: np.ndarray, status: np.ndarray, fixed: np.ndarray) -> tuple[int, int]:
    """Mark what minimum times and ramps force around known outputs. Return a cell in conflict, or (-1, -1)."""
    periods = status.shape[1]
    for i in range(len(units)):
        unit = units[i]
        for t in range(min(unit.min_down + unit.initial_status, periods) if unit.initial_status < 0 else 0):
            if status[i, t] >= ON:
                return i, t
            status[i, t] = OFF
        for known in range(-1, periods):
            if known >= 0 and status[i, known] != FIXED:
                continue
            level = unit.initial_power if known < 0 else fixed[i, known]
            first = last = known
            if known < 0 and unit.initial_status > 0:
                last += max(unit.min_up - unit.initial_status, 0)
            falling, t = level, known
            while falling > unit.shutdown_limit + EPSILON_MW and t < periods:
                falling, t = falling - unit.ramp_down, t + 1
            last = max(last, t)
            while level > unit.startup_limit + EPSILON_MW and first >= 0:
                level, first = level - unit.ramp_up, first - 1
            if known >= 0 and first < 0 and unit.initial_status < 0:
                return i, known
            for t in range(max(first, 0), min(last + 1, periods)):
                if status[i, t] == OFF:
                    return i, t
                status[i, t] = max(status[i, t], ON)
    return -1, -1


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
            for part in (units[i], segments[a:b], problem.steps[c:d], problem.status[i], problem.fixed[i])
        )
        for i, (a, b, c, d) in enumerate(problem.units[list(ranges)].tolist())
    )
    return np.array([kinds.setdefault(key, len(kinds)) for key in keys])


def periods_are_independent(problem: Problem) -> bool:
    """Whether nothing ties one period to the next: no ramp, no minimum time, no cost of switching."""
    units = problem.units
    timed = (units["min_up"] > 1) | (units["min_down"] > 1)
    return not (
        timed.any() or units["ramp_limited"].any() or units["shutdown_cost"].any() or problem.steps["cost"].any()
    )
