"""Matches the labels and the rows of a schedule to the units and the periods of its case."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from scenarios.case import Case
from scenarios.errors import InputError, notices
from scenarios.files.fields import simplified
from scenarios.files.tables.cells.measures import split_header
from scenarios.files.tables.columns.periods import period_positions
from scenarios.files.tables.columns.table import Table

MOST_LABELS_SHOWN = 5

_NUMBERED_LABEL = re.compile(r"\D{0,12}(?P<number>[0-9]{1,6})\D{0,8}")


class Given(NamedTuple):
    """What a table gives of a schedule: one or both of these, of the shape (units, periods)."""

    on: np.ndarray | None
    power: np.ndarray | None


def match_units(labels: list[str], case: Case) -> dict[str, int] | None:
    """The index of the unit that each label means, or None unless every unit has just one label.

    Labels match by exact name, or else by name however it is spelt, or else by number.
    """
    for spelling in (str, _loose_spelling):
        units = _match_by_name(labels, case, spelling)
        if _covers_each_once(units, case):
            return units
    units = _match_by_number(labels, case)
    return units if _covers_each_once(units, case) else None


def say_how_matched(source: str, labels: list[str], units: dict[str, int], case: Case) -> None:
    """Give notice of labels that were taken as units of other names, and of those left out."""
    for label, index in units.items():
        name = case.units[index].name
        if label != name:
            notices.warning(f"{source}: {label!r} is taken as the unit {name!r}, and so on.")
            break

    others = [label for label in labels if label and label not in units]
    if others:
        shown = ", ".join(others[:MOST_LABELS_SHOWN])
        if len(others) > MOST_LABELS_SHOWN:
            shown += " …"
        notices.warning(f"{source}: not units of the case, and left out: {shown}")


def match_periods(table: Table, case: Case, repeats: bool) -> np.ndarray:
    """Each row's period, from 0. The table must span the case's horizon exactly."""
    positions = period_positions(table, repeats)
    periods = positions.max() + 1
    if periods != case.periods:
        raise InputError(
            f"{table.sheet.source} has {periods} periods, but {case.name} has {case.periods}"
        )
    return positions


def _loose_spelling(label: str) -> str:
    return simplified(split_header(label).name)


def _match_by_name(labels: list[str], case: Case, spelling: Callable[[str], str]) -> dict[str, int]:
    index_of = {spelling(unit.name): index for index, unit in enumerate(case.units)}
    return {label: index_of[spelling(label)] for label in labels if spelling(label) in index_of}


def _match_by_number(labels: list[str], case: Case) -> dict[str, int]:
    """Labels such as "Unit 3", if they count from 0 or 1 and none is the name of a unit."""
    numbers = {}
    for label in labels:
        match = _NUMBERED_LABEL.fullmatch(label)
        if match:
            numbers[label] = int(match["number"])
    first = min(numbers.values(), default=0)
    if first not in (0, 1) or any(unit.name in numbers for unit in case.units):
        return {}
    return {label: number - first for label, number in numbers.items()}


def _covers_each_once(units: dict[str, int], case: Case) -> bool:
    return sorted(units.values()) == list(range(len(case.units)))
