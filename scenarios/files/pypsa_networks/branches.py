"""PyPSA's lines, transformers and links."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenarios.components.links import Link
from scenarios.components.network.parts import Bus, Interface, Line
from scenarios.components.network.topology import topology_of
from scenarios.errors import InputError
from scenarios.files.pypsa_networks.elements import (
    Element,
    Faults,
    Timing,
    Unfit,
    distinct_names,
    elements_of,
    is_above,
)
from scenarios.files.pypsa_networks.library import PypsaNetwork, offline_pypsa

_FOR_IMPEDANCES = ("Bus", "Line", "LineType", "Transformer", "TransformerType")


class _Place(NamedTuple):
    """What a branch needs to know of the grid around it."""

    name: str
    is_alternating: bool
    is_in_a_loop: bool
    usual_susceptance: float


def convert_link(link: Element, timing: Timing) -> Link:
    least, most = link.pinned("p_set", *link.power_limits())
    if is_above(least, most).any():
        raise Unfit(f"p_min_pu is above p_max_pu {link.when(least > most)}; correct one")
    return Link(
        name=link.name,
        source=link.text("bus0"),
        target=link.text("bus1"),
        min_flow=np.minimum(least, most),
        max_flow=most,
        efficiency=link.series("efficiency"),
        cost=link.series("marginal_cost") * timing.cost_weight,
    )


def passive_branches(
    network: PypsaNetwork, source: object, faults: Faults
) -> tuple[list[Line], list[Interface]]:
    """The lines and then the transformers, and their limits on angles."""
    if network.components["Line"].empty and network.components["Transformer"].empty:
        return [], []
    grid = _with_impedances(network, source)
    branches = [*elements_of(grid, "Line"), *elements_of(grid, "Transformer")]
    places = dict(zip(branches, _places(grid, branches), strict=True))
    made = faults.convert(branches, lambda branch: _convert_branch(branch, places[branch]))
    return [line for line, _ in made], [limit for _, limit in made if limit is not None]


def _with_impedances(network: PypsaNetwork, source: object) -> PypsaNetwork:
    """A copy of the grid in which PyPSA has applied the standard types, voltages and taps."""
    with offline_pypsa(source) as pypsa:
        grid = pypsa.Network(ignore_standard_types=True)
        grid.set_snapshots(network.snapshots)
        for kind in _FOR_IMPEDANCES:
            grid.components[kind].static = network.components[kind].static.copy()
            grid.components[kind].dynamic.update(network.components[kind].dynamic)
        try:
            grid.calculate_dependent_values()
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{source}: PyPSA cannot work out the impedances of the lines and transformers; "
                f"correct their data. It says: {error}"
            ) from None
    return grid


def _places(grid: PypsaNetwork, branches: list[Element]) -> list[_Place]:
    carriers = grid.components["Bus"].static["carrier"]
    edges = [
        Line(name=each.name, source=each.text("bus0"), target=each.text("bus1"), susceptance=1.0)
        for each in branches
    ]
    topology = topology_of([Bus(name=name) for name in carriers.index], edges)
    # An island has the carrier of its first bus.
    first_buses = topology.slack_buses[topology.island[topology.source]]
    is_alternating = (carriers.to_numpy()[first_buses] == "AC").tolist()

    reactances = np.abs([each.number("x_pu_eff", optional=True) for each in branches])
    usable = reactances[np.isfinite(reactances) & (reactances > 0)]
    usual = 1 / float(np.median(usable)) if len(usable) else 1.0
    renamed = distinct_names(grid, "Transformer", beside="Line")
    names = [each.name if each.kind == "Line" else renamed[each.name] for each in branches]
    return [
        _Place(name, alternating, not splits, usual)
        for name, alternating, splits in zip(names, is_alternating, topology.splits, strict=True)
    ]


def _convert_branch(branch: Element, place: _Place) -> tuple[Line, Interface | None]:
    """Around a loop, PyPSA's impedances times flows, plus the phase shifts, add up to 0."""
    share = branch.series("s_max_pu")
    limit = np.multiply(branch.number("s_nom"), share, out=np.zeros(len(share)), where=share != 0)
    line = Line(
        name=place.name,
        source=branch.text("bus0"),
        target=branch.text("bus1"),
        susceptance=place.usual_susceptance,
        limit=limit,
    )
    shift = _phase_shift(branch)
    given = "x" if place.is_alternating else "r"
    impedance = branch.number(f"{given}_pu_eff", optional=True)
    if impedance and math.isfinite(impedance):
        line = replace(line, susceptance=1 / impedance, phase_flow=0.0 - shift / impedance)
    elif place.is_in_a_loop:  # Elsewhere the flow does not depend on it.
        base = "its buses' v_nom" if branch.kind == "Line" else "s_nom"
        raise Unfit(
            f"it lies in a loop, and its {given} per unit is 0 or not finite; correct {given} or "
            f"{base}, or merge its two buses"
        )
    return line, _angle_limit(branch, line, shift)


def _phase_shift(branch: Element) -> float:
    """In radians."""
    if branch.kind == "Line":
        return 0.0
    if branch.number("phase_shift_min") < branch.number("phase_shift_max"):
        raise Unfit(
            "phase_shift_min is below phase_shift_max, but uclab does not choose phase shifts; "
            "set both to 0, and give phase_shift"
        )
    return math.radians(branch.steady("phase_shift"))


def _angle_limit(branch: Element, line: Line, shift: float) -> Interface | None:
    """The limit on the angle as one on the flow, if it is ever the tighter of the two."""
    angle = math.radians(branch.number("v_ang_max"))
    reactance = branch.number("x_pu_eff", optional=True)
    applies = branch.kind == "Transformer" or branch.text("carrier") == "AC"
    if not (applies and math.isfinite(angle) and math.isfinite(reactance) and reactance):
        return None
    least = (-angle - shift) / reactance
    most = (angle - shift) / reactance
    if least > most:
        raise Unfit("v_ang_max or x is negative, so no flow keeps the angle; set v_ang_max to inf")
    if min(-least, most) >= np.max(line.limit):
        return None
    return Interface(
        name=f"angle of {line.name}", lines=((line.name, 1.0),), min_flow=least, max_flow=most
    )
