"""Prices a schedule and lists the rules that it breaks. It shares no code with the solvers.

All that decides a verdict is reached from here by lines of the form `from scenarios.x import y`,
and no file reader is. Keep it so: those lines say which code a trial's identity covers.
"""

from collections import defaultdict

from scenarios.case import Case
from scenarios.components.component import NO_INJECTION, Table
from scenarios.components.operation import Operation, operation_of
from scenarios.schedule import Schedule
from scenarios.verdict import (
    SYSTEM_TOLERANCE_MW,
    UNIT_TOLERANCE_MW,
    Rule,
    Verdict,
    Violation,
    system_violations,
)

__all__ = [
    "SYSTEM_TOLERANCE_MW",
    "UNIT_TOLERANCE_MW",
    "Rule",
    "Verdict",
    "Violation",
    "tables_of",
    "validate",
]


def validate(case: Case, schedule: Schedule) -> Verdict:
    """Price a schedule, and find every rule of the case that it breaks.

    The tolerances are 0.0001 MW on a unit, and 0.001 MW on the balance and the reserve.

    Args:
        case: The problem.
        schedule: An answer to it, from any source.

    Returns:
        The costs and the violations. A broken rule is a finding, not an error.

    Raises:
        InputError: An array is missing, has no place in the case, has the wrong shape or holds a
            number that is not finite; or `on` holds anything but 0 and 1.
    """
    operation = operation_of(case, schedule)
    violations = _balance_violations(case, operation)
    costs: dict[str, float] = defaultdict(float)
    concessions: list[Violation] = []
    for component in case.all_components:
        findings = component.findings(case, operation)
        violations += findings.violations
        concessions += findings.concessions
        for name, cost in findings.costs.items():
            costs[name] += float(cost)

    # Within a period, the units come before the whole system.
    violations.sort(key=lambda violation: (violation.period, violation.unit is None))
    return Verdict(
        fuel_cost=costs.pop("fuel"),
        startup_cost=costs.pop("startup"),
        shutdown_cost=costs.pop("shutdown"),
        violations=tuple(violations),
        other_costs=dict(costs),
        concessions=tuple(sorted(concessions, key=lambda concession: concession.period)),
    )


def tables_of(case: Case, schedule: Schedule) -> dict[str, Table]:
    """What the case's further components do under a schedule, such as `flows` and `storage`."""
    if not case.components:
        return {}
    operation = operation_of(case, schedule)
    tables: dict[str, Table] = {}
    for component in case.components:
        tables |= component.tables(case, operation)
    return tables


def _balance_violations(case: Case, operation: Operation) -> list[Violation]:
    """Demand and losses must lie between the least and the most that the components give."""
    shortfall = case.demand + case.losses
    surplus = -shortfall
    for component in case.all_components:
        injection = component.injection(case, operation)
        if injection is not NO_INJECTION:
            shortfall -= injection.most
            surplus += injection.least
    return system_violations(Rule.SHORTFALL, shortfall) + system_violations(Rule.SURPLUS, surplus)
