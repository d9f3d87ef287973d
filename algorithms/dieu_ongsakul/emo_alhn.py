"""Enhanced merit order for the commitment (section 3), and ALHN for the dispatch (section 4)."""

from functools import partial
from typing import Any

import numpy as np
from pydantic import Field

from algorithms.dieu_ongsakul.merit_order import (
    StartRules,
    decommit_at_any_cost,
    modify_cold_starts,
    repair_minimum_times,
)
from algorithms.grid.blind import blind_to_the_grid
from algorithms.grid.features import GRID_FEATURES
from algorithms.interface import Context, Params, Solution, algorithm
from algorithms.kernels.commitment.priced_repair import dispatch_with_priced_repair
from algorithms.kernels.commitment.priority import commit_in_order, decommit_all_excess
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
    """Start a unit one period early where that makes a cold start hot and pays."""
    decommit: bool = True
    """Stop the units that minimum times have made excessive."""
    hand_over: bool = True
    """Ours: at such a start, first try giving a spell of minimum length to quick-start units."""
    end_earlier: bool = True
    """Ours: let a spell of minimum length that starts one period early also end one early."""
    priced_starts: bool = True
    """Ours: an early start must lower the cost. If not, a cold start must exceed a no-load hour."""
    priced_stops: bool = True
    """Ours: an excessive unit stops only where that lowers the cost."""
    full_load_order: bool = True
    """Ours: excessive units stop by their average cost at full load, not by the merit order."""
    slope: float = Field(100.0, gt=0)
    """σ, the slope of the neurons' sigmoid."""
    penalty: float = Field(0.001, ge=0)
    """β, the weight of the squared imbalance."""
    tolerance: float = Field(0.001, gt=0)
    """ε in MW: the network stops when its imbalance and its neurons' changes are below it."""
    iterations: int = Field(2000, ge=1, le=10**6)
    """The most iterations of the network in one period."""
    store_order: bool = False
    """Store the merit order as a table of the trial. It does not change the schedule."""

    def network(self) -> Settings:
        """Those that belong to the network, in a form that a kernel takes."""
        return Settings(self.slope, self.penalty, self.tolerance, self.iterations)


@algorithm(features=FEATURES + GRID_FEATURES, deterministic=True)
@blind_to_the_grid
def solve(case: Case, params: EmoAlhnParams, context: Context) -> Solution:
    """Enhanced merit order, then an augmented Lagrange Hopfield network (Dieu and Ongsakul)."""
    problem = problem_of(case)
    order = priority_order(problem, share=MID_RANGE)
    on = commit_in_order(problem, order)
    repair_minimum_times(problem, on)
    # These two steps only save money, so a deadline may skip them.
    if params.cold_to_hot and not context.expired():
        rules = StartRules(params.priced_starts, params.end_earlier, params.hand_over)
        modify_cold_starts(problem, on, order, rules)
    if params.decommit and not context.expired():
        decommit = decommit_all_excess if params.priced_stops else decommit_at_any_cost
        decommit(problem, on, priority_order(problem) if params.full_load_order else order)
    by_network = partial(alhn_dispatch, settings=params.network())
    dispatch = dispatch_with_priced_repair(problem, on, order, by_network, context)
    tables = {"merit_order": _order_table(case, order)} if params.store_order else {}
    return Solution(on, dispatch.power, tables=tables)


def _order_table(case: Case, order: np.ndarray) -> dict[str, Any]:
    """Tables 1 and 3: each unit's place in the order, from 1, and its index M of eq. 7."""
    fleet = case.fleet
    power = fleet.pmin + MID_RANGE * (fleet.pmax - fleet.pmin)
    return {
        "unit": [unit.name for unit in case.units],
        "priority": np.argsort(order) + 1,
        "average_cost": fleet.fuel_cost(power) / np.where(power > 0, power, np.nan),
    }
