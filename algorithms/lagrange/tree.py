"""Branch and bound on the model's LP, which also branches on how many units of one size run."""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.highs.run import Ending
from algorithms.lagrange.candidates import DOWN, UP, Candidates
from algorithms.milp.groups import Groups
from algorithms.milp.model import Model, Point

TRIES_AT_A_NODE = 4
INTEGRAL = 1e-6
NEARLY_WHOLE = 1e-4
"""For counts that were stored in single precision."""
SMALLEST_GAIN = 1e-6
"""As a share of the bound. A smaller gain counts as this, so that a product is never 0."""
GAIN_RANGE = 1e4
"""No gain counts for more than so many smallest ones, not even that of an infeasible child."""
DEVEX = 1


class _Restriction(NamedTuple):
    """New limits on one candidate."""

    candidate: int
    low: float
    high: float


class _Node(NamedTuple):
    """A solved LP that is still fractional. Nodes order by bound, and then by age."""

    bound: float
    number: int
    restrictions: tuple[_Restriction, ...]
    """Later ones override earlier ones."""
    fractional: np.ndarray
    """The candidates that are not whole."""
    values: np.ndarray
    """Their values."""
    counts: np.ndarray
    basis: Any


class Tree:
    """The open nodes of one model. Each better whole solution goes to `on_point`."""

    def __init__(
        self,
        model: Model,
        groups: Groups,
        on_point: Callable[[Point], object],
        cutoff: Callable[[float], float],
        context: Context,
    ) -> None:
        """Given the tree's best value, `cutoff` says from which bound on a node is worthless."""
        self._model = model
        self._on_point = on_point
        self._cutoff_for = cutoff
        self._context = context
        self._candidates = Candidates(model, groups)
        self._limits_in_model = self._candidates.limits.copy()
        self._numbers = itertools.count()
        self._best = math.inf
        self._closed_bound = math.inf

        model.linear.relax()
        root = self._solve((), -math.inf)
        self._open = [root] if root else []
        # Exact weights take longer to set up than a node takes to solve.
        model.linear.set(simplex_dual_edge_weight_strategy=DEVEX)

    @property
    def bound(self) -> float:
        return min(self._closed_bound, self._open[0].bound if self._open else math.inf)

    @property
    def finished(self) -> bool:
        return not self._open or self._open[0].bound >= self._cutoff or self._context.expired()

    @property
    def _cutoff(self) -> float:
        return self._cutoff_for(self._best)

    def expand(self) -> None:
        """Branch at the node with the lowest bound, which raises the tree's."""
        self._keep_open(self._branch(heapq.heappop(self._open), TRIES_AT_A_NODE))

    def dive(
        self, until_whole: np.ndarray | None = None, set_aside: bool = False
    ) -> np.ndarray | None:
        """From the node with the lowest bound, follow the better child down to a schedule.

        With `until_whole`, stop once those groups' counts are whole, and return all counts. With
        `set_aside`, no later dive returns to that node, though its bound still counts.
        """
        nodes = [heapq.heappop(self._open)]
        while nodes and nodes[0].bound < self._cutoff and not self._context.expired():
            node, *others = nodes
            if until_whole is not None and _are_whole(node.counts[until_whole]):
                if set_aside:
                    self._close(node.bound)
                self._keep_open(others if set_aside else nodes)
                return node.counts
            self._keep_open(others)
            nodes = self._branch(node, tries=1)
        self._keep_open(nodes)
        return None

    def _keep_open(self, nodes: list[_Node]) -> None:
        for node in nodes:
            heapq.heappush(self._open, node)

    def _close(self, bound: float) -> None:
        self._closed_bound = min(self._closed_bound, bound)

    def _branch(self, node: _Node, tries: int) -> list[_Node]:
        """Try the most promising candidates, and return the children of the best, better first."""
        least_gain = SMALLEST_GAIN * max(abs(node.bound), 1.0)
        best_score = -1.0
        best_children: list[_Node] = []
        for k in self._candidates.ranked(node.fractional, node.values, least_gain)[:tries]:
            candidate = node.fractional[k]
            was_reliable = self._candidates.is_reliable(candidate)
            children, score = self._split(node, candidate, node.values[k], least_gain)
            if len(children) < 2:
                return children  # One side is settled, which no other candidate can beat.
            if score > best_score:
                best_score = score
                best_children = children
            if was_reliable:
                break
        return sorted(best_children)

    def _split(
        self, node: _Node, candidate: int, value: float, least_gain: float
    ) -> tuple[list[_Node], float]:
        """Solve both sides. Return the children that stay open, and the product of both gains."""
        low, high = self._limits_under(node.restrictions)[:, candidate]
        sides = {
            DOWN: _Restriction(candidate, low, math.floor(value)),
            UP: _Restriction(candidate, math.ceil(value), high),
        }
        children = []
        score = 1.0
        for side, restriction in sides.items():
            self._model.linear.restore(node.basis)
            child = self._solve((*node.restrictions, restriction), node.bound)
            if child:
                children.append(child)
            reached = child.bound if child else math.inf
            gain = min(reached, self._cutoff, node.bound + GAIN_RANGE * least_gain) - node.bound
            self._candidates.learn(candidate, side, value, gain)
            score *= max(gain, least_gain)
        return children, score

    def _limits_under(self, restrictions: tuple[_Restriction, ...]) -> np.ndarray:
        limits = self._candidates.limits.copy()
        for candidate, low, high in restrictions:
            limits[:, candidate] = low, high
        return limits

    def _solve(self, restrictions: tuple[_Restriction, ...], inherited: float) -> _Node | None:
        """The node, unless it needs no branching: then its bound joins that of the closed nodes."""
        linear = self._model.linear
        limits = self._limits_under(restrictions)
        changed = (limits != self._limits_in_model).any(axis=0)
        linear.bound(self._candidates.variables[changed], *limits[:, changed])
        self._limits_in_model = limits
        cutoff = self._cutoff
        linear.set(objective_bound=cutoff)

        ending = linear.solve_lp()
        if ending is Ending.INFEASIBLE:
            return None
        if ending is Ending.CUT_OFF:
            self._close(max(cutoff, inherited))
            return None

        bound = max(linear.objective(), inherited)
        solution = linear.values()
        values = solution[self._candidates.variables]
        fractional = np.flatnonzero(np.abs(values - np.rint(values)) > INTEGRAL)
        if len(fractional) and bound < cutoff:
            return _Node(
                bound=bound,
                number=next(self._numbers),
                restrictions=restrictions,
                fractional=fractional,
                values=values[fractional],
                counts=solution[self._model.on].astype(np.float32),
                basis=linear.basis(),
            )
        self._close(bound)
        if not len(fractional) and bound < self._best:
            self._best = bound
            self._on_point(self._model.point(solution))
        return None


def _are_whole(counts: np.ndarray) -> bool:
    return bool((np.abs(counts - np.rint(counts)) < NEARLY_WHOLE).all())
