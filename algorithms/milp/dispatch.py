"""Dispatch of given commitments by the whole model, for a case with further components."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.money import STANDARD_PRICE, in_own_money
from algorithms.kernels.problem import FIXED, FREE, problem_of
from algorithms.milp.components.contribution import Give
from algorithms.milp.curves import first_curves
from algorithms.milp.further import Further, further_of, without_varied_costs
from algorithms.milp.groups import Groups
from algorithms.milp.model import NO_SLACK, QUICK, Model, Point, Slack
from algorithms.milp.price_tables import price_tables
from scenarios import Case, Schedule, Shedding
from scenarios.components.component import Table

CURVE_ACCURACY = 1e-4
GAP = 1e-7
MOST_NODES = 300
"""A limit that counts, unlike seconds, keeps the result the same on every run."""
MISS_PRICE = 100
"""Times the steepest price in the case. A miss must never pay."""


class ModelDispatch:
    """One linear program, which goes on from its last basis. Any method may raise `OutOfTime`.

    It knows no minimum times and no costs of switching, so it takes commitments that break rules.
    """

    def __init__(self, further: Further, context: Context, only: np.ndarray | None = None) -> None:
        """A model for `only` one commitment is smaller."""
        self._further = further._replace(members=np.arange(len(further.case.units)))
        self._context = context
        self._groups = _dispatchable_units(further, only)
        self._curves = first_curves(self._groups.problem, CURVE_ACCURACY)

    @cached_property
    def _exact(self) -> Model:
        return self._relaxed_model(NO_SLACK, self._further)

    @cached_property
    def _elastic(self) -> Model:
        case = self._further.case
        steepest = max(component.steepest_price(case) for component in case.all_components)
        price = MISS_PRICE * max(steepest / self._groups.problem.money, STANDARD_PRICE)
        # Reserve is given up before load is missed, and before it is shed at a price.
        shedding = case.component(Shedding)
        shed_price = np.min(shedding.price) / self._groups.problem.money if shedding else math.inf
        reserve_price = min(price, shed_price) / 2
        further = self._further._replace(give=Give(math.inf, price, price, reserve_price))
        model = self._relaxed_model(Slack(math.inf, price), further)
        _, _, unreserved = model.slack
        model.linear.price(unreserved, reserve_price)
        return model

    def _relaxed_model(self, slack: Slack, further: Further) -> Model:
        model = Model(self._groups, self._curves, self._context, slack, further)
        model.linear.relax()
        return model

    def hold(self, power: np.ndarray | None, arrays: Mapping[str, np.ndarray]) -> None:
        """From now on, dispatch only the rest."""
        self._exact.hold(power, arrays)
        self._elastic.hold(power, arrays)

    def cheapest(self, on: np.ndarray, like: Schedule | None = None) -> Schedule | None:
        """None if the commitment has no dispatch that keeps every hard rule.

        With `like`, storage works in the directions of that schedule, and outputs stay on the
        same side of each dip in their curves.
        """
        return self._dispatch(self._exact, on, like)

    def nearest(self, on: np.ndarray) -> Schedule:
        """The dispatch that misses the hard rules by least."""
        if schedule := self._dispatch(self._elastic, on, None):
            return schedule
        # A unit's own limits contradict its path, so no outputs are right.
        case = self._further.case
        pmin, _ = case.output_limits
        idle = {name: np.zeros(shape) for name, shape in case.array_shapes.items()}
        return Schedule(on, on * pmin, idle)

    def price_tables(self) -> dict[str, Table]:
        """Those of the last schedule that `cheapest` has returned. Non-convex costs have none."""
        problem = self._groups.problem
        if not problem.units["convex"].all():
            return {}
        return price_tables(self._further, self._exact, problem.money)

    def _dispatch(self, model: Model, on: np.ndarray, like: Schedule | None) -> Schedule | None:
        model.linear.bound(model.other_integers, 0.0, 1.0)
        model.linear.bound(model.on, on, on)
        if like:
            point = _with_integers_of(model, on, like)
        else:
            point = model.solve_relaxed(exact_squares=True)
            if point and len(model.other_integers):
                point = _made_whole(model, on, point)
        if point is None:
            return None
        pmin, pmax = self._further.case.output_limits
        power = on * np.clip(point.power, pmin, pmax)
        return self._further.schedule(self._groups.problem, on, power, point.arrays)


def dispatch_around(
    case: Case, on: np.ndarray, power: np.ndarray | None, arrays: Mapping[str, np.ndarray]
) -> Schedule:
    """A whole schedule, in which what is given stays as it is, even where it breaks a rule."""
    on = np.asarray(on, dtype=bool)
    dispatch = ModelDispatch(further_of(case)._replace(sheds_by_bus=True), Context(), only=on)
    pmin, pmax = case.output_limits
    dispatch.hold(None if power is None else on * np.clip(power, pmin, pmax), arrays)
    rest = dispatch.cheapest(on) or dispatch.nearest(on)
    return Schedule(on, rest.power if power is None else power, {**rest.arrays, **arrays})


def _with_integers_of(model: Model, on: np.ndarray, like: Schedule | Point) -> Point | None:
    variables, values = model.integers(on, like.power, like.arrays)
    model.linear.bound(variables, values, values)
    return model.solve_relaxed(exact_squares=True)


def _made_whole(model: Model, on: np.ndarray, relaxed: Point) -> Point | None:
    """Rounding mostly costs nothing. Where it does, a small search chooses the integers."""
    linear = model.linear
    bound = linear.objective()
    rounded = _with_integers_of(model, on, relaxed)
    if rounded and linear.objective() <= bound + GAP * abs(bound):
        return rounded

    linear.bound(model.other_integers, 0.0, 1.0)
    linear.make_integer(model.other_integers)
    found = model.solve_secured(mip_rel_gap=GAP, mip_max_nodes=MOST_NODES, **QUICK).point
    linear.relax()
    return _with_integers_of(model, on, found or relaxed)


def _dispatchable_units(further: Further, only: np.ndarray | None) -> Groups:
    case = further.case
    problem = without_varied_costs(case, in_own_money(problem_of(case)))
    units = problem.units.copy()
    units["min_up"] = units["min_down"] = 1
    steps = problem.steps.copy()
    steps["cost"] = 0.0
    status = np.where(problem.status == FIXED, problem.status, np.int8(FREE))
    problem = problem._replace(units=units, steps=steps, status=status)

    low = np.zeros(case.shape, dtype=np.int64) if only is None else only.astype(np.int64)
    high = np.ones(case.shape, dtype=np.int64) if only is None else low
    return Groups(problem, np.ones(len(units), dtype=np.int64), low, high)
