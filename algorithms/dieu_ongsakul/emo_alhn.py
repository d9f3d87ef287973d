"""Enhanced merit order for the commitment (section 3), and ALHN for the dispatch (section 4)."""

from functools import partial

from pydantic import Field

from algorithms.dieu_ongsakul.merit_order import modify_cold_starts, repair_minimum_times
from algorithms.interface import Context, Params, Solution, algorithm
from algorithms.kernels.commitment.priority import commit_in_order, decommit_all_excess
from algorithms.kernels.commitment.repair import dispatch_with_repair
from algorithms.kernels.costs import priority_order
from algorithms.kernels.dispatch.alhn import Settings, alhn_dispatch
from algorithms.kernels.problem import problem_of
from scenarios import Case, Feature

FEATURES = (Feature.RAMPS, Feature.PIECEWISE_COSTS, Feature.RENEWABLES, Feature.RESTRICTIONS)

MID_RANGE = 0.5
"""Eq. 7 and 8 rank the units by their average cost halfway from pmin to pmax."""


class EmoAlhnParams(Params):
    """The parameters of `emo-alhn`."""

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
        """Those that belong to the network, in a form that a kernel takes."""
        return Settings(self.slope, self.penalty, self.tolerance, self.iterations)


@algorithm(features=FEATURES, deterministic=True)
def solve(case: Case, params: EmoAlhnParams, context: Context) -> Solution:
    """Enhanced merit order, then an augmented Lagrange Hopfield network (Dieu and Ongsakul)."""
    problem = problem_of(case)
    order = priority_order(problem, share=MID_RANGE)
    on = commit_in_order(problem, order)
    repair_minimum_times(problem, on)
    # These two steps only save money, so a deadline may skip them.
    if params.cold_to_hot and not context.expired():
        modify_cold_starts(problem, on, order, params.hand_over)
    if params.decommit and not context.expired():
        decommit_all_excess(problem, on, priority_order(problem))
    by_network = partial(alhn_dispatch, settings=params.network())
    dispatch = dispatch_with_repair(problem, on, order, by_network, context)
    return Solution(on, dispatch.power)
