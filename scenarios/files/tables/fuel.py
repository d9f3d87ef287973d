"""Costs that come from fuel: heat rate × fuel price + variable O&M, and curves in units of heat."""

from typing import NamedTuple

import numpy as np

from scenarios.files.options import IGNORE
from scenarios.files.tables.cells.measures import MMBTU_PER_MWH, fuel_measure_in, money
from scenarios.files.tables.columns.recognition import Column, Grounds
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.fuel_prices import FindFuels, FuelPrices
from scenarios.files.tables.sense import Doubt, raise_doubts

USUAL_HEAT_RATES = (3.0, 40.0)
"""In MMBtu/MWh: from about no losses, to an efficiency of under a tenth."""
SMALLEST_RATE_BY_THE_KWH = 1000
"""A heat rate above this, and without a measure, is in Btu or kJ for a kWh."""
LEAST_SHARE_OF_FUEL_COST = 0.5
"""A marginal cost below this share of heat rate × price cannot include the fuel."""

_RATES = ("heat_rate", "efficiency")
_JOULES = ("kj", "mj", "gj")
_WATT_HOURS = ("mwh", "kwh")
_SUM = "heat rate × fuel price"


class FuelCosts(NamedTuple):
    """What a table's columns on fuel come to, for each unit."""

    prices: np.ndarray | None = None
    """In $/MMBtu, for the columns of cost that are amounts of fuel."""
    linear: np.ndarray | None = None
    """In $/MWh, to be added to any column of linear cost."""


def read_fuel_costs(table: Table, find_fuels: FindFuels) -> FuelCosts:
    """Work out the costs of fuel, and leave out the columns that play no part in them."""
    if "heat_rate" in table.columns:
        table.leave_out("efficiency")
    rate = next((table.columns[field] for field in _RATES if field in table.columns), None)
    in_heat = any(map(_is_in_heat, table.all_columns))
    source = FuelPrices.of(table, find_fuels) if rate or in_heat else None
    prices = source.read(_price_measure_beside(rate)) if source else None
    if source is None:
        table.leave_out("fuel")

    if "cost_linear" in table.columns:
        if rate and source and prices is not None and not in_heat:
            _compare_with_linear_cost(table, _fuel_cost(table, rate, source, prices))
            table.set_aside(*_RATES, "fuel_price", "fuel")
        table.leave_out(*_RATES)
        if not in_heat:
            _leave_out_fuel_price(table)
        return FuelCosts(prices, _variable_om_beside_linear_cost(table))

    if rate and source and prices is not None:
        fuel_cost = _fuel_cost(table, rate, source, prices)
        what = _SUM if rate.field and rate.field.name == "heat_rate" else "fuel price ÷ efficiency"
    elif _is_priced_by_output(table):
        what = repr(table.columns["fuel_price"].key)
        fuel_cost = table.numbers(table.columns["fuel_price"], "$/MWh", required=True)
    else:
        return FuelCosts(prices, _refuse_half_a_fuel_cost(table, rate))
    if "variable_om" in table.columns:
        what += " + variable O&M"
    table.guess(f"cost_linear is taken as {what}")
    return FuelCosts(prices, fuel_cost + np.nan_to_num(table.total("variable_om")))


def _is_in_heat(column: Column) -> bool:
    cost = money(column.measure) if column.field and column.field.name not in _RATES else None
    return cost is not None and cost.is_heat


def _price_measure_beside(rate: Column | None) -> str:
    """A price without a measure is for the fuel as the heat rate counts it."""
    if rate and rate.field and rate.field.name == "efficiency":
        return "$/MWh"
    fuel = fuel_measure_in(rate.measure) if rate else None
    if fuel in _JOULES:
        return "$/GJ"
    return "$/MWh" if fuel and fuel.startswith(_WATT_HOURS) else "$/MMBtu"


def _fuel_cost(table: Table, rate: Column, source: FuelPrices, prices: np.ndarray) -> np.ndarray:
    """In $/MWh. A unit without a heat rate burns nothing."""
    if rate.field and rate.field.name == "efficiency":
        rates = _rates_from_efficiency(table, rate)
    else:
        rates = _heat_rates(table, rate, source.column)
    if fuelless := int(np.isnan(rates).sum()):
        table.guess(f"{fuelless:,} unit(s) have no {rate.key!r}, and are taken to burn no fuel")
    burns = rates > 0
    for row in np.flatnonzero(burns & np.isnan(prices)).tolist():
        table.fault_in(row, "fuel_price", "the unit burns fuel, but has no price for it; give one")
    return np.where(burns, rates * np.nan_to_num(prices), 0.0)


