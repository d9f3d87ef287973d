from dataclasses import replace

import pytest

from runner import solve
from runner.study.loading import load_study
from scenarios import Case, load_case
from tests.support import CASES, unit

OURS = ("hand_over", "end_earlier", "priced_starts", "priced_stops", "full_load_order")
PAPER = dict.fromkeys(OURS, False)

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


def runs(case, **params):
    """Each unit's commitment as a string of digits, by the paper's steps and these changes."""
    on = solve(case, "emo-alhn", params=PAPER | params).schedule.on
    return ["".join(map(str, row)) for row in on.astype(int)]


def late_peak(cold_cost, min_up=1, others=()):
    """B is needed in period 3 alone, one period too late for a hot start, which is free.

    A period more costs 100 at no load, and 100 for the 10 MW that it takes from A: 200 in all.
    """
    starts = ((1, 0), (4, cold_cost))
    peaker = unit(
        "B", price=20, cost_const=100, startup_costs=starts, min_up=min_up, initial_status=-2
    )
    return Case(units=[unit(), peaker, *others], demand=[50, 50, 150, 50, 50])


def test_the_study_of_table_3_stores_the_printed_merit_order():
    study = load_study("dieu-table-3").study
    result = solve(study.cases[0].name, "emo-alhn", params=study.algorithms[0].params)
    table = result.tables["merit_order"]
    assert list(table["priority"]) == [1, 2, 5, 4, 3, 6, 7, 8, 9, 10]
    # Unit 6 runs from 20 to 80 MW.
    assert table["average_cost"][5] == pytest.approx(370 / 50 + 22.26 + 0.00712 * 50)


@pytest.mark.parametrize("name", ["dieu-table-3", "dieu-table-4", "dieu-table-6", "dieu-table-7"])
def test_a_row_beside_a_published_cost_takes_no_step_of_ours(name):
    for entry in load_study(name).study.algorithms:
        if entry.published:
            assert entry.params.items() >= PAPER.items()


@pytest.mark.parametrize(("size", "published"), (TABLE_4 | TABLE_7).items())
def test_our_form_reaches_tables_4_and_7(size, published):
    assert cost(size) <= published * 1.0002


@pytest.mark.parametrize("size", TABLE_4)
def test_the_paper_s_steps_stay_close_to_table_4(size):
    assert cost(size, **PAPER) == pytest.approx(TABLE_4[size], rel=5e-4)


def test_the_paper_s_steps_give_the_ten_unit_row_of_table_6_to_the_dollar():
    no_shift, no_decommit = TABLE_6[10]
    assert round(cost(10, **PAPER)) == TABLE_4[10]
    assert round(cost(10, **PAPER, cold_to_hot=False)) == no_shift
    assert round(cost(10, **PAPER, decommit=False)) == no_decommit


@pytest.mark.parametrize("size", TABLE_6)
def test_as_printed_decommitment_undoes_every_early_start(size):
    no_shift, no_decommit = TABLE_6[size]
    final = cost(size, **PAPER)
    assert cost(size, **PAPER, cold_to_hot=False) == final
    assert final == pytest.approx(no_shift, rel=2e-4)
    assert final + 900 < cost(size, **PAPER, decommit=False) < no_decommit + 1


@pytest.mark.parametrize(
    ("cold_cost", "by_the_paper", "priced"),
    [(99, "00100", "00100"), (101, "01100", "00100"), (201, "01100", "01100")],
)
def test_an_early_start_must_beat_the_no_load_cost_or_if_priced_the_whole_cost(
    cold_cost, by_the_paper, priced
):
    case = late_peak(cold_cost)
    assert runs(case, decommit=False)[1] == by_the_paper
    assert runs(case, decommit=False, priced_starts=True)[1] == priced


def test_only_priced_stops_keep_an_early_start_that_pays():
    assert runs(late_peak(201))[1] == "00100"
    assert runs(late_peak(201), priced_stops=True)[1] == "01100"


def test_a_spell_that_starts_early_can_end_early():
    case = late_peak(101, min_up=2)
    assert runs(case, decommit=False)[1] == "01110"
    assert runs(case, decommit=False, end_earlier=True)[1] == "01100"


def test_a_spell_of_minimum_length_can_go_to_a_quick_start_unit():
    case = late_peak(99, min_up=2, others=[unit("C", price=22)])
    assert runs(case)[1:] == ["00110", "00000"]
    assert runs(case, hand_over=True)[1:] == ["00000", "00100"]


def test_the_order_decides_which_excessive_unit_stops():
    # C averages 23.1 at mid output and 19 at full load. D must run on, so B or C can stop.
    others = [unit("B", price=20), unit("C", price=14, cost_const=500)]
    last = unit("D", price=30, min_up=2, initial_status=-1)
    case = Case(units=[unit(), *others, last], demand=[350, 250])
    assert runs(case) == ["11", "11", "10", "11"]
    assert runs(case, full_load_order=True) == ["11", "10", "11", "11"]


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
