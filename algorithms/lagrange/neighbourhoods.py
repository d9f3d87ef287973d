"""Finds schedules by solving small parts of the model: around a fractional solution, or around the best so far."""

import math

import numpy as np

from algorithms.lagrange.dual import Dual
from algorithms.lagrange.regret import Regrets
from algorithms.lagrange.subproblem import Background, Part, best_so_far
from algorithms.lagrange.swaps import swap_units
from algorithms.milp.progress import Progress

SLACK_PRICE = 20
"""Times the mean price: what a missing MW costs while rounding. The units left out can usually make it up."""
MOST_ACTIVE_GROUPS = 60
SMALLEST, LARGEST = 40, 600
"""Free cells in a neighbourhood."""
FINE_CELLS = 150


def round_mixture(progress: Progress, dual: Dual) -> None:
    """With T periods at most 2·T groups are mixed. Choose their fractional cells, and leave the others as they are."""
    low, high = _around(dual.counts)
    background = Background(low, dual.power, dual.capacity - dual.power)
    active = _active(dual.mixed | (low < high).any(axis=1), high, dual)
    price = float(np.abs(dual.prices.output + dual.prices.capacity).mean()) or 1.0
    part = Part(progress, progress.groups._replace(low=low, high=high), active, background, SLACK_PRICE * price)
    part.search(by_tree=progress.has_ramps)


def _around(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.floor(counts + 1e-5).astype(np.int64), np.ceil(counts - 1e-5).astype(np.int64)


def _active(choosing: np.ndarray, counts: np.ndarray, dual: Dual) -> np.ndarray:
    """The groups whose outputs may move: in a small fleet all that run, else those at the margin."""
    running = choosing | counts.any(axis=1)
    return running if running.sum() <= MOST_ACTIVE_GROUPS else choosing | dual.mixed


class Neighbourhoods:
    """By turns a subset of units and a window of time. They grow while they are solved without gain."""

    def __init__(self, progress: Progress, dual: Dual, regrets: Regrets) -> None:
        self._progress, self._dual, self._regrets = progress, dual, regrets
        self._rng = np.random.default_rng(0)  # Fixed, so that the method is deterministic.
        self._size = 350.0 if progress.has_ramps else 80.0
        self._turn = 0
        self._polished = math.inf
        pmax = progress.groups.problem.units["pmax"]
        self._large = pmax > np.median(pmax)

    def search(self, patience: int) -> None:
        """Until that many in a row bring no gain worth a tenth of the gap."""
        progress, failures = self._progress, 0
        self._polish()
        while failures < patience and not progress.done and progress.best.cost < math.inf:
            before, counts = progress.best.cost, progress.counts
            solved = self._solve(counts, counts, self._next_cells(counts), by_tree=progress.has_ramps)
            self._polish()
            gained = progress.best.cost < before - 0.1 * progress.gap * abs(before)
            failures = 0 if gained else failures + 1
            self._size = np.clip(self._size * (0.9 if not solved else 1.0 if gained else 1.1), SMALLEST, LARGEST)

    def search_around(self, counts: np.ndarray) -> None:
        """Round fractional counts either way, with the small units free to fill the gaps that this leaves."""
        if not self._progress.done:
            self._solve(*_around(counts), self._fine_cells(np.rint(counts)), by_tree=False)

    def _polish(self) -> None:
        """Which small units cover the last MW of a period is a knapsack, which branching alone solves poorly."""
        progress = self._progress
        if progress.best.cost < self._polished - 1e-9 * abs(progress.best.cost):
            if progress.has_ramps:
                self.search_around(progress.counts)
            else:
                swap_units(progress, self._regrets, self._rng)
            self._polished = progress.best.cost

    def _solve(self, low: np.ndarray, high: np.ndarray, free: np.ndarray, by_tree: bool) -> bool:
        groups, background = self._progress.groups, best_so_far(self._progress)
        low, high = np.where(free, groups.low, low), np.where(free, groups.high, high)
        active = _active(((low != background.counts) | (high != background.counts)).any(axis=1), high, self._dual)
        return Part(self._progress, groups._replace(low=low, high=high), active, background).search(by_tree)

    def _scores(self, counts: np.ndarray) -> np.ndarray:
        """Each cell's regret; none where the counts go against the prices already."""
        groups, (_, planned, regret) = self._progress.groups, self._regrets
        score = np.where(counts == planned * groups.sizes[:, None], regret, 0.0)
        return np.where(groups.low < groups.high, score + 1e-9 * self._rng.random((len(counts), 1)), np.inf)

    def _fine_cells(self, counts: np.ndarray) -> np.ndarray:
        return _lowest(np.where(self._large[:, None], np.inf, self._scores(counts)), FINE_CELLS)

    def _next_cells(self, counts: np.ndarray) -> np.ndarray:
        score, rng, periods = self._scores(counts), self._rng, counts.shape[1]
        self._turn += 1
        by_units = self._turn % 2
        if by_units and np.isfinite(score).any():
            score = (score + np.quantile(score[np.isfinite(score)], 0.2)) * rng.lognormal(0, 1.5, (len(counts), 1))
        if not by_units or periods > 48:
            width = 48 if by_units else int(rng.integers(6, 21))
            first = int(rng.integers(-width // 2, max(periods - width // 2, 1)))
            score[:, : max(first, 0)] = score[:, first + width :] = np.inf
        return _lowest(score, int(self._size))


def _lowest(score: np.ndarray, count: int) -> np.ndarray:
    return np.isfinite(score) & (score <= np.sort(score, axis=None)[min(count, score.size - 1)])
