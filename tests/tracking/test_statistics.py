import math

import numpy as np
import pandas as pd
import pytest

from tracking.analysis.intervals import mean_margin
from tracking.analysis.rank_tests import compare_independent, compare_paired, friedman, holm

INF = math.inf


def test_student_s_interval_on_his_own_sleep_data():
    # Student, "The probable error of a mean": the mean gain is 1.58, with the interval
    # 0.700 to 2.460.
    gains = pd.Series([1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4])
    margins = mean_margin(pd.Series([gains.std(), math.nan]), pd.Series([10, 1]))
    assert list(margins) == pytest.approx([0.880, math.nan], abs=5e-4, nan_ok=True)


def test_mann_whitney_on_the_permeability_example():
    # Hollander and Wolfe, "Nonparametric statistical methods": U = 35 of 50, and a one-sided
    # p of 0.1272.
    at_term = np.array([0.80, 0.83, 1.89, 1.04, 1.45, 1.38, 1.91, 1.64, 0.73, 1.46])
    outcome = compare_independent(np.array([1.15, 0.88, 0.90, 0.74, 1.21]), at_term)
    assert (outcome.p, outcome.effect) == pytest.approx((2 * 0.1272, 2 * 35 / 50 - 1), abs=1e-4)


def test_wilcoxon_on_the_depression_scale_example():
    # The same book: the positive ranks add up to 40 of 45, and the one-sided p is 10/512.
    before = np.array([1.83, 0.50, 1.62, 2.48, 1.68, 1.88, 1.55, 3.06, 1.30])
    after = np.array([0.878, 0.647, 0.598, 2.05, 1.06, 1.29, 1.06, 3.14, 1.29])
    outcome = compare_paired(after, before)
    assert (outcome.p, outcome.effect) == pytest.approx((20 / 512, 35 / 45))


def test_holm_steps_down_and_skips_what_was_not_tested():
    adjusted = list(holm([0.01, 0.04, math.nan, 0.03, 0.005]))
    assert adjusted == pytest.approx([0.03, 0.06, math.nan, 0.06, 0.02], nan_ok=True)
    assert list(holm([0.01, 0.2], family=10)) == pytest.approx([0.1, 1.0])


def test_friedman_on_four_cases_that_agree():
    # 12·(4² + 8² + 12²)/(4·3·4) − 3·4·4 = 8; and of the 6⁴ tables of ranks, 6 agree so.
    result = friedman(np.array([[1, 2, 3], [10, 20, 30], [5, 6, 70], [0, 1, 2]]))
    assert (list(result.mean_ranks), result.statistic) == ([1, 2, 3], 8)
    assert result.p == pytest.approx(6 / 6**4, abs=0.0015)
    assert math.isnan(friedman(np.ones((3, 2))).p)


@pytest.mark.parametrize(
    ("a", "b", "note"),
    [
        ([1], [2], "only one trial"),
        ([5] * 20, [6] * 20, "one result in every trial"),
        ([5e6, 5e6 + 1e-7], [5e6 - 1e-7, 5e6], "the same result"),
        ([INF] * 5, [INF] * 5, "the same result"),
    ],
)
def test_without_spread_there_is_a_statement_and_no_p_value(a, b, note):
    outcome = compare_independent(np.array(a, dtype=float), np.array(b, dtype=float))
    assert math.isnan(outcome.p)
    assert note in outcome.note


@pytest.mark.parametrize("repeats", [1, 20])
def test_a_method_without_spread_gets_the_sign_test(repeats):
    # One of eight values that differ from 5 lies below it: p = 2·(1 + 8)/2⁸.
    outcome = compare_independent(np.full(repeats, 5.0), np.array([4.0, 5, 6, 6, 7, 7, 8, 9, INF]))
    assert (outcome.name, outcome.p) == ("sign test", pytest.approx(18 / 256))


def test_ties_in_a_small_sample_get_an_exact_p_value():
    # Of the 20 ways to split six values in two, 2 are as far apart as this.
    assert compare_independent(np.array([1.0, 1, 2]), np.array([3.0, 3, 4])).p == pytest.approx(0.1)


def test_failures_rank_last():
    lucky = np.array([1.0, 1.1] + [INF] * 18)
    steady = np.linspace(2, 3, 20)
    for compare in (compare_independent, compare_paired):
        outcome = compare(steady, lucky)
        assert outcome.effect > 0.7
        assert outcome.p < 0.001
