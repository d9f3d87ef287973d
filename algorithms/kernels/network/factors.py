"""Shift factors and outage factors, a row at a time, from a sparse factorisation.

The validator has code of its own for the flows.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from scenarios import Network
from scenarios.components.network.flows import OUTAGE_CUTOFF, SHIFT_CUTOFF

BLOCK = 24
"""Lines that are solved for at once. More would leave the processor's cache."""
CACHED_ENTRIES = 10_000_000
"""The most numbers in all the rows of one kind that are kept."""
LARGE_OUTAGE_FACTOR = 0.01
"""Only factors from this size up are kept for all lines. The others are bounded by it."""


class Factors:
    """One network's factors. Lines, buses and outages are numbered as in the network."""

    def __init__(self, network: Network) -> None:
        topology = network.topology
        self._source = topology.source
        self._target = topology.target
        self._susceptance = topology.susceptance
        self._cutoffs = network.cutoffs
        self._bus_count = buses = len(network.buses)
        self.outages = network.outages

        # A slack bus's row and column give way to a 1 on the diagonal, which holds its angle at 0.
        self._is_free = np.ones(buses)
        self._is_free[topology.slack_buses] = 0.0
        ends = np.concatenate([self._source, self._target])
        other_ends = np.concatenate([self._target, self._source])
        joined = sparse.csc_array(
            (np.tile(self._susceptance, 2), (ends, other_ends)), (buses, buses)
        )
        laplacian = sparse.diags_array(joined.sum(axis=1)) - joined
        free = sparse.diags_array(self._is_free)
        matrix = free @ laplacian @ free + sparse.diags_array(1 - self._is_free)
        self._lu = splu(
            matrix.tocsc(), "MMD_AT_PLUS_A", relax=1, panel_size=1, options={"SymmetricMode": True}
        )

        driven = np.array([line.phase_flow for line in network.lines]) * (self._susceptance != 0)
        taken = np.bincount(self._source, driven, buses) - np.bincount(self._target, driven, buses)
        self.circulating = driven - self._exact_flows(taken[:, None])[:, 0]
        """The flows that phase shifters drive when nothing is fed in."""

        kept_rows = max(CACHED_ENTRIES // max(buses, len(self.outages)), 1)
        self.shift_row = lru_cache(kept_rows)(self._shift_row)
        self.outage_row = lru_cache(kept_rows)(self._outage_row)

    def flows(self, injection: np.ndarray) -> np.ndarray:
        """The MW on each line, from the MW that each bus gives in each period."""
        flows = self._cut_shifts @ injection if self._cutoffs else self._exact_flows(injection)
        return flows + self.circulating[:, None]

    def _exact_flows(self, injection: np.ndarray) -> np.ndarray:
        angles = self._lu.solve(injection * self._is_free[:, None])
        return self._susceptance[:, None] * (angles[self._source] - angles[self._target])

    def _exact_shifts(self, lines: np.ndarray) -> np.ndarray:
        """By bus and line. The matrix is symmetric, so these are the angles of a transfer."""
        transfer = np.zeros((self._bus_count, len(lines)), order="F")
        columns = np.arange(len(lines))
        transfer[self._source[lines], columns] = self._susceptance[lines]
        transfer[self._target[lines], columns] = -self._susceptance[lines]
        return self._lu.solve(transfer * self._is_free[:, None])

    def _shift_row(self, line: int) -> np.ndarray:
        """The MW on the line for each MW that a bus gives, and its slack bus takes."""
        row = self._exact_shifts(np.array([line]))[:, 0]
        return row * (np.abs(row) >= SHIFT_CUTOFF) if self._cutoffs else row

    @cached_property
    def _cut_shifts(self) -> sparse.csr_array:
        blocks = [sparse.csr_array((0, self._bus_count))]
        for lines in _blocks(np.arange(len(self._source))):
            shifts = self._exact_shifts(lines).T
            blocks.append(sparse.csr_array(shifts * (np.abs(shifts) >= SHIFT_CUTOFF)))
        return sparse.vstack(blocks, format="csr")

    @cached_property
    def _detours(self) -> np.ndarray:
        """For each outage: the share of a transfer between its ends that takes other ways."""
        shares = [np.empty(0)]
        for lost in _blocks(self.outages):
            shifts = self._exact_shifts(lost)
            columns = np.arange(len(lost))
            shares.append(shifts[self._source[lost], columns] - shifts[self._target[lost], columns])
        return 1 - np.concatenate(shares)

    def _outage_rows(self, lines: np.ndarray) -> np.ndarray:
        """By line and outage: the share of the lost line's flow that moves onto the line."""
        shifts = self._exact_shifts(lines).T
        moved = shifts[:, self._source[self.outages]] - shifts[:, self._target[self.outages]]
        factors = np.where(lines[:, None] == self.outages, -1.0, moved / self._detours)
        return factors * (np.abs(factors) >= OUTAGE_CUTOFF) if self._cutoffs else factors

    def _outage_row(self, line: int) -> np.ndarray:
        return self._outage_rows(np.array([line]))[0]

    def large_outage_factors(self, lines: np.ndarray) -> sparse.csr_array:
        """By line and outage: the sizes of the large factors, but for a line's own loss."""
        blocks = [sparse.csr_array((0, len(self.outages)))]
        for some in _blocks(lines):
            sizes = np.abs(self._outage_rows(some))
            is_large = (sizes >= LARGE_OUTAGE_FACTOR) & (some[:, None] != self.outages)
            blocks.append(sparse.csr_array(sizes * is_large))
        return sparse.vstack(blocks, format="csr")


def _blocks(lines: np.ndarray) -> Iterator[np.ndarray]:
    for first in range(0, len(lines), BLOCK):
        yield lines[first : first + BLOCK]
