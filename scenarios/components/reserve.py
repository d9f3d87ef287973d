"""The spinning reserve: spare capacity of the units that are on, and of further components."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from scenarios.columns import column
from scenarios.components.component import NO_INJECTION, Component, Injection
from scenarios.components.operation import Operation
from scenarios.verdict import Rule, Violation, system_violations

if TYPE_CHECKING:
    from scenarios.case import Case

ReserveRule = Literal["deliverable", "capacity", "ramp", "reachable"]

RESERVE_COLUMN = column("MW", "Spinning reserve, in MW or in % of demand", if_absent="0")


class Reserve(Component):
    """A case's `reserve`, counted by its `reserve_rule`. It gives no power and costs nothing."""

    kind = "reserve"

    def injection(self, case: "Case", operation: Operation) -> Injection:
        return NO_INJECTION

    def violations(self, case: "Case", operation: Operation) -> list[Violation]:
        if not case.components and np.count_nonzero(case.reserve) == 0:
            return []  # None is asked for, and headroom is never negative.
        held = headroom(case, operation).sum(axis=0)
        for component in case.components:
            held = held + component.reserve_held(case, operation)
        return system_violations(Rule.RESERVE, case.reserve - held)

    def injection_limits(self, case: "Case") -> Injection:
        return NO_INJECTION


def headroom(case: "Case", operation: Operation) -> np.ndarray:
    """What each unit could still add in each period. A unit at a fixed output adds nothing."""
    _, ceiling = case.output_limits
    if case.reserve_rule == "ramp":
        ceiling = np.minimum(ceiling, operation.power + case.fleet.ramp_up[:, None])
    elif case.reserve_rule != "capacity":
        ceiling = _reachable_ceiling(case, operation)
    if case.reserve_rule == "deliverable":
        stops_next = operation.stops[:, 1:]
        before_stop = np.where(stops_next, case.fleet.shutdown_limit[:, None], np.inf)
        ceiling[:, :-1] = np.minimum(ceiling[:, :-1], before_stop)
    free_to_rise = operation.on & np.isnan(case.fixed_power)
    return np.maximum(ceiling - operation.power, 0.0) * free_to_rise


def _reachable_ceiling(case: "Case", operation: Operation) -> np.ndarray:
    """The most output that the ramp-up and start-up limits would have allowed."""
    fleet = case.fleet
    after_ramp = operation.power_before + fleet.ramp_up[:, None]
    reachable = np.where(operation.starts, fleet.startup_limits(case.periods), after_ramp)
    _, pmax = case.output_limits
    return np.fmin(pmax, reachable)  # An unknown initial output limits nothing.
