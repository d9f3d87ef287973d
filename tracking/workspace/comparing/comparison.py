"""The whole comparison: a line for each method on each case and side, and the notes on them."""

import itertools
import math
from collections.abc import Container
from dataclasses import dataclass, field, replace
from pathlib import Path
from string import ascii_uppercase

from scenarios import InputError
from tracking.analysis.rank_tests import holm
from tracking.workspace.comparing.caveats import caveats_between, caveats_of, why_times_differ
from tracking.workspace.comparing.differences import differences
from tracking.workspace.comparing.figures import Figures, Sample, samples_of
from tracking.workspace.comparing.matching import Cases, Match, match_rows
from tracking.workspace.comparing.notes import (
    case_names,
    case_notes,
    false_bounds_across,
    own_false_bounds,
    ranking_notes,
    side_notes,
)
from tracking.workspace.comparing.sides import CaseData, Side
from tracking.workspace.comparing.verdicts import MIXED, Contest, contest


@dataclass(frozen=True, kw_only=True)
class Line:
    """One method on one case and side. All but the first of a match are held against the first."""

    match: int
    """The lines of one method on one case share this number."""
    case: str
    method: str
    side: str
    is_held: bool
    figures: Figures
    against: str | None = None
    best_change: float = math.nan
    mean_change: float = math.nan
    seconds_change: float = math.nan
    """The changes are shares of the figure of the side that it is held against."""
    test: str = ""
    p: float = math.nan
    p_holm: float = math.nan
    verdict: str = ""
    untested_because: str = ""
    differences: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Comparison:
    """Some studies, or versions of one, side by side."""

    sides: list[Side]
    lines: list[Line]
    notes: list[str]
    """What holds for whole cases or sides."""
    false_bounds: list[str]


def compare_sides(named: list[tuple[Path, str | None]]) -> Comparison:
    """Compare studies, each given as its folder and a version's name, or None for what it shows.

    Raises:
        InputError: A side is named twice, or a store cannot be read.
    """
    sides = _open_sides(named)
    cases = match_rows(sides)
    notes = [*case_notes(cases), *side_notes(sides), *ranking_notes(cases)]
    refuted = false_bounds_across(cases)
    false_bounds = [*own_false_bounds(sides), *refuted.values()]
    return Comparison(sides, _lines(cases, refuted), notes, false_bounds)


def _lines(cases: Cases, refuted: Container[tuple[CaseData, Side]]) -> list[Line]:
    """Holm's correction runs over all their tests, since a reader looks through them all."""
    names = case_names(cases)

    def line_of(sample: Sample, match: int) -> Line:
        row = sample.row
        caveats = list(caveats_of(sample))
        if (row.data, row.side) in refuted:
            caveats.append(f"{row.side.letter} has a false bound here, so do not trust its gap")
        return Line(
            match=match,
            case=names[row.data],
            method=row.method,
            side=row.side.letter,
            is_held=row.is_held,
            figures=sample.figures,
            caveats=caveats,
        )

    ordered = [match for matches in cases.values() for match in _by_rank(matches)]
    lines: list[Line] = []
    contests: dict[int, Contest] = {}
    for number, match in enumerate(ordered, 1):
        first, *others = samples_of(match)
        verdict = "" if others else f"only in {first.row.side.letter}"
        lines.append(replace(line_of(first, number), verdict=verdict))
        for sample in others:
            result = contest(first, sample)
            contests[len(lines)] = result
            lines.append(_held_against(line_of(sample, number), first, sample, result))

    adjusted = holm([result.outcome.p for result in contests.values()])
    for (position, result), p_holm in zip(contests.items(), adjusted.tolist(), strict=True):
        lines[position] = _judged(lines[position], result, p_holm)
    return lines


def _open_sides(named: list[tuple[Path, str | None]]) -> list[Side]:
    if len(named) > len(ascii_uppercase):
        raise InputError(f"that is {len(named)} sides; compare {len(ascii_uppercase)} at most")
    sides = [Side(letter, *name) for letter, name in zip(ascii_uppercase, named, strict=False)]
    for one, other in itertools.combinations(sides, 2):
        if (one.folder.resolve(), one.version) == (other.folder.resolve(), other.version):
            raise InputError(
                f"sides {one.letter} and {other.letter} are both version {one.version} of "
                f"{one.folder}; name another study, or an earlier version as STUDY@previous"
            )
    return sides


def _by_rank(matches: list[Match]) -> list[Match]:
    """Held rows as the first side that has them ranks them. Others keep their order."""

    def place(match: Match) -> tuple[str, float]:
        rank = match[0].summary.get("held_rank", math.nan)
        return match[0].side.letter, math.inf if math.isnan(rank) else rank

    return sorted(matches, key=place)


def _held_against(line: Line, first: Sample, second: Sample, result: Contest) -> Line:
    outcome = result.outcome
    line = replace(
        line,
        against=first.row.side.letter,
        differences=differences(first, second),
        test=outcome.name,
        p=outcome.p,
        untested_because="" if outcome.name else outcome.note,
    )
    if result.lead is None or first.trials.empty or second.trials.empty:
        return line
    old = first.figures
    new = second.figures
    are_times_alike = why_times_differ(first, second) is None
    return replace(
        line,
        best_change=_change(old.best, new.best),
        mean_change=_change(old.mean, new.mean),
        seconds_change=_change(old.seconds, new.seconds) if are_times_alike else math.nan,
        caveats=[*line.caveats, *caveats_between(first, second)],
    )


def _change(old: float, new: float) -> float:
    return (new - old) / abs(old) if old else math.nan


def _judged(line: Line, result: Contest, p_holm: float) -> Line:
    verdict = result.verdict(p_holm)
    caveats = list(line.caveats)
    if verdict == MIXED:
        typically = "dearer" if result.outcome.effect > 0 else "cheaper"
        caveats.append(
            f"{line.side} is typically {typically} than {line.against}, "
            "but its feasible share or its mean says otherwise"
        )
    return replace(line, p_holm=p_holm, verdict=verdict, caveats=caveats)
