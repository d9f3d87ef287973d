"""The classes of units and of intervals, and the slack that follows from them (section 3 B)."""

from typing import NamedTuple

import numpy as np

from algorithms.kernels.commitment.paths import BEFORE_HORIZON, nearest_path
from algorithms.kernels.costs import priority_order
from algorithms.kernels.problem import FREE, OFF, ON, Problem

# The classes of unit, in the order in which they are committed.
BASE = 0
INTERMEDIATE = 1
PEAK = 2

BASE_CYCLE = 16
"""Periods of minimum up and down time together, from which a unit is not cycled within a day."""
ALPHA = 2
"""Eq. 28 to 30: an interval's slack is this many times the largest unit of a class."""


def classify_units(problem: Problem) -> np.ndarray:
    """Each unit's class.

    Base units are slow, and cheaper than most at full load. Peak units are quick, and dearer.
    """
    units = problem.units
    dear = cost_rank(problem) >= len(units) / 2
    slow = units["min_up"] + units["min_down"] >= BASE_CYCLE
    quick = units["min_up"] <= 1
    return np.select([slow & ~dear, quick & dear], [BASE, PEAK], INTERMEDIATE)


def cost_rank(problem: Problem) -> np.ndarray:
    """Each unit's place by full-load average cost (FLAC), from 0 for the cheapest."""
    return np.argsort(priority_order(problem))


class Intervals(NamedTuple):
    """Which periods lie in each of the paper's sets."""

    base: np.ndarray
    """T_b: base units alone cover demand and reserve."""
    tight: np.ndarray
    """T_I: base and intermediate units have at most the smallest intermediate one to spare."""


def classify_intervals(problem: Problem) -> Intervals:
    """Section 3 B (2). A unit counts wherever it may run."""
    classes = classify_units(problem)
    pmax = problem.units["pmax"]
    capacity = np.where(problem.status == OFF, 0.0, pmax[:, None])
    need = problem.periods["low"] + problem.periods["reserve"]
    smallest = min(pmax[classes == INTERMEDIATE], default=0.0)
    base = capacity[classes == BASE].sum(axis=0) >= need
    tight = capacity[classes != PEAK].sum(axis=0) <= need + smallest
    return Intervals(base, tight & ~base)


def slack_of(problem: Problem) -> np.ndarray:
    """Eq. 28 to 30: the excess reserve that each period may hold.

    The fleet's largest unit stands in for that of a class with no members.
    """
    classes = classify_units(problem)
    pmax = problem.units["pmax"]

    def largest(level: int) -> float:
        return max(pmax[classes == level], default=pmax.max())

    base, tight = classify_intervals(problem)
    return ALPHA * np.select([base, tight], [largest(BASE), largest(PEAK)], largest(INTERMEDIATE))


def excess_reserve(problem: Problem, on: np.ndarray) -> np.ndarray:
    """Eq. 39: each period's running capacity beyond demand and reserve."""
    capacity = np.where(np.isnan(problem.fixed), problem.units["pmax"][:, None], problem.fixed)
    return (capacity * on).sum(axis=0) - problem.periods["low"] - problem.periods["reserve"]


def with_base_units_running(problem: Problem) -> Problem:
    """Section 3 B (1): base units must run, as far as their outages and minimum times allow."""
    status = problem.status.copy()
    for i in np.flatnonzero(classify_units(problem) == BASE).tolist():
        path = np.ones(len(problem.periods), dtype=bool)
        nearest_path(problem, i, path, BEFORE_HORIZON)
        status[i, path & (status[i] == FREE)] = ON
    return problem._replace(status=status)
