"""Rank tests between methods.

A failed trial counts as an infinite cost, so it ranks last and is never dropped.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # It loads `stats` on first use, which takes a second that many studies can spare.
from numpy.typing import ArrayLike

SIGNIFICANCE = 0.05
SMALL_SAMPLE = 20
"""Up to this many values the test is exact, as with ties the approximation is too bold."""
SMALL_TABLE = 200
"""Up to this many ranks, the chi-squared approximation of Friedman's statistic is poor."""
PERMUTATIONS = 20_000
SIGNIFICANT_DIGITS = 9
STATISTIC_TOLERANCE = 1e-9
"""A shuffled table that equals the observed one but for rounding error is as extreme."""

BOTH_DETERMINISTIC = "both methods are deterministic"
ONE_TRIAL_EACH = "each method has only one trial"
SAME_RESULT = "every trial gave the same result"


class Outcome(NamedTuple):
    """The result of a test between two methods. Its name is empty where no test applies."""

    name: str
    p: float
    """Two-sided. NaN where no test applies, and then `note` says why."""
    effect: float
    """The rank-biserial correlation: 1 if the first is always cheaper, −1 if the second is."""
    note: str = ""


def _untested(effect: float, reason: str) -> Outcome:
    return Outcome("", math.nan, effect, reason)


def without_noise(*samples: np.ndarray) -> list[np.ndarray]:
    """Round all samples alike, so that costs which differ by rounding error alone are ties."""
    finite = [sample[np.isfinite(sample)] for sample in samples]
    largest = max((np.abs(values).max(initial=0.0) for values in finite), default=0.0)
    whole_digits = math.floor(math.log10(largest)) + 1 if largest else 1
    return [np.round(sample, SIGNIFICANT_DIGITS - whole_digits) for sample in samples]


def compare_independent(
    a: np.ndarray, b: np.ndarray, deterministic: tuple[bool, bool] | None = None
) -> Outcome:
    """The Mann-Whitney test on two methods' costs, or the sign test against a fixed cost.

    Trials of two methods share nothing but a seed's number, which is no pairing.

    Args:
        a: The first method's costs.
        b: The second's.
        deterministic: Whether each ignores the seed. By default, one with a single cost does.
    """
    a, b = without_noise(a, b)
    ranks = scipy.stats.rankdata(np.concatenate([a, b]))
    first = ranks[: len(a)]
    second = ranks[len(a) :]
    effect = float(2 * (second.mean() - first.mean()) / len(ranks))
    if deterministic and all(deterministic) and np.ptp(first) == np.ptp(second) == 0:
        return _untested(effect, BOTH_DETERMINISTIC)
    if max(len(a), len(b)) == 1:
        return _untested(effect, ONE_TRIAL_EACH)
    if np.ptp(ranks) == 0:
        return _untested(effect, SAME_RESULT)
    first_is_deterministic, second_is_deterministic = deterministic or (len(a) == 1, len(b) == 1)
    if _is_fixed(first, first_is_deterministic, rival=second):
        return Outcome("sign test", _sign_test(second, first[0]), effect)
    if _is_fixed(second, second_is_deterministic, rival=first):
        return Outcome("sign test", _sign_test(first, second[0]), effect)

    if len(ranks) <= SMALL_SAMPLE:
        return Outcome("Mann-Whitney", _exact_rank_sum_test(first, second), effect)
    return Outcome("Mann-Whitney", float(scipy.stats.mannwhitneyu(first, second).pvalue), effect)


def _exact_rank_sum_test(first: np.ndarray, second: np.ndarray) -> float:
    """Twice the share of all ways to split these ranks that give the first a sum as far out.

    `ways[k, s]` counts the choices of k of the ranks so far that add up to s. The next rank is
    either left out or added to one of those. Ranks are doubled, since those of ties may be halves.
    """
    doubled = np.rint(2 * np.concatenate([first, second])).astype(int)
    ways = np.zeros((len(first) + 1, doubled.sum() + 1))
    ways[0, 0] = 1
    for rank in doubled:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    sums = ways[-1]
    observed = doubled[: len(first)].sum()
    nearer_tail = min(sums[: observed + 1].sum(), sums[observed:].sum())
    return min(float(2 * nearer_tail / sums.sum()), 1.0)


