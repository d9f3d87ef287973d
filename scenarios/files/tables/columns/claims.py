"""Settles which columns hold which fields, where a header alone is too little to go by."""

import difflib
import re
from collections.abc import Collection, Mapping

from scenarios.errors import some_of, suggest
from scenarios.files.fields import NO_DEFAULT, simplified
from scenarios.files.options import IGNORE
from scenarios.files.tables.cells.measures import split_header
from scenarios.files.tables.columns.agreement import disagreement, holds_only_words, is_usable
from scenarios.files.tables.columns.recognition import Column, Grounds
from scenarios.files.tables.columns.table import Table

MISSPELLING_LIKENESS = 0.85
"""An unknown header that is this like an absent field is a fault, and not just unused."""
MOST_GUESSES_SHOWN = 16

_ADDED_UP = (
    *("demand", "reserve", "losses", "renewable_min", "renewable_max"),
    *("cost_const", "cost_linear", "variable_om"),
    *("hot_start_cost", "cold_start_cost", "shutdown_cost"),
)
"""The fields for which the user may name several columns."""
_RANK = {Grounds.STATED: 2, Grounds.NAME: 1, Grounds.SHORT: 1}
_TELLING = re.compile(
    r"cost|price|ramp|start|shut|init|status|fuel|heat|vom|must|count|numberof|numunits|nunits"
    r"|(?<![qv])min(?!ut)|(?<![qv])max|avail|derat|load|demand|reserve|spin|wind|solar|pv|hydro"
    r"|loss|import|export|^s[ud]$|^[us]0$|^tap|^ratio$|^trratio|shift|angle"
)
"""Words by which a column that is left out may well bear on the case."""


def settle_claims(table: Table) -> None:
    """Leave each field with one column, or with several that the user wants added up."""
    for field in table.columns:
        claims = [each for each in table.columns_of(field) if _stands(table, each, field)]
        if len(claims) > 1:
            _choose_among(table, field, claims)
    for name in table.options.defaults:
        if name not in table.columns:
            position = len(table.all_columns)
            stand_in = Column(position, name, field=table.fields[name], grounds=Grounds.DEFAULT)
            table.all_columns.append(stand_in)


def _stands(table: Table, column: Column, field: str) -> bool:
    """Whether the column keeps its claim. That of a short alias or of words needs its values."""
    if column.grounds not in (Grounds.SHORT, Grounds.WORDS):
        return True
    reason = disagreement(table, column)
    if reason is None:
        return True
    has_rival = len(table.columns_of(field)) > 1
    if column.grounds is Grounds.SHORT and not has_rival and not holds_only_words(table, column):
        table.doubt(
            column,
            f"{column.header!r} is a short name for {field}, but {reason}. "
            f"Give {column.option(IGNORE)} if it is something else, "
            f"or {column.option(field, table.fields[field].measure)} if that is right",
        )
        return True
    table.take(column, None)
    return False


def _choose_among(table: Table, field: str, claims: list[Column]) -> None:
    def strength(column: Column) -> tuple[bool, int]:
        is_stated = column.grounds is Grounds.STATED
        return is_stated or is_usable(table, column), _RANK.get(column.grounds, 0)

    strongest = max(map(strength, claims))
    best = [column for column in claims if strength(column) == strongest]
    for column in claims:
        if column not in best:
            table.take(column, None)
    first, *rivals = best
    if not rivals or (field in _ADDED_UP and first.grounds is Grounds.STATED):
        return

    # Any of several likely names or times will do, since their values have been checked.
    any_will_do = first.grounds is Grounds.WORDS and table.fields[field].kind in ("text", "time")
    if not any_will_do:
        _refuse_rivals(table, field, first, rivals)
    for column in rivals:
        table.take(column, None)


def _refuse_rivals(table: Table, field: str, first: Column, rivals: list[Column]) -> None:
    if first.header == rivals[0].header:
        first = first._replace(header="")  # Only its position tells it apart.
    others = some_of([repr(column.header) for column in rivals])
    fix = f"Name the right one, as in {first.option(field)}"
    if first.grounds is Grounds.STATED:
        fix = "Map only one of them to it"
    elif field in _ADDED_UP:
        fix += ", or name several to add them up"
    table.doubted.update(column.position for column in rivals)
    both = "both" if len(rivals) == 1 else "all"
    table.doubt(first, f"the columns {first.key!r} and {others} {both} mean {field}. {fix}")


def check_columns(
    table: Table, worked_out: Collection[str] = (), stand_ins: Mapping[str, str] | None = None
) -> bool:
    """Name what was guessed, is unknown or is missing. Say whether the required columns are there.

    `worked_out` has the fields that other columns make up for, and `stand_ins` the columns
    that could.
    """
    _say_guessed_headers(table)
    present = {*table.columns, *worked_out}
    absent = [field for field in table.fields if field.name not in present]
    may_be_misspelt = [field.name for field in absent if field.default != NO_DEFAULT]
    unused = [
        column
        for column in table.unknown_columns()
        if column.position not in table.doubted
        and not _refuse_if_misspelt(table, column, may_be_misspelt)
    ]
    _say_unused(table, unused)
    missing = [field.name for field in absent if field.default is None]
    for field in missing:
        _refuse_missing(table, field, unused, (stand_ins or {}).get(field))
    return not missing


def _say_guessed_headers(table: Table) -> None:
    guessed = [
        f"{column.header!r} as {column.field.name}"
        for column in table.all_columns
        if column.field
        and column.grounds in (Grounds.SHORT, Grounds.WORDS)
        and column.position not in table.doubted
        and simplified(split_header(column.header).name) != simplified(column.field.name)
    ]
    if guessed:
        table.guess(f"taking {some_of(guessed, MOST_GUESSES_SHOWN)}")


def _refuse_if_misspelt(table: Table, column: Column, absent: list[str]) -> bool:
    spelling = simplified(split_header(column.header).name)
    names = {simplified(name): name for name in absent}
    near = difflib.get_close_matches(spelling, names, n=1, cutoff=MISSPELLING_LIKENESS)
    if near:
        field = names[near[0]]
        table.doubt(
            column,
            f"the column {column.header!r} is unknown. Did you mean {field!r}? "
            f"Give {column.option(field)} if so, and {column.option(IGNORE)} if not",
        )
    return bool(near)


def may_matter(column: Column) -> bool:
    return _TELLING.search(simplified(column.header)) is not None


def _say_unused(table: Table, unused: list[Column]) -> None:
    """In one sentence, so that a wide table does not hide what matters."""
    if not unused:
        return
    telling = [repr(column.key) for column in unused if may_matter(column)]
    others = [repr(column.key) for column in unused if not may_matter(column)]
    if not telling:
        table.guess(f"{some_of(others)} {'is' if len(others) == 1 else 'are'} not used")
        return
    verb = "is" if len(telling) == 1 else "are"
    sentence = f"{some_of(telling)} {verb} not used, but may matter (--column 'HEADER=FIELD')"
    if others:
        sentence += f". Nor {'is' if len(others) == 1 else 'are'} {some_of(others, most=3)}"
    table.guess(sentence)


def _refuse_missing(table: Table, field: str, unused: list[Column], stand_in: str | None) -> None:
    fault = f"no column gives {field}. Add it"
    if stand_in:
        fault += f" or {stand_in}"
    if unused:
        choice = suggest(field, [column.key for column in unused])
        fault += f", or map one with --column 'HEADER={field}'. {choice}"
    table.fault(fault)
