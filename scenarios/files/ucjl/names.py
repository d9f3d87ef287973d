"""The names under which a case's things stand in the format, in its file and in its solutions."""

from collections.abc import Container
from typing import NamedTuple

from scenarios.case import Case
from scenarios.components.bids import Bids
from scenarios.components.links import Links
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.network.network import Network
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.storage import Storage
from scenarios.components.things import names_of
from scenarios.files.ucjl.keys import FIRST_RESERVE

ONLY_BUS = "b1"
"""That of a case without a network."""


class Names(NamedTuple):
    """Each list is in the order of the rows of a schedule's arrays."""

    buses: list[str]
    profiled: list[str]
    """They share a section with the thermal units, so some may differ from the case's."""
    storage: list[str]
    bids: list[str]
    links: list[str]
    reserves: list[str]
    renewables: str | None
    """The profiled unit that stands for the case's own renewables, if it has any."""
    own_reserve: str | None
    """The named reserve that stands for the case's own, if it has one."""


def names_in(case: Case) -> Names:
    network = case.component(Network)
    profiled = case.component(ProfiledUnits)
    storage = case.component(Storage)
    bids = case.component(Bids)
    links = case.component(Links)
    named = case.component(NamedReserves)
    reserves = names_of(named.reserves) if named else []

    thermal = set(case.unit_names)
    profiled_names = names_of(profiled.units) if profiled else []
    generators = thermal | set(profiled_names)
    for row, name in enumerate(profiled_names):
        if name in thermal:
            profiled_names[row] = unused_name(name, generators)
            generators.add(profiled_names[row])
    return Names(
        buses=names_of(network.buses) if network else [ONLY_BUS],
        profiled=profiled_names,
        storage=names_of(storage.units) if storage else [],
        bids=names_of(bids.bids) if bids else [],
        links=names_of(links.links) if links else [],
        reserves=reserves,
        renewables=unused_name("renewables", generators) if case.renewable_max.any() else None,
        own_reserve=unused_name(FIRST_RESERVE, reserves) if case.reserve.any() else None,
    )


def unused_name(wanted: str, taken: Container[str]) -> str:
    """That name, with a number after it if it is taken."""
    name = wanted
    number = 1
    while name in taken:
        number += 1
        name = f"{wanted} ({number})"
    return name
