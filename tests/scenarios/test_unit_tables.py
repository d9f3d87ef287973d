"""Ordinary ways to give a unit's costs, limits, times and initial state."""

import openpyxl
import pytest

from scenarios.components.thermal.unit import LONG_OFF
from tests.scenarios.tables import UNITS, offered_columns, with_columns


@pytest.fixture
def one_unit(plant):
    """Reads a unit of 40 to 300 MW that has these further columns."""

    def read(headers, cells, columns=None, **files):
        plant.write(f"pmin,pmax,{headers}\n40,300,{cells}\n", **files)
        return plant.read(columns=columns).units[0]

    return read


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("heat rate,fuel price,vom", "8,2.5,3"),
        ("heat rate,fuel price,vom", "8000,2.5,3"),
        ("Heat Rate (Btu/kWh),Fuel Price $/MMBTU,VOM ($/MWh)", "8000,2.5,3"),
        ("Heat_rate_MMBTU_per_MWh,fuel_cost_per_MMBtu,Var_OM_cost_per_MWh", "8,2.5,3"),
        ("heat rate (GJ/MWh),fuel price (€/GJ),vom (ct/kWh)", "8,2.5,0.3"),
        ("heat rate (kJ/kWh),fuel price,vom", "8000,2.5,3"),
        ("heat rate (GJ/MWh),fuel price ($/MWh th),vom", "7.2,10,3"),
        ("efficiency,fuel price (€/MWh),vom", "0.4,8,3"),
        ("efficiency,fuel price,vom", "40,8,3"),
        ("fuel cost ($/MWh),vom", "20,3"),
        ("heat rate,fuel price", "10,2.3"),
        ("b (MBtu/MWh),fuel price ($/MBtu),vom", "8,2.5,3"),
        ("marginal_cost,heat rate,fuel price,vom", "23,8,2.5,3"),
        ("marginal_cost_EUR_MWh", "23"),
    ],
)
def test_every_way_to_a_marginal_cost_of_23(headers, cells, one_unit):
    assert one_unit(headers, cells).cost_linear == pytest.approx(23, rel=1e-12)


def test_a_curve_and_a_start_in_units_of_heat_are_priced(one_unit):
    headers = "a (MBtu/h),b (MBtu/MWh),c (MBtu/MW2h),fuel price,start fuel,start fee"
    columns = {"start fuel": "hot_start_cost (MMBtu/MW)", "start fee": "hot_start_cost"}
    unit = one_unit(headers, "100,8,0.002,2,0.5,70", columns)
    assert (unit.cost_const, unit.cost_linear, unit.cost_quad) == (200, 16, 0.004)
    assert unit.startup_costs[0] == (1, 0.5 * 300 * 2 + 70)


@pytest.mark.parametrize(
    "files",
    [
        {"Fuels_data": "Fuel,Cost_per_MMBtu,CO2\ncoal,2,0.1\nNatural gas,2.5,0.05"},
        {"case": "fuel_prices: {coal: 2, natural gas: 2.5 $/MMBtu}"},
        {"case": "units: {defaults: {fuel_price: 2.5}}"},
    ],
)
def test_a_fuel_s_price_may_stand_elsewhere(files, one_unit):
    assert one_unit("fuel,heat_rate", "natural_gas,8", **files).cost_linear == 20


@pytest.mark.parametrize(
    ("headers", "cells", "cause"),
    [
        ("heat_rate,vom", "8,3", "nothing gives the fuel price"),
        ("fuel_price,vom", "2,3", "nothing gives the heat rate"),
        ("heat_rate,fuel_price", "8,", "has no price for it"),
        ("heat_rate (MMBtu/MWh),fuel_price", "8000,2", "is no power plant's"),
        ("heat_rate (Btu/kWh),fuel cost ($/MWh)", "8000,20", "a MWh of fuel, or for one of output"),
        ("variable cost,heat_rate,fuel_price", "3,8,2.5", "would leave out the fuel"),
        ("heat_rate,fuel price (€/GJ),vom ($/MWh)", "8,2,3", "one currency"),
    ],
)
def test_half_a_fuel_cost_is_refused(headers, cells, cause, plant):
    assert cause in plant.write(f"pmin,pmax,{headers}\n40,300,{cells}\n").refusal()


def test_the_offered_option_adds_the_fuel(plant):
    message = plant.write("pmin,pmax,variable cost,heat_rate,fuel_price\n40,300,3,8,2.5").refusal()
    costs = [plant.read(columns=offer).units[0].cost_linear for offer in offered_columns(message)]
    assert costs == [23, 3]


