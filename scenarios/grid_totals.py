"""The figures by which a planner sees a case's network and further components at a glance."""

from dataclasses import dataclass

import numpy as np

from scenarios.case import Case
from scenarios.components.bids import Bids
from scenarios.components.links import Links
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.network.network import Network
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.shedding import Shedding
from scenarios.components.storage import Storage
from scenarios.records import stacked


@dataclass(frozen=True)
class Enforcement:
    """How some limits are kept. One that is hard in only some periods counts as both."""

    hard: int
    priced: int
    price: tuple[float, float] | None
    """The least and the most, for a MWh."""


@dataclass(frozen=True)
class NetworkTotals:
    """Counts, but for the last three."""

    buses: int
    buses_with_load: int
    islands: int
    lines: int
    open_lines: int
    lines_with_limits: int
    lines_with_emergency_limits: int
    secured_outages: int
    interfaces: int
    line_limits: Enforcement
    interface_limits: Enforcement
    cutoffs: bool


@dataclass(frozen=True)
class Things:
    """The things of one kind, with the most that they give, take or carry in any one period."""

    count: int
    power: float
    energy_mwh: float
    """What storage can hold; for the others, their most over the whole horizon."""


@dataclass(frozen=True)
class ReserveTotals:
    """One named reserve."""

    name: str
    amount: tuple[float, float]
    eligible_units: int
    shortfall: Enforcement


@dataclass(frozen=True)
class GridTotals:
    """Power is in MW. A kind that the case lacks is None."""

    network: NetworkTotals | None
    storage: Things | None
    profiled: Things | None
    links: Things | None
    bids: Things | None
    reserves: list[ReserveTotals]
    shedding: Enforcement
    varying_units: int
    supply_at_peak: float
    """From thermal units, renewables, profiled units and storage, whatever the lines allow."""
    start: str | None


def grid_totals_of(case: Case) -> GridTotals | None:
    """None for a case that has neither further components nor a start."""
    if not case.components and not case.start:
        return None
    network = case.component(Network)
    storage = case.component(Storage)
    profiled = case.component(ProfiledUnits)
    links = case.component(Links)
    bids = case.component(Bids)
    shedding = case.component(Shedding)
    shed_price = stacked([shedding], "price", case.periods) if shedding else np.full((1, 1), np.inf)
    return GridTotals(
        network=_network_totals(network, case) if network else None,
        storage=_storage_totals(storage, case) if storage else None,
        profiled=_things(stacked(profiled.units, "pmax", case.periods), case) if profiled else None,
        links=_things(_link_capacities(links, case), case) if links else None,
        bids=_things(stacked(bids.bids, "demand", case.periods), case) if bids else None,
        reserves=_reserve_totals(case),
        shedding=_enforcement(shed_price, case),
        varying_units=len(case.varied_units),
        supply_at_peak=_supply_at_peak(case),
        start=case.start,
    )


def _network_totals(network: Network, case: Case) -> NetworkTotals:
    periods = case.periods
    has_limit = np.isfinite(network.of_lines("limit", periods)).any(axis=1)
    has_emergency_limit = np.isfinite(network.of_lines("emergency_limit", periods)).any(axis=1)
    line_prices = network.of_lines("overflow_price", periods)[has_limit | has_emergency_limit]
    return NetworkTotals(
        buses=len(network.buses),
        buses_with_load=int(network.loads(periods).any(axis=1).sum()),
        islands=len(network.topology.slack_buses),
        lines=len(network.lines),
        open_lines=int((network.topology.susceptance == 0).sum()),
        lines_with_limits=int(has_limit.sum()),
        lines_with_emergency_limits=int(has_emergency_limit.sum()),
        secured_outages=len(network.outages),
        interfaces=len(network.interfaces),
        line_limits=_enforcement(line_prices, case),
        interface_limits=_enforcement(stacked(network.interfaces, "overflow_price", periods), case),
        cutoffs=bool(network.cutoffs),
    )


def _enforcement(prices: np.ndarray, case: Case) -> Enforcement:
    """`prices` has a row for each limit, and a column for each period."""
    is_priced = np.isfinite(prices)
    hourly = prices[is_priced] / case.period_hours
    return Enforcement(
        hard=int((~is_priced).any(axis=1).sum()),
        priced=int(is_priced.any(axis=1).sum()),
        price=(float(hourly.min()), float(hourly.max())) if hourly.size else None,
    )


def _things(power: np.ndarray, case: Case) -> Things:
    total = power.sum(axis=0)
    return Things(len(power), float(total.max()), float(total.sum() * case.period_hours))


def _storage_totals(storage: Storage, case: Case) -> Things:
    power = stacked(storage.units, "max_discharge", case.periods).sum(axis=0)
    energy = stacked(storage.units, "max_level", case.periods).sum(axis=0)
    return Things(len(storage.units), float(power.max()), float(energy.max()))


def _link_capacities(links: Links, case: Case) -> np.ndarray:
    backwards = -stacked(links.links, "min_flow", case.periods)
    return np.maximum(backwards, stacked(links.links, "max_flow", case.periods))


def _reserve_totals(case: Case) -> list[ReserveTotals]:
    named = case.component(NamedReserves)
    if named is None:
        return []
    return [
        ReserveTotals(
            name=reserve.name,
            amount=(float(np.min(reserve.amount)), float(np.max(reserve.amount))),
            eligible_units=int(eligible.sum()),
            shortfall=_enforcement(stacked([reserve], "shortfall_price", case.periods), case),
        )
        for reserve, eligible in zip(named.reserves, named.eligible(case), strict=True)
    ]


def _supply_at_peak(case: Case) -> float:
    supply = np.zeros(case.periods)
    for component in case.all_components:
        if component not in case.components or isinstance(component, ProfiledUnits | Storage):
            supply += component.injection_limits(case).most
    return float(supply[case.demand.argmax()])
