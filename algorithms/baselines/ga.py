"""A genetic algorithm: Ahmad and Asar's teacher for valve points.

Where periods are independent, each has its own population, and a gene is a unit's status and output. Otherwise the
commitment is evolved first, priced without valve points, and then each period's outputs.
"""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from algorithms.compiled import kernel
from algorithms.interface import Context, Params, Solution, algorithm
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.commitment.population import repair_and_price
from algorithms.kernels.commitment.priority import commit_in_order
from algorithms.kernels.costs import fuel_cost, missing_power, priority_order
from algorithms.kernels.problem import FIXED, FREE, Problem, periods_are_independent, problem_of
from scenarios import Case, Feature

GENERATIONS_BETWEEN_CHECKS = 20


class GaParams(Params):
    population: int = Field(60, ge=2, le=10_000)
    """Individuals in each population."""
    generations: int = Field(1000, ge=0)
    """The most generations of each population."""
    patience: int = Field(100, ge=1)
    """A population stops after about this many generations without an improvement."""


class _Population(NamedTuple):
    """One period's individuals. The first is always the best."""

    on: np.ndarray
    power: np.ndarray
    cost: np.ndarray
    switchable: np.ndarray


@algorithm(features=set(Feature) - {Feature.RAMPS})
def solve(case: Case, params: GaParams, context: Context) -> Solution:
    """A genetic algorithm on commitment and outputs, for valve points and other non-convex costs."""
    problem = problem_of(case)
    independent, best = periods_are_independent(problem), Incumbent(problem, context)
    order = priority_order(problem)
    best.offer(
        commit_in_order(problem, order)
        if independent
        else _evolve_commitment(problem, order, params, context)
    )
    on, power = best.on.copy(), best.power.copy()
    for t in range(case.periods):
        switchable = (problem.status[:, t] == FREE) & independent
        people = _found(
            problem, t, on[:, t], power[:, t], switchable, params.population, context.rng
        )
        idle = 0
        for done in range(0, params.generations, GENERATIONS_BETWEEN_CHECKS):
            if idle >= params.patience or context.expired():
                break
            before = people.cost[0]
            _breed(
                problem,
                t,
                people,
                min(GENERATIONS_BETWEEN_CHECKS, params.generations - done),
                context.rng,
            )
            idle = (
                0
                if people.cost[0] < before - 1e-9 * abs(before)
                else idle + GENERATIONS_BETWEEN_CHECKS
            )
            if not idle:
                on[:, t], power[:, t] = people.on[0], people.power[0] * people.on[0]
                best.offer_schedule(on.copy(), power.copy())
    return best.solution()


def _evolve_commitment(
    problem: Problem, order: np.ndarray, params: GaParams, context: Context
) -> np.ndarray:
    """Tournaments, crossover of a window of periods, and mutation of single cells."""
    rng, (units, periods), size = context.rng, problem.status.shape, params.population
    people = rng.random((size, units, periods)) < 0.5
    costs, idle = repair_and_price(problem, people, order), 0
    for _ in range(params.generations):
        if idle >= params.patience or context.expired():
            break
        first, second = rng.integers(size, size=(2, 2, size))
        mother, father = people[np.where(costs[first] < costs[second], first, second)]
        cuts = np.sort(rng.integers(periods + 1, size=(2, size, 1, 1)), axis=0)
        window = (np.arange(periods) >= cuts[0]) & (np.arange(periods) < cuts[1])
        children = np.where(window, father, mother) ^ (
            rng.random(people.shape) < 3 / (units * periods)
        )
        children[0], record = people[costs.argmin()], costs.min()
        people, costs = children, repair_and_price(problem, children, order)
        idle = 0 if costs.min() < record else idle + 1
    return people[costs.argmin()]


def _found(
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
    statuses = np.where(switchable, rng.random((size, len(on))) < 0.7, on)
    outputs = rng.uniform(units["pmin"], units["pmax"], (size, len(on)))
    statuses[0], outputs[0] = on, np.where(on, power, units["pmin"])
    costs = np.array([_balance(problem, t, statuses[k], outputs[k], rng) for k in range(size)])
    return _Population(statuses, outputs, costs, switchable)


@kernel
def _breed(
    problem: Problem, t: int, people: _Population, generations: int, rng: np.random.Generator
) -> None:
    """Each individual mates with a tournament's winner, and the child takes its place if it is cheaper."""
    size, count = people.on.shape
    on, power = np.empty(count, np.bool_), np.empty(count)
    for _ in range(generations):
        for k in range(size):
            a, b = int(rng.random() * size), int(rng.random() * size)
            mate, share = a if people.cost[a] < people.cost[b] else b, rng.random() / 2
            for i in range(count):
                parent = mate if rng.random() < share else k
                on[i], power[i] = people.on[parent, i], people.power[parent, i]
            while rng.random() < 0.6:
                i = int(rng.random() * count)
                if people.switchable[i] and rng.random() < 0.3:
                    on[i] = not on[i]
                power[i] = _mutated(problem, i, power[i], rng)
            cost = _balance(problem, t, on, power, rng)
            for slot in (k, 0):
                if cost < people.cost[slot]:
                    people.cost[slot] = cost
                    for i in range(count):
                        people.on[slot, i], people.power[slot, i] = on[i], power[i]


@kernel
def _mutated(problem: Problem, i: int, power: float, rng: np.random.Generator) -> float:
    """A step of any size from tiny to the whole range, or a jump to a valve point, where the curve dips."""
    unit = problem.units[i]
    span = unit.pmax - unit.pmin
    if unit.valve_amplitude * unit.valve_frequency != 0 and rng.random() < 0.5:
        spacing = np.pi / abs(unit.valve_frequency)
        power = unit.pmin + spacing * int(rng.random() * (np.ceil(span / spacing) + 1))
    else:
        power += span * (2 * rng.random() - 1) * 1e-3 ** rng.random()
    return min(max(power, unit.pmin), unit.pmax)


@kernel
def _balance(
    problem: Problem, t: int, on: np.ndarray, power: np.ndarray, rng: np.random.Generator
) -> float:
    """Put the imbalance on one unit after another, from a random one, so the rest keep their genes. Return the cost."""
    period, count = problem.periods[t], len(on)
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
    lacking = max(min(total, period.high, capacity - period.reserve), period.low) - total
    cost, first = period.penalty * (short + surplus), int(rng.random() * count)
    for step in range(count):
        i = (first + step) % count
        if on[i]:
            if lacking != 0 and problem.status[i, t] != FIXED:
                wanted = power[i] + lacking
                power[i] = min(max(wanted, problem.units[i].pmin), problem.units[i].pmax)
                lacking = wanted - power[i]
            cost += fuel_cost(problem, i, power[i])
    return cost
