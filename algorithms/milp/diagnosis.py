"""Settles whether a case has no schedule at all, and says where and by how much it fails."""

import math
from contextlib import suppress

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.highs.run import Ending, OutOfTime
from algorithms.kernels.money import in_own_money
from algorithms.kernels.problem import Unschedulable, problem_of
from algorithms.kernels.tolerances import ROUNDING_MW, WIDEST_UNIT_MW, widest_system_mw
from algorithms.milp.curves import first_curves
from algorithms.milp.groups import Groups, group_numbers, groups_of
from algorithms.milp.model import Model, Outcome, Slack
from scenarios import Case
from scenarios.capacity import join_findings
from scenarios.errors import megawatts

SECONDS = 30.0
"""The most that is spent on a question that the user did not ask."""
MISS_GAP = 1e-3
SMALLEST_SHOWN_MW = 5e-4
_MISSES = ("demand is short by", "output is above demand by", "reserve is short by")
_ANY_MISS = Slack(math.inf, 1.0)
_WEIGHTS = np.array([[1.0], [1.0], [0.5]])
"""Reserve gives way before load."""


def diagnose(case: Case, context: Context) -> str | None:
    """Why no schedule exists; None if one may, or if that is not settled in time."""
    context = _briefly(context)
    return explain(case, context) if is_impossible(case, context) else None


def is_impossible(case: Case, context: Context) -> bool:
    """Whether it is proven, in the time left, that the validator accepts no schedule."""
    try:
        groups, _ = _groups(case, WIDEST_UNIT_MW)
        tolerated = Slack(widest_system_mw(len(case.units)), 0.0)
        # Presolve can err on badly scaled data, so its word is not enough.
        return all(
            _least_missed(case, groups, tolerated, context, presolve).ending is Ending.INFEASIBLE
            for presolve in ("choose", "off")
        )
    except Unschedulable:
        return True
    except OutOfTime:
        return False


def explain(case: Case, context: Context) -> str:
    """Where and by how much the case fails if every rule is taken exactly."""
    reason = "ramps, minimum times or output limits rule out every schedule"
    try:
        groups, numbers = _groups(case, leeway=0.0)
    except Unschedulable as verdict:
        return str(verdict)
    context = _briefly(context)
    with suppress(OutOfTime):
        outcome = _least_missed(case, groups, _ANY_MISS, context)
        if outcome.ending is Ending.INFEASIBLE:
            return _restricted_unit_at_fault(case, groups, numbers, context) or reason
        if outcome.point and (findings := _findings(outcome.point.slack)):
            nearest = "the nearest" if outcome.ending is Ending.OPTIMAL else "the nearest found"
            return f"{reason}. In {nearest}:\n{join_findings(findings)}"
    return reason


def _briefly(context: Context) -> Context:
    return Context(None, min(context.time_left(), SECONDS), context.elapsed)


def _groups(case: Case, leeway: float) -> tuple[Groups, np.ndarray]:
    problem = in_own_money(problem_of(case, leeway))
    numbers = group_numbers(problem)
    return groups_of(problem, numbers), numbers


def _least_missed(
    case: Case, groups: Groups, slack: Slack, context: Context, presolve: str = "choose"
) -> Outcome:
    curves = first_curves(groups.problem, accuracy=1.0)  # Costs play no part.
    model = Model(groups, curves, context, slack, case.components)
    model.linear.clear_costs()
    model.linear.price(model.slack, slack.price * _WEIGHTS)
    return model.solve(mip_rel_gap=MISS_GAP, mip_abs_gap=ROUNDING_MW, presolve=presolve)


def _findings(slack: np.ndarray) -> list[str]:
    missed = np.argwhere(slack.T > SMALLEST_SHOWN_MW)
    return [f"period {t + 1}: {_MISSES[kind]} {megawatts(slack[kind, t])}" for t, kind in missed]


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
        if _least_missed(case, alone, _ANY_MISS, context).ending is Ending.INFEASIBLE:
            fault = f"{unit.name} cannot keep its minimum times and ramps with these periods set"
            return f"{fault}: {', '.join(spans)}"
    return None
