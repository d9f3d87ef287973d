"""Finds better schedules by solving small parts of the model around the best so far."""

import itertools
import math

import numpy as np

from algorithms.lagrange.dual import Dual
from algorithms.lagrange.regret import Regrets
from algorithms.lagrange.subproblem import Part, active_groups, best_so_far, whole_counts_around
from algorithms.lagrange.swaps import swap_units
from algorithms.lagrange.tree import Tree
from algorithms.milp.search import Search

# The size of a neighbourhood is its number of free cells.
FIRST_SIZE = 80.0
FIRST_SIZE_UNDER_RAMPS = 350.0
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

OUTLINES = 5
REACH = 2
"""Small units are chosen again within so many periods of a change among the large ones."""
WORTHWHILE_GAIN = 0.1
"""As a share of the gap that is asked."""
SMALLEST_GAIN = 1e-9


class Neighbourhoods:
    """Windows of time and subsets of units. They grow while they are solved without gain.

    Under ramps the large units are chosen by branching, and the small ones then by HiGHS: which of
    those cover the last MW of a period is a knapsack, and a good choice of large units loses if
    that is solved poorly.
    """

    def __init__(self, search: Search, dual: Dual, regrets: Regrets) -> None:
        self._progress = search
        self._mixed = dual.mixture.mixed
        self._regrets = regrets
        self._rng = np.random.default_rng(0)  # Fixed, so that the method is deterministic.
        self._size = FIRST_SIZE_UNDER_RAMPS if search.has_ramps else FIRST_SIZE
        self._turn = 0
        self._place = 0.0
        """Where the last window lay, as a share of the horizon."""
        self._failures = 0
        self._polished_cost = math.inf
        self._completed_outlines: set[bytes] = set()
        pmax = search.groups.problem.units["pmax"]
        self._large = pmax > np.median(pmax)

    def explore(self, patience: int) -> None:
        """Until that many in a row, earlier calls included, have brought no worthwhile gain."""
        search = self._progress
        self._polish()
        while self._failures < patience and not search.done and search.best.found:
            before = search.best.cost
            solved = self._explore_next()
            self._polish()
            gained = search.best.cost < before - WORTHWHILE_GAIN * search.gap * abs(before)
            self._failures = 0 if gained else self._failures + 1
            if not solved:
                self._size = max(self._size * SIZE_SHRINK, SMALLEST_SIZE)
            elif not gained:
                self._size = min(self._size * SIZE_GROWTH, LARGEST_SIZE)

    def explore_below(self, tree: Tree) -> None:
        """Take the large units from a dive in a tree of the whole model."""
        outline = tree.dive(self._large)
        if outline is not None:
            self._complete(outline)

    def _explore_next(self) -> bool:
        """Search one neighbourhood, and say whether all of it was searched."""
        counts = self._progress.counts
        part = self._part(counts, counts, self._next_cells(counts))
        if part is None:
            return True
        if not self._progress.has_ramps:
            return part.solve()
        outlines = list(itertools.islice(part.outlines(self._large), OUTLINES))
        for outline in outlines:
            self._complete(outline)
        return len(outlines) < OUTLINES

    def _polish(self) -> None:
        """Try the cheapest moves on a best schedule that is new."""
        search = self._progress
        if search.best.cost < self._polished_cost - SMALLEST_GAIN * abs(search.best.cost):
            if search.has_ramps:
                self._complete(search.counts)
            else:
                swap_units(search, self._regrets, self._rng)
            self._polished_cost = search.best.cost

    def _complete(self, outline: np.ndarray) -> None:
        """Choose the small units for these large ones, near where the large ones change."""
        counts = np.rint(outline).astype(np.int64)
        large_counts = counts[self._large].tobytes()
        if self._progress.done or large_counts in self._completed_outlines:
            return
        self._completed_outlines.add(large_counts)

        changed = (counts != self._progress.counts)[self._large].any(axis=0)
        near = np.ones_like(changed)
        if changed.any():
            near = np.convolve(changed, np.ones(2 * REACH + 1))[REACH:-REACH] > 0
        scores = np.where(~self._large[:, None] & near, self._scores(counts), np.inf)
        low, high = whole_counts_around(outline)
        if part := self._part(low, high, _lowest(scores, SIZE_FOR_SMALL_UNITS)):
            part.solve()

    def _part(self, low: np.ndarray, high: np.ndarray, free: np.ndarray) -> Part | None:
        """The free cells open and the others within these limits; None if that leaves no choice."""
        groups = self._progress.groups
        background = best_so_far(self._progress)
        low = np.where(free, groups.low, low)
        high = np.where(free, groups.high, high)
        choosing = ((low != background.counts) | (high != background.counts)).any(axis=1)
        if not choosing.any():
            return None
        active = active_groups(choosing, high, self._mixed)
        return Part(self._progress, groups._replace(low=low, high=high), active, background)

    def _scores(self, counts: np.ndarray) -> np.ndarray:
        """Each cell's regret: 0 where the counts defy the prices already, infinite if it is set."""
        groups = self._progress.groups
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
