"""What a component is given, and what it hands back to the model that it has added itself to."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from algorithms.kernels.highs.linear import LinearModel, Term
from algorithms.kernels.problem import Problem
from scenarios import Case
from scenarios.records import stacked


class Slack(NamedTuple):
    """By how much each period may miss its balance and its reserve, and at what price."""

    most_mw: float
    price: float


NO_SLACK = Slack(0.0, 0.0)


class Give(NamedTuple):
    """By how much the further components' hard rules may be missed, and at what prices."""

    most: float = 0.0
    price: float = 0.0
    line_price: float = 0.0
    reserve_price: float = 0.0
    bus_price: float | None = None
    """With this, each bus may miss its own balance."""


class Feed(NamedTuple):
    """The MW that some things give at their buses, with a row for each; negative if taken."""

    buses: Sequence[str | None]
    coefficients: ArrayLike
    variables: np.ndarray


class Miss(NamedTuple):
    """Variables by which a hard rule gives way, with a row for each thing."""

    variables: np.ndarray
    wordings: Sequence[str]
    """For each row, the words that go before the amount."""
    price: float
    measure: str = "MW"


class Binary(NamedTuple):
    """Integer variables of a component."""

    variables: np.ndarray
    value_in: Callable[[Mapping[str, np.ndarray]], np.ndarray]
    """Their values, from a schedule's arrays."""


class Zone(NamedTuple):
    """A reserve that only some groups may hold."""

    groups: np.ndarray
    """Whether each may."""
    amount: np.ndarray
    missing: np.ndarray
    """The variables for what is not held, with the period on the last axis."""


@dataclass(frozen=True)
class Contribution:
    """A component's terms in the system's rows. The last axis of each term is the period."""

    supply: Sequence[Term] = ()
    """The MW that it feeds in, at no bus in particular; negative for what it takes out."""
    feeds: Sequence[Feed] = ()
    """The same, at buses."""
    reserve: Sequence[Term] = ()
    """The MW of reserve that it holds."""
    required_reserve: np.ndarray | float = 0.0
    """What it adds to the reserve that must be held."""
    arrays: Mapping[str, np.ndarray | Callable[[np.ndarray], np.ndarray]] = field(
        default_factory=dict
    )
    """For each of the schedule's arrays: its variables, or a function of all variables' values."""
    binaries: Sequence[Binary] = ()
    misses: Sequence[Miss] = ()
    zones: Sequence[Zone] = ()
    seldom_used: Sequence[np.ndarray] = ()
    """Many variables from 0 to a finite bound, of which a good schedule leaves nearly all at 0."""

    @property
    def all_supply(self) -> list[Term]:
        return [*self.supply, *((feed.coefficients, feed.variables) for feed in self.feeds)]


class UnitRows(Protocol):
    """The thermal units as the system's rows see them, whatever variables stand for them."""

    def rows(
        self,
        periods: np.ndarray,
        *terms: Term,
        power: np.ndarray | None = None,
        reserve: np.ndarray | None = None,
        low: np.ndarray | float = -math.inf,
        high: np.ndarray | float = math.inf,
    ) -> np.ndarray:
        """Add a row for each of these periods, and return their indices.

        `power` and `reserve` weigh what the groups give in a row's period, by group and row.
        """

    def power_in(self, values: np.ndarray) -> np.ndarray:
        """Each group's output in a solution."""


class Setting(NamedTuple):
    """What a further component may need to know of the model around it."""

    case: Case
    problem: Problem
    units: UnitRows
    members: np.ndarray
    """For each group, the row of one of its units in the case."""
    give: Give
    sheds_by_bus: bool
    """Whether it matters at which bus load is shed."""

    def field(self, things: Sequence[object], name: str) -> np.ndarray:
        """That field of each thing, in each period."""
        return stacked(things, name, self.case.periods)

    def price(self, things: Sequence[object], name: str) -> np.ndarray:
        """The same for a price, in the problem's own money."""
        return self.field(things, name) / self.problem.money

    def miss(
        self,
        model: LinearModel,
        where: np.ndarray,
        wordings: Sequence[str],
        price: float,
        measure: str = "MW",
    ) -> Miss:
        """Variables by which a rule gives way, or only ABSENT if rules do not."""
        variables = model.variables(where & (self.give.most > 0), 0, self.give.most, price)
        return Miss(variables, wordings, price, measure)
