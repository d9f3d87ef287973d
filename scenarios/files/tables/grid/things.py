"""Reads storage, profiled units, bids, links, named reserves and the price of shedding."""

from collections.abc import Collection
from typing import Any

import numpy as np

from scenarios.columns import columns_of
from scenarios.components.bids import Bid, Bids
from scenarios.components.links import Link, Links
from scenarios.components.named_reserves import NamedReserve, NamedReserves
from scenarios.components.profiled import ProfiledUnit, ProfiledUnits
from scenarios.components.shedding import Shedding
from scenarios.components.storage import Storage, StorageUnit
from scenarios.components.things import crossed
from scenarios.files.tables.columns.recognition import Grounds
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.grid.figures import (
    Figures,
    as_flags,
    figures_of,
    first_given,
    times_profile,
)
from scenarios.files.tables.grid.lists import (
    power_follows_from_duration,
    records_of,
    require_filled,
    require_known,
    texts,
    unique_names,
)
from scenarios.files.tables.grid.members import groups_of, members_in
from scenarios.files.tables.grid.series import Profiles
from scenarios.records import Varying, field_types

ALL_UNITS = "all"

_SHARES_OF_MAX_LEVEL = ("min_level", "initial_level", "min_final_level", "max_final_level")
_ONE_WAY_EFFICIENCIES = ("charge_efficiency", "discharge_efficiency")


def declared_columns(
    table: Table, record_type: type, profiles: Profiles, apart: Collection[str] = ()
) -> dict[str, list[Any]]:
    """The values of each column that the record declares, but for those that are read `apart`."""
    columns: dict[str, list[Any]] = {}
    for field in columns_of(record_type):
        name = field.name
        if name in apart:
            continue
        hint = field_types(record_type)[name]
        if name == "name":
            columns[name] = unique_names(table)
        elif field.kind == "text":
            columns[name] = [text or None for text in texts(table, name)]
        elif hint is bool:
            columns[name] = as_flags(figures_of(table, name))
        else:
            columns[name] = figures_of(table, name, profiles if hint == Varying else None)
    return columns


def require_in_order(table: Table, records: dict[int, Any], low: str, high: str) -> None:
    for row, record in records.items():
        for message in crossed([record], low, high):
            table.fault_in(row, low if low in table.columns else high, message)


def read_storage(table: Table, profiles: Profiles) -> Storage:
    columns = declared_columns(table, StorageUnit, profiles, apart=_SHARES_OF_MAX_LEVEL)
    durations = figures_of(table, "duration")
    power = figures_of(table, "power", profiles)
    if power_follows_from_duration(table):
        power = _power_by_duration(table, columns["max_level"], durations)
    for name in ("max_charge", "max_discharge"):
        columns[name] = first_given(columns[name], power)
    by_duration: Figures = [
        None if hours is None or rate is None else hours * rate
        for hours, rate in zip(durations, columns["max_discharge"], strict=True)
    ]
    columns["max_level"] = first_given(columns["max_level"], by_duration)
    for name in _SHARES_OF_MAX_LEVEL:
        may_vary = profiles if name == "min_level" else None
        columns[name] = figures_of(table, name, may_vary, sizes=columns["max_level"])
        _remark_on_shares(table, name, columns[name])
    _split_round_trips(table, columns, profiles)

    units = records_of(table, StorageUnit, columns)
    for quantity in ("level", "charge", "discharge"):
        require_in_order(table, units, f"min_{quantity}", f"max_{quantity}")
    for row, unit in units.items():
        if unit.initial_level > np.max(unit.max_level):
            table.guess(f"{unit.name} begins above its max_level")
        if np.min(unit.discharge_efficiency) == 0:
            table.fault_in(row, "discharge_efficiency", "it is 0; set max_discharge to 0 instead")
    return Storage(units=tuple(units.values()))


def _power_by_duration(table: Table, levels: Figures, durations: Figures) -> Figures:
    column = table.columns["max_level"]
    if (
        column.header.casefold() == "capacity"
        and not column.measure
        and column.grounds is not Grounds.STATED
    ):
        table.doubt(
            column,
            f"beside a duration, {column.key!r} may be the power or the energy. "
            f"Give {column.option('power')} if it is in MW, "
            f"and {column.option('max_level')} if it is in MWh",
        )
    power: Figures = []
    for row, (level, hours) in enumerate(zip(levels, durations, strict=True)):
        if hours is None:
            require_filled(table, row, "duration")
        elif hours == 0:
            table.fault_in(row, "duration", "0 hours leave the power open; add a column power")
        power.append(level / hours if hours and level is not None else None)
    return power


