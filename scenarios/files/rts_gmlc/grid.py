"""Buses with their loads, lines and DC links."""

from collections import defaultdict

from scenarios.components.links import Link
from scenarios.components.network.parts import Bus, Line
from scenarios.errors import InputError
from scenarios.files.rts_gmlc.records import Record
from scenarios.files.rts_gmlc.series import Series
from scenarios.limits import require_grid_size


def buses_with_loads(buses: list[Record], series: Series) -> tuple[Bus, ...]:
    """Each area's series is shared out among its buses by their `MW Load`."""
    area_totals: dict[str, float] = defaultdict(float)
    for bus in buses:
        area_totals[bus.text("Area")] += bus.number("MW Load")

    factors = {}
    for area, total in area_totals.items():
        load = series.take(area, "MW Load")
        if load is None and total:
            raise InputError(f"{series.path} has no DAY_AHEAD 'MW Load' for area {area}; add it")
        if load is not None and not total:
            raise InputError(
                f"{buses[0].path}: no bus of area {area} has a share of its load; give one MW Load"
            )
        if load is not None:
            require_grid_size(buses[0].path, len(buses), 0, len(load))
            factors[area] = load / total
    if not factors:
        raise InputError(f"{buses[0].path}: no bus has a load; give one MW Load")
    return tuple(
        Bus(
            name=bus.text("Bus ID"),
            load=bus.number("MW Load") * factors.get(bus.text("Area"), 0.0)
            + bus.number("MW Shunt G", if_absent=0.0),
        )
        for bus in buses
    )


def line(branch: Record) -> Line:
    """A ratio of 0 marks a line that is no transformer."""
    reactance = branch.number("X") * (branch.number("Tr Ratio", if_absent=0.0) or 1.0)
    if not reactance:
        raise branch.fault(
            "X", "a reactance of 0 leaves the flow open; give a small one, or merge the two buses"
        )
    return Line(
        name=branch.text("UID"),
        source=branch.text("From Bus"),
        target=branch.text("To Bus"),
        susceptance=1 / reactance,
        limit=branch.number("Cont Rating"),
        emergency_limit=branch.number("STE Rating"),
    )


def link(branch: Record) -> Link:
    rating = branch.number("MW Load")
    return Link(
        name=branch.text("UID"),
        source=branch.text("From Bus"),
        target=branch.text("To Bus"),
        min_flow=-rating,
        max_flow=rating,
    )
