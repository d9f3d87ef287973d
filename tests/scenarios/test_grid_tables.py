"""A planner's tables of a grid: what they mean, and how their faults are named."""

import json
import math
import shutil

import numpy as np
import pytest
from openpyxl import Workbook

from scenarios import (
    Links,
    NamedReserves,
    Network,
    ProfiledUnits,
    Shedding,
    Storage,
    load_case,
)
from scenarios.case import case_digest
from tests.scenarios.tables import DEMAND, LOAD, UNITS, offered_columns, with_columns
from tests.support import ROOT

VALLEY = ROOT / "examples/valley"
PLACED = with_columns(UNITS, bus=["west", "port", "city"])
BUSES = "name,share\nwest,0\nport,0.25\ncity,0.75\n"
LINES = "from,to,x,rating\nwest,port,0.5,100\nport,city,0.25,\nwest,city,0.125,150\n"
PROFILES = "period,wind (%),price,town (kW)\n1,50,10,1000\n2,100,20,2000\n3,25,30,0\n4,0,40,500\n"
STORAGE = "name,bus,energy,power\ncell,city,40,10\n"


@pytest.fixture
def grid(plant):
    """Writes three buses in a ring, with some tables otherwise."""

    def write(**tables):
        usual = {"units": PLACED, "buses": BUSES, "lines": LINES, "profiles": PROFILES}
        return plant.write(**usual | tables)

    return write


def loads_of(case):
    return case.component(Network).loads(case.periods).tolist()


def test_the_example_means_what_a_planner_would_think():
    case = load_case(VALLEY)
    lines = case.component(Network).lines
    assert [(line.name, line.susceptance, line.limit) for line in lines] == [
        ("hill-mill", 20, 160),
        ("mill-town", 20, 120),
        ("hill-town", 10, 100),
    ]
    assert all(line.contingency and line.overflow_price == math.inf for line in lines)
    assert [load[0] for load in loads_of(case)] == pytest.approx([15, 45, 90])
    (battery,) = case.component(Storage).units
    assert (battery.max_level, battery.max_charge, battery.max_discharge) == (80, 25, 25)
    assert battery.charge_efficiency == battery.discharge_efficiency == pytest.approx(0.9)
    assert (battery.initial_level, battery.min_final_level) == (40, 40)
    wind, bought = case.component(ProfiledUnits).units
    assert wind.pmax.tolist() == [72, 60, 40, 20, 20, 40]
    assert (bought.pmax, bought.cost.tolist()) == (30, [25, 22, 40, 70, 95, 50])
    reserves = case.component(NamedReserves).reserves
    assert [each.units for each in reserves] == [None, ("gas", "diesel")]
    assert (case.component(Shedding).price, case.start) == (2000, "2031-01-15T14:00")


def test_a_workbook_and_a_draft_give_the_same_case(tmp_path, cli):
    book = Workbook()
    for file in VALLEY.glob("*.csv"):
        sheet = book.create_sheet(file.stem.title())
        for line in file.read_text().splitlines():
            sheet.append([float(each) if each[:1].isdigit() else each for each in line.split(",")])
    (tmp_path / "book").mkdir()
    book.save(tmp_path / "book/valley.xlsx")
    shutil.copy(VALLEY / "case.yaml", tmp_path / "book")
    assert cli("inspect", VALLEY, "--draft-to", tmp_path / "draft.yaml")[0] == 0
    for source in (tmp_path / "book", tmp_path / "draft.yaml"):
        assert case_digest(load_case(source)) == case_digest(load_case(VALLEY))


@pytest.mark.parametrize(
    "tables",
    [
        {"buses": "bus,load (%)\nwest,\nport,25\ncity,75\nTotal,100\n"},
        {"buses": "node;weight\nwest;0\nport;1,5\ncity;4,5\n\nSource: the operator\n"},
        {
            "buses": "name\nwest\nport\ncity\n",
            "load": "hour,city,port\n1,112.5,37.5\n2,195,65\n3,142.5,47.5\n4,90,30\n",
        },
        {
            "buses": "name\nwest\nport\ncity\n",
            "load": "hour,bus,load\n"
            + "".join(f"{t},port,{d / 4}\n{t},city,{d * 0.75}\n" for t, d in enumerate(DEMAND)),
        },
        {
            "buses": "name,load\nwest,\nport,0.25 * all\ncity,0.75 × all\n",
            "profiles": LOAD.replace("demand", "all (MW)"),
            "load": None,
        },
        {
            "buses": "name,peak load,profile\nwest,,\nport,50,day 1\ncity,150,day 1\n",
            "profiles": "hour,1,2,3,4\nday 1,0.75,1.3,0.95,0.6\n",
        },
    ],
    ids=["percent", "weights", "columns", "rows", "scaled", "multiplied"],
)
def test_the_ways_to_give_loads_agree(grid, tables):
    case = grid(**tables).read()
    assert loads_of(case) == pytest.approx(np.outer([0, 0.25, 0.75], DEMAND))
    assert case.demand == pytest.approx(DEMAND)


