"""Deals a study's trials out among machines, whose results `uclab merge` puts together."""

import re
from typing import NamedTuple, Self

import numpy as np

from runner.plan.plan import Plan
from scenarios import InputError
from tracking.store.manifest import Configuration

_K_OF_N = re.compile(r"(?P<number>[0-9]{1,9})/(?P<total>[0-9]{1,9})")


class Part(NamedTuple):
    """One of `total` shares of a study, counted from 1."""

    number: int
    total: int

    @classmethod
    def parse(cls, text: str, option: str = "--part") -> Self:
        """Read "K/N". The error names the `option` that gave it."""
        if match := _K_OF_N.fullmatch(str(text).strip()):
            part = cls(int(match["number"]), int(match["total"]))
            if 1 <= part.number <= part.total:
                return part
        raise InputError(f"{option} is {text!r}; write K/N with K from 1 to N, such as 2/3")


WHOLE = Part(1, 1)


class Dealer:
    """Deals trials in turn, in the study's order, so each part gets its share of every method."""

    def __init__(self, plan: Plan, part: Part) -> None:
        if plan.searches and part.total > 1:
            raise InputError(
                "--part cannot split a tpe search, whose points depend on one another; "
                "give each machine some of the cases instead"
            )
        self._part = part
        self._dealt_before: dict[str, int] = {}
        dealt = 0
        for configuration in plan.configurations.values():
            if not configuration.holds:
                self._dealt_before[configuration.id] = dealt
                dealt += configuration.size

    def own(self, configuration: Configuration, members: np.ndarray) -> np.ndarray:
        """Those of the members that fall to this part."""
        if self._part.total == 1:
            return members
        # A held trial goes where its commitment is found.
        turns = members % configuration.trials if configuration.holds else members
        turns = turns + self._dealt_before[configuration.holds or configuration.id]
        return members[turns % self._part.total == self._part.number - 1]

    def size(self, configuration: Configuration) -> int:
        """How many of its trials fall to this part."""
        return len(self.own(configuration, np.arange(configuration.size)))
