"""The files beside a schedule's table, which hold what the case's further components do.

Beside `x.csv` these are `x.storage.csv`, `x.shed.csv` and so on. Each is a long table.
"""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scenarios.case import Case
from scenarios.columns import Field
from scenarios.errors import InputError, notices
from scenarios.files.fields import Fields
from scenarios.files.options import IGNORE, ReadOptions, step_text
from scenarios.files.solved.names import OF_COMPONENTS
from scenarios.files.tables.cells.csv_writer import write_csv
from scenarios.files.tables.cells.sheets import read_sheet
from scenarios.files.tables.columns.claims import check_columns, settle_claims
from scenarios.files.tables.columns.headers import find_header
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.grid.lists import require_known
from scenarios.files.tables.reading import Reading
from scenarios.files.tables.schedules.layouts import Layout, beside, further_layouts, thermal_layout
from scenarios.files.tables.schedules.reader import read_schedule
from scenarios.files.tables.schedules.verbatim import read_verbatim
from scenarios.schedule import Schedule

_PERIOD = Field("period", "count", None, "Counted from 1")


class GivenSchedule(NamedTuple):
    """As much of a schedule as its files give."""

    on: np.ndarray
    power: np.ndarray | None
    """None if they give only the commitment."""
    arrays: dict[str, np.ndarray]
    """Those of the files that are there."""
    lacking: list[Path]
    """The files that a whole schedule of the case would have too."""

    def whole(self) -> Schedule | None:
        """The schedule, unless something is left to dispatch."""
        if self.power is None or self.lacking:
            return None
        return Schedule(self.on, self.power, self.arrays)


def write_schedule(path: Path, case: Case, schedule: Schedule) -> list[Path]:
    """Write the bare schedule to a .csv or .parquet file, and to the others beside it.

    Returns:
        The files that were written, that one first.

    Raises:
        InputError: One cannot be written.
    """
    tables = {path: thermal_layout(case).columns(schedule, case.periods)}
    for layout in further_layouts(case):
        tables[layout.beside(path)] = layout.columns(schedule, case.periods)
    for file, columns in tables.items():
        try:
            write_table(file, columns)
        except OSError as error:
            raise InputError(f"cannot write {file}: {error.strerror or error}") from None
    return list(tables)


def read_whole_schedule(path: Path, case: Case, options: ReadOptions) -> GivenSchedule:
    """Read the thermal units' table, and those of the others that lie beside it.

    The others fit only one set of outputs, so they are not read beside a bare commitment.

    Raises:
        InputError: A table does not fit the case, or has faulty cells.
    """
    on, power = read_schedule(path, case, options)
    own = files_beside(path, case)
    foreign = [file for word in OF_COMPONENTS if (file := beside(path, word)) not in own]
    _say_not_read(foreign, f"{case.name} has no such component")
    if power is None:
        _say_not_read(own, f"{path} gives no outputs")
        return GivenSchedule(on, None, {}, own)

    options = replace(options, step=step_text(case.period_hours), columns={"time": IGNORE})
    reading = Reading()
    arrays: dict[str, np.ndarray] = {}
    lacking = []
    for layout in further_layouts(case):
        file = layout.beside(path)
        if not file.exists():
            lacking.append(file)
            continue
        with reading.going_on():
            verbatim = read_verbatim(file, layout, case.periods)
            arrays |= verbatim or _read(file, layout, case.periods, options, reading)
    reading.conclude()
    shapes = case.array_shapes
    arrays = {name: values.reshape(shapes[name]) for name, values in arrays.items()}
    return GivenSchedule(on, power, arrays, lacking)


def files_beside(path: Path, case: Case) -> list[Path]:
    """The further files of a whole schedule of the case."""
    return [layout.beside(path) for layout in further_layouts(case)]


def _say_not_read(files: list[Path], reason: str) -> None:
    # Unlike `Path.exists`, this takes a name that has grown too long.
    if names := [file.name for file in files if os.path.exists(file)]:  # noqa: PTH110
        notices.warning(f"Not read, since {reason}: {', '.join(names)}.")


def write_table(path: Path, columns: Mapping[str, Any]) -> None:
    """As Parquet if the ending says so, and else as CSV."""
    if path.suffix.lower() == ".parquet":
        import pandas as pd

        pd.DataFrame(columns).to_parquet(path, index=False)
    else:
        write_csv(path, list(columns), zip(*columns.values(), strict=True))


def _read(
    path: Path, layout: Layout, periods: int, options: ReadOptions, reading: Reading
) -> dict[str, np.ndarray]:
    labels = [Field(header, "text", None, "") for header in layout.axes]
    figures = [Field(each, "MWh" if each == "level" else "MW", None, "") for each in layout.arrays]
    fields = Fields([_PERIOD, *labels, *figures], {})
    header = find_header(read_sheet(path, options), fields, options)
    arrays = {name: np.zeros(layout.shape(periods)) for name in layout.arrays.values()}
    counts = np.zeros(layout.shape(periods), dtype=int)
    if not header.fields_named:
        expected = ",".join(field.name for field in fields)
        raise InputError(f"{path}: the header row is missing. Add: {expected}")

    if header.rows_below:
        table = Table.under(header, fields, options, reading)
        cells = _cells_of_rows(table, layout, periods)
        if cells is None:
            return {}
        np.add.at(counts, cells, 1)
        for column, name in layout.arrays.items():
            values = table.total(column, required=True)
            for row in np.flatnonzero(np.isinf(values)).tolist():
                table.fault_in(row, column, "it is infinite; correct it")
            arrays[name][cells] = values
    for *positions, t in np.argwhere(counts > 1 if layout.is_sparse else counts != 1).tolist():
        names = [axis[k] for axis, k in zip(layout.axes.values(), positions, strict=True)]
        reading.fault(
            f"{path}: {', '.join(names) or 'it'} has {counts[*positions, t]} rows "
            f"for period {t + 1}; give it exactly one",
            kind=(path, "rows"),
        )
    return arrays


def _cells_of_rows(table: Table, layout: Layout, periods: int) -> tuple[np.ndarray, ...] | None:
    """Each row's index along each axis, or None after a fault."""
    earlier_faults = table.reading.fault_count
    settle_claims(table)
    if not check_columns(table):
        return None
    period = table.total("period", required=True)
    is_outside = ~np.isin(period, np.arange(1, periods + 1)) & ~np.isnan(period)
    for row in np.flatnonzero(is_outside).tolist():
        table.fault_in(row, "period", f"it must be a whole number from 1 to {periods:,}")
    indices = []
    for header, labels in layout.axes.items():
        index_of = {label: index for index, label in enumerate(labels)}
        names = table.names(header)
        require_known(table, header, enumerate(names), index_of, header)
        indices.append(np.array([index_of.get(name, 0) for name in names]))
    if table.reading.fault_count > earlier_faults:
        return None
    return (*indices, period.astype(int) - 1)
