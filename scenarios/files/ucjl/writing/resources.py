"""Profiled units, storage, price-sensitive loads, reserves, and links as virtual transactions."""

from dataclasses import replace

import numpy as np

from scenarios.components.bids import Bids
from scenarios.components.links import Links
from scenarios.components.named_reserves import NamedReserve, NamedReserves
from scenarios.components.profiled import ProfiledUnit, ProfiledUnits
from scenarios.components.storage import Storage, StorageUnit
from scenarios.files.ucjl import keys
from scenarios.files.ucjl.names import unused_name
from scenarios.files.ucjl.writing.draft import Draft, Section, penalty, series, series_of
from scenarios.records import Varying

_LEVELS = ("min_level", "max_level", *keys.STORAGE_LEVELS)


def profiled_generators(draft: Draft) -> Section:
    case = draft.case
    profiled = case.component(ProfiledUnits)
    units = dict(zip(draft.names.profiled, profiled.units if profiled else (), strict=True))
    if any(name != unit.name for name, unit in units.items()):
        draft.lose("the names of profiled units that a thermal unit has too: a number is added")
    if name := draft.names.renewables:
        units[name] = ProfiledUnit(name=name, pmin=case.renewable_min, pmax=case.renewable_max)
    return {
        name: {
            "Bus": draft.bus(unit.bus),
            "Type": "Profiled",
            **series_of(unit, keys.PROFILED_SERIES),
        }
        for name, unit in units.items()
    }


def price_sensitive_loads(draft: Draft) -> Section:
    bids = draft.case.component(Bids)
    return {
        bid.name: {"Bus": draft.bus(bid.bus), **series_of(bid, keys.BID_SERIES)}
        for bid in (bids.bids if bids else ())
    }


def storage_units(draft: Draft) -> Section:
    storage = draft.case.component(Storage)
    return {unit.name: _storage_unit(draft, unit) for unit in (storage.units if storage else ())}


def _storage_unit(draft: Draft, unit: StorageUnit) -> Section:
    if np.any(unit.inflow):
        draft.lose("inflows to storage: left out")
    if unit.cyclic:
        draft.lose("cyclic storage: it begins at its initial level, and may end at any")
    levels = {field: getattr(unit, field) for field in _LEVELS}
    scaled = {
        field: level / draft.hours_per_step for field, level in levels.items() if level is not None
    }
    return {
        "Bus": draft.bus(unit.bus),
        **series_of(replace(unit, **scaled), keys.STORAGE_SERIES),
        keys.SIMULTANEOUS: series(np.asarray(unit.simultaneous, dtype=bool)),
        **{key: scaled[field] for field, key in keys.STORAGE_LEVELS.items() if field in scaled},
    }


def reserves(draft: Draft) -> Section:
    case = draft.case
    named = case.component(NamedReserves)
    products = list(named.reserves) if named else []
    if name := draft.names.own_reserve:
        products.append(NamedReserve(name=name, amount=case.reserve))
    if any(np.ndim(reserve.shortfall_price) for reserve in products):
        draft.lose(
            "shortfall prices that vary: written as lists, which UnitCommitment.jl's manual "
            "allows and its code up to 0.4 does not"
        )
    if any(np.any(reserve.amount) for reserve in products) and _rule_matters(draft):
        draft.lose(f"the reserve rule {case.reserve_rule!r}: it becomes 'reachable'")
    return {
        reserve.name: {
            "Type": "Spinning",
            "Amount (MW)": series(reserve.amount),
            "Shortfall penalty ($/MW)": penalty(reserve.shortfall_price),
        }
        for reserve in products
    }


def _rule_matters(draft: Draft) -> bool:
    """Whether a unit can have another headroom under the case's rule than under the format's."""
    fleet = draft.case.fleet
    if draft.case.reserve_rule == "reachable":
        return False
    if draft.case.reserve_rule == "deliverable":
        return bool((fleet.shutdown_limit < fleet.pmax).any())
    ceilings = (fleet.pmin + fleet.ramp_up, fleet.startup_limit, fleet.first_startup_limit)
    return bool((np.array(ceilings) < fleet.pmax).any())


def virtual_transactions(draft: Draft) -> Section:
    """Each direction of a link is a transaction that injects where the link gives."""
    links = draft.case.component(Links)
    transactions = {}
    taken = set(draft.names.links)
    for link in links.links if links else ():
        if np.any(link.efficiency != 1):
            draft.lose("the losses of links: left out")
        if np.max(link.min_flow) > 0 or np.min(link.max_flow) < 0:
            draft.lose("flows that a link must carry: it may carry less")
        transactions[link.name] = _utc(link.target, link.source, link.max_flow, 0.0 - link.cost)
        if np.min(link.min_flow) < 0:
            name = unused_name(f"{link.name} backwards", taken)
            taken.add(name)
            transactions[name] = _utc(link.source, link.target, 0.0 - link.min_flow, link.cost)
    return transactions


def _utc(source: str, sink: str, most: Varying, price: Varying) -> Section:
    return {
        "Type": "UTC",
        "Source bus": source,
        "Sink bus": sink,
        "Bid price ($/MW)": series(price),
        "Maximum quantity (MW)": series(np.maximum(most, 0.0)),
    }
