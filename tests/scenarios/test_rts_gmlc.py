"""RTS-GMLC's source tables, on a made-up system of three buses and three hours."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from scenarios import InputError, Schedule, validate
from scenarios.adjust import with_span
from scenarios.components.links import Links
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.network.network import Network
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.storage import Storage
from scenarios.files.rts_gmlc import is_rts_folder, read_rts
from scenarios.validator import tables_of
from tests.support import shared

GEN_COLUMNS = (
    "GEN UID,Bus ID,Unit Type,Category,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,"
    "Ramp Rate MW/Min,Start Time Cold Hr,Start Time Warm Hr,Start Time Hot Hr,"
    "Start Heat Cold MBTU,Start Heat Warm MBTU,Start Heat Hot MBTU,Non Fuel Start Cost $,"
    "Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,HR_incr_1,HR_incr_2,"
    "VOM,Pump Load MW,Storage Roundtrip Efficiency"
)
NO_FUEL = ",0" * 17
TABLES = {
    "SourceData/bus.csv": "Bus ID,MW Load,MW Shunt G,Area\n11,30,0,1\n12,10,0,1\n21,5,2,2",
    "SourceData/branch.csv": """UID,From Bus,To Bus,X,Cont Rating,LTE Rating,STE Rating,Tr Ratio
A,11,12,0.1,100,110,120,0
B,12,21,0.1,200,210,220,1.25""",
    "SourceData/dc_branch.csv": "UID,From Bus,To Bus,MW Load\nDC,11,21,15",
    "SourceData/gen.csv": f"""{GEN_COLUMNS}
coal,11,STEAM,Coal,100,40,2,2.2,0.5,9,4.5,1,300,200,100,7,2,0.4,0.7,1,12000,8000,9000,1,0,0
gas,21,CT,Gas CT,50,10,3,1,0,2,1,0.5,30,20,10,0,4,0.2,1,NA,10000,5000,NA,0,0,0
atom,12,NUCLEAR,Nuclear,20,10,5,5,1,99,99,99,500,0,99,0,1,0.5,1,NA,10000,0,NA,0,0,0
wind,12,WIND,Wind,60,0{NO_FUEL},0,0,0
river,21,HYDRO,Hydro,9,0{NO_FUEL},0,0,0
cell,11,STORAGE,Storage,20,0{NO_FUEL},0,25,80
mirror,21,CSP,CSP,30,5{NO_FUEL},1.5,0,0
spinner,21,SYNC_COND,Sync_Cond,0,0{NO_FUEL},0,0,0""",
    "SourceData/storage.csv": """GEN UID,Storage,Max Volume GWh,Initial Volume GWh,position
cell,cell_head,0.06,0.03,head
cell,cell_tail,0.06,0.03,tail
mirror,salt,0.2,0,head""",
    "SourceData/reserves.csv": """\
Reserve Product,Requirement (MW),Eligible Regions,Eligible Device SubCategories
Spin_Up_R1,1,1,"(Coal,Gas CT,Wind)"
Spin_Up_R2,4,"(1,2)","(Coal,Gas CT)"
Reg_Down,9,"(1,2)",(Coal)""",
    "SourceData/timeseries_pointers.csv": """Simulation,Object,Parameter,Data File
DAY_AHEAD,1,MW Load,../series/load.csv
DAY_AHEAD,2,MW Load,../series/load.csv
DAY_AHEAD,wind,PMax MW,../SERIES/others.csv
DAY_AHEAD,river,PMax MW,../series/others.csv
DAY_AHEAD,river,PMin MW,../series/others.csv
DAY_AHEAD,salt,Natural_Inflow,../series/others.csv
DAY_AHEAD,Spin_Up_R1,Requirement,../series/others.csv
DAY_AHEAD,Reg_Down,Requirement,../series/absent.csv
REAL_TIME,1,MW Load,../series/absent.csv""",
    "series/load.csv": """Year,Month,Day,Period,1,2
2020,2,28,23,80,10
2020,2,28,24,100,20
2020,2,29,1,120,30""",
    "series/others.csv": """Year,Month,Day,Period,wind,river,mirror,Spin_Up_R1
