"""One version of a study, read from the log at one moment."""

import gzip
import io
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from scenarios import Case, InputError, Schedule
from scenarios.case import case_from_json
from scenarios.errors import suggest
from scenarios.families import Family
from tracking.log import open_chunks
from tracking.manifest import MANIFEST_FILE, Configuration, Manifest, read_manifest
from tracking.records import SCALAR_COLUMNS, SCHEMA

SCHEDULE_SCHEMA = pa.schema(
    {"trial_id": pa.string(), "period": pa.int32(), "unit": pa.string(), "on": pa.int8(), "power": pa.float64()}
)
CELLS_AT_ONCE = 500_000


@lru_cache(maxsize=8)
def stored_case(folder: Path, case_id: str) -> Case:
    path = folder / "cases" / f"{case_id}.json.gz"
    try:
        return case_from_json(gzip.decompress(path.read_bytes()).decode())
    except (OSError, EOFError):
        raise InputError(f"{path} is missing or damaged; delete it and run the study again to rewrite it") from None


def manifest_of(folder: Path, version: str | None = None) -> Manifest:
    if not (folder / MANIFEST_FILE).is_file():
        near = [*folder.glob(f"*/{MANIFEST_FILE}"), *folder.parent.glob(f"*/{MANIFEST_FILE}")]
        raise InputError(f"{folder} holds no study. {suggest(folder, (str(path.parent) for path in near))}")
    versions = [path.stem for path in folder.glob("versions/*.json")]
    if version is not None and version not in versions:
        raise InputError(f"{folder} has no version {version!r}. {suggest(version, versions)}")
    return read_manifest(folder / (MANIFEST_FILE if version is None else f"versions/{version}.json"))


