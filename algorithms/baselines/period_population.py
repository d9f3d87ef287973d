"""One period's population in `ga`: a gene is a unit's status and output."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.costs import fuel_cost, missing_power
from algorithms.kernels.problem import FIXED, Problem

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


class Population(NamedTuple):
    """One period's individuals, each a row with a gene for each unit."""

    on: np.ndarray
    power: np.ndarray
    """A unit that is off keeps an output, for when it is switched on."""
    cost: np.ndarray
    switchable: np.ndarray
    """The units whose status may change."""


def first_generation(
    problem: Problem,
    t: int,
    on: np.ndarray,
    power: np.ndarray,
    switchable: np.ndarray,
    size: int,
    rng: np.random.Generator,
) -> Population:
    """A random population, but for one individual that is the schedule so far."""
    units = problem.units
    statuses = np.where(switchable, rng.random((size, len(on))) < FIRST_ON_CHANCE, on)
    outputs = rng.uniform(units["pmin"], units["pmax"], (size, len(on)))
    statuses[BEST] = on
    outputs[BEST] = np.where(on, power, units["pmin"])
    costs = np.array([_balance(problem, t, statuses[k], outputs[k], rng) for k in range(size)])
    return Population(statuses, outputs, costs, switchable)


@kernel
def breed(
    problem: Problem, t: int, people: Population, children: int, rng: np.random.Generator
) -> None:
    """Each individual in turn mates with a tournament's winner, and a cheaper child replaces it.

    The child, in `on` and `power`, has up to half of its genes from the mate on average. If it is
    the cheapest so far, it also takes the place BEST.
    """
    size, count = people.on.shape
    on = np.empty(count, np.bool_)
    power = np.empty(count)
    for child in range(children):
        k = child % size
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
