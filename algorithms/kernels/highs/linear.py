"""Builds a linear program from arrays of variable indices, straight into HiGHS."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from algorithms.interface import Context
from algorithms.kernels.highs.child import bound_of, solution_of
from algorithms.kernels.highs.process import Call, run_in_process
from algorithms.kernels.highs.run import (
    Ending,
    Enough,
    MipAnswer,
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

MOST_ENTRIES_ON_A_THREAD = 100_000
"""A larger mixed-integer model gets a process, whose start costs little beside its solution."""
DEADLINE_WEIGHT = 5
"""Under a deadline a model counts as this much larger, since it is likely to be cut short."""
FEW_NODES = 100
"""A search of no more ends by itself before long."""
IMPLIED_TOLERANCE = 1e-9
"""A row counts as implied if the variables' bounds keep it to within this."""
_COLUMN_BITS = 32
"""An entry's key has its row above these bits and its column in them, so keys sort by row."""
_COLUMN_MASK = (1 << _COLUMN_BITS) - 1


class Entries(NamedTuple):
    """The coefficients of some rows that are not 0."""

    row: np.ndarray
    column: np.ndarray
    value: np.ndarray


class LinearModel:
    """A minimisation. Variables and rows can also be added between solves.

    Building a large model takes seconds, so both building and solving may raise `OutOfTime`.
    """

    def __init__(self, context: Context, prune: bool = False) -> None:
        """With `prune`, rows that the variables' bounds imply are left out.

        Those bounds must then never be widened.
        """
        self._bounds = np.empty((2, 0)) if prune else None
        self._context = context
        self._integers = 0
        self._journal: list[Call] | None = []
        """The calls that built the model, for another process to repeat. None once it is an LP."""
        self.highs = highspy.Highs()
        self.highs.silent()
        self.set(threads=1)

    def set(self, **options: float | str | bool) -> None:
        """Set options of HiGHS by their names."""
        for name, value in options.items():
            if self.highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses the option {name} = {value!r}")
            self._note("setOptionValue", name, value)

    def variables(
        self,
        where: np.ndarray,
        low: ArrayLike = 0.0,
        high: ArrayLike = math.inf,
        cost: ArrayLike = 0.0,
        integer: ArrayLike = False,
    ) -> np.ndarray:
        """Add a variable wherever `where` holds. Return their indices, and ABSENT elsewhere."""
        first = self.variable_count
        self._add_variables(picked(cost, where), picked(low, where), picked(high, where))
        indices = np.full(where.shape, ABSENT, dtype=np.int32)
        indices[where] = np.arange(first, self.variable_count)
        integers = indices[where & np.asarray(integer)]
        if len(integers):
            self.make_integer(integers)
        return indices

    @property
    def variable_count(self) -> int:
        return self.highs.getNumCol()

    def _add_variables(self, cost: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
        # The variables are in no row yet.
        starts = np.zeros(len(cost), np.int32)
        no_rows = np.empty(0, np.int32)
        self._change("addCols", len(cost), cost, low, high, 0, starts, no_rows, np.empty(0))
        if self._bounds is not None:
            self._bounds = np.hstack([self._bounds, [low, high]])

    def rows(
        self,
        where: np.ndarray,
        *terms: Term,
        low: ArrayLike = -math.inf,
        high: ArrayLike = math.inf,
    ) -> np.ndarray:
        """Add a row wherever `where` holds. Return their indices, and ABSENT elsewhere.

        A term with more axes than `where` is summed over its leading ones.
        """
        indices = np.full(where.shape, ABSENT, dtype=np.int32)
        if where.any():
            indices[where] = np.arange(where.sum())
            entries = self._entries(indices, terms)
            indices[where] = self._add_rows(entries, picked(low, where), picked(high, where))
        return indices

    def _entries(self, rows: np.ndarray, terms: tuple[Term, ...]) -> Entries:
        of_terms = []
        for coefficients, variables in terms:
            if self._context.expired():
                raise OutOfTime
            row, column, value = np.broadcast_arrays(rows, variables, coefficients)
            used = (row != ABSENT) & (column != ABSENT) & (value != 0)
            of_terms.append(Entries(row[used], column[used], value[used].astype(float)))
        return Entries(*map(np.concatenate, zip(*of_terms, strict=True)))

    def _add_rows(self, entries: Entries, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Return each row's index, or ABSENT if it is left out."""
        first = self.highs.getNumRow()
        entries = _added_up(entries)
        kept = np.ones(len(low), dtype=bool)
        if self._bounds is not None:
            kept = ~_implied_rows(entries, self._bounds, low, high)
            in_kept_row = kept[entries.row]
            entries = Entries(*(part[in_kept_row] for part in entries))

        row, column, value = entries
        starts = np.searchsorted(row, np.flatnonzero(kept)).astype(np.int32)
        self._change("addRows", len(starts), low[kept], high[kept], len(row), starts, column, value)
        return np.where(kept, first + np.cumsum(kept) - 1, ABSENT)

    def bound(self, variables: np.ndarray, low: ArrayLike, high: ArrayLike) -> None:
        """Replace these variables' bounds."""
        there = variables != ABSENT
        low = picked(low, there)
        high = picked(high, there)
        self._change("changeColsBounds", int(there.sum()), variables[there], low, high)

    def bound_row(self, row: int, low: float, high: float) -> None:
        """Replace one row's bounds."""
        self._change("changeRowBounds", row, low, high)

    def price(self, variables: np.ndarray, cost: ArrayLike) -> None:
        """Replace these variables' costs."""
        there = variables != ABSENT
        self._change("changeColsCost", int(there.sum()), variables[there], picked(cost, there))

    def relax(self) -> None:
        """Make every variable continuous."""
        count = self.highs.getNumCol()
        every = np.arange(count, dtype=np.int32)
        self._change("changeColsIntegrality", count, every, np.zeros(count, np.uint8))
        self._integers = 0

    def make_integer(self, variables: np.ndarray) -> None:
        """None of these variables may be an integer already, or ABSENT."""
        integrality = np.ones(len(variables), np.uint8)
        self._change("changeColsIntegrality", len(variables), variables, integrality)
        self._integers += len(variables)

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
        self._change("setSolution", self._integers, variables[there], picked(values, there))

    def solve_mip(self, on_solution: OnSolution, enough: Enough) -> MipAnswer:
        """The two functions follow the search's progress."""
        highs = self.highs
        _, most_nodes = highs.getOptionValue("mip_max_nodes")
        may_be_cut_short = math.isfinite(self._context.time_left()) and most_nodes > FEW_NODES
        weight = DEADLINE_WEIGHT if may_be_cut_short else 1
        if self._journal is not None and weight * highs.getNumNz() > MOST_ENTRIES_ON_A_THREAD:
            return run_in_process(self._journal, self._context, on_solution, enough)
        ending = run(highs, self._context, on_solution, enough)
        return MipAnswer(ending, bound_of(highs), solution_of(highs))

    def solve_lp(self) -> Ending:
        """Solve to the end: a linear program that is cut short has nothing to give."""
        self._journal = None
        while (ending := run(self.highs, self._context)) is Ending.TIME_LIMIT:
            # If time is left, HiGHS has counted some that was off the trial's clock.
            if self._context.expired():
                raise OutOfTime
        if ending is Ending.STOPPED:
            raise SolverError("HiGHS stopped a linear program unasked")
        return ending

    def _change(self, method: str, *arguments: object) -> None:
        """Call a method of HiGHS that changes the model."""
        require_ok(getattr(self.highs, method)(*arguments), f"take a part of the model ({method})")
        self._note(method, *arguments)

    def _note(self, method: str, *arguments: object) -> None:
        if self._journal is not None:
            self._journal.append((method, arguments))

    def objective(self) -> float:
        return self.highs.getObjectiveValue()

    def values(self) -> np.ndarray:
        """The linear program's solution, with a final 0 so that ABSENT indexes it."""
        return np.append(self.highs.getSolution().col_value, 0.0)

    def duals(self) -> np.ndarray:
        """The rows' dual values, with a final 0 so that ABSENT indexes them."""
        return np.append(self.highs.getSolution().row_dual, 0.0)


def earlier(variables: np.ndarray, periods: int = 1) -> np.ndarray:
    """Each cell's variable that many periods before, or after if negative; ABSENT if none is."""
    horizon = variables.shape[-1]
    source = np.arange(horizon) - periods
    within = (source >= 0) & (source < horizon)
    return np.where(within, variables[..., source.clip(0, horizon - 1)], ABSENT)


def value_of(terms: Sequence[Term], values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The terms' sum in a solution, added up over any axes in front of this shape."""
    total = np.zeros(shape)
    for coefficients, variables in terms:
        products = np.asarray(coefficients) * values[np.asarray(variables)]
        total += products.reshape(-1, *shape).sum(axis=0)
    return total


def _added_up(entries: Entries) -> Entries:
    """In the order of the rows, and with each variable once in a row, as HiGHS needs them."""
    every_key = entries.row.astype(np.int64) << _COLUMN_BITS | entries.column
    keys, position = np.unique(every_key, return_inverse=True)
    sums = np.bincount(position, entries.value, len(keys)).astype(float)
    keys = keys[sums != 0]
    return Entries(keys >> _COLUMN_BITS, (keys & _COLUMN_MASK).astype(np.int32), sums[sums != 0])


def _implied_rows(
    entries: Entries, bounds: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """Which rows lie from `low` to `high` for any values within the variables' bounds."""
    smallest, largest = np.sort(entries.value * bounds[:, entries.column], axis=0)
    least = np.bincount(entries.row, smallest, len(low))
    most = np.bincount(entries.row, largest, len(low))
    return (least >= low - IMPLIED_TOLERANCE) & (most <= high + IMPLIED_TOLERANCE)


def picked(values: ArrayLike, where: np.ndarray) -> np.ndarray:
    """The values where `where` holds, after broadcasting them to its shape."""
    return np.broadcast_to(np.asarray(values, dtype=float), where.shape)[where]
