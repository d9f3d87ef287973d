"""Matches the case names in an algorithm's entry to the study's cases, under any of their names."""

from collections.abc import Mapping
from typing import NamedTuple

from scenarios.errors import suggest
from scenarios.files.schema_errors import PlacedError


class CaseNames(NamedTuple):
    """What a case is called in the study, and what else it may be known as."""

    shown: str
    aliases: set[str]
    problem: str
    """A digest of the case without its names."""
    entry: str
    """The label or the name of its entry, which all points of a grid share."""


def published_figures(
    figures: Mapping[str, float], cases: list[CaseNames], key: str
) -> dict[str, float]:
    """What an entry has under `key`, by the cases' shown names.

    A figure holds for all cases that are one problem.
    """
    by_problem = {_problem_named(name, cases, key): value for name, value in figures.items()}
    shown = {case.shown: by_problem[case.problem] for case in cases if case.problem in by_problem}
    # A figure that is given under a case's own name beats one given for its twin.
    return shown | {name: value for name, value in figures.items() if name in shown}


def cases_named(names: list[str], cases: list[CaseNames]) -> set[str]:
    """The shown names of the cases that an algorithm's `cases` means. An empty list means all."""
    chosen = set() if names else {case.shown for case in cases}
    for index, name in enumerate(names):
        meant = {case.shown for case in cases if name in (case.shown, case.entry)}
        meant = meant or {case.shown for case in cases if name in case.aliases}
        if not meant:
            raise _no_such_case(name, cases, ("cases", index))
        chosen |= meant
    return chosen


def _problem_named(name: str, cases: list[CaseNames], key: str) -> str:
    meant = [case for case in cases if case.shown == name]
    if not meant:
        meant = [case for case in cases if name in case.aliases]
    if not meant:
        raise _no_such_case(name, cases, (key, name))
    if len({case.problem for case in meant}) > 1:
        choice = " or ".join(repr(case.shown) for case in meant)
        raise PlacedError(f"{name!r} could mean {choice}; write one of those", (key, name))
    return meant[0].problem


def _no_such_case(name: str, cases: list[CaseNames], place: tuple[str, str | int]) -> PlacedError:
    hint = suggest(name, (case.shown for case in cases))
    return PlacedError(f"the study has no case {name!r}. {hint}", place)
