"""Deals a study's trials out among machines, whose results `uclab merge` puts together."""

import re
from typing import NamedTuple, Self

import numpy as np

from runner.plan.plan import Plan
from scenarios import InputError
from tracking.store.manifest import Configuration


class Part(NamedTuple):
    """One of `total` shares of a study, counted from 1."""

    number: int
    total: int

    @classmethod
    def parse(cls, text: str) -> Self:
        match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", text.strip())
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise InputError(f"--part is {text!r}; write K/N with K from 1 to N, such as 2/3")
        return cls(int(match[1]), int(match[2]))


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
        for item in plan.configurations.values():
            if not item.holds:
                self._dealt_before[item.id] = dealt
                dealt += item.size

    def own(self, item: Configuration, members: np.ndarray) -> np.ndarray:
        """Those of the members that fall to this part."""
        if self._part.total == 1:
            return members
        # A held trial goes where its commitment is found.
        turns = members % item.trials if item.holds else members
        turns = turns + self._dealt_before[item.holds or item.id]
        return members[turns % self._part.total == self._part.number - 1]

    def size(self, item: Configuration) -> int:
        return len(self.own(item, np.arange(item.size)))
