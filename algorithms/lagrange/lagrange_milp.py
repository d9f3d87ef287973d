"""The fast exact method. Each stage runs only while the asked gap is still open."""

import math

from algorithms.grid.features import GRID_FEATURES
from algorithms.interface import Context, Solution, algorithm
from algorithms.kernels.commitment.relaxation import Prices
from algorithms.kernels.highs.run import SolverError
from algorithms.kernels.problem import periods_are_independent
from algorithms.lagrange.by_period import solve_by_period
from algorithms.lagrange.dual import solve_dual
from algorithms.lagrange.grid_dual import solve_grid_dual
from algorithms.lagrange.neighbourhoods import Neighbourhoods
from algorithms.lagrange.regret import Regrets, regrets_of
from algorithms.lagrange.rounding import round_mixture
from algorithms.lagrange.tree import Tree
from algorithms.milp.exact import ExactParams, solve_exactly
from algorithms.milp.groups import Groups
from algorithms.milp.model import Model
from algorithms.milp.proof import prove
from algorithms.milp.search import Search
from algorithms.milp.start import relax_whole_model
from scenarios import Case, Feature
from scenarios.components.thermal.floors import Floors

LONGEST_HORIZON = 400
"""The dynamic program under ramps needs memory that grows with the square of the horizon."""
DUAL_ACCURACY = 2e-5
DUAL_ACCURACIES_IN_GAP = 5
GAP_SHARE_FOR_FIXING = 0.999
"""Just under all of it, so that rounding cannot leave the gap open."""

# Neighbourhoods in a row without gain.
FIRST_PATIENCE = 2
LAST_PATIENCE = 5
LAST_PATIENCE_UNDER_RAMPS = 12

LARGEST_TREE = 10_000
"""Cells. Beyond this a node's LP takes too long."""
BRANCHINGS = (2, 6, 10)
"""In the first rounds; all later ones are like the last."""
SLOWEST_CLOSING = 0.01
MOST_SLOW_ROUNDS = 4
"""The tree is given up once so many rounds in a row each close less than that share of the gap."""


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
    if not search.done and _gains_from_decomposition(search):
        try:
            groups, beyond = _decompose(search, prices)
        except SolverError:
            # These stages only save time: the whole model settles it all the same.
            search.solver_failures += 1
    else:
        relax_whole_model(search)
    prove(search, groups, beyond)


def _splits_by_period(search: Search) -> bool:
    """Convex periods are solved sooner together."""
    if search.convex or search.further or search.case.periods == 1:
        return False
    return periods_are_independent(search.problem)


def _gains_from_decomposition(search: Search) -> bool:
    """With few groups the whole model is small, and its own LP finds the prices sooner."""
    most_periods = min(2 * len(search.groups.sizes), LONGEST_HORIZON)
    plans_are_legal = not search.case.varied_units and not search.case.component(Floors)
    return search.convex and plans_are_legal and search.case.periods <= most_periods


def _decompose(search: Search, prices: Prices) -> tuple[Groups, float]:
    """Stages 2 to 5. Return the limits that are left to search, and a bound on all beyond them."""
    groups = search.groups
    find_prices = solve_grid_dual if search.further else solve_dual
    dual = find_prices(search, prices, min(DUAL_ACCURACY, search.gap / DUAL_ACCURACIES_IN_GAP))
    if not search.done:
        round_mixture(search, dual)
    if search.done:
        return groups, math.inf

    regrets = regrets_of(groups, dual, search.context)
    neighbourhoods = Neighbourhoods(search, dual, regrets)
    neighbourhoods.explore(FIRST_PATIENCE)
    if search.has_ramps and groups.low.size <= LARGEST_TREE and search.best.found:
        _branch(search, regrets, neighbourhoods)
    neighbourhoods.explore(LAST_PATIENCE_UNDER_RAMPS if search.has_ramps else LAST_PATIENCE)
    margin = _margin(search, regrets)
    return regrets.within(groups, margin), regrets.bound + margin


def _margin(search: Search, regrets: Regrets) -> float:
    """How far above the dual bound a schedule may lie and still matter to the gap."""
    if not search.best.found:
        return math.inf
    cost = search.best.cost
    return max(cost - GAP_SHARE_FOR_FIXING * search.gap * abs(cost) - regrets.bound, 0.0)


def _branch(search: Search, regrets: Regrets, neighbourhoods: Neighbourhoods) -> None:
    """Raise the bound by branching, and look for better schedules in between."""
    if search.done:
        return
    margin = _margin(search, regrets)
    groups = regrets.within(search.groups, margin)
    model = Model(groups, search.curves, search.context, search.tolerance, search.further)

    def cutoff(_: float) -> float:
        return regrets.bound + _margin(search, regrets)

    tree = Tree(model, groups, search.offer, cutoff, search.context)
    rounds = slow_rounds = 0
    while slow_rounds < MOST_SLOW_ROUNDS and not search.done:
        gap_before = search.best.cost - search.bound
        for _ in range(BRANCHINGS[min(rounds, len(BRANCHINGS) - 1)]):
            if not tree.finished:
                tree.expand()
        search.raise_bound(min(tree.bound, regrets.bound + margin))
        if tree.finished:
            return
        rounds += 1
        neighbourhoods.explore_below(tree)
        neighbourhoods.explore(FIRST_PATIENCE + rounds // 2)
        slow = search.best.cost - search.bound > (1 - SLOWEST_CLOSING) * gap_before
        slow_rounds = slow_rounds + 1 if slow else 0
