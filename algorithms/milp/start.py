"""A first schedule, first prices and a first bound, from a priority list."""

from collections.abc import Callable
from functools import partial

import numpy as np

from algorithms.kernels.commitment.priority import commit_in_order, decommit_excess
from algorithms.kernels.commitment.relaxation import Prices, relax
from algorithms.kernels.commitment.repair import dispatch_with_repair, repair
from algorithms.kernels.costs import period_cost, priority_order
from algorithms.kernels.dispatch.by_period import Dispatch
from algorithms.kernels.dispatch.exact import exact_dispatch, quick_dispatch
from algorithms.kernels.problem import Problem
from algorithms.milp.model import Model
from algorithms.milp.search import Search


def start_from_priority_list(search: Search) -> Prices:
    """Return the list's prices. A plain case also gets a bound, and the list's schedule."""
    problem = search.view
    on = _listed_commitment(problem)
    prices = _prices_of(problem, on)
    if search.further:  # A bound that left the further components out would be false.
        return prices
    bound, _ = relax(_convex_below(problem), prices)
    search.raise_bound(bound)

    # Under ramps a large case's LP takes seconds, and a short limit should get a schedule too.
    _offer(search, on, partial(quick_dispatch, context=search.context))
    if search.has_ramps and not search.best.found:
        offer_repaired(search, on)
    return prices


def first_prices(problem: Problem) -> Prices:
    """The list's prices alone."""
    return _prices_of(problem, _listed_commitment(problem))


def _prices_of(problem: Problem, on: np.ndarray) -> Prices:
    periods = len(problem.periods)
    energy = np.array([period_cost(problem, on, t)[1] for t in range(periods)])
    return Prices(energy, np.zeros(periods))


def _listed_commitment(problem: Problem) -> np.ndarray:
    order = priority_order(problem)
    on = commit_in_order(problem, order)
    repair(problem, on, order)
    decommit_excess(problem, on, order)
    return on


def relax_whole_model(search: Search) -> None:
    """With further components: a first schedule, and the flow rows and the bound of the LP."""
    if search.done or not search.further:
        return
    search.offer_commitment(_listed_commitment(search.view))
    if not search.further.watch:
        return
    model = Model(search.groups, search.curves, search.context, search.tolerance, search.further)
    model.linear.relax()
    if model.solve_relaxed():
        search.raise_bound(model.linear.objective())


def offer_repaired(search: Search, on: np.ndarray) -> None:
    """Repair a commitment that may break rules, dispatch it exactly, and offer it to the search."""
    if search.context.expired():
        return
    _offer(search, on, partial(exact_dispatch, context=search.context))


def _offer(
    search: Search, on: np.ndarray, dispatch: Callable[[Problem, np.ndarray], Dispatch]
) -> None:
    on = on.copy()
    order = priority_order(search.problem)
    power = dispatch_with_repair(search.problem, on, order, dispatch, search.context).power
    search.best.offer(on, power)


def _convex_below(problem: Problem) -> Problem:
    """The problem with each non-convex curve replaced by a convex one that is nowhere above it."""
    units = problem.units.copy()
    segments = problem.segments.copy()
    units["valve_amplitude"] = 0.0
    for unit in units[units["convex"] == 0]:
        own = segments[unit["first_segment"] : unit["end_segment"]]
        own["slope"] = (own["slope"] + own["curvature"].clip(max=0) * own["width"]).min()
        own["curvature"] = own["curvature"].clip(0)
    return problem._replace(units=units, segments=segments)