def test_a_table_of_names_alone_is_split_as_its_header_shows(grid):
    buses = "name,load\nwest,\nport,\ncity,\nZone 1 of 2,the town 1\n"
    case = grid(buses=buses, load=None, profiles="hour,the town 1\n1,7\n2,9\n").read()
    assert loads_of(case)[3] == [7, 9]


def test_rows_of_measures_and_totals_are_no_things(grid):
    reserves = "name,amount,penalty\n,-,-\nfast,5,PRICE\nslow,20,\nTotal,25,\n"
    fast, slow = grid(reserves=reserves).read().component(NamedReserves).reserves
    assert (fast.shortfall_price.tolist(), slow.amount) == ([10, 20, 30, 40], 20)


def test_shares_divide_what_stated_loads_leave(grid):
    case = grid(buses="name,load,share\nwest,town,\nport,9,\ncity,,1\n").read()
    assert [load[1] for load in loads_of(case)] == [2, 9, 260 - 2 - 9]


def test_nominal_loads_are_refused_with_the_option_that_spreads_the_demand(grid):
    plant = grid(buses="name,Pd\nwest,0\nport,10\ncity,30\n")
    message = plant.refusal()
    assert "in period 1 the loads add up to 40 MW" in message
    (columns,) = offered_columns(message)
    assert loads_of(plant.read(columns=columns))[1] == [each / 4 for each in DEMAND]


def test_rates_are_by_the_hour_and_are_restated_for_a_period(grid):
    case = grid(
        storage="name,bus,hours,power (kW),loss (%/h),discharge cost\ncell,city,4,500,19,price\n",
        links="name,from,to,rating\ncable,west,city,70\n",
        bids="name,bus,demand,price (per period)\nsmelter,port,10,7\n",
        case="step: 30min\nshed_price: 1 k$/MWh\n",
    ).read()
    (cell,) = case.component(Storage).units
    assert (cell.max_level, cell.max_charge) == (2, 0.5)
    assert cell.loss == pytest.approx(0.1)  # 0.9 × 0.9 is left after an hour.
    assert cell.discharge_cost.tolist() == [5, 10, 15, 20]
    assert case.component(Shedding).price == 500
    assert case.components[0].bids[0].revenue == 7
    (cable,) = case.component(Links).links
    assert (cable.min_flow, cable.max_flow) == (-70, 70)


def test_lines_may_be_parallel_or_open_and_interfaces_list_them(grid):
    lines = "from,to,x,status,N-1\nwest,port,1,,1\nwest,port,2,,1\nport,city,4,,1\nwest,city,0,0,\n"
    interfaces = "name,lines,weight,limit\nout,west-port; -port-city,,90\nout,west-port_2,0.5,\n"
    plant = grid(lines=lines, interfaces=interfaces)
    network = plant.read().component(Network)
    assert [line.susceptance for line in network.lines] == [1, 0.5, 0.25, 0]
    assert [line.contingency for line in network.lines] == [True, True, False, False]
    assert "the loss of port-city would split the grid" in plant.notices
    (out,) = network.interfaces
    assert out.lines == (("west-port", 1), ("port-city", -1), ("west-port_2", 0.5))
    assert out.max_flow == 90


def test_a_thermal_units_limit_and_price_may_name_profiles(plant):
    units = UNITS.replace("Birch,20,120,80,26", "Birch,0,120 * wind,80,price")
    case = plant.write(units, profiles=PROFILES, case="profiles: profiles.csv").read()
    (variation,) = case.varied_units.values()
    assert variation.outputs.tolist() == [[0] * 4, [60, 120, 30, 0]]
    assert variation.costs.tolist() == [[80] * 4, [80 + 600, 80 + 2400, 80 + 900, 80]]
    assert (case.units[1].pmax, case.units[1].cost_linear) == (120, 25)
    assert "no cell names 'town (kW)'" in plant.notices


