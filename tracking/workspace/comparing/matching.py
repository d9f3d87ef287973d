"""Finds the rows of different sides that belong together.

Cases are matched by their data alone. On one case, methods are matched by the surest sign first,
and never by a sign that fits several.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator

from tracking.store.manifest import digest
from tracking.workspace.comparing.sides import CaseData, Row, Side

Match = list[Row]
"""One method on one case: a row from each side that has it, in the order of the sides."""
Cases = dict[CaseData, list[Match]]
_Sign = Callable[[Row], Hashable]


def match_rows(sides: list[Side]) -> Cases:
    """Every row of every side, once. Cases and methods come in the order of first appearance."""
    cases: Cases = defaultdict(list)
    for side in sides:
        by_case = defaultdict(list)
        for row in side.rows:
            by_case[row.data].append(row)
        for data, rows in by_case.items():
            _join(cases[data], rows)
    return dict(cases)


def _identity(row: Row) -> Hashable:
    return row.configuration.id


def _content(row: Row) -> Hashable:
    """The same function with the same parameters, whatever its label."""
    configuration = row.configuration
    return configuration.code or configuration.algorithm, digest(configuration.settings)


def _content_and_limits(row: Row) -> Hashable:
    """A merged study may have one method under several limits."""
    solver = row.solver
    limits = solver.time_limit, solver.evaluations, solver.threads, digest(solver.rolling)
    return _content(row), limits


def _wording(row: Row) -> Hashable:
    return row.method


def _label(row: Row) -> Hashable:
    return row.configuration.algorithm


def _function(row: Row) -> Hashable:
    return row.configuration.code


def _nothing(row: Row) -> Hashable:
    """Two studies of one method each are there to be held against each other."""
    return None


_SURE_SIGNS = (_identity, _content_and_limits, _content, _wording)
_LOOSE_SIGNS = (_label, _function, _nothing)
"""Of two sweeps that share some points, these would pair the leftovers, which have no bond."""


def _signs() -> Iterator[tuple[_Sign, bool]]:
    """Each sign, and whether it must single out a row among all, and not just the unmatched."""

    def with_case_name(sign: _Sign) -> _Sign:
        return lambda row: (row.case, sign(row))  # A study may have one case under two names.

    for sign in (*_SURE_SIGNS, *_LOOSE_SIGNS):
        yield with_case_name(sign), sign in _LOOSE_SIGNS
        yield sign, sign in _LOOSE_SIGNS


def _join(matches: list[Match], rows: list[Row]) -> None:
    """Add one side's rows on a case to those of the sides before it."""
    partner: dict[Row, int] = {}
    for sign, among_all in _signs():
        taken = set(partner.values())
        matches_by_sign = defaultdict(set)
        for number, match in enumerate(matches):
            if among_all or number not in taken:
                for member in match:
                    matches_by_sign[sign(member)].add(number)
        rows_by_sign = defaultdict(list)
        for row in rows:
            if among_all or row not in partner:
                rows_by_sign[sign(row)].append(row)

        for value, (row, *rivals) in rows_by_sign.items():
            if rivals or len(matches_by_sign[value]) != 1:
                continue
            (number,) = matches_by_sign[value]
            if row not in partner and number not in taken:
                partner[row] = number
                taken.add(number)

    for row in rows:
        if row in partner:
            matches[partner[row]].append(row)
        else:
            matches.append([row])
