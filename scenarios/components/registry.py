"""The kinds of component that `Case.components` may hold.

Import each as `from scenarios.components.x import X`: the validator's version follows such lines.
"""

from scenarios.components.bids import Bids
from scenarios.components.component import Component
from scenarios.components.links import Links
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.network.network import Network
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.shedding import Shedding
from scenarios.components.storage import Storage
from scenarios.components.thermal.floors import Floors
from scenarios.components.thermal.variation import Variations
from scenarios.errors import InputError, suggest

KINDS: list[type[Component]] = [
    Bids,
    Floors,
    Links,
    NamedReserves,
    Network,
    ProfiledUnits,
    Shedding,
    Storage,
    Variations,
]
"""Thermal units, renewables and the reserve are in every case, and are not listed."""


def kind_names() -> list[str]:
    return [listed.kind for listed in KINDS]


def component_type(kind: str) -> type[Component]:
    """The class of that kind. Raises InputError if there is none."""
    for listed in KINDS:
        if listed.kind == kind:
            return listed
    raise InputError(
        f"this version of uclab has no component of the kind {kind!r}. "
        f"{suggest(kind, kind_names())}"
    )
