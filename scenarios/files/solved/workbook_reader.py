"""Reads the schedule back from a workbook that `--out` wrote, and that a user may have edited.

Only the sheets of the schedule itself are read, and only as far as the case's size. So it may be
far larger than the limits for other tables allow.
"""

import itertools
import math
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
from openpyxl.utils import get_column_letter

from scenarios.case import Case
from scenarios.errors import InputError, notices, some_of, suggest
from scenarios.files.solved.sheets import LEADING_HEADERS, ArraySheet, array_sheets, title_of_part
from scenarios.limits import MOST_FILE_BYTES, too_large
from scenarios.schedule import Schedule


def read_workbook(path: Path, case: Case) -> Schedule:
    """Raises InputError if the workbook is damaged, or does not fit the case."""
    try:
        _require_bounded(path)
        # The warnings are about styles and extensions, which hold no data.
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            workbook = openpyxl.load_workbook(file, read_only=True, data_only=True)
            arrays = {
                sheet.array: _read_array(path, workbook, sheet, case)
                for sheet in array_sheets(case)
            }
    except InputError:
        raise
    except Exception as error:  # A damaged file can make the library raise nearly anything.
        raise InputError(
            f"{path} is not a readable .xlsx workbook ({error}); save it again"
        ) from None
    further = {name: arrays[name].reshape(shape) for name, shape in case.array_shapes.items()}
    return Schedule(arrays["on"] == 1, arrays["power"], further)


def _require_bounded(path: Path) -> None:
    """All but the sheets is unpacked into memory."""
    with zipfile.ZipFile(path) as archive:
        members = [each for each in archive.infolist() if "/worksheets/" not in each.filename]
    if sum(member.file_size for member in members) > MOST_FILE_BYTES:
        raise too_large(path)


def _read_array(path: Path, workbook: Any, sheet: ArraySheet, case: Case) -> np.ndarray:
    if sheet.title not in workbook.sheetnames:
        raise InputError(f"{path} has no sheet {sheet.title!r}, which {case.name} needs; add it")
    titles = (title_of_part(sheet.title, part) for part in itertools.count())
    columns: dict[str, np.ndarray] = {}
    for title in itertools.takewhile(workbook.sheetnames.__contains__, titles):
        place = f"{path}, sheet {title}"
        for header, values in _columns(place, workbook[title], sheet, case):
            if header in columns:
                raise InputError(f"{place} has more than one column for {header!r}; keep one")
            columns[header] = values

    place = f"{path}, sheet {sheet.title}"
    lacking = [header for header in sheet.headers if header not in columns]
    if lacking and not sheet.is_sparse:
        names = some_of([repr(header) for header in lacking])
        raise InputError(f"{place} has no column for {names}; name each as {case.name} does")
    idle = np.zeros(case.periods)
    return np.array([columns.get(header, idle) for header in sheet.headers])


def _columns(
    place: str, cells: Any, sheet: ArraySheet, case: Case
) -> Iterator[tuple[str, np.ndarray]]:
    """Each column of the sheet that is about one of the case's things, in the periods' order."""
    cells.reset_dimensions()  # The stated size may be wrong.
    rows = cells.iter_rows(values_only=True)
    headers = ["" if cell is None else str(cell) for cell in next(rows, ())]
    if headers[:1] != [LEADING_HEADERS[0]]:
        raise InputError(f"{place}: cell A1 must be the header {LEADING_HEADERS[0]!r}; restore it")
    positions = _positions(place, headers, sheet)
    values = np.full((case.periods, len(positions)), np.nan)
    is_given = np.zeros(case.periods, dtype=bool)
    for number, row in enumerate(rows, 2):
        period = row[0] if row else None
        if not isinstance(period, int | float):
            continue  # An empty row, a note or a total. A period that is lacking is named below.
        if period not in range(1, case.periods + 1) or is_given[int(period) - 1]:
            raise InputError(
                f"{place}, cell A{number}: period {period} is repeated, or is not among the "
                f"{case.periods:,} of {case.name}; give each period one row"
            )
        is_given[int(period) - 1] = True
        values[int(period) - 1] = [_number(place, row, number, k, sheet) for k in positions]
    if not is_given.all():
        raise InputError(
            f"{place} has {is_given.sum():,} periods, but {case.name} has {case.periods:,}; "
            f"the first that is lacking is period {is_given.argmin() + 1}"
        )
    return zip((headers[k] for k in positions), values.T, strict=True)


def _positions(place: str, headers: list[str], sheet: ArraySheet) -> list[int]:
    """Of the columns to read. A unit may itself be called "time", so the first such is not it."""
    known = set(sheet.headers)
    first = 1
    for header in LEADING_HEADERS[1:]:
        if headers[first : first + 1] == [header] and headers[1:].count(header) > (header in known):
            first += 1
    if others := [header for header in headers[first:] if header and header not in known]:
        if sheet.is_sparse:  # Here a misspelt name would otherwise count as 0.
            raise InputError(f"{place}: the case has no {others[0]!r}. {suggest(others[0], known)}")
        notices.warning(f"{place}: not of the case, and left out: {some_of(others)}.")
    return [k for k in range(first, len(headers)) if headers[k] in known]


def _number(
    place: str, row: tuple[Any, ...], number: int, position: int, sheet: ArraySheet
) -> float:
    value = row[position] if position < len(row) else None
    is_flag = sheet.array == "on"
    if isinstance(value, int | float) and math.isfinite(value) and (not is_flag or value in (0, 1)):
        return value
    cell = f"{place}, cell {get_column_letter(position + 1)}{number}"
    wanted = "0 or 1" if is_flag else "a number"
    if value is None:
        raise InputError(f"{cell} is empty, or is a formula with no stored result; give {wanted}")
    raise InputError(f"{cell} is {value!r}; give {wanted}")
