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
    rows, on = flatten(trials["on"])
    _, power = flatten(trials["power"])
    unit_names = pa.array([unit.name for unit in case.units])
    cell = np.arange(len(on)) % (len(case.units) * case.periods)
    period, unit = np.divmod(cell, len(case.units))
    columns = {
        "trial_id": trials["trial_id"].take(rows),
        "period": period + 1,
        "unit": unit_names.take(unit),
        "on": on,
        "power": power,
    }
    return pa.table(columns).cast(SCHEDULE_SCHEMA)
