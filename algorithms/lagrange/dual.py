"""Finds the prices that give the best bound, by solving and pricing the core in turns."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from algorithms.kernels.commitment.relaxation import Prices
from algorithms.kernels.costs import typical_price
from algorithms.kernels.problem import Unschedulable
from algorithms.lagrange.core import Core, Limits, Pricing
from algorithms.lagrange.cuts import add_cuts
from algorithms.lagrange.first_steps import first_steps
from algorithms.lagrange.planner import Planner
from algorithms.milp.search import Search

FIRST_MOVE = 0.05
"""The first step, as a share of the mean price."""
SYSTEM_RADIUS = 0.5
NEW_ROW_RADIUS = 8
"""The boxes' first radii, as multiples of the first step."""

ACCURACY = 2e-5
ACCURACIES_IN_GAP = 5
MOST_ITERATIONS = 300
GOOD_SHARE = 0.3
"""Prices that deliver this share of what the core promised earn it a wider box."""
BOX_GROWTH = 2
BOX_LEAP = 5
WIDEST_BOX = 1e8
"""On an infeasible case prices rise without end, and past this they are not exact enough."""

MOST_CUT_ROUNDS = 10
SMALLEST_CUT_GAIN = 0.02
"""As a share of the gap that is asked."""


def first_core(search: Search, planner: Planner, first: Prices) -> Core:
    """A core that rests at the best plans for one bus, with its box around their prices."""
    step = FIRST_MOVE * (float(np.abs(first.output).mean()) or typical_price(search.problem))
    build = partial(Core, search, planner, NEW_ROW_RADIUS * step)
    if planner.threads == 1:
        start = first_steps(search, planner, first, step)
        core = build()
    else:
        with ThreadPoolExecutor(1) as pool:
            building = pool.submit(build)
            start = first_steps(search, planner.with_threads(planner.threads - 1), first, step)
            core = building.result()
    core.rest_at(start.plan)
    rows = core.rows
    rows.centre[core.system_rows] = start.prices
    rows.radii[core.system_rows] = SYSTEM_RADIUS * step
    rows.move_box(rows.centre, rows.radii)
    return core


def ascend(search: Search, core: Core) -> Pricing:
    """Raise the search's bound until it is near the best that prices can give."""
    accuracy = min(ACCURACY, search.gap / ACCURACIES_IN_GAP)
    core.restrict(Limits(search.groups.low, search.groups.high))
    rows = core.rows
    best: Pricing | None = None
    for _ in range(MOST_ITERATIONS):
        if not core.solve_awake():
            raise Unschedulable("a unit or a store cannot keep its own rules")
        values = core.linear.values()
        promised = core.linear.objective()
        pricing = core.price()
        search.raise_bound(pricing.bound)
        before = best.bound if best else -math.inf
        if best is None or pricing.bound > before:
            best = pricing

        at_edge = rows.at_edge(values)
        is_close = promised - pricing.bound <= accuracy * abs(promised) or not pricing.woken
        has_delivered = pricing.bound - before >= GOOD_SHARE * (promised - before)
        growth = BOX_LEAP if is_close else BOX_GROWTH if has_delivered else 1
        radii = rows.radii * np.where(at_edge, growth, 1)
        if search.done or radii.max() > WIDEST_BOX:
            break
        has_new_rows = core.flows is not None and core.flows.add_passed(values)
        if is_close and not at_edge.any() and not has_new_rows:
            break
        rows.move_box(best.duals, radii)
    assert best
    return best


def ascend_with_cuts(search: Search, core: Core) -> Pricing:
    """Add cuts for as long as they raise the bound."""
    pricing = ascend(search, core)
    for _ in range(MOST_CUT_ROUNDS):
        before = pricing.bound
        if search.done or not add_cuts(core):
            break
        pricing = ascend(search, core)
        if pricing.bound - before < SMALLEST_CUT_GAIN * search.gap * abs(before):
            break
    return pricing
