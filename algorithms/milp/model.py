"""The whole mixed-integer model, and one run of HiGHS on it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from algorithms.interface import Context
from algorithms.kernels.linear import ABSENT, LinearModel
from algorithms.milp.curves import Curves
from algorithms.milp.groups import Groups
from algorithms.milp.output import add_output
from algorithms.milp.switching import add_switching


class Point(NamedTuple):
    """A solution, by group and period."""

    counts: np.ndarray
    power: np.ndarray
    slack: np.ndarray
    """For each period: MW short of demand, in surplus, and short of reserve. Zero unless the model is elastic."""


class Outcome(NamedTuple):
    point: Point | None
    bound: float
    """Infinite if the model is infeasible."""
    finished: bool
    """The gap was reached, and no limit."""


class Model:
    def __init__(self, groups: Groups, curves: Curves, slack_prices: np.ndarray | None = None) -> None:
        """With `slack_prices`, one or one for each kind of slack, balance and reserve may be missed."""
        self.linear = model = LinearModel(prune=True)
        self._groups = groups
        self.switching = add_switching(model, groups)
        self._output = add_output(model, groups, self.switching, curves)
        periods = groups.problem.periods
        every = np.ones(len(periods), dtype=bool)
        elastic = np.full((3, len(periods)), slack_prices is not None)
        self.slack = short, surplus, unreserved = model.variables(
            elastic, cost=0.0 if slack_prices is None else slack_prices
        )
        curtailed = model.variables(periods["high"] > periods["low"], high=periods["high"] - periods["low"])
        common = (groups.problem.units["pmin"][:, None], self.switching.on), (-1, curtailed), (1, short), (-1, surplus)
        model.rows(every, *common, (1, self._output.segments), low=periods["low"], high=periods["low"])
        # Written on capacity, not on reserve, this row is a knapsack that the solver's cuts recognise.
        model.rows(every, *common, *self._output.capacity, (1, unreserved), low=periods["low"] + periods["reserve"])

    def start_from(self, counts: np.ndarray) -> None:
        """HiGHS completes the other variables."""
        if ((counts >= self._groups.low) & (counts <= self._groups.high)).all():
            initial = self._groups.sizes * (self._groups.problem.units["initial_status"] > 0)
            change = np.diff(counts, prepend=initial[:, None])
            variables, values = (
                np.stack(self.switching),
                np.stack([counts, change.clip(0), (-change).clip(0)]).astype(float),
            )
            there = variables != ABSENT
            self.linear.highs.setSolution(int(there.sum()), variables[there], values[there])

    def solve(
        self,
        context: Context,
        on_point: Callable[[Point], object] = lambda point: None,
        enough: Callable[[float], bool] = lambda bound: False,
        **options: Any,
    ) -> Outcome:
        """`on_point` sees each better solution; `enough` can end the run, given the bound so far."""
        highs = self.linear.highs

        def check(event: Any) -> None:
            if context.expired() or enough(event.data_out.mip_dual_bound):
                event.interrupt()

        # On counts of many units this heuristic runs for tens of seconds without looking at the clock.
        self.linear.set(
            mip_heuristic_run_root_reduced_cost=bool(self._groups.sizes.max() == 1 and "mip_max_nodes" not in options)
        )
        self.linear.set(**options)
        highs.cbMipInterrupt.subscribe(check)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: on_point(self.point(np.append(event.data_out.mip_solution, 0.0)))
        )
        finished = self.linear.solve(context.time_left())
        highs.clearCallbacks()
        info, status = highs.getInfo(), highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Outcome(None, math.inf, True)
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        stopped = status.name in (
            "kTimeLimit",
            "kInterrupt",
            "kSolutionLimit",
        )  # After any other, no figure is trusted.
        bound = (
            info.mip_dual_bound
            if info.valid and (finished or stopped) and math.isfinite(info.mip_dual_bound)
            else -math.inf
        )
        return Outcome(self.point(self.linear.values()) if found else None, bound, finished)

    def point(self, values: np.ndarray) -> Point:
        counts = np.rint(values[self.switching.on]).astype(np.int64)
        power = counts * self._groups.problem.units["pmin"][:, None] + values[self._output.segments].sum(axis=0)
        return Point(counts, power, values[self.slack])
