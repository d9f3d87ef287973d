"""Any case written in UnitCommitment.jl's format, and solutions written and read."""

from dataclasses import replace

import numpy as np
import pytest

from scenarios import Case, InputError, Restriction, Schedule, load_case, validate
from scenarios.components.links import Link, Links
from scenarios.components.network.network import Network
from scenarios.components.network.parts import Bus, Interface, Line
from scenarios.components.profiled import ProfiledUnit, ProfiledUnits
from scenarios.components.shedding import Shedding
from scenarios.components.storage import Storage, StorageUnit
from scenarios.files import json_file
from scenarios.files.json_file import read_json
from scenarios.files.ucjl import read_solution, read_ucjl, write_solution, write_ucjl
from tests.referees import grid_referee
from tests.scenarios.toy_component import Purchases, registered_purchases  # noqa: F401
from tests.scenarios.ucjl_files import changed, read, saved, triangle
from tests.support import random_case, unit

ON = "Is on"
POWER = "Thermal production (MW)"
STORE = StorageUnit(name="S", bus="A", max_level=40, max_charge=9, max_discharge=9)
LINE = Line(name="AB", source="A", target="B", susceptance=3, limit=20, overflow_price=50)
LINK = Link(name="L", source="A", target="B", max_flow=9, cost=2)


def grid(*components, lines=(LINE,), interfaces=(), fields=(), **of_case):
    """Two hours, with the unit G at A and 30 MW of load at B."""
    buses = (Bus(name="A"), Bus(name="B", load=30))
    network = Network(buses=buses, lines=lines, interfaces=interfaces)
    return Case(
        units=[unit("G", bus="A", **dict(fields))],
        demand=np.full(2, 30),
        components=(network, Shedding(price=500), *components),
        **of_case,
    )


def exported(case, folder):
    losses = write_ucjl(case, folder / "case.json", segments=8)
    return read(folder / "case.json"), losses


@pytest.mark.parametrize(
    ("case", "version"),
    [
        (grid(), "0.4"),
        (grid(lines=(replace(LINE, limit=np.inf, overflow_price=np.inf),)), "0.4"),
        (grid(lines=(replace(LINE, overflow_price=np.inf),)), "0.5"),
        (grid(fields={"shutdown_cost": 5}), "0.5"),
        (grid(Links(links=(LINK,))), "0.5"),
        (grid(interfaces=(Interface(name="i", lines=(("AB", -1),), min_flow=-8),)), "0.5"),
        (grid(lines=()), "0.5"),
    ],
)
def test_the_lowest_version_is_written_and_judges_alike(case, version, tmp_path):
    again, losses = exported(case, tmp_path)
    assert losses == []
    assert read_json(tmp_path / "case.json")["Parameters"]["Version"] == version

    arrays = {"shed": np.array([[0, 0], [0, 30]])}
    if case.component(Links):
        arrays["link_flow"] = np.array([[4, 0]])
    schedule = Schedule(np.array([[1, 0]]), np.array([[30, 0]]), arrays)
    assert validate(again, schedule).cost == pytest.approx(validate(case, schedule).cost)
    assert validate(again, schedule).feasible == validate(case, schedule).feasible


@pytest.mark.parametrize(
    ("case", "loss"),
    [
        (grid(fields={"cost_quad": 0.1}), "smooth cost curves"),
        (grid(fields={"price": 0, "cost_points": ((10, 0), (20, 90), (100, 99))}), "not convex"),
        (grid(fields={"startup_costs": ((1, 9), (3, 5))}), "start-up costs that fall"),
        (grid(fields={"ramp_up": 5, "startup_limit": 50}), "start-up limits above pmin"),
        (grid(fields={"first_startup_limit": 20}), "of their own for period 1"),
        (grid(fields={"ramp_down": 5, "shutdown_limit": 50}), "shut-down limits above pmin"),
        (grid(fields={"ramp_up": 5, "initial_status": 3}), "unknown initial outputs"),
        (grid(fields={"shutdown_limit": 50}, reserve=5), "the reserve rule 'deliverable'"),
        (grid(restrictions=[Restriction("G", "fixed", 1, 1, 30)]), "fixed outputs"),
        (grid(start="2020-07-05T00:00"), "the date and time"),
        (grid(period_hours=2), "the length of a period"),
        (grid(lines=(replace(LINE, phase_flow=3),)), "phase shifts"),
        (grid(lines=(LINE, replace(LINE, name="open", susceptance=0))), "open lines"),
        (grid(Storage(units=(replace(STORE, inflow=2),))), "inflows"),
        (grid(Storage(units=(replace(STORE, cyclic=True),))), "cyclic storage"),
        (grid(Links(links=(replace(LINK, efficiency=0.9),))), "the losses of links"),
        (grid(Links(links=(replace(LINK, min_flow=1),))), "must carry"),
        (grid(ProfiledUnits(units=(ProfiledUnit(name="G", bus="A", pmax=5),))), "names of"),
    ],
)
def test_what_the_format_cannot_hold_is_named_and_the_rest_can_be_read(case, loss, tmp_path):
    _, (line,) = exported(case, tmp_path)
    assert loss in line


