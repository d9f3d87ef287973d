"""How many workers a node may hold after one of them was killed there.

Nobody knows what a trial will need, so the limit is found by trying. A node keeps as many workers
as survived. Once they have worked for a while it gets more, and each time that fails it waits
twice as long. Other nodes are not touched.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from scenarios.errors import notices

FIRST_PATIENCE = 4
"""The batches that each worker of a limited node must finish before the node gets more."""


@dataclass
class _Node:
    """The state of the search for one node's limit."""

    limit: int
    usual: int
    """The most workers that it was seen to hold. A limit that reaches this is lifted."""
    patience: int = FIRST_PATIENCE
    step: int = 1
    """How many workers the next raise adds. It doubles after each raise that went well."""
    calm_batches: int = 0
    """Those that have ended well since the limit last changed."""
    just_raised: bool = False


class Crowding:
    """The limits of all nodes, by Ray's node id."""

    def __init__(self) -> None:
        self._nodes: dict[str, _Node] = {}
        self._cut_for: defaultdict[Hashable, list[str]] = defaultdict(list)
        """For each suspect, the nodes whose limits its deaths have lowered."""

    def limits(self) -> dict[str, int]:
        """The most workers for each node that may hold fewer than usual."""
        return {name: node.limit for name, node in self._nodes.items() if node.limit < node.usual}

    def cut(self, name: str, survivors: int, suspect: Hashable = None, coming: int = 0) -> int:
        """Note that a worker died beside others, and return the node's new limit.

        `suspect` is what it ran, and `coming` counts the workers that may have been starting there.
        """
        survivors = max(survivors, 1)
        usual = survivors + 1 + coming
        node = self._nodes.setdefault(name, _Node(limit=usual, usual=usual))
        if node.just_raised:
            node.patience *= 2
        if node.limit >= node.usual:
            node.usual = max(node.usual, usual)
            node.limit = node.usual
        if survivors < node.limit and suspect is not None:
            self._cut_for[suspect].append(name)
        node.limit = min(node.limit, survivors)
        node.step = 1
        node.calm_batches = 0
        node.just_raised = False
        return node.limit

    def finished_batch(self, name: str, workers: int) -> None:
        """Note a batch that ended well on a node that holds that many workers."""
        node = self._nodes.get(name)
        if node is None or workers < node.limit:
            return  # It says nothing of whether the limit fits.
        node.calm_batches += 1
        if node.calm_batches < node.patience * node.limit:
            return
        if node.limit >= node.usual:
            self.forget(name)
            return
        if node.just_raised:
            node.patience = FIRST_PATIENCE
            node.step *= 2
        node.limit = min(node.limit + node.step, node.usual)
        node.calm_batches = 0
        node.just_raised = True
        notices.info(f"Trying {node.limit} workers at once again on a node that had lost some.")

    def undo_cuts(self, suspect: Hashable) -> None:
        """The trial dies alone too, so its deaths said nothing of how many workers fit."""
        for name in self._cut_for.pop(suspect, []):
            if node := self._nodes.get(name):
                node.limit += 1
                if node.limit >= node.usual:
                    self.forget(name)

    def forget(self, name: str) -> None:
        self._nodes.pop(name, None)
