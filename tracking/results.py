"""Reads a study's folder."""

import os
from functools import cached_property
from pathlib import Path
from typing import Self

import pandas as pd

from scenarios import InputError
from scenarios.errors import suggest
from tracking.analysis.cautions import announce
from tracking.analysis.summary import summarise
from tracking.store.snapshot import Snapshot
from tracking.store.versions import version_names


class Results:
    """The trials that a study's folder shows, as they were stored when this object was made.

    `version` names one of `versions`, to open in their place. False bounds are logged as errors
    when the trials or the summary are first read.
    """

    def __init__(self, folder: str | os.PathLike[str], version: str | None = None) -> None:
        self.folder = Path(folder)
        self._snapshot = Snapshot(self.folder, version)
        self._announced = False

    @classmethod
    def _of_run(cls, snapshot: Snapshot) -> Self:
        """For a run, which has read the log already, and has said what there is to say."""
        results = cls.__new__(cls)
        results.folder = snapshot.folder
        results._snapshot = snapshot
        results._announced = True
        return results

    def __repr__(self) -> str:
        false = f", {len(self.refutations):,} FALSE BOUND(S)" if len(self.refutations) else ""
        return f"<Results {self.folder}: {len(self._snapshot.trials):,} trials{false}>"

    def _announce(self) -> None:
        if not self._announced:
            self._announced = True
            announce(self._snapshot)

    @property
    def trials(self) -> pd.DataFrame:
        """One row for each trial."""
        self._announce()
        return self._snapshot.trials

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row for each case, algorithm and set of parameters."""
        self._announce()
        return summarise(self._snapshot)

    @property
    def refutations(self) -> pd.DataFrame:
        """One row for each bound, or proof of infeasibility, that a valid schedule refutes."""
        return self._snapshot.bounds.refutations

    @property
    def versions(self) -> list[str]:
        """The names of the stored versions of the study, current and earlier."""
        return version_names(self.folder)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """Rank tests between the methods on each case, with Holm's correction and an effect size."""
        from tracking.analysis.comparison import comparisons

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
