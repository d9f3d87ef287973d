"""The state of an exact search: the best schedule, the proven bound, and the model's curves so far."""

import math

import numpy as np
from pydantic import Field

from algorithms.interface import Context, NoSchedule, Params, Solution
from algorithms.kernels.costs import period_cost, priority_order
from algorithms.kernels.dispatch import exact_dispatch
from algorithms.kernels.incumbent import Incumbent
from algorithms.kernels.priority import commit_in_order, decommit_excess
from algorithms.kernels.problem import Problem, problem_of
from algorithms.kernels.relaxation import Prices, relax
from algorithms.kernels.repair import repair
from algorithms.milp.curves import first_curves, refined
from algorithms.milp.groups import Groups, group_numbers, groups_of, single_units, totals
from algorithms.milp.model import Model, Point
from scenarios import Case
from scenarios.features import nonconvex

SMALLEST_GAP = 1e-9


class ExactParams(Params):
    gap: float = Field(1e-4, ge=0, lt=1)
    """Stop when (cost − lower bound) / cost is proven to be at most this."""


class Progress:
    def __init__(self, case: Case, gap: float, merge_equal_units: bool, context: Context) -> None:
        self.problem = problem = problem_of(case)
        self.gap = max(gap, SMALLEST_GAP)
        convex = ~nonconvex(case.fleet)
        self.has_ramps = bool(problem.units["ramp_limited"].any())
        self.convex = bool(convex.all())
        self.numbers = group_numbers(problem, convex) if merge_equal_units else np.arange(len(case.units))
        self.groups = groups_of(problem, self.numbers)
        self.curves = first_curves(self.groups.problem, self.gap)
        self.best = Incumbent(problem, context)

        order = priority_order(problem)
        on = commit_in_order(problem, order)
        repair(problem, on, order)
        decommit_excess(problem, on, order)
        self.prices = Prices(
            np.array([period_cost(problem, on, t)[1] for t in range(case.periods)]), np.zeros(case.periods)
        )
        self.bound = relax(_convex_below(problem, convex), self.prices)[0]
        before = context.elapsed()
        self.best.offer(on)
        # The final dispatch, which gives the prices, takes about as long as this one.
        self.context = Context(
            context.rng, context.time_left() - min(context.elapsed() - before, context.time_left() / 5), context.elapsed
        )

    def is_close(self, bound: float) -> bool:
        return self.best.cost < math.inf and self.best.cost - bound <= self.gap * abs(self.best.cost)

    @property
    def done(self) -> bool:
        return self.is_close(self.bound) or self.context.expired()

    @property
    def counts(self) -> np.ndarray:
        return np.rint(totals(self.numbers, self.best.on)).astype(np.int64)

    def offer(self, point: Point, dispatch: bool = False) -> bool:
        """Take in a solution of the model, with its own outputs or dispatched anew. Say whether it is the best."""
        on, power = single_units(self.problem, self.numbers, point.counts, point.power)
        better = self.best.offer_schedule(on, power)
        return self.best.offer(on) or better if dispatch and self.convex and not self.context.expired() else better

    def refine(self, counts: np.ndarray, power: np.ndarray) -> bool:
        """Make the curves exact at these outputs. Say whether they were not yet."""
        above = np.where(counts > 0, power / np.maximum(counts, 1) - self.groups.problem.units["pmin"][:, None], np.nan)
        finer = refined(self.groups.problem, self.curves, above)
        self.curves = finer or self.curves
        return finer is not None

    def refine_at_best(self) -> bool:
        return self.refine(self.counts, totals(self.numbers, self.best.power))

    def prove(self, groups: Groups, beyond: float = math.inf, **options: float | str | bool) -> None:
        """Solve the model, refining its curves, until the gap on the true cost closes or a limit ends a run.

        `beyond` is a lower bound on every schedule that the groups' limits leave out.
        """
        gap = self.gap
        while not self.done:
            self.refine_at_best()
            model = Model(groups, self.curves)
            if self.best.cost < math.inf:
                model.start_from(self.counts)
            outcome = model.solve(
                self.context,
                self.offer,
                lambda bound: self.is_close(min(bound, beyond)),
                mip_rel_gap=0.9 * gap,
                mip_abs_gap=0.0,
                **options,
            )
            if outcome.point:
                self.offer(outcome.point, dispatch=True)
            bound = min(outcome.bound, beyond)
            if bound > self.best.cost + 1e-7 * max(abs(self.best.cost), 1.0) or bound == math.inf:
                # Presolve can err on badly scaled data. Such a claim counts only once it holds without presolve.
                if options.get("presolve") != "off":
                    options["presolve"] = "off"
                    continue
                if self.best.cost < math.inf:
                    return
                raise NoSchedule("no schedule keeps every rule", proven=True)
            self.bound = max(self.bound, bound)
            if not outcome.finished or not outcome.point:
                return
            if not self.refine(outcome.point.counts, outcome.point.power) | self.refine_at_best():
                if gap < self.gap / 10:
                    return  # What is left is the solver's own tolerance.
                gap /= 4

    def solution(self) -> Solution:
        if self.best.cost == math.inf:
            raise NoSchedule()
        tables = {}
        if self.convex:
            on = self.best.on
            dispatch = exact_dispatch(self.problem, on)
            self.best.offer_schedule(on, dispatch.power)
            if dispatch.prices is not None:
                tables["prices"] = {"period": np.arange(len(dispatch.prices)) + 1, "price": dispatch.prices}
        return self.best.solution(lower_bound=min(self.bound, self.best.cost), tables=tables)


def _convex_below(problem: Problem, convex: np.ndarray) -> Problem:
    """The problem with each non-convex curve replaced by one that is convex and nowhere above it."""
    units, segments = problem.units.copy(), problem.segments.copy()
    units["valve_amplitude"] = 0.0
    for i in np.flatnonzero(~convex):
        own = segments[units["first_segment"][i] : units["end_segment"][i]]
        own["slope"] = (own["slope"] + own["curvature"].clip(max=0) * own["width"]).min()
        own["curvature"] = own["curvature"].clip(0)
    return problem._replace(units=units, segments=segments)
