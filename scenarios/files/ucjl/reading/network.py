"""The buses, the lines with their contingencies, and the interfaces."""

import math
from collections.abc import Collection
from functools import partial

from scenarios.components.network.network import Network
from scenarios.components.network.parts import Bus, Interface, Line
from scenarios.components.network.topology import without_splitting_outages
from scenarios.errors import notices, suggest
from scenarios.files.ucjl.keys import FLOW_PENALTY, NO_FLOW_LIMIT
from scenarios.files.ucjl.reading.document import Document
from scenarios.files.ucjl.reading.entry import Entry
from scenarios.limits import require_grid_size

SUSCEPTANCE_ROUNDING = 1e-4
"""By this share, a branch's susceptance may differ from what its impedance gives."""

_PENALTY = "Flow limit penalty ($/MW)"
_ANGLE_LIMITS = (
    "Minimum angle difference (rad)",
    "Maximum angle difference (rad)",
    "Angle difference min (rad)",
    "Angle difference max (rad)",
)
_AFFECTED_GENERATORS = ("Affected generators", "Affected units")


def read_network(document: Document) -> Network:
    title = document.line_keys.section
    require_grid_size(
        document.path, document.count("Buses"), document.count(title), document.periods
    )
    buses = document.section("Buses", _bus)
    if not buses:
        raise document.root.fault("'Buses' is missing or empty; add at least one bus with its load")
    document.section("Shunt devices", partial(_check_shunt, document))
    names = dict.fromkeys(document.root.part(title).keys())
    secured = set(document.section("Contingencies", partial(_lost_line, document, names)))
    lines = document.section(title, partial(_line, document, secured))
    return Network(
        buses=tuple(buses),
        lines=without_splitting_outages(document.path, buses, lines or _plate(document, buses)),
        interfaces=tuple(document.section("Interfaces", partial(_interface, document))),
    )


def _bus(entry: Entry) -> Bus:
    return Bus(name=entry.name, load=entry.series("Load (MW)"))


def _plate(document: Document, buses: list[Bus]) -> list[Line]:
    """Without lines the format has one balance for all buses, where ours would be islands."""
    hub, *others = (bus.name for bus in buses)
    if others:
        notices.warning(
            f"{document.path}: there are no lines, so each bus is joined to {hub} without a limit."
        )
    return [Line(name=f"{hub}-{bus}", source=hub, target=bus, susceptance=1.0) for bus in others]


def _check_shunt(document: Document, entry: Entry) -> None:
    if entry.number("Conductance (p.u.)", 0.0) and entry.flags("Status", True).any():
        raise entry.fault(
            "a shunt that draws active power is not modelled; add 'Conductance (p.u.)' times "
            "'Base MVA' to the load of its bus, and remove that key"
        )
    entry.asked.update(("Bus", "Susceptance (p.u.)", "Status"))
    document.note("flows are DC, so shunt devices are not used", entry.name)


def _lost_line(document: Document, lines: Collection[str], entry: Entry) -> str | None:
    affected = entry.names(document.line_keys.affected)
    for name in affected:
        if name not in lines:
            raise entry.fault(f"there is no line {name!r}. {suggest(name, lines)}")
    if len(affected) > 1:
        if document.is_newest:
            raise entry.fault(
                "the loss of several branches at once is not modelled; give each a contingency"
            )
        document.note(
            "as in UnitCommitment.jl, a contingency takes out only its first line", entry.name
        )
    generators = [name for key in _AFFECTED_GENERATORS for name in entry.names(key)]
    if generators:
        document.note("as in UnitCommitment.jl, the loss of a generator is not secured", entry.name)
    return affected[0] if affected else None


def _line(document: Document, secured: Collection[str | None], entry: Entry) -> Line:
    for key in filter(entry.has, _ANGLE_LIMITS):
        raise entry.fault(f"limits on angles are not modelled; remove {key!r}, or limit the flow")
    keys = document.line_keys
    return Line(
        name=entry.name,
        source=entry.text("Source bus"),
        target=entry.text("Target bus"),
        susceptance=_branch_susceptance(entry) if document.is_newest else _susceptance(entry),
        limit=entry.limits(keys.limit, NO_FLOW_LIMIT),
        emergency_limit=entry.limits(keys.emergency_limit, NO_FLOW_LIMIT),
        overflow_price=document.penalty(entry, _PENALTY, FLOW_PENALTY),
        contingency=entry.name in secured,
    )


def _susceptance(entry: Entry) -> float:
    """Before 0.5 the reactance is never used. It only explains a susceptance that is no use."""
    key = "Susceptance (S)"
    reactance = entry.number("Reactance (ohms)", 1.0)
    if entry.value(key, 0.0) in (0.0, math.inf):
        _require_reactance(entry, reactance)
    return entry.number(key)


def _branch_susceptance(entry: Entry) -> float:
    """As in the DC models of 0.5, neither the tap ratio nor the phase shift enters."""
    key = "Susceptance (p.u.)"
    # It counts only for a branch that is yet to be built, which is refused.
    entry.asked.update(("Maximum parallel circuits", "Max number of parallel circuits"))
    if entry.has(key) and not entry.number("Reactance (p.u.)", 0.0):
        return entry.number(key)
    reactance = entry.number("Reactance (p.u.)")
    resistance = entry.number("Resistance (p.u.)", 0.0)
    _require_reactance(entry, reactance)
    of_impedance = 1 / (reactance + resistance**2 / reactance)
    if not entry.has(key):
        return of_impedance
    given = entry.number(key)
    if not math.isclose(given, of_impedance, rel_tol=SUSCEPTANCE_ROUNDING):
        raise entry.fault(
            f"{key!r} is {given:g}, but the reactance and resistance give {of_impedance:g}; "
            "remove one or the other"
        )
    return given


def _require_reactance(entry: Entry, reactance: float) -> None:
    if reactance == 0:
        raise entry.fault(
            "its reactance is 0, which leaves its DC flow undetermined; "
            "give it a small reactance, or merge its two buses"
        )


def _interface(document: Document, entry: Entry) -> Interface:
    branches = entry.part("Branches")
    names = branches.keys()
    weights = [(name, branches.number(name)) for name in names]
    weights += [(name, 1.0) for name in entry.names("Outbound lines")]
    weights += [(name, -1.0) for name in entry.names("Inbound lines")]
    return Interface(
        name=entry.name,
        lines=tuple(weights),
        min_flow=entry.limits("Net flow lower limit (MW)", -NO_FLOW_LIMIT),
        max_flow=entry.limits("Net flow upper limit (MW)", NO_FLOW_LIMIT),
        overflow_price=document.penalty(entry, _PENALTY, FLOW_PENALTY),
    )
