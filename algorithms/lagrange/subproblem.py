"""A small MILP over some cells, while all the others stay as they are in the best schedule."""

import numpy as np

from algorithms.kernels.costs import schedule_cost
from algorithms.kernels.envelope import envelope_of, reserve_of
from algorithms.kernels.highs.run import Ending
from algorithms.milp.groups import Groups, rows_of, totals
from algorithms.milp.model import QUICK, Model, Point
from algorithms.milp.search import Search

GAP_SHARE = 0.05
"""A part is solved to this share of the gap that is asked of the whole."""
MOST_NODES = 50
"""Limits count nodes, never seconds, which keeps the result the same on every run."""
MOST_ACTIVE_GROUPS = 60
MOST_GROUPS_OF_A_GRID = 150
AT_A_LIMIT_MW = 1e-6


def parts_are_small(search: Search) -> bool:
    """With further components a part holds all groups, since each may matter to some line."""
    return not search.further or len(search.groups.sizes) <= MOST_GROUPS_OF_A_GRID


def solve_part(search: Search, low: np.ndarray, high: np.ndarray) -> bool:
    """Offer the best schedule within these limits on the counts. Say whether that was proven."""
    counts = search.counts
    power = search.power
    choosing = ((low != counts) | (high != counts)).any(axis=1)
    if not choosing.any():
        return True
    active = _active_groups(search, choosing)
    part = _left_to_serve(search, search.groups._replace(low=low, high=high), active)
    curves = search.curves.subset(active)
    model = Model(part, curves, search.context, search.slack_of_best, search.further)
    model.start_from(counts[active], power[active], search.best.arrays)

    def completed(point: Point) -> Point:
        whole = point._replace(counts=counts.copy(), power=power.copy())
        whole.counts[active] = point.counts
        whole.power[active] = point.power
        return whole

    smallest_gain = GAP_SHARE * search.gap * abs(search.bound)
    to_beat = _cost_in_best(search, active) - smallest_gain
    outcome = model.solve(
        lambda point: search.offer(completed(point)),
        lambda bound: search.done or bound >= to_beat,
        mip_rel_gap=0.0,
        mip_abs_gap=smallest_gain,
        mip_max_nodes=MOST_NODES,
        objective_bound=to_beat,
        **QUICK,
    )
    if outcome.point and (outcome.point.counts != counts[active]).any() and not search.done:
        if model.flows:
            model.flows.note_passed(outcome.point.values)
        # The part may have held outputs, or lacked flow rows, or have had too few tangents.
        search.offer_dispatched(completed(outcome.point))
        search.refine_at_best()
    return outcome.ending is Ending.OPTIMAL or outcome.bound >= to_beat


def _active_groups(search: Search, choosing: np.ndarray) -> np.ndarray:
    """Those whose outputs may move: in a small fleet all that run, else the most marginal ones."""
    if search.further:
        return np.ones_like(choosing)
    counts = search.counts
    running = choosing | counts.any(axis=1)
    if running.sum() <= MOST_ACTIVE_GROUPS:
        return running
    units = search.groups.problem.units[:, None]
    room = np.minimum(search.power - counts * units["pmin"], counts * units["pmax"] - search.power)
    periods_between_limits = (room > AT_A_LIMIT_MW).sum(axis=1) * ~choosing
    places = max(MOST_ACTIVE_GROUPS - choosing.sum(), 0)
    marginal = np.argsort(-periods_between_limits, kind="stable")[:places]
    active = choosing.copy()
    active[marginal[periods_between_limits[marginal] > 0]] = True
    return active


def _cost_in_best(search: Search, active: np.ndarray) -> float:
    best = search.best
    others = np.flatnonzero(~active[search.numbers])
    problem = rows_of(search.problem, others)
    return best.cost - schedule_cost(problem, best.on[others], best.power[others])


def _left_to_serve(search: Search, groups: Groups, active: np.ndarray) -> Groups:
    """The active groups, with the demand and reserve that the others leave to them."""
    best = search.best
    reserve = reserve_of(search.problem, best.on, envelope_of(search.problem, best.on), best.power)
    periods = groups.problem.periods.copy()
    served = search.power[~active].sum(axis=0)
    periods["low"] -= served
    periods["high"] -= served
    periods["reserve"] -= totals(search.numbers, reserve)[~active].sum(axis=0)
    part = groups.subset(active)
    return part._replace(problem=part.problem._replace(periods=periods))
