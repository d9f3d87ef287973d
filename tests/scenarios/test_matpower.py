"""MATPOWER's case format, on a made-up triangle."""

import math

import numpy as np
import pytest

from runner import solve
from scenarios import InputError, Schedule
from scenarios.case import case_digest
from scenarios.components.bids import Bids
from scenarios.components.links import Links
from scenarios.components.network.network import Network
from scenarios.components.profiled import ProfiledUnits
from scenarios.files.matpower import read_matpower
from scenarios.files.options import ReadOptions
from scenarios.validator import tables_of
from tests.support import shared

TRIANGLE = """function mpc = triangle
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0 0 0 0 7;
  2 1 30 0 0 0 7;
  3 1 90 0 0 0 8;
];
mpc.gen = [
  1 0 0 0 0 1 100 1 200 10 0 0 0 0 0 0 0 0 0;
  3 0 0 0 0 1 100 1 100 20 0 0 0 0 0 0 0 0 0;
];
mpc.branch = [
  1 2 0 0.1 0 0 0 0 0 0 1 -360 360;
  2 3 0 0.1 0 80 90 0 0 0 1 0 0;
  1 3 0 0.1 0 50 60 70 0 0 1 -360 360;
];
mpc.gencost = [
  2 0 0 3 0 10 5 0 0 0;
  1 40 7 3 30 900 50 1500 80 2700;
];
"""
SECOND_GEN = "3 0 0 0 0 1 100 1 100 20"
SECOND_COST = "1 40 7 3 30 900 50 1500 80 2700"
DIRECT_LINE = "1 3 0 0.1 0 50 60 70 0 0 1 -360 360"


@pytest.fixture
def read(tmp_path):
    """Reads the triangle after some changes of its text, and with more text at its end."""

    def changed(changes=None, more="", load=None, **options):
        text = TRIANGLE
        for old, new in (changes or {}).items():
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "triangle.m").write_text(text + more)
        if load:
            (tmp_path / "load.csv").write_text(load)
        table = tmp_path / "load.csv" if load else None
        return read_matpower(tmp_path / "triangle.m", table, ReadOptions(**options))

    return changed


def loads(case):
    return case.component(Network).loads(case.periods).tolist()


def test_the_files_own_loads_make_one_period(read, caplog):
    case = read()
    assert (case.name, case.unit_names, loads(case)) == (
        "triangle",
        ("G1", "G2"),
        [[0], [30], [90]],
    )
    limits = [(each.limit, each.emergency_limit) for each in case.component(Network).lines]
    assert limits == [(math.inf, math.inf), (80, 90), (50, 70)]
    assert not caplog.text


def test_costs(read):
    first, second = read({"3 0 10 5 0": "4 0 0.5 10 5"}).units
    assert (first.cost_quad, first.cost_linear, first.cost_const) == (0.5, 10, 5)
    # The end segments, at $30 and $40, run on to 20 and 100 MW.
    assert second.cost_points == ((20, 600), (50, 1500), (100, 3500))
    assert (second.startup_costs, second.shutdown_cost) == (((1, 40),), 7)


def test_the_congested_optimum(read):
    # Line 1-3 carries 10 MW for bus 2, and two thirds of the 60 MW that may go on to bus 3.
    result = solve(read(), "milp", params={"gap": 0})
    assert result.schedule.power.ravel() == pytest.approx([90, 30])
    assert result.cost == pytest.approx(5 + 10 * 90 + 900)


@pytest.mark.parametrize(
    ("tap_and_shift", "flow"),
    [
        ("0 0", 30 / 3 + 90 * 2 / 3),
        ("2 0", 30 / 4 + 90 / 2),  # The line's reactance is then that of the other two.
        ("0 3", 70 - 100 * math.radians(3) / 0.3),  # The shift drives a flow round the loop.
    ],
)
def test_taps_and_phase_shifts_move_the_flow(read, tap_and_shift, flow):
    case = read({"70 0 0 1": f"70 {tap_and_shift} 1"})
    power = np.array([[120], [0]])
    flows = tables_of(case, Schedule(power > 0, power))["flows"]["flow"]
    assert flows[2] == pytest.approx(flow)


