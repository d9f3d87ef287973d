"""Finds schedules by solving small parts of the model: around a fractional solution, or around the best so far."""

import itertools
import math

import numpy as np

from algorithms.lagrange.dual import Dual
from algorithms.lagrange.regret import Regrets
from algorithms.lagrange.subproblem import Background, Part, best_so_far, offer_completed
from algorithms.lagrange.swaps import swap_units
from algorithms.lagrange.tree import Tree
from algorithms.milp.model import Point
from algorithms.milp.progress import Progress

SLACK_PRICE = 20
"""Times the mean price: what a missing MW costs while rounding. The units left out can usually make it up."""
MOST_ACTIVE_GROUPS = 60
SMALLEST, LARGEST = 40, 600
"""Free cells in a neighbourhood."""
FINE_CELLS = 150
WINDOW = 18
OUTLINES = 5


def round_mixture(progress: Progress, dual: Dual) -> None:
    """With T periods at most 2·T groups are mixed. Choose their fractional cells, and leave the others as they are."""
    low, high = _around(dual.counts)
    background = Background(low, dual.power, dual.capacity - dual.power)
    active = _active(dual.mixed | (low < high).any(axis=1), high, dual)
    price = float(np.abs(dual.prices.output + dual.prices.capacity).mean()) or 1.0
    if not active.any():
        offer_completed(progress, Point(*background))
        return
    part = Part(
        progress,
        progress.groups._replace(low=low, high=high),
        active,
        background,
        SLACK_PRICE * price,
    )
    if progress.has_ramps:
        part.dive()
    else:
        part.solve()


def _around(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.floor(counts + 1e-5).astype(np.int64), np.ceil(counts - 1e-5).astype(np.int64)


def _active(choosing: np.ndarray, counts: np.ndarray, dual: Dual) -> np.ndarray:
    """The groups whose outputs may move: in a small fleet all that run, else those at the margin."""
    running = choosing | counts.any(axis=1)
    return running if running.sum() <= MOST_ACTIVE_GROUPS else choosing | dual.mixed


class Neighbourhoods:
    """Windows of time and subsets of units around the best schedule. They grow while they are solved without gain.

    Under ramps the large units are chosen by branching, and the small ones then by HiGHS: which of those cover the last
    MW of a period is a knapsack, and a good choice of large units loses if that is solved poorly.
    """

    def __init__(self, progress: Progress, dual: Dual, regrets: Regrets) -> None:
        self._progress, self._dual, self._regrets = progress, dual, regrets
        self._rng = np.random.default_rng(0)  # Fixed, so that the method is deterministic.
        self._size = 350.0 if progress.has_ramps else 80.0
        self._turn, self._place, self._failures = 0, 0.0, 0
        self._polished = math.inf
        self._completed: set[bytes] = set()
        pmax = progress.groups.problem.units["pmax"]
        self._large = pmax > np.median(pmax)

    def search(self, patience: int) -> None:
        """Until that many in a row, earlier calls included, have brought no gain worth a tenth of the gap."""
        progress = self._progress
        self._polish()
        while self._failures < patience and not progress.done and progress.best.cost < math.inf:
            before, solved = progress.best.cost, self._search_next()
            self._polish()
            gained = progress.best.cost < before - 0.1 * progress.gap * abs(before)
            self._failures = 0 if gained else self._failures + 1
            self._size = np.clip(
                self._size * (0.9 if not solved else 1.0 if gained else 1.1), SMALLEST, LARGEST
            )

    def search_below(self, tree: Tree) -> None:
        """Take the large units from a dive in a tree of the whole model."""
        if (outline := tree.dive(self._large)) is not None:
            self._complete(outline)

    def _search_next(self) -> bool:
        counts = self._progress.counts
        if not (part := self._part(counts, counts, self._next_cells(counts))):
            return True
        if not self._progress.has_ramps:
            return part.solve()
        outlines = list(itertools.islice(part.outlines(self._large), OUTLINES))
        for outline in outlines:
            self._complete(outline)
        return len(outlines) < OUTLINES

    def _polish(self) -> None:
        progress = self._progress
        if progress.best.cost < self._polished - 1e-9 * abs(progress.best.cost):
            if progress.has_ramps:
                self._complete(progress.counts)
            else:
                swap_units(progress, self._regrets, self._rng)
            self._polished = progress.best.cost

    def _complete(self, outline: np.ndarray) -> None:
        """Choose the small units for these large ones, near the periods in which the large ones change."""
        counts = np.rint(outline).astype(np.int64)
        if self._progress.done or (key := counts[self._large].tobytes()) in self._completed:
            return
        self._completed.add(key)
        changed = (counts != self._progress.counts)[self._large].any(axis=0)
        near = np.convolve(changed, np.ones(5))[2:-2] > 0 if changed.any() else ~changed
        free = _lowest(
            np.where(~self._large[:, None] & near, self._scores(counts), np.inf), FINE_CELLS
        )
        if part := self._part(*_around(outline), free):
            part.solve()

    def _part(self, low: np.ndarray, high: np.ndarray, free: np.ndarray) -> Part | None:
        groups, background = self._progress.groups, best_so_far(self._progress)
        low, high = np.where(free, groups.low, low), np.where(free, groups.high, high)
        choosing = ((low != background.counts) | (high != background.counts)).any(axis=1)
        if not choosing.any():
            return None
        return Part(
            self._progress,
            groups._replace(low=low, high=high),
            _active(choosing, high, self._dual),
            background,
        )

    def _scores(self, counts: np.ndarray) -> np.ndarray:
        """Each cell's regret; none where the counts go against the prices already."""
        groups, (_, planned, regret) = self._progress.groups, self._regrets
        score = np.where(counts == planned * groups.sizes[:, None], regret, 0.0)
        return np.where(
            groups.low < groups.high, score + 1e-9 * self._rng.random((len(counts), 1)), np.inf
        )

    def _next_cells(self, counts: np.ndarray) -> np.ndarray:
        score, rng, periods = self._scores(counts), self._rng, counts.shape[1]
        by_units, self._turn = self._turn % 3 == 2, self._turn + 1
        if by_units and np.isfinite(score).any():
            score = (score + np.quantile(score[np.isfinite(score)], 0.2)) * rng.lognormal(
                0, 1.5, (len(counts), 1)
            )
        if not by_units or periods > 48:
            # Steps of the golden ratio cover the horizon evenly, however many windows there turn out to be.
            width, self._place = 48 if by_units else WINDOW, (self._place + 0.618) % 1
            first = int(self._place * (periods - width // 2)) - width // 4
            score[:, : max(first, 0)] = score[:, first + width :] = np.inf
        return _lowest(score, int(self._size))


def _lowest(score: np.ndarray, count: int) -> np.ndarray:
    return np.isfinite(score) & (score <= np.sort(score, axis=None)[min(count, score.size - 1)])
