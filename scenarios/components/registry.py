"""The kinds of component that `Case.components` may hold.

Import each as `from scenarios.components.x import X`: the validator's version follows such lines.
"""

from scenarios.components.component import Component
from scenarios.errors import InputError, suggest

KINDS: list[type[Component]] = []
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
