"""What every algorithm takes and returns, built in or a user's own."""

import inspect
import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict

from scenarios import Case, Feature


class Params(BaseModel):
    """Base of an algorithm's parameters: typed, immutable, and strict about unknown names."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )


class _UntypedParams(Params):
    model_config = ConfigDict(extra="allow")


@dataclass(frozen=True, eq=False)
class Solution:
    """Commitment and output, each of shape (units, periods). The validator prices them."""

    on: np.ndarray
    power: np.ndarray
    lower_bound: float | None = None
    metrics: Mapping[str, float] = field(default_factory=dict)
    """Figures about the run, stored with the trial."""
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Tables to store with the trial, each as columns by name."""
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict)
    """What the case's further components do, as in a `Schedule`."""


class NoSchedule(Exception):
    """The algorithm has no schedule to return. `proven` says that none exists."""

    def __init__(
        self, reason: str = "this method found no feasible schedule", proven: bool = False
    ) -> None:
        super().__init__(reason)
        self.proven = proven


stop_requested = threading.Event()
"""Set to bring every deadline of this process forward to now."""


class Context:
    """A trial's random numbers and deadline, and the record of its progress."""

    def __init__(
        self,
        rng: np.random.Generator | None = None,
        time_limit: float | None = None,
        clock: Callable[[], float] = time.perf_counter,
        spent: float = 0.0,
    ) -> None:
        self.rng = np.random.default_rng(0) if rng is None else rng
        self.curve: list[tuple[float, float]] = []
        """(seconds, cost) of each improvement."""
        self._limit = math.inf if time_limit is None else time_limit
        self._clock = clock
        self._start = clock() - spent

    def elapsed(self) -> float:
        return self._clock() - self._start

    def time_left(self) -> float:
        """Seconds to the deadline; infinite if there is none."""
        return 0.0 if stop_requested.is_set() else max(self._limit - self.elapsed(), 0.0)

    def expired(self) -> bool:
        return self.time_left() <= 0

    def report(self, cost: float) -> None:
        """Note the cost of a feasible schedule just found. Only improvements are kept."""
        if math.isfinite(cost) and (not self.curve or cost < self.curve[-1][1]):
            self.curve.append((self.elapsed(), float(cost)))


@dataclass(frozen=True)
class Parts:
    """Returned in place of a solution: independent pieces of work, and the function that makes a solution of them.

    Each piece gets its own random stream and an equal share of the time left, and may run on another machine.
    """

    pieces: Sequence[Callable[[Context], Any]]
    combine: Callable[[list[Any], Context], Solution]


Solve = Callable[[Case, Any, Context], Solution | Parts]


@dataclass(frozen=True)
class Algorithm:
    """A solve function and what it declares. Call it like the function."""

    solve: Solve
    features: frozenset[Feature] = frozenset(Feature)
    deterministic: bool = False

    def __call__(self, case: Case, params: Any, context: Context) -> Solution | Parts:
        return self.solve(case, params, context)

    @cached_property
    def params_type(self) -> type[Params]:
        """The annotation of the function's second argument. Without one, any parameters pass."""
        annotation = list(inspect.signature(self.solve, eval_str=True).parameters.values())[
            1
        ].annotation
        return (
            annotation
            if isinstance(annotation, type) and issubclass(annotation, BaseModel)
            else _UntypedParams
        )  # type: ignore[return-value]


def algorithm(
    *, features: Iterable[Feature] = Feature, deterministic: bool = False
) -> Callable[[Solve], Algorithm]:
    """Declare the case features that a solve function honours, and whether it ignores its random numbers."""
    return lambda solve: Algorithm(solve, frozenset(map(Feature, features)), deterministic)
