"""Builds a linear program from arrays of variable indices, straight into HiGHS."""

import math

import highspy
import numpy as np
from numpy.typing import ArrayLike

from algorithms.interface import Context
from algorithms.kernels.highs.run import (
    Ending,
    Enough,
    OnSolution,
    OutOfTime,
    SolverError,
    require_ok,
    run,
)

ABSENT = -1
"""In an array of variables: no variable here, so its term is left out."""

Term = tuple[ArrayLike, ArrayLike]
"""(coefficients, variables)"""


class LinearModel:
    """A minimisation. Variables and rows can also be added between solves.

    Building a large model takes seconds, so both building and solving may raise `OutOfTime`.
    """

    def __init__(self, context: Context, prune: bool = False) -> None:
        """With `prune`, rows that the variables' bounds imply are left out, so those bounds must never be widened."""
        self._bounds = np.empty((2, 0)) if prune else None
        self._context = context
        self._integers = 0
        self.highs = highspy.Highs()
        self.highs.silent()
        self.set(threads=1)

    def set(self, **options: float | str | bool) -> None:
        for name, value in options.items():
            if self.highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses the option {name} = {value!r}")

    def variables(
        self,
        where: np.ndarray,
        low: ArrayLike = 0.0,
        high: ArrayLike = math.inf,
        cost: ArrayLike = 0.0,
        integer: ArrayLike = False,
    ) -> np.ndarray:
        """One variable wherever `where` holds. Return their indices in its shape, and ABSENT elsewhere."""
        count, first = int(where.sum()), self.highs.getNumCol()
        low, high, cost = (_picked(values, where) for values in (low, high, cost))
        nothing = np.empty(0, np.int32)
        _check(
            self.highs.addCols(
                count, cost, low, high, 0, np.zeros(count, np.int32), nothing, np.empty(0)
            )
        )
        if self._bounds is not None:
            self._bounds = np.hstack([self._bounds, [low, high]])
        indices = np.full(where.shape, ABSENT, dtype=np.int32)
        indices[where] = np.arange(first, first + count)
        if len(whole := indices[where & np.asarray(integer)]):
            _check(
                self.highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
            )
            self._integers += len(whole)
        return indices

    def rows(
        self,
        where: np.ndarray,
        *terms: Term,
        low: ArrayLike = -math.inf,
        high: ArrayLike = math.inf,
    ) -> np.ndarray:
        """One row wherever `where` holds. A term with more axes than `where` is summed over its leading ones."""
        count, first = int(where.sum()), self.highs.getNumRow()
        indices = np.full(where.shape, ABSENT, dtype=np.int32)
        indices[where] = np.arange(count)
        if not count:
            return indices
        entries = []
        for coefficients, variables in terms:
            if self._context.expired():
                raise OutOfTime
            row, column, value = np.broadcast_arrays(indices, variables, coefficients)
            used = (row != ABSENT) & (column != ABSENT) & (value != 0)
            entries.append((row[used].astype(np.int64) << 32 | column[used], value[used]))
        keys, values = map(np.concatenate, zip(*entries, strict=True))
        keys, position = np.unique(
            keys, return_inverse=True
        )  # HiGHS refuses a variable twice in a row.
        values = np.bincount(position, values, len(keys)).astype(float)
        keys, values = keys[values != 0], values[values != 0]
        row, column = keys >> 32, (keys & 0xFFFFFFFF).astype(np.int32)
        low, high, kept = _picked(low, where), _picked(high, where), np.ones(count, dtype=bool)
        if self._bounds is not None:
            least, most = (
                np.bincount(row, ends, count)
                for ends in np.sort(values * self._bounds[:, column], axis=0)
            )
            kept = ~((least >= low - 1e-9) & (most <= high + 1e-9))
            row, column, values = row[kept[row]], column[kept[row]], values[kept[row]]
        starts = np.searchsorted(row, np.flatnonzero(kept)).astype(np.int32)
        _check(
            self.highs.addRows(len(starts), low[kept], high[kept], len(row), starts, column, values)
        )
        indices[where] = np.where(kept, first + np.cumsum(kept) - 1, ABSENT)
        return indices

    def columns(self, costs: np.ndarray, rows: np.ndarray, coefficients: np.ndarray) -> None:
        """A variable from 0 up for each cost, with those coefficients in those rows."""
        used, count = coefficients != 0, len(costs)
        starts = (np.cumsum(used.sum(axis=1)) - used.sum(axis=1)).astype(np.int32)
        bounds = np.zeros(count), np.full(count, math.inf)
        _check(
            self.highs.addCols(
                count,
                costs,
                *bounds,
                int(used.sum()),
                starts,
                rows[used].astype(np.int32),
                coefficients[used],
            )
        )

    def bound(self, variables: np.ndarray, low: ArrayLike, high: ArrayLike) -> None:
        there = variables != ABSENT
        _check(
            self.highs.changeColsBounds(
                int(there.sum()), variables[there], _picked(low, there), _picked(high, there)
            )
        )

    def bound_row(self, row: int, low: float, high: float) -> None:
        _check(self.highs.changeRowBounds(row, low, high))

    def price(self, variables: np.ndarray, cost: ArrayLike) -> None:
        there = variables != ABSENT
        _check(self.highs.changeColsCost(int(there.sum()), variables[there], _picked(cost, there)))

    def relax(self) -> None:
        count = self.highs.getNumCol()
        _check(
            self.highs.changeColsIntegrality(
                count, np.arange(count, dtype=np.int32), np.zeros(count, np.uint8)
            )
        )
        self._integers = 0

    def clear_costs(self) -> None:
        self.price(np.arange(self.highs.getNumCol(), dtype=np.int32), 0.0)

    def start_from(self, variables: np.ndarray, values: np.ndarray) -> None:
        """Suggest a solution by the values of all integer variables. HiGHS finds the rest by an LP.

        Given only some of them, it would solve a restricted mixed-integer model, off its clock,
        and show that model's bound to the callbacks as if it were this one's.
        """
        there = variables != ABSENT
        if there.sum() != self._integers:
            raise ValueError("a start must give every integer variable, and no other")
        status = self.highs.setSolution(self._integers, variables[there], _picked(values, there))
        require_ok(status, "take a start")

    def basis(self) -> highspy.HighsBasis:
        return self.highs.getBasis()

    def restore(self, basis: highspy.HighsBasis) -> None:
        require_ok(self.highs.setBasis(basis), "take a basis")

    def solve(self, on_solution: OnSolution | None = None, enough: Enough | None = None) -> Ending:
        """The two functions follow a mixed-integer model's progress."""
        return run(self.highs, self._context, on_solution, enough)

    def solve_lp(self) -> Ending:
        """Solve to the end: a linear program that is cut short has nothing to give."""
        while (ending := self.solve()) is Ending.TIME_LIMIT:
            if (
                self._context.expired()
            ):  # If not, HiGHS has counted time that was off the trial's clock.
                raise OutOfTime
        if ending is Ending.STOPPED:
            raise SolverError("HiGHS stopped a linear program unasked")
        return ending

    def mip_bound(self) -> float:
        """The last run's bound on a mixed-integer model; minus infinity if it never began."""
        info = self.highs.getInfo()
        return info.mip_dual_bound if info.valid and info.mip_node_count >= 0 else -math.inf

    def has_solution(self) -> bool:
        info = self.highs.getInfo()
        return info.valid and info.primal_solution_status == highspy.kSolutionStatusFeasible

    def objective(self) -> float:
        return self.highs.getObjectiveValue()

    def values(self) -> np.ndarray:
        """The solution, with a final 0 so that ABSENT indexes it."""
        return np.append(self.highs.getSolution().col_value, 0.0)

    def duals(self) -> np.ndarray:
        return np.append(self.highs.getSolution().row_dual, 0.0)


def earlier(variables: np.ndarray, periods: int = 1) -> np.ndarray:
    """Each cell's variable that many periods before (after, if negative); ABSENT beyond the horizon."""
    horizon = variables.shape[-1]
    source = np.arange(horizon) - periods
    return np.where(
        (source >= 0) & (source < horizon), variables[..., source.clip(0, horizon - 1)], ABSENT
    )


def _picked(values: ArrayLike, where: np.ndarray) -> np.ndarray:
    return np.broadcast_to(np.asarray(values, dtype=float), where.shape)[where]


def _check(status: highspy.HighsStatus) -> None:
    require_ok(status, "take a part of the model")
