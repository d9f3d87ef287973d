"""The whole mixed-integer model, put together from its components, and one run of HiGHS on it."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.highs.linear import LinearModel
from algorithms.kernels.highs.run import Ending
from algorithms.milp.components import BUILDERS
from algorithms.milp.components.contribution import Contribution
from algorithms.milp.components.renewables import add_renewables
from algorithms.milp.components.reserve import require_reserve
from algorithms.milp.components.thermal import Thermal
from algorithms.milp.curves import Curves
from algorithms.milp.groups import Groups
from scenarios.components.component import Component

QUICK: dict[str, Any] = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 2,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
}
"""Options for small models that are solved many times: what pays only in a long search is off."""


class Slack(NamedTuple):
    """By how much each period may miss its balance and its reserve, and at what price."""

    most_mw: float
    price: float


NO_SLACK = Slack(0.0, 0.0)


class Point(NamedTuple):
    """A solution. Counts and outputs are by group and period."""

    counts: np.ndarray
    power: np.ndarray
    slack: np.ndarray
    """For each period: MW short of demand, in surplus, and short of reserve."""
    arrays: Mapping[str, np.ndarray]
    """What the case's further components do."""


class Outcome(NamedTuple):
    """What a run of HiGHS found."""

    ending: Ending
    point: Point | None
    bound: float
    """Infinite if the model is infeasible."""


class Model:
    """Groups within their limits, renewables, any further components, and the system's rows."""

    def __init__(
        self,
        groups: Groups,
        curves: Curves,
        context: Context,
        slack: Slack,
        components: Sequence[Component] = (),
    ) -> None:
        self.linear = model = LinearModel(context, prune=True)
        self._groups = groups
        self.bound = -math.inf
        """The bound that the run has reached. It holds also if the run is left at a deadline."""
        periods = groups.problem.periods

        self._thermal = Thermal(model, groups, curves)
        self.on = self._thermal.on
        where = np.full((3, len(periods)), slack.most_mw > 0)
        self.slack = model.variables(where, 0.0, slack.most_mw, slack.price)
        short, surplus, unreserved = self.slack
        self._contributions = [
            self._thermal.contribution,
            Contribution(supply=[(1, short), (-1, surplus)], reserve=[(1, unreserved)]),
            add_renewables(model, periods),
            *(BUILDERS[each.kind](model, each, groups.problem) for each in components),
        ]

        supply = [term for each in self._contributions for term in each.supply]
        every = np.ones(len(periods), dtype=bool)
        model.rows(every, *supply, low=periods["low"], high=periods["low"])
        require_reserve(model, periods, self._contributions)

    def start_from(self, counts: np.ndarray, power: np.ndarray) -> None:
        """Suggest the groups' schedule, unless it lies outside their limits."""
        if ((counts >= self._groups.low) & (counts <= self._groups.high)).all():
            self.linear.start_from(*self._thermal.integers(counts, power))

    def solve(
        self,
        on_point: Callable[[Point], object] = lambda point: None,
        enough: Callable[[float], bool] = lambda bound: False,
        **options: Any,
    ) -> Outcome:
        """`on_point` sees each better solution. `enough` sees the bound, and can end the run."""

        def point_of(values: np.ndarray) -> Point:
            return self.point(np.append(values, 0.0))  # ABSENT indexes the final 0.

        def see_solution(values: np.ndarray) -> None:
            on_point(point_of(values))

        def see_bound(bound: float) -> bool:
            self._note(bound)
            return enough(self.bound)

        # This heuristic is too slow for counts of many units, and for a run of a few nodes.
        thorough = self._groups.sizes.max() == 1 and "mip_max_nodes" not in options
        self.linear.set(mip_heuristic_run_root_reduced_cost=bool(thorough), **options)
        ending, bound, values = self.linear.solve_mip(see_solution, see_bound)
        if ending is Ending.INFEASIBLE:
            return Outcome(ending, None, math.inf)
        self._note(bound)
        point = None if values is None else point_of(values)
        return Outcome(ending, point, self.bound)

    def point(self, values: np.ndarray) -> Point:
        counts, power = self._thermal.read(values)
        arrays = {
            name: values[variables]
            for each in self._contributions
            for name, variables in each.arrays.items()
        }
        return Point(counts, power, values[self.slack], arrays)

    def _note(self, bound: float) -> None:
        if math.isfinite(bound):
            self.bound = bound
