"""The rows of a working model that HiGHS does not have yet."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

BROKEN = 1e-6
"""A row that is missed by less is kept, as far as HiGHS can tell."""

Taken = tuple[sparse.csr_array | None, np.ndarray]
"""Rows, or None if there are none, and their lower and upper bounds."""


class WaitingRows:
    """A row leaves when it is taken, and is never given a second time."""

    def __init__(self) -> None:
        self._new: list[tuple[sparse.csr_array, np.ndarray]] = []
        self._by_row = sparse.csr_array((0, 0))
        self._by_column = sparse.csc_array((0, 0))
        self._bounds = np.empty((2, 0))
        self._room = np.empty((2, 0))
        """How far down and up each row's sum may move from rest; without limit once it is taken."""
        self._broken_at_rest = np.empty(0, dtype=int)

    def add(self, block: sparse.csr_array, bounds: np.ndarray) -> None:
        self._new.append((block, bounds))

    def gather(self, variable_count: int) -> None:
        """Take in the rows and the variables that have been added."""
        for block in (self._by_row, self._by_column, *(block for block, _ in self._new)):
            block.resize((block.shape[0], variable_count))
        if self._new:
            blocks, bounds = zip(*self._new, strict=True)
            self._by_row = sparse.vstack([self._by_row, *blocks], format="csr")
            self._by_column = self._by_row.tocsc()
            self._bounds = np.hstack([self._bounds, *bounds])
            self._new = []

    def settle(self, at_rest: np.ndarray) -> None:
        """Find the room of the rows that have been added."""
        self.gather(len(at_rest))
        new = slice(self._room.shape[1], None)
        if self._bounds[:, new].size:
            room = self._bounds[:, new] - (self._by_row @ at_rest)[new]
            self._room = down, up = np.hstack([self._room, room])
            self._broken_at_rest = np.flatnonzero((down > BROKEN) | (up < -BROKEN))

    def take_broken(self, variables: np.ndarray, moves: np.ndarray) -> Taken:
        """The rows that are broken if these variables move so far from rest."""
        moved = np.flatnonzero(moves)
        entries = self._by_column[:, variables[moved]]
        sums = entries @ moves[moved]
        rows = np.concatenate([entries.indices, self._broken_at_rest])
        down, up = self._room[:, rows]
        return self._take(
            np.unique(rows[(sums[rows] < down - BROKEN) | (sums[rows] > up + BROKEN)])
        )

    def take_blocking(
        self, woken: np.ndarray, room_to_move: Callable[[np.ndarray], np.ndarray]
    ) -> Taken:
        """The rows of these variables that have no room at rest, and that bounds do not keep."""
        rows = np.unique(self._by_column[:, woken].indices)
        rows = rows[(np.abs(self._room[:, rows]) < BROKEN).any(axis=0)]
        entries = self._by_row[rows].tocoo()
        ends = np.sort(entries.data * room_to_move(entries.col), axis=0)
        least, most = (np.bincount(entries.row, each, len(rows)) for each in ends)
        down, up = self._room[:, rows]
        stops_fall = (down > -BROKEN) & (least < -BROKEN)
        stops_rise = (up < BROKEN) & (most > BROKEN)
        return self._take(rows[stops_fall | stops_rise])

    def _take(self, rows: np.ndarray) -> Taken:
        self._room[:, rows] = [[-np.inf], [np.inf]]
        return self._by_row[rows] if len(rows) else None, self._bounds[:, rows]
