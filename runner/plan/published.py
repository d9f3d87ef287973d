"""Matches an algorithm's published costs to the study's cases, whatever those are called."""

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


def published_costs(published: Mapping[str, float], cases: list[CaseNames]) -> dict[str, float]:
    """By the cases' shown names. A cost holds for all cases that are one problem."""
    by_problem = {_problem_named(name, cases): cost for name, cost in published.items()}
    costs = {case.shown: by_problem[case.problem] for case in cases if case.problem in by_problem}
    # A cost that is given under a case's own name beats one given for its twin.
    return costs | {name: cost for name, cost in published.items() if name in costs}


def _problem_named(name: str, cases: list[CaseNames]) -> str:
    meant = [case for case in cases if case.shown == name]
    if not meant:
        meant = [case for case in cases if name in case.aliases]
    if not meant:
        hint = suggest(name, (case.shown for case in cases))
        raise PlacedError(f"the study has no case {name!r}. {hint}", ("published", name))
    if len({case.problem for case in meant}) > 1:
        choice = " or ".join(repr(case.shown) for case in meant)
        raise PlacedError(f"{name!r} could mean {choice}; write one of those", ("published", name))
    return meant[0].problem