def _heat_rates(table: Table, rate: Column, price: Column) -> np.ndarray:
    """In MMBtu/MWh."""
    fuel = fuel_measure_in(price.measure) or "mmbtu"
    if not rate.measure:
        by_the_kwh = (table.glance(rate) > SMALLEST_RATE_BY_THE_KWH).any()
        if fuel in _JOULES:
            measure = "kJ/kWh" if by_the_kwh else "GJ/MWh"
        elif fuel.startswith(_WATT_HOURS) and not (table.glance(rate) > MMBTU_PER_MWH).any():
            measure = "MWh/MWh"
        else:
            measure = "Btu/kWh" if by_the_kwh else "MMBtu/MWh"
        rate = table.take(rate, "heat_rate", measure=measure)
        table.guess(f"{rate.key!r} is taken to be in {measure}")

    counts_watt_hours = (fuel_measure_in(rate.measure) or "").startswith(_WATT_HOURS)
    if fuel in _WATT_HOURS and not counts_watt_hours and not price.vouched_for:
        table.doubt(
            rate,
            f"{price.key!r} may be for a MWh of fuel, or for one of output. Give "
            f"{price.option('fuel_price', '$/MWh th')} for fuel, or {rate.option(IGNORE)}",
        )
    rates = table.total("heat_rate")
    least, most = USUAL_HEAT_RATES
    typical = np.median(rates[rates > 0]) if (rates > 0).any() else least
    if not least <= typical <= most:
        problem = f"a typical one of {typical:,.4g} MMBtu/MWh is no power plant's"
        raise_doubts(table, [Doubt("heat_rate", problem, {"Btu/kWh": "it is in those"})])
    return rates


def _rates_from_efficiency(table: Table, column: Column) -> np.ndarray:
    if not column.measure and (table.glance(column) > 1).any():
        table.take(column, "efficiency", measure="%")
        table.guess(f"{column.key!r} is taken to be in %")
    efficiency = table.total("efficiency")
    for row in np.flatnonzero((efficiency <= 0) | (efficiency > 1)).tolist():
        table.fault_in(row, "efficiency", "it must lie above 0, and be at most 100%")
    return MMBTU_PER_MWH / np.where(efficiency > 0, efficiency, np.nan)


def _compare_with_linear_cost(table: Table, fuel_cost: np.ndarray) -> None:
    """A table may give both, and then its linear cost either includes the fuel or is O&M."""
    column = table.columns["cost_linear"]
    linear = table.total("cost_linear")
    burns = (fuel_cost > 0) & np.isfinite(linear)
    if not burns.any() or column.vouched_for:
        return
    if np.median(linear[burns] / fuel_cost[burns]) < LEAST_SHARE_OF_FUEL_COST:
        table.doubt(
            column,
            f"{column.key!r} is far below {_SUM}, so as cost_linear it would leave out the fuel. "
            f"Give {column.option('variable_om')} to add the fuel to it, "
            f"or {column.option('cost_linear', column.measure or '$/MWh')} if it is the whole cost",
        )
    else:
        table.guess(f"{column.key!r} is taken to include the fuel, so {_SUM} is not added")


def _leave_out_fuel_price(table: Table) -> None:
    column = table.columns.get("fuel_price")
    linear = table.columns["cost_linear"]
    if column and not linear.measure:
        option = linear.option("cost_linear", "MMBtu/MWh")
        table.guess(
            f"costs are taken to be money, and are not multiplied by {column.key!r}; for one that "
            f"is an amount of fuel, give its measure, as in {option}"
        )
        table.set_aside("fuel_price")
    table.leave_out("fuel_price", "fuel")


def _variable_om_beside_linear_cost(table: Table) -> np.ndarray | None:
    """A marginal cost usually includes O&M, unless it is an amount of fuel."""
    column = table.columns.get("variable_om")
    if column is None:
        return None
    linear = table.columns["cost_linear"]
    if column.grounds in (Grounds.STATED, Grounds.DEFAULT) or _is_in_heat(linear):
        table.guess(f"{column.key!r} is added to {linear.key!r}")
        return np.nan_to_num(table.total("variable_om"))
    table.guess(
        f"{linear.key!r} is taken to include {column.key!r}; "
        f"to add them, give {column.option('variable_om')}"
    )
    table.set_aside("variable_om")
    return None


def _is_priced_by_output(table: Table) -> bool:
    """Without a heat rate, a fuel cost by the MWh can only be for a MWh of output."""
    column = table.columns.get("fuel_price")
    return column is not None and fuel_measure_in(column.measure) in _WATT_HOURS


def _refuse_half_a_fuel_cost(table: Table, rate: Column | None) -> np.ndarray | None:
    """Say what is lacking. If something is, return a stand-in, so that it is not said twice."""
    price = table.columns.get("fuel_price")
    if rate:
        table.fault(
            f"cost_linear would be {_SUM} + variable O&M, but nothing gives the fuel price. "
            "Map a column with --column 'HEADER=fuel_price', add a table fuels.csv with the "
            "columns fuel and fuel_price, or give `fuel_prices` or `defaults` in case.yaml"
        )
    elif price:
        table.fault(
            f"cost_linear would be {_SUM} + variable O&M, but nothing gives the heat rate. "
            "Map a column with --column 'HEADER=heat_rate', or, if the fuel's cost is for a MWh "
            f"of output already, give {price.option('fuel_price', '$/MWh')}"
        )
    else:
        table.leave_out("variable_om")
        return None
    return np.zeros(len(table.rows))
