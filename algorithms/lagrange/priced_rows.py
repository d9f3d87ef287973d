"""The rows that tie the units together. Their duals are the prices at which each unit plans alone.

Every such row may be missed, at the edges of a box around its dual. That keeps the prices steady
while few variables are awake, and the program is still a relaxation of the true one.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from algorithms.kernels.highs.linear import ABSENT, Term
from algorithms.kernels.highs.working import WorkingModel
from algorithms.lagrange.unit_prices import CAPACITY, OUTPUT, QUANTITIES
from algorithms.milp.components.thermal import Thermal

IN_USE = 1e-6
"""A variable below this is zero but for rounding."""


class PricedRows:
    """The `UnitRows` of a working model. Each row is in MW, so that one size of box suits all.

    Attributes:
        weights: By row, and by quantity, group and period in one axis.
        indices: The rows' indices in the model.
        is_derived: Whether a row is a cut or a sum to branch on, and so no rule of the case.
        edges: For each row, the variables that add to it and that take from it.
        centre: The middle of each dual's box.
        radii: How far each may move from there.
    """

    def __init__(self, model: WorkingModel, thermal: Thermal, first_radius: float) -> None:
        self._model = model
        self._first_radius = first_radius
        self.shape = QUANTITIES, *thermal.on.shape
        supply = thermal.contribution.supply
        terms: list[Sequence[Term]] = [[(1, variables)] for variables in thermal.switching]
        terms += [supply, [*supply, *thermal.contribution.reserve]]
        self._definitions = sparse.vstack([self._defined_by(each) for each in terms], format="csr")
        self.weights = sparse.csr_array((0, math.prod(self.shape)))
        self.indices = np.empty(0, dtype=int)
        self.is_derived = np.empty(0, dtype=bool)
        self.centre = np.empty(0)
        self.radii = np.empty(0)
        self.edges = np.empty((2, 0), dtype=np.int32)

    def _defined_by(self, terms: Sequence[Term]) -> sparse.csr_array:
        """By group and period in one axis, and by variable."""
        cells = math.prod(self.shape[1:])
        flat: list[Term] = []
        for term in terms:
            coefficients, variables = np.broadcast_arrays(*term)
            flat.append((coefficients.reshape(-1, cells), variables.reshape(-1, cells)))
        return self._model.block_of(cells, *flat)

    def rows(
        self,
        periods: np.ndarray,
        *terms: Term,
        power: np.ndarray | None = None,
        reserve: np.ndarray | None = None,
        low: np.ndarray | float = -math.inf,
        high: np.ndarray | float = math.inf,
    ) -> np.ndarray:
        weights = np.zeros((2, self.shape[1], len(periods)))
        if power is not None:
            weights[0] += power
        if reserve is not None:
            weights[0] -= reserve
            weights[1] += reserve
        quantity, group, row = np.nonzero(weights)
        cells = np.array([OUTPUT, CAPACITY])[quantity], group, periods[row]
        places = row, np.ravel_multi_index(cells, self.shape)
        block = sparse.csr_array(
            (weights[quantity, group, row], places), (len(periods), self.weights.shape[1])
        )
        others = self._model.block_of(len(periods), (0, ABSENT), *terms)
        return self.add(block, others, low, high)

    def add(
        self,
        weights: sparse.csr_array,
        others: sparse.csr_array,
        low: np.ndarray | float = -math.inf,
        high: np.ndarray | float = math.inf,
        is_derived: bool = False,
    ) -> np.ndarray:
        """Add rows from their weights on the quantities, and on variables that are no unit's."""
        model = self._model
        count = weights.shape[0]
        bought, sold = edges = model.variables(
            np.ones((2, count), dtype=bool), cost=self._first_radius
        )
        block = model.block_of(count, (1, bought), (-1, sold))
        for part in (weights @ self._definitions, others):
            part.resize(block.shape)
            block += part
        bounds = np.array([np.broadcast_to(each, count) for each in (low, high)], dtype=float)
        indices = model.add_block(block, bounds)
        self.is_derived = np.append(self.is_derived, np.full(count, is_derived))
        self.weights = sparse.vstack([self.weights, weights], format="csr")
        self.indices = np.append(self.indices, indices)
        self.centre = np.append(self.centre, np.zeros(count))
        self.radii = np.append(self.radii, np.full(count, self._first_radius))
        self.edges = np.hstack([self.edges, edges])
        return indices

    def move_box(self, centre: np.ndarray, radii: np.ndarray) -> None:
        """Give the first rows these boxes. Any that have come since keep theirs."""
        self.centre[: len(centre)] = centre
        self.radii[: len(radii)] = radii
        self._model.price(self.edges, [self.centre + self.radii, self.radii - self.centre])

    def widen(self, which: np.ndarray, factor: float) -> None:
        self.move_box(self.centre, np.where(which, factor, 1) * self.radii)

    def lift_derived(self) -> None:
        """From now on only the case's own rules hold."""
        self._model.lift(self.indices[self.is_derived])
        self.move_box(np.where(self.is_derived, 0.0, self.centre), self.radii)

    def at_edge(self, values: np.ndarray) -> np.ndarray:
        """The rows that this solution misses, whose duals the box holds back."""
        return values[self.edges].max(axis=0) > IN_USE

    def quantities_in(self, values: np.ndarray) -> np.ndarray:
        """By quantity, group and period."""
        return (self._definitions @ values[: self._definitions.shape[1]]).reshape(self.shape)

    def power_in(self, values: np.ndarray) -> np.ndarray:
        return self.quantities_in(values)[OUTPUT]

    def prices_at(self, duals: np.ndarray) -> np.ndarray:
        """What these duals of the rows come to, by quantity, group and period."""
        priced = np.flatnonzero(duals)
        prices = (duals[priced] @ self.weights[priced]).reshape(self.shape)
        prices[CAPACITY] = prices[CAPACITY].clip(0)
        return prices
