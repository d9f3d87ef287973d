"""A small component, whole, that shows what a new kind of thing takes."""

from dataclasses import dataclass, field

import numpy as np
import pytest

from scenarios.columns import column
from scenarios.components.component import Component, Injection
from scenarios.components.registry import KINDS
from scenarios.records import zero_series
from scenarios.verdict import BaseRule, unit_violations


class PurchaseRule(BaseRule):
    LIMIT = "above the purchase limit"
    SALE = "power sold"


@dataclass(frozen=True, eq=False, kw_only=True)
class Purchases(Component):
    """Power bought from outside, up to a limit, at a price. Its array `bought` is in MW."""

    kind = "purchases"

    limit: np.ndarray = field(metadata=column("MW", "Most that can be bought", nonnegative=True))
    price: np.ndarray = field(
        default_factory=zero_series, metadata=column("$/MWh", "Cost for each MW", if_absent="0")
    )
    holds_reserve: bool = False
    """Whether what could still be bought counts as reserve."""

    def reserve_held(self, case, operation):
        return self.limit - operation.arrays["bought"] if self.holds_reserve else 0.0

    def array_shapes(self, case):
        return {"bought": (case.periods,)}

    def injection(self, case, operation):
        bought = operation.arrays["bought"]
        return Injection(bought, bought)

    def costs(self, case, operation):
        return {"purchases": self.price @ operation.arrays["bought"]}

    def violations(self, case, operation):
        bought = operation.arrays["bought"][None, :]
        yield from unit_violations(PurchaseRule.LIMIT, bought - self.limit, ["outside"])
        yield from unit_violations(PurchaseRule.SALE, -bought, ["outside"])

    def injection_limits(self, case):
        return Injection(0.0, self.limit)

    def steepest_price(self, case):
        return float(np.abs(self.price).max())


@pytest.fixture
def registered_purchases():
    """Lists `Purchases` in the registry for one test, in this process only."""
    KINDS.append(Purchases)
    yield Purchases
    KINDS.remove(Purchases)
