"""A small MILP over some groups, while the others keep their commitment and their outputs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from algorithms.kernels.costs import schedule_cost
from algorithms.kernels.envelope import envelope_of, reserve_of
from algorithms.kernels.highs.run import Ending
from algorithms.lagrange.tree import Tree
from algorithms.milp.components.contribution import Give
from algorithms.milp.components.thermal.group_rows import Rest
from algorithms.milp.further import Further
from algorithms.milp.groups import Groups, rows_of, single_units, totals
from algorithms.milp.model import QUICK, Model, Point, Slack
from algorithms.milp.search import Search
from algorithms.milp.start import offer_repaired

GAP_SHARE = 0.05
"""A part is solved to this share of the gap that is asked of the whole."""
MOST_NODES = 50
"""Limits count nodes, never seconds, which keeps the result the same on every run."""
TREE_STEPS = 12
STEPS_BETWEEN_DIVES = 6
MOST_ACTIVE_GROUPS = 60
COUNT_ROUNDING = 1e-5


class Background(NamedTuple):
    """What the groups do unless a part changes it, by group and period."""

    counts: np.ndarray
    power: np.ndarray
    reserve: np.ndarray


def best_so_far(search: Search) -> Background:
    problem = search.problem
    best = search.best
    reserve = reserve_of(problem, best.on, envelope_of(problem, best.on), best.power)
    return Background(search.counts, search.power, totals(search.numbers, reserve))


def whole_counts_around(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The whole numbers just below and above each count; both the same where it is whole."""
    below = np.floor(counts + COUNT_ROUNDING).astype(np.int64)
    above = np.ceil(counts - COUNT_ROUNDING).astype(np.int64)
    return below, above


def active_groups(choosing: np.ndarray, counts: np.ndarray, mixed: np.ndarray) -> np.ndarray:
    """The groups whose outputs may move: in a small fleet all that run, else the marginal ones."""
    running = choosing | counts.any(axis=1)
    return running if running.sum() <= MOST_ACTIVE_GROUPS else choosing | mixed


def offer_completed(search: Search, counts: np.ndarray, power: np.ndarray) -> None:
    """Offer the groups' schedule, and also its commitment, repaired and dispatched as a whole."""
    on, outputs = single_units(search.problem, search.numbers, counts, power)
    if not search.further:
        search.best.offer(on, outputs)
    offer_repaired(search, on)


class Part:
    """The model of the active groups. Whatever it finds is offered to the search."""

    def __init__(
        self,
        search: Search,
        groups: Groups,
        active: np.ndarray,
        background: Background,
        slack_price: float | None = None,
    ) -> None:
        """With a `slack_price` the part is elastic, for a background that may be infeasible."""
        self._progress = search
        self._active = active
        self._background = background
        self._elastic = slack_price is not None
        self._groups = _left_to_serve(groups, active, background)
        slack = search.slack_of_best if slack_price is None else Slack(math.inf, slack_price)
        further = _further_around(search, active, background, slack_price)
        curves = search.curves.subset(active)
        self._model = Model(self._groups, curves, search.context, slack, further)
        self._smallest_gain = GAP_SHARE * search.gap * abs(search.bound)
        self._found: Point | None = None

    def solve(self) -> bool:
        """By HiGHS, whose cuts beat branching where reserve is a knapsack. Say if it finished."""
        search = self._progress
        to_beat = self._present_cost() - self._smallest_gain
        if not self._elastic:
            counts, power, _ = self._background
            self._model.start_from(counts[self._active], power[self._active], search.best.arrays)
        outcome = self._model.solve(
            self._offer,
            lambda bound: search.done or bound >= to_beat,
            mip_rel_gap=0.0,
            mip_abs_gap=self._smallest_gain,
            mip_max_nodes=MOST_NODES,
            **QUICK,
        )
        self._dispatch_as_a_whole()
        return outcome.ending is Ending.OPTIMAL or outcome.bound >= to_beat

    def dive(self) -> None:
        """By a few dives of our own tree, which under ramps finds a good schedule sooner."""
        tree = self._tree()
        for step in range(TREE_STEPS):
            if tree.finished or self._progress.done:
                break
            if step % STEPS_BETWEEN_DIVES == 0:
                tree.dive()
            else:
                tree.expand()
        self._dispatch_as_a_whole()

    def outlines(self, large: np.ndarray) -> Iterator[np.ndarray]:
        """Counts that may beat the best schedule: whole for the large groups, if not for all."""
        tree = self._tree()
        while not tree.finished and not self._progress.done:
            counts = self._background.counts.astype(float)
            found = tree.dive(large[self._active], set_aside=True)
            if found is not None:
                counts[self._active] = found
            yield counts

    def _tree(self) -> Tree:
        present_cost = self._present_cost()

        def cutoff(best_in_tree: float) -> float:
            return min(best_in_tree, present_cost) - self._smallest_gain

        return Tree(self._model, self._groups, self._offer, cutoff, self._progress.context)

    def _dispatch_as_a_whole(self) -> None:
        """The other groups' outputs were held, so a new commitment may be dispatched better."""
        search = self._progress
        found = self._found
        if found is None or search.is_close(search.bound):
            return
        if self._elastic or (found.counts != self._background.counts).any():
            offer_completed(search, found.counts, found.power)
            search.refine_at_best()

    def _present_cost(self) -> float:
        """What the part costs in the best schedule so far."""
        if self._elastic:
            return math.inf
        best = self._progress.best
        others = np.flatnonzero(~self._active[self._progress.numbers])
        problem = rows_of(self._progress.problem, others)
        return best.cost - schedule_cost(problem, best.on[others], best.power[others])

    def _offer(self, point: Point) -> None:
        counts = self._background.counts.copy()
        power = self._background.power.copy()
        counts[self._active] = point.counts
        power[self._active] = point.power
        self._found = point._replace(counts=counts, power=power)
        self._progress.offer(self._found)


def _further_around(
    search: Search, active: np.ndarray, background: Background, slack_price: float | None
) -> Further | None:
    """The further components stay free, but load is shed only where it has been worth shedding."""
    further = search.further
    if further is None:
        return None
    further = further._replace(rest=Rest(~active, background.power, background.reserve))
    if further.watch:
        further = further._replace(sheddable=search.best.arrays.get("shed", np.zeros(())) > 0)
    if slack_price is not None:
        further = further._replace(give=Give(math.inf, slack_price, slack_price, slack_price))
    return further


def _left_to_serve(groups: Groups, active: np.ndarray, background: Background) -> Groups:
    """The active groups, with the demand and reserve that the others leave to them."""
    periods = groups.problem.periods.copy()
    served = background.power[~active].sum(axis=0)
    periods["low"] -= served
    periods["high"] -= served
    periods["reserve"] -= background.reserve[~active].sum(axis=0)
    part = groups.subset(active)
    return part._replace(problem=part.problem._replace(periods=periods))
