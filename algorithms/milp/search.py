"""The state of an exact search: its best schedule, its bound, and the model's curves so far."""

import math

import numpy as np

from algorithms.grid.thermal_view import thermal_view
from algorithms.interface import Context
from algorithms.kernels.dispatch.exact import exact_dispatch
from algorithms.kernels.money import STANDARD_PRICE, in_money, in_own_money
from algorithms.kernels.problem import Problem, problem_of
from algorithms.kernels.tolerances import usable_slack_mw
from algorithms.ledger import Ledger
from algorithms.milp.best import BestSchedule
from algorithms.milp.curves import first_curves, refined
from algorithms.milp.dispatch import ModelDispatch
from algorithms.milp.further import further_of, without_varied_costs
from algorithms.milp.groups import group_numbers, groups_of, single_units, totals
from algorithms.milp.model import NO_SLACK, Point, Slack
from scenarios import Case, Schedule

SMALLEST_GAP = 1e-9
USUAL_SLACK_MW = usable_slack_mw(units=1)
GAP_SHARE_FOR_CUTOFF = 0.999
"""Just under all of it, so that rounding cannot leave the gap open."""
TOLERANCE_PRICE = 50
"""Times the steepest marginal cost. It is too dear to save fuel by, but cheaper than a start."""


class Search:
    """What every stage of a search reads and improves. Costs are in the problem's own money."""

    def __init__(
        self,
        case: Case,
        problem: Problem,
        gap: float,
        merge_equal_units: bool,
        context: Context,
        slack_mw: float = USUAL_SLACK_MW,
    ) -> None:
        self.case = case
        self.problem = problem = without_varied_costs(case, in_own_money(problem))
        self.gap = max(gap, SMALLEST_GAP)
        self.context = context
        self.has_ramps = bool(problem.units["ramp_limited"].any())
        self.convex = bool(problem.units["convex"].all())
        self.further = further_of(case) if case.components else None
        """With it, only the model and the validator know the whole case, and no kernel does."""

        self.view = problem
        """For the kernels' guesses: the units, and what they would have to serve on one bus."""
        if self.further:
            periods = in_money(problem_of(thermal_view(case)), problem.money).periods
            self.view = problem._replace(periods=periods)

        self.numbers = np.arange(len(case.units))
        """Each unit's group."""
        if merge_equal_units:
            self.numbers = group_numbers(problem, self.further.places() if self.further else None)
        if self.further:
            _, members = np.unique(self.numbers, return_index=True)
            self.further = self.further._replace(members=members)
        self.groups = groups_of(problem, self.numbers)
        self.curves = first_curves(self.groups.problem, self.gap)
        further_prices = [each.steepest_price(case) / problem.money for each in case.components]
        steepest = max(_steepest_marginal_cost(problem), STANDARD_PRICE, *further_prices)
        self.tolerance = Slack(slack_mw, TOLERANCE_PRICE * steepest)
        """Without this slack, a bound could miss a cheaper schedule that the validator accepts."""
        self.best = BestSchedule(case, problem, self.tolerance, context)
        self.bound = -math.inf
        self.shown_in: Ledger | None = None
        """Where the bound is shown as it rises, if it holds for the trial's whole case."""
        self.solver_failures = 0
        """Runs of HiGHS that failed in steps that the search could do without."""

    @property
    def can_dispatch(self) -> bool:
        """Whether the kernels can find a commitment's cheapest outputs, and its prices."""
        return self.convex and not self.further

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self.show(self.bound)

    def show(self, bound: float) -> None:
        """Let a bound be seen that a solver has reached on its way."""
        if self.shown_in:
            shown = min(max(bound, self.bound), self.best.cost) - self.best.penalty
            self.shown_in.bound = shown * self.problem.money

    @property
    def cutoff(self) -> float:
        """A schedule that costs this much or more does not matter to the gap."""
        cost = self.best.cost
        return cost - GAP_SHARE_FOR_CUTOFF * self.gap * abs(cost) if self.best.found else math.inf

    def is_close(self, bound: float) -> bool:
        return self.best.found and self.best.cost - bound <= self.gap * abs(self.best.cost)

    @property
    def done(self) -> bool:
        return self.is_close(self.bound) or self.context.expired()

    @property
    def counts(self) -> np.ndarray:
        """How many of each group's units run in the best schedule."""
        return np.rint(totals(self.numbers, self.best.on)).astype(np.int64)

    @property
    def power(self) -> np.ndarray:
        """Each group's output in the best schedule."""
        return totals(self.numbers, self.best.power)

    @property
    def slack_of_best(self) -> Slack:
        """The slack that a model needs if it is only to improve on the best schedule."""
        return self.tolerance if self.best.penalty else NO_SLACK

    def offer(self, point: Point) -> Schedule:
        """Take in a solution of the model, with its own outputs, and return it as a schedule."""
        schedule = self.schedule_of(point)
        if self.further:
            self.best.offer_with_components(schedule, point.slack.sum())
        else:
            self.best.offer(schedule.on, schedule.power)
        return schedule

    def schedule_of(self, point: Point) -> Schedule:
        on, power = single_units(self.problem, self.numbers, point.counts, point.power)
        if self.further:
            return self.further.schedule(self.problem, on, power, point.arrays)
        return Schedule(on, power)

    def offer_dispatched(self, point: Point) -> None:
        """Take in a solution of the model, and also its commitment with outputs of least cost."""
        own = self.offer(point)
        if self.context.expired():
            return
        if self.can_dispatch:
            self.best.offer(own.on, exact_dispatch(self.problem, own.on, self.context).power)
        elif self.further and not self.offer_commitment(own.on, like=own):
            self.offer_commitment(
                own.on
            )  # A relaxed solution may use storage below its least rate.

    def offer_commitment(self, on: np.ndarray, like: Schedule | None = None) -> Schedule | None:
        """Dispatch a commitment of a case with further components, as `ModelDispatch` does."""
        assert self.further
        dispatch = ModelDispatch(self.further, self.context, only=on)
        if schedule := dispatch.cheapest(on, like):
            self.best.offer_dispatch(schedule, dispatch.price_tables)
        return schedule

    @property
    def flow_rows(self) -> int:
        """How many flow limits have been passed so far. Every new model has a row for each."""
        return len(self.further.watch.limits) if self.further and self.further.watch else 0

    def refine(self, counts: np.ndarray, power: np.ndarray) -> bool:
        """Make the curves exact at these outputs. Say whether they were not yet."""
        pmin = self.groups.problem.units["pmin"][:, None]
        above_pmin = np.where(counts > 0, power / np.maximum(counts, 1) - pmin, np.nan)
        finer = refined(self.groups.problem, self.curves, above_pmin)
        self.curves = finer or self.curves
        return finer is not None

    def refine_at_best(self) -> bool:
        return self.refine(self.counts, self.power)


def _steepest_marginal_cost(problem: Problem) -> float:
    """From the problem's own figures, and not the case's, so it is the same in every currency."""
    segments = problem.segments
    ripple = np.abs(problem.units["valve_amplitude"] * problem.units["valve_frequency"])
    # A step in a curve is a very steep segment, but a whole MW across it costs only its height.
    straight = np.abs(segments["slope"]) * np.minimum(segments["width"], 1.0)
    steepest = straight + 2 * np.abs(segments["curvature"]) * segments["width"]
    return float(steepest.max() + ripple.max())
