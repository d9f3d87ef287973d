from dataclasses import replace

import pytest

from algorithms.kernels.costs import priority_order
from algorithms.kernels.problem import problem_of
from runner import solve
from scenarios import load_case
from tests.support import CASES

TABLE_4 = {10: 563_977, 20: 1_123_951, 40: 2_246_269, 60: 3_364_856, 80: 4_488_067, 100: 5_606_910}
TABLE_7 = {200: 11_210_965, 500: 28_020_744, 1000: 56_033_920}
TABLE_7 |= {"200-168h": 78_519_542, "500-168h": 196_256_408, "1000-168h": 392_474_117}
TABLE_6 = {
    10: (563_977, 564_906),
    20: (1_124_325, 1_126_855),
    60: (3_366_195, 3_374_266),
    100: (5_609_172, 5_622_781),
}


def cost(size, **params):
    return solve(f"kazarlis-{size}", "emo-alhn", params=params).cost


def test_the_merit_order_is_that_of_table_3():
    order = priority_order(problem_of(load_case("kazarlis-10")), 0.5)
    assert list(order + 1) == [1, 2, 5, 4, 3, 6, 7, 8, 9, 10]


@pytest.mark.parametrize(("size", "published"), (TABLE_4 | TABLE_7).items())
def test_it_reaches_tables_4_and_7(size, published):
    assert cost(size) <= published * 1.0002


@pytest.mark.parametrize("size", TABLE_4)
def test_without_the_hand_over_it_stays_close_to_table_4(size):
    assert cost(size, hand_over=False) == pytest.approx(TABLE_4[size], rel=3e-4)


@pytest.mark.parametrize("size", TABLE_6)
def test_the_switches_give_the_ablations_of_table_6(size):
    no_shift, no_decommit = TABLE_6[size]
    assert cost(size, cold_to_hot=False) == pytest.approx(no_shift, rel=1e-4)
    without_decommitting = cost(size, hand_over=False, decommit=False)
    assert cost(size, hand_over=False) + 500 < without_decommitting <= no_decommit


def test_the_outputs_come_from_the_iteration():
    assert cost(10, iterations=1) > cost(10) + 1000


@pytest.mark.parametrize("rule", ["deliverable", "capacity", "ramp"])
def test_the_ramp_limited_form_works_under_each_reserve_rule(rule):
    case = replace(load_case(CASES / "ramped-10"), reserve_rule=rule)
    assert solve(case, "emo-alhn").cost <= 564_481.62 * 1.005


def test_units_can_start_and_stop_at_pmin_as_in_equations_25_and_26():
    case = load_case(CASES / "ramped-10")
    units = [replace(u, startup_limit=u.pmin, shutdown_limit=u.pmin) for u in case.units]
    assert solve(replace(case, units=units, reserve_rule="ramp"), "emo-alhn").status == "ok"
