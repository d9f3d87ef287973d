"""A network's generators, lines and so on, one at a time, and the faults that are found in them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from scenarios.errors import refuse, some_of
from scenarios.files.pypsa_networks.library import PypsaNetwork

STAND_IN_FOR_INFINITY = 1e9
"""In MW or MWh. Our limits must be finite, and this is a hundred times the world's capacity."""
ROUNDING = 1e-9
"""A share times a size may miss the figure that was meant by this many MW."""

Made = TypeVar("Made")


class Unfit(Exception):
    """What is wrong with an element, and the fix. Elements with the same text share a message."""


class Timing(NamedTuple):
    """The snapshots, as periods."""

    periods: int
    hours: float
    """What a snapshot counts for in a store's balance."""
    cost_weight: float
    """What a snapshot counts for in the objective. Starts and stops are not weighted."""


class Element:
    """One row of a component's table, with its series. Each reading may raise `Unfit`."""

    def __init__(self, component: Any, name: str, row: dict[str, Any], snapshots: Any) -> None:
        self.kind: str = component.name
        self.name = name
        self._component = component
        self._row = row
        self._snapshots = snapshots

    def text(self, attribute: str) -> str:
        return str(self._row[attribute])

    @property
    def technology(self) -> str | None:
        return self.text("carrier") or None

    def number(self, attribute: str, *, optional: bool = False) -> float:
        """A static value. If it is `optional`, NaN says that it is not set."""
        return float(_numbers(attribute, self._row[attribute], optional))

    def series(self, attribute: str, *, optional: bool = False) -> np.ndarray:
        """The value in each snapshot. A series goes before the static value, as in PyPSA."""
        frame = self._component.dynamic.get(attribute)
        if frame is None or self.name not in frame.columns:
            values = np.full(len(self._snapshots), self.number(attribute, optional=optional))
        else:
            values = _numbers(attribute, frame[self.name].reindex(self._snapshots), optional)
        if not optional and np.isinf(values).any():
            raise Unfit(f"{attribute} is infinite; give a finite number")
        return values

    def steady(self, attribute: str, *, optional: bool = False) -> float:
        """A value that PyPSA lets vary in time, and our model does not."""
        values = np.unique(self.series(attribute, optional=optional))
        if len(values) > 1:
            raise Unfit(f"{attribute} varies in time, which uclab does not model; give one value")
        return float(values[0])

    def capacity(self, attribute: str) -> float:
        """A nominal size, such as `p_nom`, made finite."""
        size = self.number(attribute)
        if size < 0:
            raise Unfit(f"{attribute} is negative; give 0 or more")
        return STAND_IN_FOR_INFINITY if size == np.inf else size

    def breakpoints(self, attribute: str) -> np.ndarray | None:
        """A piecewise attribute as rows of (share of `p_nom`, value), if it is given so."""
        frame = self._component.piecewise.get(attribute)
        if frame is None or frame.empty or self.name not in frame.columns:
            return None
        points = frame[self.name][["p_pu", attribute]].dropna().to_numpy(dtype=float)
        return points if len(points) else None

    def power_limits(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most `p` in each snapshot, before any set point."""
        size = self.capacity("p_nom")
        return size * self.series("p_min_pu"), size * self.series("p_max_pu")

    def pinned(
        self, attribute: str, least: np.ndarray, most: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """These limits, closed in on a set point such as `p_set` wherever that is given."""
        wanted = self.series(attribute, optional=True)
        is_set = ~np.isnan(wanted)
        outside = is_set & (is_above(least, wanted) | is_above(wanted, most))
        if outside.any():
            raise Unfit(
                f"{attribute} is outside the limits {self.when(outside)}; correct it, or clear it "
                "with NaN, since it binds the optimisation"
            )
        return np.where(is_set, wanted, least), np.where(is_set, wanted, most)

    def when(self, cells: np.ndarray) -> str:
        """Names the first snapshot that is marked."""
        return f"in snapshot {self._snapshots[cells.argmax()]}"


def is_above(value: Any, limit: Any) -> Any:
    """Whether it is above by more than rounding. NaN is above nothing."""
    return value > limit + ROUNDING


def _numbers(attribute: str, given: Any, optional: bool) -> np.ndarray:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise Unfit(f"{attribute} holds something other than numbers; correct it") from None
    if not optional and np.isnan(values).any():
        raise Unfit(f"{attribute} has a gap (NaN); give it a value for every snapshot")
    return values


def active_table(component: Any) -> Any:
    """The rows of a component's static table that take part in PyPSA's optimisation."""
    table = component.static
    return table[table["active"].astype(bool)] if "active" in table else table


def elements_of(network: PypsaNetwork, kind: str) -> Iterator[Element]:
    """The active elements of a kind, such as "Generator", in their order."""
    component = network.components[kind]
    snapshots = network.snapshots
    for name, row in active_table(component).to_dict("index").items():
        yield Element(component, name, row, snapshots)


def distinct_names(network: PypsaNetwork, kind: str, beside: str) -> dict[str, str]:
    """Our name for each element of a kind that joins one list with another kind.

    PyPSA lets a line and a transformer both be called "1". The second is then "Transformer 1".
    """
    taken = set(network.components[beside].static.index)
    names = network.components[kind].static.index
    return {name: f"{kind} {name}" if name in taken else name for name in names}


class Faults:
    """Gathers what is wrong with a network, so that one error lists it all."""

    def __init__(self, source: object) -> None:
        self._source = source
        self._names: dict[tuple[str, str], list[str]] = defaultdict(list)

    def add(self, kind: str, names: list[str], problem: str) -> None:
        if names:
            self._names[kind, problem] += map(repr, names)

    def convert(self, elements: Iterable[Element], make: Callable[[Element], Made]) -> list[Made]:
        """What `make` gives for each element that is not unfit."""
        made = []
        for element in elements:
            try:
                made.append(make(element))
            except Unfit as problem:
                self.add(element.kind, [element.name], str(problem))
        return made

    def refuse(self) -> None:
        """Raise InputError if there is any."""
        refuse(
            [
                f"{self._source}: {kind} {some_of(names)}: {problem}"
                for (kind, problem), names in self._names.items()
            ]
        )
