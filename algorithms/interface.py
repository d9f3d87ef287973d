"""What every algorithm takes and returns, built in or a user's own."""

import importlib
import inspect
import math
import sys
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict

from algorithms.ledger import Ledger
from scenarios import Case, Feature, InputError

EVALUATION_MODULE = f"{__package__}.evaluation"
"""Imported on first use. It needs numba, and the solvers that never evaluate must not reach it."""
GRID_PRICING_MODULE = f"{__package__}.grid.pricing"
"""What that module imports in its turn, for a case with further components."""


class Params(BaseModel):
    """Base of an algorithm's parameters: typed, immutable, and strict about unknown names.

    Give a subclass one field for each parameter, and annotate the solve function's second argument
    with it. A study's values are then checked before any trial runs. The docstring under a field
    is its description.

        class SearchParams(Params):
            moves: int = Field(100, ge=1)

    Raises:
        pydantic.ValidationError: If a name is unknown, if a value has the wrong type, is out of
            range or is not finite, or if a field is assigned to.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )


class _UntypedParams(Params):
    """The parameters of a function that does not annotate them. Any name passes."""

    model_config = ConfigDict(extra="allow")


@dataclass(frozen=True, eq=False)
class Solution:
    """What an algorithm returns. It states no cost, because the validator checks and prices it.

    Attributes:
        on: Whether each unit runs in each period, of shape (units, periods).
        power: Each unit's output in MW, of the same shape, and 0 where the unit is off.
        lower_bound: A cost that no feasible schedule can beat, if the algorithm has proved one.
        metrics: Figures about the run, stored with the trial.
        tables: Tables to store with the trial, each as columns by name.
        arrays: What the case's further components do, as in a `Schedule`.
    """

    on: np.ndarray
    power: np.ndarray
    lower_bound: float | None = None
    metrics: Mapping[str, float] = field(default_factory=dict)
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict)


class NoSchedule(Exception):
    """Raised by an algorithm that has no schedule to return. That is a result, not a failure.

    Args:
        reason: What to tell the user, best with the period and the unit.
        proven: Whether the algorithm has shown that the case has no feasible schedule at all.

    Attributes:
        proven: Whether the case is proven to have no feasible schedule.
    """

    def __init__(
        self, reason: str = "this method found no feasible schedule", proven: bool = False
    ) -> None:
        super().__init__(reason)
        self.proven = proven


class Scores(NamedTuple):
    """What `Context.evaluate` returns: for a batch, arrays with an entry for each candidate.

    Attributes:
        cost: The cost of the commitment with its cheapest outputs. It is infinite for a candidate
            that lies past the limits, or that the repair could not make feasible. Without repair,
            an infeasible candidate has the cost of its nearest outputs, with no penalty.
        on: The commitment, as repaired.
        violation: 0 if it is feasible. Otherwise the MW by which it misses demand, reserve and
            ramps, plus the number of cells that break a minimum time or a restriction. It is
            infinite for a candidate that lies past the limits.
    """

    cost: Any
    on: np.ndarray
    violation: Any


class BudgetSpent(BaseException):
    """Ends a search that goes on evaluating long after its limits. It passes `except Exception`."""


stop_requested = threading.Event()
"""Set to bring every deadline of this process forward to now."""


class Context:
    """A trial's random numbers and limits, its evaluator, and the record of its progress.

    The runner makes one for each trial. Make your own to call a solve function directly.

    Args:
        rng: The source of random numbers. By default it has the seed 0.
        time_limit: Seconds from the trial's start to its deadline, or None for no deadline.
        clock: Gives the time in seconds. The runner's stands still while numba compiles.
        spent: Seconds that the trial has already used.
        case: What `evaluate` prices candidates for.
        evaluations: The most candidates that are priced, or None for no such limit.
        threads: How many threads the algorithm may keep busy.

    Attributes:
        threads: How many threads may be used. A result should be the same for any number.
        rng: The trial's random generator. If it is the only one used, the seed fixes the result.
        curve: The (seconds, cost) of each improvement.
        ledger: The harness's own account of the trial. It is private, and may change.
    """

    def __init__(
        self,
        rng: np.random.Generator | None = None,
        time_limit: float | None = None,
        clock: Callable[[], float] = time.perf_counter,
        spent: float = 0.0,
        *,
        case: Case | None = None,
        evaluations: int | None = None,
        threads: int = 1,
    ) -> None:
        self.threads = threads
        self.rng = np.random.default_rng(0) if rng is None else rng
        self._limit = math.inf if time_limit is None else time_limit
        self._clock = clock
        self._start = clock() - spent
        budget = math.inf if evaluations is None else evaluations
        self.ledger = Ledger(self.elapsed, self._limit, budget)
        self.curve = self.ledger.curve
        self._case = case
        self._evaluator: Any = None

    def elapsed(self) -> float:
        """Return the seconds since the trial began, by the context's clock."""
        return self._clock() - self._start

    def time_left(self) -> float:
        """Return the seconds to the deadline.

        They are infinite if there is none, and 0 once it has passed or the run is asked to stop.
        """
        if stop_requested.is_set():
            return 0.0
        return max(self._limit - self.elapsed(), 0.0)

    def evaluations_left(self) -> float:
        """Return how many more candidates will be priced: a whole number, or infinity."""
        return max(self.ledger.budget - self.ledger.evaluations, 0)

    def expired(self) -> bool:
        """Return whether the time or the evaluations are used up. A search should ask often."""
        return self.time_left() <= 0 or self.evaluations_left() <= 0

    def evaluate(self, on: ArrayLike, *, repair: bool = True, shed: bool = False) -> Scores:
        """Price candidate commitments. Each is one evaluation, and the best is kept for you.

        A candidate past the trial's limits is not priced. With valve points or other non-convex
        costs, the outputs are only a quick guess, and `complete` may find much cheaper ones.
        A network, storage and any other further components are dispatched with the units.

        Args:
            on: One candidate of shape (units, periods), or a batch of them. It is not changed.
            repair: Whether to first switch units where a candidate breaks a rule.
            shed: Whether the repair also stops the dearest units where they are not needed.

        Returns:
            For each candidate its cost, its commitment as repaired, and its violation.

        Raises:
            InputError: If `on` has another shape or holds more than on and off, or if the context
                has no case or is not the caller's own.
        """
        if self._evaluator is None:
            if self._case is None:
                raise InputError("this context has no case to evaluate; give Context(case=case)")
            self._import_off_the_clock(EVALUATION_MODULE)
            if self._case.components:
                self._import_off_the_clock(GRID_PRICING_MODULE)
            module = importlib.import_module(EVALUATION_MODULE)
            self._evaluator = module.Evaluator(self._case, self)
        return self._evaluator.scores_of(on, repair, shed)

    def _import_off_the_clock(self, module: str) -> None:
        """Or else the first trial of each process would have less time than the others."""
        if module not in sys.modules:
            before = self._clock()
            importlib.import_module(module)
            self._start += self._clock() - before

    def report(self, cost: float) -> None:
        """Add a point to the curve of a method that does not use `evaluate`.

        The trial's own cost still comes from the validator.

        Args:
            cost: The cost of a feasible schedule that was just found. It is kept only if it is
                finite and below every cost reported before.
        """
        self.ledger.claim(cost)