def test_angle_limits_become_limits_on_the_flow(read):
    per_degree = 100 * math.radians(1) / 0.1
    network = read({"70 0 0 1 -360 360": "70 0 0 1 -2 2"}).component(Network)
    assert (network.lines[2].limit, network.interfaces) == (pytest.approx(2 * per_degree), ())
    [interface] = read({"70 0 0 1 -360 360": "70 0 0 1 -360 1"}).component(Network).interfaces
    assert (interface.min_flow, interface.max_flow) == (-math.inf, pytest.approx(per_degree))


@pytest.mark.parametrize(
    ("ramps", "per_hour"),
    [("0 0 0", None), ("1 8 20", 40), ("1 8 0", 48), ("1 0 0", 60), ("2 2 2", 120)],
)
def test_the_longest_ramp_counts_unless_all_are_equal(read, ramps, per_hour):
    unit = read({"200 10 0 0 0 0 0 0 0 0 0": f"200 10 0 0 0 0 0 0 {ramps}"}).units[0]
    assert unit.ramp_up == unit.ramp_down == pytest.approx(per_hour)


def test_what_is_out_of_service_is_left_out_aloud(read, caplog):
    case = read({"3 1 90": "3 4 90"}, more="mpc.reserves.req = [5];")
    assert (case.unit_names, loads(case)) == (("G1",), [[0], [30]])
    for words in ("90 MW of load: 3", "out of service: G2", "service: 2-3, 1-3", "reserves.req"):
        assert words in caplog.text
    case = read({"1 100 1 100": "1 100 0 100", "70 0 0 1": "70 0 0 0"})
    assert (len(case.units), len(case.component(Network).lines)) == (1, 2)


def test_shunts_and_a_dc_lines_fixed_loss_are_load_that_is_not_scaled(read):
    dcline = (
        "mpc.dcline = [1 3 1 0 0 0 0 1 1 -5 20 0 0 0 0 1 0.25]; mpc.dclinecost = [2 0 0 2 3 0];"
    )
    case = read({"2 1 30 0 0": "2 1 30 0 4"}, dcline, load="hour,demand\n1,120\n2,240")
    assert loads(case) == [[0, 0], [34, 64], [91, 181]]
    [link] = case.component(Links).links
    assert (link.min_flow, link.max_flow, link.efficiency, link.cost) == (-5, 20, 0.75, 3)


def test_a_dispatchable_load_is_a_bid_for_each_segment(read, caplog):
    gen = "3 0 0 0 0 1 100 1 0 -30"
    case = read({SECOND_GEN: gen, SECOND_COST: "1 0 0 3 -30 -900 -10 -500 0 0"})
    bids = [(bid.name, bid.demand, bid.revenue) for bid in case.component(Bids).bids]
    assert bids == [("G2#1", 20, 20), ("G2#2", 10, 50)]
    assert not caplog.text


@pytest.mark.parametrize("pmax", [40, -5])
def test_another_negative_pmin_makes_a_profiled_unit(read, caplog, pmax):
    case = read({SECOND_GEN: f"3 0 0 0 0 1 100 1 {pmax} -30", SECOND_COST: "2 0 0 2 12 99"})
    [unit] = case.component(ProfiledUnits).units
    assert (unit.pmin, unit.pmax, unit.cost) == (-30, pmax, 12)
    assert "costs are left out for G2" in caplog.text


def test_names(read, caplog):
    names = "mpc.bus_name = {'50% ... ];'; 'St  John''s'; \"C\"}; mpc.gen_name = {'same'; 'same'};"
    case = read({DIRECT_LINE: f"{DIRECT_LINE}; {DIRECT_LINE}"}, names)
    network = case.component(Network)
    assert [bus.name for bus in network.buses] == ["50% ... ];", "St John's", "C"]
    assert [line.name for line in network.lines] == ["1-2", "2-3", "1-3", "1-3#2"]
    assert case.unit_names == ("G1", "G2")
    assert "gen_name is not used" in caplog.text