def test_a_fuel_without_a_price_is_named(plant):
    plant.write("pmin,pmax,fuel,heat_rate\n40,300,Cole,8", fuels="fuel,price\ncoal,2")
    assert "no price for 'Cole'. Did you mean 'coal'?" in plant.refusal()


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("ramp (%/h)", "30"),
        ("ramp [% of Pmax/min]", "0.5"),
        ("ramp_pu", "0.3"),
        ("ramp %", "30"),
        ("Ramp%", "30"),
        ("ramp (p.u./15min)", "0.075"),
        ("ramp", "30%"),
        ("ramp (100 MW/h)", "0.9"),
    ],
)
def test_every_way_to_a_ramp_of_90(header, cell, one_unit):
    assert one_unit(f"b,{header}", f"18,{cell}").ramp_up == 90


def test_a_start_may_be_priced_by_capacity(one_unit):
    assert one_unit("b,Start_cost_per_MW", "18,50").startup_costs[0] == (1, 15_000)


def test_times_are_rounded_to_the_safe_side(one_unit):
    unit = one_unit("b,min_up,min_down,initial_status", "18,2.5,0.25,-1.5")
    assert (unit.min_up, unit.min_down, unit.initial_status) == (3, 1, -1)


@pytest.mark.parametrize(
    ("columns", "status"),
    [
        ({"initial_power": [140, 0, ""]}, [-LONG_OFF, LONG_OFF, LONG_OFF]),
        ({"initial_status": [1, 0, 0]}, [-LONG_OFF, LONG_OFF, LONG_OFF]),
        ({"initial_status": [1, -1, 1]}, [1, -1, 1]),
        ({"up_time_before": [5, 0, 0], "down_time_before": [0, 3, 0]}, [5, -3, LONG_OFF]),
        ({"initial_hours": [5, 3, 2], "initial_on": [1, 0, "yes"]}, [5, -3, 2]),
    ],
)
def test_every_way_to_the_initial_state(columns, status, plant):
    case = plant.write(with_columns(UNITS, **columns)).read()
    assert list(case.fleet.initial_status) == status


def test_a_case_whose_past_matters_says_that_it_starts_long_off(plant):
    plant.write(with_columns(UNITS, start_cost=[9, 9, 9])).read()
    assert "every unit starts long off" in plant.notices


def test_na_is_an_empty_cell_only_where_one_is_allowed(plant):
    case = plant.write(with_columns(UNITS, ramp=[90, "NA", 50])).read()
    assert case.units[1].ramp_up is None
    assert "NA are taken as empty" in plant.notices
    assert "the cell is empty" in plant.write(UNITS.replace("120,18", "120,NA")).refusal()


@pytest.mark.parametrize(
    "row", ["Grand Total,70,380,230,85", "Summe,70,380,230,28.3", "Average,23.3,126.7,76.7,28.3"]
)
def test_a_row_of_totals_is_no_unit(row, plant):
    assert len(plant.write(UNITS + row).read().units) == 3
    assert "taken as notes or totals" in plant.notices


@pytest.mark.parametrize(
    ("units", "remark"),
    [
        (UNITS + "Yhteensä,70,380,230,85", "the sums of those above"),
        ("Powers in kW\n" + UNITS, "row 1 mentions 'kW'"),
        (with_columns(UNITS, initial_status=[1, 1, 1]), "initial_status=initial_on"),
    ],
)
def test_what_may_be_meant_otherwise_is_pointed_out(units, remark, plant):
    plant.write(units).read()
    assert remark in plant.notices


@pytest.mark.parametrize("row", ["0.000001,0.002,18,100", "100,18,0.002,0.000001"])
def test_a_cubic_cost_is_not_taken_for_a_quadratic_one(row, plant):
    assert "cubic" in plant.write(f"pmin,pmax,a,b,c,d\n10,400,{row}").refusal()


def test_units_named_by_letters_do_not_turn_the_table(plant):
    units = "name,pmin,pmax,marginal cost p/kWh\nA,40,200,2\nB,20,120,3\nC,10,60,4"
    assert "no column gives cost_linear" in plant.write(units).refusal()
    assert plant.read(columns={"#4": "cost_linear (ct/kWh)"}).units[0].cost_linear == 20


def test_a_merged_figure_holds_for_each_of_its_rows(plant):
    book = openpyxl.Workbook()
    for row in (["pmin", "pmax", "b", "min_up"], [40, 200, 18, 4], [20, 120, 26], [10, 60, 41]):
        book.active.append(row)
    book.active.merge_cells("D2:D3")
    book.save(plant.folder / "units.xlsx")
    assert list(plant.write(units=None).read().fleet.min_up) == [4, 4, 1]
