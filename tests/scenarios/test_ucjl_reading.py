"""What the reader makes of UnitCommitment.jl's cases, what it says, and what it refuses."""

import math
from pathlib import Path

import numpy as np
import pytest

from scenarios import InputError, Rule, Schedule, validate
from scenarios.case import case_digest
from scenarios.components.bids import Bids
from scenarios.components.links import Links
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.network.network import Network
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.shedding import Shedding
from scenarios.files.ucjl import is_ucjl, read_ucjl
from tests.scenarios.ucjl_files import changed, generator, read, triangle
from tests.support import shared

PATH = Path("grid.json")
G = "Generators/G"
OUTPUTS = "Production cost curve (MW)"
COSTS = "Production cost curve ($)"


def case_with(place, fields, version="0.4"):
    return read_ucjl(PATH, changed(triangle(version), place, fields))


def judged(fields, power):
    """The verdict on G at these outputs, under a load that equals them."""
    case = read_ucjl(PATH, changed(changed(triangle(), G, fields), "Buses/C", {"Load (MW)": power}))
    outputs = np.array([power], dtype=float)
    return validate(case, Schedule(outputs > 0, outputs, {"shed": np.zeros((3, 3))}))


def broken(fields, power):
    return [(each.rule, each.period, each.amount) for each in judged(fields, power).violations]


def test_the_format_is_told_by_its_sections():
    assert is_ucjl(triangle())
    assert is_ucjl({"Parameters": {}, "Buses": {}})
    assert not is_ucjl({"thermal_generators": {}, "demand": []})
    assert not is_ucjl([triangle()])


def test_a_date_is_named_with_its_grid_wherever_the_file_lies():
    here = read_ucjl(Path("here/2017-02-01.json.gz"), triangle())
    assert here.name == "case3/2017-02-01"
    assert case_digest(read_ucjl(Path("there/2017-02-01.json"), triangle())) == case_digest(here)
    assert read_ucjl(Path("here/week.JSON"), triangle()).name == "week"


def test_a_ramp_caps_every_start_but_one_in_the_first_step():
    limits = {"Ramp up limit (MW)": 15, "Startup limit (MW)": 60}
    assert broken(limits, [60, 60, 60]) == []
    assert broken(limits, [61, 60, 60]) == [(Rule.STARTUP_LIMIT, 1, 1)]
    assert broken(limits, [0, 60, 60]) == [(Rule.STARTUP_LIMIT, 2, 60 - (10 + 15))]


def test_a_unit_with_a_shutdown_limit_below_pmin_never_stops():
    running = {"Shutdown limit (MW)": 9, "Initial status (h)": 1e9, "Initial power (MW)": 10}
    assert not judged(running, [10, 10, 0]).feasible
    assert not judged(running, [0, 0, 0]).feasible
    # From below that limit it may stop, but only at once.
    assert judged(running | {"Initial power (MW)": 8}, [0, 0, 0]).feasible
    assert not judged(running | {"Initial power (MW)": 8}, [10, 0, 0]).feasible


@pytest.mark.parametrize(("hours_off", "cost"), [(1, 90), (2, 40), (3, 40), (4, 90)])
def test_a_start_before_the_first_delay_costs_the_coldest_price(hours_off, cost):
    fields = {"Startup delays (h)": [2, 4], "Startup costs ($)": [40, 90]}
    assert judged(fields | {"Initial status (h)": -hours_off}, [10, 10, 10]).startup_cost == cost


def test_short_steps_scale_the_times_and_nothing_else():
    content = changed(triangle(), "Parameters", {"Time step (min)": 20})
    fields = {"Minimum uptime (h)": 0.667, "Ramp up limit (MW)": 7}
    case = read_ucjl(PATH, changed(content, G, fields))
    (unit,) = case.units
    assert (case.periods, case.period_hours) == (9, 1 / 3)
    assert (unit.min_up, unit.min_down, unit.initial_status) == (2, 3, -15)
    assert (unit.ramp_up, unit.cost_points) == (7, ((10, 100), (100, 1000)))


