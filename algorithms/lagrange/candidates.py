"""What a tree can branch on, and what it has learnt about the worth of each choice.

Real fleets hold many units that are nearly equal. Forbidding one only moves its fraction to the
next, so a general solver's branching gains little there. Branching on their sum does.
"""

import numpy as np

from algorithms.milp.groups import Groups
from algorithms.milp.model import Model

SIZE_STEPS = (1.0001, 1.15)
"""Units fall into another class where pmax rises by this factor. Each gives one set of classes."""
CELL_GUESS = 0.3
SUM_GUESS = 0.6
"""Until it has been tried, moving a count by one is taken to cost this share of a period on."""
RELIABLE_TRIES = 2
SAME_FRACTION_DIGITS = 6

DOWN = 0
UP = 1


class Candidates:
    """Each free cell's count, and in each period the sum of the counts in each class of sizes."""

    def __init__(self, model: Model, groups: Groups) -> None:
        """This adds a variable to the model for each sum."""
        units = groups.problem.units
        hot_start = groups.problem.steps["cost"][units["first_step"]]
        period_cost = np.abs(units["base_cost"]) + hot_start / units["min_up"]
        free = groups.low < groups.high

        variables = [model.on[free]]
        lows = [groups.low[free]]
        highs = [groups.high[free]]
        guesses = [np.repeat(CELL_GUESS * period_cost, free.sum(axis=1))]
        for members in _size_classes(units["pmax"]):
            has_choice = free[members].sum(axis=0) > 1
            low = groups.low[members].sum(axis=0)
            high = groups.high[members].sum(axis=0)
            total = model.linear.variables(has_choice, low, high)
            model.linear.rows(has_choice, (1, model.on[members]), (-1, total), low=0, high=0)
            variables.append(total[has_choice])
            lows.append(low[has_choice])
            highs.append(high[has_choice])
            guesses.append(np.full(has_choice.sum(), SUM_GUESS * period_cost[members].mean()))

        self.variables = np.concatenate(variables)
        self.limits = np.array([np.concatenate(lows), np.concatenate(highs)], dtype=float)
        self._guesses = np.concatenate(guesses)
        # For DOWN and UP: the rises of the bound per unit moved, added up, and their number.
        self._gains = np.zeros((2, len(self.variables)))
        self._tries = np.zeros((2, len(self.variables)))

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

    def learn(self, candidate: int, side: int, value: float, gain: float) -> None:
        """Note what rounding the candidate from this value to one side did to the bound."""
        distance = value % 1 if side == DOWN else -value % 1
        self._gains[side, candidate] += max(gain, 0.0) / distance
        self._tries[side, candidate] += 1


def _size_classes(pmax: np.ndarray) -> list[list[int]]:
    order = np.argsort(pmax, kind="stable")
    sizes = pmax[order]
    classes: set[tuple[int, ...]] = set()
    for step in SIZE_STEPS:
        borders = np.flatnonzero(sizes[1:] > step * sizes[:-1]) + 1
        classes.update(tuple(members) for members in np.split(order, borders))
    return [list(members) for members in sorted(classes)]
