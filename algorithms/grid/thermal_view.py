"""A case as the papers know it: thermal units and free renewables on one bus."""

from dataclasses import replace

import numpy as np

from scenarios import Case, NamedReserves, ProfiledUnits
from scenarios.components.thermal.rules import ThermalUnits
from scenarios.records import stacked


def thermal_view(case: Case) -> Case:
    """The same units, without the further components. It is a guide, and bounds nothing.

    The reserves are added up, and profiled units that undercut the median thermal unit become
    renewables. Storage, bids, shedding and dearer profiled units only take up what the thermal
    units cannot: a shortage, or a surplus.
    """
    view = replace(case, components=())
    floor, capacity = ThermalUnits().injection_limits(view)
    least, most = _renewables(case)
    load = np.maximum(case.demand + case.losses, floor)

    reserve = case.reserve.copy()
    if named := case.component(NamedReserves):
        reserve += stacked(named.reserves, "amount", case.periods).sum(axis=0)
    _, pmax = case.output_limits
    reserve += (case.fleet.pmax[:, None] - pmax).sum(axis=0)  # The view overrates varying units.
    reserve = np.minimum(reserve, np.maximum(capacity - floor, 0.0))

    most = np.maximum(most, load + reserve - capacity).clip(0)
    least = np.clip(least, 0.0, np.minimum(most, load - floor))
    return replace(
        view,
        demand=load,
        losses=np.zeros(()),
        reserve=reserve,
        renewable_min=least,
        renewable_max=most,
    )


def _renewables(case: Case) -> tuple[np.ndarray, np.ndarray]:
    profiled = case.component(ProfiledUnits)
    if profiled is None:
        return case.renewable_min, case.renewable_max
    fleet = case.fleet
    usual_cost = np.median(fleet.fuel_cost(fleet.pmax) / np.maximum(fleet.pmax, 1.0))
    pmin, pmax, cost = (
        stacked(profiled.units, name, case.periods) for name in ("pmin", "pmax", "cost")
    )
    offered = np.where(cost <= usual_cost, pmax, np.clip(0.0, pmin, pmax))
    return case.renewable_min + pmin.sum(axis=0), case.renewable_max + offered.sum(axis=0)
