"""The plain exact reference: every unit on its own, in one model."""

from algorithms.grid.features import GRID_FEATURES
from algorithms.interface import Context, Solution, algorithm
from algorithms.kernels.commitment.relaxation import Prices
from algorithms.milp.exact import ExactParams, solve_exactly
from algorithms.milp.proof import prove
from algorithms.milp.search import Search
from algorithms.milp.start import relax_whole_model
from scenarios import Case, Feature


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
    """A tight mixed-integer model solved by HiGHS: the plain exact reference."""
    return solve_exactly(case, params.gap, _close_gap, merge_equal_units=False, context=context)


def _close_gap(search: Search, _: Prices) -> None:
    relax_whole_model(search)
    prove(search, search.groups)