def test_matlabs_ways_of_writing_give_the_same_case(read):
    changes = {
        "mpc.gen = [": "%{\nmpc.bus(:, 3) = 0;\n%}\nmpc.gen = ...  it's continued\n[ % a 'remark",
        "1 3 0 0 0 0 7;": "1, 3, 0, ...\n 0, 0, 0, +7",
        "2 1 30": "% 9 1 5 0 0 0 7;\n2\t1 3.0D1",
        "0 0.1 0 0 0": "0 .1 0 Inf 0",
        "mpc": "grid",
        "\n": "\r\n",
    }
    assert case_digest(read(changes, more="end")) == case_digest(read())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "mpc.gencost",
            "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\nmpc.gencost",
            "line 18: .*runs none",
        ),
        ("8;\n];", "8;\n] / 1000;", "line 4: .*savecase"),
        ("= 100;", "= 100 * 2;", "line 3: .*savecase"),
        ("2 1 30", "2 ...\n1 60/2", r"line 6 \(row 2 of bus\): '60/2' is not a plain number"),
        ("8;\n];", "8;\n", "bracket of bus is never closed"),
        ("mpc = triangle", "[baseMVA, bus, gen] = triangle", "version 1"),
        ("'2'", "'1'", "is of version 1"),
        ("mpc.gencost", "mpc.other", "has no gencost"),
        ("mpc.bus", "mpc.other", r"has no mpc\.bus"),
        ("mpc.gencost", "mpc.A = [1 0];\nmpc.gencost", "constraints of the user's own"),
        ("2 3 0 0.1", "2 3 0 0", "line 15 .*branch 2-3 has a reactance of 0"),
        ("2 3 0 0.1", "2 4 0 0.1", "T_BUS is 4, and there is no such bus"),
        ("2 3 0 0.1", "2 3 0.1", "it has 12 values, and row 1 has 13"),
        ("2 1 30", "1 1 30", "bus 1 is listed twice"),
        ("2 1 30", "2 1 NaN", "PD is NaN"),
        ("200 10", "Inf 10", "PMAX is infinite"),
        ("200 10", "5 10", "PMIN is above PMAX"),
        ("1 100 1 ", "1 100 0 ", "no generator"),
        (SECOND_COST, "", "1 rows for 2 generators"),
        (SECOND_COST, "2 0 0 4 1 0 0 0", "degree above 2"),
        (SECOND_COST, "2 0 0 2 1 2 3", "more than zeros follow"),
        (SECOND_COST, "1 0 0 2 5 1 5 2", "must rise"),
        (SECOND_COST, "2 -5 0 1 0", r"row 2 of gencost\): a start-up step"),
    ],
)
def test_a_fault_is_named_with_its_place(read, old, new, message):
    with pytest.raises(InputError, match=rf"triangle\.m.*{message}"):
        read({old: new})


def test_a_system_load_is_shared_by_pd_and_a_step_scales_the_costs(read):
    case = read(load="time,load (GW),reserve\n00:00,0.12,5\n00:30,0.2,6", step="30min")
    assert loads(case) == [[0, 0], [30, 50], [90, 150]]
    assert (case.reserve.tolist(), case.period_hours, case.units[0].cost_linear) == ([5, 6], 0.5, 5)
    assert case.units[1].cost_points[0] == (20, 300)
    assert case.units[1].startup_costs == ((1, 40),)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("hour,1,2,3\n1,-4,10,50\n2,5,20,60", [[-4, 5], [10, 20], [50, 60]]),
        ("hour,7,8\n2,20,60\n1,10,50", [[0, 0], [10, 20], [50, 60]]),
        ("hour,Area 7,bus_3 (GW)\n1,10,0.05\n2,20,0.06", [[0, 0], [10, 20], [50, 60]]),
        ("hour,Mill\n1,10\n2,20", [[0, 0], [10, 20], [90, 90]]),
        ("bus,1,2\nbus 2,10,20\nbus 3,50,60", [[0, 0], [10, 20], [50, 60]]),
        ("hour,bus,load\n1,2,10\n1,3,50\n2,3,60\n2,2,20", [[0, 0], [10, 20], [50, 60]]),
        ("hour,area,load\n1,7,10\n1,8,50\n2,7,20\n2,8,60", [[0, 0], [10, 20], [50, 60]]),
    ],
)
def test_a_load_for_each_bus_or_area(read, caplog, table, expected):
    case = read(more="mpc.bus_name = {'Dam'; 'Mill'; 'Town'};", load=table)
    assert loads(case) == expected
    assert "added up" not in caplog.text


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("hour,bus 9\n1,5\n2,6", "no bus 9 in service"),
        ("hour,bus,load\n1,2,5\n1,9,50", "no bus 9 in service"),
        ("hour,bus,load\n1,2,5\n1,3,50\n2,2,5", "0 rows for period 2"),
        ("hour,2,8\n1,5,50\n2,6,60", "neither all buses nor all areas"),
        ("hour,1\n1,50\n2,60", "may be buses or areas"),
        ("hour,bus 2,area 1\n1,5,50\n2,6,60", "both 'bus 2' and 'area 1'"),
        ("hour,demand,bus 2\n1,100,5\n2,110,6", "taken as the whole demand"),
        ("hour,bus 2,bus 3\n1,5,50\n2,,60", "row 3, column bus 2"),
        ("hour,bus 2,bus 3\n1,5,50\n2,5,50\n4,6,60", "gap between 2 and 4"),
    ],
)
def test_a_load_table_that_does_not_fit_is_refused(read, table, message):
    with pytest.raises(InputError, match=rf"load\.csv.*{message}"):
        read({"0 7;": "0 1;"}, load=table)


