"""A study, read from the log at one moment."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from scenarios import Case, InputError, Schedule
from scenarios.families import Family
from scenarios.holding import as_judged
from tracking.store.bound_check import BoundCheck
from tracking.store.cases import case_of, stored_case
from tracking.store.column_names import ColumnNames
from tracking.store.log import has_unique_name
from tracking.store.log_files import LOG_FOLDER, open_log
from tracking.store.manifest import Configuration, Manifest, digest
from tracking.store.migrations.overwriting import signs_of_overwriting
from tracking.store.migrations.recovery import with_recovered
from tracking.store.named_tables import NamedTables
from tracking.store.nested import (
    CODED_SCHEDULE_SCHEMA,
    SCHEDULE_SCHEMA,
    arrays_by_name,
    flatten,
    long_schedules,
    numbers_by_name,
)
from tracking.store.schema import SCALAR_COLUMNS, known_schema
from tracking.store.trial_index import index_trials
from tracking.store.union import unite
from tracking.store.unshown import unshown_trials
from tracking.store.versions import Version, earlier_paths, earlier_versions, versions_shown

__all__ = [
    "CODED_SCHEDULE_SCHEMA",
    "SCHEDULE_SCHEMA",
    "Snapshot",
    "manifest_of",
    "rows_of",
    "snapshot_with",
]

CELLS_AT_ONCE = 500_000
_THERMAL_COSTS = {"fuel": "fuel_cost", "start-up": "startup_cost", "shut-down": "shutdown_cost"}
_WORDING = {
    "configuration": "id",
    "case": "case",
    "algorithm": "algorithm",
    "params": "params_text",
}
"""The columns of a trial that come from its row of the summary, and the field that gives each."""


def manifest_of(folder: Path, version: str | None = None) -> Manifest:
    """What the folder shows, or one version of the study by its name."""
    return unite(versions_shown(folder, version))


def rows_of(trial_ids: Iterable[str], among: pd.Series) -> np.ndarray:
    """The row of each id among others, or -1. Unlike pandas, Arrow makes no object for each."""
    wanted = pa.array(trial_ids, pa.large_string())
    rows = pc.index_in(wanted, value_set=pa.array(among, pa.large_string()))
    return rows.fill_null(-1).to_numpy()


class Snapshot:
    """The trials that a folder shows, or those of a stored `version`, or those of a `manifest`."""

    def __init__(
        self, folder: Path, version: str | None = None, manifest: Manifest | None = None
    ) -> None:
        self.folder = folder
        self._shown = [Version.of(manifest)] if manifest else versions_shown(folder, version)
        self._log = open_log(folder / LOG_FOLDER)
        self._shows_latest = manifest is None and version is None
        if self._shows_latest:
            self._shown = with_recovered(folder, self._shown, self._log)
        self.manifest = unite(self._shown)
        self.configurations = {one.id: one for one in self.manifest.configurations}

    @cached_property
    def stamp(self) -> str:
        """It changes whenever anything does that the tables are made from."""
        files = [
            # A name of format 1 may have come to hold other rows, which its footer gives away.
            file.path.name if has_unique_name(file.path) else file.parquet.metadata.to_dict()
            for file in self._log.files
        ]
        shown = sorted(version.name for version in self._shown)
        earlier = [path.name for path in earlier_paths(self.folder)]
        return f"{digest([shown, earlier])}-{digest(files)}"

    @cached_property
    def index(self) -> pd.DataFrame:
        """`configuration, member, status` of the trials shown, by position in the log."""
        return index_trials(self._log, self.manifest)

    def unshown_trials(self) -> dict[str | None, int]:
        """How many more trials the log holds, by earlier version, unless one was chosen."""
        if not self._shows_latest or len(self.index) == len(self._log):
            return {}
        return unshown_trials(self.folder, self._log, self.manifest)

    def signs_of_overwriting(self) -> list[str]:
        """What shows that a copy between two folders of format 1 has destroyed trials."""
        if not self._shows_latest:
            return []
        return signs_of_overwriting(self.folder, self._shown, self._log, self.index)

    def unknown_columns(self) -> list[str]:
        """The columns of the log that this release keeps, but cannot show."""
        return sorted(self._log.column_names - set(known_schema().names))

    def _numbers_in(self, column: str) -> dict[str, pd.Series]:
        """A column of named numbers, as a series for each name, in the log's order from 0."""
        if column not in self._log.column_names:
            return {}
        return numbers_by_name(self._log.gather([column], self.index.index.to_numpy())[column])

    @cached_property
    def _metrics(self) -> dict[str, pd.Series]:
        return self._numbers_in("metrics")

    @cached_property
    def column_names(self) -> ColumnNames:
        return ColumnNames(self._metrics.keys())

    @property
    def metric_names(self) -> list[str]:
        """The columns of `records` and `trials` that hold algorithms' metrics."""
        return [self.column_names.of_metric(name) for name in self._metrics]

    @cached_property
    def _other_costs(self) -> dict[str, pd.Series]:
        return dict(sorted(self._numbers_in("other_costs").items()))

    def _cost_column(self, kind: str) -> str:
        return self.column_names.of_own(f"{kind}_cost")

    @property
    def cost_columns(self) -> dict[str, str]:
        """The column of each kind of cost; or nothing, if the study has only thermal units'."""
        others = {kind: self._cost_column(kind) for kind in self._other_costs}
        return _THERMAL_COSTS | others if others else {}

    @cached_property
    def concessions(self) -> pd.DataFrame:
        """By `trial_id`, a column for each rule that is broken at a price, with the most MW."""
        trial_ids = self.records["trial_id"].sort_index()
        amounts = dict(sorted(self._numbers_in("concessions").items()))
        return pd.DataFrame(amounts, index=range(len(trial_ids))).set_axis(trial_ids)

    @cached_property
    def records(self) -> pd.DataFrame:
        """The scalars, costs and metrics of each trial and reference, by position in the log."""
        positions = np.sort(self.index.index)
        columns = list(SCALAR_COLUMNS)
        columns.insert(columns.index("seconds") + 1, "evaluations")
        columns.insert(columns.index("traceback") + 1, "output")
        if self._other_costs:  # Every concession has its price among these.
            columns.insert(columns.index("cost") + 1, "caveat")
        table = self._log.gather(columns, positions)
        whole_numbers = {pa.int32(): pd.Int32Dtype(), pa.int64(): pd.Int64Dtype()}
        frame = table.to_pandas(types_mapper=whole_numbers.get)
        frame["trial"] = frame["trial"].astype(int)
        for kind, costs in self._other_costs.items():
            frame.insert(frame.columns.get_loc("violation_count"), self._cost_column(kind), costs)
        for name, values in self._metrics.items():
            frame[self.column_names.of_metric(name)] = values
        return frame.set_axis(positions).loc[self.index.index]

    @cached_property
    def bounds(self) -> BoundCheck:
        return BoundCheck(self.folder, self.manifest, self.records, self._log)

    @cached_property
    def _checked(self) -> pd.DataFrame:
        """The records without the claims that are refuted, in the study's present wording."""
        frame = self.records.assign(**self.bounds.corrections)
        # Renaming an algorithm or spelling out a default reruns nothing.
        rows = {
            key: self.configurations[one.pooled_with or key]
            for key, one in self.configurations.items()
        }
        for column, field in _WORDING.items():
            words = {key: getattr(row, field) for key, row in rows.items()}
            frame[column] = self.records["configuration"].map(words).astype("str")
        return frame

    @cached_property
    def references(self) -> pd.DataFrame:
        """The trials that computed the reference bounds."""
        keys = [one.id for one in self.manifest.configurations if one.role == "reference"]
        return self._checked[self._checked["configuration"].isin(keys)]

    @cached_property
    def trials(self) -> pd.DataFrame:
        """A row for each trial. Users get it through `column_names.published`."""
        frame = self._checked.drop(self.references.index)
        own = self.records.loc[frame.index, "configuration"]
        frame.insert(frame.columns.get_loc("seconds"), "bound", self.bounds.best.loc[frame.index])
        # A bound that stands may still lie above a cost, by rounding or by the tolerances' worth.
        excess = (frame["cost"] - frame["bound"]).clip(lower=0)
        gap = (excess / frame["cost"].abs()).mask(excess == 0, 0.0)
        frame.insert(frame.columns.get_loc("seconds"), "gap", gap)
        refutation = frame.pop("refutation")
        frame = frame.join(self._coordinates(own, frame["scenario"]))
        if any(one.pooled_with for one in self.configurations.values()):
            seeds = {key: one.seed for key, one in self.configurations.items()}
            frame[self.column_names.of_own("seed")] = own.map(seeds)
        if self.manifest.is_threaded:
            frame[self.column_names.of_own("threads")] = self.threads_of(own)
        return frame.assign(refutation=refutation).reset_index(drop=True)

    def threads_of(self, configurations: pd.Series) -> pd.Series:
        """For each of these ids, how many threads its trials had."""
        return configurations.map({key: one.threads for key, one in self.configurations.items()})

    def _coordinates(self, configurations: pd.Series, scenarios: pd.Series) -> pd.DataFrame:
        """What sets each trial's scenario apart."""
        by_family = defaultdict(list)
        for configuration in self.manifest.configurations:
            if configuration.scenarios:
                by_family[configuration.family].append(configuration)
        parts = []
        for members in by_family.values():
            family = self.family_of(members[0])
            own = scenarios[configurations.isin([one.id for one in members])]
            if numbers := own.unique().tolist():
                levels = pd.DataFrame(map(family.coordinates, numbers), index=numbers)
                if "reserve" in levels:
                    levels = levels.astype({"reserve": "str"})
                parts.append(levels.loc[own.to_numpy(int)].set_axis(own.index))
        return pd.concat(parts) if parts else pd.DataFrame(index=scenarios.index)

    def family_of(self, configuration: Configuration) -> Family:
        """That of its scenarios. It is empty if there are none, or if they are unknown."""
        return Family(**(self.manifest.family_of(configuration) or {}))

    def case_of(self, configuration: Configuration, scenario: int | None = None) -> Case:
        """What a trial of the configuration solved."""
        return case_of(self.folder, self.manifest, configuration, scenario)

    def case_of_trial(self, trial: pd.Series) -> Case:
        """What a row of `records` or `trials` solved, in the form that its schedule answers."""
        scenario = None if pd.isna(trial["scenario"]) else int(trial["scenario"])
        configuration = self.configurations[trial["configuration"]]
        case = self.case_of(configuration, scenario)
        if configuration.holds:
            return as_judged(case, self.family_of(configuration).terms)
        return case

    def schedule(self, trial_id: str) -> Schedule | None:
        """One trial's schedule with its named arrays, or None if it has none."""
        columns = ["configuration", "on", "power", "arrays"]
        record = self._log.gather(columns, self._positions_of([trial_id]))
        if not len(record) or record["on"].null_count:
            return None
        units = self.configurations[record["configuration"][0].as_py()].units

        def by_unit(column: str) -> np.ndarray:
            _, values = flatten(record[column])
            return values.to_numpy(zero_copy_only=False).reshape(-1, units).T.copy()

        return Schedule(by_unit("on"), by_unit("power"), arrays_by_name(record["arrays"]))

    def _positions_of(self, trial_ids: Iterable[str]) -> np.ndarray:
        found = rows_of(trial_ids, among=self.records["trial_id"])
        return self.records.index.to_numpy()[found[found >= 0]]

    @cached_property
    def curves(self) -> pd.DataFrame:
        """`trial_id, seconds, cost, evaluations`: each trial's improvements."""
        positions = self._positions_of(self.trials["trial_id"])
        stored = ["trial_id", "curve_seconds", "curve_cost", "curve_evaluations"]
        table = self._log.gather(stored, positions)
        rows, seconds = flatten(table["curve_seconds"])
        _, costs = flatten(table["curve_cost"])
        columns = {"trial_id": table["trial_id"].take(rows), "seconds": seconds, "cost": costs}
        curves = pa.table(columns).to_pandas()
        counted_rows, counts = flatten(table["curve_evaluations"])  # Format 1 counted none.
        counted = curves.index[np.isin(rows, counted_rows)]
        of_curves = counts.to_numpy()[np.isin(counted_rows, rows)]  # A held trial has no curve.
        return curves.assign(evaluations=pd.Series(of_curves, counted, dtype="Int64"))

    def violations(self) -> pd.DataFrame:
        """`trial_id, rule, unit, period, amount`: the rules that schedules broke."""
        broken = self.records["violation_count"].fillna(0) > 0
        table = self._log.gather(["trial_id", "violations"], self.records.index[broken].to_numpy())
        rows, entries = flatten(table["violations"])
        violations = pa.Table.from_struct_array(entries)
        return violations.add_column(0, "trial_id", table["trial_id"].take(rows)).to_pandas()

    @cached_property
    def tables(self) -> NamedTables:
        """What the trials returned besides, to be read a part at a time."""
        return NamedTables(self._log, self.records.index.to_numpy())

    def tables_of(
        self, trial_ids: Iterable[str], only: str | None = None
    ) -> dict[str, pd.DataFrame]:
        """For each name, or `only` for one: these trials' tables in one, all in memory."""
        parts = defaultdict(list)
        for name, part in NamedTables(self._log, self._positions_of(trial_ids), only).parts():
            parts[name].append(part)
        return {name: pa.concat_tables(tables).to_pandas() for name, tables in parts.items()}

    def schedules(self, trial_ids: Iterable[str]) -> Iterator[pa.Table]:
        """These trials' schedules in `CODED_SCHEDULE_SCHEMA`, a bounded number of rows at once."""
        positions = self._positions_of(trial_ids)
        for table in self._log.read(["trial_id", "configuration", "on", "power"], positions):
            table = table.filter(pc.is_valid(table["on"]))
            for key in pc.unique(table["configuration"]).to_pylist():
                case = stored_case(self.folder, self.configurations[key].case_id)
                rows = table.filter(pc.equal(table["configuration"], key))
                step = max(CELLS_AT_ONCE // (len(case.units) * case.periods), 1)
                for first in range(0, len(rows), step):
                    yield long_schedules(case, rows.slice(first, step))


def _snapshots(folder: Path) -> Iterator[Snapshot]:
    yield Snapshot(folder)
    for version in earlier_versions(folder):
        yield Snapshot(folder, manifest=version.manifest)


def snapshot_with(folder: Path, trial_id: str) -> tuple[Snapshot, Configuration, int]:
    """A version of the study that holds the trial, with its configuration and member number."""
    key = trial_id.partition("-")[0]
    for snapshot in _snapshots(folder):
        if key not in snapshot.configurations:
            continue
        members = snapshot.index.loc[snapshot.records["trial_id"] == trial_id, "member"]
        if len(members):
            return snapshot, snapshot.configurations[key], int(members.item())
    raise InputError(
        f"{folder} holds no trial {trial_id!r}; the column trial_id of trials.parquet lists them"
    )
