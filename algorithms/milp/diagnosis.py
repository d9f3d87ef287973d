"""Settles whether a case has no schedule at all, and says where and by how much it fails."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.highs.run import Ending, OutOfTime
from algorithms.kernels.money import in_own_money
from algorithms.kernels.problem import Unschedulable, problem_of
from algorithms.kernels.tolerances import ROUNDING_MW, WIDEST_UNIT_MW, widest_system_mw
from algorithms.milp.components.contribution import Give, Miss
from algorithms.milp.curves import first_curves
from algorithms.milp.further import Further, further_of
from algorithms.milp.groups import Groups, group_numbers, groups_of
from algorithms.milp.model import Model, Slack
from scenarios import Case
from scenarios.capacity import join_findings
from scenarios.errors import megawatts, quantity

SECONDS = 30.0
"""The most that is spent on a question that the user did not ask."""
MISS_GAP = 1e-3
SMALLEST_SHOWN_MW = 5e-4
_MISSES = ("demand is short by", "output is above demand by", "reserve is short by")
_ANY_MISS = Slack(math.inf, 1.0)
_WEIGHTS = np.array([[1.0], [1.0], [0.5]])
"""Reserve gives way before load."""
_LINES_GIVE_WAY = Give(math.inf, price=1.0, line_price=1.0, reserve_price=0.5, bus_price=10.0)
_BUSES_GIVE_WAY = Give(math.inf, price=1.0, line_price=1e4, reserve_price=0.5, bus_price=2.0)
FLOW_LEVERAGE = 5
"""The tolerances of the injections move a flow or a level by less than so many times theirs."""


def diagnose(case: Case, context: Context) -> str | None:
    """Why no schedule exists; None if one may, or if that is not settled in time."""
    context = _briefly(context)
    return explain(case, context) if is_impossible(case, context) else None


def is_impossible(case: Case, context: Context) -> bool:
    """Whether it is proven, in the time left, that the validator accepts no schedule."""
    try:
        groups, _ = _groups(case, WIDEST_UNIT_MW)
        further_mw = sum(
            each.tolerated_mw(case) for each in case.components if each.kind != "network"
        )
        tolerated = Slack(widest_system_mw(len(case.units)) + further_mw, 0.0)
        further = _further(case, Give(FLOW_LEVERAGE * tolerated.most_mw))
        # Presolve can err on badly scaled data, so its word is not enough.
        return all(
            _least_missed(groups, tolerated, further, context, presolve).ending is Ending.INFEASIBLE
            for presolve in ("choose", "off")
        )
    except Unschedulable:
        return True
    except OutOfTime:
        return False


def explain(case: Case, context: Context) -> str:
    """Where and by how much the case fails if every rule is taken exactly."""
    of_units = "ramps, minimum times or output limits rule out every schedule"
    reason = "no schedule keeps every rule" if case.components else of_units
    try:
        groups, numbers = _groups(case, leeway=0.0)
    except Unschedulable as verdict:
        return str(verdict)
    context = _briefly(context)
    unexplained = f"{reason}. Time ran out before the cause was found"
    try:
        missed = _least_missed(groups, _ANY_MISS, _further(case, _LINES_GIVE_WAY), context)
    except OutOfTime:
        return unexplained
    with suppress(OutOfTime):
        if missed.ending is Ending.INFEASIBLE:
            return _restricted_unit_at_fault(case, groups, numbers, context) or of_units
        if not missed.findings:
            return reason if missed.ending is Ending.OPTIMAL else unexplained
        nearest = "the nearest" if missed.ending is Ending.OPTIMAL else "the nearest found"
        reason += f". In {nearest}:\n{join_findings(missed.findings)}"
        if missed.overloads:
            at_buses = _least_missed(groups, _ANY_MISS, _further(case, _BUSES_GIVE_WAY), context)
            if at_buses.findings and not at_buses.overloads:
                reason += (
                    f"\nOr, with every flow within its limits:\n{join_findings(at_buses.findings)}"
                )
    return reason


def _briefly(context: Context) -> Context:
    return Context(None, min(context.time_left(), SECONDS), context.elapsed)


def _further(case: Case, give: Give) -> Further | None:
    return further_of(case, give, counts_costs=False) if case.components else None


def _groups(case: Case, leeway: float) -> tuple[Groups, np.ndarray]:
    problem = in_own_money(problem_of(case, leeway))
    numbers = np.arange(len(case.units)) if case.components else group_numbers(problem)
    return groups_of(problem, numbers), numbers


class _Missed(NamedTuple):
    """What the schedule that is nearest to feasible misses."""

    ending: Ending
    findings: list[str]
    overloads: bool


def _least_missed(
    groups: Groups,
    slack: Slack,
    further: Further | None,
    context: Context,
    presolve: str = "choose",
) -> _Missed:
    curves = first_curves(groups.problem, accuracy=1.0)  # Costs play no part.
    model = Model(groups, curves, context, slack, further)
    model.linear.clear_costs()
    model.linear.price(model.slack, slack.price * _WEIGHTS)
    for miss in model.misses:
        model.linear.price(miss.variables, miss.price)
    if model.flows and further:
        model.linear.price(model.flows.hard_overflow, further.give.line_price)
    outcome = model.solve_secured(mip_rel_gap=MISS_GAP, mip_abs_gap=ROUNDING_MW, presolve=presolve)
    if outcome.point is None:
        return _Missed(outcome.ending, [], False)
    values = outcome.point.values
    passed = model.flows.overloads(values, SMALLEST_SHOWN_MW) if model.flows else []
    found = [(t, f"{wording} {megawatts(mw)}") for t, wording, mw in passed]
    for miss in [Miss(model.slack, _MISSES, slack.price), *model.misses]:
        amounts = values[miss.variables]
        for row, t in np.argwhere(amounts > SMALLEST_SHOWN_MW).tolist():
            found.append((t, f"{miss.wordings[row]} {quantity(amounts[row, t], miss.measure)}"))
    found.sort(key=lambda finding: finding[0])
    return _Missed(outcome.ending, [f"period {t + 1}: {text}" for t, text in found], bool(passed))


def _restricted_unit_at_fault(
    case: Case, groups: Groups, numbers: np.ndarray, context: Context
) -> str | None:
    """A unit that has no legal path even on its own."""
    for i, unit in enumerate(case.units):
        spans = [
            f"{span.status} in {span.first} to {span.last}"
            for span in case.restrictions
            if span.unit == unit.name
        ]
        if not spans:
            continue
        alone = groups.subset(numbers[[i]])
        if _least_missed(alone, _ANY_MISS, None, context).ending is Ending.INFEASIBLE:
            fault = f"{unit.name} cannot keep its minimum times and ramps with these periods set"
            return f"{fault}: {', '.join(spans)}"
    return None
