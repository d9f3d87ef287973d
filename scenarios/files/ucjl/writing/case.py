"""Writes a case in the JSON format of UnitCommitment.jl."""

import math
from pathlib import Path

import numpy as np

from scenarios.case import Case
from scenarios.components.bids import Bids
from scenarios.components.links import Links
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.network.network import Network
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.shedding import Shedding
from scenarios.components.storage import Storage
from scenarios.components.thermal.variation import Variations
from scenarios.files.json_file import is_within_limits, json_text, write_text
from scenarios.files.ucjl.keys import MINUTES_PER_HOUR
from scenarios.files.ucjl.writing import resources
from scenarios.files.ucjl.writing.draft import Draft, Section, penalty
from scenarios.files.ucjl.writing.network import needs_newest_version, network_sections
from scenarios.files.ucjl.writing.thermal import thermal_generators
from scenarios.records import Varying

BASE_MVA = 100.0
"""Version 0.5 requires one, although DC flows do not depend on it."""

_KINDS_HELD = (Bids, Links, NamedReserves, Network, ProfiledUnits, Shedding, Storage, Variations)


def write_ucjl(case: Case, path: Path, segments: int) -> list[str]:
    """Write the case in version 0.4, or in 0.5 if only that holds it. A .gz file is gzipped.

    Args:
        case: Any case. One without a network gets a single bus.
        path: The file to write.
        segments: How many chords replace a smooth cost curve.

    Returns:
        A line for each thing that the format could not hold.
    """
    draft = Draft(case)
    is_newest = _needs_newest_version(case)
    sections = {
        "Parameters": _parameters(draft, is_newest),
        "Generators": thermal_generators(draft, segments) | resources.profiled_generators(draft),
        **network_sections(draft, is_newest),
        "Storage units": resources.storage_units(draft),
        "Price-sensitive loads": resources.price_sensitive_loads(draft),
        "Virtual transactions": resources.virtual_transactions(draft),
        "Reserves": resources.reserves(draft),
    }
    if case.start:
        draft.lose("the date and time of period 1: left out")
    if case.times:
        draft.lose("the periods' times: left out")
    for component in case.components:
        if not isinstance(component, _KINDS_HELD):
            draft.lose(f"{component.kind}: left out")

    text = json_text({title: section for title, section in sections.items() if section})
    if not is_within_limits(text):
        draft.lose("the way back: the file is larger than uclab reads")
    write_text(path, text)
    return draft.losses


def _shed_price(case: Case) -> Varying:
    shedding = case.component(Shedding)
    return shedding.price if shedding else math.inf


def _needs_newest_version(case: Case) -> bool:
    network = case.component(Network)
    return bool(
        np.isinf(_shed_price(case)).any()
        or case.fleet.shutdown_cost.any()
        or case.component(Links)
        or (network and needs_newest_version(network))
    )


def _parameters(draft: Draft, is_newest: bool) -> Section:
    step_minutes = MINUTES_PER_HOUR // draft.steps_per_hour
    parameters: Section = {"Version": "0.5" if is_newest else "0.4"}
    if is_newest:
        parameters["Base MVA"] = BASE_MVA
    return parameters | {
        "Time horizon (min)": draft.case.periods * step_minutes,
        "Time step (min)": step_minutes,
        "Power balance penalty ($/MW)": penalty(_shed_price(draft.case)),
    }
