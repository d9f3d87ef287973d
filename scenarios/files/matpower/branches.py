"""The rows of the branch and dcline matrices, by MATPOWER's own DC model."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from scenarios.components.links import Link
from scenarios.components.network.parts import Interface, Line
from scenarios.errors import InputError
from scenarios.files.matpower.buses import Buses
from scenarios.files.matpower.costs import points_between, slopes_of
from scenarios.files.matpower.matrices import CaseFile, Row

FULL_TURN = 360
"""In degrees. An angle limit of this size is none."""


class _Connection(NamedTuple):
    row: Row
    name: str
    source: str
    target: str


def read_lines(file: CaseFile, buses: Buses, base: float) -> tuple[list[Line], list[Interface]]:
    """An interface stands for each angle limit that a line's own limit cannot express."""
    lines = []
    interfaces = []
    for connection in _in_service(file, "branch", buses):
        line = _line(connection, base)
        least, most = _flows_at_angle_limits(connection.row, line, base)
        if least == -most:
            line = replace(line, limit=min(float(line.limit), most))
        elif least > -line.limit or most < line.limit:
            name = f"angle of {line.name}"
            weights = ((line.name, 1.0),)
            interfaces.append(Interface(name=name, lines=weights, min_flow=least, max_flow=most))
        lines.append(line)
    return lines, interfaces


def _in_service(file: CaseFile, matrix: str, buses: Buses) -> Iterator[_Connection]:
    rows = file.rows(matrix)
    names = file.names(matrix, [f"{row.whole('F_BUS')}-{row.whole('T_BUS')}" for row in rows])
    left_out = []
    for row, name in zip(rows, names, strict=True):
        source = buses.named_by(row, "F_BUS")
        target = buses.named_by(row, "T_BUS")
        if row.value("BR_STATUS") > 0 and source.in_service and target.in_service:
            yield _Connection(row, name, source.name, target.name)
        else:
            left_out.append(name)
    file.say_left_out(f"as rows of {matrix} that are out of service", left_out)


def _line(connection: _Connection, base: float) -> Line:
    """A tap of 0 marks a line that is no transformer, and a rating of 0 is no limit."""
    row = connection.row
    reactance = row.value("BR_X") * (row.value("TAP") or 1.0)
    if not reactance:
        raise row.fault(
            f"branch {connection.name} has a reactance of 0, which leaves its DC flow open; "
            "give it a small one, or merge its two buses"
        )
    limit = row.limit("RATE_A") or math.inf
    return Line(
        name=connection.name,
        source=connection.source,
        target=connection.target,
        susceptance=1 / reactance,
        limit=limit,
        emergency_limit=row.limit("RATE_C") or row.limit("RATE_B") or limit,
        phase_flow=-base * math.radians(row.value("SHIFT")) / reactance or 0.0,
    )


def _flows_at_angle_limits(row: Row, line: Line, base: float) -> tuple[float, float]:
    low = row.limit("ANGMIN", 0.0)
    high = row.limit("ANGMAX", 0.0)
    if low == high == 0:
        return -math.inf, math.inf
    if low > high:
        raise row.fault("ANGMIN is above ANGMAX; swap or correct them")
    angles = -math.inf if low <= -FULL_TURN else low, math.inf if high >= FULL_TURN else high
    flows = [base * line.susceptance * math.radians(angle) + line.phase_flow for angle in angles]
    return min(flows), max(flows)


def read_links(file: CaseFile, buses: Buses, hours: float) -> tuple[list[Link], dict[str, float]]:
    """The DC lines, and by bus the MW that they lose whatever their flow."""
    costs = file.rows("dclinecost")
    if costs and len(costs) != len(file.rows("dcline")):
        raise InputError(f"{file.path}: give dclinecost one row for each row of dcline")
    links = []
    fixed_losses: dict[str, float] = {}
    for row, name, source, target in _in_service(file, "dcline", buses):
        price = _price(costs[row.number - 1], row) if costs else 0.0
        links.append(
            Link(
                name=name,
                source=source,
                target=target,
                min_flow=row.value("PMIN"),
                max_flow=row.value("PMAX"),
                efficiency=1 - row.value("LOSS1"),
                cost=price * hours,
            )
        )
        fixed_losses[target] = fixed_losses.get(target, 0.0) + row.value("LOSS0")
    return links, fixed_losses


def _price(cost: Row, dcline: Row) -> float:
    points = points_between(cost, dcline.value("PMIN"), dcline.value("PMAX"))
    price = next(iter(slopes_of(points)), 0.0)
    if not all(math.isclose(total, price * mw, abs_tol=1e-9) for mw, total in points):
        raise cost.fault("a DC line's cost must be one price times its flow; give it so")
    return price
