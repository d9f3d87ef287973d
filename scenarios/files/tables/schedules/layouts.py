"""The long tables that hold a schedule: which there are, and what their columns are called.

Beside `x.csv`, which has the thermal units, they are `x.storage.csv`, `x.shed.csv` and so on.
"""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scenarios.case import Case
from scenarios.components.bids import Bids
from scenarios.components.component import Component
from scenarios.components.links import Links
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.network.network import Network
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.shedding import Shedding
from scenarios.components.storage import Storage
from scenarios.components.things import names_of
from scenarios.schedule import Schedule


class Layout(NamedTuple):
    """One such table."""

    word: str
    """What its file's name has before the ending."""
    axes: dict[str, Sequence[str]]
    """For each axis of its arrays but the period: the column's header, and the labels."""
    arrays: dict[str, str]
    """From a column's header to its array's name."""
    is_sparse: bool = False
    """Whether the rows that hold only 0 are left out."""

    @property
    def header(self) -> list[str]:
        return ["period", *self.axes, *self.arrays]

    def beside(self, path: Path) -> Path:
        return beside(path, self.word)

    def shape(self, periods: int) -> tuple[int, ...]:
        return (*map(len, self.axes.values()), periods)

    def columns(self, schedule: Schedule, periods: int) -> dict[str, np.ndarray]:
        """Period by period."""
        arrays = {"on": schedule.on, "power": schedule.power, **schedule.arrays}
        values = {
            header: np.moveaxis(np.reshape(arrays[name], self.shape(periods)), -1, 0)
            for header, name in self.arrays.items()
        }
        is_written = np.any([each != 0 for each in values.values()], axis=0) | (not self.is_sparse)
        period, *positions = cells = np.nonzero(is_written)
        columns = {"period": period + 1}
        for (header, labels), position in zip(self.axes.items(), positions, strict=True):
            columns[header] = np.array(labels, dtype=object)[position]
        return columns | {header: each[cells].astype(float) for header, each in values.items()}


def beside(path: Path, word: str) -> Path:
    plain = Path(path.name.removesuffix(".gz"))
    return path.with_name(f"{plain.stem}.{word}{path.name.removeprefix(plain.stem)}")


def thermal_layout(case: Case) -> Layout:
    return Layout("", {"unit": case.unit_names}, {"on": "on", "power": "power"})


def further_layouts(case: Case) -> list[Layout]:
    return [layout for each in case.components for layout in _layouts_of(each, case)]


def _layouts_of(component: Component, case: Case) -> Iterator[Layout]:
    match component:
        case Storage():
            arrays = {name: name for name in component.array_shapes(case)}
            yield Layout("storage", {"unit": names_of(component.units)}, arrays)
        case ProfiledUnits():
            yield Layout("profiled", {"unit": names_of(component.units)}, {"power": "profiled"})
        case Bids():
            yield Layout("bids", {"bid": names_of(component.bids)}, {"served": "served"})
        case Links():
            yield Layout("links", {"link": names_of(component.links)}, {"flow": "link_flow"})
        case Shedding():
            network = case.component(Network)
            buses: dict[str, Sequence[str]] = {"bus": names_of(network.buses)} if network else {}
            yield Layout("shed", buses, {"shed": "shed"}, is_sparse=True)
        case NamedReserves():
            axes = {"reserve": names_of(component.reserves), "unit": list(case.unit_names)}
            yield Layout("reserves", dict(axes), {"held": "awards"}, is_sparse=True)
        case _:
            for name, shape in component.array_shapes(case).items():
                numbers = [str(row + 1) for row in range(math.prod(shape[:-1]))]
                yield Layout(name, {"row": numbers}, {"value": name})
