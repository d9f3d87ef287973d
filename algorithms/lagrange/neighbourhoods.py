"""Finds better schedules by solving small parts of the model around the best so far."""

import math

import numpy as np

from algorithms.lagrange.nodes import INTEGRAL
from algorithms.lagrange.regret import Regrets
from algorithms.lagrange.subproblem import solve_part
from algorithms.lagrange.swaps import swap_units
from algorithms.milp.groups import large_groups
from algorithms.milp.search import Search

# The size of a neighbourhood is its number of free cells.
FIRST_SIZE = 80.0
SMALLEST_SIZE = 40
LARGEST_SIZE = 600
SIZE_GROWTH = 1.1
SIZE_SHRINK = 0.9
SIZE_FOR_SMALL_UNITS = 150

TURNS = 3
"""Of so many neighbourhoods the last is a subset of units, and the others are windows of time."""
WINDOW = 18
WINDOW_FOR_UNITS = 48
GOLDEN_STEP = 0.618
"""Such steps cover the horizon evenly, however many windows there turn out to be."""
FLOOR_QUANTILE = 0.2
"""A small regret is added to all, so that chance also orders the units that have none."""
SCATTER = 1.5
"""The standard deviation of the logarithm of a unit's random factor."""
TIE_BREAK = 1e-9

WORTHWHILE_GAIN = 0.1
"""As a share of the gap that is asked."""
SMALLEST_GAIN = 1e-9


class Neighbourhoods:
    """Windows of time and subsets of units. They grow while they are solved without gain."""

    def __init__(self, search: Search, regrets: Regrets) -> None:
        self._search = search
        self._regrets = regrets
        self._rng = np.random.default_rng(0)  # Fixed, so that the method is deterministic.
        self._size = FIRST_SIZE
        self._turn = 0
        self._place = 0.0
        """Where the last window lay, as a share of the horizon."""
        self._polished_cost = math.inf
        self._completed: set[bytes] = set()
        self._large = large_groups(search.groups)

    def explore(self, patience: int) -> None:
        """Until that many in a row have brought no worthwhile gain."""
        search = self._search
        failures = 0
        self._polish()
        while failures < patience and not search.done and search.best.found:
            before = search.best.cost
            solved = self._solve(search.counts, self._next_cells(search.counts))
            self._polish()
            gained = search.best.cost < before - WORTHWHILE_GAIN * search.gap * abs(before)
            failures = 0 if gained else failures + 1
            if not solved:
                self._size = max(self._size * SIZE_SHRINK, SMALLEST_SIZE)
            elif not gained:
                self._size = min(self._size * SIZE_GROWTH, LARGEST_SIZE)

    def _polish(self) -> None:
        """Try the cheapest moves on a best schedule that is new."""
        search = self._search
        if not search.done and search.best.cost < self._polished_cost - SMALLEST_GAIN * abs(
            search.best.cost
        ):
            if search.has_ramps or search.further:
                self.complete(search.counts)
            else:
                swap_units(search, self._regrets, self._rng)
            self._polished_cost = search.best.cost

    def complete(self, outline: np.ndarray) -> None:
        """Choose the small units for counts in which those of the large ones are whole.

        Which of them cover the last MW of a period is a knapsack, which HiGHS's cuts solve well. A
        good choice of large units loses if that is done poorly.
        """
        counts = np.rint(outline).astype(np.int64)
        large_counts = counts[self._large].tobytes()
        if (
            self._search.best.found
            and not self._search.done
            and large_counts not in self._completed
        ):
            self._completed.add(large_counts)
            scores = np.where(self._large[:, None], np.inf, self._scores(counts))
            self._solve(outline, _lowest(scores, SIZE_FOR_SMALL_UNITS))

    def _solve(self, counts: np.ndarray, free: np.ndarray) -> bool:
        """With these cells free, and the others at the whole numbers around their counts."""
        groups = self._search.groups
        low = np.where(free, groups.low, np.floor(counts + INTEGRAL).astype(np.int64))
        high = np.where(free, groups.high, np.ceil(counts - INTEGRAL).astype(np.int64))
        return solve_part(self._search, low, high)

    def _scores(self, counts: np.ndarray) -> np.ndarray:
        """Each cell's regret: 0 where the counts defy the prices already, infinite if it is set."""
        groups = self._search.groups
        as_planned = counts == self._regrets.on * groups.sizes[:, None]
        regret = np.where(as_planned, self._regrets.amount, 0.0)
        tie_break = TIE_BREAK * self._rng.random((len(counts), 1))
        return np.where(groups.low < groups.high, regret + tie_break, np.inf)

    def _next_cells(self, counts: np.ndarray) -> np.ndarray:
        scores = self._scores(counts)
        self._turn += 1
        if self._turn % TURNS:
            self._keep_next_window(scores, WINDOW)
            return _lowest(scores, int(self._size))

        if np.isfinite(scores).any():
            floor = np.quantile(scores[np.isfinite(scores)], FLOOR_QUANTILE)
            scores = (scores + floor) * self._rng.lognormal(0, SCATTER, (len(counts), 1))
        if counts.shape[1] > WINDOW_FOR_UNITS:
            self._keep_next_window(scores, WINDOW_FOR_UNITS)
        return _lowest(scores, int(self._size))

    def _keep_next_window(self, scores: np.ndarray, width: int) -> None:
        """Rule out all other periods. A window may hang over either end by a quarter."""
        self._place = (self._place + GOLDEN_STEP) % 1
        first = int(self._place * (scores.shape[1] - width // 2)) - width // 4
        scores[:, : max(first, 0)] = np.inf
        scores[:, first + width :] = np.inf


def _lowest(scores: np.ndarray, count: int) -> np.ndarray:
    """About that many cells with the lowest finite scores. Equal ones are taken together."""
    highest_taken = np.sort(scores, axis=None)[min(count, scores.size - 1)]
    return np.isfinite(scores) & (scores <= highest_taken)
