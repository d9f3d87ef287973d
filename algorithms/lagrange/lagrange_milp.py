"""The fast exact method. Each stage runs only while the asked gap is still open."""

import math

from algorithms.interface import Context, Solution, algorithm
from algorithms.kernels.commitment.relaxation import Prices
from algorithms.kernels.highs.run import SolverError
from algorithms.kernels.problem import periods_are_independent
from algorithms.lagrange.by_period import solve_by_period
from algorithms.lagrange.dual import solve_dual
from algorithms.lagrange.neighbourhoods import Neighbourhoods, round_mixture
from algorithms.lagrange.regret import Regrets, regrets_of
from algorithms.lagrange.tree import Tree
from algorithms.milp.exact import ExactParams, solve_exactly
from algorithms.milp.groups import Groups
from algorithms.milp.model import Model
from algorithms.milp.progress import Progress
from algorithms.milp.proof import prove
from scenarios import Case

LONGEST_HORIZON = 400
"""The dynamic program under ramps needs memory that grows with the square of the horizon."""
DUAL_ACCURACY = 2e-5
FIRST_PATIENCE = 2
LARGEST_TREE = 10_000
"""Cells. Beyond this a node's LP takes too long."""
ROUND, SLOWEST_CLOSING = 10, 0.01
"""Branchings in a round. The tree is given up once four rounds in a row each close less than this share of the gap."""


@algorithm(deterministic=True)
def solve(case: Case, params: ExactParams, context: Context) -> Solution:
    """Lagrangian decomposition and small MILPs, with a proven gap. The fast exact method."""
    return solve_exactly(case, params.gap, _close_gap, merge_equal_units=True, context=context)


def _close_gap(progress: Progress, prices: Prices) -> None:
    groups = progress.groups
    beyond = math.inf
    if not progress.done and _splits_by_period(progress):
        solve_by_period(progress)
    if not progress.done and _gains_from_decomposition(progress):
        try:
            groups, beyond = _decompose(progress, prices)
        except SolverError:
            progress.solver_failures += (
                1  # These stages only save time: the whole model settles it all the same.
            )
    prove(progress, groups, beyond)


def _splits_by_period(progress: Progress) -> bool:
    """Convex periods are solved sooner together."""
    return (
        not progress.convex
        and progress.case.periods > 1
        and periods_are_independent(progress.problem)
    )


def _gains_from_decomposition(progress: Progress) -> bool:
    """With few groups the whole model is small, and its own LP finds the prices sooner."""
    periods = len(progress.problem.periods)
    return progress.convex and periods <= min(2 * len(progress.groups.sizes), LONGEST_HORIZON)


def _decompose(progress: Progress, prices: Prices) -> tuple[Groups, float]:
    """Stages 2 to 5. Return the limits that are left to search, and a bound on all beyond them."""
    groups = progress.groups
    dual = solve_dual(progress, prices, min(DUAL_ACCURACY, progress.gap / 5))
    if not progress.done:
        round_mixture(progress, dual)
    if progress.done:
        return groups, math.inf
    regrets = regrets_of(groups, dual, progress.context)
    neighbourhoods = Neighbourhoods(progress, dual, regrets)
    neighbourhoods.search(patience=FIRST_PATIENCE)
    if progress.has_ramps and groups.low.size <= LARGEST_TREE and progress.best.found:
        _branch(progress, regrets, neighbourhoods)
    neighbourhoods.search(patience=12 if progress.has_ramps else 5)
    margin = _margin(progress, regrets)
    return regrets.within(groups, margin), regrets.bound + margin


def _margin(progress: Progress, regrets: Regrets) -> float:
    """How far above the dual bound a schedule may lie and still matter to the gap."""
    cost = progress.best.cost
    return (
        max(cost - 0.999 * progress.gap * abs(cost) - regrets.bound, 0.0)
        if cost < math.inf
        else math.inf
    )


def _branch(progress: Progress, regrets: Regrets, neighbourhoods: Neighbourhoods) -> None:
    """Raise the bound by branching, and look for better schedules in between."""
    margin = _margin(progress, regrets)
    groups = regrets.within(progress.groups, margin)
    if progress.done:
        return
    tree = Tree(
        Model(groups, progress.curves, progress.context, progress.tolerance),
        groups,
        progress.offer,
        lambda _: regrets.bound + _margin(progress, regrets),
        progress.context,
    )
    rounds = slow_rounds = 0
    while slow_rounds < 4 and not progress.done:
        before = progress.best.cost - progress.bound
        for _ in range(min(2 + 4 * rounds, ROUND)):
            if not tree.finished:
                tree.expand()
        progress.raise_bound(min(tree.bound, regrets.bound + margin))
        if tree.finished:
            return
        rounds += 1
        neighbourhoods.search_below(tree)
        neighbourhoods.search(patience=FIRST_PATIENCE + rounds // 2)
        slow_rounds = (
            slow_rounds + 1
            if progress.best.cost - progress.bound > (1 - SLOWEST_CLOSING) * before
            else 0
        )
