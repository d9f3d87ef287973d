"""Tests between two methods' held commitments, on the figure that ranks them.

A rank test would speak of the typical scenario, and rare blackouts decide the mean.
"""

import math

import numpy as np
import pandas as pd
import scipy

from tracking.analysis.rank_tests import Outcome, compare_paired, without_noise
from tracking.analysis.reliability import has_failed

FAILURES = "failures"
UNSERVED_ENERGY = "unserved energy"
COST = "cost"


def compare_held(first: pd.DataFrame, second: pd.DataFrame, is_priced: bool) -> Outcome:
    """Test two methods' held trials. Without a price, cost counts only if reliability ties."""
    tables = [_outcomes(trials) for trials in (first, second)]
    if any(table.empty for table in tables):
        return Outcome("", math.nan, math.nan, "one of them has no held result")
    earlier = () if is_priced else (FAILURES, UNSERVED_ENERGY)
    figure = next((name for name in earlier if _differ(*(each[name] for each in tables))), COST)

    a, b = (table.groupby("draw")[figure].mean() for table in tables)
    a, b = a.align(b, join="inner")
    if len(a) < 2:
        effect = float(np.sign(b.mean() - a.mean()))
        return Outcome("", math.nan, effect, "there are not two random draws to compare")
    by_ranks = compare_paired(a.to_numpy(), b.to_numpy())
    if not by_ranks.name:
        return by_ranks._replace(note=by_ranks.note.replace("scenario", "draw"))

    by_plan = [table.groupby("plan")[figure].mean() for table in tables]
    p, effect = _paired_t(b - a, by_plan)
    if figure == FAILURES:  # With few draws that differ, Student's test is too bold.
        exact = scipy.stats.binomtest(int((b > a).sum()), int((b != a).sum()))
        p = max(p, float(exact.pvalue))
    return Outcome(f"paired t on {figure}", p, effect)


def _outcomes(trials: pd.DataFrame) -> pd.DataFrame:
    trials = trials[has_failed(trials).notna()]
    if trials.empty:
        return trials
    # A merged study pools seeds, so a trial's number alone does not name its plan.
    own_configuration = trials["trial_id"].str.split("-", n=1).str[0]
    columns = {
        "draw": trials["draw"],
        "plan": trials.groupby([own_configuration, "trial"]).ngroup(),
        FAILURES: has_failed(trials),
        UNSERVED_ENERGY: trials["load_missed_mwh"],
        COST: trials["cost"],
    }
    return pd.DataFrame(columns)


def _differ(first: pd.Series, second: pd.Series) -> bool:
    (means,) = without_noise(np.array([first.mean(), second.mean()]))
    return bool(means[0] != means[1])


def _paired_t(differences: pd.Series, by_plan: list[pd.Series]) -> tuple[float, float]:
    """The two-sided p for a mean difference of 0, and its effect as a correlation, from −1 to 1.

    That mean is uncertain through the draws, and through the seeds of a method that made several
    plans. The variances add up, and the degrees of freedom are Welch and Satterthwaite's.
    """
    samples = [sample for sample in (differences, *by_plan) if len(sample) > 1]
    variances = np.array([sample.var() / len(sample) for sample in samples])
    if not variances.any():
        return 0.0, float(np.sign(differences.mean()))
    freedoms = np.array([len(sample) - 1 for sample in samples])
    freedom = variances.sum() ** 2 / (variances**2 / freedoms).sum()
    statistic = differences.mean() / math.sqrt(variances.sum())
    effect = statistic / math.sqrt(statistic**2 + freedom)
    return float(2 * scipy.stats.t.sf(abs(statistic), freedom)), float(effect)
