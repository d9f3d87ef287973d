"""Reads a case in the JSON format of UnitCommitment.jl."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.case import Case
from scenarios.components.bids import Bid, Bids
from scenarios.components.component import Component
from scenarios.components.links import Link, Links
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.network.network import Network
from scenarios.components.profiled import ProfiledUnit, ProfiledUnits
from scenarios.components.shedding import Shedding
from scenarios.components.storage import Storage
from scenarios.components.thermal.variation import Variations
from scenarios.errors import InputError, notices
from scenarios.files.ucjl.keys import BALANCE_PENALTY
from scenarios.files.ucjl.reading.document import Document
from scenarios.files.ucjl.reading.entry import Entry
from scenarios.files.ucjl.reading.network import read_network
from scenarios.files.ucjl.reading.reserves import Reserves
from scenarios.files.ucjl.reading.resources import (
    read_bid,
    read_profiled,
    read_storage,
    read_virtual,
)
from scenarios.files.ucjl.reading.thermal import Thermal, read_thermal
from scenarios.limits import MOST_GRID_CELLS, require_size

_TELLING_SECTIONS = {"Parameters", "Buses", "Generators"}
_SCENARIO_KEYS = ("Scenario name", "Scenario weight")
_ONLY_FOR_WHAT_IS_REFUSED = ("Base MVA", "Investment cost weight")


def is_ucjl(content: Any) -> bool:
    """Whether parsed JSON is meant as a case in this format, even if it lacks a section."""
    return isinstance(content, dict) and len(_TELLING_SECTIONS & content.keys()) > 1


def read_ucjl(path: Path, content: Any) -> Case:
    """The case in a file of version 0.1 to 0.5. What is changed or unused gets a notice.

    Args:
        path: The file, which gives the case its name.
        content: Its parsed JSON.

    Raises:
        InputError: It is not a sound case, or holds something that is not modelled and would
            change the optimum.
    """
    document = Document(path, content)
    require_size(path, document.count("Generators"), document.periods)
    network = read_network(document)
    reserves = Reserves(document)
    generators = document.section("Generators", partial(_generator, document, reserves))
    thermals = [each for each in generators if isinstance(each, Thermal)]
    if not thermals:
        raise document.root.fault("'Generators' has no thermal unit; a case needs at least one")
    components = [
        network,
        *_shedding(document, network),
        *_variations(document, thermals),
        *_resources(document, generators),
    ]
    if named := reserves.with_their_units():
        components.append(NamedReserves(reserves=named))
    _pass_over_other_parameters(document)
    # A misspelt key may be the cause of a fault that the case finds.
    document.give_notices()

    name = _name(path, network)
    try:
        case = Case(
            name=name,
            units=tuple(thermal.unit for thermal in thermals),
            demand=network.loads(document.periods).sum(axis=0),
            reserve_rule="reachable",
            restrictions=tuple(span for thermal in thermals for span in thermal.restrictions),
            components=tuple(components),
            period_hours=1 / document.steps_per_hour,
        )
    except InputError as error:
        # The case's checks begin each fault with its name, where the reader's give the file.
        opening = re.compile(rf"^( *){re.escape(name)}", re.MULTILINE)
        raise InputError(opening.sub(lambda match: f"{match[1]}{path}", str(error))) from None
    _name_islands(path, case)
    return case


def _name(path: Path, network: Network) -> str:
    """A benchmark's file is named by a date alone, so the number of buses tells its grid.

    The folder would tell it too, but a case's identity must not change when its file is moved.
    """
    stem = re.sub(r"(?i)(\.json)?(\.gz)?$", "", path.name)
    is_a_date = re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", stem)
    return f"case{len(network.buses)}/{stem}" if is_a_date else stem or path.name


def _generator(document: Document, reserves: Reserves, entry: Entry) -> Thermal | ProfiledUnit:
    kind = entry.text("Type", "Thermal")
    if kind.lower() == "profiled":
        return read_profiled(entry)
    if kind.lower() != "thermal":
        raise entry.wrong("Type", '"Thermal" or "Profiled"', kind)
    reserves.join(entry)
    return read_thermal(document, entry)


def _shedding(document: Document, network: Network) -> list[Component]:
    price = document.penalty(document.parameters, "Power balance penalty ($/MW)", BALANCE_PENALTY)
    if np.isinf(price).all():
        return []
    if document.is_newest:
        for b in np.flatnonzero(network.loads(document.periods).min(axis=1) < 0):
            message = "negative loads are never curtailed, although version 0.5 allows it"
            document.note(message, network.buses[b].name)
    return [Shedding(price=price)]


def _variations(document: Document, thermals: list[Thermal]) -> list[Component]:
    variations = tuple(thermal.variation for thermal in thermals if thermal.variation)
    points = sum(variation.outputs.size for variation in variations)
    if points > MOST_GRID_CELLS:
        raise document.root.fault(
            f"the curves that vary have {points:,} points over all time steps, which is past the "
            f"limit of {MOST_GRID_CELLS:,}; merge points, or split the case"
        )
    return [Variations(units=variations)] if variations else []


def _resources(document: Document, generators: list[Thermal | ProfiledUnit]) -> list[Component]:
    things = [
        *generators,
        *document.section("Price-sensitive loads", read_bid),
        *document.section("Virtual transactions", read_virtual),
    ]
    components: list[Component] = []
    if profiled := tuple(each for each in things if isinstance(each, ProfiledUnit)):
        components.append(ProfiledUnits(units=profiled))
    if bids := tuple(each for each in things if isinstance(each, Bid)):
        components.append(Bids(bids=bids))
    if links := tuple(each for each in things if isinstance(each, Link)):
        components.append(Links(links=links))
    if storage := tuple(document.section("Storage units", read_storage)):
        components.append(Storage(units=storage))
    return components


def _pass_over_other_parameters(document: Document) -> None:
    parameters = document.parameters
    for key in filter(parameters.has, _SCENARIO_KEYS):
        document.note("the file is read as the only scenario, so these are not used", repr(key))
    parameters.asked.update(_SCENARIO_KEYS, _ONLY_FOR_WHAT_IS_REFUSED)


def _name_islands(path: Path, case: Case) -> None:
    network = case.component(Network)
    if network and (islands := len(network.topology.slack_buses)) > 1:
        notices.warning(
            f"{path}: the grid is in {islands:,} islands, which UnitCommitment.jl does not allow. "
            "Each keeps a balance of its own."
        )
