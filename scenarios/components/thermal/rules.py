"""What the thermal units give, what they cost, and which of their rules a schedule breaks."""

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from scenarios.components.component import Component, Feed, Injection
from scenarios.components.operation import Operation
from scenarios.components.thermal.fleet import COST, MW, Fleet
from scenarios.components.thermal.restrictions import OFF, ON
from scenarios.verdict import UNIT_TOLERANCE_MW, Rule, Violation, unit_violations

if TYPE_CHECKING:
    from scenarios.case import Case


class ThermalUnits(Component):
    """A case's `units`, under its `restrictions`."""

    kind = "thermal units"

    def injection(self, case: "Case", operation: Operation) -> Injection:
        output = operation.power.sum(axis=0)
        return Injection(output, output)

    def feeds(self, case: "Case", operation: Operation) -> list[Feed]:
        return [Feed([unit.bus for unit in case.units], operation.power)]

    def costs(self, case: "Case", operation: Operation) -> dict[str, float]:
        fleet = case.fleet
        return {
            "fuel": _fuel_costs(case, operation)[operation.on].sum(),
            "startup": _startup_costs(fleet, operation).sum(),
            "shutdown": operation.stops.sum(axis=1) @ fleet.shutdown_cost,
        }

    def violations(self, case: "Case", operation: Operation) -> list[Violation]:
        found = []
        for rule, excess in _excess(case, operation):
            found += unit_violations(rule, excess, case.unit_names)
        return found

    def injection_limits(self, case: "Case") -> Injection:
        """From the restrictions, and from the minimum times and ramps at the start."""
        fleet = case.fleet
        period = np.arange(case.periods)
        status = fleet.initial_status[:, None]
        was_on = status > 0
        has_rested = period >= fleet.min_down[:, None] + status
        has_not_run_enough = period < fleet.min_up[:, None] - status
        can_run = (case.forced != OFF) & (was_on | has_rested)
        fall = fleet.ramp_down[:, None] + UNIT_TOLERANCE_MW
        lowest = fleet.initial_power[:, None] - fall * (period + 1)  # NaN if it is unknown.
        lowest_before = np.hstack([fleet.initial_power[:, None], lowest[:, :-1]])
        is_too_high_to_stop = lowest_before > fleet.shutdown_limit[:, None] + UNIT_TOLERANCE_MW
        is_still_on = was_on & (has_not_run_enough | is_too_high_to_stop)
        must_run = (case.forced == ON) | is_still_on

        fixed = ~np.isnan(case.fixed_power)
        pmin, pmax = case.output_limits
        floor = np.where(is_still_on, np.fmax(pmin, lowest), pmin)
        least = np.where(fixed, case.fixed_power, floor) * must_run
        most = np.where(fixed, case.fixed_power, pmax) * can_run
        return Injection(least.sum(axis=0), most.sum(axis=0))

    def tolerated_mw(self, case: "Case") -> float:
        return len(case.units) * UNIT_TOLERANCE_MW

    def steepest_price(self, case: "Case") -> float:
        fleet = case.fleet
        at_pmin = fleet.cost_linear + 2 * fleet.cost_quad * fleet.pmin
        at_pmax = fleet.cost_linear + 2 * fleet.cost_quad * fleet.pmax
        ripple = np.abs(fleet.valve_amplitude * fleet.valve_frequency)
        smooth = np.maximum(np.abs(at_pmin), np.abs(at_pmax)) + ripple

        width = np.diff(fleet.cost_points[:, :, MW], axis=1)
        rise = np.diff(fleet.cost_points[:, :, COST], axis=1)
        # A whole MW across a step costs only its height.
        slopes = np.abs(rise) / np.maximum(width, 1.0)
        return float(max(smooth.max(), slopes.max(initial=0.0)))


def costs_by_cell(case: "Case", operation: Operation) -> dict[str, np.ndarray]:
    """The terms of the units' costs, by name, for each unit and period."""
    startup = np.zeros(case.shape)
    startup[operation.starts] = _startup_costs(case.fleet, operation)
    return {
        "fuel": np.where(operation.on, _fuel_costs(case, operation), 0.0),
        "startup": startup,
        "shutdown": operation.stops * case.fleet.shutdown_cost[:, None],
    }


def _fuel_costs(case: "Case", operation: Operation) -> np.ndarray:
    """What each unit would cost in each period, if it were on."""
    fuel = case.fleet.fuel_cost(operation.power)
    for row, variation in case.varied_units.items():
        fuel[row] = variation.fuel_cost(operation.power[row])
    return fuel


def _startup_costs(fleet: Fleet, operation: Operation) -> np.ndarray:
    """The cost of each start."""
    started_units, _ = operation.starts.nonzero()
    if fleet.startup_costs.shape[1] == 1:  # No unit's cost depends on how long it was off.
        return fleet.startup_costs[:, 0, COST][started_units]
    return fleet.startup_cost(started_units, operation.spell[operation.starts])


class _Bindings(NamedTuple):
    """Which kinds of rule any unit of a fleet has. No schedule can break the others."""

    ramps: bool
    switching_limits: bool
    minimum_times: bool
    must_run: bool


@lru_cache(maxsize=32)  # Every trial asks.
def _bindings_of(fleet: Fleet) -> _Bindings:
    limits = [fleet.startup_limit, fleet.first_startup_limit, fleet.shutdown_limit]
    return _Bindings(
        ramps=bool(np.isfinite([fleet.ramp_up, fleet.ramp_down]).any()),
        switching_limits=bool(np.isfinite(limits).any()),
        minimum_times=bool(np.max([fleet.min_up, fleet.min_down]) > 1),  # No spell is shorter.
        must_run=bool(fleet.must_run.any()),
    )


def _excess(case: "Case", operation: Operation) -> Iterator[tuple[Rule, np.ndarray]]:
    """By how much each cell breaks each rule that the case has; NaN with nothing to compare."""
    fleet = case.fleet
    has = _bindings_of(fleet)
    on = operation.on
    power = operation.power
    starts = operation.starts
    stops = operation.stops
    pmin, pmax = case.output_limits
    running = on.astype(float)  # Once, where numpy would convert it for each product.
    yield Rule.MIN_OUTPUT, (pmin - power) * running
    yield Rule.MAX_OUTPUT, (power - pmax) * running
    yield Rule.OUTPUT_WHEN_OFF, np.abs(power - power * running)
    if has.ramps:
        rise = np.where(on & ~starts, power - operation.power_before, 0.0)
        yield Rule.RAMP_UP, rise - fleet.ramp_up[:, None]
        yield Rule.RAMP_DOWN, -rise - fleet.ramp_down[:, None]
    if has.switching_limits:
        yield Rule.STARTUP_LIMIT, power * starts - fleet.startup_limits(case.periods)
        yield Rule.SHUTDOWN_LIMIT, operation.power_before * stops - fleet.shutdown_limit[:, None]
    if has.minimum_times:
        yield Rule.MIN_UP, (fleet.min_up[:, None] - operation.spell) * stops
        yield Rule.MIN_DOWN, (fleet.min_down[:, None] - operation.spell) * starts
    if has.must_run or case.restrictions:
        yield Rule.MUST_RUN, (case.forced == ON) & ~on
        yield Rule.OUTAGE, (case.forced == OFF) & on
        yield Rule.FIXED_OUTPUT, np.abs(power - case.fixed_power) * running
