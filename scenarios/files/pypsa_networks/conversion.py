"""From a PyPSA network to the case that has the same optimum."""

from dataclasses import replace

import numpy as np

from scenarios.case import Case
from scenarios.components.component import Component
from scenarios.components.links import Links
from scenarios.components.network.network import Network
from scenarios.components.network.parts import Bus
from scenarios.components.profiled import ProfiledUnit, ProfiledUnits
from scenarios.components.storage import Storage, StorageUnit
from scenarios.components.thermal.floors import Floors
from scenarios.components.thermal.unit import Unit
from scenarios.components.thermal.variation import Variations
from scenarios.errors import InputError, notices
from scenarios.files.pypsa_networks.attributes import (
    TREATMENTS,
    check_attributes,
    name_what_is_unused,
)
from scenarios.files.pypsa_networks.branches import convert_link, passive_branches
from scenarios.files.pypsa_networks.elements import (
    Element,
    Faults,
    Timing,
    active_table,
    distinct_names,
    elements_of,
)
from scenarios.files.pypsa_networks.generators import Thermal, as_must_run, convert_generator
from scenarios.files.pypsa_networks.library import PypsaNetwork
from scenarios.files.pypsa_networks.snapshots import name_odd_times, start_of, timing_of
from scenarios.files.pypsa_networks.storage import convert_storage_unit, convert_store
from scenarios.limits import MOST_GRID_CELLS, MOST_PERIODS, require_grid_size

UNNAMED = ("", "Unnamed Network")
DEFAULT_NAME = "pypsa-network"
PLACEHOLDER = "(no thermal unit)"


def case_of_network(network: PypsaNetwork, source: object = None) -> Case:
    """The case whose optimum is that of `network.optimize()`. The network is not changed.

    Args:
        network: A `pypsa.Network` with fixed capacities.
        source: What messages call it; by default, its name.

    Raises:
        InputError: It holds something that our model cannot hold exactly, or unsound data.
    """
    source = source or name_of(network)
    case = convert(network, source)
    name_what_is_unused(network, source)
    name_odd_times(network, timing_of(network, source), source)
    # The public `model` logs a warning where there is none.
    if getattr(network, "_model", None) is not None and not network.is_solved:
        notices.warning(f"{source}: what was added to network.model by hand is not read.")
    return case


def name_of(network: PypsaNetwork) -> str:
    return DEFAULT_NAME if network.name in UNNAMED else str(network.name)


def convert(network: PypsaNetwork, source: object) -> Case:
    """`case_of_network`, without its notices."""
    timing = timing_of(network, source)
    _require_size(network, timing, source)
    faults = Faults(source)
    _check_names(network, faults)
    faults.refuse()
    check_attributes(network, faults)

    loads = _bus_loads(network, timing, faults)
    generators = faults.convert(
        elements_of(network, "Generator"), lambda each: convert_generator(each, timing)
    )
    storage = _storage(network, timing, faults)
    links = faults.convert(elements_of(network, "Link"), lambda each: convert_link(each, timing))
    lines, interfaces = passive_branches(network, source, faults)
    faults.refuse()

    thermal = [each for each in generators if isinstance(each, Thermal)]
    profiled = [each for each in generators if isinstance(each, ProfiledUnit)]
    if not thermal:
        thermal = [_take_one_as_thermal(profiled, next(iter(loads)))]
    if (np.sum(list(loads.values()), axis=0) < 0).any():
        profiled += _take_negative_loads(loads)
    # A result does not name its thermal units, so `to_pypsa` relies on this order.
    units = sorted((each.unit for each in thermal), key=lambda unit: unit.name)
    variations = [each.variation for each in thermal if each.variation is not None]

    components: list[Component] = []
    if len(loads) > 1 or lines or links:
        buses = tuple(Bus(name=name, load=load) for name, load in loads.items())
        components.append(Network(buses=buses, lines=tuple(lines), interfaces=tuple(interfaces)))
    else:
        # One bus needs no network, and more algorithms take a case without one.
        units = [replace(each, bus=None) for each in units]
        profiled = [replace(each, bus=None) for each in profiled]
        storage = [replace(each, bus=None) for each in storage]
    if variations:
        components.append(Variations(units=tuple(variations)))
    if floors := tuple(each.floor for each in thermal if each.floor is not None):
        components.append(Floors(units=floors))
    if profiled:
        components.append(ProfiledUnits(units=tuple(profiled)))
    if storage:
        components.append(Storage(units=tuple(storage)))
    if links:
        components.append(Links(links=tuple(links)))
    try:
        return Case(
            name=name_of(network),
            units=tuple(units),
            demand=np.sum(list(loads.values()), axis=0),
            restrictions=tuple(span for each in thermal for span in each.restrictions),
            components=tuple(components),
            period_hours=timing.hours,
            start=start_of(network, timing),
        )
    except InputError as error:
        raise InputError(f"{source} gives an unsound case. In uclab's terms: {error}") from None