def test_curves_and_starts_complete_the_units(plant):
    case = plant.write(
        UNITS.replace("Cedar,10,60,30,41", "Cedar,10,60,,"),
        curves="unit,output,cost\nCedar,60,2600\nCedar,10,400\nCedar,30,1200\n",
        starts="unit,hours off,cost\nAlder,1,100\nAlder,2.2,150\nAlder,8,400\n",
        case="curves: curves.csv\nstarts: true\n",
    ).read(step="30min")
    assert case.units[2].cost_points == ((10, 200), (30, 600), (60, 1300))
    assert case.units[0].startup_costs == ((2, 100), (5, 150), (16, 400))


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        (
            {"units": PLACED.replace("city", "citty")},
            "units.csv, row 4, column bus: there is no bus 'citty'. Did you mean 'city'?",
        ),
        ({"units": UNITS, "case": "buses: buses.csv"}, "give `buses: false` in case.yaml"),
        ({"lines": LINES.replace("0.25", "0")}, "row 3, column x: a reactance of 0"),
        ({"lines": LINES.replace("0.25", "")}, "row 3, column x: the cell is empty"),
        ({"lines": LINES.replace("port,city", "port,port")}, "row 3, column to: the line ends"),
        ({"lines": LINES.replace("port,city", "pert,city")}, "column from: there is no bus 'pert'"),
        ({"lines": LINES.replace("150", "-1")}, "row 4, column rating: limit is -1"),
        ({"lines": LINES.replace("150", "wnd")}, "profiles.csv. Did you mean 'wind'?"),
        ({"lines": LINES.replace("150", "wind")}, "is a share; give its size"),
        ({"lines": LINES.replace("150", "x"), "profiles": None}, "there is no table of profiles"),
        ({"lines": "from,to,rating\nwest,port,5\n"}, "no column gives susceptance"),
        ({"lines": LINES.replace(",x,", ",x (ohm/km),")}, "is for a unit of length"),
        ({"lines": with_columns(LINES, circuits=[1, 2, 1])}, "Give each circuit a row"),
        ({"storage": "name,bus,energy\ncell,city,5\n"}, "max_charge. Add it or power"),
        ({"buses": BUSES + "port,0\n"}, "row 5, column name: the name 'port' is repeated"),
        ({"buses": "name\nwest\nport\ncity\n"}, "nothing says where the demand is"),
        ({"load": None}, "nothing gives the demand in each period"),
        ({"load": with_columns(LOAD, wind=[5] * 4)}, "list them as profiled units"),
        ({"storage": STORAGE.replace("city", "")}, "row 2, column bus: name the bus here"),
        ({"storage": with_columns(STORAGE, RTE=[1.2])}, "column RTE: round_trip_efficiency is 1.2"),
        ({"storage": with_columns(STORAGE, min_level=[50])}, "min_level 50 is above max_level 40"),
        ({"profiled": "name,bus,pmax,profile\nw,west,9,price\n"}, "a profile here holds shares"),
        (
            {"bids": "name,bus,demand,price\nb,west,5,price\n", "profiles": PROFILES + "5,1,1,1\n"},
            "profiles.csv: it has 5 periods, but",
        ),
        (
            {"shedding": "price\nprice\n", "profiles": PROFILES.replace(",20,", ",,")},
            "profiles.csv, row 3, column price: the cell is empty",
        ),
        ({"links": "name,from,to,rating,cost\nl,west,city,5,1\n"}, "run backwards"),
        ({"reserves": "name,amount,units\nr,5,Alder; Burch\n"}, "Did you mean 'Birch'?"),
        ({"reserves": "name,amount,units\nr,5,Alder\nr,6,Birch\n"}, "row 3, column amount"),
        ({"interfaces": "name,lines,max\ni,west-prot,5\n"}, "Did you mean 'west-port'?"),
        ({"curves": "unit,output,cost\nAlder,40,1\nAlder,200,9\n"}, "not both"),
        ({"case": "start: Monday\n"}, "write it as 2020-07-05T00:00"),
    ],
)
def test_a_fault_is_named_with_its_place(grid, tables, expected):
    assert expected in grid(**tables).refusal()


def test_profiles_of_other_days_than_the_load_are_refused(grid):
    def day(number):
        return "time,demand\n" + "".join(f"2031-01-0{number} 0{t}:00,150\n" for t in range(4))

    plant = grid(load=day(1), profiles=day(2), shedding="price\ndemand\n")
    assert "it begins 24 h after" in plant.refusal()
    assert plant.write(PLACED, day(2)).read().start is None


def test_without_buses_a_case_is_read_as_it_always_was(plant):
    digest = case_digest(plant.write().read())
    others = {"lines": LINES, "profiles": PROFILES, "storage": "id,volume\n1,2\n", "bus": BUSES}
    assert case_digest(plant.write(PLACED, **others).read()) == digest
    assert "'bus' is not used" in plant.notices
    for line in ("lines: lines.csv", "storage: storage.csv", "buses: bus.csv"):
        assert f"is not used; to have it read, put the line `{line}` in case.yaml" in plant.notices
    one_bus = "buses: false\nstorage: false\n"
    assert case_digest(plant.write(PLACED, buses=BUSES, case=one_bus).read()) == digest


def test_storage_needs_no_buses_and_its_capacities_go_by_their_measures(plant):
    storage = "name,capacity MW,capacity MWh,efficiency\ncell,5,20,64\n"
    case = plant.write(storage=storage, case="storage: storage.csv").read()
    (cell,) = case.component(Storage).units
    assert (cell.max_charge, cell.max_level, cell.charge_efficiency) == (5, 20, 0.8)