2020,2,28,23,11,1,0,5
2020,2,28,24,12,2,40,6
2020,2,29,1,13,3,0,7""",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in TABLES.items():
        path = tmp_path / "RTS_Data" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return tmp_path / "RTS_Data"


def test_any_of_three_folders_names_the_case(folder):
    for path in (folder.parent, folder, folder / "SourceData"):
        assert is_rts_folder(path)
        assert read_rts(path).start == "2020-02-28T22:00"
    assert not is_rts_folder(folder / "series")
    assert not is_rts_folder(folder / "series/load.csv")


def test_the_grid(folder):
    case = read_rts(folder)
    network = case.component(Network)
    # Area 1 is shared 3 to 1, and bus 21 has a shunt of 2 MW.
    assert network.loads(3).tolist() == [[60, 75, 90], [20, 25, 30], [12, 22, 32]]
    lines = [(line.susceptance, line.limit, line.emergency_limit) for line in network.lines]
    assert lines == [(10, 100, 120), (8, 200, 220)]
    assert len(network.outages) == 0
    [link] = case.component(Links).links
    assert (link.source, link.target, link.min_flow, link.max_flow) == ("11", "21", -15, 15)


def test_thermal_units(folder):
    coal, gas, atom = read_rts(folder).units
    # At $2 for an MMBtu and $1 for a MWh: 40 MW at $25, 30 more at $17, and 30 more at $19.
    assert np.allclose(coal.cost_points, [(40, 1000), (70, 1510), (100, 2080)])
    assert (coal.min_up, coal.min_down, coal.ramp_up, gas.ramp_up) == (3, 2, 30, None)
    assert coal.startup_costs == ((2, 207), (5, 407), (9, 607))
    assert gas.startup_costs == ((3, 120),), "it is cold before it may start"
    assert atom.startup_costs == ((5, 500),), "its times tell no states apart"


def test_profiles_storage_and_reserves(folder, caplog):
    case = read_rts(folder)
    wind, river = case.component(ProfiledUnits).units
    assert (wind.pmin, wind.pmax.tolist()) == (0, [11, 12, 13])
    assert river.pmin.tolist() == river.pmax.tolist() == [1, 2, 3]
    cell, mirror = case.component(Storage).units
    assert (cell.max_level, cell.initial_level, cell.min_final_level) == (60, 30, 30)
    assert (cell.max_charge, cell.max_discharge, cell.charge_efficiency) == (25, 20, 0.8)
    assert (mirror.max_charge, mirror.min_discharge, mirror.discharge_cost) == (0, 5, 1.5)
    assert mirror.inflow.tolist() == [0, 40, 0]
    first, second = case.component(NamedReserves).reserves
    assert (first.units, first.amount.tolist()) == (("coal",), [5, 6, 7])
    assert (second.units, second.amount) == (("coal", "gas"), 4)
    assert "Not modelled: the reserves Reg_Down;" in caplog.text


@pytest.mark.parametrize("power", [[100, 0, 20], [70, 50, 0]])
def test_any_units_may_run_in_a_first_hour_at_no_cost(folder, power):
    hour = with_span(read_rts(folder), "2020-02-29", 1)
    alone = replace(hour, components=(), demand=[120])
    power = np.array(power)[:, None]
    verdict = validate(alone, Schedule(power > 0, power))
    assert (verdict.feasible, verdict.startup_cost, verdict.shutdown_cost) == (True, 0, 0)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("branch", "11,12,0.1", "11,12,0", "row 2, column X: a reactance of 0"),
        ("branch", "A,11,12", "A,11,13", "SourceData: .*line A is at an unknown bus '13'"),
        ("branch", "Cont Rating", "Rating", "has no column 'Cont Rating'"),
        ("bus", "12,10,0,1", "12,10,1", "row 3 has 3 cells under 4 headers"),
        ("bus", "21,5", "21,0", "no bus of area 2 has a share"),
        ("gen", "STEAM", "STEEM", "column Unit Type: .* Did you mean 'STEAM'"),
        ("gen", "coal,11", "coal,99", "row 2, column Bus ID"),
        ("gen", "100,40", "100,30", "curve ends at 40 MW, but PMin MW is 30"),
        ("gen", "12000", "inf", "column HR_avg_0: 'inf' is no finite number"),
        ("storage", "0,head", "0,tail", "0 head stores for mirror"),
        ("timeseries_pointers", "DAY_AHEAD,wind", "DAY_AHEAD,coal", "of coal has no place"),
        ("timeseries_pointers", "DAY_AHEAD,2", "REAL_TIME,2", "'MW Load' for area 2"),
        ("timeseries_pointers", "SERIES", "lost", "row 4, column Data File: there is no file"),
        ("load", "100,20", "100,much", "row 3, column 2: 'much'"),
        ("load", "2,29,1", "3,1,1", "row 4: 2020,2,29,1 was expected"),
        ("load", "2,28,23", "2,30,23", "row 2: there is no such date"),
        ("others", "\n2020,2,29,1,13,3,0,7", "", "has 2 hours from .* has 3 hours"),
        ("others", "wind", "breeze", "has no column 'wind'"),
    ],
)
def test_a_fault_is_named_with_its_place(folder, file, old, new, message):
    [path] = folder.rglob(f"{file}.csv")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_rts(folder)


def test_the_published_year_gives_plexos_flows_but_for_the_transformers_ratios():
    folder = shared("cases/rts-gmlc")
    year = read_rts(folder)
    assert (year.shape, year.start) == ((73, 366 * 24), "2020-01-01T00:00")
    case = with_span(year, "2020-07-05", 336)
    output = pd.read_csv(folder / "plexos/PLEXOS_DA_solution_generation.csv")
    published = pd.read_csv(folder / "plexos/PLEXOS_DA_solution_flow.csv")
    network, profiled, links = map(case.component, (Network, ProfiledUnits, Links))
    power = output[list(case.unit_names)].to_numpy().T
    arrays = {
        "profiled": output[[unit.name for unit in profiled.units]].to_numpy().T,
        "link_flow": published[["113_316_1"]].to_numpy().T,
    }
    expected = published[[line.name for line in network.lines]].to_numpy().ravel()

    def largest_difference(lines):
        grid = replace(case, components=(replace(network, lines=lines), profiled, links))
        flows = tables_of(grid, Schedule(power > 0, power, arrays))["flows"]["flow"]
        return np.abs(flows - expected).max()

    reactances = pd.read_csv(folder / "SourceData/branch.csv", index_col="UID")["X"]
    plain = tuple(replace(line, susceptance=1 / reactances[line.name]) for line in network.lines)
    assert largest_difference(plain) < 1e-9
    assert largest_difference(network.lines) == pytest.approx(1.11, abs=0.01)


def test_a_units_type_is_its_category(folder):
    case = read_rts(folder)
    units = [*case.units, *case.component(ProfiledUnits).units, *case.component(Storage).units]
    expected = ["Coal", "Gas CT", "Nuclear", "Wind", "Hydro", "Storage", "CSP"]
    assert [unit.technology for unit in units] == expected
