"""Branch and bound on the core, which also branches on how many units of one size run."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from algorithms.lagrange.candidates import DOWN, UP, Candidates, Choice
from algorithms.lagrange.core import Limits
from algorithms.lagrange.nodes import Nodes, is_fractional
from algorithms.milp.search import Search

TRIES_AT_A_NODE = 4
CUT_ROUNDS_AT_A_NODE = 1
DEEPEST_DESCENT = 3
"""From there on a dive is quicker, since it solves only one side."""
SMALLEST_GAIN = 1e-6
"""As a share of the bound. A smaller gain counts as this, so that a product is never 0."""
GAIN_RANGE = 1e4
"""No gain counts for more than so many smallest ones, not even that of an infeasible child."""


class _Node(NamedTuple):
    """A solved LP that is still fractional. Nodes order by bound, and then by age."""

    bound: float
    number: int
    value: float
    path: tuple[Choice, ...]
    fractional: np.ndarray
    """The candidates that are not whole."""
    values: np.ndarray
    """Their values."""

    @property
    def least_gain(self) -> float:
        return SMALLEST_GAIN * max(abs(self.bound), 1.0)

    def choice(self, k: int, side: int) -> Choice:
        return Choice(int(self.fractional[k]), side, self.values[k])


class Tree:
    """The open nodes of a search. Its bound goes to the search as it rises."""

    def __init__(self, search: Search, nodes: Nodes, candidates: Candidates, root: Limits) -> None:
        self._search = search
        self._nodes = nodes
        self._candidates = candidates
        self._root = root
        self._numbers = itertools.count()
        self._closed_bound = math.inf
        self._open: list[_Node] = []
        self._keep_open(self._solve((), search.bound)[1])
        self._tell_bound()

    @property
    def finished(self) -> bool:
        search = self._search
        return not self._open or self._open[0].bound >= search.cutoff or search.done

    def expand(self) -> None:
        """Branch at the node with the lowest bound, which raises the tree's."""
        self._keep_open(self._branch(heapq.heappop(self._open), TRIES_AT_A_NODE))
        self._tell_bound()

    def descend(self, groups: np.ndarray) -> Limits | None:
        """From the node with the lowest bound, follow the better child while these are fractional.

        Return the limits of the node that is reached, or None if the way has ended before.
        """
        nodes = [heapq.heappop(self._open)]
        for _ in range(DEEPEST_DESCENT):
            if not nodes or not self._candidates.holds_any(nodes[0].fractional, groups):
                break
            self._keep_open(nodes[1:])
            nodes = self._branch(nodes[0], tries=1)
        self._keep_open(nodes)
        self._tell_bound()
        return self._limits_after(nodes[0].path) if nodes else None

    def _tell_bound(self) -> None:
        """No node may be out of the heap. That none is feasible is left to the whole model."""
        bound = min(self._closed_bound, self._open[0].bound if self._open else math.inf)
        if bound < math.inf:
            self._search.raise_bound(bound)

    def _keep_open(self, nodes: list[_Node]) -> None:
        for node in nodes:
            heapq.heappush(self._open, node)

    def _limits_after(self, path: tuple[Choice, ...]) -> Limits:
        return self._candidates.narrowed(self._root, path)

    def _branch(self, node: _Node, tries: int) -> list[_Node]:
        """Return the open children by the most promising candidate, the better one first."""
        ranked = self._candidates.ranked(node.fractional, node.values, node.least_gain)
        k = self._best_of(node, ranked[:tries])
        children = []
        for side in (DOWN, UP):
            choice = node.choice(k, side)
            reached, child = self._solve((*node.path, choice), node.bound)
            self._learn(node, choice, reached)
            children += child
        return sorted(children)

    def _best_of(self, node: _Node, ranked: np.ndarray) -> int:
        """Try both sides of each, up to the first whose gains are known. Their product decides."""
        if len(ranked) == 1 or self._candidates.is_reliable(node.fractional[ranked[0]]):
            return ranked[0]
        scores = []
        for k in ranked:
            was_reliable = self._candidates.is_reliable(node.fractional[k])
            scores.append(math.prod(self._tried(node, node.choice(k, side)) for side in (DOWN, UP)))
            if was_reliable:
                break
        return ranked[np.argmax(scores)]

    def _tried(self, node: _Node, choice: Choice) -> float:
        reached = self._nodes.estimate(self._limits_after((*node.path, choice)))
        return max(self._learn(node, choice, reached), node.least_gain)

    def _learn(self, node: _Node, choice: Choice, reached: float) -> float:
        """Return the gain."""
        gain = (
            min(reached, self._search.cutoff, node.value + GAIN_RANGE * node.least_gain)
            - node.value
        )
        self._candidates.learn(choice, gain)
        return gain

    def _solve(self, path: tuple[Choice, ...], inherited: float) -> tuple[float, list[_Node]]:
        """The LP's value, and the node, unless it needs no branching."""
        limits = self._limits_after(path)
        bound, value, counts = self._nodes.solve(limits, self._search.cutoff, CUT_ROUNDS_AT_A_NODE)
        bound = max(bound, inherited)
        if counts is None:
            self._closed_bound = min(self._closed_bound, bound)
            return value, []
        values = self._candidates.values_in(counts).ravel()
        fractional = np.flatnonzero(is_fractional(values))
        node = _Node(bound, next(self._numbers), value, path, fractional, values[fractional])
        return value, [node]
