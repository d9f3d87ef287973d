"""Controllable links in the model."""

from algorithms.kernels.highs.linear import LinearModel
from algorithms.milp.components.contribution import Contribution, Feed, Setting
from scenarios import Links


def add_links(model: LinearModel, component: Links, setting: Setting) -> Contribution:
    links = component.links
    least = setting.field(links, "min_flow")
    most = setting.field(links, "max_flow")
    flow = model.variables((least != 0) | (most != 0), least, most, setting.price(links, "cost"))
    feeds = [
        Feed([link.source for link in links], -1.0, flow),
        Feed([link.target for link in links], setting.field(links, "efficiency"), flow),
    ]
    return Contribution(feeds=feeds, arrays={"link_flow": flow})
