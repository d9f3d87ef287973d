"""One side of a comparison, and its rows."""

import json
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scenarios import Case
from scenarios.case import case_to_json
from scenarios.families import Family
from tracking.analysis.summary import summarise
from tracking.store.cases import stored_case
from tracking.store.manifest import Configuration, digest, family_digest
from tracking.store.snapshot import Snapshot
from tracking.store.versions import versions_shown

_COLUMNS_READ = [
    *("trial_id", "scenario", "trial", "status", "violation_count"),
    *("cost", "bound", "gap", "seconds", "host"),
]


class CaseData(NamedTuple):
    """What two rows must share for their costs to be compared. No name is part of it."""

    problem: str
    scenarios: str | None
    """A digest of what makes the scenarios. Their number is left out, as more only add to them."""
    is_held: bool


class Side:
    """A study as its folder shows it, or one of its versions.

    Attributes:
        letter: What the tables call it.
        is_union: Whether it is a merged folder, which shows several versions at once.
        version: The name of the version, or of that union.
        summaries: The rows of its summary, by configuration.
        rows: The same, without the points that a search tried.
        search_points: How many such points there are.
    """

    def __init__(self, letter: str, folder: Path, version: str | None) -> None:
        self.letter = letter
        self.folder = folder
        self.snapshot = Snapshot(folder, version)
        shown = versions_shown(folder, version)
        self.is_union = len(shown) > 1
        self.version = self.snapshot.manifest.version if self.is_union else shown[0].name

        summary = summarise(self.snapshot).to_dict("records")
        self.summaries = {row["configuration"]: row for row in summary}
        self.rows = [Row(self, row) for row in summary if row["role"] != "search"]
        self.search_points = len(summary) - len(self.rows)

    def trials_of(self, configurations: list[str]) -> pd.DataFrame:
        """Those of these rows of the summary, with the columns that a comparison reads."""
        found = [self._positions[key] for key in configurations if key in self._positions]
        return self._trials.iloc[np.concatenate(found) if found else []]

    @cached_property
    def _trials(self) -> pd.DataFrame:
        """A sweep has thousands of rows, and cutting out each costs time for every column."""
        trials = self.snapshot.trials
        return trials if any(row.is_held for row in self.rows) else trials[_COLUMNS_READ]

    @cached_property
    def _positions(self) -> dict[str, np.ndarray]:
        return self.snapshot.trials.groupby("configuration").indices

    @cached_property
    def planned(self) -> Counter[str]:
        """How many trials each row is to have, on all the seeds that it pools."""
        sizes: Counter[str] = Counter()
        for configuration in self.snapshot.manifest.configurations:
            sizes[configuration.pooled_with or configuration.id] += configuration.size
        return sizes


@dataclass(frozen=True, eq=False)
class Row:
    """One method on one case, on one side."""

    side: Side
    summary: dict[str, Any]

    @property
    def configuration(self) -> Configuration:
        return self.side.snapshot.configurations[self.summary["configuration"]]

    @property
    def solver(self) -> Configuration:
        """The one under whose limits the schedules were found: for a held row, its plan's."""
        own = self.configuration
        return self.side.snapshot.configurations.get(own.holds or own.id, own)

    @property
    def case(self) -> str:
        return self.configuration.case

    @property
    def method(self) -> str:
        return self.summary["method"]

    @property
    def is_held(self) -> bool:
        return self.configuration.role == "held"

    @property
    def family(self) -> Family:
        return self.side.snapshot.family_of(self.configuration)

    @property
    def is_known_deterministic(self) -> bool:
        return self.side.snapshot.manifest.is_deterministic(self.configuration)

    @property
    def trials(self) -> pd.DataFrame:
        return self.side.trials_of([self.configuration.id])

    def streams(self, trials: pd.DataFrame) -> list[tuple[int, int]]:
        """The seed and the number that give each trial its random numbers."""
        configurations = self.side.snapshot.configurations
        # A merged study pools seeds, so only the configuration in a trial's id has its seed.
        own_ids = [trial_id.partition("-")[0] for trial_id in trials["trial_id"].tolist()]
        seeds = [configurations[key].seed for key in own_ids]
        return list(zip(seeds, trials["trial"].tolist(), strict=True))

    def stored_case(self) -> Case:
        return stored_case(self.side.folder, self.configuration.case_id)

    @cached_property
    def data(self) -> CaseData:
        configuration = self.configuration
        problem = configuration.problem or configuration.case_id
        if not configuration.scenarios:
            return CaseData(problem, None, is_held=False)
        family = self.family
        scenarios = family_digest(family.stored)
        if family.outages or family.terms.quick_start_units:
            # These go by the units' order and names, of which the problem's digest knows nothing.
            units = json.loads(case_to_json(self.stored_case()))["units"]
            scenarios = digest([scenarios, units])
        return CaseData(problem, scenarios, self.is_held)