def _require_size(network: PypsaNetwork, timing: Timing, source: object) -> None:
    counts = {kind: len(network.components[kind].static) for kind in TREATMENTS}
    if not counts["Bus"]:
        raise InputError(f"{source} has no buses; add at least one")
    require_grid_size(source, counts["Bus"], counts["Line"] + counts["Transformer"], timing.periods)
    for kind, count in counts.items():
        if timing.periods > MOST_PERIODS or count * timing.periods > MOST_GRID_CELLS:
            raise InputError(
                f"{source} has {count:,} of {kind} and {timing.periods:,} snapshots. The limits "
                f"are {MOST_PERIODS:,} snapshots and {MOST_GRID_CELLS:,} for the product; split it"
            )


def _check_names(network: PypsaNetwork, faults: Faults) -> None:
    buses = network.components["Bus"].static.index
    for kind in TREATMENTS:
        component = network.components[kind]
        for names in (component.static.index, *(f.columns for f in component.dynamic.values())):
            problem = "the name is used more than once; give each its own"
            faults.add(kind, list(names[names.duplicated()].unique()), problem)
        table = active_table(component)
        for column in table.columns.intersection(["bus", "bus0", "bus1"]):
            for name, bus in table.loc[~table[column].isin(buses), column].items():
                faults.add(kind, [name], f"{column} is {bus!r}, which is no Bus; add or correct it")


def _bus_loads(network: PypsaNetwork, timing: Timing, faults: Faults) -> dict[str, np.ndarray]:
    def taken(load: Element) -> tuple[str, np.ndarray]:
        return load.text("bus"), -load.number("sign") * load.series("p_set")

    loads = {name: np.zeros(timing.periods) for name in network.components["Bus"].static.index}
    for bus, power in faults.convert(elements_of(network, "Load"), taken):
        loads[bus] += power
    return loads


def _storage(network: PypsaNetwork, timing: Timing, faults: Faults) -> list[StorageUnit]:
    names = distinct_names(network, "Store", beside="StorageUnit")
    units = faults.convert(
        elements_of(network, "StorageUnit"), lambda each: convert_storage_unit(each, timing)
    )
    stores = faults.convert(
        elements_of(network, "Store"), lambda each: convert_store(each, names[each.name], timing)
    )
    return units + stores


def _take_one_as_thermal(profiled: list[ProfiledUnit], bus: str) -> Thermal:
    """A case needs a thermal unit. One leaves this list, or else a unit of 0 MW stands in."""
    suitable = [each for each in profiled if np.min(each.pmin) >= 0]
    if not suitable:
        unit = Unit(name=PLACEHOLDER, bus=bus, pmin=0, pmax=0, must_run=True, initial_status=1)
        return Thermal(unit)
    # A steady one needs no variation, and a small one is no stand-in for shed load.
    chosen = min(suitable, key=lambda each: (_varies(each), np.max(each.pmax)))
    profiled.remove(chosen)
    return as_must_run(chosen)


def _varies(unit: ProfiledUnit) -> bool:
    return bool(np.ptp(unit.pmin) or np.ptp(unit.pmax) or np.ptp(unit.cost))


def _take_negative_loads(loads: dict[str, np.ndarray]) -> list[ProfiledUnit]:
    """A case's demand is never negative, so what these loads give becomes fixed output."""
    units = []
    for bus, load in loads.items():
        given = (0.0 - load).clip(0)
        if given.any():
            units.append(ProfiledUnit(name=f"(load at {bus})", bus=bus, pmin=given, pmax=given))
            load += given
    return units
