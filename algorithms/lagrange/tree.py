"""Branch and bound on the model's LP, branching also on how many units of one size run.

Real fleets hold many units that are nearly equal. Forbidding one only moves its fraction to the next, so a general
solver's branching gains little there. Branching on their sum does.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.highs.run import Ending
from algorithms.milp.groups import Groups
from algorithms.milp.model import Model, Point

SIZE_STEPS = (1.0001, 1.15)
"""Units fall into another class where pmax rises by this factor; each factor gives one set of classes."""
CANDIDATES = 4
RELIABLE = 2
INTEGRAL = 1e-6


class _Node(NamedTuple):
    bound: float
    number: int
    limits: tuple[tuple[int, float, float], ...]
    """(candidate, lowest, highest), later ones overriding."""
    fractional: np.ndarray
    values: np.ndarray
    counts: np.ndarray
    basis: Any


class Tree:
    def __init__(
        self,
        model: Model,
        groups: Groups,
        on_point: Callable[[Point], object],
        cutoff: Callable[[float], float],
        context: Context,
    ) -> None:
        """From the tree's best value so far, `cutoff` gives the value at which a node is not worth searching."""
        self._model, self._on_point, self._context = model, on_point, context
        self._best = math.inf
        self._cutoff = lambda: cutoff(self._best)
        self._columns, self._root_limits, self._guesses = _candidates(model, groups)
        self._limits = self._root_limits.copy()
        self._gains, self._tries = np.zeros((2, 2, len(self._columns)))
        self._numbers = itertools.count()
        self._closed = math.inf
        model.linear.relax()
        self._open = [root] if (root := self._solve((), -math.inf)) else []
        model.linear.set(
            simplex_dual_edge_weight_strategy=1
        )  # Exact weights take longer to set up than a node to solve.

    @property
    def bound(self) -> float:
        return min(self._closed, self._open[0].bound if self._open else math.inf)

    @property
    def finished(self) -> bool:
        return not self._open or self._open[0].bound >= self._cutoff() or self._context.expired()

    def expand(self) -> None:
        """Branch at the node with the lowest bound, which raises the tree's."""
        for child in self._branch(heapq.heappop(self._open), CANDIDATES):
            heapq.heappush(self._open, child)

    def dive(
        self, until_whole: np.ndarray | None = None, set_aside: bool = False
    ) -> np.ndarray | None:
        """From that node, follow the better child to a schedule; or return its counts once these groups are whole."""
        counts = None
        children = [heapq.heappop(self._open)]
        while children and children[0].bound < self._cutoff() and not self._context.expired():
            node, *others = children
            if (
                until_whole is not None
                and np.abs(node.counts - np.rint(node.counts))[until_whole].max(initial=0) < 1e-4
            ):
                counts = node.counts
                if set_aside:  # Its bound still counts, but no dive returns to it.
                    children, self._closed = others, min(self._closed, node.bound)
                break
            for other in others:
                heapq.heappush(self._open, other)
            children = self._branch(node, 1)
        for child in children:
            heapq.heappush(self._open, child)
        return counts

    def _branch(self, node: _Node, tries: int) -> list[_Node]:
        """Try the most promising candidates, and return the children of the best."""
        shares = np.array([node.values % 1, -node.values % 1])
        known = self._tries[:, node.fractional]
        gains = (
            np.where(
                known > 0,
                self._gains[:, node.fractional] / known.clip(1),
                self._guesses[node.fractional],
            )
            * shares
        )
        floor = 1e-6 * max(abs(node.bound), 1.0)
        ranked = np.argsort(-gains.clip(floor).prod(axis=0), kind="stable")
        # A fraction that runs through many periods is one choice, not many.
        distinct = {
            (round(shares[0, k], 6), self._guesses[node.fractional[k]]): k for k in ranked[::-1]
        }
        best: tuple[float, list[_Node]] = -1.0, []
        for k in ranked[np.isin(ranked, list(distinct.values()))][:tries]:
            candidate, value = node.fractional[k], node.values[k]
            low, high = self._limits_of(node.limits)[:, candidate]
            children: list[_Node] = []
            score = 1.0
            for side, limits in enumerate(((low, math.floor(value)), (math.ceil(value), high))):
                self._model.linear.restore(node.basis)
                child = self._solve((*node.limits, (candidate, *limits)), node.bound)
                gain = (
                    min(
                        (child.bound if child else math.inf),
                        self._cutoff(),
                        node.bound + 1e4 * floor,
                    )
                    - node.bound
                )
                self._gains[side, candidate] += max(gain, 0.0) / shares[side, k]
                self._tries[side, candidate] += 1
                children += [child] if child else []
                score *= max(gain, floor)
            if len(children) < 2:
                return children
            best = max(best, (score, children), key=lambda pair: pair[0])
            if known[:, k].min() >= RELIABLE:
                break
        return sorted(best[1])

    def _limits_of(self, changes: tuple[tuple[int, float, float], ...]) -> np.ndarray:
        limits = self._root_limits.copy()
        for candidate, low, high in changes:
            limits[:, candidate] = low, high
        return limits

    def _solve(
        self, changes: tuple[tuple[int, float, float], ...], inherited: float
    ) -> _Node | None:
        """The node, unless it needs no branching: then its bound joins that of the closed nodes."""
        linear, limits, cutoff = self._model.linear, self._limits_of(changes), self._cutoff()
        changed = (limits != self._limits).any(axis=0)
        linear.bound(self._columns[changed], *limits[:, changed])
        self._limits = limits
        linear.set(objective_bound=cutoff)
        ending = linear.solve_lp()
        if ending is Ending.INFEASIBLE:
            return None
        if ending is Ending.CUT_OFF:
            self._closed = min(self._closed, max(cutoff, inherited))
            return None
        bound, solution = max(linear.objective(), inherited), linear.values()
        values = solution[self._columns]
        fractional = np.flatnonzero(np.abs(values - np.rint(values)) > INTEGRAL)
        if len(fractional) and bound < cutoff:
            return _Node(
                bound,
                next(self._numbers),
                changes,
                fractional,
                values[fractional],
                solution[self._model.switching.on].astype(np.float32),
                linear.basis(),
            )
        self._closed = min(self._closed, bound)
        if not len(fractional) and bound < self._best:
            self._best = bound
            self._on_point(self._model.point(solution))
        return None