@pytest.mark.parametrize(
    "tables",
    [
        {"storage": STORAGE},
        {"bids": "id,quantity,price\ncoal,100,30\n"},
        {"starts": "unit,after,cost\nAlder,1,5\n"},
        {"shedding": "hour,cost\n1,10\n2,20\n"},
        {"units": PLACED, "buses": BUSES},
        {"buses": BUSES, "lines": LINES, "storage": STORAGE},
    ],
)
def test_further_tables_change_no_case_that_is_not_plainly_a_grid(plant, tables):
    digest = case_digest(plant.write().read())
    assert case_digest(plant.write(**tables).read()) == digest
    assert "to have it read, put the line" in plant.notices


def test_naming_one_table_leaves_the_others_unread(plant):
    case = plant.write(storage=STORAGE, shedding="price\n9\n", case="shedding: shedding.csv").read()
    assert [type(each) for each in case.components] == [Shedding]


def test_a_reactance_for_each_km_is_multiplied_by_the_length(grid):
    lines = "from,to,x (ohm/km),length (km),status\n"
    lines += "west,port,0.25,2,closed\nport,city,0.25,16,In service\nwest,city,0.25,1,Open\n"
    case = grid(lines=lines).read()
    assert [line.susceptance for line in case.component(Network).lines] == [2, 0.25, 0]
    whole = grid(lines=lines.replace("ohm/km", "pu")).read()
    assert [line.susceptance for line in whole.component(Network).lines] == [4, 4, 0]


def test_an_interfaces_rating_holds_both_ways(grid):
    case = grid(interfaces="name,lines,limit,max\na,west-port,50,\nb,west-port,,50\n").read()
    limits = [(each.min_flow, each.max_flow) for each in case.component(Network).interfaces]
    assert limits == [(-50, 50), (-math.inf, 50)]


def test_a_capacity_beside_a_duration_is_either_the_power_or_the_energy(grid):
    plant = grid(storage="name,bus,capacity,duration\ncell,city,20,4\n")
    sizes = []
    for columns in offered_columns(plant.refusal()):
        (cell,) = plant.read(columns=columns).component(Storage).units
        sizes.append((cell.max_charge, cell.max_discharge, cell.max_level))
    assert sizes == [(20, 20, 80), (5, 5, 20)]


@pytest.mark.parametrize(
    ("header", "row", "start"),
    [
        ("time", "2031-02-01 0{}:00", "2031-02-01T01:00"),
        ("time", "2031-02-01 0{}:00", "2031-02-01T00:00"),  # They end their periods.
        ("time", "2031-02-01T0{}:00+02:00", "2031-02-01T01:00"),
        ("time", "01/02/2031 0{}:00", "2031-02-01T01:00"),
        ("date,hour", "2031-02-01,{}", "2031-02-01T00:00"),
        ("year,month,day,hour", "2031,2,1,{}", "2031-02-01T00:00"),
    ],
)
def test_the_start_must_agree_with_the_dates_of_the_load(plant, header, row, start):
    load = f"{header},demand\n" + "".join(f"{row.format(t)},150\n" for t in (1, 2, 3))
    assert plant.write(load=load, case=f"start: {start}").read().start == start
    refusal = plant.write(load=load, case="start: 2031-02-05T01:00").refusal()
    assert "start is 2031-02-05T01:00, but" in refusal


@pytest.mark.parametrize("name", ["profiles", "curves"])
def test_a_table_with_a_grids_name_may_still_hold_the_load(plant, name):
    assert plant.write(load=None, **{name: LOAD}).read().demand.tolist() == DEMAND


def test_the_demand_is_held_against_profiled_units_too(plant):
    plant.write(load="demand\n50000\n")
    assert "kW" in plant.refusal()
    dam = {"profiled": "name,pmax\ndam,50000\n", "case": "profiled: profiled.csv"}
    assert plant.write(load="demand\n50000\n", **dam).read().components


def test_inspect_shows_a_grid_at_a_glance(cli):
    _, shown, _ = cli("inspect", VALLEY)
    for text in (
        "3 in one island, of which 3 have load",
        "line limits     3 hard",
        "storage         1, with 25 MW and 80 MWh",
        "spinning: 20 MW from 3 unit(s), priced at 400 for a MWh",
    ):
        assert text in shown
    answer = json.loads(cli("inspect", VALLEY, "--json")[1])
    assert answer["totals"]["capacity"] == 220 + 120 + 40
    assert answer["grid"]["supply_at_peak"] == 380 + 20 + 30 + 25
    assert answer["grid"]["network"]["secured_outages"] == 3
    assert json.loads(cli("inspect", "kazarlis-10", "--json")[1])["grid"] is None
