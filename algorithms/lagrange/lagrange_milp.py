"""The fast exact method. Each stage runs only while the asked gap is still open."""

import math

from algorithms.grid.features import GRID_FEATURES
from algorithms.interface import Context, Solution, algorithm
from algorithms.kernels.commitment.relaxation import Prices
from algorithms.kernels.highs.run import SolverError
from algorithms.kernels.problem import periods_are_independent
from algorithms.lagrange.branching import branch
from algorithms.lagrange.by_period import solve_by_period
from algorithms.lagrange.core import Limits
from algorithms.lagrange.dive import dive
from algorithms.lagrange.dual import ascend, ascend_with_cuts, first_core
from algorithms.lagrange.lifeline import Lifeline
from algorithms.lagrange.neighbourhoods import Neighbourhoods
from algorithms.lagrange.nodes import Nodes
from algorithms.lagrange.planner import Planner
from algorithms.lagrange.regret import Regrets
from algorithms.lagrange.subproblem import parts_are_small
from algorithms.milp.exact import ExactParams, solve_exactly
from algorithms.milp.groups import Groups, with_idle_units_on
from algorithms.milp.proof import prove
from algorithms.milp.search import Search
from algorithms.milp.start import relax_whole_model
from scenarios import Case, Feature
from scenarios.components.thermal.floors import Floors

LONGEST_HORIZON = 400
"""The dynamic program under ramps needs memory that grows with the square of the horizon."""
FEW_GROUPS = 10
PATIENCE = 5
"""Neighbourhoods in a row without gain."""


@algorithm(
    features=[
        Feature.RAMPS,
        Feature.PIECEWISE_COSTS,
        Feature.NONCONVEX_COSTS,
        Feature.RENEWABLES,
        Feature.RESTRICTIONS,
        *GRID_FEATURES,
    ],
    deterministic=True,
)
def solve(case: Case, params: ExactParams, context: Context) -> Solution:
    """Lagrangian decomposition and small MILPs, with a proven gap. The fast exact method."""
    return solve_exactly(case, params.gap, _close_gap, merge_equal_units=True, context=context)


def _close_gap(search: Search, prices: Prices) -> None:
    groups = search.groups
    beyond = math.inf
    if not search.done and _splits_by_period(search):
        solve_by_period(search)
    if not search.done and gains_from_decomposition(search):
        lifeline = Lifeline(search)
        try:
            groups, beyond = _decompose(search, prices, lifeline)
        except SolverError:
            # These stages only save time: the whole model settles it all the same.
            search.solver_failures += 1
        finally:
            lifeline.offer()
    else:
        relax_whole_model(search)
    prove(search, groups, beyond)


def _splits_by_period(search: Search) -> bool:
    """Convex periods are solved sooner together."""
    if search.convex or search.further or search.case.periods == 1:
        return False
    return periods_are_independent(search.problem)


def gains_from_decomposition(search: Search) -> bool:
    """With few groups the whole model is small, and its own LP finds the prices sooner."""
    count = len(search.groups.sizes)
    periods = search.case.periods
    plans_are_legal = not search.case.varied_units and not search.case.component(Floors)
    has_many_groups = count > FEW_GROUPS or periods <= 2 * count
    return search.convex and plans_are_legal and has_many_groups and periods <= LONGEST_HORIZON


def _decompose(search: Search, prices: Prices, lifeline: Lifeline) -> tuple[Groups, float]:
    """Stages 2 to 5. Return the limits that are left to search, and a bound on all beyond them."""
    search.groups = groups = with_idle_units_on(search.groups)
    planner = Planner(groups, search.context, search.context.threads)
    core = first_core(search, planner, prices)
    core.on_counts = lifeline.see
    if core.zones:  # Without their cuts, the first dive follows fractions that mean little.
        ascend_with_cuts(search, core)
    else:
        ascend(search, core)
    nodes = Nodes(search, core)
    if not search.done:
        dive(search, nodes, Limits(groups.low, groups.high))
    if not search.done:
        pricing = ascend_with_cuts(search, core)
    if search.done:
        nodes.price_best()
        return groups, math.inf

    regrets = Regrets(pricing, planner)
    neighbourhoods = Neighbourhoods(search, regrets) if parts_are_small(search) else None
    if search.has_ramps or search.further:
        branch(search, nodes, neighbourhoods)
    if neighbourhoods:
        neighbourhoods.explore(PATIENCE)
    nodes.price_best()
    if search.done:
        return groups, math.inf
    margin = max(search.cutoff - regrets.bound, 0.0)
    return regrets.within(groups, margin), regrets.bound + margin
