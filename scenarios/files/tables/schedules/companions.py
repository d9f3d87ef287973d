"""The files beside a schedule's table, which hold what the case's further components do.

Beside `x.csv` these are `x.storage.csv`, `x.shed.csv` and so on. Each is a long table.
"""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scenarios.case import Case
from scenarios.columns import Field
from scenarios.components.bids import Bids
from scenarios.components.component import Component
from scenarios.components.links import Links
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.network.network import Network
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.shedding import Shedding
from scenarios.components.storage import Storage
from scenarios.components.things import names_of
from scenarios.errors import InputError, notices
from scenarios.files.fields import Fields
from scenarios.files.options import ReadOptions, step_text
from scenarios.files.tables.cells.csv_writer import write_csv
from scenarios.files.tables.cells.sheets import read_sheet
from scenarios.files.tables.columns.claims import check_columns, settle_claims
from scenarios.files.tables.columns.headers import find_header
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.grid.lists import require_known
from scenarios.files.tables.reading import Reading
from scenarios.files.tables.schedules.reader import read_schedule
from scenarios.schedule import Schedule

_PERIOD = Field("period", "count", None, "Counted from 1")
_WORDS = ("storage", "profiled", "bids", "links", "shed", "reserves")


class _Layout(NamedTuple):
    """One such file."""

    word: str
    """What its name has before the ending."""
    axes: dict[str, Sequence[str]]
    """For each axis of its arrays but the period: the column's header, and the labels."""
    arrays: dict[str, str]
    """From a column's header to its array's name."""
    is_sparse: bool = False
    """Whether the rows that hold only 0 are left out."""

    def beside(self, path: Path) -> Path:
        return _beside(path, self.word)

    def shape(self, periods: int) -> tuple[int, ...]:
        return (*map(len, self.axes.values()), periods)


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
    """Write the thermal units' table to a .csv or .parquet file, and the others beside it.

    Returns:
        The files that were written, that one first.

    Raises:
        InputError: One cannot be written.
    """
    thermal = schedule.to_frame(case)
    tables = {path: {name: thermal[name].to_numpy() for name in thermal}}
    for layout in _layouts(case):
        tables[layout.beside(path)] = _columns(layout, schedule, case.periods)
    for file, columns in tables.items():
        try:
            _write(file, columns)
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
    foreign = [file for word in _WORDS if (file := _beside(path, word)) not in own]
    _say_not_read(foreign, f"{case.name} has no such component")
    if power is None:
        _say_not_read(own, f"{path} gives no outputs")
        return GivenSchedule(on, None, {}, own)

    options = replace(options, step=step_text(case.period_hours), columns={})
    reading = Reading()
    arrays: dict[str, np.ndarray] = {}
    lacking = []
    for layout in _layouts(case):
        file = layout.beside(path)
        if not file.exists():
            lacking.append(file)
            continue
        with reading.going_on():
            arrays |= _read(file, layout, case.periods, options, reading)
    reading.conclude()
    shapes = case.array_shapes
    arrays = {name: values.reshape(shapes[name]) for name, values in arrays.items()}
    return GivenSchedule(on, power, arrays, lacking)


def files_beside(path: Path, case: Case) -> list[Path]:
    """The further files of a whole schedule of the case."""
    return [layout.beside(path) for layout in _layouts(case)]


def _beside(path: Path, word: str) -> Path:
    plain = Path(path.name.removesuffix(".gz"))
    return path.with_name(f"{plain.stem}.{word}{path.name.removeprefix(plain.stem)}")


def _say_not_read(files: list[Path], reason: str) -> None:
    # Unlike `Path.exists`, this takes a name that has grown too long.
    if names := [file.name for file in files if os.path.exists(file)]:  # noqa: PTH110
        notices.warning(f"Not read, since {reason}: {', '.join(names)}.")


def _layouts(case: Case) -> list[_Layout]:
    return [layout for each in case.components for layout in _layouts_of(each, case)]


def _layouts_of(component: Component, case: Case) -> Iterator[_Layout]:
    match component:
        case Storage():
            arrays = {name: name for name in component.array_shapes(case)}
            yield _Layout("storage", {"unit": names_of(component.units)}, arrays)
        case ProfiledUnits():
            yield _Layout("profiled", {"unit": names_of(component.units)}, {"power": "profiled"})
        case Bids():
            yield _Layout("bids", {"bid": names_of(component.bids)}, {"served": "served"})
        case Links():
            yield _Layout("links", {"link": names_of(component.links)}, {"flow": "link_flow"})
        case Shedding():
            network = case.component(Network)
            buses: dict[str, Sequence[str]] = {"bus": names_of(network.buses)} if network else {}
            yield _Layout("shed", buses, {"shed": "shed"}, is_sparse=True)
        case NamedReserves():
            axes = {"reserve": names_of(component.reserves), "unit": list(case.unit_names)}
            yield _Layout("reserves", dict(axes), {"held": "awards"}, is_sparse=True)
        case _:
            for name, shape in component.array_shapes(case).items():
                numbers = [str(row + 1) for row in range(math.prod(shape[:-1]))]
                yield _Layout(name, {"row": numbers}, {"value": name})


def _columns(layout: _Layout, schedule: Schedule, periods: int) -> dict[str, np.ndarray]:
    """Period by period, as the thermal units' table is."""
    values = {
        header: np.moveaxis(np.reshape(schedule.arrays[name], layout.shape(periods)), -1, 0)
        for header, name in layout.arrays.items()
    }
    is_written = np.any([each != 0 for each in values.values()], axis=0) | (not layout.is_sparse)
    period, *positions = cells = np.nonzero(is_written)
    columns = {"period": period + 1}
    for (header, labels), position in zip(layout.axes.items(), positions, strict=True):
        columns[header] = np.array(labels, dtype=object)[position]
    return columns | {header: each[cells].astype(float) for header, each in values.items()}


def _write(path: Path, columns: dict[str, Any]) -> None:
    if path.suffix.lower() == ".parquet":
        import pandas as pd

        pd.DataFrame(columns).to_parquet(path, index=False)
    else:
        write_csv(path, list(columns), zip(*columns.values(), strict=True))


def _read(
    path: Path, layout: _Layout, periods: int, options: ReadOptions, reading: Reading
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


def _cells_of_rows(table: Table, layout: _Layout, periods: int) -> tuple[np.ndarray, ...] | None:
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