def _remark_on_shares(table: Table, name: str, levels: Figures) -> None:
    column = table.columns.get(name)
    highest = max((np.max(level) for level in levels if level is not None), default=0)
    if column and not column.measure and 0 < highest <= 1:
        table.guess(
            f"{column.key!r} is taken to be in MWh, though none is above 1; "
            f"if they are shares of max_level, give {column.option(name, 'share')}"
        )


def _split_round_trips(table: Table, columns: dict[str, list[Any]], profiles: Profiles) -> None:
    round_trips = figures_of(table, "round_trip_efficiency", profiles)
    shares = {name: columns[name] for name in (*_ONE_WAY_EFFICIENCIES, "loss")}
    for name, figures in {**shares, "round_trip_efficiency": round_trips}.items():
        for row, share in enumerate(figures):
            if share is not None and np.max(share) > 1:
                table.fault_in(row, name, f"{name} is {np.max(share):g}; give a share, 1 at most")
    for row, round_trip in enumerate(round_trips):
        if round_trip is None:
            continue
        if any(columns[name][row] is not None for name in _ONE_WAY_EFFICIENCIES):
            message = "give either this or the efficiencies of charge and discharge"
            table.fault_in(row, "round_trip_efficiency", message)
        for name in _ONE_WAY_EFFICIENCIES:
            columns[name][row] = round_trip**0.5


def read_profiled_units(table: Table, profiles: Profiles) -> ProfiledUnits:
    columns = declared_columns(table, ProfiledUnit, profiles)
    columns["pmax"] = times_profile(table, "pmax", columns["pmax"], profiles)
    units = records_of(table, ProfiledUnit, columns)
    require_in_order(table, units, "pmin", "pmax")
    return ProfiledUnits(units=tuple(units.values()))


def read_bids(table: Table, profiles: Profiles) -> Bids:
    bids = records_of(table, Bid, declared_columns(table, Bid, profiles))
    return Bids(bids=tuple(bids.values()))


def apply_ratings(columns: dict[str, list[Any]], ratings: Figures) -> None:
    """A rating limits the flow each way, where no other figure does."""
    backwards: Figures = [None if rating is None else -rating for rating in ratings]
    columns["min_flow"] = first_given(columns["min_flow"], backwards)
    columns["max_flow"] = first_given(columns["max_flow"], ratings)


def read_links(table: Table, profiles: Profiles) -> Links:
    columns = declared_columns(table, Link, profiles)
    ratings = figures_of(table, "rating", profiles)
    apply_ratings(columns, ratings)
    links = records_of(table, Link, columns)
    require_in_order(table, links, "min_flow", "max_flow")
    for row, link in links.items():
        is_lossy = np.any(link.efficiency != 1) or np.any(link.cost)
        if is_lossy and ratings[row] is not None and np.min(link.min_flow) < 0:
            table.fault_in(
                row,
                "rating",
                "run backwards, the link would gain what it loses and earn what it costs. "
                "Give each direction a row of its own, with max_flow",
            )
    return Links(links=tuple(links.values()))


def read_shedding(table: Table, profiles: Profiles) -> Shedding | None:
    if len(table.rows) > 1:
        table.fault_in(1, None, "there is one price for all buses; for a series, name a profile")
    return records_of(table, Shedding, declared_columns(table, Shedding, profiles)).get(0)


def read_reserves(table: Table, profiles: Profiles, units: Collection[str]) -> NamedReserves:
    groups = groups_of(table, of_members=["units"])
    cells = texts(table, "units")
    means_all = [cell not in units and cell.casefold() in ("", ALL_UNITS) for cell in cells]
    members = [
        [] if all_ else members_in(cell, units) for cell, all_ in zip(cells, means_all, strict=True)
    ]
    named = [(row, name) for row, names in enumerate(members) for name in names]
    require_known(table, "units", named, units, "thermal unit")

    columns = declared_columns(groups.firsts, NamedReserve, profiles)
    columns["units"] = [
        None
        if all(means_all[row] for row in rows)
        else tuple(name for row in rows for name in members[row])
        for rows in groups.rows
    ]
    reserves = records_of(groups.firsts, NamedReserve, columns)
    return NamedReserves(reserves=tuple(reserves.values()))
