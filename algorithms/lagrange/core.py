"""The core: the whole model's LP, in which only those variables move that prices have asked for.

It begins with every unit on one plan. After each solve, the units are planned again at its duals,
and every variable wakes in which a better plan differs from the first. So the core holds all plans
so far, and all that can be pieced together from them, in a few thousand rows. The plans also give
the bound, which therefore holds for the whole model.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from algorithms.interface import Context
from algorithms.kernels.commitment.relaxation import Plan
from algorithms.kernels.highs.linear import ABSENT
from algorithms.kernels.highs.run import Ending, SolverError
from algorithms.kernels.highs.working import WorkingModel
from algorithms.lagrange.planner import Planner
from algorithms.lagrange.priced_rows import PricedRows
from algorithms.lagrange.unit_prices import ON, UnitPrices
from algorithms.milp.curves import curvature_of
from algorithms.milp.model import Model
from algorithms.milp.search import Search

MOVED = 1e-9
SMALLEST_REDUCED_COST = 1e-7
SMALLEST_GAIN = 1e-11
"""As a share of the whole cost. A plan that gains less wakes nothing."""


class Sum(NamedTuple):
    """The number of running units in some groups."""

    groups: tuple[int, ...]
    period: int


class Limits(NamedTuple):
    """On the counts by group and period, within the groups' own, and on some of their sums."""

    low: np.ndarray
    high: np.ndarray
    sums: Mapping[Sum, tuple[float, float]] = {}


class Pricing(NamedTuple):
    """What the duals of one solve say."""

    bound: float
    """On every schedule within the core's limits."""
    duals: np.ndarray
    prices: UnitPrices
    woken: int
    """How many variables they have woken."""


