"""Which mean ranks differ: Nemenyi's test, after Friedman's.

Demšar describes it in "Statistical comparisons of classifiers over multiple data sets".
"""

import itertools
import math
from functools import cache

import numpy as np
import scipy

from tracking.analysis.comparison import Ranking
from tracking.analysis.rank_tests import SIGNIFICANCE


def critical_difference(methods: int, cases: int) -> float:
    """Two mean ranks differ significantly if they lie at least this far apart."""
    return _critical_value(methods) * math.sqrt(methods * (methods + 1) / (6 * cases))


@cache
def _critical_value(methods: int) -> float:
    quantile = scipy.stats.studentized_range.ppf(1 - SIGNIFICANCE, methods, math.inf)
    return float(quantile) / math.sqrt(2)


def cases_needed(methods: int) -> int:
    """With fewer cases no two methods can be told apart, even if every case ranks all alike."""

    def are_enough(cases: int) -> bool:
        # All cases agree by chance with a probability of (methods!)^(1 − cases).
        log_of_least_p = (1 - cases) * math.lgamma(methods + 1)
        return (
            log_of_least_p < math.log(SIGNIFICANCE)
            and critical_difference(methods, cases) <= methods - 1
        )

    return next(filter(are_enough, itertools.count(2)))


def has_enough_cases(ranking: Ranking) -> bool:
    return ranking.cases >= cases_needed(len(ranking.table))


def groups_alike(ranking: Ranking) -> list[range]:
    """The longest runs of the ranking's rows in which no two differ significantly.

    Unless Friedman's test finds that some differ, all are one run.
    """
    ranks = ranking.table["mean_rank"].to_numpy()
    if not ranking.p < SIGNIFICANCE:
        return [range(len(ranks))]
    ends = np.searchsorted(ranks, ranks + critical_difference(len(ranks), ranking.cases))
    groups = []
    covered = 0
    for first, end in enumerate(ends):
        if end > max(covered, first + 1):
            groups.append(range(first, end))
        covered = end
    return groups
