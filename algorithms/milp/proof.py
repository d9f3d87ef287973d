"""Closes the gap on the whole model."""

import math

from algorithms.kernels.highs.run import Ending, OutOfTime
from algorithms.kernels.problem import Unschedulable
from algorithms.milp.groups import Groups
from algorithms.milp.model import NO_SLACK, Model, Outcome
from algorithms.milp.progress import Progress
from scenarios.bounds import is_above

MODEL_GAP_SHARE = 0.9
"""The model's curves lie below the true ones, so its gap must be somewhat smaller than the one asked."""
TIGHTENING = 4
FINEST_GAP_SHARE = 0.1


def prove(progress: Progress, groups: Groups, beyond: float = math.inf) -> None:
    """Solve the model, refining its curves, until the gap on the true cost closes or time runs out.

    `beyond` is a lower bound on every schedule that the groups' limits leave out.
    """
    gap = progress.gap
    presolve = True
    while not progress.done:
        progress.refine_at_best()
        outcome = _solve(progress, groups, beyond, gap, presolve)
        bound = min(outcome.bound, beyond)
        if presolve and (bound == math.inf or is_above(bound, progress.best.cost)):
            # Presolve can err on badly scaled data. Such a claim counts only if it holds without it.
            presolve = False
            continue
        if bound == math.inf and not progress.best.found:
            raise Unschedulable("no schedule keeps every rule")
        progress.raise_bound(
            bound
        )  # Even one above the best cost: the trial then says that it is false.
        if outcome.ending is Ending.TIME_LIMIT:
            continue  # Time may be left, since HiGHS's clock also runs during compilation.
        if outcome.ending is not Ending.OPTIMAL:
            return
        if outcome.point and progress.refine(outcome.point.counts, outcome.point.power):
            continue
        if not progress.refine_at_best():
            if gap < FINEST_GAP_SHARE * progress.gap:
                _solve_without_slack(progress, groups)
                return
            gap /= TIGHTENING


def _solve_without_slack(progress: Progress, groups: Groups) -> None:
    """The gap will not close, perhaps since the validator refuses the model's use of its slack.

    The best schedule that needs none is then the best to be had. Its bound would cover too little.
    """
    if progress.done:
        return
    model = Model(groups, progress.curves, progress.context, NO_SLACK)
    outcome = model.solve(
        progress.offer, mip_rel_gap=MODEL_GAP_SHARE * progress.gap, mip_abs_gap=0.0
    )
    if outcome.point:
        progress.offer_dispatched(outcome.point)
    elif outcome.ending is Ending.INFEASIBLE and not progress.best.found:
        raise Unschedulable("no schedule keeps every rule")


def _solve(
    progress: Progress, groups: Groups, beyond: float, gap: float, presolve: bool
) -> Outcome:
    model = Model(groups, progress.curves, progress.context, progress.tolerance)
    if progress.best.found:
        model.start_from(progress.counts, progress.power)
    try:
        outcome = model.solve(
            progress.offer,
            lambda bound: progress.is_close(min(bound, beyond)),
            mip_rel_gap=MODEL_GAP_SHARE * gap,
            mip_abs_gap=0.0,
            presolve="choose" if presolve else "off",
        )
    except OutOfTime:
        progress.raise_bound(min(model.bound, beyond))
        raise
    if outcome.point:
        progress.offer_dispatched(outcome.point)
    return outcome
