"""What a tree can branch on, and what it has learnt about the worth of each choice.

Real fleets hold many units that are nearly equal. Forbidding one only moves its fraction to the
next, so a general solver's branching gains little there. Branching on their sum does.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from algorithms.lagrange.core import Limits, Sum
from algorithms.milp.groups import Groups

SIZE_STEPS = (1.0001, 1.15)
"""Units fall into another class where pmax rises by this factor. Each gives one set of classes."""
CELL_GUESS = 0.3
SUM_GUESS = 0.6
"""Until it has been tried, moving a count by one is taken to cost this share of a period on."""
RELIABLE_TRIES = 2
SAME_FRACTION_DIGITS = 6

DOWN = 0
UP = 1


class Choice(NamedTuple):
    """A candidate is rounded from its fractional value to one side."""

    candidate: int
    side: int
    value: float


class Candidates:
    """Each group's count in each period, and then the sum of the counts in each class of sizes.

    Attributes:
        classes: The groups in each class.
    """

    def __init__(self, groups: Groups) -> None:
        units = groups.problem.units
        hot_start = groups.problem.steps["cost"][units["first_step"]]
        period_cost = np.abs(units["base_cost"]) + hot_start / units["min_up"]
        self.periods = groups.low.shape[1]
        self.classes = [members for members in _size_classes(units["pmax"]) if len(members) > 1]
        of_classes = [SUM_GUESS * period_cost[list(members)].mean() for members in self.classes]
        self._guesses = np.repeat([*CELL_GUESS * period_cost, *of_classes], self.periods)
        self._in_class = np.zeros((len(self.classes), len(units)))
        for row, members in zip(self._in_class, self.classes, strict=True):
            row[list(members)] = 1
        # For DOWN and UP: the rises of the bound per unit moved, added up, and their number.
        self._gains = np.zeros((2, len(self._guesses)))
        self._tries = np.zeros((2, len(self._guesses)))

    def values_in(self, counts: np.ndarray) -> np.ndarray:
        """By group or class, and by period. A candidate's number is its place in here."""
        return np.vstack([counts, self._in_class @ counts])

    def holds_any(self, candidates: np.ndarray, groups: np.ndarray) -> bool:
        """Whether any of these candidates is the count of a group for which `groups` holds."""
        rows = candidates // self.periods
        return bool(groups[rows[rows < len(groups)]].any())

    def narrowed(self, limits: Limits, choices: Iterable[Choice]) -> Limits:
        """The limits after these choices. Later ones narrow them further."""
        ends = {UP: limits.low.copy(), DOWN: limits.high.copy()}
        sums = dict(limits.sums)
        for candidate, side, value in choices:
            row, period = divmod(candidate, self.periods)
            whole = math.floor(value) if side == DOWN else math.ceil(value)
            if row < len(limits.low):
                ends[side][row, period] = whole
            else:
                key = Sum(self.classes[row - len(limits.low)], period)
                low, high = sums.get(key, (0, math.inf))
                sums[key] = (low, whole) if side == DOWN else (whole, high)
        return Limits(ends[UP], ends[DOWN], sums)

    def ranked(self, candidates: np.ndarray, values: np.ndarray, least_gain: float) -> np.ndarray:
        """Positions among these fractional candidates, by the product of both expected gains."""
        distances = np.array([values % 1, -values % 1])
        tries = self._tries[:, candidates]
        mean_gains = self._gains[:, candidates] / tries.clip(1)
        expected = np.where(tries > 0, mean_gains, self._guesses[candidates]) * distances
        order = np.argsort(-expected.clip(least_gain).prod(axis=0), kind="stable")

        # A fraction that runs through many periods is one choice, not many.
        first_of_its_kind: dict[tuple[float, float], int] = {}
        for k in order:
            kind = round(distances[DOWN, k], SAME_FRACTION_DIGITS), self._guesses[candidates[k]]
            first_of_its_kind.setdefault(kind, k)
        return np.array(list(first_of_its_kind.values()))

    def is_reliable(self, candidate: int) -> bool:
        """Whether its gains have been measured often enough to be believed."""
        return bool(self._tries[:, candidate].min() >= RELIABLE_TRIES)

    def learn(self, choice: Choice, gain: float) -> None:
        """Note what the choice did to the bound."""
        candidate, side, value = choice
        distance = value % 1 if side == DOWN else -value % 1
        self._gains[side, candidate] += max(gain, 0.0) / distance
        self._tries[side, candidate] += 1


def _size_classes(pmax: np.ndarray) -> list[tuple[int, ...]]:
    order = np.argsort(pmax, kind="stable")
    sizes = pmax[order]
    classes: set[tuple[int, ...]] = set()
    for step in SIZE_STEPS:
        borders = np.flatnonzero(sizes[1:] > step * sizes[:-1]) + 1
        classes.update(tuple(members.tolist()) for members in np.split(order, borders))
    return sorted(classes)
