"""Windows of a long case: the state that one hands on, and the levels that storage must keep."""

from dataclasses import replace

import numpy as np
import pytest

from scenarios import Case, Restriction, Rule, Schedule, Storage, StorageUnit, validate
from scenarios.components.registry import KINDS
from scenarios.horizon.state import first_state, state_after
from scenarios.horizon.stores import with_guide_levels
from scenarios.horizon.windows import end_of_sight, schedule_between, window_of
from tests.support import random_case, schedule, unit, with_unitcommitment_jls_rules

PERIODS = 8


def cut(case, whole, seam):
    """The windows before and after the seam. The first has not seen what follows it."""
    before = window_of(case, first_state(case), seam)
    state = state_after(case, before, 0, schedule_between(whole, 0, seam), seam)
    return before, window_of(case, state, case.periods)


def long_case(seed):
    case, witness = random_case(seed, periods=PERIODS, curves=("quadratic", "piecewise"))
    if seed % 3 == 0:
        case = replace(with_unitcommitment_jls_rules(case), reserve=0)
    return case, witness


@pytest.mark.parametrize("seed", range(30))
def test_two_windows_cost_what_the_whole_does_and_break_the_same_rules(seed):
    case, witness = long_case(seed)
    rng = np.random.default_rng(seed)
    for seam in range(1, PERIODS):
        on = witness.on.copy()
        on[:, seam:] ^= rng.random(on[:, seam:].shape) < 0.2
        whole = Schedule(on, on * np.maximum(witness.power, case.fleet.pmin[:, None]))
        before, after = cut(case, whole, seam)
        first = validate(before, schedule_between(whole, 0, seam))
        second = validate(after, schedule_between(whole, seam, PERIODS))
        verdict = validate(case, whole)

        assert first.cost + second.cost == pytest.approx(verdict.cost)
        late = {(v.rule, v.unit, v.period - seam) for v in verdict.violations if v.period > seam}
        found = {(v.rule, v.unit, v.period) for v in second.violations}
        kept_on = {each for each in found - late if (each[0], each[2]) == (Rule.MUST_RUN, 1)}
        assert found == late | kept_on
        is_hurt_by_a_stop = first.feasible and any(v.period <= seam for v in verdict.violations)
        stops_too_high = any((rule, t) == (Rule.SHUTDOWN_LIMIT, 1) for rule, _, t in found)
        assert kept_on or stops_too_high or not is_hurt_by_a_stop


def test_a_unit_whose_reserve_was_counted_may_not_stop_just_after_the_seam():
    units = [unit(name, shutdown_limit=30, initial_status=5) for name in "AB"]
    case = Case(units=units, demand=[40, 20], reserve=[80, 0])
    _, after = cut(case, schedule([20, 20], [20, 0]), 1)
    # They hold 80 MW each, but 10 before a stop. So one of them may stop, and not both.
    assert after.forced.tolist() == [[-1], [1]]


def test_the_limit_on_a_start_in_period_1_is_not_that_of_each_window():
    case = Case(units=[unit(startup_limit=20, first_startup_limit=90)], demand=[0, 50])
    whole = schedule([0, 50])
    _, after = cut(case, whole, 1)
    (violation,) = validate(after, schedule_between(whole, 1, 2)).violations
    assert (violation.rule, violation.amount) == (Rule.STARTUP_LIMIT, 30)


def test_a_must_run_unit_can_be_out_of_service_across_a_seam():
    always = unit(must_run=True, initial_status=9, min_down=3)
    case = Case(
        units=[always], demand=[50, 0, 0, 0, 50], restrictions=[Restriction("A", "outage", 2, 4)]
    )
    _, after = cut(case, schedule([50, 0, 0, 0, 50]), 2)
    assert after.forced.tolist() == [[0, 0, 1]]


def test_a_window_looks_as_far_as_an_outage_that_a_start_would_run_into():
    outage = Restriction("A", "outage", 7, 7)
    case = Case(units=[unit(min_up=4)], demand=np.zeros(12), restrictions=[outage])
    assert end_of_sight(case, kept_end=2, end=4, furthest=8) == 4
    assert end_of_sight(case, kept_end=4, end=4, furthest=8) == 7


def last_level_asked(periods=4, **fields):
    """Of the first window, of 4 periods in 16."""
    sizes = {"max_level": 100, "max_charge": 50, "max_discharge": 50, "initial_level": 80}
    store = StorageUnit(name="S", **sizes | fields)
    case = Case(units=[unit()], demand=np.zeros(16), components=[Storage(units=[store])])
    window = with_guide_levels(case, window_of(case, first_state(case), periods), 0)
    return window.component(Storage).units[0].min_final_level


@pytest.mark.parametrize(
    ("fields", "level"),
    [
        ({}, 80),
        ({"initial_level": 0}, 50),
        ({"cyclic": True}, 50),
        ({"min_final_level": 100}, 85),
        ({"max_charge": 0}, 60),
        ({"max_discharge": 5, "max_charge": 0, "inflow": np.repeat([4.0, 0], [4, 12])}, 72),
        ({"loss": 0.5, "max_charge": 8}, 20),
    ],
    ids=["battery", "empty", "cyclic", "filling", "reservoir", "spring melt", "out of reach"],
)
def test_a_window_must_leave_energy_for_those_after_it(fields, level):
    assert last_level_asked(**fields) == level


def test_no_kind_of_component_has_a_state_that_windows_do_not_know_of():
    """A new kind that ties periods together needs a place in `scenarios/horizon`."""
    without_state = {"bids", "links", "named reserves", "network", "profiled units", "shedding"}
    of_units = {"floors at starts and stops", "varying units"}
    assert {each.kind for each in KINDS} == without_state | of_units | {"storage"}