def test_a_link_that_runs_both_ways_becomes_two(tmp_path):
    again, losses = exported(grid(Links(links=(replace(LINK, min_flow=-4),))), tmp_path)
    links = again.component(Links).links
    assert losses == []
    assert [(each.source, each.max_flow, each.cost) for each in links] == [
        ("A", 9, 2),
        ("B", 4, -2),
    ]


def test_storage_holds_as_many_periods_of_charge_when_their_length_is_lost(tmp_path):
    again, _ = exported(grid(Storage(units=(STORE,)), period_hours=2), tmp_path)
    assert again.component(Storage).units[0].max_level == 40 / 2


def test_the_built_in_grid_loses_nothing(tmp_path):
    again, losses = exported(load_case("small-grid"), tmp_path)
    assert losses == []
    assert again.demand == pytest.approx(load_case("small-grid").demand)


@pytest.mark.parametrize("seed", range(8))
def test_the_referee_accepts_a_case_without_a_network_and_its_solution(seed, tmp_path):
    case, witness = random_case(seed, ramps=False, curves=("piecewise",))
    units = [replace(u, shutdown_cost=0, startup_costs=u.startup_costs[:2]) for u in case.units]
    case = replace(case, units=units)
    write_ucjl(case, tmp_path / "case.json", segments=8)
    write_solution(case, witness, tmp_path / "solution.json")
    costs, faults = grid_referee.judge(tmp_path / "case.json", tmp_path / "solution.json")
    assert faults == []
    assert sum(costs.values()) == pytest.approx(validate(case, witness).cost)
    assert validate(case, read_solution(tmp_path / "solution.json", case)) == validate(
        case, witness
    )


def pumped():
    """A store that begins at its last level and spills 1 MWh, beside a link."""
    store = replace(STORE, inflow=2, cyclic=True, discharge_cost=3)
    case = grid(Storage(units=(store,)), Links(links=(LINK,)))
    arrays = {
        "charge": np.zeros((1, 2)),
        "discharge": np.array([[3.0, 0]]),
        "level": np.array([[7.0, 8]]),
        "link_flow": np.array([[4.0, 0]]),
        "shed": np.array([[0, 0], [0, 30.0]]),
    }
    return case, Schedule(np.array([[1, 0]]), np.array([[27.0, 0]]), arrays)


def test_a_solution_has_the_keys_of_the_format_and_comes_back_whole(tmp_path, caplog):
    case, schedule = pumped()
    write_solution(case, schedule, tmp_path / "solution.json.gz")
    assert read_json(tmp_path / "solution.json.gz") == {
        ON: {"G": [1, 0]},
        "Switch on": {"G": [1, 0]},
        "Switch off": {"G": [0, 1]},
        POWER: {"G": [27, 0]},
        "Thermal production cost ($)": {"G": [270, 0]},
        "Startup cost ($)": {"G": [0, 0]},
        "Load curtail (MW)": {"A": [0, 0], "B": [0, 30]},
        "Net injection (MW)": {"A": [27 + 3 - 4, 0], "B": [4 - 30, 0]},
        "Line flow (MW)": {"AB": pytest.approx([26, 0])},
        "Line overflow (MW)": {"AB": pytest.approx([26 - 20, 0])},
        "Link flow (MW)": {"L": [4, 0]},
        "Storage level (MWh)": {"S": [7, 8]},
        "Is charging": {"S": [0, 0]},
        "Is discharging": {"S": [1, 0]},
        "Storage charging rates (MW)": {"S": [0, 0]},
        "Storage discharging rates (MW)": {"S": [3, 0]},
        "Storage charging cost ($)": {"S": [0, 0]},
        "Storage discharging cost ($)": {"S": [9, 0]},
    }
    verdict = validate(case, read_solution(tmp_path / "solution.json.gz", case))
    assert verdict.feasible
    assert verdict == validate(case, schedule)
    assert caplog.messages == []


