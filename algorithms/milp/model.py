"""The whole mixed-integer model, and one run of HiGHS on it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from algorithms.interface import Context
from algorithms.kernels.highs.linear import LinearModel
from algorithms.kernels.highs.run import Ending
from algorithms.milp.curves import Curves
from algorithms.milp.groups import Groups
from algorithms.milp.output import add_output
from algorithms.milp.switching import add_switching

BREAK_ROUNDING_MW = 1e-9
QUICK: dict[str, Any] = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 2,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
}
"""Options for small models that are solved many times: whatever pays only in a long search is off."""


class Slack(NamedTuple):
    """By how much each period may miss its balance and its reserve, and at what price."""

    most_mw: float
    price: float


NO_SLACK = Slack(0.0, 0.0)


class Point(NamedTuple):
    """A solution, by group and period."""

    counts: np.ndarray
    power: np.ndarray
    slack: np.ndarray
    """For each period: MW short of demand, in surplus, and short of reserve."""


class Outcome(NamedTuple):
    """What a run of HiGHS found."""

    ending: Ending
    point: Point | None
    bound: float
    """Infinite if the model is infeasible."""


class Model:
    """The commitment and outputs of some groups, within the groups' limits on their counts."""

    def __init__(self, groups: Groups, curves: Curves, context: Context, slack: Slack) -> None:
        self.linear = model = LinearModel(context, prune=True)
        self._groups = groups
        self._curves = curves
        self._pmin = groups.problem.units["pmin"][:, None]
        self.switching = add_switching(model, groups)
        self._output = add_output(model, groups, self.switching, curves)
        self.bound = -math.inf
        """The bound that the run has reached. It holds also if the run is left at a deadline."""

        periods = groups.problem.periods
        every = np.ones(len(periods), dtype=bool)
        self.slack = model.variables(
            np.full((3, len(periods)), slack.most_mw > 0), 0.0, slack.most_mw, slack.price
        )
        short, surplus, unreserved = self.slack
        curtailed = model.variables(
            periods["high"] > periods["low"], high=periods["high"] - periods["low"]
        )
        common = (self._pmin, self.switching.on), (-1, curtailed), (1, short), (-1, surplus)
        model.rows(
            every, *common, (1, self._output.segments), low=periods["low"], high=periods["low"]
        )
        # Written on capacity, not on reserve, this row is a knapsack that the solver's cuts recognise.
        model.rows(
            every,
            *common,
            *self._output.capacity,
            (1, unreserved),
            low=periods["low"] + periods["reserve"],
        )

    def start_from(self, counts: np.ndarray, power: np.ndarray) -> None:
        """Suggest a schedule, unless it lies outside the groups' limits."""
        if ((counts < self._groups.low) | (counts > self._groups.high)).any():
            return
        above_pmin = power - counts * self._pmin
        passed = (counts > 0) & (above_pmin >= self._curves.breaks[1:-1] - BREAK_ROUNDING_MW)
        variables = np.concatenate([self.switching.on[None], self._output.passed_break])
        self.linear.start_from(variables, np.concatenate([counts[None], passed]))

    def solve(
        self,
        on_point: Callable[[Point], object] = lambda point: None,
        enough: Callable[[float], bool] = lambda bound: False,
        **options: Any,
    ) -> Outcome:
        """`on_point` sees each better solution; `enough` can end the run, given the bound so far."""

        def see_bound(bound: float) -> bool:
            self._note(bound)
            return enough(self.bound)

        # On counts of many units this heuristic runs for tens of seconds, and a short run cannot afford it.
        thorough = self._groups.sizes.max() == 1 and "mip_max_nodes" not in options
        self.linear.set(mip_heuristic_run_root_reduced_cost=bool(thorough), **options)
        ending = self.linear.solve(
            lambda values: on_point(self.point(np.append(values, 0.0))), see_bound
        )
        if ending is Ending.INFEASIBLE:
            return Outcome(ending, None, math.inf)
        info = self.linear.highs.getInfo()
        if (
            info.valid and info.mip_node_count >= 0
        ):  # A run that ends before it has begun reports a bound of 0.
            self._note(info.mip_dual_bound)
        found = info.valid and info.primal_solution_status == highspy.kSolutionStatusFeasible
        return Outcome(ending, self.point(self.linear.values()) if found else None, self.bound)

    def point(self, values: np.ndarray) -> Point:
        counts = np.rint(values[self.switching.on]).astype(np.int64)
        power = counts * self._pmin + (values[self._output.fill] * self._output.mw_per_fill).sum(
            axis=0
        )
        return Point(counts, power, values[self.slack])

    def _note(self, bound: float) -> None:
        if math.isfinite(bound):
            self.bound = bound