def test_rts_gmlc_loads_and_solves():
    case = read_matpower(shared("cases/rts-gmlc/RTS_GMLC.m"))
    network = case.component(Network)
    assert (len(network.buses), len(network.lines), case.demand.tolist()) == (73, 120, [8550])
    assert solve(case, "milp").verdict.feasible


ZONES = {"0 7;": "0 7 1 0 230 1;", "0 8;": "0 8 1 0 230 2;"}


@pytest.mark.parametrize(
    "table",
    [
        "hour,load_bus_2,load_bus_3\n1,70,50\n2,60,40\n",
        "hour,Node 2 demand (MW),load at area 8\n1,70,50\n2,60,40\n",
        "hour,zone 1,zone 2\n1,70,50\n2,60,40\n",
        "hour,zone,load\n1,1,70\n1,2,50\n2,1,60\n2,2,40\n",
    ],
)
def test_a_load_stays_at_the_place_that_its_label_names(read, table):
    assert loads(read(ZONES, load=table)) == [[0, 0], [70, 60], [50, 40]]


@pytest.mark.parametrize(
    "table", ["hour,zone 1,zone 5\n1,70,50\n", "hour,zone,load\n1,north,70\n1,south,50\n"]
)
def test_zones_that_the_case_lacks_are_said_to_lose_their_split(read, table, caplog):
    assert loads(read(ZONES, load=table)) == [[0], [30], [90]]
    assert "its split of the load is discarded" in caplog.text


@pytest.mark.parametrize("header", ["demand", "bus 3"])
def test_wind_in_a_load_table_is_refused_with_a_way_out(read, header):
    table = f"hour,{header},wind\n1,120,70\n"
    with pytest.raises(InputError, match=r"load.csv: 'wind' is read as .*--column wind=ignore"):
        read(load=table)
    assert not read(load=table, columns={"wind": "ignore"}).renewable_max.any()


@pytest.mark.parametrize(
    ("curve", "points"),
    [
        ("20 600 46.66667 1400.0002 100 3000", 2),  # It is 0.0001 too high, as 46.666673 would be.
        ("20 600 46.66667 1400.0102 100 3000", 3),
        ("20 60000 50 150001 100 300000", 3),
    ],
)
def test_a_curve_is_made_convex_only_within_its_rounding(read, curve, points, caplog):
    case = read({SECOND_COST: f"1 40 7 3 {curve}"})
    assert len(case.units[1].cost_points) == points
    assert ("its convex hull is taken, for G2" in caplog.text) == (points == 2)


def test_a_generators_type_is_its_fuel_or_else_its_machine(read):
    machines = "mpc.gentype = {'ST'; 'CT'};\n"
    for fuels, expected in (("'coal'; 'ng'", ["coal", "ng"]), ("'coal'", ["ST", "CT"])):
        case = read(more=f"{machines}mpc.genfuel = {{{fuels}}};")
        assert [unit.technology for unit in case.units] == expected