@dataclass(frozen=True)
class Parts:
    """Returned in place of a solution: independent pieces of work, and how to combine them.

    Attributes:
        pieces: Functions of a `Context`. Each gets its own random stream and an equal share of the
            time and the evaluations left. It may run on another machine, so it and its result
            must be picklable.
        combine: Makes the `Solution` from the pieces' results, in their order, and a `Context`.
    """

    pieces: Sequence[Callable[[Context], Any]]
    combine: Callable[[list[Any], Context], Solution | None]


Solve = Callable[[Case, Any, Context], Solution | Parts | None]


@dataclass(frozen=True)
class Algorithm:
    """A solve function and what it declares. Call it like the function.

    Attributes:
        solve: The function of a case, parameters and a context.
        features: The features of a case that it honours. None is for users' functions that
            declare nothing: they are given every case, whatever features come later.
        deterministic: Whether it ignores its random numbers.
    """

    solve: Solve
    features: frozenset[Feature] | None = None
    deterministic: bool = False

    def __call__(self, case: Case, params: Any, context: Context) -> Solution | Parts | None:
        return self.solve(case, params, context)

    def lacks(self, needed: frozenset[Feature]) -> frozenset[Feature]:
        """Those of these features that it does not honour."""
        return frozenset() if self.features is None else needed - self.features

    @cached_property
    def params_type(self) -> type[Params]:
        """The annotation of the function's second argument. Without one, any parameters pass."""
        signature = inspect.signature(self.solve, eval_str=True)
        arguments = list(signature.parameters.values())
        annotation = arguments[1].annotation if len(arguments) > 1 else None
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return cast(type[Params], annotation)
        return _UntypedParams


def algorithm(
    *, features: Iterable[Feature] = Feature, deterministic: bool = False
) -> Callable[[Solve], Algorithm]:
    """Declare what a function `solve(case, params, context)` can do. Declaring is optional.

        @algorithm(features=[Feature.RAMPS], deterministic=True)
        def solve(case, params, context): ...

    Args:
        features: The features of a case that the function honours. It is not run on a case that
            has any other, also one that a later release adds. By default it is given every case,
            and the validator judges what it returns.
        deterministic: Whether the function ignores `context.rng`, so that one seed is enough.

    Returns:
        A decorator. What it returns is called like the function.

    Raises:
        ValueError: From the decorator, if one of `features` is not a `Feature` or the value of one.
    """

    def declare(solve: Solve) -> Algorithm:
        declared = None if features is Feature else frozenset(map(Feature, features))
        return Algorithm(solve, declared, deterministic)

    return declare
