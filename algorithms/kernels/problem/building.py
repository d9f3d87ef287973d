"""Builds a problem's tables from a case."""

import numpy as np

from algorithms.kernels.problem.status import loosened, with_implied_status
from algorithms.kernels.problem.tables import (
    FLEET_COUNTS,
    FLEET_FLOATS,
    OFFER,
    PERIOD,
    RESERVE_RULES,
    STEP,
    UNIT,
    Problem,
)
from algorithms.kernels.segments import segments_of
from scenarios import Case
from scenarios.components.thermal.fleet import Fleet
from scenarios.features import nonconvex, ramp_limited

PENALTY_FACTOR = 100
"""A missing MW costs this many times the dearest unit's start and shortest run."""
FLAT_SPREAD = 1e-7
"""A segment whose marginal cost rises by no more than this share is offered at one price."""


def problem_of(case: Case, leeway: float = 0.0) -> Problem:
    """The case as arrays.

    Args:
        case: The case.
        leeway: Every ramp, start-up and shut-down limit is made this many MW wider.

    Raises:
        Unschedulable: If a unit's restrictions contradict its initial state or its ramps.
    """
    fleet = case.fleet
    convex = ~nonconvex(fleet)
    segments = segments_of(fleet, convex)
    steps, step_counts = _startup_steps(fleet)

    units = _units(fleet, convex)
    units["first_segment"] = np.searchsorted(segments["unit"], np.arange(len(units)))
    units["end_segment"] = np.append(units["first_segment"][1:], len(segments))
    units["end_step"] = np.cumsum(step_counts)
    units["first_step"] = units["end_step"] - step_counts

    fixed = case.fixed_power.copy()
    units, status = with_implied_status(case, loosened(units, leeway), fixed)
    return Problem(
        units=units,
        periods=_periods(case),
        segments=segments,
        steps=steps,
        offers=offers_of(segments),
        status=status,
        fixed=fixed,
        reserve_rule=RESERVE_RULES[case.reserve_rule],
        stop_caps_reserve=case.reserve_rule != "reachable",
    )


def _units(fleet: Fleet, convex: np.ndarray) -> np.ndarray:
    """The table of units, but for the columns that point into other tables."""
    units = np.zeros(len(convex), UNIT)
    for name in FLEET_FLOATS + FLEET_COUNTS:
        units[name] = getattr(fleet, name)
    units["base_cost"] = fleet.fuel_cost(fleet.pmin)
    units["ramp_limited"] = ramp_limited(fleet)
    units["convex"] = convex
    # An initial output may lie outside its unit's limits by a rounding error.
    within_limits = np.clip(fleet.initial_power, fleet.pmin, fleet.pmax)
    units["initial_power"] = np.where(fleet.initial_status > 0, within_limits, 0.0)
    return units


def _periods(case: Case) -> np.ndarray:
    periods = np.zeros(case.periods, PERIOD)
    periods["low"] = case.demand + case.losses - case.renewable_max
    periods["high"] = case.demand + case.losses - case.renewable_min
    periods["reserve"] = case.reserve
    periods["penalty"] = _penalty(case)
    return periods


def _penalty(case: Case) -> float:
    """A missing MW must outweigh any unit's start and its minimum time at full load."""
    fleet = case.fleet
    running = np.abs(fleet.fuel_cost(fleet.pmax)) * np.minimum(fleet.min_up, case.periods)
    _, startup_costs = fleet.startup_costs.transpose(2, 0, 1)
    dearest = (running + startup_costs.max(axis=1)).max()
    return PENALTY_FACTOR * dearest if dearest else 1.0


def _startup_steps(fleet: Fleet) -> tuple[np.ndarray, np.ndarray]:
    """The table of start-up costs without the fleet's padding, and each unit's count of rows."""
    lag, cost = fleet.startup_costs.transpose(2, 0, 1)
    distinct = np.ones(lag.shape, dtype=bool)
    distinct[:, 1:] = np.diff(lag, axis=1) > 0
    steps = np.zeros(distinct.sum(), STEP)
    steps["lag"] = lag[distinct]
    steps["cost"] = cost[distinct]
    return steps, distinct.sum(axis=1)


def offers_of(segments: np.ndarray) -> np.ndarray:
    """The supply curve of these segments, by rising price.

    A flat segment is one offer, which jumps by its width. A curved one is two: the first opens a
    rate of 1/(2·curvature) at its lowest marginal cost, and the second closes it at its highest.
    """
    spread = 2 * segments["curvature"] * segments["width"]
    curved = spread > FLAT_SPREAD * np.abs(segments["slope"])

    opening = np.zeros(len(segments), OFFER)
    opening["unit"] = segments["unit"]
    opening["price"] = segments["slope"] + np.where(curved, 0.0, spread / 2)
    opening["jump"] = np.where(curved, 0.0, segments["width"])
    opening["rate"][curved] = 0.5 / segments["curvature"][curved]

    closing = np.zeros(curved.sum(), OFFER)
    closing["unit"] = segments["unit"][curved]
    closing["price"] = (segments["slope"] + spread)[curved]
    closing["rate"] = -opening["rate"][curved]

    offers = np.concatenate([opening, closing], dtype=OFFER)
    return offers[np.argsort(offers["price"], kind="stable")]
