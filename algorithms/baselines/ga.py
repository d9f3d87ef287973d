"""A genetic algorithm: Ahmad and Asar's teacher for valve points.

Where periods are independent, each has its own population, and a gene is a unit's status and
output. Otherwise the commitment is evolved first, and then each period's outputs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pydantic import Field

from algorithms.compiled import kernel
from algorithms.interface import Context, Params, Solution, algorithm
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.commitment.priority import commit_in_order
from algorithms.kernels.costs import fuel_cost, missing_power, priority_order
from algorithms.kernels.problem import FIXED, FREE, Problem, periods_are_independent, problem_of
from scenarios import Case, Feature

FEATURES = (
    Feature.PIECEWISE_COSTS,
    Feature.NONCONVEX_COSTS,
    Feature.RENEWABLES,
    Feature.RESTRICTIONS,
)

MUTATED_CELLS = 3
"""How many cells of a commitment flip in a child, on average."""

# The populations of single periods.
GENERATIONS_BETWEEN_CHECKS = 20
LEAST_GAIN = 1e-9
"""A smaller share of the cost does not count as an improvement."""
FIRST_ON_CHANCE = 0.7
"""That a unit runs in an individual of the first generation."""
MUTATION_CHANCE = 0.6
"""That a child gets a mutation, and after each that it gets another."""
SWITCH_CHANCE = 0.3
"""That a mutation also switches its unit."""
VALVE_JUMP_CHANCE = 0.5
SMALLEST_STEP = 1e-3
"""The scale of a mutation's step is log-uniform, from this share of the unit's range to all."""
BEST = 0
"""The place of a population's best individual."""


class GaParams(Params):
    """The parameters of `ga`."""

    population: int = Field(60, ge=2, le=10_000)
    """Individuals in each population."""
    generations: int = Field(1000, ge=0)
    """The most generations of each population."""
    patience: int = Field(100, ge=1)
    """A population stops after about this many generations without an improvement."""


class _Population(NamedTuple):
    """One period's individuals, each a row with a gene for each unit."""

    on: np.ndarray
    power: np.ndarray
    """A unit that is off keeps an output, for when it is switched on."""
    cost: np.ndarray
    switchable: np.ndarray
    """The units whose status may change."""


@algorithm(features=FEATURES)
def solve(case: Case, params: GaParams, context: Context) -> Solution:
    """A genetic algorithm on commitment and outputs, for valve points and other non-convex costs.

    Each period's population begins from the best schedule so far.
    """
    problem = problem_of(case)
    independent = periods_are_independent(problem)
    order = priority_order(problem)
    best = Incumbent(problem, context)
    if independent:
        best.offer(commit_in_order(problem, order))
    else:
        best.offer(_evolve_commitment(case, params, context))

    on = best.on.copy()
    power = best.power.copy()
    for t in range(case.periods):
        switchable = (problem.status[:, t] == FREE) & independent
        people = _first_generation(
            problem, t, on[:, t], power[:, t], switchable, params.population, context.rng
        )
        for statuses, outputs in _evolve_period(problem, t, people, params, context):
            on[:, t] = statuses
            power[:, t] = np.where(statuses, outputs, 0.0)
            best.offer_schedule(on.copy(), power.copy())
    return best.solution()


def _evolve_commitment(case: Case, params: GaParams, context: Context) -> np.ndarray:
    """Evolve whole commitments, and return the best. It lives on into each next generation."""
    first_people = context.rng.random((params.population, *case.shape)) < 0.5
    costs, people, _ = context.evaluate(first_people, shed=True)
    idle = 0
    for _ in range(params.generations):
        if idle >= params.patience or context.expired():
            break
        record = costs.min()
        children = _child_commitments(people, costs, context.rng)
        children[BEST] = people[costs.argmin()]
        costs, people, _ = context.evaluate(children, shed=True)
        idle = 0 if costs.min() < record else idle + 1
    return people[costs.argmin()]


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


def _first_generation(
    problem: Problem,
    t: int,
    on: np.ndarray,
    power: np.ndarray,
    switchable: np.ndarray,
    size: int,
    rng: np.random.Generator,
) -> _Population:
    """A random population, but for one individual that is the schedule so far."""
    units = problem.units
    statuses = np.where(switchable, rng.random((size, len(on))) < FIRST_ON_CHANCE, on)
    outputs = rng.uniform(units["pmin"], units["pmax"], (size, len(on)))
    statuses[BEST] = on
    outputs[BEST] = np.where(on, power, units["pmin"])
    costs = np.array([_balance(problem, t, statuses[k], outputs[k], rng) for k in range(size)])
    return _Population(statuses, outputs, costs, switchable)


