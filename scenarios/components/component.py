"""What the rest of the model asks of each kind of thing in a case."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np

from scenarios.components.operation import Operation
from scenarios.records import with_series
from scenarios.verdict import UNIT_TOLERANCE_MW, Violation

if TYPE_CHECKING:
    from scenarios.case import Case


class Injection(NamedTuple):
    """The MW given to the system in each period, negative if taken. A number stands for all.

    The two differ where the amount is free to be whatever balances the system.
    """

    least: np.ndarray | float
    most: np.ndarray | float


NO_INJECTION = Injection(0.0, 0.0)


class Feed(NamedTuple):
    """The MW that some things give at their buses, with a row for each; negative if taken."""

    buses: Sequence[str | None]
    power: np.ndarray


class Findings(NamedTuple):
    """What a component makes of a schedule."""

    costs: Mapping[str, float]
    violations: Iterable[Violation]
    concessions: Iterable[Violation] = ()
    """The rules that are broken at a price, which is among the costs."""


Table = Mapping[str, Any]
"""Columns by name."""


class Component:
    """All the things of one kind in a case: their data, injection, costs and rules.

    A further kind is a `@dataclass(frozen=True, eq=False)` that derives from this class, is listed
    in `registry.KINDS`, and overrides the methods that apply to it. Its fields hold numbers, text,
    series (annotated `np.ndarray` or `Varying`), other frozen dataclasses, or tuples of these. A
    field declared with `column` is checked by that declaration. The case fits each series to its
    periods, makes it read-only, and stores it.

    Thermal units, renewables and the reserve read their data from the fields of `Case` itself.
    """

    kind: ClassVar[str]
    """Its name in stored cases, and its `Feature`. It must never change."""

    def faults(self, case: "Case") -> Iterable[str]:
        """What is wrong with the data, beyond what the columns declare, each with its fix."""
        return ()

    def placed(self) -> Iterable[tuple[str, str | None]]:
        """The name and the bus of each thing that needs one in a network."""
        return ()

    def array_shapes(self, case: "Case") -> Mapping[str, tuple[int, ...]]:
        """The arrays that a schedule must hold for it, by name. The last axis is the period."""
        return {}

    def injection(self, case: "Case", operation: Operation) -> Injection:
        """What it gives to the balance under this schedule. By default, the sum of its feeds."""
        total = sum((feed.power.sum(axis=0) for feed in self.feeds(case, operation)), 0.0)
        return Injection(total, total)

    def feeds(self, case: "Case", operation: Operation) -> Iterable[Feed]:
        """What it gives at each bus. A kind that overrides `injection` instead suits no network."""
        return ()

    def reserve_held(self, case: "Case", operation: Operation) -> np.ndarray | float:
        """The MW of the case's reserve that it holds in each period, beyond its injection."""
        return 0.0

    def costs(self, case: "Case", operation: Operation) -> Mapping[str, float]:
        """Its costs over the horizon, by name. Override `steepest_price` along with this."""
        return {}

    def violations(self, case: "Case", operation: Operation) -> Iterable[Violation]:
        """The rules that it breaks, which are members of a `BaseRule` of its own."""
        return ()

    def findings(self, case: "Case", operation: Operation) -> Findings:
        """Override this, and not those two, where costs and rules come from the same work."""
        return Findings(self.costs(case, operation), self.violations(case, operation))

    def tables(self, case: "Case", operation: Operation) -> Mapping[str, Table]:
        """What it does under this schedule, as long tables for people to read, by name."""
        return {}

    def injection_limits(self, case: "Case") -> Injection:
        """Limits that no schedule which keeps its rules can pass.

        The upper one also covers its injection and its reserve together. A case is called
        infeasible on their word, so they may be too wide but never too narrow.
        """
        return Injection(-math.inf, math.inf)

    def tolerated_mw(self, case: "Case") -> float:
        """How far the validator lets its injection stray in one period.

        By default, that is a unit's tolerance for each row of its arrays.
        """
        rows = sum(math.prod(shape[:-1]) for shape in self.array_shapes(case).values())
        return rows * UNIT_TOLERANCE_MW

    def steepest_price(self, case: "Case") -> float:
        """The most that one MW for one period changes its costs, up or down."""
        return 0.0

    def with_demand(self, ratio: np.ndarray) -> Self:
        """Itself in a case whose demand is `ratio` times as high, period by period."""
        return self

    def with_forecast(self, ratio: np.ndarray) -> Self:
        """The same, where the change is known when the reserves are planned."""
        return self.with_demand(ratio)

    def in_periods(self, periods: slice) -> Self:
        """Itself in a case of only these periods, counted from 0, with the same initial state."""
        return with_series(self, lambda _, series: series[..., periods])
