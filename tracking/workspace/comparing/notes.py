"""What a comparison says of whole cases and whole sides."""

import math
from collections import defaultdict
from collections.abc import Iterator

from scenarios.errors import some_of
from tracking.analysis.cautions import origin_notes, refutation_notes
from tracking.analysis.reliability_words import ranking_rule
from tracking.workspace.comparing.caveats import bounds_refuted_across
from tracking.workspace.comparing.differences import data_differences, package_differences
from tracking.workspace.comparing.matching import Cases, Match
from tracking.workspace.comparing.sides import CaseData, Row, Side


def _rows_on(matches: list[Match]) -> list[Row]:
    """In the order of the sides."""
    return sorted((row for match in matches for row in match), key=lambda row: row.side.letter)


def _meanings(cases: Cases) -> dict[str, dict[CaseData, Row]]:
    """For each name of a case, the data that it stands for, each with the first row that has it."""
    meanings: dict[str, dict[CaseData, Row]] = defaultdict(dict)
    for data, matches in cases.items():
        for row in _rows_on(matches):
            meanings[row.case].setdefault(data, row)
    return meanings


def case_names(cases: Cases) -> dict[CaseData, str]:
    """As the first side that has each calls it, with a mark if the name has other data too."""
    meanings = _meanings(cases)
    names = {}
    for data, matches in cases.items():
        first = _rows_on(matches)[0]
        is_unclear = len(meanings[first.case]) > 1
        names[data] = f"{first.case} [{first.side.letter}'s]" if is_unclear else first.case
    return names


def case_notes(cases: Cases) -> Iterator[str]:
    """Where names and data part ways."""
    for name, by_data in _meanings(cases).items():
        first, *others = sorted(by_data.values(), key=lambda row: row.side.letter)
        for other in others:
            fields = data_differences(first, other)
            how = f" They differ in {some_of(fields)}." if fields else ""
            yield (
                f"The name {name} stands for other data in {other.side.letter} than in "
                f"{first.side.letter}, so those costs are not compared.{how}"
            )
    for matches in cases.values():
        first, *others = _rows_on(matches)
        for letter, name in dict.fromkeys((row.side.letter, row.case) for row in others):
            if name != first.case:
                yield f"{letter}'s {name} has the same data as {first.side.letter}'s {first.case}."
    if all(len({row.side for row in _rows_on(matches)}) == 1 for matches in cases.values()):
        yield "No two sides have a case with the same data, so nothing is compared."


def side_notes(sides: list[Side]) -> Iterator[str]:
    first = sides[0]
    for side in sides:
        if packages := package_differences(first, side):
            yield f"{side.letter} has other packages than {first.letter}: {', '.join(packages)}."
        if side.search_points:
            yield (
                f"The {side.search_points:,} point(s) that {side.letter}'s searches tried are left "
                "out. Their winners stand for them, on fresh seeds."
            )
        for note in origin_notes(side.snapshot.manifest):
            yield f"{side.letter}: {note}"


def ranking_notes(cases: Cases) -> list[str]:
    held = [matches[0][0] for data, matches in cases.items() if data.is_held]
    prices = [row.family.terms.value_of_lost_load for row in held]
    return [ranking_rule(price or math.nan) for price in dict.fromkeys(prices)]


def own_false_bounds(sides: list[Side]) -> list[str]:
    """Those that each side has found in itself, and has left out of its gaps."""
    return [f"{side.letter}: {note}" for side in sides for note in refutation_notes(side.snapshot)]


def false_bounds_across(cases: Cases) -> dict[tuple[CaseData, Side], str]:
    """Those that only another side shows, by the case and the side whose gaps rest on them."""
    return {
        (data, claimant): message
        for data, matches in cases.items()
        for claimant, message in bounds_refuted_across(_rows_on(matches))
    }
