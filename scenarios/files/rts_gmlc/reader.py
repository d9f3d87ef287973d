"""Finds the source tables, and puts the case together."""

from pathlib import Path

import numpy as np

from scenarios.case import Case
from scenarios.components.component import Component
from scenarios.components.links import Links
from scenarios.components.named_reserves import NamedReserve, NamedReserves
from scenarios.components.network.network import Network
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.shedding import Shedding
from scenarios.components.storage import Storage
from scenarios.errors import InputError, notices, some_of
from scenarios.files.rts_gmlc.grid import buses_with_loads, line, link
from scenarios.files.rts_gmlc.records import Record, read_records
from scenarios.files.rts_gmlc.resources import profiled_unit, storage_unit
from scenarios.files.rts_gmlc.series import POINTERS, Series
from scenarios.files.rts_gmlc.thermal import thermal_unit

CASE_NAME = "rts-gmlc"
SHED_PRICE = 10_000.0
"""The tables price no lost load. It must be dearer than a lack of reserve."""
RESERVE_SHORTFALL_PRICE = 4_000.0
"""As in the PLEXOS model that is published with the tables."""
SPINNING_RESERVE = "Spin_Up"
"""How the names of the products that are modelled begin."""

_THERMAL = ("CT", "CC", "STEAM", "NUCLEAR")
_PROFILED = ("WIND", "PV", "RTPV", "HYDRO", "ROR")
_STORAGE = ("STORAGE", "CSP")
_UNIT_TYPES = (*_THERMAL, *_PROFILED, *_STORAGE, "SYNC_COND")
_PLACES_OF_TABLES = (".", "SourceData", "RTS_Data/SourceData")


def is_rts_folder(path: Path) -> bool:
    """Whether this is RTS-GMLC's SourceData, the folder that holds it, or the repository."""
    return _source_data(path) is not None


def _source_data(path: Path) -> Path | None:
    folders = (path / place for place in _PLACES_OF_TABLES)
    return next((folder for folder in folders if (folder / POINTERS).is_file()), None)


def read_rts(path: Path) -> Case:
    """All the day-ahead hours of RTS-GMLC's source tables, from a state that suits any first hour.

    What is not modelled is named in a notice.

    Raises:
        InputError: A table or a series is missing or unsound.
    """
    folder = _source_data(path)
    if folder is None:
        raise InputError(f"{path} has no SourceData/{POINTERS}; name RTS-GMLC's folder RTS_Data")
    series = Series(folder)
    buses = read_records(folder / "bus.csv")
    gens = read_records(folder / "gen.csv")
    products = read_records(folder / "reserves.csv", required=False)
    areas = {bus.text("Bus ID"): bus.text("Area") for bus in buses}
    for gen in gens:
        gen.one_of("Unit Type", _UNIT_TYPES)
        gen.one_of("Bus ID", areas)

    network = Network(
        buses=buses_with_loads(buses, series),
        lines=tuple(map(line, read_records(folder / "branch.csv"))),
    )
    thermal = _of_types(gens, _THERMAL)
    units = tuple(map(thermal_unit, thermal))
    components = [network, Shedding(price=SHED_PRICE), *_resources(folder, gens, series)]
    if reserves := _reserves(products, thermal, areas, series):
        components.append(NamedReserves(reserves=reserves))
    series.require_all_taken()
    try:
        case = Case(
            name=CASE_NAME,
            units=units,
            demand=np.asarray(sum(bus.load for bus in network.buses)),
            components=tuple(components),
            start=series.start.isoformat(),
        )
    except InputError as error:
        raise InputError(f"{folder}: {error}") from None
    notices.warning(
        f"{CASE_NAME}: any thermal unit may run in the first hour without a start, and no outage "
        f"is secured. Not modelled: {'; '.join(_not_modelled(gens, products))}."
    )
    return case


def _of_types(gens: list[Record], types: tuple[str, ...]) -> list[Record]:
    return [gen for gen in gens if gen.text("Unit Type") in types]


def _resources(folder: Path, gens: list[Record], series: Series) -> list[Component]:
    stores = read_records(folder / "storage.csv", required=False)
    components: list[Component] = []
    if profiled := tuple(profiled_unit(gen, series) for gen in _of_types(gens, _PROFILED)):
        components.append(ProfiledUnits(units=profiled))
    if storage := tuple(storage_unit(gen, stores, series) for gen in _of_types(gens, _STORAGE)):
        components.append(Storage(units=storage))
    if links := tuple(map(link, read_records(folder / "dc_branch.csv", required=False))):
        components.append(Links(links=links))
    return components


def _is_spinning(product: Record) -> bool:
    return product.text("Reserve Product").startswith(SPINNING_RESERVE)


def _reserves(
    products: list[Record], thermal: list[Record], areas: dict[str, str], series: Series
) -> tuple[NamedReserve, ...]:
    reserves = []
    for product in products:
        name = product.text("Reserve Product")
        if not _is_spinning(product):
            series.leave_out(name, "Requirement")
            continue
        regions = product.names("Eligible Regions")
        categories = product.names("Eligible Device SubCategories")
        eligible = tuple(
            gen.text("GEN UID")
            for gen in thermal
            if areas[gen.text("Bus ID")] in regions and gen.text("Category") in categories
        )
        amount = series.take_or_constant(name, "Requirement", product.number("Requirement (MW)"))
        reserves.append(
            NamedReserve(
                name=name, amount=amount, units=eligible, shortfall_price=RESERVE_SHORTFALL_PRICE
            )
        )
    return tuple(reserves)


def _not_modelled(gens: list[Record], products: list[Record]) -> list[str]:
    others = [each.text("Reserve Product") for each in products if not _is_spinning(each)]
    applies = {
        f"the reserves {some_of(others)}": bool(others),
        "reserve's response time, and reserve from wind and sun": len(others) < len(products),
        "CSP's starts and efficiency curve": bool(_of_types(gens, ("CSP",))),
        "hydro reservoirs": bool(_of_types(gens, ("HYDRO",))),
        "failures, maintenance, emissions, losses, reactive power and the real-time series": True,
    }
    return [what for what, is_there in applies.items() if is_there]
