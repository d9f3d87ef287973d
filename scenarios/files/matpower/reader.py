"""Checks what kind of file it is, and puts the case together."""

from pathlib import Path

import numpy as np

from scenarios.case import Case
from scenarios.components.bids import Bids
from scenarios.components.component import Component
from scenarios.components.links import Links
from scenarios.components.network.network import Network
from scenarios.components.network.parts import Bus
from scenarios.components.profiled import ProfiledUnits
from scenarios.errors import InputError, refuse
from scenarios.files.matpower.branches import read_lines, read_links
from scenarios.files.matpower.buses import Buses
from scenarios.files.matpower.generators import Generators, read_generators
from scenarios.files.matpower.loads import Loads, own_loads, table_loads
from scenarios.files.matpower.matrices import CaseFile
from scenarios.files.matpower.syntax import SAVE_AS_DATA
from scenarios.files.options import ReadOptions

VERSION = "2"

_CHANGE_THE_OPTIMUM = {
    "A": "constraints of the user's own",
    "N": "costs of the user's own",
    "storage": "PowerModels' storage",
    "switch": "PowerModels' switches",
}


def is_matpower_file(path: Path) -> bool:
    """By its name alone."""
    return path.name.lower().endswith((".m", ".m.gz"))


def read_matpower(path: Path, load: Path | None = None, options: ReadOptions | None = None) -> Case:
    """Read a MATPOWER case. What is left out is named in notices.

    Args:
        path: The .m file, which holds only data.
        load: A table of the load in each period: the system's, or a column for each bus or area.
            Without one, the file's own loads make one period.
        options: How to read that table, and the length of a period.

    Raises:
        InputError: A file is unsound, holds code, or holds what would change the optimum and is
            not modelled.
    """
    options = options or ReadOptions()
    refuse(list(options.faults()))
    hours = options.period_hours
    file = CaseFile(path)
    _check_outline(file)
    buses = Buses(file)
    generators = read_generators(file, buses, hours)
    if not generators.units:
        raise InputError(f"{path}: no generator with a PMIN of 0 or more is in service; add one")
    lines, interfaces = read_lines(file, buses, _base(file))
    links, link_losses = read_links(file, buses, hours)
    file.say_left_out("as fields that are not modelled", file.unused)

    loads = _loads(load, options, buses, generators)
    constant = [[bus.shunt + link_losses.get(bus.name, 0.0)] for bus in buses.in_service]
    totals = loads.by_bus + np.array(constant)
    network = Network(
        buses=tuple(
            Bus(name=bus.name, load=total)
            for bus, total in zip(buses.in_service, totals, strict=True)
        ),
        lines=tuple(lines),
        interfaces=tuple(interfaces),
    )
    components: list[Component] = [network]
    if links:
        components.append(Links(links=tuple(links)))
    if generators.profiled:
        components.append(ProfiledUnits(units=tuple(generators.profiled)))
    if generators.bids:
        components.append(Bids(bids=tuple(generators.bids)))
    try:
        return Case(
            name=Path(path.name.removesuffix(".gz")).stem,
            units=tuple(generators.units),
            demand=totals.sum(axis=0),
            components=tuple(components),
            period_hours=hours,
            **loads.series,
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _check_outline(file: CaseFile) -> None:
    for field in ("baseMVA", "bus", "gen"):
        if field not in file:
            raise InputError(f"{file.path} has no mpc.{field}, which a MATPOWER case needs; add it")
    for version in file.texts("version"):
        if version != VERSION:
            raise InputError(
                f"{file.path} is of version {version}, and only version {VERSION} is read. "
                f"{SAVE_AS_DATA}"
            )
    for field, what in _CHANGE_THE_OPTIMUM.items():
        if field in file:
            raise InputError(
                f"{file.path}: mpc.{field} holds {what}, which uclab does not read; "
                "remove the field to solve the case without it"
            )


def _base(file: CaseFile) -> float:
    row = file.rows("baseMVA")[0]
    if row.value("baseMVA") <= 0:
        raise row.fault("it must be above 0; correct it")
    return row.value("baseMVA")


def _loads(load: Path | None, options: ReadOptions, buses: Buses, generators: Generators) -> Loads:
    if load is None:
        return own_loads(buses)
    pmax = [unit.pmax for unit in generators.units] + [unit.pmax for unit in generators.profiled]
    return table_loads(load, options, buses, np.array(pmax))
