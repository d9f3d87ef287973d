"""Finds the nodal prices that give the best bound, and the flow limits that matter to them."""

import math
from collections.abc import Callable

import numpy as np

from algorithms.kernels.commitment.relaxation import Plan, Prices, system_value
from algorithms.kernels.costs import typical_price
from algorithms.lagrange.dual import (
    BOX_LEAP,
    BOX_SHRINK,
    FIRST_MOVE,
    GOOD_SHARE,
    MOST_ITERATIONS,
    WIDEST_BOX,
    Dual,
    first_steps,
    planner,
)
from algorithms.lagrange.grid_master import GridMaster
from algorithms.lagrange.master import Evaluation
from algorithms.milp.search import Search

ACCURACY_FOR_FLOWS = 1e-3
"""Before the prices are this good, the mixture's flows say little."""
NEW_ROW_RADIUS = 4
"""As a multiple of the first step."""
EDGE_GROWTH = 2
"""For a dual that its box has held back, in a step that delivered much of its promise."""


def solve_grid_dual(search: Search, first: Prices, accuracy: float) -> Dual:
    """As `solve_dual`, but each row's dual has a box of its own: some rise to a line's penalty."""
    plan_at = planner(search)
    step = FIRST_MOVE * (float(np.abs(first.output).mean()) or typical_price(search.problem))
    start = _start_on_one_bus(search, plan_at, first, step)
    master = GridMaster(search, start)
    centre = np.zeros(master.row_count)
    centre[master.balance] = start.prices.output + start.prices.capacity
    centre[master.reserve] = start.prices.capacity
    radii = np.full(len(centre), NEW_ROW_RADIUS * step)
    radii[master.balance] = radii[master.reserve] = step
    bound = -math.inf
    prices = start.prices

    for _ in range(MOST_ITERATIONS):
        if search.done or radii.max() > WIDEST_BOX:
            break
        proposal = master.propose(centre, radii)
        reached = master.add(proposal, *plan_at(proposal.prices))
        search.raise_bound(reached)
        promised = proposal.promised_bound - bound
        gained = reached - bound
        if gained > 0:
            bound = reached
            centre = proposal.duals
            prices = proposal.prices

        is_close = promised <= accuracy * abs(bound)
        if is_close:
            radii[proposal.at_edge] *= BOX_LEAP
        elif gained > GOOD_SHARE * promised:
            radii[proposal.at_edge] *= EDGE_GROWTH
        elif gained < -promised:
            radii *= BOX_SHRINK
        if master.flows and promised <= ACCURACY_FOR_FLOWS * abs(bound):
            master.flows.add_passed(master.values)
        new_rows = master.row_count - len(centre)
        if is_close and not new_rows and not proposal.at_edge.any():
            break
        centre = np.append(centre, np.zeros(new_rows))
        radii = np.append(radii, np.full(new_rows, NEW_ROW_RADIUS * step))
    return Dual(bound, prices, master.mixture())


def _start_on_one_bus(
    search: Search, plan_at: Callable[[Prices], tuple[np.ndarray, Plan]], first: Prices, step: float
) -> Evaluation:
    """Good prices for the units alone. What they give there is no bound for the real case."""
    groups = search.groups
    groups = groups._replace(problem=groups.problem._replace(periods=search.view.periods))

    def evaluate(prices: Prices) -> Evaluation:
        values, plan = plan_at(prices)
        return Evaluation(
            groups.sizes @ values + system_value(groups.problem, prices), prices, values, plan
        )

    return first_steps(groups, evaluate, first, step, search.context)
