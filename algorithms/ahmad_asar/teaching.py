"""The targets of the training (section 5.1): what `dp` or `ga` answers for several loads."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from algorithms.ahmad_asar.model import thermal_load
from algorithms.baselines.dp import solve as dp
from algorithms.baselines.ga import solve as ga
from algorithms.interface import Context, Solution
from algorithms.kernels.envelope import envelope_of, misses_of
from algorithms.kernels.problem import OFF, problem_of
from scenarios import Case, Feature
from scenarios.features import features_of

TINY_MW = 1e-9
"""Keeps a share of pmax defined for a unit with no capacity."""


class Lessons(NamedTuple):
    """A teacher's answers for n loads in each period."""

    loads: np.ndarray
    """(periods, n)"""
    targets: np.ndarray
    """(units, periods, n), as shares of pmax."""

    def repeated(self, times: int) -> "Lessons":
        """Each answer so many times over."""
        return Lessons(self.loads.repeat(times, axis=-1), self.targets.repeat(times, axis=-1))

    def targets_at(self, load: np.ndarray) -> np.ndarray | None:
        """The answer for this load in each period, of shape (units, periods), if it is here."""
        matches = np.flatnonzero((self.loads == load[:, None]).all(axis=0))
        return self.targets[:, :, matches[0]] if len(matches) else None


def teach(case: Case, factors: np.ndarray, context: Context) -> Lessons | None:
    """The teacher's schedules for the day's load times each factor, or None if none is feasible.

    A load is cut to what the fleet can serve.
    """
    teacher = ga if Feature.NONCONVEX_COSTS in features_of(case) else dp
    available = case.fleet.pmax @ (problem_of(case).status != OFF)
    most = np.maximum(available + case.renewable_max - case.losses - case.reserve, 0.0)
    loads: list[np.ndarray] = []
    targets = []
    for factor in factors:
        if loads and context.expired():
            break
        lesson = replace(case, demand=np.minimum(case.demand * factor, most))
        lesson_context = Context(context.rng, context.time_left(), context.elapsed, case=lesson)
        answer = teacher(lesson, teacher.params_type(), lesson_context)
        assert isinstance(answer, Solution)
        problem = problem_of(lesson)
        misses = misses_of(problem, answer.on, envelope_of(problem, answer.on), answer.power)
        if not misses.total():
            loads.append(thermal_load(lesson))
            targets.append(answer.power / np.maximum(case.fleet.pmax, TINY_MW)[:, None])
    if not loads:
        return None
    return Lessons(np.stack(loads, axis=-1), np.stack(targets, axis=-1))
