"""The whole mixed-integer model, put together from its components, and one run of HiGHS on it."""

import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.highs.linear import ABSENT, LinearModel
from algorithms.kernels.highs.run import Ending, SolverError
from algorithms.milp.components import add_further
from algorithms.milp.components.contribution import NO_SLACK, Contribution, Miss, Slack, UnitRows
from algorithms.milp.components.network import FlowLimits
from algorithms.milp.components.renewables import add_renewables
from algorithms.milp.components.reserve import require_reserve
from algorithms.milp.components.thermal import Thermal
from algorithms.milp.components.thermal.group_rows import GroupRows
from algorithms.milp.curves import Curves
from algorithms.milp.further import Further
from algorithms.milp.groups import Groups

__all__ = ["NO_SLACK", "QUICK", "Model", "Outcome", "Point", "Slack"]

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
MOST_REFINEMENTS = 40


class Point(NamedTuple):
    """A solution. Counts and outputs are by group and period."""

    counts: np.ndarray
    power: np.ndarray
    slack: np.ndarray
    """For each period: MW short of demand, in surplus, and short of reserve."""
    arrays: Mapping[str, np.ndarray]
    """What the case's further components do."""
    values: np.ndarray
    """Of all the model's variables."""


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
        further: Further | None = None,
    ) -> None:
        self.linear = model = self._new_linear(context)
        self._groups = groups
        self.bound = -math.inf
        """The bound that the run has reached. It holds also if the run is left at a deadline."""
        periods = groups.problem.periods

        self._thermal = Thermal(model, groups, curves, further.varied if further else {})
        self.on = self._thermal.on
        where = np.full((3, len(periods)), slack.most_mw > 0)
        self.slack = model.variables(where, 0.0, slack.most_mw, slack.price)
        short, surplus, unreserved = self.slack
        self._contributions = [
            self._thermal.contribution,
            Contribution(supply=[(1, short), (-1, surplus)], reserve=[(1, unreserved)]),
            add_renewables(model, periods),
        ]
        self.flows: FlowLimits | None = None
        """None unless a network can bind."""
        units = self._unit_rows()
        if further:
            if further.floors:
                self._thermal.add_floors(further.floors)
            setting = further.setting(groups.problem, units)
            contributions, self.flows = add_further(model, setting, further.watch)
            self._contributions += contributions

        self._balance, self._reserve = self._add_system_rows()

    def _new_linear(self, context: Context) -> LinearModel:
        return LinearModel(context, prune=True)

    def _unit_rows(self) -> UnitRows:
        return GroupRows(self.linear, self._groups, self._thermal.contribution)

    def _add_system_rows(self) -> tuple[np.ndarray, np.ndarray]:
        """Return those of the balance and of the reserve."""
        periods = self._groups.problem.periods
        supply = [term for each in self._contributions for term in each.all_supply]
        every = np.ones(len(periods), dtype=bool)
        balance = self.linear.rows(every, *supply, low=periods["low"], high=periods["low"])
        return balance, require_reserve(self.linear, periods, self._contributions)

    @property
    def other_integers(self) -> np.ndarray:
        """The integer variables besides the counts."""
        arrays = [self._thermal.other_integers]
        arrays += [binary.variables for each in self._contributions for binary in each.binaries]
        variables = np.concatenate([array.ravel() for array in arrays])
        return variables[variables != ABSENT]

    @property
    def misses(self) -> list[Miss]:
        """The variables by which the further components' rules give way, but for flow limits."""
        return [miss for each in self._contributions for miss in each.misses]

    def integers(
        self, counts: np.ndarray, power: np.ndarray, arrays: Mapping[str, np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """All integer variables, and their values in this schedule of the groups."""
        pairs = [self._thermal.integers(counts, power)]
        for each in self._contributions:
            pairs += [(binary.variables, binary.value_in(arrays)) for binary in each.binaries]
        variables, values = zip(*pairs, strict=True)
        return np.concatenate(variables, axis=None), np.concatenate(values, axis=None)

    def hold(self, power: np.ndarray | None, arrays: Mapping[str, np.ndarray]) -> None:
        """Fix the groups' outputs, if they are given, and the variables of these arrays."""
        if power is not None:
            every = np.ones(power.shape, dtype=bool)
            self.linear.rows(every, *self._thermal.contribution.supply, low=power, high=power)
        for each in self._contributions:
            for name, source in each.arrays.items():
                if name in arrays and not callable(source):
                    self.linear.bound(source, arrays[name], arrays[name])

    def start_from(
        self, counts: np.ndarray, power: np.ndarray, arrays: Mapping[str, np.ndarray] | None = None
    ) -> None:
        """Suggest the groups' schedule, unless it lies outside their limits."""
        if ((counts >= self._groups.low) & (counts <= self._groups.high)).all():
            self.linear.start_from(*self.integers(counts, power, arrays or {}))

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

    def solve_secured(self, **options: Any) -> Outcome:
        """Solve again and again, until the solution passes no flow limit that has no row."""
        while True:
            outcome = self.solve(**options)
            if not (self.flows and outcome.point and self.flows.add_passed(outcome.point.values)):
                return outcome

    def solve_relaxed(self, exact_squares: bool = False) -> Point | None:
        """The optimum under all flow limits once `linear` is relaxed; None if there is none."""
        for attempt in itertools.count():
            ending = self.linear.solve_lp()
            if ending is Ending.INFEASIBLE:
                return None
            if ending is not Ending.OPTIMAL:
                raise SolverError("HiGHS finds no optimum for a linear program that is bounded")
            values = self.linear.values()
            refines = exact_squares and attempt < MOST_REFINEMENTS
            refined = refines and self._thermal.refine_squares(values)
            secured = self.flows is not None and self.flows.add_passed(values)
            if not refined and not secured:
                break
        return self.point(values)

    def system_prices(self) -> np.ndarray:
        """In the relaxed optimum: the cost of a further MW of load that moves no limited flow."""
        duals = self.linear.duals()
        return duals[self._balance] + duals[self._reserve]  # The load is in both rows.

    def point(self, values: np.ndarray) -> Point:
        counts, power = self._thermal.read(values)
        arrays = {
            name: source(values) if callable(source) else values[source]
            for each in self._contributions
            for name, source in each.arrays.items()
        }
        return Point(counts, power, values[self.slack], arrays, values)

    def _note(self, bound: float) -> None:
        if math.isfinite(bound):
            self.bound = bound
