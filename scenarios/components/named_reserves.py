"""Several spinning reserves, each from the units that are eligible for it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from scenarios.columns import column
from scenarios.components.component import NO_INJECTION, Component, Findings, Injection, Table
from scenarios.components.operation import Operation
from scenarios.components.reserve import headroom
from scenarios.components.things import (
    highest_finite,
    list_faults,
    long_table,
    names_of,
    priced_or_barred,
)
from scenarios.errors import suggest
from scenarios.records import Varying, stacked
from scenarios.verdict import UNIT_TOLERANCE_MW, BaseRule, Rule, unit_violations

if TYPE_CHECKING:
    from scenarios.case import Case


class AwardRule(BaseRule):
    NEGATIVE = "negative reserve"
    INELIGIBLE = "reserve that it is not eligible for"
    HEADROOM = "more reserve than it can hold"


@dataclass(frozen=True, eq=False, kw_only=True)
class NamedReserve:
    """One spinning reserve. Each number may also be a series.

    Attributes:
        name: A name that no other reserve has.
        amount: The MW that must be held.
        units: The names of the thermal units that may hold it. By default, all.
        shortfall_price: The cost of a missing MW for one period. By default none may be missing.
    """

    name: str = field(metadata=column("text", "The reserve's name"))
    amount: Varying = field(metadata=column("MW", "What must be held", nonnegative=True))
    units: tuple[str, ...] | None = None
    shortfall_price: Varying = field(
        default=math.inf,
        metadata=column(
            "$/MWh",
            "Cost for each missing MW",
            if_absent="none may be missing",
            nonnegative=True,
            unlimited=True,
        ),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class NamedReserves(Component):
    """Reserves that share each unit's headroom, as the case's `reserve_rule` counts it.

    A schedule gives the MW that each unit holds in the array `awards`, of shape (reserves, units,
    periods). The case's own `reserve` must be met from the headroom that is left.

    Attributes:
        reserves: In the order of that array's first axis.
    """

    kind = "named reserves"

    reserves: tuple[NamedReserve, ...]

    def faults(self, case: "Case") -> Iterable[str]:
        if not self.reserves:
            return ["there are none; list one, or leave the component out"]
        cells = len(case.units) * case.periods
        return list_faults(self.reserves, NamedReserve, cells) or self._unknown_units(case)

    def _unknown_units(self, case: "Case") -> Iterator[str]:
        known = set(case.unit_names)
        for reserve in self.reserves:
            if not isinstance(reserve.units, tuple | None):
                yield f"{reserve.name}: units is {reserve.units!r}; give a list of names"
                continue
            for name in reserve.units or ():
                if not isinstance(name, str) or name not in known:
                    hint = suggest(name, case.unit_names)
                    yield f"{reserve.name}: there is no thermal unit {name!r}. {hint}"

    def eligible(self, case: "Case") -> np.ndarray:
        """For each reserve and unit, whether the unit may hold it."""
        eligible = np.ones((len(self.reserves), len(case.units)), dtype=bool)
        for row, reserve in zip(eligible, self.reserves, strict=True):
            if reserve.units is not None:
                allowed = set(reserve.units)
                row[:] = [name in allowed for name in case.unit_names]
        return eligible

    def array_shapes(self, case: "Case") -> dict[str, tuple[int, ...]]:
        return {"awards": (len(self.reserves), *case.shape)}

    def reserve_held(self, case: "Case", operation: Operation) -> np.ndarray:
        awarded = operation.arrays["awards"].sum(axis=0)
        # An award beyond a unit's headroom is reported as such, and not again for the system.
        return -np.minimum(awarded, headroom(case, operation)).sum(axis=0)

    def findings(self, case: "Case", operation: Operation) -> Findings:
        awards = operation.arrays["awards"]
        missing = stacked(self.reserves, "amount", case.periods) - awards.sum(axis=1)
        price = stacked(self.reserves, "shortfall_price", case.periods)
        found = priced_or_barred("reserve", Rule.RESERVE, missing, price, names_of(self.reserves))

        ineligible = ~self.eligible(case)[:, :, None]
        excess = {
            AwardRule.NEGATIVE: (-awards).max(axis=0, initial=0.0),
            AwardRule.INELIGIBLE: (awards * ineligible).max(axis=0, initial=0.0),
            AwardRule.HEADROOM: awards.sum(axis=0) - headroom(case, operation),
        }
        violations = list(found.violations)
        for rule, amounts in excess.items():
            violations += unit_violations(rule, amounts, case.unit_names)
        return found._replace(violations=violations)

    def tables(self, case: "Case", operation: Operation) -> dict[str, Table]:
        held = operation.arrays["awards"].sum(axis=1)
        amount = stacked(self.reserves, "amount", case.periods)
        return {
            "reserves": long_table("reserve", names_of(self.reserves), held=held, amount=amount)
        }

    def injection_limits(self, case: "Case") -> Injection:
        return NO_INJECTION

    def tolerated_mw(self, case: "Case") -> float:
        return (len(self.reserves) + 1) * len(case.units) * UNIT_TOLERANCE_MW

    def steepest_price(self, case: "Case") -> float:
        return highest_finite(stacked(self.reserves, "shortfall_price", case.periods))

    def with_forecast(self, ratio: np.ndarray) -> Self:
        scaled = tuple(replace(each, amount=each.amount * ratio) for each in self.reserves)
        return replace(self, reserves=scaled)
