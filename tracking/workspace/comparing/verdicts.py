"""Whether one side did better than another on a row, by a test wherever one is valid."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from tracking.analysis.held_comparison import compare_held
from tracking.analysis.rank_tests import (
    SIGNIFICANCE,
    Outcome,
    compare_independent,
    compare_paired,
    without_noise,
)
from tracking.analysis.summary import is_feasible
from tracking.workspace.comparing.figures import Sample

BETTER = "better"
WORSE = "worse"
MIXED = "mixed"
EQUAL = "equal"
SAME_TRIALS = "same trials"
NOT_COMPARED = "not compared"


class Contest(NamedTuple):
    """The second of two samples, held against the first."""

    outcome: Outcome
    lead: int | None
    """1 if the second ranks above the first, −1 if below, and 0 if level. None if neither can."""
    is_same: bool = False
    """Whether the two are the same trials with the same results."""

    def verdict(self, p_holm: float) -> str:
        if self.lead is None:
            return NOT_COMPARED
        if self.is_same:
            return SAME_TRIALS
        if p_holm < SIGNIFICANCE:
            return self._significant_verdict()
        if self.lead == 0:
            return EQUAL
        standing = "ahead" if self.lead > 0 else "behind"
        return f"{standing}, {'untested' if math.isnan(p_holm) else 'not significant'}"

    def _significant_verdict(self) -> str:
        # A positive effect says that the first is typically the cheaper.
        if not self.lead or self.lead * self.outcome.effect > 0:
            return MIXED
        return BETTER if self.lead > 0 else WORSE


def contest(first: Sample, second: Sample) -> Contest:
    if reason := _why_incomparable(first, second):
        return Contest(_untested(reason), lead=None)
    lead = _lead(first, second)
    own_ids = [set(sample.trials["trial_id"].tolist()) for sample in (first, second)]
    shared = len(own_ids[0] & own_ids[1])
    if not shared:
        return Contest(_test(first, second), lead)
    if own_ids[0] != own_ids[1]:
        reason = f"the sides share {shared:,} trial(s), so they are not independent samples"
        return Contest(_untested(reason), lead)
    if _are_equal(_costs_by_id(first), _costs_by_id(second)):
        return Contest(_untested(""), lead, is_same=True)
    reason = "the same trials ended differently, as they may when a time limit or an error cuts in"
    return Contest(_untested(reason), lead)


def _untested(reason: str) -> Outcome:
    return Outcome("", math.nan, math.nan, reason)


def _why_incomparable(first: Sample, second: Sample) -> str | None:
    for sample in (first, second):
        if sample.trials.empty and not sample.found_no_plan:
            return f"{sample.row.side.letter} has no trials of it yet"
    if first.scenarios and second.scenarios and first.scenarios != second.scenarios:
        return "the sides have stored no scenario in common"
    return None


def _lead(first: Sample, second: Sample) -> int:
    for keys in zip(first.standing, second.standing, strict=True):
        ((old, new),) = without_noise(np.array(keys))
        if old != new:
            return 1 if new < old else -1
    return 0


def _costs(sample: Sample) -> pd.Series:
    """As the tests take them: a trial that failed costs infinitely much, and is never dropped."""
    trials = sample.trials
    return trials["cost"].where(is_feasible(trials)).fillna(math.inf)


def _costs_by_scenario(sample: Sample) -> np.ndarray:
    """A mean for each; or for each draw if there are several, as all levels meet the same ones."""
    costs = _costs(sample).replace(math.inf, math.nan)  # One failed trial fails its scenario.
    means = costs.groupby(sample.trials["scenario"]).mean(skipna=False)
    draws = means.index.to_numpy(int) // sample.row.family.levels
    if np.ptp(draws):
        means = means.groupby(draws).mean(skipna=False)
    return means.fillna(math.inf).to_numpy()


def _costs_by_id(sample: Sample) -> np.ndarray:
    return sample.trials.sort_values("trial_id")["cost"].fillna(math.inf).to_numpy()


def _are_equal(first: np.ndarray, second: np.ndarray) -> bool:
    old, new = without_noise(first, second)
    return np.array_equal(old, new)


def _test(first: Sample, second: Sample) -> Outcome:
    if first.row.is_held:
        return _test_held(first, second)
    if len(first.scenarios) > 1:
        return compare_paired(_costs_by_scenario(first), _costs_by_scenario(second))
    if len(first.trials) == len(second.trials) == 1:
        return _untested("each side has only one trial")
    for sample in (first, second):
        # A test would take the one cost for the method's only possible result.
        if len(sample.trials) == 1 and not sample.row.is_known_deterministic:
            return _untested(f"{sample.row.side.letter} has only one trial")
    if first.row.configuration.code == second.row.configuration.code:
        old, new = (_costs_by_stream(sample) for sample in (first, second))
        if both := sorted(old.keys() & new.keys()):
            return _test_in_pairs([old[key] for key in both], [new[key] for key in both])
    return compare_independent(_costs(first).to_numpy(), _costs(second).to_numpy())


def _costs_by_stream(sample: Sample) -> dict[tuple[int, int], float]:
    return dict(zip(sample.row.streams(sample.trials), _costs(sample).tolist(), strict=True))


def _test_in_pairs(first: list[float], second: list[float]) -> Outcome:
    """Two forms of one algorithm that draw the same random numbers are not independent samples."""
    old, new = without_noise(np.array(first), np.array(second))
    differing = np.count_nonzero(old != new)
    if differing <= 1:
        return _untested(f"{differing} of the {len(old):,} pairs of trials on one seed differ")
    outcome = compare_paired(old, new)
    return outcome._replace(name=f"{outcome.name} on {len(old):,} pairs of trials")


def _test_held(first: Sample, second: Sample) -> Outcome:
    shares = [sample.figures.held_share for sample in (first, second)]
    if not math.isclose(*shares):
        return _untested("a side lacks a plan or a dispatch more often, which ranks it below")
    outcome = compare_held(first.trials, second.trials, first.is_priced)
    # The test is on the mean that ranks them, so the ranks of single draws cannot contradict it.
    return outcome._replace(effect=-float(_lead(first, second)))
