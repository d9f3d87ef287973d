"""The prices of a dispatch as tables, for each MWh in the case's currency."""

from typing import TYPE_CHECKING

import numpy as np

from algorithms.kernels.network.limit import INTACT
from algorithms.milp.components.network import FlowLimits
from algorithms.milp.further import Further
from algorithms.milp.model import Model
from scenarios import Case, Network
from scenarios.components.component import Table
from scenarios.components.things import long_table, names_of

if TYPE_CHECKING:
    from algorithms.kernels.network.watch import Watch

SMALLEST_SHADOW_PRICE = 1e-6
"""In the problem's own money. Anything less is rounding."""


def system_price_table(case: Case, prices: np.ndarray) -> Table:
    """From the price of a MW for each period. Adding 0 turns a solver's −0 into 0."""
    return {"period": np.arange(case.periods) + 1, "price": prices / case.period_hours + 0.0}


def price_tables(further: Further, model: Model, money: float) -> dict[str, Table]:
    """From the duals of a model that has just been solved as a linear program."""
    case = further.case
    prices = model.system_prices() * money
    network = case.component(Network)
    if network is None:
        return {"prices": system_price_table(case, prices)}

    nodal = np.tile(prices, (len(network.buses), 1))
    tables = {}
    if model.flows and further.watch:
        nodal += model.flows.price_differences() * money
        tables["binding_lines"] = _binding(further.watch, model.flows, money / case.period_hours)
    weights = network.loads(case.periods).clip(0)
    weights[:, ~weights.any(axis=0)] = 1.0
    return {
        "prices": system_price_table(
            case, np.average(np.nan_to_num(nodal), axis=0, weights=weights)
        ),
        "nodal_prices": long_table("bus", names_of(network.buses), price=nodal / case.period_hours),
        **tables,
    }


def _binding(watch: "Watch", flows: FlowLimits, per_mwh: float) -> Table:
    binding = [
        (limit, price)
        for limit, price in zip(flows.limits, flows.shadow_prices().tolist(), strict=True)
        if price > SMALLEST_SHADOW_PRICE
    ]
    binding.sort(key=lambda pair: (pair[0].period, pair[0].element, pair[0].outage))
    limits = [limit for limit, _ in binding]
    outages = watch.network.outages
    lost = ["" if each.outage == INTACT else watch.name_of(outages[each.outage]) for each in limits]
    return {
        "period": np.array([limit.period + 1 for limit in limits], dtype=np.int64),
        "line": np.array([watch.name_of(limit.element) for limit in limits], dtype=str),
        "outage": np.array(lost, dtype=str),
        "shadow_price": np.array([price for _, price in binding]) * per_mwh,
    }
