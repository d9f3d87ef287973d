"""A genetic algorithm: Ahmad and Asar's teacher for valve points.

Where periods are independent, each has its own population, and a gene is a unit's status and
output. Otherwise the commitment is evolved first, and then each period's outputs.
"""

import math
from collections.abc import Iterator

import numpy as np
from pydantic import Field

from algorithms.baselines.period_population import BEST, Population, breed, first_generation
from algorithms.grid.features import GRID_FEATURES
from algorithms.interface import Context, Params, Solution, algorithm
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.commitment.priority import commit_in_order
from algorithms.kernels.costs import priority_order
from algorithms.kernels.problem import FREE, Problem, periods_are_independent, problem_of
from scenarios import Case, Feature

FEATURES = (
    Feature.PIECEWISE_COSTS,
    Feature.NONCONVEX_COSTS,
    Feature.RENEWABLES,
    Feature.RESTRICTIONS,
)

USUAL_GENERATIONS = 1000
MUTATED_CELLS = 3
"""How many cells of a commitment flip in a child, on average."""
OUTPUTS_SHARE = 0.5
"""The share of a budget that is kept for the outputs, where both stages run."""

# The populations of single periods.
GENERATIONS_BETWEEN_CHECKS = 20
LEAST_GAIN = 1e-9
"""A smaller share of the cost does not count as an improvement."""


class GaParams(Params):
    """The parameters of `ga`."""

    population: int = Field(60, ge=2, le=10_000)
    """Individuals in each population."""
    generations: int | None = Field(
        None,
        ge=0,
        description="The most generations of each population. By default 1,000, "
        "and a budget of evaluations is then spent whole on one population after another.",
    )
    patience: int = Field(100, ge=1)
    """A population stops after about this many generations without an improvement."""

    def most_generations(self) -> int:
        """Those of one population."""
        return USUAL_GENERATIONS if self.generations is None else self.generations


class _PeriodCounter:
    """Counts individuals of single periods. As many as there are periods make one evaluation."""

    def __init__(self, periods: int, context: Context) -> None:
        self._periods = periods
        self._ledger = context.ledger
        self._individuals = 0

    def count(self, individuals: int) -> None:
        """An evaluation counts as soon as it is begun."""
        counted = math.ceil(self._individuals / self._periods)
        self._individuals += individuals
        self._ledger.count(math.ceil(self._individuals / self._periods) - counted)


@algorithm(features=FEATURES + GRID_FEATURES)
def solve(case: Case, params: GaParams, context: Context) -> Solution | None:
    """A genetic algorithm on commitment and outputs, for valve points and other non-convex costs.

    Each period's population begins from the best schedule so far.
    """
    if case.components:  # Only `evaluate` can dispatch those, and it keeps the best.
        _best_commitment(case, params, context, kept=0)
        return None
    problem = problem_of(case)
    best = Incumbent(problem, context)
    if periods_are_independent(problem):
        context.ledger.count(1)
        best.offer(commit_in_order(problem, priority_order(problem)))
    elif problem.units["convex"].all():
        # The dispatch is exact, so evolving the outputs could gain nothing.
        best.offer(_best_commitment(case, params, context, kept=0))
        return best.solution()
    else:
        budget = context.evaluations_left()
        kept = int(OUTPUTS_SHARE * budget) if math.isfinite(budget) else 0
        best.offer(_best_commitment(case, params, context, kept))

    _evolve_periods(problem, best, params, context)
    while _starts_again(params, context, kept=0):
        _evolve_periods(problem, best, params, context)
    return best.solution()


def _starts_again(params: GaParams, context: Context, kept: int) -> bool:
    """Whether a stage has a budget left to spend, beyond the evaluations `kept` for the next."""
    has_budget = math.isfinite(context.evaluations_left())
    return has_budget and params.generations is None and not _is_over(context, kept)


def _is_over(context: Context, kept: int) -> bool:
    return context.expired() or context.evaluations_left() <= kept


def _best_commitment(case: Case, params: GaParams, context: Context, kept: int) -> np.ndarray:
    """The best of one population, or of as many as the budget allows."""
    best, least = _evolve_commitments(case, params, context, kept)
    while _starts_again(params, context, kept):
        on, cost = _evolve_commitments(case, params, context, kept)
        if cost < least:
            best = on
            least = cost
    return best


def _evolve_commitments(
    case: Case, params: GaParams, context: Context, kept: int
) -> tuple[np.ndarray, float]:
    """Evolve random commitments, and return the best and its cost.

    The best lives on into each next generation.
    """
    first_people = context.rng.random((params.population, *case.shape)) < 0.5
    costs, people, _ = context.evaluate(first_people, shed=True)
    idle = 0
    for _ in range(params.most_generations()):
        if idle >= params.patience or _is_over(context, kept):
            break
        record = costs.min()
        children = _child_commitments(people, costs, context.rng)
        children[BEST] = people[costs.argmin()]
        costs, people, _ = context.evaluate(children, shed=True)
        idle = 0 if costs.min() < record else idle + 1
    return people[costs.argmin()], costs.min()


def _child_commitments(
    people: np.ndarray, costs: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Tournaments of two, crossover of a window of periods, and mutation of single cells."""
    size, units, periods = people.shape
    first, second = rng.integers(size, size=(2, 2, size))
    mother, father = people[np.where(costs[first] < costs[second], first, second)]
    start, end = np.sort(rng.integers(periods + 1, size=(2, size, 1, 1)), axis=0)
    window = (np.arange(periods) >= start) & (np.arange(periods) < end)
    flipped = rng.random(people.shape) < MUTATED_CELLS / (units * periods)
    return np.where(window, father, mother) ^ flipped


def _evolve_periods(problem: Problem, best: Incumbent, params: GaParams, context: Context) -> None:
    """Evolve a population for each period in turn, and offer every improvement to `best`.

    Each period may price as many individuals as there are evaluations left, so that all the periods
    together keep to the budget and none goes without.
    """
    independent = periods_are_independent(problem)
    allowance = context.evaluations_left()
    size = int(min(params.population, allowance))
    children = int(min(size * params.most_generations(), allowance - size))
    counter = _PeriodCounter(len(problem.periods), context)
    on = best.on.copy()
    power = best.power.copy()
    for t in range(len(problem.periods)):
        if context.expired():
            return
        switchable = (problem.status[:, t] == FREE) & independent
        people = first_generation(problem, t, on[:, t], power[:, t], switchable, size, context.rng)
        counter.count(size)
        for born, improved in _evolve_period(problem, t, people, children, params, context):
            counter.count(born)
            if improved:
                on[:, t] = people.on[BEST]
                power[:, t] = np.where(people.on[BEST], people.power[BEST], 0.0)
                best.offer_schedule(on.copy(), power.copy())


def _evolve_period(
    problem: Problem, t: int, people: Population, children: int, params: GaParams, context: Context
) -> Iterator[tuple[int, bool]]:
    """Breed up to so many children, in batches. Yield each batch's size, and whether it gained."""
    at_once = GENERATIONS_BETWEEN_CHECKS * len(people.cost)
    idle = 0
    for done in range(0, children, at_once):
        if idle >= params.patience or context.expired():
            return
        before = people.cost[BEST]
        born = min(at_once, children - done)
        breed(problem, t, people, born, context.rng)
        improved = people.cost[BEST] < before - LEAST_GAIN * abs(before)
        idle = 0 if improved else idle + GENERATIONS_BETWEEN_CHECKS
        yield born, improved
