"""What a user can say about their files where the files themselves leave it open."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from scenarios.errors import InputError, suggest
from scenarios.files.fields import FIELDS_OF_ANY_ROLE, PROFILE_FIELDS, SCHEDULE_FIELDS

CostOrder = Literal["constant-first", "quadratic-first"]
Decimal = Literal["point", "comma"]

IGNORE = "ignore"
"""In `ReadOptions.columns`, this stands in place of a field and leaves the column out."""
DELIMITER_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
MINUTES_PER_HOUR = 60
LONGEST_STEP_HOURS = 168

_TARGET = re.compile(r"\s*(?P<field>[^(\[]*?)\s*(?:[(\[](?P<measure>.*)[)\]])?\s*", re.DOTALL)
_STEP = re.compile(
    r"\s*(?P<amount>[0-9]{0,6}\.?[0-9]{1,9})\s*"
    r"(?:(?P<minutes>m|mins?|minutes?)|h|hrs?|hours?)\s*",
    re.IGNORECASE,
)


class Target(NamedTuple):
    """What the user says that a column holds, as in `pmin (share)`."""

    field: str
    measure: str

    @classmethod
    def of(cls, text: str) -> "Target":
        match = _TARGET.fullmatch(text)
        if not match:
            return cls(text, "")
        return cls(match["field"], (match["measure"] or "").strip())


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The user's word on how to read tables. What is left as None, the readers work out."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """From a header, a pattern with * or a position such as #2, to a `Target` or to "ignore"."""
    cost_order: CostOrder | None = None
    """Whether the column `a` is the constant or the quadratic coefficient."""
    decimal: Decimal | None = None
    """The decimal mark, which settles a number such as 1.100."""
    encoding: str | None = None
    """The code page of text that is not Unicode."""
    delimiter: str | None = None
    """What stands between the cells of text: one character, or its name."""
    step: str | None = None
    """The length of a period, such as 30min."""
    load: Path | None = None
    """The table of the load, for a MATPOWER case."""

    # Only a case.yaml gives these, and for one table at a time.
    empty: Sequence[str] = ()
    """Further texts that stand for an empty cell."""
    defaults: Mapping[str, str | float] = field(default_factory=dict)
    """For a field, what stands in for its empty cells, or for its whole column."""
    keep: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For a header, the values of the only rows that are read."""
    drop: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For a header, the values of rows that are left out."""

    @property
    def period_hours(self) -> float:
        return hours_of_step(self.step) if self.step else 1.0

    def faults(self) -> Iterator[str]:
        """What is wrong with the options themselves, whatever the files hold."""
        tables = (*FIELDS_OF_ANY_ROLE.values(), PROFILE_FIELDS, SCHEDULE_FIELDS)
        meanings = [IGNORE, *(each.name for fields in tables for each in fields)]
        for header, meaning in self.columns.items():
            yield from _unless_one_of(f"the column {header!r}", Target.of(meaning).field, meanings)
        yield from _unless_one_of("cost_order", self.cost_order, get_args(CostOrder))
        yield from _unless_one_of("decimal", self.decimal, get_args(Decimal))
        for check, value in ((character_of_delimiter, self.delimiter), (hours_of_step, self.step)):
            try:
                if value is not None:
                    check(value)
            except InputError as error:
                yield str(error)


def _unless_one_of(what: str, value: str | None, valid: Sequence[str]) -> Iterator[str]:
    if value is not None and value not in valid:
        yield f"{what} cannot be {value!r}. {suggest(value, valid)}"


def character_of_delimiter(delimiter: str) -> str:
    character = "\t" if delimiter == r"\t" else DELIMITER_NAMES.get(delimiter, delimiter)
    if len(character) != 1 or character.isalnum() or character in '"\r\n\0':
        raise InputError(
            f"the delimiter cannot be {delimiter!r}; "
            f"give one sign, or one of {', '.join(DELIMITER_NAMES)}"
        )
    return character


def hours_of_step(step: str) -> float:
    match = _STEP.fullmatch(str(step))
    hours = float(match["amount"]) if match else 0.0
    if match and match["minutes"]:
        hours /= MINUTES_PER_HOUR
    if not 1 / MINUTES_PER_HOUR <= hours <= LONGEST_STEP_HOURS:
        raise InputError(
            f"the step cannot be {step!r}; give from a minute to a week, such as 30min or 2h"
        )
    return hours


def step_text(hours: float) -> str:
    """A step as the option takes it."""
    if hours == int(hours):
        return f"{hours:g}h"
    return f"{hours * MINUTES_PER_HOUR:.6g}min"
