from dataclasses import replace

import numpy as np
import pytest

from algorithms.kernels.problem import problem_of
from algorithms.wu.extensions import lengthened_rests
from algorithms.wu.mpl import MplParams, priority_list
from algorithms.wu.search_space import candidate_space
from runner import solve
from runner.study.loading import load_study
from scenarios import Case, load_case
from tests.support import CASES, unit

MPL_SWITCHES = ["deep_candidates", "spread_starts", "foresee_rests"]
CSS_SWITCHES = ["more_windows", "stand_ins", "shed", "skip_twins", "redraw_at_rest"]
PAPER_MPL = {"alternatives": 1000} | dict.fromkeys(MPL_SWITCHES, False)
PAPER_CSS = PAPER_MPL | dict.fromkeys(CSS_SWITCHES, False)

TABLE_1 = {
    10: (563_938, 563_938),
    20: (1_123_522, 1_123_522),
    40: (2_244_800, 2_243_545),
    60: (3_362_714, 3_361_407),
    80: (4_485_174, 4_482_807),
    100: (5_604_574, 5_601_253),
}


@pytest.mark.slow
@pytest.mark.parametrize("size", TABLE_1)
def test_our_forms_reach_table_1(size):
    mpl, css = TABLE_1[size]
    assert solve(f"kazarlis-{size}", "mpl").cost <= mpl * 1.0005
    costs = [solve(f"kazarlis-{size}", "mpl-css", seed=seed).cost for seed in range(2)]
    assert max(costs) <= css * 1.0001
    assert min(costs) <= css


@pytest.mark.slow
def test_our_form_over_a_week_reaches_table_5():
    assert solve("kazarlis-10-week", "mpl-css").cost <= 3_503_776


def test_looking_ahead_beats_algorithm_1_alone():
    alone = solve("kazarlis-40", "mpl", params={"look_ahead": 0})
    assert solve("kazarlis-40", "mpl").cost < alone.cost


def test_wind_saves_fuel_under_ramps():
    case = load_case(CASES / "ramped-10")
    windy = replace(case, renewable_max=100 + 80 * np.sin(np.arange(24) / 3))
    assert solve(windy, "mpl-css").cost < 0.95 * solve(case, "mpl-css").cost


@pytest.mark.slow
@pytest.mark.parametrize("name", ["emo-alhn", "mpl", "mpl-css"])
@pytest.mark.parametrize(("case", "best"), [("mixed-30", 1_578_768.5), ("mixed-100", 5_321_236.52)])
def test_fleets_without_equal_units_come_within_one_and_a_half_percent(name, case, best):
    params = {"iterations": 5, "patience": 1} if name == "mpl-css" else {}
    assert solve(CASES / case, name, params=params).cost <= best * 1.015


def valley_case():
    """The base unit alone covers periods 3 and 4, but the slow unit must rest for three."""
    units = [
        unit("base", initial_status=1),
        unit("slow", price=20, cost_const=100, min_down=3, initial_status=1),
        unit("quick", price=21, cost_const=110),
        unit("small", pmax=20, price=22, cost_const=90),
    ]
    return Case(units=units, demand=[180, 115, 80, 80, 180, 180])


def rows(on):
    return ["".join(".#"[cell] for cell in path) for path in on.tolist()]


def test_the_papers_list_runs_a_unit_through_a_rest_that_is_too_short():
    # In period 2 the slow unit costs 400 and the small one 420, and the list sees no further gain.
    result = solve(valley_case(), "mpl", params=PAPER_MPL)
    assert rows(result.schedule.on) == ["######", "######", "......", "......"]


def test_eq_16_stretches_a_short_rest_in_each_direction():
    problem = problem_of(valley_case())
    draft = np.array([[1] * 6, [1, 1, 0, 0, 1, 1], [0] * 6, [0] * 6], dtype=bool)
    filled = draft.copy()
    filled[1] = True
    assert set(lengthened_rests(problem, draft, filled)) == {(1, 1, 4), (1, 2, 5)}


