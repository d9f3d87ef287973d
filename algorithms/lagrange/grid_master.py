"""The Dantzig-Wolfe master of a case with further components.

It mixes the units' plans as the plain master does. The further components are in it whole, as
linear variables and rows. So its duals are nodal prices, and each unit is planned at its own bus's.
"""

import math
from typing import NamedTuple

import numpy as np

from algorithms.kernels.commitment.relaxation import Plan, Prices
from algorithms.kernels.highs.linear import LinearModel, Term
from algorithms.kernels.highs.run import Ending, SolverError
from algorithms.lagrange.master import (
    IN_USE,
    PRIMAL_SIMPLEX,
    SMALLEST_ENTRY_MW,
    SMALLEST_GAIN,
    Evaluation,
    Mixture,
    mixture_of,
    reserve_of,
)
from algorithms.milp.components import add_further
from algorithms.milp.components.contribution import Contribution
from algorithms.milp.components.renewables import add_renewables
from algorithms.milp.search import Search

DUAL_SIMPLEX = 1


class Proposal(NamedTuple):
    """The best duals in the box, by the plans so far."""

    duals: np.ndarray
    """Of the rows that the units are in."""
    prices: Prices
    """What they come to for each group."""
    promised_bound: float
    at_edge: np.ndarray
    """The duals that the box holds back."""


