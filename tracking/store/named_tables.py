"""The tables that trials bring beside their schedules, such as prices and flows.

A grid's flows take tens of thousands of rows a trial, so nothing here unpacks more than one row
group of the log at a time.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tracking.store.log_files import LogRows
from tracking.store.nested import flatten
from tracking.store.schema import conform

OWNER = pa.field("trial_id", pa.string())

_Files = list[tuple[str, pq.ParquetFile]]
"""Some trials' tables of one name, each after its trial's id."""


class NamedTables:
    """The tables of the trials at some positions of the log.

    Attributes:
        schemas: For each name, the columns that hold every trial's table, after `trial_id`.
        owners: For each name, the ids of the trials that have such a table.
    """

    def __init__(self, log: LogRows, positions: np.ndarray, only: str | None = None) -> None:
        self._log = log
        self._positions = positions
        self._only = only
        self.owners: dict[str, list[str]] = {}
        # Dictionaries stand for sets that keep their order.
        filled: dict[str, dict[pa.Schema, None]] = defaultdict(dict)
        empty: dict[str, dict[pa.Schema, None]] = defaultdict(dict)
        for name, files in self._files():
            for trial_id, file in files:
                self.owners.setdefault(name, []).append(trial_id)
                seen = filled if file.metadata.num_rows else empty
                seen[name][file.schema_arrow] = None
        # A column without values has no type to be trusted: NumPy makes floats of an empty list.
        self.schemas = {name: _holding(list(filled[name] or empty[name])) for name in self.owners}

    def parts(self) -> Iterator[tuple[str, pa.Table]]:
        """A name and some rows of its table, in the log's order."""
        for name, files in self._files():
            schema = self.schemas[name]
            yield name, pa.concat_tables(_owned(trial_id, file, schema) for trial_id, file in files)

    def _files(self) -> Iterator[tuple[str, _Files]]:
        for group in self._log.read(["trial_id", "tables"], self._positions):
            rows, entries = flatten(group["tables"])
            trial_ids = group["trial_id"].take(rows).to_pylist()
            names = entries.field("key").to_pylist()
            by_name: dict[str, _Files] = defaultdict(list)
            for trial_id, name, content in zip(
                trial_ids, names, entries.field("value"), strict=True
            ):
                if self._only in (None, name):
                    file = pq.ParquetFile(pa.BufferReader(content.as_buffer()))
                    by_name[name].append((trial_id, file))
            yield from by_name.items()


def _owned(trial_id: str, file: pq.ParquetFile, schema: pa.Schema) -> pa.Table:
    table = file.read(use_threads=False)
    if not len(table):
        return schema.empty_table()
    owner = pa.repeat(pa.scalar(trial_id, OWNER.type), len(table))
    return conform(table, schema.remove(0)).add_column(0, OWNER, owner)


def _holding(schemas: list[pa.Schema]) -> pa.Schema:
    """Two algorithms may give one name to tables with other columns, or with other types."""
    by_name = defaultdict(list)
    for schema in schemas:
        for field in schema:
            by_name[field.name].append(field)
    by_name.pop(OWNER.name, None)
    return pa.schema([OWNER, *map(_widest, by_name.values())])


def _widest(fields: list[pa.Field]) -> pa.Field:
    try:
        schemas = [pa.schema([field]) for field in fields]
        return pa.unify_schemas(schemas, promote_options="permissive").field(0)
    except pa.ArrowException:
        return fields[0].with_type(pa.string())
