"""A large linear program, of which HiGHS sees only the part that matters.

Most variables rest at a given value until they are woken, and most rows are handed over only once
a solution breaks them. HiGHS's variables are the distances from the resting values, so waking one
changes no row's bounds, and each solve goes on from the last basis.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from algorithms.interface import Context
from algorithms.kernels.highs.linear import ABSENT, Entries, LinearModel, Term, picked
from algorithms.kernels.highs.run import Ending
from algorithms.kernels.highs.waiting import WaitingRows

DEVEX = 1
PRIMAL_OR_DUAL = 0
"""HiGHS takes the primal simplex method if only variables have come since the last solve."""
LARGEST_SCALE = 256
"""HiGHS does not scale a model that grows, and then needs twice the iterations. So we do."""
SCALE_IF_UNBOUNDED = 64
BUFFER_GROWTH = 4
FEASIBLE = 1e-8
"""In scaled terms, so a row holds to a few millionths of a MW."""


class WorkingModel(LinearModel):
    """It has no integers. Its optimum keeps all rows, and is the best while the resting rest.

    Rows that come by `rows` wait until they are broken, and have no duals. Those that come by
    `add_block` are handed over at once.

    Attributes:
        costs: Of each variable.
        low: The variables' lower bounds.
        high: Their upper bounds.
        at_rest: The value of each while it rests.
        awake: Those that may move. A new variable is awake.
    """

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._journal = None
        # Presolve and exact weights take longer to set up than most of these solves take.
        self.set(presolve="off", simplex_dual_edge_weight_strategy=DEVEX)
        self.set(simplex_strategy=PRIMAL_OR_DUAL, primal_feasibility_tolerance=FEASIBLE)
        self.costs = np.empty(0)
        self.low = np.empty(0)
        self.high = np.empty(0)
        self.at_rest = np.empty(0)
        self.awake = np.empty(0, dtype=bool)
        self._scale = np.empty(0)
        self._column_of = np.empty(0, dtype=np.int32)
        """Each variable's number in HiGHS, or ABSENT."""
        self._columns = np.empty(0, dtype=np.int32)
        """The other way round."""
        self._has_woken = True

        self._waiting = WaitingRows()
        self._new_blocks: list[tuple[sparse.csr_array, np.ndarray]] = []
        self._block_rows = 0
        self._row_of = np.empty(0, dtype=int)
        """For each row of a block, its number in HiGHS."""
        self._loaded = sparse.csr_array((0, 0))
        """The rows that HiGHS has, in its order, with all of their variables."""
        self._loaded_bounds = np.empty((2, 0))
        self._row_scale = np.empty(0)
        self._values = np.zeros(1)
        self._duals = np.empty(0)

    @property
    def variable_count(self) -> int:
        return len(self.costs)

    def _add_variables(self, cost: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
        span = np.where(np.isfinite(high - low), high - low, SCALE_IF_UNBOUNDED)
        self.costs = _extended(self.costs, cost)
        self.low = _extended(self.low, low)
        self.high = _extended(self.high, high)
        self.at_rest = _extended(self.at_rest, np.clip(0.0, low, high))
        self.awake = _extended(self.awake, np.ones(len(cost), dtype=bool))
        self._scale = _extended(self._scale, _power_of_two_near(span))
        self._column_of = _extended(self._column_of, np.full(len(cost), ABSENT))
        self._has_woken = True

    def _add_rows(self, entries: Entries, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        self._waiting.add(self._block(entries, len(low)), np.array([low, high]))
        self._has_woken = True
        return np.full(len(low), ABSENT)

    def block_of(self, count: int, *terms: Term) -> sparse.csr_array:
        """The coefficients of so many rows, given as for `rows`."""
        return self._block(self._entries(np.arange(count), terms), count)

    def _block(self, entries: Entries, count: int) -> sparse.csr_array:
        row, column, value = entries
        return sparse.csr_array((value, (row, column)), (count, self.variable_count))

    def add_block(self, block: sparse.csr_array, bounds: np.ndarray) -> np.ndarray:
        """Add rows with these lower and upper bounds, and return their indices."""
        self._new_blocks.append((block, bounds))
        self._block_rows += block.shape[0]
        return np.arange(self._block_rows - block.shape[0], self._block_rows)

    def lift(self, rows: np.ndarray) -> None:
        """These rows of blocks hold no longer."""
        self._load()
        for row in self._row_of[rows].tolist():
            self.bound_row(row, -np.inf, np.inf)

    def make_integer(self, variables: np.ndarray) -> None:
        """They stay continuous."""

    def prepare(self) -> None:
        """Do now what the first solve would do before it looks at the resting values."""
        self._waiting.gather(self.variable_count)

    def rest(self, variables: np.ndarray, values: ArrayLike) -> None:
        """Hold these variables at these values. That must come before the first solve."""
        there = variables != ABSENT
        self.at_rest[variables[there]] = picked(values, there)
        self.awake[variables[there]] = False

    def wake(self, variables: np.ndarray) -> int:
        """Return how many of them were resting."""
        variables = variables[variables != ABSENT]
        resting = variables[~self.awake[variables]]
        self.awake[resting] = True
        self._has_woken |= len(resting) > 0
        return len(resting)

    def bound(self, variables: np.ndarray, low: ArrayLike, high: ArrayLike) -> None:
        """A variable wakes if it may no longer rest where it does."""
        there = variables != ABSENT
        variables = variables[there]
        self.low[variables] = picked(low, there)
        self.high[variables] = picked(high, there)
        down, up = self._scaled_ranges(variables)
        self.wake(variables[(down > 0) | (up < 0)])
        super().bound(self._column_of[variables], down, up)

    def _scaled_ranges(self, variables: np.ndarray) -> np.ndarray:
        bounds = np.array([self.low[variables], self.high[variables]])
        return (bounds - self.at_rest[variables]) / self._scale[variables]

    def price(self, variables: np.ndarray, cost: ArrayLike) -> None:
        there = variables != ABSENT
        variables = variables[there]
        self.costs[variables] = picked(cost, there)
        super().price(self._column_of[variables], self.costs[variables] * self._scale[variables])

    def solve_lp(self) -> Ending:
        self._load()
        while (ending := super().solve_lp()) is Ending.OPTIMAL:
            solution = self.highs.getSolution()
            moves = np.array(solution.col_value) * self._scale[self._columns]
            if not self._load_rows(*self._waiting.take_broken(self._columns, moves)):
                self._values = np.append(self.at_rest, 0.0)
                self._values[self._columns] += moves
                self._duals = np.array(solution.row_dual) * self._row_scale
                break
        return ending

    def _load(self) -> None:
        """Hand over the woken variables, the rows that are likely to stop them, and new blocks."""
        if self._has_woken:
            woken = np.flatnonzero(self.awake & (self._column_of == ABSENT))
            self._load_columns(woken)
            self._waiting.settle(self.at_rest)
            self._load_rows(*self._waiting.take_blocking(woken, self._room_to_move))
            self._has_woken = False
        for block, bounds in self._new_blocks:
            self._row_of = np.append(self._row_of, len(self._row_scale) + np.arange(block.shape[0]))
            self._load_rows(block, bounds)
        self._new_blocks = []

    def _room_to_move(self, variables: np.ndarray) -> np.ndarray:
        ranges = self._scaled_ranges(variables) * self._scale[variables]
        return np.where(self.awake[variables], ranges, 0.0)

    def _load_columns(self, variables: np.ndarray) -> None:
        self._loaded.resize((len(self._row_scale), self.variable_count))
        entries = self._loaded[:, variables].tocsc()
        scale = self._scale[variables]
        entries.data *= self._row_scale[entries.indices] * np.repeat(scale, np.diff(entries.indptr))
        costs = self.costs[variables] * scale
        ranges = self._scaled_ranges(variables)
        self._change("addCols", len(variables), costs, *ranges, *_packed(entries))
        self._column_of[variables] = len(self._columns) + np.arange(len(variables))
        self._columns = np.append(self._columns, variables.astype(np.int32))

    def _load_rows(self, block: sparse.csr_array | None, bounds: np.ndarray) -> bool:
        """Say whether there were any."""
        if block is None:
            return False
        count = block.shape[0]
        block.resize((count, self.variable_count))
        rows = np.repeat(np.arange(count), np.diff(block.indptr))
        values = block.data * self._scale[block.indices]
        largest = np.zeros(count)
        np.maximum.at(largest, rows, np.abs(values))
        scale = 1 / _power_of_two_near(largest)

        columns = self._column_of[block.indices]
        seen = columns != ABSENT
        rows = rows[seen]
        starts = np.searchsorted(rows, np.arange(count)).astype(np.int32)
        room = (bounds - block @ self.at_rest) * scale
        entries = len(rows), starts, columns[seen], values[seen] * scale[rows]
        self._change("addRows", count, *room, *entries)
        self._loaded = sparse.vstack([self._loaded, block], format="csr")
        self._loaded_bounds = np.hstack([self._loaded_bounds, bounds])
        self._row_scale = np.append(self._row_scale, scale)
        return True

    def objective(self) -> float:
        return float(self.costs @ self._values[:-1])

    def values(self) -> np.ndarray:
        return self._values

    def duals(self) -> np.ndarray:
        """Of the blocks' rows, with a final 0 so that ABSENT indexes them."""
        return np.append(self._duals[self._row_of], 0.0)

    def reduced_costs(self) -> np.ndarray:
        """Of all variables, resting ones too."""
        priced = np.flatnonzero(self._duals)
        return self.costs - self._duals[priced] @ self._loaded[priced]

    def block_rows(self, rows: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
        """The coefficients of these rows of blocks, and their lower and upper bounds."""
        return self._loaded[self._row_of[rows]], self._loaded_bounds[:, self._row_of[rows]]


def _extended(array: np.ndarray, more: np.ndarray) -> np.ndarray:
    """As `np.append`, but the result is the start of a longer buffer, which the next call fills."""
    size = len(array) + len(more)
    buffer = array.base
    if buffer is None or len(buffer) < size:
        buffer = np.empty(BUFFER_GROWTH * size, array.dtype)
        buffer[: len(array)] = array
    buffer[len(array) : size] = more
    return buffer[:size]


def _power_of_two_near(sizes: np.ndarray) -> np.ndarray:
    """Scaling by such a number loses no digit."""
    return np.exp2(np.rint(np.log2(sizes.clip(1, LARGEST_SCALE))))


def _packed(entries: sparse.csc_array) -> tuple[object, ...]:
    """As HiGHS takes the entries of new columns."""
    return entries.nnz, entries.indptr[:-1], entries.indices, entries.data