@pytest.mark.usefixtures("registered_purchases")
def test_another_component_is_lost_from_a_case_but_kept_in_a_solution(tmp_path):
    case = Case(units=[unit()], demand=np.full(2, 30), components=[Purchases(limit=9)])
    assert exported(case, tmp_path)[1] == ["purchases: left out"]
    schedule = Schedule(np.ones((1, 2)), np.array([[30, 26]]), {"bought": np.array([0, 4])})
    write_solution(case, schedule, tmp_path / "solution.json")
    assert read_solution(tmp_path / "solution.json", case).arrays["bought"].tolist() == [0, 4]


def test_a_solution_too_large_to_read_keeps_only_its_decisions(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(json_file, "MOST_TABLE_CELLS", 40)
    case, schedule = pumped()
    write_solution(case, schedule, tmp_path / "solution.json")
    again = read_solution(tmp_path / "solution.json", case)
    assert validate(case, again) == validate(case, schedule)
    assert "costs and flows are left out" in caplog.text


def solution_of_triangle(content, folder):
    case = changed(triangle(), "Reserves/r1", {"Type": "Spinning", "Amount (MW)": 5})
    bid = {"Type": "DEC", "Bus": "B", "Bid price ($/MW)": 4, "Maximum quantity (MW)": 9}
    changed(case, "Virtual transactions/dec", bid)
    return read_solution(saved(folder / "s.json", content), read_ucjl(folder / "c.json", case))


@pytest.mark.parametrize(
    ("on", "power", "reserve", "served"),
    [
        (ON, "Production (MW)", "Reserve (MW)", "Price-sensitive loads (MW)"),
        (
            "Thermal: Is on",
            "Thermal: Production (MW)",
            "Reserve: Provided (MW)",
            "Virtual: Cleared (MW)",
        ),
    ],
)
def test_the_keys_of_other_versions_are_read(on, power, reserve, served, tmp_path):
    awards = {"G": [5, 6, 0]}
    content = {
        on: {"G": [0.9999999, True, -0.0]},
        power: {"G": [30, 32, 0]},
        reserve: awards if on == ON else {"r1": awards},
        served: {"dec": [0, 2, 0]},
    }
    schedule = solution_of_triangle({"s1": content}, tmp_path)
    assert schedule.on.tolist() == [[True, True, False]]
    assert schedule.power.tolist() == [[30, 32, 0]]
    assert {name: array.tolist() for name, array in schedule.arrays.items()} == {
        "awards": [[[5, 6, 0]]],
        "served": [[0, 2, 0]],
        "shed": [[0, 0, 0]] * 3,
    }


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ([], "must be a JSON object"),
        (triangle(), "it holds no solution"),
        ({"s1": {ON: {}}, "s2": {ON: {}}}, "it holds 2 scenarios"),
        ({ON: {"g": [1, 1, 1]}}, "Is on: the case has no 'g'. Did you mean 'G'?"),
        ({ON: {"G": [1, 0.5, 1]}}, "0 or 1 in time step 2, not 0.5"),
        ({POWER: {"G": [30, 30]}}, "'G' has 2 values for 3 time steps"),
        ({POWER: {"G": [30, None, 30]}}, "in time step 2, not null"),
        ({POWER: {}, "Production (MW)": {}}, "mean the same"),
        ({"Spinning reserve (MW)": {"r2": {}}}, "the case has no 'r2'"),
        ({"Storage charging rates (MW)": {"S": [0, 0, 0]}}, "the case has no 'S'"),
    ],
)
def test_a_faulty_solution_is_refused(content, said, tmp_path):
    with pytest.raises(InputError, match=r"s\.json") as refusal:
        solution_of_triangle(content, tmp_path)
    assert said in str(refusal.value)


def test_what_a_solution_holds_in_vain_is_named(tmp_path, caplog):
    case = grid(Storage(units=(replace(STORE, charge_efficiency=0.5),)))
    content = {
        "Storage charging rates (MW)": {"S": [8, 2]},
        "Storage level (MWh)": {"S": [8, 10]},
        "Is On": {"G": [1, 1]},
    }
    schedule = read_solution(saved(tmp_path / "s.json", content), case)
    assert schedule.arrays["level"].tolist() == [[4, 5]]
    assert "are worked out again: S." in caplog.text
    assert "not used: 'Is On'. Did you mean 'Is on'?" in caplog.text
