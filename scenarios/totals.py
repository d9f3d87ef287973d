"""The few figures by which a planner sees at a glance whether a case is the one they meant."""

from typing import NamedTuple

import numpy as np

from scenarios.case import Case
from scenarios.components.thermal.fleet import COST, MW


class Totals(NamedTuple):
    """Power is in MW, and each pair is the least and the most."""

    units: int
    periods: int
    step_minutes: float
    capacity: float
    minimum_output: float
    """With every unit on."""
    lowest_load: float
    peak_load: float
    peak_period: int
    energy_mwh: float
    reserve: tuple[float, float]
    renewables: tuple[float, float]
    marginal_cost: tuple[float, float]
    """For a MWh, between pmin and pmax, without valve points."""
    startup_cost: tuple[float, float]
    initially_on: int
    with_ramps: int
    restrictions: int


def totals_of(case: Case) -> Totals:
    fleet = case.fleet
    return Totals(
        units=len(case.units),
        periods=case.periods,
        step_minutes=round(case.period_hours * 60, 6),
        capacity=float(fleet.pmax.sum()),
        minimum_output=float(fleet.pmin.sum()),
        lowest_load=float(case.demand.min()),
        peak_load=float(case.demand.max()),
        peak_period=int(case.demand.argmax()) + 1,
        energy_mwh=float(case.demand.sum() * case.period_hours),
        reserve=_ends(case.reserve),
        renewables=_ends(case.renewable_max),
        marginal_cost=_ends(_marginal_costs(case) / case.period_hours),
        startup_cost=_ends(fleet.startup_costs[:, :, COST]),
        initially_on=int((fleet.initial_status > 0).sum()),
        with_ramps=int(np.isfinite(np.minimum(fleet.ramp_up, fleet.ramp_down)).sum()),
        restrictions=len(case.restrictions),
    )


def _ends(values: np.ndarray) -> tuple[float, float]:
    return (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)


def _marginal_costs(case: Case) -> np.ndarray:
    """The slopes at both ends of each smooth curve, and along each segment of the others."""
    fleet = case.fleet
    is_fixed = np.array([row not in case.varied_units for row in range(len(case.units))])
    is_smooth = is_fixed & [not unit.cost_points for unit in case.units]
    at_ends = fleet.cost_linear + 2 * fleet.cost_quad * np.array([fleet.pmin, fleet.pmax])
    width = np.diff(fleet.cost_points[is_fixed, :, MW], axis=1)
    rise = np.diff(fleet.cost_points[is_fixed, :, COST], axis=1)
    slopes = [at_ends[:, is_smooth].ravel(), rise[width > 0] / width[width > 0]]
    slopes += [
        each.slopes[np.diff(each.outputs, axis=0) > 0] for each in case.varied_units.values()
    ]
    return np.concatenate(slopes)
