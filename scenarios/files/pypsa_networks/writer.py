"""Our schedule, written into the network as PyPSA's own optimisation would leave it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from scenarios.case import Case
from scenarios.components.operation import operation_of
from scenarios.components.storage import Storage, StorageUnit
from scenarios.errors import InputError, notices
from scenarios.files.pypsa_networks.conversion import convert, name_of
from scenarios.files.pypsa_networks.elements import active_table, distinct_names, elements_of
from scenarios.files.pypsa_networks.generators import piecewise_cost
from scenarios.files.pypsa_networks.library import PypsaNetwork, is_network, offline_pypsa
from scenarios.files.pypsa_networks.matching import (
    Rows,
    Solved,
    matched_schedule,
    rows_of,
)
from scenarios.files.pypsa_networks.snapshots import timing_of
from scenarios.schedule import Schedule
from scenarios.validator import tables_of

Outputs = dict[tuple[str, str], Rows]
"""By PyPSA's component and attribute."""

_SIZES = {
    "Generator": "p_nom",
    "StorageUnit": "p_nom",
    "Store": "e_nom",
    "Link": "p_nom",
    "Line": "s_nom",
    "Transformer": "s_nom",
}


def to_pypsa(network: PypsaNetwork, result: Solved) -> None:
    """Write a result into the PyPSA network that was solved, for PyPSA's statistics and plots.

    It sets the objective, the optimal sizes, and the series of status, starts, stops, power,
    levels, flows and prices. All earlier results in the network are cleared.

    Args:
        network: The `pypsa.Network`, which is changed in place.
        result: What `solve` returned for that network, or for its files.

    Raises:
        InputError: The result has no schedule, or one that is not valid for this network, or
            has another cost or other flows in it. The network is then left as it was.
    """
    if not is_network(network):
        raise InputError(f"to_pypsa takes a pypsa.Network first, not a {type(network).__name__}")
    source = name_of(network)
    case = convert(network, source)
    schedule, cost = matched_schedule(case, result)
    tables = tables_of(case, schedule)

    outputs = _generators(network, case, schedule, tables)
    outputs |= _storage(network, case, tables)
    outputs |= _branches(network, tables)
    outputs["Load", "p"] = {
        each.name: each.series("p_set") for each in elements_of(network, "Load")
    }
    outputs["Bus", "p"] = _bus_power(network, outputs)
    if prices := _prices(network, case, result.tables):
        outputs["Bus", "marginal_price"] = prices
    else:
        notices.warning(f"{source}: the result has no prices, so marginal_price is left empty.")
    with offline_pypsa(source):
        _store(network, outputs, cost)


def _by_name(names: Sequence[str], rows: np.ndarray) -> Rows:
    return dict(zip(names, rows.astype(float), strict=True))


def _generators(
    network: PypsaNetwork, case: Case, schedule: Schedule, tables: Mapping[str, Any]
) -> Outputs:
    operation = operation_of(case, schedule)
    given = _by_name(case.unit_names, operation.power)
    given |= rows_of(tables.get("profiled"), "unit", "power")
    generators = list(elements_of(network, "Generator"))
    power = {each.name: given[each.name] / each.number("sign") for each in generators}
    outputs: Outputs = {("Generator", "p"): power}

    committable = [each.name for each in generators if each.number("committable")]
    flags = {"status": operation.on, "start_up": operation.starts, "shut_down": operation.stops}
    for attribute, cells in flags.items():
        rows = _by_name(case.unit_names, cells)
        outputs["Generator", attribute] = {name: rows[name] for name in committable}

    # PyPSA's statistics price a piecewise generator by its average cost.
    average_costs = {}
    for each in generators:
        p = power[each.name]
        if (cost := piecewise_cost(each, p)) is not None:
            average_costs[each.name] = np.divide(cost, p, out=np.zeros(len(p)), where=p > 0)
    outputs["Generator", "marginal_cost_piecewise_opt"] = average_costs
    return outputs


