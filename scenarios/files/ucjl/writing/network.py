"""The network as buses, lines, contingencies and interfaces."""

from collections import defaultdict

import numpy as np

from scenarios.components.network.network import Network
from scenarios.components.network.parts import Interface, Line
from scenarios.files.ucjl.keys import BRANCHES, LINES, LineKeys
from scenarios.files.ucjl.names import ONLY_BUS, unused_name
from scenarios.files.ucjl.writing.draft import Draft, Section, flow_limits, penalty, series

_PENALTY = "Flow limit penalty ($/MW)"


def needs_newest_version(network: Network) -> bool:
    """Only 0.5 has interfaces and hard limits."""
    has_islands = len(network.topology.slack_buses) > 1
    return has_islands or bool(network.interfaces) or any(map(_has_hard_limit, network.lines))


def _has_hard_limit(line: Line) -> bool:
    is_limited = np.isfinite(np.minimum(line.limit, line.emergency_limit))
    return bool(np.any(is_limited & np.isinf(line.overflow_price)))


def network_sections(draft: Draft, is_newest: bool) -> dict[str, Section]:
    case = draft.case
    network = case.component(Network)
    if network is None:
        if case.losses.any():
            draft.lose("losses: added to demand")
        return {"Buses": {ONLY_BUS: {"Load (MW)": series(case.demand + case.losses)}}}

    lines = [line for line in network.lines if line.susceptance]
    if len(lines) < len(network.lines):
        draft.lose("open lines: left out")
    if any(line.phase_flow for line in lines):
        draft.lose("phase shifts: left out")
    if network.cutoffs:
        draft.lose("the cutoffs of flow factors: left out, since they are a solver's setting there")
    lines += _lines_between_islands(network)
    keys = BRANCHES if is_newest else LINES
    written = {line.name for line in lines}
    return {
        "Buses": {bus.name: {"Load (MW)": series(bus.load)} for bus in network.buses},
        keys.section: {line.name: _line(line, keys) for line in lines},
        "Contingencies": {
            line.name: {keys.affected: [line.name]} for line in lines if line.contingency
        },
        "Interfaces": {each.name: _interface(each, written) for each in network.interfaces},
    }


def _lines_between_islands(network: Network) -> list[Line]:
    """The format needs a connected grid. A line that may carry nothing keeps an island apart."""
    hub, *others = (network.buses[b].name for b in network.topology.slack_buses)
    taken = {line.name for line in network.lines}
    return [
        Line(
            name=unused_name(f"to the island of {bus}", taken),
            source=hub,
            target=bus,
            susceptance=1.0,
            limit=0.0,
        )
        for bus in others
    ]


def _line(line: Line, keys: LineKeys) -> Section:
    fields = {
        "Source bus": line.source,
        "Target bus": line.target,
        keys.susceptance: float(line.susceptance),
        **flow_limits({keys.limit: line.limit, keys.emergency_limit: line.emergency_limit}),
    }
    if keys is BRANCHES:
        fields["Reactance (p.u.)"] = 1 / float(line.susceptance)
        fields[_PENALTY] = penalty(line.overflow_price)
    elif np.isfinite(line.overflow_price).any():
        # Where such a line's price is infinite, it has no limit.
        fields[_PENALTY] = series(np.nan_to_num(line.overflow_price, posinf=0.0))
    return fields


def _interface(interface: Interface, lines: set[str]) -> Section:
    weights: dict[str, float] = defaultdict(float)
    for name, weight in interface.lines:
        if name in lines:
            weights[name] += float(weight)
    limits = {
        "Net flow lower limit (MW)": interface.min_flow,
        "Net flow upper limit (MW)": interface.max_flow,
    }
    return {"Branches": weights, **flow_limits(limits), _PENALTY: penalty(interface.overflow_price)}