def _is_fixed(sample: np.ndarray, is_deterministic: bool, rival: np.ndarray) -> bool:
    """Whether the rival's trials may be tested against the sample's one cost.

    A random method may repeat a cost by luck. The sign test keeps its level all the same if the
    repeats are as many as the rival's trials, as when a method always reaches the optimum.
    """
    if np.ptp(sample) > 0 or len(rival) == 1:
        return False
    return is_deterministic or len(sample) >= len(rival)


def _sign_test(sample: np.ndarray, value: float) -> float:
    """Whether the sample lies as often above the value as below it. Ties count for neither."""
    above = int(np.count_nonzero(sample > value))
    below = int(np.count_nonzero(sample < value))
    return float(scipy.stats.binomtest(above, above + below).pvalue)


def compare_paired(a: np.ndarray, b: np.ndarray) -> Outcome:
    """Wilcoxon's signed-rank test, for two methods' costs on the same scenarios."""
    a, b = without_noise(a, b)
    differ = a != b
    savings = b[differ] - a[differ]
    if len(savings) == 0:
        return _untested(0.0, "they are equal on every scenario")
    (sizes,) = without_noise(np.abs(savings))
    signed_ranks = np.sign(savings) * scipy.stats.rankdata(sizes)
    effect = float(signed_ranks.sum() / np.abs(signed_ranks).sum())
    if len(savings) == 1:
        return _untested(effect, "they differ on one scenario only")
    return Outcome("Wilcoxon", float(scipy.stats.wilcoxon(signed_ranks).pvalue), effect)


def holm(p: ArrayLike, family: int = 0) -> np.ndarray:
    """Holm's adjusted p-values.

    Of m values, the smallest is multiplied by m, the next by m − 1, and so on, and none may end
    below the one before it.

    Args:
        p: The p-values. NaN is no test, and stays NaN.
        family: The number of tests, if it includes some that `p` leaves out.
    """
    values = np.asarray(p, dtype=float)
    tested = int(np.count_nonzero(~np.isnan(values)))
    order = np.argsort(values)[:tested]  # NaN sorts last.
    factors = max(family, tested) - np.arange(tested)
    adjusted = np.full(len(values), np.nan)
    adjusted[order] = np.maximum.accumulate(values[order] * factors).clip(max=1)
    return adjusted


class Friedman(NamedTuple):
    """Each method's mean rank over the cases, and the test of whether the methods differ."""

    mean_ranks: np.ndarray
    statistic: float
    p: float


def friedman(scores: np.ndarray) -> Friedman:
    """Friedman's test, corrected for ties, on a table of cases by methods. Lower is better.

    The statistic and p are NaN if every case is one tie. For a small table, p is the share of
    tables with each case's ranks shuffled whose statistic is as large.
    """
    ranks = scipy.stats.rankdata(scores, axis=1)
    mean_ranks = ranks.mean(axis=0)
    _, methods = ranks.shape
    centred = ranks - (methods + 1) / 2
    if not centred.any():
        return Friedman(mean_ranks, math.nan, math.nan)
    freedom = methods - 1

    def statistic(tables: np.ndarray) -> np.ndarray:
        """Of one table of centred ranks, or of each in a stack."""
        method_totals = tables.sum(axis=-2)
        return freedom * (method_totals**2).sum(axis=-1) / (centred**2).sum()

    observed = float(statistic(centred))
    if ranks.size > SMALL_TABLE:
        return Friedman(mean_ranks, observed, float(scipy.stats.chi2.sf(observed, freedom)))
    copies = np.tile(centred, (PERMUTATIONS, 1, 1))
    shuffled = np.random.default_rng(0).permuted(copies, axis=2)
    as_extreme = np.count_nonzero(statistic(shuffled) >= observed - STATISTIC_TOLERANCE)
    return Friedman(mean_ranks, observed, (1 + as_extreme) / (1 + PERMUTATIONS))
