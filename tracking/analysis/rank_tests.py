"""Rank tests between methods. A failed trial counts as an infinite cost, so it ranks last and is never dropped."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

SMALL_SAMPLE = 20
"""Up to this many values in all, ties call for a permutation test: the normal approximation would be too bold."""
PERMUTATIONS = 20_000


class Outcome(NamedTuple):
    name: str
    p: float
    """Two-sided. NaN where no test applies, and then `note` says why."""
    effect: float
    """The rank-biserial correlation: 1 if the first is always cheaper, −1 if the second is."""
    note: str = ""


def without_noise(*samples: np.ndarray) -> list[np.ndarray]:
    """Round to nine digits, so that costs which differ by rounding error alone are ties."""
    largest = max(
        (np.abs(sample[np.isfinite(sample)]).max(initial=0.0) for sample in samples), default=0.0
    )
    return [np.round(sample, 8 - math.floor(math.log10(largest or 1.0))) for sample in samples]


def compare_independent(a: np.ndarray, b: np.ndarray) -> Outcome:
    """The Mann-Whitney test. Trials of two methods share nothing but a seed's number, which is no pairing."""
    a, b = without_noise(a, b)
    ranks = stats.rankdata(np.concatenate([a, b]))
    first, second = ranks[: len(a)], ranks[len(a) :]
    effect = float(2 * (second.mean() - first.mean()) / len(ranks))
    if min(len(a), len(b)) == 1:
        return Outcome("", math.nan, effect, "a method has only one trial")
    if np.ptp(first) == 0 or np.ptp(second) == 0:
        same = (
            "every trial gave the same result"
            if np.ptp(ranks) == 0
            else "a method gave one result in every trial"
        )
        return Outcome("", math.nan, effect, f"{same}")
    tied = len(np.unique(ranks)) < len(ranks)
    method = (
        stats.PermutationMethod(PERMUTATIONS, rng=0)
        if tied and len(ranks) <= SMALL_SAMPLE
        else "auto"
    )
    return Outcome(
        "Mann-Whitney", float(stats.mannwhitneyu(first, second, method=method).pvalue), effect
    )


def compare_paired(a: np.ndarray, b: np.ndarray) -> Outcome:
    """Wilcoxon's signed-rank test, for costs on the same scenarios."""
    a, b = without_noise(a, b)
    differ = a != b
    gain = b[differ] - a[differ]
    ranks = np.sign(gain) * stats.rankdata(without_noise(np.abs(gain))[0]) if len(gain) else gain
    if len(ranks) < 2:
        note = (
            "they differ on one scenario only" if len(ranks) else "they are equal on every scenario"
        )
        return Outcome("", math.nan, float(ranks.sum()), f"{note}")
    return Outcome(
        "Wilcoxon", float(stats.wilcoxon(ranks).pvalue), float(ranks.sum() / np.abs(ranks).sum())
    )


def holm(p: ArrayLike, family: int = 0) -> np.ndarray:
    """Holm's adjusted p-values. NaN is no test. `family` counts tests that were left out too."""
    values = np.asarray(p, dtype=float)
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    adjusted = np.full(len(values), np.nan)
    adjusted[order] = np.maximum.accumulate(
        values[order] * (max(family, len(order)) - np.arange(len(order)))
    ).clip(max=1)
    return adjusted


class Friedman(NamedTuple):
    mean_ranks: np.ndarray
    statistic: float
    p: float


def friedman(scores: np.ndarray) -> Friedman:
    """For a table of cases by methods, lower being better. NaN if every case is one tie."""
    ranks = stats.rankdata(scores, axis=1)
    centred = ranks - (ranks.shape[1] + 1) / 2
    if not centred.any():
        return Friedman(ranks.mean(axis=0), math.nan, math.nan)

    def statistic(tables: np.ndarray) -> np.ndarray:
        return (ranks.shape[1] - 1) * (tables.sum(axis=-2) ** 2).sum(axis=-1) / (centred**2).sum()

    observed = float(statistic(centred))
    if ranks.size > 200:
        return Friedman(
            ranks.mean(axis=0), observed, float(stats.chi2.sf(observed, ranks.shape[1] - 1))
        )
    # With a handful of cases the chi-squared approximation is poor.
    shuffled = np.random.default_rng(0).permuted(np.tile(centred, (PERMUTATIONS, 1, 1)), axis=2)
    p = (1 + np.count_nonzero(statistic(shuffled) >= observed - 1e-9)) / (1 + PERMUTATIONS)
    return Friedman(ranks.mean(axis=0), observed, p)
