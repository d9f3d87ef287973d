"""What makes a network's data sound."""

from collections.abc import Iterator
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from scenarios.components.component import Component
from scenarios.components.network.parts import Bus, Interface, Line
from scenarios.components.things import crossed, list_faults, names_of
from scenarios.errors import InputError, megawatts, some_of, suggest
from scenarios.limits import LARGEST_VALUE, MOST_OUTAGE_PAIRS, require_grid_size

if TYPE_CHECKING:
    from scenarios.case import Case
    from scenarios.components.network.network import Network

LOAD_ROUNDING = 1e-12
"""The buses' loads may miss the demand by this share of their sizes, or by LOAD_ROUNDING_MW."""
LOAD_ROUNDING_MW = 1e-6
MOST_SUGGESTIONS = 5
"""Looking for a near name among thousands takes long."""


def network_faults(network: "Network", case: "Case") -> list[str]:
    """The faults of the first kind that it has. Each kind's check relies on those before it."""
    require_grid_size(case.name, len(network.buses), len(network.lines), case.periods)
    for check in (_list_faults, _name_faults, _value_faults, _flow_faults):
        if faults := list(check(network, case)):
            return faults
    return []


def _list_faults(network: "Network", case: "Case") -> Iterator[str]:
    if not network.buses:
        yield "a network needs at least one bus"
    yield from list_faults(network.buses, Bus, case.periods)
    yield from list_faults(network.lines, Line, case.periods)
    yield from list_faults(network.interfaces, Interface, case.periods)


def _name_faults(network: "Network", case: "Case") -> Iterator[str]:
    places = [(f"unit {unit.name}", unit.bus) for unit in case.units]
    places += [(f"line {line.name}", line.source) for line in network.lines]
    places += [(f"line {line.name}", line.target) for line in network.lines]
    for component in case.components:
        if type(component).injection is not Component.injection:
            yield f"{component.kind} has no buses, so it cannot stand beside a network"
        elif component is not network and not list(component.faults(case)):
            places += [
                (f"{name}, of the {component.kind},", bus) for name, bus in component.placed()
            ]

    buses = dict.fromkeys(names_of(network.buses))
    astray = [(thing, bus) for thing, bus in places if not isinstance(bus, str) or bus not in buses]
    for count, (thing, bus) in enumerate(astray):
        hint = suggest(bus, buses) if count < MOST_SUGGESTIONS else "Add it, or correct the name."
        yield (
            f"{thing} needs a bus"
            if bus is None
            else f"{thing} is at an unknown bus {bus!r}. {hint}"
        )

    lines = dict.fromkeys(names_of(network.lines))
    for interface in network.interfaces:
        for entry in interface.lines if isinstance(interface.lines, tuple) else [interface.lines]:
            if not _is_weighted_name(entry):
                yield f"interface {interface.name}: give each line as (name, weight), not {entry!r}"
            elif entry[0] not in lines:
                hint = suggest(entry[0], lines)
                yield f"interface {interface.name}: there is no line {entry[0]!r}. {hint}"


def _is_weighted_name(entry: object) -> bool:
    match entry:
        case (str(), Real() as weight):
            return abs(float(weight)) <= LARGEST_VALUE
    return False


def _value_faults(network: "Network", case: "Case") -> Iterator[str]:
    for line in network.lines:
        if line.source == line.target:
            yield f"line {line.name} has bus {line.source!r} at both ends; correct or remove it"
    yield from crossed(network.interfaces, "min_flow", "max_flow")
    for interface in network.interfaces:
        if np.max(interface.min_flow) == np.inf or np.min(interface.max_flow) == -np.inf:
            yield f"{interface.name}: no flow can keep an infinite limit; correct its sign"
    if case.losses.any():
        yield "the case's losses have no bus; add them to the buses' loads"
    if case.renewable_max.any():
        yield "the case's renewables have no bus; give them as profiled units"

    loads = network.loads(case.periods)
    total = loads.sum(axis=0)
    allowed = LOAD_ROUNDING_MW + LOAD_ROUNDING * np.abs(loads).sum(axis=0)
    for t in np.flatnonzero(np.abs(total - case.demand) > allowed)[:1]:
        yield (
            f"in period {t + 1} the buses' loads add up to {megawatts(total[t])}, but the demand "
            f"is {megawatts(case.demand[t])}; make the demand their sum"
        )


def _flow_faults(network: "Network", case: "Case") -> Iterator[str]:
    outages = network.outages
    watched = sum(bool(np.isfinite(line.emergency_limit).any()) for line in network.lines)
    if watched * len(outages) > MOST_OUTAGE_PAIRS:
        yield (
            f"{watched:,} emergency limits times {len(outages):,} outages is past the limit of "
            f"{MOST_OUTAGE_PAIRS:,}; secure fewer outages"
        )
    splitting = [network.lines[k].name for k in outages[network.topology.splits[outages]]]
    if splitting:
        yield (
            f"the loss of {some_of(splitting)} would split the grid, which no flow limit can "
            "secure; set contingency to false there"
        )
    try:
        network.power_flow  # noqa: B018 - building it checks the susceptances
    except InputError as error:
        negative = [line.name for line in network.lines if line.susceptance < 0]
        by_size = sorted(network.lines, key=lambda line: abs(line.susceptance) or np.inf)
        extremes = [by_size[0].name, max(by_size, key=lambda line: abs(line.susceptance)).name]
        cause = "negative ones cancel others" if negative else "they differ too widely"
        yield f"{error}, since {cause}; correct {some_of(negative or extremes)}"
        return
    if watched and len(outages) and not splitting:
        for k in network.power_flow.unsound_outages():
            yield (
                f"after the loss of line {network.lines[k].name}, the other susceptances cancel or "
                "are too small to carry a flow; correct them, or set contingency to false there"
            )
