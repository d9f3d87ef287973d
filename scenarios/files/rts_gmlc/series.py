"""The day-ahead series, which timeseries_pointers.csv assigns to areas, units and reserves."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scenarios.errors import InputError
from scenarios.files.rts_gmlc.records import Record, missing_column, read_records, read_rows
from scenarios.limits import LARGEST_VALUE, require_size

POINTERS = "timeseries_pointers.csv"
HOURS_PER_DAY = 24

_TIME_COLUMNS = ("Year", "Month", "Day", "Period")


class _SeriesFile(NamedTuple):
    path: Path
    start: datetime
    periods: int
    columns: dict[str, np.ndarray]

    @property
    def span(self) -> str:
        return f"{self.periods:,} hours from {self.start.isoformat(timespec='minutes')}"


class Series:
    """Reads each file when it is first needed, and holds all to the same hours."""

    def __init__(self, source_data: Path) -> None:
        self.path = source_data / POINTERS
        self._files: dict[Path, _SeriesFile] = {}
        self._untaken: dict[tuple[str, str], Record] = {}
        for pointer in read_records(self.path):
            if pointer.text("Simulation") == "DAY_AHEAD":
                key = pointer.text("Object"), pointer.text("Parameter")
                if key in self._untaken:
                    raise pointer.fault("Object", f"{key[0]} has a series already; keep one")
                self._untaken[key] = pointer

    @property
    def start(self) -> datetime:
        """Known once a series has been taken."""
        return next(iter(self._files.values())).start

    def take(self, name: str, parameter: str, column: str | None = None) -> np.ndarray | None:
        """That object's series in MW, if it has one. Its column may bear another name."""
        pointer = self._untaken.pop((name, parameter), None)
        if pointer is None:
            return None
        file = self._file(pointer)
        for header in (name, column):
            if header in file.columns:
                return file.columns[header]
        raise missing_column(file.path, column or name)

    def take_or_constant(self, name: str, parameter: str, constant: float) -> np.ndarray | float:
        series = self.take(name, parameter)
        return constant if series is None else series

    def leave_out(self, name: str, parameter: str) -> None:
        self._untaken.pop((name, parameter), None)

    def require_all_taken(self) -> None:
        """To pass over a series would be to solve another problem."""
        for (name, parameter), pointer in self._untaken.items():
            raise pointer.fault(
                "Object",
                f"a series for the {parameter!r} of {name} has no place in the case; "
                "correct the name, or remove the row",
            )

    def _file(self, pointer: Record) -> _SeriesFile:
        path = _in_any_case(self.path.parent, pointer.text("Data File"))
        if path is None:
            raise pointer.fault(
                "Data File",
                f"there is no file {pointer.text('Data File')}, seen from {self.path.parent}; "
                "put it there, or correct the path",
            )
        if path not in self._files:
            self._files[path] = _read_series_file(path)
        file = self._files[path]
        first = next(iter(self._files.values()))
        if file.span != first.span:
            raise InputError(
                f"{path} has {file.span}, but {first.path} has {first.span}; give both the same"
            )
        return file


def _in_any_case(folder: Path, relative: str) -> Path | None:
    """The published pointers say HYDRO where the folder is called Hydro."""
    path = folder
    try:
        for part in relative.replace("\\", "/").split("/"):
            if (path / part).exists():
                path = path / part
            else:
                path = next(each for each in path.iterdir() if each.name.lower() == part.lower())
    except (OSError, ValueError, StopIteration):
        return None
    return path.resolve()


def _read_series_file(path: Path) -> _SeriesFile:
    header, rows = read_rows(path)
    for column in _TIME_COLUMNS:
        if column not in header:
            raise missing_column(path, column)
    if not rows:
        raise InputError(f"{path} has no rows of data; add them")
    require_size(path, 1, len(rows))
    columns = dict(zip(header, _numbers(path, header, rows).T, strict=True))
    times = np.column_stack([columns[name] for name in _TIME_COLUMNS])
    return _SeriesFile(path, _start_of(path, times, list(rows)), len(rows), columns)


def _numbers(path: Path, header: list[str], rows: dict[int, list[str]]) -> np.ndarray:
    try:
        numbers = np.array(list(rows.values()), dtype=float)
        if (np.abs(numbers) <= LARGEST_VALUE).all():
            return numbers
    except ValueError:
        pass
    # Cell by cell is slow, but names the one that is at fault.
    records = (
        Record(path, line, dict(zip(header, cells, strict=True))) for line, cells in rows.items()
    )
    return np.array([[record.number(column) for column in header] for record in records])


def _start_of(path: Path, times: np.ndarray, lines: list[int]) -> datetime:
    """The rows must follow it hour by hour."""
    year, month, day, period = map(int, times[0])
    try:
        start = datetime(year, month, day) + timedelta(hours=period - 1)
        hours = [start + timedelta(hours=t) for t in range(len(times))]
    except (ValueError, OverflowError):
        raise InputError(f"{path}, row {lines[0]}: there is no such date; correct it") from None
    expected = np.array([(hour.year, hour.month, hour.day, hour.hour + 1) for hour in hours])
    for t in np.flatnonzero((times != expected).any(axis=1)):
        raise InputError(
            f"{path}, row {lines[t]}: {','.join(map(str, expected[t]))} was expected. Give a row "
            f"for each hour in turn, with the periods of a day counted from 1 to {HOURS_PER_DAY}"
        )
    return start
