"""Closes the gap on the whole model."""

import math

from algorithms.kernels.highs.run import Ending, OutOfTime
from algorithms.kernels.problem import Unschedulable
from algorithms.milp.groups import Groups
from algorithms.milp.model import NO_SLACK, Model, Outcome, Slack
from algorithms.milp.search import Search
from scenarios.bounds import is_above

MODEL_GAP_SHARE = 0.9
"""The model's curves lie below the true ones, so its gap must be smaller than the one asked."""
TIGHTENING = 4
FINEST_GAP_SHARE = 0.1
NO_SCHEDULE = "no schedule keeps every rule"


def prove(search: Search, groups: Groups, beyond: float = math.inf) -> None:
    """Solve the model, refining its curves and adding flow rows, until the gap closes or time ends.

    `beyond` is a lower bound on every schedule that the groups' limits leave out.
    """
    gap = search.gap
    presolve = True
    while not search.done:
        search.refine_at_best()
        flow_rows = search.flow_rows
        outcome = _solve(search, groups, beyond, gap, presolve)
        bound = min(outcome.bound, beyond)
        if presolve and (bound == math.inf or is_above(bound, search.best.cost)):
            # Presolve can err on badly scaled data, so such a claim must hold without it.
            presolve = False
            continue
        if bound == math.inf and not search.best.found:
            raise Unschedulable(NO_SCHEDULE)
        # Even a bound above the best cost is passed on. The trial then says that it is false.
        search.raise_bound(bound)

        if search.flow_rows > flow_rows:
            continue
        if outcome.ending is Ending.TIME_LIMIT:
            continue  # Time may be left, since HiGHS's clock also runs during compilation.
        if outcome.ending is not Ending.OPTIMAL:
            return
        if outcome.point and search.refine(outcome.point.counts, outcome.point.power):
            continue
        if search.refine_at_best():
            continue
        if gap < FINEST_GAP_SHARE * search.gap:
            _solve_without_slack(search, groups)
            return
        gap /= TIGHTENING


def _solve(search: Search, groups: Groups, beyond: float, gap: float, presolve: bool) -> Outcome:
    model = _model(search, groups, search.tolerance)
    if search.best.found:
        model.start_from(search.counts, search.power, search.best.arrays)

    def is_enough(bound: float) -> bool:
        search.show(min(bound, beyond))
        return search.is_close(min(bound, beyond))

    try:
        outcome = model.solve(
            search.offer,
            is_enough,
            mip_rel_gap=MODEL_GAP_SHARE * gap,
            mip_abs_gap=0.0,
            presolve="choose" if presolve else "off",
        )
    except OutOfTime:
        search.raise_bound(min(model.bound, beyond))
        raise
    if outcome.point:
        if model.flows:
            model.flows.note_passed(outcome.point.values)
        search.offer_dispatched(outcome.point)
    return outcome


def _solve_without_slack(search: Search, groups: Groups) -> None:
    """The gap will not close, perhaps since the validator refuses the model's use of its slack.

    The best schedule that needs none is then the best to be had. Its bound would cover too little.
    """
    if search.done:
        return
    model = _model(search, groups, NO_SLACK)
    gap = MODEL_GAP_SHARE * search.gap
    outcome = model.solve_secured(on_point=search.offer, mip_rel_gap=gap, mip_abs_gap=0.0)
    if outcome.point:
        search.offer_dispatched(outcome.point)
    elif outcome.ending is Ending.INFEASIBLE and not search.best.found:
        raise Unschedulable(NO_SCHEDULE)


def _model(search: Search, groups: Groups, slack: Slack) -> Model:
    return Model(groups, search.curves, search.context, slack, search.further)
