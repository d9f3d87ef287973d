"""A study, read from the log at one moment."""

import io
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
from tracking.store.bound_check import BoundCheck
from tracking.store.cases import case_of, stored_case
from tracking.store.log import has_unique_name
from tracking.store.log_files import LOG_FOLDER, LogRows, open_log
from tracking.store.manifest import Configuration, Manifest, digest
from tracking.store.recovery import with_recovered
from tracking.store.schema import SCALAR_COLUMNS
from tracking.store.union import unite
from tracking.store.versions import Version, earlier_paths, earlier_versions, versions_shown

SCHEDULE_SCHEMA = pa.schema(
    {
        "trial_id": pa.string(),
        "period": pa.int32(),
        "unit": pa.string(),
        "on": pa.int8(),
        "power": pa.float64(),
    }
)
CELLS_AT_ONCE = 500_000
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


class Snapshot:
    """The trials that a folder shows, or those of a stored `version`, or those of a `manifest`."""

    def __init__(
        self, folder: Path, version: str | None = None, manifest: Manifest | None = None
    ) -> None:
        self.folder = folder
        self._shown = [Version.of(manifest)] if manifest else versions_shown(folder, version)
        self._log = open_log(folder / LOG_FOLDER)
        if not manifest and version is None:
            self._shown = with_recovered(folder, self._shown, self._log)
        self.manifest = unite(self._shown)
        self.configurations = {item.id: item for item in self.manifest.configurations}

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
        """`configuration, member, status` of this version's trials, in the study's order, by position in the log."""
        rows = self._log.frame(["configuration", "scenario", "trial", "status"])
        listed = self.manifest.configurations
        order = pd.Index(self.configurations).get_indexer(rows["configuration"])
        trials, size = np.array([(item.trials, item.size) for item in listed] + [(0, 0)])[order].T
        member = rows["scenario"].fillna(0).astype(int) * trials + rows["trial"]
        rows = rows.assign(order=order, member=member)[(rows["trial"] < trials) & (member < size)]
        keys = ["order", "member"]
        if (repeated := rows.duplicated(keys, keep=False)).any():
            rivals = rows.loc[_by_precedence(self._log, rows.index[repeated].to_numpy())]
            rows = rows.drop(rivals.index[rivals.duplicated(keys)])
        return rows.sort_values(keys)[["configuration", "member", "status"]]

    @cached_property
    def records(self) -> pd.DataFrame:
        """The scalars and metrics of each trial and reference as stored, by position in the log."""
        positions = np.sort(self.index.index)
        table = self._log.gather([*SCALAR_COLUMNS, "metrics"], positions)
        frame = table.select(SCALAR_COLUMNS).to_pandas(
            types_mapper={pa.int32(): pd.Int32Dtype()}.get
        )
        frame["trial"] = frame["trial"].astype(int)
        rows, metrics = _flatten(table["metrics"])
        for name in pc.unique(metrics.field("key")).to_pylist():
            chosen = pc.equal(metrics.field("key"), name).to_numpy(zero_copy_only=False)
            frame[name] = pd.Series(metrics.field("value").to_numpy()[chosen], index=rows[chosen])
        return frame.set_axis(positions).loc[self.index.index]

    @property
    def metric_names(self) -> list[str]:
        return list(self.records.columns[len(SCALAR_COLUMNS) :])

    @cached_property
    def bounds(self) -> BoundCheck:
        return BoundCheck(self.folder, self.manifest, self.records, self._log)

    @cached_property
    def _checked(self) -> pd.DataFrame:
        """The records without the claims that are refuted, in the study's present wording."""
        frame = self.records.assign(**self.bounds.corrections)
        # Renaming an algorithm or spelling out a default reruns nothing.
        items = self.configurations
        rows = {key: items[item.pooled_with or key] for key, item in items.items()}
        for column, field in _WORDING.items():
            words = {key: getattr(row, field) for key, row in rows.items()}
            frame[column] = self.records["configuration"].map(words).astype("str")
        return frame

    @cached_property
    def references(self) -> pd.DataFrame:
        """The trials that computed the reference bounds."""
        keys = [item.id for item in self.manifest.configurations if item.role == "reference"]
        return self._checked[self._checked["configuration"].isin(keys)]

    @cached_property
    def trials(self) -> pd.DataFrame:
        frame = self._checked.drop(self.references.index)
        own = self.records.loc[frame.index, "configuration"]
        frame.insert(10, "bound", self.bounds.best.loc[frame.index])
        # A bound that stands may still lie above a cost, by rounding or by the tolerances' worth.
        excess = (frame["cost"] - frame["bound"]).clip(lower=0)
        frame.insert(11, "gap", (excess / frame["cost"].abs()).mask(excess == 0, 0.0))
        refutation = frame.pop("refutation")
        frame = frame.join(self._coordinates(own, frame["scenario"]))
        if "seed" not in frame and any(item.pooled_with for item in self.configurations.values()):
            frame["seed"] = own.map({key: item.seed for key, item in self.configurations.items()})
        return frame.assign(refutation=refutation).reset_index(drop=True)

    def _coordinates(self, configurations: pd.Series, scenarios: pd.Series) -> pd.DataFrame:
        """What sets each trial's scenario apart."""
        by_family = defaultdict(list)
        for item in self.manifest.configurations:
            if item.scenarios:
                by_family[item.family].append(item)
        parts = []
        for items in by_family.values():
            family = Family(**(self.manifest.family_of(items[0]) or {}))
            own = scenarios[configurations.isin([item.id for item in items])]
            if numbers := own.unique().tolist():
                levels = pd.DataFrame(map(family.coordinates, numbers), index=numbers)
                levels = levels.astype({"reserve": "str"} if "reserve" in levels else {})
                parts.append(levels.loc[own.to_numpy(int)].set_axis(own.index))
        return pd.concat(parts) if parts else pd.DataFrame(index=scenarios.index)

    def case_of(self, item: Configuration, scenario: int | None = None) -> Case:
        return case_of(self.folder, self.manifest, item, scenario)

    def schedule(self, trial_id: str) -> Schedule | None:
        for table in self.schedules([trial_id]):
            periods = table["period"][-1].as_py()
            on, power = (
                table[name].to_numpy().reshape(periods, -1).T.copy() for name in ("on", "power")
            )
            return Schedule(on.astype(bool), power)
        return None

    @cached_property
    def _positions(self) -> pd.Series:
        return pd.Series(self.records.index, index=pd.Index(self.records["trial_id"], dtype=object))

    def _positions_of(self, trial_ids: Iterable[str]) -> np.ndarray:
        found = self._positions.index.get_indexer(pd.Index(list(trial_ids), dtype=object))
        return self._positions.to_numpy()[found[found >= 0]]

    @cached_property
    def curves(self) -> pd.DataFrame:
        positions = self._positions_of(self.trials["trial_id"])
        table = self._log.gather(["trial_id", "curve_seconds", "curve_cost"], positions)
        rows, seconds = _flatten(table["curve_seconds"])
        columns = {
            "trial_id": table["trial_id"].take(rows),
            "seconds": seconds,
            "cost": _flatten(table["curve_cost"])[1],
        }
        return pa.table(columns).to_pandas()

    def violations(self) -> pd.DataFrame:
        broken = self.records["violation_count"].fillna(0) > 0
        table = self._log.gather(["trial_id", "violations"], self.records.index[broken].to_numpy())
        rows, violations = _flatten(table["violations"])
        return (
            pa.Table.from_struct_array(violations)
            .add_column(0, "trial_id", table["trial_id"].take(rows))
            .to_pandas()
        )

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        return self.tables_of(self._positions.index)

    def tables_of(self, trial_ids: Iterable[str]) -> dict[str, pd.DataFrame]:
        parts = defaultdict(list)
        for table in self._log.read(["trial_id", "tables"], self._positions_of(trial_ids)):
            rows, entries = _flatten(table["tables"])
            for trial_id, entry in zip(
                table["trial_id"].take(rows).to_pylist(), entries.to_pylist(), strict=True
            ):
                part = pd.read_parquet(io.BytesIO(entry["value"]))
                parts[entry["key"]].append(
                    part.assign(trial_id=trial_id)[["trial_id", *part.columns]]
                )
        return {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}

    def schedules(self, trial_ids: Iterable[str]) -> Iterator[pa.Table]:
        """These trials' schedules in long form, a bounded number of rows at a time."""
        positions = self._positions_of(trial_ids)
        for table in self._log.read(["trial_id", "configuration", "on", "power"], positions):
            table = table.filter(pc.is_valid(table["on"]))
            for key in pc.unique(table["configuration"]).to_pylist():
                case = stored_case(self.folder, self.configurations[key].case_id)
                rows = table.filter(pc.equal(table["configuration"], key))
                step = max(CELLS_AT_ONCE // (len(case.units) * case.periods), 1)
                yield from (
                    _long_form(case, rows.slice(first, step)) for first in range(0, len(rows), step)
                )


def _by_precedence(log: LogRows, positions: np.ndarray) -> np.ndarray:
    """These positions, so ordered that the record that counts for a trial comes before its others.

    A valid schedule comes first, and an error last. The earliest result counts, since the cheapest
    would flatter a trial that ran twice; but the latest error, since it describes today's fault.
    Only content decides, so that every copy of a study chooses alike.
    """
    tie_breakers = ["status", "cost", "lower_bound", "seconds", "host", "message"]
    rows = log.gather(["finished", *tie_breakers], positions).to_pandas()
    rows["position"] = np.sort(positions)
    rows["unsolved"] = rows["status"] != "ok"
    rows["failed"] = rows["status"] == "error"
    moment = rows["finished"].rank(method="dense")
    rows["moment"] = moment.mask(rows["failed"], -moment)
    return rows.sort_values(["unsolved", "failed", "moment", *tie_breakers])["position"].to_numpy()


def _flatten(column: pa.ChunkedArray) -> tuple[np.ndarray, pa.Array]:
    """The items of a column of lists or maps, and the row that each comes from."""
    if pa.types.is_map(column.type):
        entry = pa.struct([("key", column.type.key_type), ("value", column.type.item_type)])
        column = column.cast(pa.list_(entry))
    lists = column.combine_chunks()
    return pc.list_parent_indices(lists).to_numpy(), lists.flatten()


def _long_form(case: Case, rows: pa.Table) -> pa.Table:
    trial, on = _flatten(rows["on"])
    period, unit = np.divmod(np.arange(len(on)) % (len(case.units) * case.periods), len(case.units))
    names = pa.array([unit.name for unit in case.units])
    columns = [
        rows["trial_id"].take(trial),
        period + 1,
        names.take(unit),
        on,
        _flatten(rows["power"])[1],
    ]
    return pa.table(columns, names=SCHEDULE_SCHEMA.names).cast(SCHEDULE_SCHEMA)


def _snapshots(folder: Path) -> Iterator[Snapshot]:
    yield Snapshot(folder)
    for version in earlier_versions(folder):
        yield Snapshot(folder, manifest=version.manifest)


def snapshot_with(folder: Path, trial_id: str) -> tuple[Snapshot, Configuration, int]:
    """A version of the study that holds the trial, with the trial's configuration and its member number."""
    key, *numbers = trial_id.split("-")
    for snapshot in _snapshots(folder):
        item = snapshot.configurations.get(key)
        if item and (snapshot.records["trial_id"] == trial_id).any():
            first_member = int(numbers[0]) * item.trials if item.scenarios else 0
            return snapshot, item, first_member + int(numbers[-1])
    raise InputError(
        f"{folder} holds no trial {trial_id!r}; the column trial_id of trials.parquet lists them"
    )
