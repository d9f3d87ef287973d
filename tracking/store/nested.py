"""Unpacks the columns of the log that hold a list or a map for each trial."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from scenarios import Case

SCHEDULE_SCHEMA = pa.schema(
    {
        "trial_id": pa.string(),
        "period": pa.int32(),
        "unit": pa.string(),
        "on": pa.int8(),
        "power": pa.float64(),
    }
)
_CODED_TEXT = pa.dictionary(pa.int32(), pa.string())
CODED_SCHEDULE_SCHEMA = pa.schema(
    field.with_type(_CODED_TEXT) if field.type == pa.string() else field
    for field in SCHEDULE_SCHEMA
)
"""The same with each text held once, as Parquet stores it. Spelling them out doubles the time."""


def flatten(column: pa.ChunkedArray) -> tuple[np.ndarray, pa.Array]:
    """For a column of lists or maps: the row that each entry comes from, and the entries."""
    if pa.types.is_map(column.type):
        entry = pa.struct([("key", column.type.key_type), ("value", column.type.item_type)])
        column = column.cast(pa.list_(entry))
    lists = column.combine_chunks()
    return pc.list_parent_indices(lists).to_numpy(), lists.flatten()


def numbers_by_name(column: pa.ChunkedArray) -> dict[str, pd.Series]:
    """For a column of maps to numbers: each name's values, indexed by the rows that have one."""
    rows, entries = flatten(column)
    names = entries.field("key")
    values = entries.field("value").to_numpy(zero_copy_only=False)
    series = {}
    for name in pc.unique(names).to_pylist():
        chosen = pc.equal(names, name).to_numpy(zero_copy_only=False)
        series[name] = pd.Series(values[chosen], index=rows[chosen])
    return series


def arrays_by_name(column: pa.ChunkedArray) -> dict[str, np.ndarray]:
    """The named arrays in one trial's `arrays`."""
    _, entries = flatten(column)
    return {
        entry["key"]: np.load(io.BytesIO(entry["value"]), allow_pickle=False)
        for entry in entries.to_pylist()
    }


def long_schedules(case: Case, trials: pa.Table) -> pa.Table:
    """The schedules of some trials on one case, with a row for each period and unit."""
    shape = len(trials), case.periods, len(case.units)
    trial, period, unit = np.indices(shape, np.int32).reshape(len(shape), -1)
    columns = {
        "trial_id": pa.DictionaryArray.from_arrays(trial, trials["trial_id"].combine_chunks()),
        "period": period + 1,
        "unit": pa.DictionaryArray.from_arrays(unit, pa.array(case.unit_names)),
        "on": pc.list_flatten(trials["on"]),
        "power": pc.list_flatten(trials["power"]),
    }
    return pa.table(columns).cast(CODED_SCHEDULE_SCHEMA)
