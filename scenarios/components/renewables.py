"""Renewables: free output, anywhere between a case's `renewable_min` and `renewable_max`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from scenarios.columns import column
from scenarios.components.component import Component, Injection
from scenarios.components.operation import Operation

if TYPE_CHECKING:
    from scenarios.case import Case

MINIMUM_COLUMN = column("MW", "Renewable output that must be taken", if_absent="0")
MAXIMUM_COLUMN = column("MW", "Renewable output available", if_absent="0")


class Renewables(Component):
    """A schedule does not state their output: they take whatever demand is left."""

    kind = "renewables"

    def injection(self, case: "Case", operation: Operation) -> Injection:
        return self.injection_limits(case)

    def injection_limits(self, case: "Case") -> Injection:
        return Injection(case.renewable_min, case.renewable_max)


def crossed_limits(minimum: np.ndarray, maximum: np.ndarray) -> Iterator[tuple[int, str]]:
    """Where the minimum is above the maximum, as (period from 0, message)."""
    for t in np.flatnonzero(minimum > maximum).tolist():
        yield t, f"renewable_min {minimum[t]:g} is above renewable_max {maximum[t]:g}; correct one"
