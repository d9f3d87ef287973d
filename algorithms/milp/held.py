"""Dispatch of a held commitment by the whole model, with its aims in a strict order.

1. Lines and storage keep their hard limits.
2. As little load is lost, and as little output is left over, as those limits allow.
3. Reserve is kept, and the cost is least.

No prices can stand for this order: under ramps, one MW of lost load may buy reserve in every later
period. So each aim is minimised by itself, and then capped. Most scenarios miss nothing, and need
only the first solve.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.highs.linear import ABSENT
from algorithms.kernels.highs.run import SolverError
from algorithms.kernels.money import STANDARD_PRICE, in_own_money
from algorithms.kernels.problem import FIXED, FREE, OFF, problem_of
from algorithms.milp.components.contribution import Give
from algorithms.milp.curves import first_curves
from algorithms.milp.further import further_of, without_varied_costs
from algorithms.milp.groups import Groups
from algorithms.milp.model import QUICK, Model, Point, Slack
from scenarios import Case, NamedReserves, Schedule, Shedding

MOST_NODES = 300
"""A limit that counts, unlike seconds, keeps the result the same on every run."""
MISS_PRICE = 100
"""Times the steepest price in the case. It only steers the first solve."""
RESERVE_SHARE = 0.5
"""Of that price, what a missing MW of reserve costs."""
LIMIT_FACTOR = 2
"""Times that price, what a broken limit costs."""
SURPLUS_WEIGHT = 0.999
"""Where a MW must be either lost or left over, the load is served."""
STORAGE_WEIGHT = 1000.0
"""Storage that breaks its own rules leaves no result, so all else gives way before it."""
NOTHING_MW = 1e-6
"""A miss this small is the solver's rounding, and a cap leaves as much room."""


class _Care(NamedTuple):
    """How closely the cost is minimised. The aims before it are never relaxed."""

    curve_accuracy: float
    exact_squares: bool
    gap: float


_FOR_OUTPUTS = _Care(curve_accuracy=1e-4, exact_squares=True, gap=1e-6)
_FOR_STARTS = _Care(curve_accuracy=1e-2, exact_squares=False, gap=1e-4)
"""The outputs are dispatched again afterwards."""


class _Aim(NamedTuple):
    """A weighted sum of variables, which should be 0."""

    weights: np.ndarray
    variables: np.ndarray

    @classmethod
    def of(cls, terms: Sequence[tuple[float, np.ndarray]]) -> "_Aim":
        present = [(weight, each[each != ABSENT]) for weight, each in terms]
        weights = [np.full(len(variables), weight) for weight, variables in present]
        variables = [variables for _, variables in present]
        none = np.empty(0, dtype=np.int32)
        return cls(np.concatenate([none, *weights]), np.concatenate([none, *variables]))

    def value_in(self, point: Point) -> float:
        return float(self.weights @ point.values[self.variables])


def least_loss_dispatch(case: Case, on: np.ndarray) -> Schedule:
    """The commitment's dispatch. It may break minimum times. A network needs `Shedding`."""
    model = _HeldModel(case, on, np.zeros(len(on), dtype=bool), _FOR_OUTPUTS)
    point = model.best()
    pmin, pmax = case.output_limits
    if point is None:  # A unit's own limits contradict its path, so no outputs are right.
        idle = {name: np.zeros(shape) for name, shape in case.array_shapes.items()}
        return Schedule(on, on * pmin, idle)
    power = on * np.clip(point.power, pmin, pmax)
    return model.further.schedule(model.problem, on, power, point.arrays)


def with_quick_starts(case: Case, on: np.ndarray, startable: np.ndarray) -> np.ndarray:
    """The commitment with the cheapest further hours that lose the least load.

    Only `startable` units gain any, within all their rules, which their paths in `on` must keep.
    None starts for the sake of reserve.
    """
    others = [each for each in case.components if not isinstance(each, NamedReserves)]
    without_reserve = replace(case, reserve=np.zeros(case.periods), components=tuple(others))
    point = _HeldModel(without_reserve, on, startable, _FOR_STARTS).best()
    return on if point is None else point.counts > 0


