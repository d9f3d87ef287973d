"""The layers of a stacked dispatch."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.typing import ColorType

from scenarios import Case
from scenarios.components.component import Component
from scenarios.components.links import Links
from scenarios.components.operation import Operation
from scenarios.verdict import UNIT_TOLERANCE_MW
from tracking.report.drawing import stepped

SHED = "load shed"
_LOOKS = {
    "profiled units": ("profiled units", "profiled units, taking", "#44AA99"),
    "storage": ("storage, discharging", "storage, charging", "#56B4E9"),
    "bids": ("bids, giving", "bids served", "#CC79A7"),
    "shedding": (SHED, "load added", "#B00020"),
    "links": ("links' gains", "links' losses", "#882255"),
}
"""For a kind of component: the names of what it gives and of what it takes, and its colour."""
OTHER_COLOUR = "#888888"
TAKING_OPACITY = 0.5


class Band(NamedTuple):
    """One layer of the stacked dispatch."""

    name: str
    power: np.ndarray
    colour: ColorType


def component_bands(
    case: Case, operation: Operation, components: Iterable[Component]
) -> tuple[list[Band], list[Band]]:
    """What each of these components gives, and what it takes as negative MW."""
    given = []
    taken = []
    for component in components:
        feeds = [feed.power for feed in component.feeds(case, operation)]
        # A link's two ends cancel but for its losses.
        if not feeds or isinstance(component, Links):
            feeds = [np.full((1, case.periods), component.injection(case, operation).least)]
        power = np.concatenate(feeds)
        kind = component.kind
        giving, taking, colour = _LOOKS.get(kind, (kind, f"{kind}, taking", OTHER_COLOUR))
        given.append(Band(giving, power.clip(min=0).sum(axis=0), colour))
        taken.append(Band(taking, power.clip(max=0).sum(axis=0), to_rgba(colour, TAKING_OPACITY)))
    given.sort(key=lambda band: band.name == SHED)  # What is missing lies on top.
    return in_use(given), in_use(taken)


def in_use(bands: list[Band]) -> list[Band]:
    return [band for band in bands if np.abs(band.power).max() > UNIT_TOLERANCE_MW]


def stack(axes: Axes, edges: np.ndarray, bands: list[Band], seams: bool) -> list[Artist]:
    """`seams` are white lines between the bands."""
    if not bands:
        return []
    layers = axes.stackplot(
        edges,
        stepped(np.array([band.power for band in bands])),
        colors=[band.colour for band in bands],
        step="post",
        edgecolor="white",
        lw=0.3 if seams else 0,
    )
    return list(layers)
