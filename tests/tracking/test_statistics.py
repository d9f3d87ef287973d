import itertools
import math

import numpy as np
import pandas as pd
import pytest
import scipy.stats

from tracking.analysis.comparison import Ranking
from tracking.analysis.critical_difference import cases_needed, critical_difference, groups_alike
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


@pytest.mark.parametrize("rival", [[6.0], [6.0] * 10])
def test_always_reaching_the_optimum_is_tested_too(rival):
    outcome = compare_independent(np.full(10, 5.0), np.array(rival))
    assert (outcome.name, outcome.p, outcome.effect) == ("sign test", pytest.approx(2 / 2**10), 1)


def test_two_deterministic_methods_need_no_test():
    outcome = compare_independent(np.array([1.0]), np.array([2.0]), deterministic=(True, True))
    assert (outcome.name, outcome.note) == ("", "both methods are deterministic")


def test_one_lucky_trial_of_a_random_method_is_no_fixed_cost():
    # It is the best or the worst of 11 by chance, twice in 11 times.
    outcome = compare_independent(np.array([0.0]), np.arange(1.0, 11), deterministic=(False, False))
    assert (outcome.name, outcome.p) == ("Mann-Whitney", pytest.approx(2 / 11))


@pytest.mark.parametrize(("few", "many"), [(4, 12), (8, 8)])
def test_equal_methods_that_often_reach_the_optimum_are_seldom_told_apart(few, many):
    # Every count of misses on each side, by its probability.
    def costs(misses, trials):
        return (np.arange(trials) < misses).astype(float)

    counts = list(itertools.product(range(few + 1), range(many + 1)))
    rejected = [
        (a, b)
        for a, b in counts
        if compare_independent(costs(a, few), costs(b, many), (False, False)).p < 0.05
    ]
    a, b = np.transpose(rejected)
    for chance in (0.1, 0.3, 0.5):
        pmf = scipy.stats.binom.pmf
        assert pmf(a, few, chance) @ pmf(b, many, chance) < 0.05


def test_the_exact_rank_sum_test_agrees_with_scipy_s_enumeration():
    a, b = np.array([1.0, 1, 2, 5, 5]), np.array([2.0, 5, 5, 7, 9, 9])
    every_split = scipy.stats.PermutationMethod(n_resamples=math.comb(11, 5))
    expected = scipy.stats.mannwhitneyu(a, b, method=every_split).pvalue
    assert compare_independent(a, b).p == pytest.approx(expected)


def test_critical_differences_are_demsar_s():
    # "Statistical comparisons of classifiers over multiple data sets", table 5a and section 3.2.2.
    for methods, q in {2: 1.960, 3: 2.343, 4: 2.569, 6: 2.850, 10: 3.164}.items():
        expected = q * math.sqrt(methods * (methods + 1) / (6 * 9))
        assert critical_difference(methods, cases=9) == pytest.approx(expected, rel=5e-4)
    assert critical_difference(methods=4, cases=14) == pytest.approx(1.25, abs=0.005)


def test_how_many_cases_it_takes_to_tell_methods_apart():
    # Two methods: five cases agree by chance once in 16 times. Four methods: the ranks lie 3 apart
    # at most, and the critical difference is 3.32 on two cases and 2.71 on three.
    assert (cases_needed(2), cases_needed(4)) == (6, 3)


@pytest.mark.parametrize(("p", "groups"), [(0.01, [range(2), range(1, 3)]), (0.06, [range(4)])])
def test_bars_join_ranks_within_the_critical_difference_of_1_25(p, groups):
    table = pd.DataFrame({"method": list("abcd"), "mean_rank": [1.1, 2.2, 2.7, 4.0]})
    assert groups_alike(Ranking(table, cases=14, p=p)) == groups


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
