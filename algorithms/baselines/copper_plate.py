"""The control for a network: the best commitment without it, dispatched under it."""

from functools import partial

from algorithms.grid.blind import solve_on_view
from algorithms.grid.features import GRID_FEATURES
from algorithms.interface import Context, Parts, Solution, algorithm
from algorithms.lagrange import lagrange_milp
from algorithms.milp.exact import ExactParams
from scenarios import Case, Feature
from scenarios.adjust import without_flow_limits

FEATURES = (
    Feature.RAMPS,
    Feature.PIECEWISE_COSTS,
    Feature.NONCONVEX_COSTS,
    Feature.RENEWABLES,
    Feature.RESTRICTIONS,
)


@algorithm(features=FEATURES + GRID_FEATURES, deterministic=True)
def solve(case: Case, params: ExactParams, context: Context) -> Solution | Parts | None:
    """The optimum without flow limits, dispatched under them: what ignoring the network costs."""
    unlimited = without_flow_limits(case)
    if unlimited is case:
        return lagrange_milp.solve(case, params, context)
    return solve_on_view(case, unlimited, partial(lagrange_milp.solve, unlimited, params), context)
