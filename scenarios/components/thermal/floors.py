"""Lower limits on a unit's output beside a start or a stop, as PyPSA's ramp rows imply."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from scenarios.columns import column
from scenarios.components.component import NO_INJECTION, Component, Injection
from scenarios.components.operation import Operation
from scenarios.components.things import list_faults
from scenarios.errors import suggest
from scenarios.verdict import BaseRule, Violation, unit_violations

if TYPE_CHECKING:
    from scenarios.case import Case


class FloorRule(BaseRule):
    START = "below the floor after a start"
    STOP = "below the floor before a stop"


@dataclass(frozen=True, kw_only=True)
class Floor:
    """The floors of one thermal unit."""

    name: str = field(metadata=column("text", "The unit's name"))
    after_start: float = field(
        default=0.0, metadata=column("MW", "Least output in the first period on", if_absent="0")
    )
    before_stop: float = field(
        default=0.0, metadata=column("MW", "Least output in the last period on", if_absent="0")
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Floors(Component):
    """A schedule needs no array for them."""

    kind = "floors at starts and stops"

    units: tuple[Floor, ...]

    def faults(self, case: "Case") -> Iterable[str]:
        return list_faults(self.units, Floor, 1) or [
            f"there is no thermal unit {floor.name!r}. {suggest(floor.name, case.unit_names)}"
            for floor in self.units
            if floor.name not in case.unit_names
        ]

    def of_units(self, case: "Case") -> tuple[np.ndarray, np.ndarray]:
        """Each unit's floor after a start and before a stop, as columns; 0 where it has none."""
        by_name = {floor.name: floor for floor in self.units}
        floors = [by_name.get(name, Floor(name=name)) for name in case.unit_names]
        after_start = np.array([[floor.after_start] for floor in floors])
        before_stop = np.array([[floor.before_stop] for floor in floors])
        return after_start, before_stop

    def violations(self, case: "Case", operation: Operation) -> Iterator[Violation]:
        after_start, before_stop = self.of_units(case)
        too_low = (after_start - operation.power) * operation.starts
        yield from unit_violations(FloorRule.START, too_low, case.unit_names)
        too_low = (before_stop - operation.power_before) * operation.stops
        yield from unit_violations(FloorRule.STOP, too_low, case.unit_names)

    def injection_limits(self, case: "Case") -> Injection:
        return NO_INJECTION