class _HeldModel(Model):
    """The model in which every rule of the system can give way."""

    def __init__(self, case: Case, on: np.ndarray, startable: np.ndarray, care: _Care) -> None:
        self._care = care
        groups = _held_units(case, on, startable)
        self.problem = groups.problem
        priced = [each for each in case.all_components if not isinstance(each, Shedding)]
        steepest = max(each.steepest_price(case) for each in priced) / self.problem.money
        price = MISS_PRICE * max(steepest, STANDARD_PRICE)
        limit_price = LIMIT_FACTOR * price
        give = Give(math.inf, limit_price, limit_price, RESERVE_SHARE * price)
        self.further = further_of(case, give)
        curves = first_curves(self.problem, care.curve_accuracy)
        super().__init__(groups, curves, Context(), Slack(math.inf, price), self.further)

        self.linear.relax()
        short, _, unreserved = self.slack
        self.linear.price(unreserved, RESERVE_SHARE * price)
        self.linear.price(self._imbalance().variables, price * self._imbalance().weights)
        self.linear.price(short, limit_price if case.component(Shedding) else price)
        self._has_choices = bool(len(self.other_integers) or (groups.low < groups.high).any())
        self._costs = np.empty(0)
        """Of each variable, as it was added."""
        self._first_barred = math.inf
        """No variable from this one on may pass a hard flow limit."""

    def best(self) -> Point | None:
        """The solution that serves the aims in their order; None if there is none at all."""
        by_prices = self._solve(None, None)
        if by_prices is None:
            return None
        point = by_prices
        aims = self._broken_limits, self._imbalance
        first_misses = [aim().value_in(by_prices) for aim in aims]
        prices_sufficed = True
        for aim, first_miss in zip(aims, first_misses, strict=True):
            if aim().value_in(point) > NOTHING_MW:
                least = self._solve(aim, point)
                if least is None:
                    raise SolverError("HiGHS finds no solution of a dispatch that has one")
                point = least
            prices_sufficed &= first_miss <= aim().value_in(point) + NOTHING_MW
            self._cap(aim(), point)
            self._first_barred = min(self._first_barred, self.linear.variable_count)
        return by_prices if prices_sufficed else self._solve(None, point) or point

    def _broken_limits(self) -> _Aim:
        """Where load can be shed, at its own bus and price, power from nowhere counts here too."""
        terms = [(STORAGE_WEIGHT, miss.variables) for miss in self.misses if miss.measure == "MWh"]
        if self.further.case.component(Shedding):
            short, _, _ = self.slack
            terms.append((1.0, short))
        if self.flows:
            terms.append((1.0, self.flows.hard_overflow))
            terms += [(1.0, variables) for variables in self._island_misses(sign=1)]
        return _Aim.of(terms)

    def _imbalance(self) -> _Aim:
        short, surplus, _ = self.slack
        terms = [(1.0, short), (SURPLUS_WEIGHT, surplus)]
        terms += [(SURPLUS_WEIGHT, variables) for variables in self._island_misses(sign=-1)]
        for each in self._contributions:
            if "shed" in each.arrays:
                terms += [(1.0, np.asarray(variables)) for _, variables in each.all_supply]
        return _Aim.of(terms)

    def _island_misses(self, sign: int) -> list[np.ndarray]:
        """The variables of what the islands lack, or with a sign of −1 of what they leave over."""
        feeds = self.flows.contribution.feeds if self.flows else ()
        return [feed.variables for feed in feeds if feed.coefficients == sign]

    def _cap(self, aim: _Aim, point: Point) -> None:
        """From now on, no solution may serve the aim worse than this one."""
        most = max(aim.value_in(point), 0.0) + NOTHING_MW
        term = aim.weights[:, None], aim.variables[:, None]
        self.linear.rows(np.ones(1, dtype=bool), term, high=most)

    def _solve(self, aim: Callable[[], _Aim] | None, known: Point | None) -> Point | None:
        """Minimise the aim, or else the cost. `known` is a solution within the caps.

        A flow limit that is passed brings a variable with its own price, so that calls for another
        round.
        """
        gap = 0.0 if aim else self._care.gap
        exact_squares = self._care.exact_squares and aim is None
        while True:
            count = self.linear.variable_count
            self._set_objective(aim)
            point = self._whole_optimum(known, gap, exact_squares)
            if self.linear.variable_count == count:
                return point

    def _set_objective(self, aim: Callable[[], _Aim] | None) -> None:
        linear = self.linear
        every = np.arange(linear.variable_count, dtype=np.int32)
        if len(new := every[len(self._costs) :]):
            _, _, costs, *_ = linear.highs.getCols(len(new), new)
            self._costs = np.append(self._costs, costs)
        if aim:
            weights, variables = aim()
            linear.clear_costs()
            linear.price(variables, weights)
        else:
            linear.price(every, self._costs)
        if self.flows:
            overflow = self.flows.hard_overflow
            linear.bound(overflow[overflow >= self._first_barred], 0.0, 0.0)

    def _whole_optimum(self, known: Point | None, gap: float, exact_squares: bool) -> Point | None:
        """Rounding mostly costs nothing. Where it does, a small search chooses the integers."""
        linear = self.linear
        self._free_integers()
        relaxed = self.solve_relaxed(exact_squares)
        if relaxed is None or not self._has_choices:
            return relaxed
        bound = linear.objective()
        # The price of a blackout would make any choice look close enough.
        missing = self._imbalance().variables
        leeway = gap * abs(bound - self._costs[missing] @ relaxed.values[missing]) + NOTHING_MW
        rounded = self._with_integers_of(relaxed, exact_squares)
        if rounded and linear.objective() <= bound + leeway:
            return rounded

        self._free_integers()
        linear.make_integer(np.append(self.on, self.other_integers))
        if start := known or rounded:
            self.start_from(start.counts, start.power, start.arrays)
        limits = {"mip_rel_gap": 0.0, "mip_abs_gap": float(leeway), "mip_max_nodes": MOST_NODES}
        found = self.solve_secured(**limits, **QUICK).point
        linear.relax()
        for candidate in (found, start):
            if candidate and (point := self._with_integers_of(candidate, exact_squares)):
                return point
        return None

    def _free_integers(self) -> None:
        self.linear.bound(self.on, self._groups.low, self._groups.high)
        self.linear.bound(self.other_integers, 0.0, 1.0)

    def _with_integers_of(self, like: Point, exact_squares: bool) -> Point | None:
        variables, values = self.integers(like.counts, like.power, like.arrays)
        self.linear.bound(variables, values, values)
        return self.solve_relaxed(exact_squares)


def _held_units(case: Case, on: np.ndarray, startable: np.ndarray) -> Groups:
    """Each unit by itself. One that cannot start has no choice, and so needs no rules on time."""
    problem = without_varied_costs(case, in_own_money(problem_of(case)))
    units = problem.units.copy()
    units["min_up"][~startable] = 1
    units["min_down"][~startable] = 1
    steps = problem.steps.copy()
    steps["cost"][np.repeat(~startable, units["end_step"] - units["first_step"])] = 0.0
    may_run = on | (startable[:, None] & (problem.status != OFF))
    status = np.where(problem.status == FIXED, problem.status, np.int8(FREE))
    problem = problem._replace(units=units, steps=steps, status=status)
    sizes = np.ones(len(units), dtype=np.int64)
    return Groups(problem, sizes, on.astype(np.int64), may_run.astype(np.int64))
