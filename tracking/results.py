"""Reads a study's folder."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from scenarios import Case, InputError, Schedule
from scenarios.errors import suggest
from scenarios.holding import without_minimum_times
from scenarios.validator import validate
from scenarios.views import notebook
from scenarios.views.schedule_view import ScheduleView
from scenarios.views.summary import Run
from tracking.analysis.cautions import announce
from tracking.analysis.summary import feasible_text, quoted_rows, summarise
from tracking.store.column_names import PERIODS_KEPT
from tracking.store.snapshot import SCHEDULE_SCHEMA, Snapshot
from tracking.store.versions import version_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS_SHOWN = 40
_MADE_FROM_A_SCHEDULE = ("schedule", "periods", "units", "reserve_margins")


class Results:
    """The trials that a study's folder shows, as they were stored when this object was made.

    It may be made while the study runs. False bounds are logged as errors when the trials or the
    summary are first read.

    Args:
        folder: A study's folder, such as `results/NAME`.
        version: One of `versions`, to open in place of what the folder shows.

    Attributes:
        folder: The study's folder.

    Raises:
        InputError: The folder holds no study or no such version, a newer uclab wrote it, or one of
            its files is damaged. The message names the file.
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
        text = f"Results {self.folder}: {len(self._snapshot.trials):,} trials"
        if len(self.refutations):
            text += f", {len(self.refutations):,} FALSE BOUND(S)"
        return f"<{text}>"

    def _repr_html_(self) -> str:
        parts = [notebook.paragraph(text) for text in self.refutations["message"].head(3)]
        if len(self._summary):
            parts.append(notebook.table_html(self._summary_in_brief(), MOST_ROWS_SHOWN))
        calls = ["summary", "trials", "comparisons", "plot()", 'table("periods", trial_id)']
        title = repr(self).removeprefix("<").removesuffix(">")
        return notebook.page(title, *parts, notebook.calls_html("More:", calls))

    def _summary_in_brief(self) -> dict[str, list[object]]:
        """The main columns, without those that are empty."""
        rows = self._summary
        columns = {
            "case": rows["case"],
            "algorithm": rows["method"],
            "feasible": pd.Series(map(feasible_text, rows.itertuples())),
            **{name: rows[name] for name in ("best", "mean", "worst", "bound")},
            "gap, %": 100 * rows["gap"],
            "seconds": rows["seconds"],
            **({"caveat": rows["conceded"]} if "conceded" in rows else {}),
        }
        return {name: list(values) for name, values in columns.items() if values.notna().any()}

    def plot(self, name: str | None = None, trial_id: str | None = None) -> "Figure":
        """Draw one of the report's figures, or one trial's schedule.

        Args:
            name: "distributions", "profile", "convergence" or "schedule"; or any other figure of
                the whole study, by the name of its PDF file. By default it is the first of those
                four that the study has anything for; or "schedule", if a trial is named.
            trial_id: Whose schedule to draw. By default, the best trial of the first case.

        Returns:
            A matplotlib figure. It shows itself in a notebook, and its `savefig` writes a file.

        Raises:
            InputError: There is no such figure or trial, or the study has nothing to show in it.
        """
        from tracking.report.single_figures import SCHEDULE, best_trial, study_figure
        from tracking.report.solved_plot import solved_figure

        self._announce()
        if trial_id is not None and name not in (None, SCHEDULE):
            raise InputError(f"only the figure {SCHEDULE!r} is of one trial, and {name!r} is not")
        if trial_id is None and name != SCHEDULE and (figure := study_figure(self._snapshot, name)):
            return figure
        return solved_figure(self._view(trial_id or best_trial(self._snapshot)["trial_id"]))

    def _view(self, trial_id: str) -> ScheduleView:
        snapshot = self._snapshot
        schedule = self.whole_schedule(trial_id)
        shown = snapshot.trials[snapshot.trials["trial_id"] == trial_id]
        trial = (shown.iloc[0] if len(shown) else self._record(trial_id)).dropna()
        kept = trial.get(snapshot.column_names.of_metric(PERIODS_KEPT))
        if kept == 0:
            raise self._no_schedule(trial_id)
        run = Run(
            trial["status"],
            snapshot.configurations[trial["configuration"]].method,
            cost=trial.get("cost"),
            gap=trial.get("gap"),
            periods_kept=None if kept is None else int(kept),
        )
        tables = {
            name: {column: table[column].to_numpy() for column in table}
            for wanted in ("prices", "nodal_prices")
            for name, table in snapshot.tables_of([trial_id], only=wanted).items()
        }
        case = self.case(trial_id)
        # An older store may hold arrays of an algorithm's own, which the validator now refuses.
        arrays = {name: schedule.arrays[name] for name in case.array_shapes}
        schedule = Schedule(schedule.on, schedule.power, arrays)
        verdict = None
        if snapshot.configurations[trial["configuration"]].holds and trial["status"] == "ok":
            verdict = without_minimum_times(validate(case, schedule))
        return ScheduleView(case, schedule, run, tables, verdict)

    def _announce(self) -> None:
        if not self._announced:
            self._announced = True
            announce(self._snapshot)

    @cached_property
    def trials(self) -> pd.DataFrame:
        """One row for each trial, as in `trials.parquet`.

        It says what ran (`trial_id, case, algorithm, params, scenario, trial`) and what came of it
        (`status, cost, bound, gap, seconds, evaluations`). Each kind of cost has a column
        `NAME_cost`, and each of the algorithm's metrics a column of its own name. Where a case
        lets a schedule shed load or overload a line at a price, `caveat` says whether it does.
        """
        self._announce()
        return self._snapshot.column_names.published(self._snapshot.trials)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row for each case, algorithm and set of parameters, as in `summary.parquet`.

        It counts the `trials`, and gives their `best`, `mean` and `worst` valid cost, their mean
        `gap` and `seconds`, and the mean of each metric. Where `trials` has a `caveat`, so has
        this, with the mean of each kind of cost. Held commitments have `lolp`, `lolh` and
        `eue_mwh`, each with an interval, and their place on the case in `held_rank`.
        """
        self._announce()
        return self._snapshot.column_names.published(self._summary)

    @cached_property
    def _summary(self) -> pd.DataFrame:
        """With uclab's columns under their own names, whatever the metrics are called."""
        return summarise(self._snapshot)

    @property
    def _quoted(self) -> pd.DataFrame:
        return quoted_rows(self._snapshot, self._summary)

    @property
    def refutations(self) -> pd.DataFrame:
        """One row for each bound, or proof of infeasibility, that a valid schedule refutes.

        The columns are `case, scenario, source, trial_id, bound, refuted_by, cost, message`.
        """
        return self._snapshot.bounds.refutations

    @property
    def versions(self) -> list[str]:
        """The names of the study's versions, current and earlier, for `Results(folder, name)`."""
        return version_names(self.folder)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """Tests between the methods on each case, with Holm's correction and effect sizes."""
        from tracking.analysis.comparison import comparisons

        self._announce()
        return comparisons(self._summary, self._snapshot.trials)

    @cached_property
    def curves(self) -> pd.DataFrame:
        """One row for each improvement of a trial: `trial_id, seconds, cost, evaluations`."""
        return self._snapshot.curves

    @cached_property
    def violations(self) -> pd.DataFrame:
        """One row for each rule that a schedule broke: `trial_id, rule, unit, period, amount`."""
        return self._snapshot.violations()

    def schedule(self, trial_id: str) -> pd.DataFrame:
        """The thermal units' part of one trial's schedule, valid or not.

        Args:
            trial_id: From the column of that name in `trials`.

        Returns:
            The columns `period, unit, on, power`, with periods from 1 and power in MW.

        Raises:
            InputError: There is no such trial, or it gave no schedule.
        """
        for table in self._snapshot.schedules([trial_id]):
            return table.cast(SCHEDULE_SCHEMA).drop_columns("trial_id").to_pandas()
        raise self._no_schedule(trial_id)

    def arrays(self, trial_id: str) -> dict[str, np.ndarray]:
        """What one trial's schedule holds besides its units' commitment and output.

        Args:
            trial_id: From the column of that name in `trials`.

        Returns:
            The schedule's named arrays, if it has any. The last axis of each is the period.

        Raises:
            InputError: There is no such trial, or it gave no schedule.
        """
        return dict(self.whole_schedule(trial_id).arrays)

    def whole_schedule(self, trial_id: str) -> Schedule:
        """One trial's schedule with its named arrays, as `validate` takes it.

        Args:
            trial_id: From the column of that name in `trials`.

        Returns:
            The schedule that was judged, valid or not. It answers `case(trial_id)`.

        Raises:
            InputError: There is no such trial, or it gave no schedule.
        """
        schedule = self._snapshot.schedule(trial_id)
        if schedule is None:
            raise self._no_schedule(trial_id)
        return schedule

    def case(self, trial_id: str) -> Case:
        """What one trial solved, from the copy in the study's folder.

        Args:
            trial_id: From the column of that name in `trials`.

        Returns:
            The case, or the trial's scenario of it. In a held one, a grid may shed load at
            every bus, and missing reserve has no price.

        Raises:
            InputError: There is no such trial, or the folder has lost its case.
        """
        trial = self._record(trial_id)
        configuration = self._snapshot.configurations[trial["configuration"]]
        if configuration.is_recovered and pd.notna(trial["scenario"]):
            raise InputError(
                f"a copy overwrote the study.json that gave the scenario of trial {trial_id}; "
                f"merge the folder that it came from into {self.folder} with uclab merge"
            )
        return self._snapshot.case_of_trial(trial)

    def _record(self, trial_id: str) -> pd.Series:
        records = self._snapshot.records
        found = records[records["trial_id"] == trial_id]
        if found.empty:
            raise InputError(f"{self.folder} holds no trial {trial_id!r}; `trials` lists them")
        return found.iloc[0]

    def _no_schedule(self, trial_id: str) -> InputError:
        return InputError(f"{self.folder} holds no schedule for a trial {trial_id!r}")

    def table(self, name: str, trial_id: str | None = None) -> pd.DataFrame:
        """A table that came with the schedules, from the algorithm or from the validator.

        Args:
            name: Its name in `Result.tables`, such as `prices`, `nodal_prices` or `flows`. For
                one trial it may also be `schedule`, `periods`, `units` or `reserve_margins`, which
                are made from the schedule as in `Result.to_frame`.
            trial_id: Read only this trial's. The flows of many trials may not fit in memory.

        Returns:
            Its rows from every trial that has it, with a first column `trial_id`.

        Raises:
            InputError: There is no such trial, or none that is asked for has such a table.
        """
        snapshot = self._snapshot
        if trial_id is None:
            tables = snapshot.tables_of(snapshot.records["trial_id"], only=name)
            if name not in tables and name in _MADE_FROM_A_SCHEDULE:
                raise InputError(f"the table {name!r} is made for one trial; give its trial_id")
            if name not in tables:
                hint = suggest(name, snapshot.tables.schemas)
                raise InputError(f"{self.folder} holds no table {name!r}. {hint}")
        else:
            tables = snapshot.tables_of([self._record(trial_id)["trial_id"]])
            if name not in tables and name in _MADE_FROM_A_SCHEDULE:
                return pd.DataFrame({"trial_id": trial_id, **self._view(trial_id).table(name)})
            if name not in tables:
                hint = suggest(name, [*tables, *_MADE_FROM_A_SCHEDULE])
                raise InputError(f"trial {trial_id} has no table {name!r}. {hint}")
        return tables[name]
