"""A schedule for some periods of a long case, with its tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from scenarios import Schedule
from scenarios.components.component import Table
from scenarios.horizon.windows import schedule_between

PERIOD = "period"
WINDOW = "window_start"


class Stretch(NamedTuple):
    """Its tables count periods from 1 in the whole case, and `begin` counts them from 0."""

    begin: int
    schedule: Schedule
    tables: Mapping[str, pa.Table]

    @property
    def end(self) -> int:
        return self.begin + self.schedule.on.shape[1]

    def between(self, begin: int, end: int) -> "Stretch":
        """A table that is not by period stays whole."""
        schedule = schedule_between(self.schedule, begin - self.begin, end - self.begin)
        is_kept = (pc.field(PERIOD) > begin) & (pc.field(PERIOD) <= end)
        tables = {
            name: table.filter(is_kept) if _is_by_period(table) else table
            for name, table in self.tables.items()
        }
        return Stretch(begin, schedule, tables)


def stretch_of(begin: int, schedule: Schedule, tables: Mapping[str, Table]) -> Stretch:
    """From the answer for a window. A table that is not by period gets the window's first."""
    moved = {}
    for name, columns in tables.items():
        table = pa.table({str(key): np.asarray(values) for key, values in columns.items()})
        if _is_by_period(table):
            periods = table[PERIOD].to_numpy().astype(np.int64) + begin
            table = table.set_column(table.column_names.index(PERIOD), PERIOD, [periods])
        elif WINDOW not in table.column_names:
            table = table.add_column(0, WINDOW, [np.full(len(table), begin + 1)])
        moved[name] = table
    return Stretch(begin, schedule, moved)


def joined(stretches: Sequence[Stretch]) -> Stretch:
    """Each must begin where the one before it ends."""
    schedules = [stretch.schedule for stretch in stretches]
    arrays = {
        name: np.concatenate([each.arrays[name] for each in schedules], axis=-1)
        for name in schedules[0].arrays
    }
    on = np.hstack([each.on for each in schedules])
    power = np.hstack([each.power for each in schedules])
    by_name = defaultdict(list)
    for stretch in stretches:
        for name, table in stretch.tables.items():
            by_name[name].append(table)
    tables = {name: stacked(parts) for name, parts in by_name.items()}
    return Stretch(stretches[0].begin, Schedule(on, power, arrays), tables)


def stacked(tables: Sequence[pa.Table]) -> pa.Table:
    """An empty table may have any types, so it counts only if all are empty."""
    filled = [table for table in tables if len(table)]
    return pa.concat_tables(filled or tables[:1], promote_options="permissive")


def columns_of(table: pa.Table) -> Table:
    return {name: table[name].to_numpy() for name in table.column_names}


def _is_by_period(table: pa.Table) -> bool:
    return PERIOD in table.column_names and pa.types.is_integer(table[PERIOD].type)