def _candidates(model: Model, groups: Groups) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The variables to branch on, their limits, and a first guess at what moving each by one costs."""
    units, on = groups.problem.units, model.switching.on
    stakes = (
        np.abs(units["base_cost"])
        + groups.problem.steps["cost"][units["first_step"]] / units["min_up"]
    )
    free = groups.low < groups.high
    found = [
        (on[free], groups.low[free], groups.high[free], np.repeat(0.3 * stakes, free.sum(axis=1)))
    ]
    order = np.argsort(units["pmax"], kind="stable")
    sizes = units["pmax"][order]
    classes = {
        tuple(part)
        for step in SIZE_STEPS
        for part in np.split(order, np.flatnonzero(sizes[1:] > step * sizes[:-1]) + 1)
    }
    for members in map(list, sorted(classes)):
        open_to_choice = free[members].sum(axis=0) > 1
        low, high = groups.low[members].sum(axis=0), groups.high[members].sum(axis=0)
        total = model.linear.variables(open_to_choice, low, high)
        model.linear.rows(open_to_choice, (1, on[members]), (-1, total), low=0, high=0)
        guess = np.full(len(total), 0.6 * stakes[members].mean())
        found.append(
            (
                total[open_to_choice],
                low[open_to_choice],
                high[open_to_choice],
                guess[open_to_choice],
            )
        )
    columns, low, high, guesses = map(np.concatenate, zip(*found, strict=True))
    return columns, np.array([low, high], dtype=float), guesses
