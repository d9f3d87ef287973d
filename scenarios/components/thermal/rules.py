"""What the thermal units give, what they cost, and which of their rules a schedule breaks."""

from typing import TYPE_CHECKING

import numpy as np

from scenarios.components.component import Component, Feed, Injection
from scenarios.components.operation import Operation
from scenarios.components.thermal.fleet import COST, MW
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
        started_units, _ = operation.starts.nonzero()
        periods_off = operation.spell[operation.starts]
        fuel = fleet.fuel_cost(operation.power)
        for row, variation in case.varied_units.items():
            fuel[row] = variation.fuel_cost(operation.power[row])
        return {
            "fuel": fuel[operation.on].sum(),
            "startup": fleet.startup_cost(started_units, periods_off).sum(),
            "shutdown": operation.stops.sum(axis=1) @ fleet.shutdown_cost,
        }

    def violations(self, case: "Case", operation: Operation) -> list[Violation]:
        found = []
        for rule, excess in _excess(case, operation).items():
            found += unit_violations(rule, excess, case.unit_names)
        return found

    def injection_limits(self, case: "Case") -> Injection:
        """From the restrictions, and from what is left of the minimum times at the start."""
        fleet = case.fleet
        period = np.arange(case.periods)
        status = fleet.initial_status[:, None]
        was_on = status > 0
        has_rested = period >= fleet.min_down[:, None] + status
        has_not_run_enough = period < fleet.min_up[:, None] - status
        can_run = (case.forced != OFF) & (was_on | has_rested)
        must_run = (case.forced == ON) | (was_on & has_not_run_enough)

        fixed = ~np.isnan(case.fixed_power)
        pmin, pmax = case.output_limits
        least = np.where(fixed, case.fixed_power, pmin) * must_run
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


def _excess(case: "Case", operation: Operation) -> dict[Rule, np.ndarray]:
    """By how much each cell breaks each rule; NaN where a rule has nothing to compare."""
    fleet = case.fleet
    on = operation.on
    power = operation.power
    starts = operation.starts
    stops = operation.stops
    pmin, pmax = case.output_limits
    rise = np.where(on & ~starts, power - operation.power_before, 0.0)
    return {
        Rule.MIN_OUTPUT: (pmin - power) * on,
        Rule.MAX_OUTPUT: (power - pmax) * on,
        Rule.OUTPUT_WHEN_OFF: np.abs(power) * ~on,
        Rule.RAMP_UP: rise - fleet.ramp_up[:, None],
        Rule.RAMP_DOWN: -rise - fleet.ramp_down[:, None],
        Rule.STARTUP_LIMIT: power * starts - fleet.startup_limits(case.periods),
        Rule.SHUTDOWN_LIMIT: operation.power_before * stops - fleet.shutdown_limit[:, None],
        Rule.MIN_UP: (fleet.min_up[:, None] - operation.spell) * stops,
        Rule.MIN_DOWN: (fleet.min_down[:, None] - operation.spell) * starts,
        Rule.MUST_RUN: (case.forced == ON) & ~on,
        Rule.OUTAGE: (case.forced == OFF) & on,
        Rule.FIXED_OUTPUT: np.abs(power - case.fixed_power) * on,
    }
