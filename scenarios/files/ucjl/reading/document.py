"""A case's file while it is read: its version, its time steps, and what must be said about it."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from scenarios.components.thermal.unit import LONG_OFF
from scenarios.errors import InputError, notices, refuse, some_of, suggest
from scenarios.files.ucjl.keys import BRANCHES, LINES, MINUTES_PER_HOUR, Key
from scenarios.files.ucjl.reading.entry import Entry
from scenarios.limits import MOST_GRID_CELLS, MOST_PERIODS
from scenarios.records import Varying

NEWEST_VERSION = 5
"""Versions are counted after the point."""
MOST_FAULTS = 10
"""A fault may look for a near name among thousands, which takes long."""
MOST_KEYS_EXPLAINED = 3
STEP_ROUNDING = 0.01
"""A third of an hour has no exact decimal."""
LONGEST_TIME = -LONG_OFF

_HORIZON_MINUTES = {"Time horizon (min)": 1, "Time (h)": 60, "Time horizon (h)": 60}
_CREDITS = ("SOURCE", "LICENSE")
_AC_KEYS = {
    "Load (MVAr)",
    "Minimum voltage (p.u.)",
    "Maximum voltage (p.u.)",
    "Bus type",
    "Minimum reactive power (MVAr)",
    "Maximum reactive power (MVAr)",
    "Apparent power limit (MVA)",
    "Shunt conductance (p.u.)",
    "Shunt susceptance (p.u.)",
    "Tap ratio (p.u.)",
    "Phase shift (rad)",
}

Thing = TypeVar("Thing")


class Document:
    """Gives the sections' entries, and gathers the notices so that each kind takes one line.

    Attributes:
        root: The whole file.
        parameters: Its section of that name.
        is_newest: Whether it is in version 0.5.
        line_keys: What its version calls the lines and their fields.
        periods: The number of time steps.
        steps_per_hour: How many of them make an hour.
    """

    def __init__(self, path: Path, content: Any) -> None:
        self.path = path
        self.root = Entry("", str(path), content, periods=0)
        self.parameters = self.root.part("Parameters")
        self.is_newest = _version(self.parameters) == NEWEST_VERSION
        self.line_keys = BRANCHES if self.is_newest else LINES
        step_minutes = _step_minutes(self.parameters)
        self.steps_per_hour = MINUTES_PER_HOUR // step_minutes
        self.periods = _periods(self.parameters, step_minutes)
        self.root.periods = self.periods
        self.parameters.periods = self.periods
        self.root.asked.update(_CREDITS)

        other_keys = LINES if self.is_newest else BRANCHES
        self._misplaced = dict(zip(other_keys, self.line_keys, strict=True))
        self._notes: dict[str, list[str]] = defaultdict(list)
        self._unused: dict[str, set[str]] = {}
        self._refuse_other_version(self.root)

    def count(self, title: str) -> int:
        return len(self.root.part(title).keys())

    def section(self, title: str, read: Callable[[Entry], Thing]) -> list[Thing]:
        """What `read` makes of each entry. Raises InputError with the first faults."""
        section = self.root.part(title)
        names = section.keys()
        if len(names) * self.periods > MOST_GRID_CELLS:
            raise section.fault(
                f"{len(names):,} entries times {self.periods:,} time steps is past the limit of "
                f"{MOST_GRID_CELLS:,}; split the case"
            )
        things = []
        faults: list[str] = []
        for name in names:
            try:
                entry = section.part(name)
                things.append(read(entry))
                self._account_for_the_rest(entry)
            except InputError as error:
                faults.append(str(error))
            if len(faults) == MOST_FAULTS:
                break
        refuse(faults)
        return things

    def steps(self, entry: Entry, key: str, hours: float) -> int:
        """A time in hours, as time steps."""
        steps = max(-LONGEST_TIME, min(hours * self.steps_per_hour, LONGEST_TIME))
        if abs(steps - round(steps)) > STEP_ROUNDING:
            raise entry.wrong(key, "hours that come to a whole number of time steps", hours)
        return round(steps)

    def penalty(self, entry: Entry, key: str, default: float) -> Varying:
        """The price of breaking a rule of the balance or the flows."""
        penalty = entry.series(key, default)
        price = hard_if_negative(penalty)
        if not self.is_newest and price is not penalty:
            raise entry.fault(
                f"{key!r} is negative, which makes the rule hard only from version 0.5 on; "
                "raise it, or write the file in that version"
            )
        return price

    def note(self, message: str, name: str) -> None:
        """Have a notice say this, and list the name after it."""
        self._notes[message].append(name)

    def give_notices(self) -> None:
        """Say what was changed or left unused. Call it when all is read."""
        self._account_for_the_rest(self.parameters)
        self._account_for_the_rest(self.root)
        for message, names in self._notes.items():
            notices.warning(f"{self.path}: {message}: {some_of(names)}.")
        if of_ac := [repr(key) for key in self._unused if key in _AC_KEYS]:
            notices.warning(
                f"{self.path}: flows are DC, so the AC data are not used: {', '.join(of_ac)}."
            )
        unknown = [key for key in self._unused if key not in _AC_KEYS]
        for key in unknown[:MOST_KEYS_EXPLAINED]:
            hint = suggest(key, sorted(self._unused[key]))
            notices.warning(f"{self.path}: the key {key!r} is not used. {hint}")
        if others := [repr(key) for key in unknown[MOST_KEYS_EXPLAINED:]]:
            notices.warning(f"{self.path}: nor are the keys {some_of(others)}.")

    def _account_for_the_rest(self, entry: Entry) -> None:
        if not entry.unasked():
            return
        self._refuse_other_version(entry)
        investment = "Investment cost ($)"
        if entry.has(investment) and np.any(entry.series(investment)):
            raise entry.fault(
                f"investment is not modelled; remove {investment!r} if it is built, "
                "or else the whole entry"
            )
        for key in entry.unasked():
            self._unused.setdefault(key, entry.asked)

    def _refuse_other_version(self, entry: Entry) -> None:
        """To pass over such a key would be to drop a limit, or the whole network."""
        for key in entry.unasked():
            if key in self._misplaced:
                version = "version 0.5" if self.is_newest else "versions before 0.5"
                raise entry.fault(
                    f"in {version}, {key!r} is called {self._misplaced[key]!r}; "
                    "rename it, or correct 'Version'"
                )


def hard_if_negative(penalty: Varying) -> Varying:
    """The same object if it never is negative."""
    if isinstance(penalty, float):
        return math.inf if penalty < 0 else penalty
    return np.where(penalty < 0, np.inf, penalty) if np.min(penalty) < 0 else penalty


def series_of(entry: Entry, keys: Mapping[str, Key]) -> dict[str, Any]:
    return {field: entry.series(key.text, key.default) for field, key in keys.items()}


def _version(parameters: Entry) -> int:
    given = parameters.value("Version", "0.1")
    match = re.fullmatch(r"v?0\.([1-9])(\.[0-9]+)?", str(given))
    if not match or int(match[1]) > NEWEST_VERSION:
        raise parameters.wrong("Version", f'one from "0.1" to "0.{NEWEST_VERSION}"', given)
    return int(match[1])


def _step_minutes(parameters: Entry) -> int:
    key = "Time step (min)"
    minutes = parameters.number(key, MINUTES_PER_HOUR)
    if minutes < 1 or not minutes.is_integer() or MINUTES_PER_HOUR % minutes:
        raise parameters.wrong(key, "a whole number that divides 60", minutes)
    return int(minutes)


def _periods(parameters: Entry, step_minutes: int) -> int:
    key = next(filter(parameters.has, _HORIZON_MINUTES), "Time horizon (h)")
    length = parameters.number(key)
    periods = length * _HORIZON_MINUTES[key] / step_minutes
    if abs(periods - round(periods)) > STEP_ROUNDING or not 1 <= round(periods) <= MOST_PERIODS:
        wanted = f"from 1 to {MOST_PERIODS:,} whole time steps of {step_minutes} minutes"
        raise parameters.wrong(key, wanted, length)
    return round(periods)
