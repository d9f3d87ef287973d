"""The figures of matched rows, each from the same scenarios as the others."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from tracking.analysis.reliability import has_failed
from tracking.analysis.summary import is_feasible
from tracking.workspace.comparing.matching import Match
from tracking.workspace.comparing.sides import Row


class Figures(NamedTuple):
    """What the trials of one row came to. What does not apply is NaN."""

    trials: int = 0
    feasible: float = math.nan
    feasible_share: float = math.nan
    best: float = math.nan
    mean: float = math.nan
    gap: float = math.nan
    seconds: float = math.nan
    held_rank: float = math.nan
    """A held row's place on its case, in its own study."""
    held_share: float = math.nan
    failure_share: float = math.nan
    lolp: float = math.nan
    eue_mwh: float = math.nan


@dataclass(frozen=True, eq=False)
class Sample:
    """A row with those of its trials that are compared."""

    row: Row
    trials: pd.DataFrame

    @cached_property
    def figures(self) -> Figures:
        return self._held_figures() if self.row.is_held else self._solved_figures()

    @cached_property
    def scenarios(self) -> set[int]:
        return set(self.trials["scenario"].dropna().tolist())

    @cached_property
    def hosts(self) -> list[str]:
        return sorted(self.trials["host"].dropna().unique())

    @property
    def is_priced(self) -> bool:
        """Whether lost load has a price, so that a held row's cost alone ranks it."""
        return self.row.family.terms.value_of_lost_load is not None

    @cached_property
    def standing(self) -> list[float]:
        """What ranks it, as in its own study: the first figure that differs, lower first."""
        figures = self.figures
        if not self.row.is_held:
            keys = [-figures.feasible_share, figures.mean]
        elif self.is_priced:
            keys = [-figures.held_share, figures.mean]
        else:
            keys = [-figures.held_share, figures.failure_share, figures.eue_mwh, figures.mean]
        return [math.inf if math.isnan(key) else key for key in keys]

    @property
    def found_no_plan(self) -> bool:
        """Whether it is a held row whose method tried, and gave no commitment to hold."""
        plan = self.row.side.summaries.get(self.row.solver.pooled_with or self.row.solver.id)
        if plan is None or not self.row.is_held:
            return False
        return plan["trials"] > 0 and plan["feasible"] == 0

    def _solved_figures(self) -> Figures:
        trials = self.trials
        if trials.empty:
            return Figures()
        feasible = is_feasible(trials)
        return Figures(
            trials=len(trials),
            feasible=int(feasible.sum()),
            feasible_share=self._mean(feasible),
            best=float(trials["cost"].min()),
            mean=self._mean(trials["cost"]),
            gap=self._mean(trials["gap"]),
            seconds=self._mean(trials["seconds"]),
        )

    def _held_figures(self) -> Figures:
        """Without a best cost, which may be that of a blackout."""
        trials = self.trials
        failed = has_failed(trials)
        if failed.isna().all():
            has_tried = len(trials) > 0 or self.found_no_plan
            return Figures(len(trials), held_share=0.0 if has_tried else math.nan)
        lost_mwh = trials["load_missed_mwh"]
        return Figures(
            trials=len(trials),
            mean=self._mean(trials["cost"]),
            seconds=self._mean(trials["seconds"]),
            held_rank=self.row.summary["held_rank"],
            held_share=self.row.summary["held_share"],
            failure_share=self._mean(failed),
            lolp=self._mean(np.sign(lost_mwh)),
            eue_mwh=self._mean(lost_mwh),
        )

    @cached_property
    def _weights(self) -> np.ndarray:
        """Each scenario counts alike, even if an unfinished study has more trials of some."""
        scenarios = self.trials["scenario"].to_numpy(int, na_value=0)
        counts = np.bincount(scenarios)
        return counts.max() / counts[scenarios]

    def _mean(self, values: pd.Series) -> float:
        """Of those trials that have the value."""
        numbers = values.to_numpy(float, na_value=math.nan)
        known = ~np.isnan(numbers)
        if not known.any():
            return math.nan
        return float(np.average(numbers[known], weights=self._weights[known]))


def samples_of(match: Match) -> list[Sample]:
    """A mean over other scenarios is another quantity, so only those that all sides have count.

    If there are none, each side keeps its own, and `verdicts` compares no two that differ in them.
    """
    samples = [Sample(row, row.trials) for row in match]
    stored = [sample.scenarios for sample in samples if sample.scenarios]
    common = set.intersection(*stored) if stored else set()
    if not common:
        return samples
    return [Sample(one.row, one.trials[one.trials["scenario"].isin(common)]) for one in samples]