class Snapshot:
    def __init__(self, folder: Path, version: str | None = None, manifest: Manifest | None = None) -> None:
        self.folder = folder
        self.manifest = manifest or manifest_of(folder, version)
        self.configurations = {item.id: item for item in self.manifest.configurations}
        files, last_append = open_chunks(folder / "log")
        self.stamp = f"{self.manifest.version}-{last_append}"
        self._groups = [(file, k) for file in files for k in range(file.num_row_groups)]
        sizes = [file.metadata.row_group(k).num_rows for file, k in self._groups]
        self._starts = np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])

    def _read(self, columns: list[str], positions: np.ndarray | None = None) -> Iterator[pa.Table]:
        """The rows at these positions of the log, in the log's order, a row group at a time."""
        wanted = np.arange(self._starts[-1]) if positions is None else np.sort(positions)
        cuts = np.searchsorted(wanted, self._starts)
        for index in np.flatnonzero(np.diff(cuts)):
            file, k = self._groups[index]
            table = file.read_row_group(k, columns, use_threads=False)
            rows = wanted[cuts[index] : cuts[index + 1]] - self._starts[index]
            yield table if len(rows) == len(table) else table.take(rows)

    def _gather(self, columns: list[str], positions: np.ndarray | None = None) -> pa.Table:
        return pa.concat_tables(list(self._read(columns, positions)) or [SCHEMA.empty_table().select(columns)])

    @cached_property
    def index(self) -> pd.DataFrame:
        """`configuration, member, status` of this version's trials, in the study's order, by position in the log."""
        rows = self._gather(["configuration", "scenario", "trial", "status"]).to_pandas(strings_to_categorical=True)
        listed = self.manifest.configurations
        order = pd.Index(self.configurations).get_indexer(rows["configuration"])
        trials, size = np.array([(item.trials, item.size) for item in listed] + [(0, 0)])[order].T
        member = rows["scenario"].fillna(0).astype(int) * trials + rows["trial"]
        rows = rows.assign(order=order, member=member)[(rows["trial"] < trials) & (member < size)]
        # A trial that ended in error is run again, and its last record counts.
        rows = rows.drop_duplicates(["order", "member"], keep="last").sort_values(["order", "member"])
        return rows[["configuration", "member", "status"]]

    @cached_property
    def _scalars(self) -> pd.DataFrame:
        positions = np.sort(self.index.index)
        table = self._gather([*SCALAR_COLUMNS, "metrics"], positions)
        frame = table.select(SCALAR_COLUMNS).to_pandas(types_mapper={pa.int32(): pd.Int32Dtype()}.get)
        frame["trial"] = frame["trial"].astype(int)
        rows, metrics = _flatten(table["metrics"])
        for name in pc.unique(metrics.field("key")).to_pylist():
            chosen = pc.equal(metrics.field("key"), name).to_numpy(zero_copy_only=False)
            frame[name] = pd.Series(metrics.field("value").to_numpy()[chosen], index=rows[chosen])
        return frame.set_axis(positions).loc[self.index.index]

    @property
    def metric_names(self) -> list[str]:
        return list(self._scalars.columns[len(SCALAR_COLUMNS) :])

    @cached_property
    def references(self) -> pd.DataFrame:
        """The trials that computed the reference bounds."""
        keys = [item.id for item in self.manifest.configurations if item.role == "reference"]
        return self._scalars[self._scalars["configuration"].isin(keys)]

    @cached_property
    def trials(self) -> pd.DataFrame:
        listed = self.manifest.configurations
        frame = self._scalars[~self._scalars.index.isin(self.references.index)].reset_index(drop=True)
        # The study's present wording counts: renaming an algorithm or spelling out a default reruns nothing.
        frame["algorithm"] = frame["configuration"].map({item.id: item.algorithm for item in listed}).astype("str")
        frame["params"] = frame["configuration"].map({item.id: item.params_text for item in listed}).astype("str")
        known = frame["configuration"].map({item.id: item.known_bound for item in listed}).astype(float)
        keys = ["case", "scenario"]
        reference = frame[keys].merge(self.references[[*keys, "lower_bound"]], how="left", on=keys)["lower_bound"]
        frame.insert(10, "bound", np.fmax(np.fmax(known, reference), frame["lower_bound"]))
        frame.insert(11, "gap", ((frame["cost"] - frame["bound"]) / frame["cost"].abs()).clip(lower=0))
        if self.manifest.family and (numbers := frame["scenario"].dropna().unique().tolist()):
            coordinates = map(Family(**self.manifest.family).coordinates, numbers)
            levels = pd.DataFrame(coordinates, index=pd.Index(numbers, dtype="Int32"))
            frame = frame.join(levels.astype({"reserve": "str"} if "reserve" in levels else {}), on="scenario")
        return frame

    def case_of(self, item: Configuration, scenario: int | None = None) -> Case:
        case = stored_case(self.folder, item.case_id)
        return (
            Family(**self.manifest.family).scenario(case, scenario)
            if self.manifest.family and scenario is not None
            else case
        )

    def schedule(self, trial_id: str) -> Schedule | None:
        for table in self.schedules([trial_id]):
            periods = table["period"][-1].as_py()
            on, power = (table[name].to_numpy().reshape(periods, -1).T.copy() for name in ("on", "power"))
            return Schedule(on.astype(bool), power)
        return None

    @cached_property
    def _positions(self) -> pd.Series:
        return pd.Series(self._scalars.index, index=pd.Index(self._scalars["trial_id"], dtype=object))

    def _positions_of(self, trial_ids: Iterable[str]) -> np.ndarray:
        found = self._positions.index.get_indexer(pd.Index(list(trial_ids), dtype=object))
        return self._positions.to_numpy()[found[found >= 0]]

    @cached_property
    def curves(self) -> pd.DataFrame:
        table = self._gather(["trial_id", "curve_seconds", "curve_cost"], self._positions_of(self.trials["trial_id"]))
        rows, seconds = _flatten(table["curve_seconds"])
        columns = {
            "trial_id": table["trial_id"].take(rows),
            "seconds": seconds,
            "cost": _flatten(table["curve_cost"])[1],
        }
        return pa.table(columns).to_pandas()

    def violations(self) -> pd.DataFrame:
        broken = self._scalars["violation_count"].fillna(0) > 0
        table = self._gather(["trial_id", "violations"], self._scalars.index[broken].to_numpy())
        rows, violations = _flatten(table["violations"])
        return (
            pa.Table.from_struct_array(violations).add_column(0, "trial_id", table["trial_id"].take(rows)).to_pandas()
        )

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        return self.tables_of(self._positions.index)

    def tables_of(self, trial_ids: Iterable[str]) -> dict[str, pd.DataFrame]:
        parts = defaultdict(list)
        for table in self._read(["trial_id", "tables"], self._positions_of(trial_ids)):
            rows, entries = _flatten(table["tables"])
            for trial_id, entry in zip(table["trial_id"].take(rows).to_pylist(), entries.to_pylist(), strict=True):
                part = pd.read_parquet(io.BytesIO(entry["value"]))
                parts[entry["key"]].append(part.assign(trial_id=trial_id)[["trial_id", *part.columns]])
        return {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}

    def schedules(self, trial_ids: Iterable[str]) -> Iterator[pa.Table]:
        """These trials' schedules in long form, a bounded number of rows at a time."""
        for table in self._read(["trial_id", "configuration", "on", "power"], self._positions_of(trial_ids)):
            table = table.filter(pc.is_valid(table["on"]))
            for key in pc.unique(table["configuration"]).to_pylist():
                case = stored_case(self.folder, self.configurations[key].case_id)
                rows = table.filter(pc.equal(table["configuration"], key))
                step = max(CELLS_AT_ONCE // (len(case.units) * case.periods), 1)
                yield from (_long_form(case, rows.slice(first, step)) for first in range(0, len(rows), step))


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
    columns = [rows["trial_id"].take(trial), period + 1, names.take(unit), on, _flatten(rows["power"])[1]]
    return pa.table(columns, names=SCHEDULE_SCHEMA.names).cast(SCHEDULE_SCHEMA)


def snapshot_with(folder: Path, trial_id: str) -> tuple[Snapshot, Configuration, int]:
    """A version of the study that holds the trial, with the trial's configuration and its member number."""
    key, *numbers = trial_id.split("-")
    for version in (None, *(path.stem for path in folder.glob("versions/*.json"))):
        snapshot = Snapshot(folder, version)
        if (item := snapshot.configurations.get(key)) and (snapshot.trials["trial_id"] == trial_id).any():
            return snapshot, item, int(numbers[-1]) + (int(numbers[0]) * item.trials if item.scenarios else 0)
    raise InputError(f"{folder} holds no trial {trial_id!r}; the column trial_id of trials.parquet lists them")
