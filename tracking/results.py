"""Reads a study's folder."""

import os
from functools import cached_property
from pathlib import Path

import pandas as pd

from scenarios import InputError
from scenarios.errors import suggest
from tracking.snapshot import Snapshot
from tracking.summary import summarise


class Results:
    """The trials of a study's current version, as they were stored when this object was made.

    `version` names an earlier version: a file in the folder's `versions/`, without its ending.
    """

    def __init__(self, folder: str | os.PathLike[str], version: str | None = None) -> None:
        self.folder = Path(folder)
        self._snapshot = Snapshot(self.folder, version)

    def __repr__(self) -> str:
        return f"<Results {self.folder}: {len(self.trials):,} trials>"

    @property
    def trials(self) -> pd.DataFrame:
        """One row for each trial."""
        return self._snapshot.trials

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row for each case, algorithm and set of parameters."""
        return summarise(self._snapshot)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """Rank tests between the methods on each case, with Holm's correction and an effect size."""
        from tracking.comparison import comparisons

        return comparisons(self.summary, self.trials)

    @cached_property
    def curves(self) -> pd.DataFrame:
        """`trial_id, seconds, cost`: each trial's improvements."""
        return self._snapshot.curves

    @cached_property
    def violations(self) -> pd.DataFrame:
        """`trial_id, rule, unit, period, amount`: the rules that schedules broke."""
        return self._snapshot.violations()

    def schedule(self, trial_id: str) -> pd.DataFrame:
        """`period, unit, on, power` of one trial."""
        for table in self._snapshot.schedules([trial_id]):
            return table.drop_columns("trial_id").to_pandas()
        raise InputError(f"{self.folder} holds no schedule for a trial {trial_id!r}")

    def table(self, name: str) -> pd.DataFrame:
        """The table of this name that the algorithm returned, from every trial that has one."""
        tables = self._snapshot.tables
        if name not in tables:
            raise InputError(f"{self.folder} holds no table {name!r}. {suggest(name, tables)}")
        return tables[name]