class GridMaster:
    """Each plan enters as its difference from the group's first. It is the rows' `UnitRows`."""

    def __init__(self, search: Search, first: Evaluation) -> None:
        assert search.further
        groups = search.groups
        self._sizes = groups.sizes
        self._base = first.plan
        self._base_costs = first.costs()
        self._model = model = LinearModel(search.context)
        model.set(presolve="off")
        count, periods = groups.low.shape

        # The rows that the units are in, each with its weights on them and its edges of the box.
        self._rows = np.empty(0, dtype=np.int32)
        self._periods = np.empty(0, dtype=int)
        self._on_power = np.empty((count, 0))
        self._on_reserve = np.empty((count, 0))
        self._box = np.empty((2, 0), dtype=np.int32)
        # The added plans, each with its variable and its difference from the first.
        self._added: list[tuple[np.ndarray, Plan]] = []
        self._variables = np.empty(0, dtype=np.int32)
        self._owners = np.empty(0, dtype=int)
        self._more_power = np.empty((0, periods))
        self._more_reserve = np.empty((0, periods))

        # These rows begin empty. Each keeps a group's plans from adding up to more than its units.
        self._shares = model.rows(np.ones(count, dtype=bool), (0, 0), high=groups.sizes)
        self._add_system(search)
        self.values = np.zeros(1)
        self._weights = np.zeros(0)
        self._best_gain = np.zeros(count)
        """By how much each group's best plan so far beats its first, at the last prices."""
        self._has_new_rows = True

    def _add_system(self, search: Search) -> None:
        """`balance` and `reserve` say where those rows' duals stand in a proposal."""
        assert search.further
        model = self._model
        problem = search.groups.problem
        needs = problem.periods
        tolerance = search.tolerance
        slack = model.variables(
            np.ones((3, len(needs)), dtype=bool), 0.0, tolerance.most_mw, tolerance.price
        )
        short, surplus, unreserved = slack
        setting = search.further.setting(problem, self)
        further, self.flows = add_further(model, setting, search.further.watch)
        contributions = [
            Contribution(supply=[(1, short), (-1, surplus)], reserve=[(1, unreserved)]),
            add_renewables(model, needs),
            *further,
        ]
        model.relax()

        periods = np.arange(len(needs))
        ones = np.ones(search.groups.low.shape)
        supply = [term for each in contributions for term in each.all_supply]
        self.balance = len(self._rows) + periods
        self.rows(periods, *supply, power=ones, low=needs["low"], high=needs["low"])
        held = [term for each in contributions for term in each.reserve]
        required = needs["reserve"] + sum(each.required_reserve for each in contributions)
        self.reserve = len(self._rows) + periods
        self.rows(periods, *held, reserve=ones, low=required)

    @property
    def row_count(self) -> int:
        return len(self._rows)

    def rows(
        self,
        periods: np.ndarray,
        *terms: Term,
        power: np.ndarray | None = None,
        reserve: np.ndarray | None = None,
        low: np.ndarray | float = -math.inf,
        high: np.ndarray | float = math.inf,
    ) -> np.ndarray:
        nothing = np.zeros((len(self._sizes), len(periods)))
        power = nothing if power is None else power
        reserve = nothing if reserve is None else reserve
        by_first_plans = (
            power * self._base.power[:, periods] + reserve * reserve_of(self._base)[:, periods]
        )
        given = self._sizes @ by_first_plans
        entries = power[self._owners] * self._more_power[:, periods]
        entries += reserve[self._owners] * self._more_reserve[:, periods]
        entries[np.abs(entries) <= SMALLEST_ENTRY_MW] = 0.0

        bought, sold = box = self._model.variables(np.ones((2, len(periods)), dtype=bool))
        own = (entries, self._variables[:, None]), (1, bought), (-1, sold)
        every = np.ones(len(periods), dtype=bool)
        rows = self._model.rows(every, *own, *terms, low=low - given, high=high - given)
        self._rows = np.append(self._rows, rows)
        self._periods = np.append(self._periods, periods)
        self._on_power = np.hstack([self._on_power, power])
        self._on_reserve = np.hstack([self._on_reserve, reserve])
        self._box = np.hstack([self._box, box])
        self._has_new_rows = True
        return rows

    def power_in(self, values: np.ndarray) -> np.ndarray:
        power = self._sizes[:, None] * self._base.power
        solved = slice(len(self._weights))
        np.add.at(power, self._owners[solved], self._weights[:, None] * self._more_power[solved])
        return power

    def propose(self, centre: np.ndarray, radii: np.ndarray) -> Proposal:
        model = self._model
        model.price(self._box, [centre + radii, radii - centre])
        # New columns and costs leave the last basis feasible, and new rows do not.
        model.set(simplex_strategy=DUAL_SIMPLEX if self._has_new_rows else PRIMAL_SIMPLEX)
        self._has_new_rows = False
        if model.solve_lp() is not Ending.OPTIMAL:
            raise SolverError("HiGHS finds no optimum for a master problem")

        self.values = model.values()
        duals = model.duals()
        self._weights = self.values[self._variables]
        self._best_gain = duals[self._shares]
        return Proposal(
            duals=duals[self._rows],
            prices=self._prices_at(duals[self._rows]),
            promised_bound=model.objective() + self._sizes @ self._base_costs,
            at_edge=self.values[self._box].max(axis=0) > IN_USE,
        )

    def _prices_at(self, duals: np.ndarray) -> Prices:
        for_power = np.zeros(self._base.power.shape[::-1])
        premium = np.zeros(for_power.shape)
        priced = np.flatnonzero(duals)
        np.add.at(for_power, self._periods[priced], (self._on_power[:, priced] * duals[priced]).T)
        np.add.at(premium, self._periods[priced], (self._on_reserve[:, priced] * duals[priced]).T)
        premium = premium.clip(0)
        return Prices((for_power - premium).T, premium.T)

    def add(self, proposal: Proposal, values: np.ndarray, plan: Plan) -> float:
        """Add the best plans at a proposal's prices, where they are new. Return the prices' bound.

        That is the promised one, less what those plans gain over all that the master knew.
        """
        base_values = self._base_costs - _earnings(self._base, proposal.prices)
        reduced_costs = values - base_values - self._best_gain
        owners = np.flatnonzero(reduced_costs < -SMALLEST_GAIN * (1 + np.abs(values)))
        plans = Plan(*(rows[owners] for rows in plan))

        more_power = plans.power - self._base.power[owners]
        more_reserve = reserve_of(plans) - reserve_of(self._base)[owners]
        entries = self._on_power[owners] * more_power[:, self._periods]
        entries += self._on_reserve[owners] * more_reserve[:, self._periods]
        entries[np.abs(entries) <= SMALLEST_ENTRY_MW] = 0.0
        costs = values + _earnings(plan, proposal.prices) - self._base_costs
        variables = self._model.columns(
            costs[owners],
            np.hstack([np.tile(self._rows, (len(owners), 1)), self._shares[owners, None]]),
            np.hstack([entries, np.ones((len(owners), 1))]),
        )
        self._added.append((owners, plans))
        self._variables = np.append(self._variables, variables)
        self._owners = np.append(self._owners, owners)
        self._more_power = np.vstack([self._more_power, more_power])
        self._more_reserve = np.vstack([self._more_reserve, more_reserve])
        return proposal.promised_bound + self._sizes @ reduced_costs.clip(max=0)

    def mixture(self) -> Mixture:
        return mixture_of(self._sizes, self._base, self._added, self._weights)


def _earnings(plan: Plan, prices: Prices) -> np.ndarray:
    return (plan.power * prices.output + plan.capacity * prices.capacity).sum(axis=1)
