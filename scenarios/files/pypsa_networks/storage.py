"""PyPSA's storage units and stores, as our storage units."""

import numpy as np

from scenarios.components.storage import StorageUnit
from scenarios.files.pypsa_networks.elements import STAND_IN_FOR_INFINITY, Element, Timing, Unfit


def convert_storage_unit(unit: Element, timing: Timing) -> StorageUnit:
    """PyPSA lets it charge and discharge at once, and prices only the discharge."""
    least_power, most_power = unit.power_limits()
    if least_power.max() > 0 or most_power.min() < 0:
        raise Unfit("p_min_pu must be 0 or less, and p_max_pu 0 or more; correct them")
    inflow = unit.series("inflow")
    if inflow.min() < 0:
        raise Unfit("inflow is negative, which uclab does not model; give the outflow as a Load")
    if (inflow * unit.series("spill_cost")).any():
        raise Unfit("spill_cost is set, but uclab spills for free; set it to 0")

    size = min(unit.capacity("p_nom") * unit.capacity("max_hours"), STAND_IN_FOR_INFINITY)
    least, most = unit.pinned(
        "state_of_charge_set", np.zeros(timing.periods), np.full(timing.periods, size)
    )
    cyclic = bool(unit.number("cyclic_state_of_charge"))
    return StorageUnit(
        name=unit.name,
        bus=unit.text("bus"),
        technology=unit.technology,
        min_level=least,
        max_level=most,
        max_charge=np.abs(least_power),
        max_discharge=most_power,
        discharge_cost=unit.series("marginal_cost") * timing.cost_weight,
        charge_efficiency=unit.series("efficiency_store"),
        discharge_efficiency=unit.series("efficiency_dispatch"),
        loss=_loss(unit, timing, cyclic),
        inflow=inflow,
        initial_level=0.0 if cyclic else unit.number("state_of_charge_initial"),
        cyclic=cyclic,
    )


def convert_store(store: Element, name: str, timing: Timing) -> StorageUnit:
    """A store has no limit on its power, and its price pays for charging."""
    size = store.capacity("e_nom")
    least, most = store.pinned(
        "e_set", size * store.series("e_min_pu"), size * store.series("e_max_pu")
    )
    cyclic = bool(store.number("e_cyclic"))
    initial = 0.0 if cyclic else store.number("e_initial")
    if min(least.min(), initial) < 0:
        raise Unfit("its level can be negative, and uclab's cannot; raise e_min_pu and e_initial")
    # It cannot do more than fill or empty within one period.
    most_power = max(most.max(), initial) / timing.hours
    price = store.series("marginal_cost") * timing.cost_weight
    return StorageUnit(
        name=name,
        bus=store.text("bus"),
        technology=store.technology,
        min_level=least,
        max_level=most,
        max_charge=most_power,
        max_discharge=most_power,
        charge_cost=0.0 - price,
        discharge_cost=price,
        loss=_loss(store, timing, cyclic),
        initial_level=initial,
        cyclic=cyclic,
    )


def _loss(element: Element, timing: Timing, cyclic: bool) -> np.ndarray:
    """For each period, from the loss in an hour. PyPSA takes none from the initial level."""
    hourly = element.series("standing_loss")
    if hourly.min() < 0 or hourly.max() > 1:
        raise Unfit("standing_loss is the share that is lost in an hour; give it from 0 to 1")
    loss = 1 - (1 - hourly) ** timing.hours
    if not cyclic:
        loss[0] = 0.0
    return loss
