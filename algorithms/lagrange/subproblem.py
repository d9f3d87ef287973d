"""A small MILP over some groups, while the others keep their commitment and their outputs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from algorithms.kernels.costs import schedule_cost
from algorithms.kernels.envelope import envelope_of, reserve_of
from algorithms.kernels.highs.run import Ending
from algorithms.lagrange.tree import Tree
from algorithms.milp.groups import Groups, rows_of, single_units, totals
from algorithms.milp.model import QUICK, Model, Point, Slack
from algorithms.milp.progress import Progress
from algorithms.milp.start import offer_repaired

GAP_SHARE = 0.05
"""A part is solved to this share of the gap that is asked of the whole."""
TREE_STEPS, STEPS_BETWEEN_DIVES = 12, 6
MOST_NODES = 50
"""Limits count nodes, never seconds, which keeps the result the same on every run."""


class Background(NamedTuple):
    """By group and period."""

    counts: np.ndarray
    power: np.ndarray
    reserve: np.ndarray


def best_so_far(progress: Progress) -> Background:
    problem, on, power = progress.problem, progress.best.on, progress.best.power
    reserve = reserve_of(problem, on, envelope_of(problem, on), power)
    return Background(progress.counts, progress.power, totals(progress.numbers, reserve))


def offer_completed(progress: Progress, point: Point) -> None:
    """Offer a part's solution, and also its commitment, repaired and dispatched as a whole."""
    on, power = single_units(progress.problem, progress.numbers, point.counts, point.power)
    progress.best.offer(on, power)
    offer_repaired(progress, on)


class Part:
    """With a `slack_price` the part is elastic, for a background that is not known to be feasible."""

    def __init__(
        self,
        progress: Progress,
        groups: Groups,
        active: np.ndarray,
        background: Background,
        slack_price: float | None = None,
    ) -> None:
        self._progress, self._active, self._background = progress, active, background
        part, periods = groups.subset(active), groups.problem.periods.copy()
        for name, held in (
            ("low", background.power),
            ("high", background.power),
            ("reserve", background.reserve),
        ):
            periods[name] -= held[~active].sum(axis=0)
        self._groups = part._replace(problem=part.problem._replace(periods=periods))
        self._elastic = slack_price is not None
        slack = progress.slack_of_best if slack_price is None else Slack(math.inf, slack_price)
        self._model = Model(self._groups, progress.curves.subset(active), progress.context, slack)
        self._margin = GAP_SHARE * progress.gap * abs(progress.bound)
        self._found: Point | None = None

    def solve(self) -> bool:
        """By HiGHS, whose cuts beat branching where reserve is a knapsack. Say whether the part was solved."""
        progress, held = self._progress, self._held() - self._margin
        if not self._elastic:
            self._model.start_from(
                self._background.counts[self._active], self._background.power[self._active]
            )
        outcome = self._model.solve(
            self._offer,
            lambda bound: progress.done or bound >= held,
            mip_rel_gap=0.0,
            mip_abs_gap=self._margin,
            mip_max_nodes=MOST_NODES,
            **QUICK,
        )
        self._dispatch()
        return outcome.ending is Ending.OPTIMAL or outcome.bound >= held

    def dive(self) -> None:
        """By a few dives of our own tree, which under ramps finds a good schedule sooner."""
        tree = self._tree()
        for step in range(TREE_STEPS):
            if not tree.finished and not self._progress.done:
                tree.expand() if step % STEPS_BETWEEN_DIVES else tree.dive()
        self._dispatch()

    def outlines(self, large: np.ndarray) -> Iterator[np.ndarray]:
        """Counts that may beat the best schedule: whole for the large groups, and perhaps fractional for the others."""
        tree = self._tree()
        while not tree.finished and not self._progress.done:
            counts = self._background.counts.astype(float)
            if (found := tree.dive(large[self._active], set_aside=True)) is not None:
                counts[self._active] = found
            yield counts

    def _tree(self) -> Tree:
        held = self._held()
        return Tree(
            self._model,
            self._groups,
            self._offer,
            lambda best: min(best, held) - self._margin,
            self._progress.context,
        )

    def _dispatch(self) -> None:
        """The other groups' outputs were held, so a new commitment may be dispatched better."""
        progress, found = self._progress, self._found
        if (
            found
            and (self._elastic or (found.counts != self._background.counts).any())
            and not progress.is_close(progress.bound)
        ):
            offer_completed(progress, found)
            progress.refine_at_best()

    def _held(self) -> float:
        """What the part costs in the best schedule so far."""
        progress = self._progress
        if self._elastic:
            return math.inf
        rest = np.flatnonzero(~self._active[progress.numbers])
        return progress.best.cost - schedule_cost(
            rows_of(progress.problem, rest), progress.best.on[rest], progress.best.power[rest]
        )

    def _offer(self, point: Point) -> None:
        counts, power = self._background.counts.copy(), self._background.power.copy()
        counts[self._active], power[self._active] = point.counts, point.power
        self._found = Point(counts, power, point.slack)
        self._progress.offer(self._found)