def _evolve_period(
    problem: Problem, t: int, people: _Population, params: GaParams, context: Context
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Breed one period's population. Yield the best statuses and outputs whenever they improve."""
    idle = 0
    for done in range(0, params.generations, GENERATIONS_BETWEEN_CHECKS):
        if idle >= params.patience or context.expired():
            return
        before = people.cost[BEST]
        generations = min(GENERATIONS_BETWEEN_CHECKS, params.generations - done)
        _breed(problem, t, people, generations, context.rng)
        if people.cost[BEST] < before - LEAST_GAIN * abs(before):
            idle = 0
            yield people.on[BEST], people.power[BEST]
        else:
            idle += GENERATIONS_BETWEEN_CHECKS


@kernel
def _breed(
    problem: Problem, t: int, people: _Population, generations: int, rng: np.random.Generator
) -> None:
    """Each individual mates with a tournament's winner, and a cheaper child takes its place.

    The child, in `on` and `power`, has up to half of its genes from the mate on average. If it is
    the cheapest so far, it also takes the place BEST.
    """
    size, count = people.on.shape
    on = np.empty(count, np.bool_)
    power = np.empty(count)
    for _ in range(generations):
        for k in range(size):
            first = int(rng.random() * size)
            second = int(rng.random() * size)
            mate = first if people.cost[first] < people.cost[second] else second
            mates_share = rng.random() / 2
            for i in range(count):
                parent = mate if rng.random() < mates_share else k
                on[i] = people.on[parent, i]
                power[i] = people.power[parent, i]

            while rng.random() < MUTATION_CHANCE:
                i = int(rng.random() * count)
                if people.switchable[i] and rng.random() < SWITCH_CHANCE:
                    on[i] = not on[i]
                power[i] = _mutated(problem, i, power[i], rng)

            cost = _balance(problem, t, on, power, rng)
            for place in (k, BEST):
                if cost < people.cost[place]:
                    people.cost[place] = cost
                    for i in range(count):
                        people.on[place, i] = on[i]
                        people.power[place, i] = power[i]


@kernel
def _mutated(problem: Problem, i: int, power: float, rng: np.random.Generator) -> float:
    """The output after a step of any size, or a jump to a valve point, where the curve dips."""
    unit = problem.units[i]
    span = unit.pmax - unit.pmin
    has_valves = unit.valve_amplitude * unit.valve_frequency != 0
    if has_valves and rng.random() < VALVE_JUMP_CHANCE:
        spacing = np.pi / abs(unit.valve_frequency)
        points = np.ceil(span / spacing) + 1
        power = unit.pmin + spacing * int(rng.random() * points)
    else:
        direction = 2 * rng.random() - 1
        scale = SMALLEST_STEP ** rng.random()
        power += span * direction * scale
    return min(max(power, unit.pmin), unit.pmax)


@kernel
def _balance(
    problem: Problem, t: int, on: np.ndarray, power: np.ndarray, rng: np.random.Generator
) -> float:
    """Make one individual's outputs meet the demand, and return its cost with any penalty.

    The imbalance goes on one unit after another, from a random one, so the rest keep their genes.
    """
    period = problem.periods[t]
    count = len(on)
    floor = capacity = total = 0.0
    for i in range(count):
        fixed = problem.status[i, t] == FIXED
        if fixed:
            power[i] = problem.fixed[i, t]
        if on[i]:
            floor += power[i] if fixed else problem.units[i].pmin
            capacity += power[i] if fixed else problem.units[i].pmax
            total += power[i]
    short, surplus = missing_power(problem, t, floor, capacity)
    cost = period.penalty * (short + surplus)

    target = max(min(total, period.high, capacity - period.reserve), period.low)
    lacking = target - total
    first = int(rng.random() * count)
    for step in range(count):
        i = (first + step) % count
        if on[i]:
            if lacking != 0 and problem.status[i, t] != FIXED:
                wanted = power[i] + lacking
                power[i] = min(max(wanted, problem.units[i].pmin), problem.units[i].pmax)
                lacking = wanted - power[i]
            cost += fuel_cost(problem, i, power[i])
    return cost
