"""A case's file while it is written: what it has lost so far, and how values are spelt."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from scenarios.case import Case
from scenarios.components.network.network import Network
from scenarios.files.ucjl.keys import HARD, MINUTES_PER_HOUR, NO_FLOW_LIMIT, Key
from scenarios.files.ucjl.names import ONLY_BUS, names_in
from scenarios.records import Varying

MINUTE_ROUNDING = 1e-6

Section = dict[str, Any]


class Draft:
    """What the writers of the sections share.

    Attributes:
        names: What the case's things are called in the file.
        steps_per_hour: In the file. It is 1 if the format has no step of the case's length.
        hours_per_step: How many of the case's hours one of the file's stands for.
        losses: A line for each thing that the format could not hold, each only once.
    """

    def __init__(self, case: Case) -> None:
        self.case = case
        self.names = names_in(case)
        self.losses: list[str] = []
        self._has_network = case.component(Network) is not None
        minutes = case.period_hours * MINUTES_PER_HOUR
        whole = max(round(minutes), 1)
        if abs(minutes - whole) < MINUTE_ROUNDING and MINUTES_PER_HOUR % whole == 0:
            self.steps_per_hour = MINUTES_PER_HOUR // whole
            self.hours_per_step = 1.0
        else:
            self.steps_per_hour = 1
            self.hours_per_step = case.period_hours
            self.lose(
                "the length of a period: each is written as an hour, "
                "with times and storage levels scaled to match"
            )

    def lose(self, line: str) -> None:
        if line not in self.losses:
            self.losses.append(line)

    def bus(self, name: str | None) -> str | None:
        return name if self._has_network else ONLY_BUS

    def hours(self, periods: int) -> float:
        hours = int(periods) / self.steps_per_hour
        return int(hours) if hours.is_integer() else hours


def series(values: Varying) -> Any:
    """One value if it never changes, else a list."""
    array = np.asarray(values)
    return array.flat[0].item() if (array == array.flat[0]).all() else array.tolist()


def series_of(thing: Any, keys: Mapping[str, Key]) -> Section:
    return {key.text: series(getattr(thing, field)) for field, key in keys.items()}


def penalty(price: Varying) -> Any:
    return series(np.where(np.isfinite(price), price, HARD))


def flow_limits(limits: Mapping[str, Varying]) -> Section:
    """Those that ever are finite."""
    return {
        key: series(np.clip(limit, -NO_FLOW_LIMIT, NO_FLOW_LIMIT))
        for key, limit in limits.items()
        if np.isfinite(limit).any()
    }
