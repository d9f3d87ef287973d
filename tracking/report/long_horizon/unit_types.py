"""The type of each unit, and the colour that a type has in every figure."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import cycle

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgb

from scenarios import Case

COST_CLASSES = 4
SMALL_COST = 10
"""Costs that are all below this, as in thousands of a currency, need more decimals."""
UNTYPED_THERMAL = "thermal at "
"""How the name of a class of thermal units without a technology begins."""
UNTYPED_PROFILED = "profiled units"
UNTYPED_STORAGE = "storage"
RENEWABLES = "renewables"

_USUAL_COLOURS = {
    "nuclear|uranium|nuc": "#7B52A1",
    "lignite": "#8C6D46",
    "coal": "#4D4D4D",
    "biomass|biogas|bio|wood|waste": "#6B8E23",
    "oil|diesel|dfo|rfo|distillate": "#7A3B2E",
    "gas|ng|lng|ccgt|ocgt|cc|ct|gt": "#DD6E2A",
    "storage|battery|batteries|phs|pumped|ess": "#CC79A7",
    "hydro|ror|water|reservoir": "#1F66A8",
    "wind|onwind|offwind|wt": "#6EC1E4",
    "csp": "#B8A000",
    "solar|pv|rtpv|sun": "#F5C518",
    "geothermal": "#882255",
    "renewables|profiled": "#2CA583",
}
"""By the words of a type's name. The first entry that has one of them counts."""
_OTHER_COLOURS = ("#44AA99", "#332288", "#999933", "#AA4499", "#117733", "#DDCC77", "#CC6677")
MOST_PALENESS = 0.7
"""Types of one colour differ by how much white is mixed in, up to this share."""


def thermal_types(case: Case) -> list[str]:
    """For each unit its technology; or else its class by the cost of a MWh at full output."""
    types = [str(unit.technology or "") for unit in case.units]
    untyped = np.flatnonzero([not name for name in types])
    if not len(untyped):
        return types
    pmax = case.fleet.pmax
    energy = np.where(pmax > 0, pmax, np.inf) * case.period_hours
    costs = (case.fleet.fuel_cost(pmax) / energy)[untyped]
    decimals = 1 if np.abs(costs).max() >= SMALL_COST else 4
    costs = costs.round(decimals) + 0.0
    classes = _cost_classes(costs, pmax[untyped])
    for number in np.unique(classes):
        is_member = classes == number
        ends = sorted({costs[is_member].min(), costs[is_member].max()})
        span = " to ".join(f"{cost:,.{decimals}f}" for cost in ends)
        for unit in untyped[is_member]:
            types[unit] = f"{UNTYPED_THERMAL}{span}/MWh"
    return types


def _cost_classes(costs: np.ndarray, capacities: np.ndarray) -> np.ndarray:
    """A class for each unit. Classes have about equal capacity, and equal costs share one."""
    levels, level_of_unit = np.unique(costs, return_inverse=True)
    if len(levels) <= COST_CLASSES or not capacities.any():
        return level_of_unit
    capacity = np.bincount(level_of_unit, capacities)
    middles = (capacity.cumsum() - capacity / 2) / capacity.sum()
    return np.minimum(middles * COST_CLASSES, COST_CLASSES - 1).astype(int)[level_of_unit]


def colours_of(types: Iterable[str]) -> dict[str, str]:
    """The colour that planners expect for each type, as far as its name tells."""
    families = defaultdict(list)
    classes = []
    others = cycle(_OTHER_COLOURS)
    for name in sorted(set(types)):
        if name.startswith(UNTYPED_THERMAL) and name.endswith("/MWh"):
            classes.append(name)
        else:
            families[_usual_colour(name) or next(others)].append(name)

    colours = {}
    for colour, names in families.items():
        for rank, name in enumerate(names):
            paleness = MOST_PALENESS * rank / max(len(names) - 0.5, 1)
            colours[name] = to_hex(np.array(to_rgb(colour)) * (1 - paleness) + paleness)
    shades = colormaps["cividis"](np.linspace(0.05, 0.9, len(classes)))
    colours.update(zip(sorted(classes, key=_least_cost), map(to_hex, shades), strict=True))
    return colours


def _usual_colour(name: str) -> str | None:
    words = set(re.findall(r"[a-z]+", name.casefold()))
    matches = (colour for keys, colour in _USUAL_COLOURS.items() if words & set(keys.split("|")))
    return next(matches, None)


def _least_cost(name: str) -> float:
    figure = re.search(r"-?[0-9][0-9,]*\.[0-9]+", name)
    return float(figure[0].replace(",", "")) if figure else 0.0