def test_each_kind_of_change_gets_one_notice(caplog):
    flawed = {
        OUTPUTS: [10, 20, 30, 40],
        COSTS: [100, 300, 400, 700],
        "Startup delays (h)": [1, 1],
        "Startup costs ($)": [50, 40],
        "Startup limit (MW)": 5,
    }
    unit, _ = case_with("Generators", {"G": generator(flawed), "H": generator(flawed)}).units
    # The slopes 20, 10 and 30 become 20, 20 and 30.
    assert unit.cost_points == ((10, 100), (20, 300), (30, 500), (40, 800))
    assert unit.startup_costs == ((1, 50), (2, 50))
    assert unit.startup_limit == 10
    assert [message.endswith(": G, H.") for message in caplog.messages] == [True] * 4


def test_the_oldest_files_have_one_hard_reserve_from_all_who_do_not_decline():
    content = changed(triangle(version=None), "Reserves", {"Spinning (MW)": 5})
    (reserve,) = read_ucjl(PATH, content).component(NamedReserves).reserves
    assert (reserve.name, reserve.units, reserve.shortfall_price) == ("r1", None, math.inf)

    changed(content, "Generators", {"H": generator({"Provides spinning reserves?": False})})
    changed(content, "Parameters", {"Reserve shortfall penalty ($/MW)": 70})
    (reserve,) = read_ucjl(PATH, content).component(NamedReserves).reserves
    assert (reserve.units, reserve.shortfall_price) == (("G",), 70)


def test_buses_without_lines_share_one_balance(caplog):
    case = case_with("", {"Transmission lines": None})
    schedule = Schedule(np.ones((1, 3)), np.full((1, 3), 30), {"shed": np.zeros((3, 3))})
    assert validate(case, schedule).feasible
    assert "there are no lines" in caplog.text


def test_the_newest_version_has_impedances_hard_rules_and_shutdown_costs():
    content = triangle("0.5")
    branch = {"Reactance (p.u.)": 0.4, "Resistance (p.u.)": 0.3, "Tap ratio (p.u.)": 2}
    limits = {"Normal flow limit (MVA)": [50, 1e8, 60], "Flow limit penalty ($/MW)": -1}
    changed(content, "Branches/AB", branch | limits)
    changed(content, "Branches/BC", {"Reactance (p.u.)": None, "Susceptance (p.u.)": 7})
    changed(content, "Contingencies/c", {"Affected branches": ["BC"]})
    changed(content, "Parameters", {"Power balance penalty ($/MW)": -1})
    case = read_ucjl(PATH, changed(content, G, {"Shutdown cost ($)": 12}))
    lines = case.component(Network).lines
    assert [line.susceptance for line in lines] == pytest.approx([0.4 / (0.3**2 + 0.4**2), 7, 2])
    assert [line.contingency for line in lines] == [False, True, False]
    assert lines[0].limit.tolist() == [50, math.inf, 60]
    assert [line.overflow_price for line in lines] == [math.inf, 5000, 5000]
    assert case.component(Shedding) is None
    assert case.units[0].shutdown_cost == 12


@pytest.mark.parametrize(
    ("version", "lines"),
    [
        ("0.3", {"Outbound lines": ["AC"], "Inbound lines": ["BC"]}),
        ("0.5", {"Branches": {"AC": 1, "BC": -1}}),
    ],
)
def test_an_interface_has_two_spellings(version, lines):
    case = case_with("Interfaces/i", lines | {"Net flow upper limit (MW)": 4}, version)
    schedule = Schedule(np.ones((1, 3)), np.full((1, 3), 30), {"shed": np.zeros((3, 3))})
    # Of the 30 MW, 20 go directly and 10 by way of B.
    assert validate(case, schedule).costs["overflow"] == pytest.approx(3 * 5000 * (20 - 10 - 4))