def test_eq_20_lists_each_periods_ways_to_do_without_the_unit():
    problem = problem_of(valley_case())
    plist = priority_list(problem, MplParams(**PAPER_MPL))
    on = np.array([[1] * 6, [1] * 6, [0] * 6, [0] * 6], dtype=bool)
    path = np.array([1, 0, 0, 0, 1, 1], dtype=bool)
    space = candidate_space(problem, plist, on, 1, path)
    sets = [rows(space.candidates[k, :size]) for k, size in enumerate(space.sizes)]
    assert space.periods.tolist() == [1, 2, 3]
    # 115 MW need the base unit and either other. For 80 MW the small unit alone is too small.
    assert sets == [["#.#.", "#..#"], ["#...", "..#."], ["#...", "..#."]]


def test_the_papers_search_lengthens_the_rest_with_the_cheapest_stand_in():
    listed = solve(valley_case(), "mpl", params=PAPER_MPL)
    searched = solve(valley_case(), "mpl-css", params=PAPER_CSS)
    assert rows(searched.schedule.on) == ["######", "#...##", "......", ".#...."]
    # Two idle periods save 100 + 10 MW × (20 − 10) each, and the stand-in costs 20 more.
    assert listed.cost - searched.cost == pytest.approx(2 * 200 - 20)


def test_only_a_deep_candidate_replaces_one_unit_by_two():
    small = {"pmax": 30, "price": 20}
    large = unit("large", pmax=200, cost_const=1500)
    case = Case(units=[large, unit("B", **small), unit("C", **small)], demand=[50])
    assert solve(case, "mpl").cost == pytest.approx(50 * 20)
    assert solve(case, "mpl", params={"deep_candidates": False}).cost == pytest.approx(1500 + 500)


@pytest.mark.parametrize("switch", MPL_SWITCHES)
def test_each_of_our_steps_in_the_list_saves_on_100_units(switch):
    without = solve("kazarlis-100", "mpl", params={switch: False})
    assert solve("kazarlis-100", "mpl").cost < without.cost


@pytest.mark.parametrize("switch", [*CSS_SWITCHES, "charged_moves"])
def test_each_switch_changes_the_search(switch):
    def course(**params):
        params |= {"iterations": 5, "patience": 1}
        result = solve("kazarlis-60", "mpl-css", params=params)
        return result.cost, result.evaluations, result.curve_evaluations

    assert course(**{switch: False}) != course()


@pytest.mark.parametrize(("size", "cost"), [(10, 563_977.02), (20, 1_125_384.0)])
def test_the_papers_list_alone_stays_above_table_1(size, cost):
    assert solve(f"kazarlis-{size}", "mpl", params=PAPER_MPL).cost == pytest.approx(cost, abs=1)


def test_the_rows_beside_published_costs_have_all_our_steps_off():
    paper = {"mpl": PAPER_MPL, "mpl-css": PAPER_CSS}
    for study in ("wu-table-1", "wu-table-5"):
        for entry in load_study(study).study.algorithms:
            if entry.published:
                assert entry.params.items() >= paper[entry.name].items()


@pytest.mark.parametrize("params", [{}, PAPER_CSS, {"charged_moves": False}])
@pytest.mark.parametrize("budget", [1, 4, 6003])
def test_a_budget_is_spent_exactly(budget, params):
    result = solve("kazarlis-10", "mpl-css", params=params, evaluations=budget)
    assert (result.status, result.evaluations) == ("ok", budget)


def test_the_first_evaluation_is_the_lists_schedule():
    listed = solve("kazarlis-20", "mpl", evaluations=1)
    assert listed.evaluations == 0
    assert listed.cost == solve("kazarlis-20", "mpl").cost
    assert listed.cost == solve("kazarlis-20", "mpl-css", evaluations=1).cost


def test_a_given_patience_ends_the_search_before_its_budget():
    result = solve(valley_case(), "mpl-css", params={"patience": 1}, evaluations=10**6)
    assert 1 < result.evaluations < 10**6


def test_a_search_with_no_space_leaves_its_budget():
    case = Case(units=[unit(must_run=True)], demand=[50, 50])
    assert solve(case, "mpl-css", evaluations=100).evaluations == 1


def test_one_iteration_prices_a_move():
    # Unit 5 rests for 2 of its 6 hours. That gives 5 spaces, none with a cheaper schedule.
    params = PAPER_CSS | {"iterations": 1, "patience": 1, "particles": 7}
    result = solve("kazarlis-10", "mpl-css", params=params)
    spaces = 5
    assert result.evaluations == 1 + spaces * 2 * 7
