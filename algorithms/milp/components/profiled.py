"""Profiled units in the model."""

from algorithms.kernels.highs.linear import LinearModel
from algorithms.milp.components.contribution import Contribution, Feed, Setting
from scenarios import ProfiledUnits


def add_profiled_units(
    model: LinearModel, component: ProfiledUnits, setting: Setting
) -> Contribution:
    units = component.units
    pmin = setting.field(units, "pmin")
    pmax = setting.field(units, "pmax")
    power = model.variables((pmin != 0) | (pmax != 0), pmin, pmax, setting.price(units, "cost"))
    feed = Feed([unit.bus for unit in units], 1.0, power)
    return Contribution(feeds=[feed], arrays={"profiled": power})
