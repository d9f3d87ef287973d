"""Says where and by how much a case cannot be scheduled, by a model in which balance and reserve may be missed."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from algorithms.interface import Context, NoSchedule
from algorithms.kernels.problem import problem_of
from algorithms.milp.curves import first_curves
from algorithms.milp.groups import Groups, group_numbers, groups_of
from algorithms.milp.model import Model, Outcome
from scenarios import Case
from scenarios.capacity import join_findings
from scenarios.errors import megawatts
from scenarios.features import nonconvex
from scenarios.validator import SYSTEM_TOLERANCE_MW

SECONDS = 30.0
_MISSES = ("demand is short by", "output is above demand by", "reserve is short by")
_WEIGHTS = np.array([[1.0], [1.0], [0.5]])
"""Reserve gives way before load."""


def diagnose(case: Case, context: Context) -> str | None:
    """Why no schedule exists; None if one does, or if that is not settled in time."""
    context = Context(None, min(context.time_left(), SECONDS), context.elapsed)
    try:
        problem = problem_of(case)
    except NoSchedule as verdict:
        return str(verdict)
    numbers = group_numbers(problem, ~nonconvex(case.fleet))
    groups = groups_of(problem, numbers)
    outcome = _least_missed(groups, context)
    if outcome.bound == math.inf:
        restricted = {span.unit for span in case.restrictions}
        for i, unit in enumerate(case.units):
            if unit.name in restricted and _least_missed(groups.subset(numbers[[i]]), context).bound == math.inf:
                spans = ", ".join(
                    f"{s.status} in {s.first} to {s.last}" for s in case.restrictions if s.unit == unit.name
                )
                return f"{unit.name} cannot keep its minimum times and ramps with these periods set: {spans}"
    if outcome.point is None or outcome.bound <= SYSTEM_TOLERANCE_MW:
        return None
    slack = outcome.point.slack.T
    findings = [f"period {t + 1}: {_MISSES[k]} {megawatts(slack[t, k])}" for t, k in np.argwhere(slack > 1e-4)]
    nearest = "the nearest" if outcome.finished else "the nearest found"
    return f"ramps, minimum times or output limits rule out every schedule. In {nearest}:\n{join_findings(findings)}"


def _least_missed(groups: Groups, context: Context) -> Outcome:
    model = Model(groups, first_curves(groups.problem, 1.0), _WEIGHTS)
    model.linear.clear_costs()
    model.linear.price(model.slack, _WEIGHTS)
    return model.solve(context, mip_rel_gap=1e-3, mip_abs_gap=1e-5)


@contextmanager
def explaining(case: Case, context: Context) -> Iterator[None]:
    """Add the periods and the MW to a proof that no schedule exists."""
    try:
        yield
    except NoSchedule as verdict:
        if verdict.proven and (reason := diagnose(case, context)):
            raise NoSchedule(reason, proven=True) from None
        raise
