"""Shed load in the model."""

from algorithms.kernels.highs.linear import LinearModel
from algorithms.milp.components.contribution import Contribution, Feed, Setting
from scenarios import Shedding


def add_shedding(model: LinearModel, shedding: Shedding, setting: Setting) -> Contribution:
    most = shedding.most(setting.case)
    shed = model.variables(most > 0, 0.0, most, setting.price([shedding], "price"))
    feed = Feed(shedding.buses(setting.case), 1.0, shed)
    return Contribution(feeds=[feed], arrays={"shed": shed})