def _storage(network: PypsaNetwork, case: Case, tables: Mapping[str, Any]) -> Outputs:
    charge = rows_of(tables.get("storage"), "unit", "charge")
    discharge = rows_of(tables.get("storage"), "unit", "discharge")
    level = rows_of(tables.get("storage"), "unit", "level")
    net = {name: discharge[name] - charge[name] for name in level}
    spill = {}
    if storage := case.component(Storage):
        for unit in storage.units:
            spill[unit.name] = _spill(unit, charge, discharge, level, case.period_hours)

    units = active_table(network.components["StorageUnit"]).index
    of_units = {
        "p": net,
        "p_store": charge,
        "p_dispatch": discharge,
        "state_of_charge": level,
        "spill": spill,
    }
    outputs: Outputs = {
        ("StorageUnit", attribute): {name: rows[name] for name in units}
        for attribute, rows in of_units.items()
    }
    stores = active_table(network.components["Store"]).index
    ours = distinct_names(network, "Store", beside="StorageUnit")
    outputs["Store", "p"] = {name: net[ours[name]] for name in stores}
    outputs["Store", "e"] = {name: level[ours[name]] for name in stores}
    return outputs


def _spill(
    unit: StorageUnit, charge: Rows, discharge: Rows, level: Rows, hours: float
) -> np.ndarray:
    """The MW of inflow that the level does not show."""
    after = level[unit.name]
    before = np.append(after[-1] if unit.cyclic else unit.initial_level, after[:-1])
    stored = charge[unit.name] * unit.charge_efficiency
    drawn = discharge[unit.name] / unit.discharge_efficiency
    kept = (after - (1 - unit.loss) * before) / hours - stored + drawn
    return np.clip(unit.inflow - kept, 0.0, unit.inflow)


def _branches(network: PypsaNetwork, tables: Mapping[str, Any]) -> Outputs:
    """`p0` and `p1` are what a branch takes from each of its buses."""
    flows = rows_of(tables.get("flows"), "line", "flow")
    ours = distinct_names(network, "Transformer", beside="Line")
    transformers = list(elements_of(network, "Transformer"))
    lines = active_table(network.components["Line"]).index
    outputs: Outputs = {
        ("Line", "p0"): {name: flows[name] for name in lines},
        ("Transformer", "p0"): {each.name: flows[ours[each.name]] for each in transformers},
    }
    for kind in ("Line", "Transformer"):
        outputs[kind, "p1"] = {name: 0.0 - flow for name, flow in outputs[kind, "p0"].items()}

    taken = rows_of(tables.get("links"), "link", "flow")
    outputs["Link", "p"] = taken
    outputs["Link", "p0"] = taken
    outputs["Link", "p1"] = {
        link.name: 0.0 - taken[link.name] * link.series("efficiency")
        for link in elements_of(network, "Link")
    }
    return outputs


def _bus_power(network: PypsaNetwork, outputs: Outputs) -> Rows:
    """What each bus gives to its lines and transformers."""
    buses = network.components["Bus"].static.index
    power = {name: np.zeros(len(network.snapshots)) for name in buses}
    for kind in ("Line", "Transformer"):
        for branch in elements_of(network, kind):
            power[branch.text("bus0")] += outputs[kind, "p0"][branch.name]
            power[branch.text("bus1")] += outputs[kind, "p1"][branch.name]
    return power


def _prices(network: PypsaNetwork, case: Case, tables: Mapping[str, Mapping[str, Any]]) -> Rows:
    """Ours are for an hour of a period, and PyPSA's for a unit of its weighting."""
    buses = network.components["Bus"].static.index
    prices = rows_of(tables.get("nodal_prices"), "bus", "price")
    if not prices and len(buses) == 1 and "prices" in tables:
        prices = {buses[0]: np.array(tables["prices"]["price"], dtype=float)}
    timing = timing_of(network, case.name)
    return {bus: price * timing.hours / timing.cost_weight for bus, price in prices.items()}


def _store(network: PypsaNetwork, outputs: Outputs, cost: float) -> None:
    import pandas as pd

    # As before PyPSA's own solve, this fills in the carriers and the sizes of standard types.
    network.calculate_dependent_values()
    shifts = {each.name: each.series("phase_shift") for each in elements_of(network, "Transformer")}
    outputs = outputs | {("Transformer", "phase_shift_opt"): shifts}
    for kind in ("Bus", "Load", *_SIZES):
        component = network.components[kind]
        names = component.static.index
        defaults = component.defaults
        for attribute in defaults.index[(defaults["status"] == "Output") & defaults["varying"]]:
            rows = outputs.get((kind, attribute), {})
            frame = pd.DataFrame(rows, index=network.snapshots, dtype=float)
            columns = names if rows else names[:0]
            component.dynamic[attribute] = frame.reindex(columns=columns, fill_value=0.0)
    for kind, size in _SIZES.items():
        table = network.components[kind].static
        table[f"{size}_opt"] = table[size]
    # These two have no setter. PyPSA's own readers set them in this way.
    network._objective = cost
    network._objective_constant = 0.0