def test_virtual_transactions_are_profiled_units_bids_and_links():
    most = {"Maximum quantity (MW)": 9}
    ends = {"Source bus": "A", "Sink bus": "C"}
    transactions = {
        "inc": {"Type": "INC", "Bus": "A", "Offer price ($/MW)": 3, **most},
        "dec": {"Type": "dec", "Bus": "B", "Bid price ($/MW)": 4, **most},
        "utc": {"Type": "UTC", **ends, "Bid price ($/MW)": 5, **most},
    }
    case = case_with("Virtual transactions", transactions, "0.5")
    (offer,) = case.component(ProfiledUnits).units
    (bid,) = case.component(Bids).bids
    (link,) = case.component(Links).links
    assert (offer.bus, offer.pmin, offer.pmax, offer.cost) == ("A", 0, 9, 3)
    assert (bid.bus, bid.demand, bid.revenue) == ("B", 9, 4)
    assert (link.source, link.target, link.max_flow, link.cost) == ("C", "A", 9, -5)


@pytest.mark.parametrize(
    ("version", "place", "fields", "said"),
    [
        ("0.4", G, {"Ramp up limit (mw)": 5}, "is not used. Did you mean 'Ramp up limit (MW)'?"),
        ("0.4", G, {"Shutdown cost ($)": 5}, "the key 'Shutdown cost ($)' is not used"),
        ("0.4", "Storage unit/s", {}, "Did you mean 'Storage units'?"),
        ("0.4", "Parameters", {"Scenario weight": 0.3}, "read as the only scenario"),
        ("0.4", "Contingencies/c", {"Affected lines": ["AB", "BC"]}, "only its first line: c."),
        ("0.4", "Contingencies/c", {"Affected generators": ["G"]}, "generator is not secured: c."),
        ("0.4", "Buses/D", {"Load (MW)": 0}, "the grid is in 2 islands"),
        ("0.5", "Branches/AB", {"Phase shift (rad)": 0.1}, "not used: 'Phase shift (rad)'"),
        ("0.5", "Shunt devices/s", {"Bus": "A", "Susceptance (p.u.)": 1}, "are not used: s."),
        ("0.5", "Buses/A", {"Load (MW)": -5}, "negative loads are never curtailed"),
    ],
)
def test_what_is_not_used_is_named(version, place, fields, said, caplog):
    case_with(place, fields, version)
    (notice,) = caplog.messages
    assert notice.startswith("grid.json: ")
    assert said in notice


SPINNING = {"Type": "Spinning", "Amount (MW)": 5}
ON = {"Initial status (h)": 2}


