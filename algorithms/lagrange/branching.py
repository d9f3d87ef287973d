"""Closes the gap with a tree on the core, and looks for better schedules in between."""

import numpy as np

from algorithms.lagrange.candidates import Candidates
from algorithms.lagrange.core import Limits
from algorithms.lagrange.dive import dive
from algorithms.lagrange.neighbourhoods import Neighbourhoods
from algorithms.lagrange.nodes import Nodes
from algorithms.lagrange.tree import Tree
from algorithms.milp.groups import large_groups
from algorithms.milp.search import Search

FIRST_BRANCHINGS = 4
BRANCHING_GROWTH = 1.2
"""From one round to the next."""
CARE = 0.3
"""As in `dive`."""
PATIENCE = 1
"""In each round: neighbourhoods in a row without gain."""
SLOWEST_CLOSING = 0.01
MOST_SLOW_ROUNDS = 6
"""The tree is given up once so many rounds in a row each close less than that share of the gap."""
FAR = 2.0
"""A gap of so many times the one that is asked is most likely the schedule's fault."""


def branch(search: Search, nodes: Nodes, neighbourhoods: Neighbourhoods | None) -> None:
    """Each round branches at the lowest nodes, and then looks for a schedule below one of them."""
    everything = Limits(search.groups.low, search.groups.high)
    # A neighbourhood lacks the cuts of reserve zones, and is then slower than a dive.
    completing = None if nodes.has_zones else neighbourhoods
    _look_within(search, nodes, completing, everything)
    if search.done:
        return
    tree = Tree(search, nodes, Candidates(search.groups), everything)
    branchings = float(FIRST_BRANCHINGS)
    slow_rounds = 0
    while not tree.finished and slow_rounds < MOST_SLOW_ROUNDS:
        gap_before = search.best.cost - search.bound
        for _ in range(int(branchings)):
            if not tree.finished:
                tree.expand()
        if not tree.finished and (limits := tree.descend(large_groups(search.groups))):
            _look_within(search, nodes, completing, limits)
        if neighbourhoods and not tree.finished and (completing or _is_far(search)):
            neighbourhoods.explore(PATIENCE)
        branchings *= BRANCHING_GROWTH
        has_closed = search.best.cost - search.bound < (1 - SLOWEST_CLOSING) * gap_before
        slow_rounds = 0 if has_closed else slow_rounds + 1


def _is_far(search: Search) -> bool:
    """Dives only switch units on, so all of them may end in the same trap."""
    cost = search.best.cost
    return cost - search.bound > FAR * search.gap * abs(cost)


def _look_within(
    search: Search, nodes: Nodes, neighbourhoods: Neighbourhoods | None, limits: Limits
) -> None:
    """Choose the large units with care, and then the small ones: quickly, and then well."""
    groups = search.groups
    large = large_groups(groups)
    outline = dive(search, nodes, limits, CARE, large)
    if outline is None:
        return
    whole = np.rint(outline).astype(np.int64)
    low, high = (np.where(large[:, None], whole, each) for each in (groups.low, groups.high))
    if neighbourhoods:
        dive(search, nodes, Limits(low, high))
        neighbourhoods.complete(outline)
    else:
        dive(search, nodes, Limits(low, high), CARE)
