"""Enhanced merit order for the commitment (section 3), and ALHN for the dispatch (section 4)."""

from functools import partial

from pydantic import Field

from algorithms.dieu_ongsakul.merit_order import modify_cold_starts, repair_minimum_times
from algorithms.interface import Context, Params, Solution, algorithm
from algorithms.kernels.commitment.priority import commit_in_order, decommit_excess
from algorithms.kernels.commitment.repair import dispatch_with_repair
from algorithms.kernels.costs import priority_order
from algorithms.kernels.dispatch.alhn import Settings, alhn_dispatch
from algorithms.kernels.problem import problem_of
from scenarios import Case, Feature


class EmoAlhnParams(Params):
    cold_to_hot: bool = True
    """Start a unit one period early where that makes a cold start hot and saves money."""
    decommit: bool = True
    """Stop the units that minimum times have made excessive."""
    hand_over: bool = True
    """In that step, also try giving such a spell to quick-start units. The paper does not."""
    slope: float = Field(100.0, gt=0)
    """σ, the slope of the neurons' sigmoid."""
    penalty: float = Field(0.001, ge=0)
    """β, the weight of the squared imbalance."""
    tolerance: float = Field(0.001, gt=0)
    """ε in MW: the network stops when its imbalance and its neurons' changes are below it."""
    iterations: int = Field(2000, ge=1, le=10**6)
    """The most iterations of the network in one period."""

    def network(self) -> Settings:
        return Settings(self.slope, self.penalty, self.tolerance, self.iterations)


@algorithm(features=set(Feature) - {Feature.NONCONVEX_COSTS}, deterministic=True)
def solve(case: Case, params: EmoAlhnParams, context: Context) -> Solution:
    """Enhanced merit order, then dispatch by an augmented Lagrange Hopfield network (Dieu and Ongsakul)."""
    problem = problem_of(case)
    order = priority_order(problem, share=0.5)  # Eq. 7 and 8.
    on = commit_in_order(problem, order)
    repair_minimum_times(problem, on)
    if params.cold_to_hot:
        modify_cold_starts(problem, on, order, params.hand_over)
    while params.decommit and decommit_excess(problem, on, priority_order(problem)):
        pass
    dispatch = dispatch_with_repair(
        problem, on, order, partial(alhn_dispatch, settings=params.network()), context
    )
    return Solution(on, dispatch.power)
