"""Matches the labels and the rows of a schedule to the units and the periods of its case."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from scenarios.case import Case
from scenarios.errors import InputError, some_of, suggest
from scenarios.files.fields import simplified
from scenarios.files.tables.cells.measures import split_header
from scenarios.files.tables.columns.periods import period_positions
from scenarios.files.tables.columns.table import Table

_NUMBERED_LABEL = re.compile(r"(?P<before>\D{0,12})(?P<number>[0-9]{1,6})(?P<after>\D{0,8})")
_WORDS_OF_TIME = ("h", "hr", "hour", "he", "t", "time", "period", "interval", "step")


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


def count_named(labels: list[str], case: Case) -> int:
    """How many of the case's units these labels name."""
    return len(set(_match_by_name(labels, case, _loose_spelling).values()))


def describe_lacking(labels: list[str], case: Case, kind: str) -> str:
    """Which units have no label, or several. `kind` is what a label heads, such as "column"."""
    units = _match_by_name(labels, case, _loose_spelling)
    found = [units[label] for label in labels if label in units]
    lacking = [name for index, name in enumerate(case.unit_names) if index not in found]
    if not lacking:
        twice = next(name for index, name in enumerate(case.unit_names) if found.count(index) > 1)
        return f"has more than one {kind} for the unit {twice!r}; keep one"
    strangers = [label for label in labels if label and label not in units]
    near = suggest(lacking[0], strangers)
    fix = near if near.startswith("Did you mean") else "Name each unit as the case does."
    return f"has no {kind} for the unit {some_of([repr(name) for name in lacking])}. {fix}"


def say_how_matched(table: Table, labels: list[str], units: dict[str, int], case: Case) -> None:
    """Give notice of labels that were taken as units of other names, and of those left out."""
    for label, index in units.items():
        name = case.units[index].name
        if label != name:
            table.guess(f"{label!r} is taken as the unit {name!r}, and so on")
            break
    if others := [label for label in labels if label and label not in units]:
        table.guess(f"not units of the case, and left out: {some_of(others)}")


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
    """Labels such as "Unit 3", if none is the name of a unit.

    Where the units' own names have those numbers, they decide. Otherwise the numbers must count
    the case's units in their order, from 0 or 1.
    """
    numbers = _numbers_of(labels)
    if any(name in numbers for name in case.unit_names):
        return {}
    own = _numbers_of(case.unit_names)
    if len(own) == len(case.units) and sorted(own.values()) == sorted(numbers.values()):
        index_of = {number: index for index, number in enumerate(own.values())}
        return {label: index_of[number] for label, number in numbers.items()}
    first = min(numbers.values(), default=0)
    if first not in (0, 1):
        return {}
    return {label: number - first for label, number in numbers.items()}


def _numbers_of(labels: Sequence[str]) -> dict[str, int]:
    """The numbers of the largest family of labels that differ in nothing else, and are no times."""
    families: dict[tuple[str, str], dict[str, int]] = {}
    for label in labels:
        if match := _NUMBERED_LABEL.fullmatch(label):
            words = simplified(match["before"]), simplified(match["after"])
            if words[0] not in _WORDS_OF_TIME and words[1] not in _WORDS_OF_TIME:
                families.setdefault(words, {})[label] = int(match["number"])
    return max(families.values(), key=len, default={})


def _covers_each_once(units: dict[str, int], case: Case) -> bool:
    return sorted(units.values()) == list(range(len(case.units)))
