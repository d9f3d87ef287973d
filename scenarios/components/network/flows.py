"""Lossless DC flows, in the intact network and after the loss of a line.

These are the validator's own. They come from a sparse factorisation, a block of lines at a time,
so no dense matrix of a large grid is ever held.
"""

import hashlib
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from scenarios.components.network.topology import Topology
from scenarios.errors import InputError

SHIFT_CUTOFF = 0.005
OUTAGE_CUTOFF = 0.001
"""With cutoffs, smaller factors are 0, as in the published runs of UnitCommitment.jl."""
BLOCK = 24
"""Lines or buses that are solved for at once. More would leave the processor's cache."""
KEPT_OUTAGE_FACTOR = 0.01
"""Larger factors are kept. They, and this bound on all others, show which lines are safe."""
SMALLEST_DETOUR = 1e-10
"""If less than this share of a transfer avoids a line, its outage factors are rounding noise."""
LARGEST_RESIDUAL = 1e-6
NO_OUTAGE = -1
MOST_RECENT = 2


class WorstFlows(NamedTuple):
    """For each line and period, after any one loss."""

    size: np.ndarray
    """The most MW, where that is above the floor that was asked for; else the floor."""
    outage: np.ndarray
    """The line whose loss gives that, or NO_OUTAGE."""


class _Survey(NamedTuple):
    """What is kept of one pass over all outages."""

    detour: np.ndarray
    """For each outage: the share of a transfer between its ends that takes other ways."""
    large: Any
    """By line and outage, and sparse: the sizes of the large factors, but for a line's own loss."""


class PowerFlow:
    """The flows of one network. Raises InputError if its lines do not determine them."""

    def __init__(self, topology: Topology, phase_flow: np.ndarray, outages: np.ndarray) -> None:
        # SciPy takes a while to import, and a case without a network does not need it.
        from scipy import sparse
        from scipy.sparse.linalg import splu

        self._outages = outages
        lines = np.arange(len(topology.source))
        shape = len(lines), len(topology.island)
        leaves = sparse.csr_array((np.ones(len(lines)), (lines, topology.source)), shape)
        reaches = sparse.csr_array((np.ones(len(lines)), (lines, topology.target)), shape)
        self._free = np.setdiff1d(np.arange(shape[1]), topology.slack_buses)
        self._incidence = (leaves - reaches)[:, self._free]
        self._flow_per_angle = (sparse.diags_array(topology.susceptance) @ self._incidence).tocsr()
        matrix = (self._incidence.T @ self._flow_per_angle).tocsc()
        try:
            self._factors = splu(
                matrix, "MMD_AT_PLUS_A", relax=1, panel_size=1, options={"SymmetricMode": True}
            )
            probe = np.cos(np.arange(len(self._free)))
            residual = np.abs(matrix @ self._factors.solve(probe) - probe).max(initial=0.0)
        except RuntimeError:
            residual = np.inf
        if not residual < LARGEST_RESIDUAL:
            raise InputError("the susceptances leave the flows undetermined")

        driven = phase_flow * (topology.susceptance != 0)
        self._circulating = driven - self._exact_flows(self._incidence.T @ driven)

    def flows(self, injection: np.ndarray, cutoffs: bool) -> np.ndarray:
        """The MW on each line, from the MW that each bus gives in each period."""
        given = injection[self._free]
        flows = self._cut_shift_factors @ given if cutoffs else self._exact_flows(given)
        return flows + self._circulating[:, None]

    def _exact_flows(self, given: np.ndarray) -> np.ndarray:
        return self._flow_per_angle @ self._factors.solve(given)

    @cached_property
    def _cut_shift_factors(self) -> Any:
        from scipy import sparse

        columns = []
        for buses in _blocks(np.arange(len(self._free))):
            one_mw = np.zeros((len(self._free), len(buses)))
            one_mw[buses, np.arange(len(buses))] = 1.0
            factors = self._exact_flows(one_mw)
            columns.append(sparse.csc_array(factors * (np.abs(factors) >= SHIFT_CUTOFF)))
        return sparse.hstack(columns) if columns else self._flow_per_angle

    def worst_after_outages(
        self, flows: np.ndarray, floor: np.ndarray, cutoffs: bool
    ) -> WorstFlows:
        """Only flows above `floor` are looked for, which spares most pairs of lines."""
        worst = WorstFlows(np.array(floor), np.full(flows.shape, NO_OUTAGE))
        if not len(self._outages) or not np.isfinite(floor).any():
            return worst
        least_room = (floor - np.abs(flows)).min(axis=1)
        largest = np.abs(flows[self._outages]).max(axis=1)
        most_moved = self._survey.large.multiply(largest).max(axis=1).toarray().ravel()
        may_pass = np.maximum(most_moved, KEPT_OUTAGE_FACTOR * largest.max()) > least_room
        for lines in _blocks(np.flatnonzero(may_pass)):
            for line, factors in zip(lines, self._outage_factors(lines, cutoffs), strict=True):
                is_suspect = np.abs(factors) * largest > least_room[line]
                if not is_suspect.any():
                    continue
                suspects = self._outages[is_suspect]
                after = np.abs(flows[line] + factors[is_suspect, None] * flows[suspects])
                worse = after.max(axis=0) > worst.size[line]
                worst.size[line, worse] = after.max(axis=0)[worse]
                worst.outage[line, worse] = suspects[after.argmax(axis=0)][worse]
        return worst

    def unsound_outages(self) -> np.ndarray:
        """The lines after whose loss the susceptances would leave the flows undetermined."""
        return self._outages[np.abs(self._survey.detour) < SMALLEST_DETOUR]

    @cached_property
    def _survey(self) -> _Survey:
        from scipy import sparse

        detours = []
        large = []
        for lost in _blocks(self._outages):
            transfer = self._exact_flows(self._incidence[lost].toarray().T)
            own = lost, np.arange(len(lost))
            detour = 1 - transfer[own]
            transfer[own] = 0.0
            sizes = np.abs(transfer) / np.maximum(np.abs(detour), SMALLEST_DETOUR)
            detours.append(detour)
            large.append(sparse.csc_array(sizes * (sizes >= KEPT_OUTAGE_FACTOR)))
        return _Survey(np.concatenate(detours), sparse.hstack(large, format="csr"))

    def _outage_factors(self, lines: np.ndarray, cutoffs: bool) -> np.ndarray:
        """By line and outage: the share of the lost line's flow that moves onto the line."""
        shift_factors = self._factors.solve(self._flow_per_angle[lines].toarray().T)
        factors = (self._incidence[self._outages] @ shift_factors).T / self._survey.detour
        factors[lines[:, None] == self._outages] = -1.0
        return factors * (np.abs(factors) >= OUTAGE_CUTOFF) if cutoffs else factors


_RECENT: dict[bytes, PowerFlow] = {}


def power_flow_of(topology: Topology, phase_flow: np.ndarray, outages: np.ndarray) -> PowerFlow:
    """Scenarios and spans of a case share their lines, and so the work that is done on them."""
    arrays = (
        topology.source,
        topology.target,
        topology.susceptance,
        topology.island,
        phase_flow,
        outages,
    )
    key = b"".join(hashlib.sha256(array.tobytes()).digest() for array in arrays)
    if key not in _RECENT:
        if len(_RECENT) == MOST_RECENT:
            del _RECENT[next(iter(_RECENT))]
        _RECENT[key] = PowerFlow(topology, phase_flow, outages)
    return _RECENT[key]


def _blocks(numbers: np.ndarray) -> Iterator[np.ndarray]:
    for first in range(0, len(numbers), BLOCK):
        yield numbers[first : first + BLOCK]
