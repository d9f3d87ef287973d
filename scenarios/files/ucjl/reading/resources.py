"""Profiled units, storage, price-sensitive loads and virtual transactions."""

from typing import Any

from scenarios.components.bids import Bid
from scenarios.components.links import Link
from scenarios.components.profiled import ProfiledUnit
from scenarios.components.storage import StorageUnit
from scenarios.files.ucjl import keys
from scenarios.files.ucjl.reading.document import series_of
from scenarios.files.ucjl.reading.entry import Entry


def read_profiled(entry: Entry) -> ProfiledUnit:
    series = series_of(entry, keys.PROFILED_SERIES)
    return ProfiledUnit(name=entry.name, bus=entry.text("Bus"), **series)


def read_bid(entry: Entry) -> Bid:
    return Bid(name=entry.name, bus=entry.text("Bus"), **series_of(entry, keys.BID_SERIES))


def read_storage(entry: Entry) -> StorageUnit:
    levels: dict[str, Any] = {
        field: entry.number(key) for field, key in keys.STORAGE_LEVELS.items() if entry.has(key)
    }
    entry.asked.update(keys.STORAGE_LEVELS.values())
    return StorageUnit(
        name=entry.name,
        bus=entry.text("Bus"),
        simultaneous=entry.flags(keys.SIMULTANEOUS, True).astype(float),
        **series_of(entry, keys.STORAGE_SERIES),
        **levels,
    )


def read_virtual(entry: Entry) -> ProfiledUnit | Bid | Link:
    """Each kind is cleared exactly like something physical."""
    kind = entry.text("Type")
    most = entry.series("Maximum quantity (MW)")
    match kind.upper():
        case "INC":
            price = entry.series("Offer price ($/MW)")
            return ProfiledUnit(name=entry.name, bus=entry.text("Bus"), pmax=most, cost=price)
        case "DEC":
            price = entry.series("Bid price ($/MW)")
            return Bid(name=entry.name, bus=entry.text("Bus"), demand=most, revenue=price)
        case "UTC":
            # It injects at its source, where a link would take.
            return Link(
                name=entry.name,
                source=entry.text("Sink bus"),
                target=entry.text("Source bus"),
                max_flow=most,
                cost=0.0 - entry.series("Bid price ($/MW)"),
            )
    raise entry.wrong("Type", '"INC", "DEC" or "UTC"', kind)
