"""The sheets of a workbook that hold a schedule: a row for each period, a column for each thing."""

import itertools
import re
from typing import NamedTuple

from scenarios.case import Case
from scenarios.files.solved.names import COMMITMENT_SHEET
from scenarios.files.tables.schedules.layouts import further_layouts

LONGEST_TITLE = 31
LONGEST_TEXT = 32_767
LEADING_HEADERS = ("period", "time", "time as written")
"""A sheet begins with the first of these, and with as many of the others as apply."""

_TITLES = {
    "on": COMMITMENT_SHEET,
    "power": "Output (MW)",
    "profiled": "Profiled output (MW)",
    "charge": "Storage charge (MW)",
    "discharge": "Storage discharge (MW)",
    "level": "Storage level (MWh)",
    "served": "Bids served (MW)",
    "link_flow": "Link flows (MW)",
    "shed": "Load shed (MW)",
    "awards": "Reserve held (MW)",
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


class ArraySheet(NamedTuple):
    """Where one of a schedule's arrays is."""

    array: str
    """`on`, `power`, or its name in the schedule's `arrays`."""
    title: str
    headers: list[str]
    """One for each row of the array, with all axes but the last taken as one."""
    is_sparse: bool = False
    """Whether the columns that hold only 0 are left out."""


def array_sheets(case: Case) -> list[ArraySheet]:
    units = [as_cell_text(name) for name in case.unit_names]
    sheets = [ArraySheet(array, _TITLES[array], units) for array in ("power", "on")]
    for layout in further_layouts(case):
        labels = itertools.product(*layout.axes.values())
        headers = [as_cell_text(": ".join(parts) or layout.word) for parts in labels]
        for array in layout.arrays.values():
            sheets.append(ArraySheet(array, _TITLES.get(array, array), headers, layout.is_sparse))
    return sheets


def title_of_part(title: str, part: int) -> str:
    """What does not fit on a sheet goes on to a second, a third and so on. `part` is from 0."""
    number = f" {part + 1}" if part else ""
    return title[: LONGEST_TITLE - len(number)] + number


def as_cell_text(text: str) -> str:
    """As much of it as a cell can hold."""
    return _NOT_IN_XML.sub("\ufffd", text)[:LONGEST_TEXT]
