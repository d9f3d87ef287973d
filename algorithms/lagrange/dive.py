"""From a fractional solution of the core to whole counts, mostly by switching units on."""

import numpy as np

from algorithms.lagrange.core import Limits
from algorithms.lagrange.nodes import INTEGRAL, Nodes, Relaxed, is_fractional
from algorithms.milp.search import Search

SHARE_IN_A_STEP = 0.25
"""Of the groups that are fractional."""
ALL_GROUPS = np.array([True])


def dive(
    search: Search,
    nodes: Nodes,
    limits: Limits,
    care: float | None = None,
    groups: np.ndarray = ALL_GROUPS,
) -> np.ndarray | None:
    """Round the largest fractions up, solve again, and so on, until these groups are whole.

    What one unit gains, another would shed, and so on through all that are nearly marginal. A quick
    step therefore keeps running whatever runs. If it costs more than `care`, as a share of the gap
    that is asked, it is taken back, and its weightiest group is tried both ways.

    Return the counts if other groups are still fractional, and if they may beat the best schedule.
    """
    chosen = groups[:, None]
    now = nodes.solve(limits, search.best.cost)
    while (counts := now.counts) is not None and not search.done:
        fractions = np.where(chosen & is_fractional(counts), counts % 1, 0.0)
        if not fractions.any():
            return counts
        cells = _nearest_to_on(fractions)
        raised = _rounded_up(limits, counts, cells)
        running = chosen * np.floor(counts + INTEGRAL).astype(np.int64)
        after = nodes.solve(raised._replace(low=np.maximum(raised.low, running)), search.best.cost)
        if care is None or after.value - now.value <= care * search.gap * abs(now.value):
            limits, now = raised, after
        else:
            limits, now = _better_way(search, nodes, limits, counts, cells)
    return None


def _nearest_to_on(fractions: np.ndarray) -> np.ndarray:
    """In the groups with the largest fractions, the cells that have those."""
    largest = fractions.max(axis=1, keepdims=True)
    least_taken = np.quantile(largest[largest > 0], 1 - SHARE_IN_A_STEP)
    return (largest >= least_taken) & (fractions > largest - INTEGRAL) & (fractions > 0)


def _rounded_up(limits: Limits, counts: np.ndarray, cells: np.ndarray) -> Limits:
    return limits._replace(low=np.where(cells, np.ceil(counts).astype(np.int64), limits.low))


def _better_way(
    search: Search, nodes: Nodes, limits: Limits, counts: np.ndarray, cells: np.ndarray
) -> tuple[Limits, Relaxed]:
    added_mw = search.groups.problem.units["pmax"] * (cells * (-counts % 1)).sum(axis=1)
    cells = cells & (np.arange(len(cells)) == added_mw.argmax())[:, None]
    up = _rounded_up(limits, counts, cells)
    down = limits._replace(high=np.where(cells, np.floor(counts).astype(np.int64), limits.high))
    if_up = nodes.solve(up, search.best.cost)
    if_down = nodes.solve(down, min(search.best.cost, if_up.value))
    return (down, if_down) if if_down.value < if_up.value else (up, if_up)
