"""Which buses the lines join: islands, and the lines whose loss would split one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenarios.components.network.parts import Bus, Line
from scenarios.errors import notices, some_of

_UNSEEN = -1


class Topology(NamedTuple):
    """Buses and lines are numbered in their order. An open line joins nothing."""

    bus_numbers: dict[str, int]
    source: np.ndarray
    target: np.ndarray
    susceptance: np.ndarray
    island: np.ndarray
    """Each bus's island, numbered from 0 in the order of their first buses."""
    slack_buses: np.ndarray
    """The first bus of each island. It takes up what the island's balance misses."""
    splits: np.ndarray
    """For each line: whether its loss would split its island."""


def topology_of(buses: Sequence[Bus], lines: Sequence[Line]) -> Topology:
    """Each line must name two of the buses."""
    numbers = {bus.name: b for b, bus in enumerate(buses)}
    source = [numbers[line.source] for line in lines]
    target = [numbers[line.target] for line in lines]
    neighbours: list[list[tuple[int, int]]] = [[] for _ in buses]
    for k, line in enumerate(lines):
        if line.susceptance:
            neighbours[source[k]].append((target[k], k))
            neighbours[target[k]].append((source[k], k))
    island, splits = _islands_and_bridges(neighbours, len(lines))
    _, slack_buses = np.unique(island, return_index=True)
    return Topology(
        bus_numbers=numbers,
        source=np.array(source, dtype=int),
        target=np.array(target, dtype=int),
        susceptance=np.array([line.susceptance for line in lines], dtype=float),
        island=island,
        slack_buses=slack_buses,
        splits=splits,
    )


def _islands_and_bridges(
    neighbours: list[list[tuple[int, int]]], line_count: int
) -> tuple[np.ndarray, np.ndarray]:
    """One depth-first walk, after Tarjan's "A note on finding the bridges of a graph".

    `depth` is a bus's place on the walk's path, and `reach` the least depth that it or a bus below
    it has a line to, other than the line it was entered by. That line is a bridge if nothing below
    reaches above it.
    """
    island = [_UNSEEN] * len(neighbours)
    depth = [0] * len(neighbours)
    reach = [0] * len(neighbours)
    is_bridge = np.zeros(line_count, dtype=bool)
    islands = 0
    for first in range(len(neighbours)):
        if island[first] != _UNSEEN:
            continue
        island[first] = islands
        path = [(first, _UNSEEN, iter(neighbours[first]))]
        while path:
            bus, entered_by, untried = path[-1]
            other, line = next(untried, (_UNSEEN, _UNSEEN))
            if other == _UNSEEN:
                path.pop()
                if path:
                    above = path[-1][0]
                    reach[above] = min(reach[above], reach[bus])
                    is_bridge[entered_by] = reach[bus] == depth[bus]
            elif island[other] == _UNSEEN:
                island[other] = islands
                depth[other] = reach[other] = len(path)
                path.append((other, line, iter(neighbours[other])))
            elif line != entered_by:
                reach[bus] = min(reach[bus], depth[other])
        islands += 1
    return np.array(island), is_bridge


def without_splitting_outages(
    source: object, buses: Sequence[Bus], lines: Sequence[Line]
) -> tuple[Line, ...]:
    """For readers: no flow limit can secure the loss of such a line, so it is dropped aloud."""
    known = {bus.name for bus in buses}
    if any(line.source not in known or line.target not in known for line in lines):
        return tuple(lines)  # The case's own checks will name them.
    splits = topology_of(buses, lines).splits.tolist()
    dropped = [line.name for line, s in zip(lines, splits, strict=True) if s and line.contingency]
    if dropped:
        notices.warning(
            f"{source}: the loss of {some_of(dropped)} would split the grid, so it is not secured."
        )
    return tuple(
        replace(line, contingency=False) if split and line.contingency else line
        for line, split in zip(lines, splits, strict=True)
    )