@pytest.mark.parametrize(
    ("version", "place", "fields", "said"),
    [
        ("0.6", "", {}, "'Version' must be one from"),
        ("0.4", "Parameters", {"Time step (min)": 7}, "a whole number that divides 60, not 7"),
        ("0.4", "Parameters", {"Time horizon (h)": 1e9}, "from 1 to 100,000 whole time steps"),
        ("0.4", "Parameters", {"Time horizon (h)": None}, "'Time horizon (h)' is missing"),
        ("0.4", "Parameters", {"Power balance penalty ($/MW)": -1}, "only from version 0.5"),
        ("0.4", "", {"Buses": []}, "Buses must be a JSON object, not []"),
        ("0.4", "", {"Generators": {}}, "no thermal unit"),
        ("0.4", "Branches", {}, "'Branches' is called 'Transmission lines'"),
        ("0.4", "Buses/C", {"Load (MW)": [1, 2]}, "C: 'Load (MW)' has 2 values for 3 time steps"),
        ("0.4", "Buses/C", {"Load (MW)": [1, "2", 3]}, 'in time step 2, not "2"'),
        ("0.4", "Buses/C", {"Load (MW)": math.nan}, "must be a finite number"),
        ("0.4", G, {"Bus": "a"}, "unknown bus 'a'. Did you mean 'A'?"),
        ("0.4", G, {"Type": "Hydro"}, 'must be "Thermal" or "Profiled", not "Hydro"'),
        ("0.4", G, {"Initial power (MW)": None, "Initial power": 0}, "correct 'Initial power'"),
        ("0.4", G, {"Initial power (MW)": 5}, "but the unit is off"),
        ("0.4", G, {"Initial status (h)": 0}, "G: 'Initial status (h)'"),
        ("0.4", G, {"Minimum uptime (h)": 1.5}, "a whole number of time steps, not 1.5"),
        ("0.4", G, {OUTPUTS: [100, 10]}, "list the points by rising output"),
        ("0.4", G, {COSTS: [100]}, "give a cost for each output"),
        ("0.4", G, {"Startup costs ($)": [1, 2]}, "give a cost for each delay"),
        ("0.4", G, {OUTPUTS: [[5, 9, 5], 100], "Ramp up limit (MW)": 50}, "different rules"),
        ("0.4", G, ON | {"Ramp up limit (MW)": 9}, "more than one ramp below"),
        ("0.4", G, {"Must run?": True, "Commitment status": [None, False, None]}, "time step 2"),
        ("0.4", G, {"Reserve eligibility": ["r"]}, "there is no reserve 'r'"),
        ("0.4", "Reserves/r", SPINNING | {"Type": "Flexiramp"}, "flexiramp reserve is not"),
        ("0.4", "Contingencies/c", {"Affected lines": ["ab"]}, "Did you mean 'AB'?"),
        (
            "0.3",
            "Transmission lines/AB",
            {"Reactance (ohms)": 0, "Susceptance (S)": None},
            "AB: its reactance is 0",
        ),
        ("0.5", "Branches/AB", {"Reactance (p.u.)": 0}, "AB: its reactance is 0"),
        ("0.5", "Branches/AB", {"Susceptance (p.u.)": 3}, "resistance give 2"),
        ("0.5", "Branches/AB", {"Normal flow limit (MW)": 3}, "'Normal flow limit (MVA)'"),
        ("0.5", "Branches/AB", {"Maximum angle difference (rad)": 1}, "limits on angles"),
        ("0.5", "Branches/AB", {"Investment cost ($)": 5}, "investment is not modelled"),
        ("0.5", G, {"Investment cost ($)": 5}, "investment is not modelled"),
        ("0.5", "Reserves/r", SPINNING | {"Type": "Non-spinning"}, "non-spinning reserve is not"),
        ("0.5", "Reserves/r", SPINNING | {"Parent": "s"}, "remove 'Parent'"),
        ("0.5", "Contingencies/c", {"Affected branches": ["AB", "BC"]}, "several branches"),
        ("0.5", "Shunt devices/s", {"Conductance (p.u.)": 0.1}, "draws active power"),
    ],
)
def test_a_refusal_names_the_file_and_the_fault(version, place, fields, said):
    with pytest.raises(InputError, match=r"^grid\.json") as refusal:
        case_with(place, fields, version)
    assert said in str(refusal.value)


def test_a_grid_past_the_limits_is_refused_before_its_entries_are_read():
    content = changed(triangle(), "Parameters", {"Time horizon (h)": 100_000})
    with pytest.raises(InputError, match="reduce the grid or the horizon"):
        read_ucjl(PATH, changed(content, "Buses", dict.fromkeys(map(str, range(600)), "?")))


def test_a_benchmark_is_read_without_a_word(caplog):
    case = read(shared("cases/ucjl/matpower/case118/2017-02-01.json.gz"))
    network = case.component(Network)
    assert (case.name, case.shape) == ("case118/2017-02-01", (54, 36))
    assert (len(network.lines), len(network.outages)) == (186, 177)
    assert caplog.messages == []
