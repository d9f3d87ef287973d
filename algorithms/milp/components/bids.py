"""Price-sensitive load in the model."""

from algorithms.kernels.highs.linear import LinearModel
from algorithms.milp.components.contribution import Contribution, Feed, Setting
from scenarios import Bids


def add_bids(model: LinearModel, component: Bids, setting: Setting) -> Contribution:
    bids = component.bids
    demand = setting.field(bids, "demand")
    served = model.variables(demand > 0, 0.0, demand, -setting.price(bids, "revenue"))
    feed = Feed([bid.bus for bid in bids], -1.0, served)
    return Contribution(feeds=[feed], arrays={"served": served})
