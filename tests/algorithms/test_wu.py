from dataclasses import replace

import numpy as np
import pytest

from runner import solve
from scenarios import load_case
from tests.support import CASES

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
def test_both_methods_reach_table_1(size):
    mpl, css = TABLE_1[size]
    assert solve(f"kazarlis-{size}", "mpl").cost <= mpl * 1.0005
    costs = [solve(f"kazarlis-{size}", "mpl-css", seed=seed).cost for seed in range(2)]
    assert max(costs) <= css * 1.0001
    assert min(costs) <= css


@pytest.mark.slow
def test_the_week_reaches_table_5():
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