class Core(Model):
    """A model that is solved and priced in turns. Its costs must be convex.

    Attributes:
        groups: The search's.
        rows: Those that tie the units together.
        system_rows: Where those of the balance and of the reserve stand among them.
        unit_variables: How many variables the units have. They are the first.
        zones: The reserves that only some groups may hold.
        is_exact: Whether a solution with whole counts is a schedule, at its least cost.
        on_counts: Sees the counts of each solution that is priced.
    """

    linear: WorkingModel

    def __init__(self, search: Search, planner: Planner, radius: float) -> None:
        """`radius` is that of a new row's box."""
        self._radius = radius
        self._planner = planner
        self.groups = groups = search.groups
        super().__init__(groups, search.curves, search.context, search.tolerance, search.further)
        self.unit_variables = self._thermal.variable_count
        self.is_exact = not len(self.other_integers) and not curvature_of(groups.problem).any()
        self.zones = [zone for each in self._contributions for zone in each.zones]
        self.on_counts: Callable[[np.ndarray], object] = lambda counts: None
        self._limits = Limits(groups.low, groups.high)
        self._last_prices = UnitPrices(*np.zeros(self.rows.shape))
        self._sums: dict[Sum, np.ndarray] = {}

        every = np.arange(len(groups.sizes))
        owners = np.zeros(self.unit_variables + 1, dtype=int)  # ABSENT indexes the last.
        owners[self._thermal.variables_of(every)] = every[:, None]
        self._owners = owners[:-1]
        seldom_used = [variables for each in self._contributions for variables in each.seldom_used]
        self._seldom_used = np.concatenate([[ABSENT], *seldom_used], axis=None)
        self._seldom_used = self._seldom_used[self._seldom_used != ABSENT]
        self.linear.rest(self._seldom_used, 0.0)
        self.linear.prepare()

    def rest_at(self, plan: Plan) -> None:
        """Give every group its first plan. That must come before the first solve."""
        for variables, values in self._thermal.values_in(np.arange(len(plan.on)), *plan):
            self.linear.rest(variables, values)

    def _new_linear(self, context: Context) -> WorkingModel:
        return WorkingModel(context)

    def _unit_rows(self) -> PricedRows:
        self.rows = PricedRows(self.linear, self._thermal, self._radius)
        return self.rows

    def _add_system_rows(self) -> tuple[np.ndarray, np.ndarray]:
        needs = self.groups.problem.periods
        periods = np.arange(len(needs))
        ones = np.ones(self.on.shape)
        _, *others = self._contributions
        supply = [term for each in others for term in each.all_supply]
        held = [term for each in others for term in each.reserve]
        load = needs["low"]
        required = load + needs["reserve"] + sum(each.required_reserve for each in others)
        self.system_rows = len(self.rows.indices) + np.array([periods, len(periods) + periods])
        return (
            self.rows.rows(periods, *supply, power=ones, low=load, high=load),
            self.rows.rows(periods, *supply, *held, power=ones, reserve=ones, low=required),
        )

    def restrict(self, limits: Limits) -> None:
        """Replace the limits."""
        before = self._limits
        changed = (limits.low != before.low) | (limits.high != before.high)
        self.linear.bound(self.on[changed], limits.low[changed], limits.high[changed])
        for key in sorted(limits.sums.keys() | before.sums.keys()):
            if limits.sums.get(key) != before.sums.get(key):
                least, most = limits.sums.get(key, (0, math.inf))
                self.linear.bound(self._variable_of(key), least, min(most, self._size_of(key)))
        self._limits = limits

    def _size_of(self, key: Sum) -> float:
        return self.groups.sizes[list(key.groups)].sum()

    def _variable_of(self, key: Sum) -> np.ndarray:
        """A sum gets its variable and its row when it is first limited."""
        if key not in self._sums:
            total = self.linear.variables(np.ones(1, dtype=bool), high=self._size_of(key))
            mw = max(self.groups.problem.units["pmax"][list(key.groups)].mean(), 1.0)
            weights = np.zeros(self.rows.shape)
            weights[ON, list(key.groups), key.period] = mw
            row = sparse.csr_array(weights.reshape(1, -1)), self.linear.block_of(1, (-mw, total))
            self.rows.add(*row, low=0.0, high=0.0, is_derived=True)
            self._sums[key] = total
        return self._sums[key]

    def solve_awake(self) -> bool:
        """Solve the LP as it stands. Say whether the limits leave it any solution."""
        ending = self.linear.solve_lp()
        for wake in (self._wake_legal_plans, self._wake_whole_units):
            if ending is Ending.INFEASIBLE:
                if not wake():
                    return False
                ending = self.linear.solve_lp()
        if ending not in (Ending.OPTIMAL, Ending.INFEASIBLE):
            raise SolverError("HiGHS finds no optimum for a linear program that is bounded")
        return ending is Ending.OPTIMAL

    def _restricted(self) -> np.ndarray:
        """The groups that have limits beyond their own; if none has, all groups."""
        low, high, _ = self._limits
        is_restricted = ((low != self.groups.low) | (high != self.groups.high)).any(axis=1)
        return np.flatnonzero(is_restricted | ~is_restricted.any())

    def _wake_legal_plans(self) -> bool:
        """Wake what each needs for one plan within its limits. Say whether each has one."""
        values, plan = self._planner.plan(self._last_prices, self._limits.low, self._limits.high)
        if np.isinf(values).any():
            return False
        self._admit(self._restricted(), plan)
        return True

    def _wake_whole_units(self) -> bool:
        """No plan is held to a limit on only some of a group's units. Say whether any woke."""
        return self.linear.wake(self._thermal.variables_of(self._restricted())) > 0

    def price(self) -> Pricing:
        """Plan the units at the last solve's duals, and wake what would gain at them."""
        linear = self.linear
        values = linear.values()
        self.on_counts(values[self.on])
        duals = linear.duals()[self.rows.indices]
        reduced_costs = linear.reduced_costs()
        prices = self.rows.prices_at(duals)
        prices[ON] += self._prices_of_limits(reduced_costs[self.on])
        self._last_prices = unit_prices = UnitPrices(*prices)
        best_values, plan = self._planner.plan(unit_prices, self._limits.low, self._limits.high)

        # The bound is the LP's value, less what the units and the resting would gain over it.
        own = slice(self.unit_variables)
        costs = np.bincount(self._owners, linear.costs[own] * values[own])
        earnings = np.einsum("qit,qit->i", prices, self.rows.quantities_in(values))
        gains = costs - earnings - self.groups.sizes * best_values
        resting = self._seldom_used[~linear.awake[self._seldom_used]]
        wanted = resting[reduced_costs[resting] < -SMALLEST_REDUCED_COST]
        objective = linear.objective()
        bound = objective - gains.sum() + reduced_costs[wanted] @ linear.high[wanted]
        gaining = np.flatnonzero(gains > SMALLEST_GAIN * abs(objective))
        return Pricing(bound, duals, unit_prices, linear.wake(wanted) + self._admit(gaining, plan))

    def _prices_of_limits(self, reduced_costs: np.ndarray) -> np.ndarray:
        """A plan is one unit's, so a limit on some of a group's units can only be priced."""
        sizes = self.groups.sizes[:, None]
        low, high, _ = self._limits
        held_up = (reduced_costs > 0) & (low > 0) & (low < sizes)
        held_down = (reduced_costs < 0) & (high > 0) & (high < sizes)
        counts = self.linear.values()[self.on]
        is_held = np.where(held_up, counts < low + MOVED, held_down & (counts > high - MOVED))
        return np.where(is_held, reduced_costs, 0.0)

    def _admit(self, groups: np.ndarray, plan: Plan) -> int:
        """Wake what these groups need for their plans, and return how many variables that were."""
        if not len(groups):
            return 0
        pairs = self._thermal.values_in(groups, *plan)
        variables, values = (np.concatenate(each, axis=None) for each in zip(*pairs, strict=True))
        moves = values - self.linear.at_rest[variables]
        return self.linear.wake(np.unique(variables[np.abs(moves) > MOVED]))
