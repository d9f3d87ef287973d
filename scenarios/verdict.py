"""What the validator finds: costs, and the rules that a schedule breaks."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from scenarios.errors import quantity

UNIT_TOLERANCE_MW = 1e-4
SYSTEM_TOLERANCE_MW = 1e-3


class BaseRule(StrEnum):
    """The base of `Rule`, and of the enumeration in which a component lists its own rules."""

    @property
    def measure(self) -> str:
        """The unit of a violation's amount."""
        return "MW"


class Rule(BaseRule):
    """A rule on the balance, the reserve or a thermal unit. Each member equals its wording.

    `SHORTFALL`, `SURPLUS` and `RESERVE` are rules of the whole system, and the others of one unit.
    `MIN_UP`, `MIN_DOWN`, `MUST_RUN` and `OUTAGE` are broken by periods, and the others by MW.
    A case's further components have rules of their own, which are not listed here.
    """

    SHORTFALL = "demand not met"
    SURPLUS = "output above demand"
    RESERVE = "reserve not met"
    MIN_OUTPUT = "below minimum output"
    MAX_OUTPUT = "above maximum output"
    OUTPUT_WHEN_OFF = "output when off"
    RAMP_UP = "ramp-up limit"
    RAMP_DOWN = "ramp-down limit"
    STARTUP_LIMIT = "start-up limit"
    SHUTDOWN_LIMIT = "shut-down limit"
    MIN_UP = "minimum up time"
    MIN_DOWN = "minimum down time"
    MUST_RUN = "must run"
    OUTAGE = "out of service"
    FIXED_OUTPUT = "fixed output"

    @property
    def measure(self) -> str:
        """The unit of a violation's amount."""
        return "h" if self in _COUNTED_IN_PERIODS else "MW"


_COUNTED_IN_PERIODS = (Rule.MIN_UP, Rule.MIN_DOWN, Rule.MUST_RUN, Rule.OUTAGE)


@dataclass(frozen=True)
class Violation:
    """One rule, broken in one period. `str` gives it as a phrase.

    Attributes:
        rule: A `Rule`, or a rule of one of the case's further components.
        unit: The name of the unit or other thing that breaks it; None for the whole system.
        period: The period, counted from 1.
        amount: By how much, in `rule.measure`: MW, or periods for a rule on time.
    """

    rule: BaseRule
    unit: str | None
    period: int
    amount: float

    def __str__(self) -> str:
        place = f"period {self.period}"
        if self.unit is not None:
            place += f", {self.unit}"
        measure = self.rule.measure
        if measure == "h":  # A period need not be an hour.
            measure = "period" if self.amount == 1 else "periods"
        return f"{place}: {self.rule}, by {quantity(self.amount, measure)}"


@dataclass(frozen=True)
class Verdict:
    """What `validate` returns. A schedule is priced whether or not it is feasible.

    Attributes:
        fuel_cost: The cost of running the thermal units, over all periods.
        startup_cost: The cost of their starts.
        shutdown_cost: The cost of their stops.
        violations: Every broken rule, in the order of the periods.
        other_costs: The costs of the case's further components, by name.
        concessions: The rules that the case lets a schedule break at a price, and that this one
            does break: load shed, lines overloaded, reserve short. `cost` includes those prices.
    """

    fuel_cost: float
    startup_cost: float
    shutdown_cost: float
    violations: tuple[Violation, ...]
    other_costs: Mapping[str, float] = field(default_factory=dict, hash=False)
    concessions: tuple[Violation, ...] = ()

    @property
    def costs(self) -> dict[str, float]:
        """Every kind of cost, by name: `fuel`, `startup`, `shutdown`, then any others."""
        return {
            "fuel": self.fuel_cost,
            "startup": self.startup_cost,
            "shutdown": self.shutdown_cost,
            **self.other_costs,
        }

    @property
    def cost(self) -> float:
        """The sum of all costs."""
        thermal = self.fuel_cost + self.startup_cost + self.shutdown_cost
        return thermal + sum(self.other_costs.values())

    @property
    def feasible(self) -> bool:
        """Whether no rule is broken."""
        return not self.violations

    @property
    def caveat(self) -> str | None:
        """The concessions in a phrase, to stand beside the cost; None if there are none."""
        by_rule = defaultdict(list)
        for concession in self.concessions:
            by_rule[concession.rule].append(concession)
        return "; ".join(map(_in_brief, by_rule.values())) or None


def _in_brief(concessions: list[Violation]) -> str:
    worst = max(concessions, key=lambda concession: concession.amount)
    periods = len({concession.period for concession in concessions})
    when = f"in period {worst.period}" if periods == 1 else f"in {periods:,} periods"
    where = f" ({worst.unit})" if worst.unit else ""
    return f"{worst.rule} {when}, by up to {quantity(worst.amount, worst.rule.measure)}{where}"


def system_violations(rule: BaseRule, excess: np.ndarray) -> list[Violation]:
    """A violation for each period in which `excess` is past the system's tolerance."""
    (periods,) = (excess > SYSTEM_TOLERANCE_MW).nonzero()
    return [Violation(rule, None, t + 1, float(excess[t])) for t in periods.tolist()]


def unit_violations(
    rule: BaseRule,
    excess: np.ndarray,
    names: Sequence[str | None],
    tolerance: float = UNIT_TOLERANCE_MW,
) -> list[Violation]:
    """A violation for each cell of `excess` that is past the tolerance, by default a unit's.

    `excess` has a row for each name and a column for each period. NaN breaks nothing.
    """
    broken = excess > tolerance
    if np.count_nonzero(broken) == 0:  # Quicker than `any`, and every trial comes here.
        return []
    return [
        Violation(rule, names[i], t + 1, float(excess[i, t]))
        for i, t in np.argwhere(broken).tolist()
    ]
