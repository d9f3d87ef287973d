"""One object of a file, whose values are checked as they are asked for."""

import difflib
import json
import math
from typing import Any

import numpy as np

from scenarios.errors import InputError
from scenarios.limits import LARGEST_VALUE
from scenarios.records import Varying

QUOTED_CHARACTERS = 40
"""How much of a faulty value a message repeats."""
LIKE_A_MISSPELLING = 0.8
"""By difflib's ratio. Many keys differ in only one word."""

_NUMBER_TYPES = {float, int}


class Entry:
    """An object in which a null counts as a missing key. A key without a default is required.

    Attributes:
        name: The key under which it stands.
        place: What a message calls it.
        periods: The length of its series.
        asked: The keys that have been asked for, so that the others can be named.
    """

    def __init__(self, name: str, place: str, content: Any, periods: int) -> None:
        if not isinstance(content, dict):
            raise InputError(f"{place} must be a JSON object, not {quoted(content)}")
        self.name = name
        self.place = place
        self.periods = periods
        self.asked: set[str] = set()
        self._values = {key: value for key, value in content.items() if value is not None}

    def fault(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def wrong(self, key: str, wanted: str, value: Any) -> InputError:
        return self.fault(f"{key!r} must be {wanted}, not {quoted(value)}")

    def keys(self) -> list[str]:
        return list(self._values)

    def unasked(self) -> list[str]:
        return [key for key in self._values if key not in self.asked]

    def has(self, key: str) -> bool:
        """Unlike the methods that give a value, this does not count as asking."""
        return key in self._values

    def value(self, key: str, default: Any = None) -> Any:
        """Unchecked."""
        self.asked.add(key)
        value = self._values.get(key, default)
        if value is None:
            near = difflib.get_close_matches(key, self.unasked(), 1, LIKE_A_MISSPELLING)
            fix = f"add it, or correct {near[0]!r}" if near else "add it"
            raise self.fault(f"the key {key!r} is missing; {fix}")
        return value

    def part(self, key: str) -> "Entry":
        """The object under that key, which is empty if there is none."""
        return Entry(key, f"{self.place}: {key}", self.value(key, {}), self.periods)

    def text(self, key: str, default: str | None = None) -> str:
        value = self.value(key, default)
        if not isinstance(value, str):
            raise self.wrong(key, "a text in quotes", value)
        return value

    def names(self, key: str) -> list[str]:
        value = self.value(key, [])
        if not isinstance(value, list) or not all(isinstance(name, str) for name in value):
            raise self.wrong(key, "a list of names in quotes", value)
        return value

    def number(self, key: str, default: float | None = None) -> float:
        return self._number(key, self.value(key, default))

    def numbers(self, key: str, default: list[float]) -> list[float]:
        """A list of any length but 0."""
        value = self.value(key, default)
        members = value if isinstance(value, list) else [value]
        if not members:
            raise self.wrong(key, "a list of at least one number", value)
        return [self._number(key, member) for member in members]

    def series(self, key: str, default: float | None = None) -> Varying:
        """One number, or one for each period."""
        return self.as_series(key, self.value(key, default))

    def limits(self, key: str, no_limit: float) -> Varying:
        """A series that is infinite where it reaches `no_limit`, which may be negative."""
        infinite = math.copysign(math.inf, no_limit)

        def is_none(member: Any) -> bool:
            return type(member) in _NUMBER_TYPES and member / no_limit >= 1

        value = self.value(key, no_limit)
        if not isinstance(value, list):
            return infinite if is_none(value) else self._number(key, value)
        series = self.as_series(key, [no_limit if is_none(each) else each for each in value])
        return np.where(series == no_limit, infinite, series)

    def flags(self, key: str, default: bool) -> np.ndarray:
        """One flag, or one for each period."""
        value = self.value(key, default)
        members = self.one_for_each_period(key, value) if isinstance(value, list) else [value]
        if not all(member in (True, False) for member in members):
            raise self.wrong(key, "true or false, or a list of these", value)
        return np.array(value, dtype=bool)

    def as_series(self, key: str, value: Any) -> Varying:
        if not isinstance(value, list):
            return self._number(key, value)
        self.one_for_each_period(key, value)
        if set(map(type, value)) <= _NUMBER_TYPES:
            series = np.array(value, dtype=float)
            if np.abs(series).max() <= LARGEST_VALUE:
                return series
        return np.array([self._number(key, each, t + 1) for t, each in enumerate(value)])

    def one_for_each_period(self, key: str, value: Any) -> list[Any]:
        if not isinstance(value, list):
            raise self.wrong(key, "a list with a value for each time step", value)
        if len(value) != self.periods:
            raise self.fault(
                f"{key!r} has {len(value):,} values for {self.periods:,} time steps; "
                "give one for each"
            )
        return value

    def _number(self, key: str, value: Any, step: int | None = None) -> float:
        if type(value) not in _NUMBER_TYPES or not abs(value) <= LARGEST_VALUE:
            when = f" in time step {step}" if step else ""
            raise self.wrong(key, f"a finite number below {LARGEST_VALUE:g}{when}", value)
        return float(value)


def quoted(value: Any) -> str:
    """The start of a value, as the file has it."""
    text = ""
    for piece in json.JSONEncoder().iterencode(value):
        text += piece
        if len(text) > QUOTED_CHARACTERS:
            return text[:QUOTED_CHARACTERS] + "…"
    return text
