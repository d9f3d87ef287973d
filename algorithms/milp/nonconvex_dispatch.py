"""Dispatch of a given commitment with valve points or other non-convex costs, by small MILPs."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.highs.run import OutOfTime
from algorithms.kernels.problem import problem_of
from algorithms.milp.model import QUICK, Model
from algorithms.milp.search import Search
from scenarios import Case
from scenarios.adjust import one_period
from scenarios.features import ramp_limited

GAP = 1e-6
# Such a dispatch can take for ever to prove. Limits that count, unlike seconds, keep it repeatable.
MOST_ROUNDS = 8
MOST_NODES = 300


def improve_dispatch(case: Case, on: np.ndarray, power: np.ndarray, context: Context) -> np.ndarray:
    """Outputs that are valid and no dearer than these valid ones."""
    if ramp_limited(case.fleet).any():
        return _improved(case, on, power, context)
    # One model of all periods would branch through every combination of theirs.
    power = power.copy()
    for t in np.flatnonzero(on.any(axis=0)).tolist():
        if context.expired():
            break
        cells = on[:, t], slice(t, t + 1)
        power[cells] = _improved(_running_in(case, on[:, t], t), on[cells], power[cells], context)
    return power


def _running_in(case: Case, running: np.ndarray, t: int) -> Case:
    """Period t as a case of the units that run in it, none of which has to start."""
    single = one_period(case, t)
    units = [
        replace(case.units[i], initial_status=1, initial_power=None)
        for i in np.flatnonzero(running)
    ]
    fixed = [span for span in single.restrictions if span.status == "fixed"]
    return replace(single, units=tuple(units), restrictions=tuple(fixed))


def _improved(case: Case, on: np.ndarray, power: np.ndarray, context: Context) -> np.ndarray:
    search = Search(case, problem_of(case), GAP, merge_equal_units=False, context=context)
    if not search.best.offer(on, power):
        return power
    counts = search.counts
    groups = search.groups._replace(low=counts, high=counts)
    with suppress(OutOfTime):
        for _ in range(MOST_ROUNDS):
            search.refine_at_best()
            model = Model(groups, search.curves, context, search.slack_of_best)
            model.start_from(counts, search.best.power)
            outcome = model.solve(
                search.offer,
                search.is_close,
                mip_rel_gap=GAP,
                mip_max_nodes=MOST_NODES,
                **QUICK,
            )
            if outcome.point is None:
                break
            search.offer(outcome.point)
            if search.is_close(outcome.bound) or not search.refine(counts, outcome.point.power):
                break
    return search.best.power
