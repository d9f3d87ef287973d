import re

import numpy as np
import pytest

from scenarios import Case, InputError, Restriction, Rule, Schedule, Unit, load_case, validate
from tests.support import ROOT, schedule, unit


def judge(member, outputs, **fields):
    """The verdict on one unit that serves exactly the demand."""
    return validate(Case(units=[member], demand=outputs, **fields), schedule(outputs))


def broken(verdict):
    return [(v.rule, v.period, v.amount) for v in verdict.violations]


@pytest.mark.parametrize(
    ("fields", "outputs", "expected"),
    [
        ({}, [5, 50, 120], [(Rule.MIN_OUTPUT, 1, 5), (Rule.MAX_OUTPUT, 3, 20)]),
        ({"min_up": 1}, [0, 50, 0, 50], []),
        ({"min_up": 3}, [50, 0, 0], [(Rule.MIN_UP, 2, 2)]),
        ({"min_up": 3, "initial_status": 1}, [50, 0], [(Rule.MIN_UP, 2, 1)]),
        ({"min_up": 3, "initial_status": 2}, [50, 0], []),
        ({"min_up": 99}, [0, 50, 50], []),
        ({"min_down": 3, "initial_status": -1}, [0, 50], [(Rule.MIN_DOWN, 2, 1)]),
        ({"min_down": 3}, [50, 50, 0, 50], [(Rule.MIN_DOWN, 4, 2)]),
        ({"min_down": 3}, [50, 50, 50, 0], []),
        ({"startup_limit": 30}, [50, 100], [(Rule.STARTUP_LIMIT, 1, 20)]),
        ({"ramp_up": 20}, [40, 70, 10], [(Rule.STARTUP_LIMIT, 1, 10), (Rule.RAMP_UP, 2, 10)]),
        ({"ramp_down": 20}, [100, 70, 0], [(Rule.RAMP_DOWN, 2, 10), (Rule.SHUTDOWN_LIMIT, 3, 40)]),
        ({"ramp_up": 5, "initial_status": 1}, [100], []),
        ({"ramp_up": 5, "initial_status": 1, "initial_power": 50}, [100], [(Rule.RAMP_UP, 1, 45)]),
        (
            {"shutdown_limit": 20, "initial_status": 1, "initial_power": 50},
            [0],
            [(Rule.SHUTDOWN_LIMIT, 1, 30)],
        ),
        ({"startup_limit": 30, "shutdown_limit": 30}, [0, 30, 0], []),
        ({"must_run": True}, [50, 0], [(Rule.MUST_RUN, 2, 1)]),
        ({}, [100.00005], []),
    ],
)
def test_a_unit_rule_is_reported_with_its_period_and_amount(fields, outputs, expected):
    assert broken(judge(unit(**fields), outputs)) == expected


def test_restrictions_hold_in_their_periods_only():
    spans = [
        Restriction("A", "outage", 1, 1),
        Restriction("A", "fixed", 2, 3, 40),
        Restriction("A", "must_run", 4, 4),
    ]
    assert broken(judge(unit(), [50, 50, 40, 0, 0], restrictions=spans)) == [
        (Rule.OUTAGE, 1, 1),
        (Rule.FIXED_OUTPUT, 2, 10),
        (Rule.MUST_RUN, 4, 1),
    ]


@pytest.mark.parametrize(("off_before", "cost"), [(1, 5), (2, 7), (3, 7), (4, 9)])
def test_periods_before_the_horizon_count_towards_the_start_up_step(off_before, cost):
    member = unit(
        startup_costs=((1, 5), (3, 7), (5, 9)), initial_status=-off_before, shutdown_cost=2
    )
    verdict = judge(member, [0, 10, 0])
    assert (verdict.fuel_cost, verdict.startup_cost, verdict.shutdown_cost) == (100, cost, 2)


def test_a_non_convex_curve_is_priced_as_given():
    member = Unit(name="A", pmin=10, pmax=30, cost_points=((10, 100), (20, 400), (30, 450)))
    assert judge(member, [15, 25]).cost == 250 + 425


def test_valve_points_price_table_4_of_ahmad_and_asar():
    case = load_case("three-unit-valve")
    shares = {
        800: (433.2, 366.8, 0),
        850: (460.8, 389.2, 0),
        900: (500, 400, 0),
        950: (550, 400, 0),
    }

    def outputs(demand):
        if demand <= 600:
            return demand, 0, 0
        return shares.get(demand, (600, 400, demand - 1000))

    power = np.transpose([outputs(demand) for demand in case.demand])
    assert validate(case, schedule(*power)).cost == pytest.approx(208_325.26, abs=0.01)


def test_renewables_take_what_is_left_of_demand_and_losses():
    case = Case(units=[unit()], demand=[100] * 3, losses=5, renewable_min=10, renewable_max=30)
    assert broken(validate(case, schedule([70, 80, 100]))) == [
        (Rule.SHORTFALL, 1, 5),
        (Rule.SURPLUS, 3, 5),
    ]


@pytest.mark.parametrize(
    ("rule", "held"), [("capacity", [70, 55]), ("ramp", [20, 20]), ("deliverable", [0, 5])]
)
def test_reserve_follows_the_case_rule(rule, held):
    verdict = judge(unit(ramp_up=20), [30, 45], reserve=100, reserve_rule=rule)
    assert [100 - v.amount for v in verdict.violations] == held


@pytest.mark.parametrize(
    ("on", "power"), [([[1]], [[np.nan]]), ([[0.5]], [[50]]), ([1], [50]), ([[1, 1]], [[50, 50]])]
)
def test_nonsense_is_refused_not_priced(on, power):
    with pytest.raises(InputError):
        validate(Case(units=[unit()], demand=[50]), Schedule(np.array(on), np.array(power)))


def test_within_a_period_units_come_first_then_the_balance_then_the_reserve():
    case = Case(units=[unit()], demand=[200, 200], reserve=10)
    rules = [violation.rule for violation in validate(case, schedule([120, 120])).violations]
    assert rules == 2 * [Rule.MAX_OUTPUT, Rule.SHORTFALL, Rule.RESERVE]


def test_plain_imports_reach_every_component_from_the_validator_and_no_file_reader():
    reached = set()
    pending = ["scenarios.validator"]
    while pending:
        path = ROOT.joinpath(*pending.pop().split(".")).with_suffix(".py")
        # A case imports the views only to show itself, and no identity covers them.
        if path not in reached and not path.is_relative_to(ROOT / "scenarios/views"):
            reached.add(path)
            pending += re.findall(r"^ *from (scenarios\S*) import", path.read_text(), re.MULTILINE)

    assert set(ROOT.glob("scenarios/components/**/[!_]*.py")) <= reached
    assert not reached & set(ROOT.glob("scenarios/files/**/*.py"))
