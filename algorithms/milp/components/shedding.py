"""Shed load in the model."""

import numpy as np

from algorithms.kernels.highs.linear import LinearModel
from algorithms.milp.components.contribution import Contribution, Feed, Setting
from scenarios import Shedding


def add_shedding(model: LinearModel, shedding: Shedding, setting: Setting) -> Contribution:
    most = shedding.most(setting.case)
    price = setting.price([shedding], "price")
    if not setting.sheds_by_bus:
        total = most.sum(axis=0, keepdims=True)
        shares = most / np.where(total > 0, total, 1.0)
        pooled = model.variables(total > 0, 0.0, total, price)
        return Contribution(
            supply=[(1, pooled)], arrays={"shed": lambda values: shares * values[pooled]}
        )
    shed = model.variables(most > 0, 0.0, most, price)
    feed = Feed(shedding.buses(setting.case), 1.0, shed)
    return Contribution(feeds=[feed], arrays={"shed": shed}, seldom_used=[shed])
