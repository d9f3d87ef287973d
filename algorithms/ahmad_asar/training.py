"""What both learning rules share (section 5): patterns from a teacher, and one training for each hour."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from algorithms.ahmad_asar.model import HourlyNetworks, thermal_load
from algorithms.ahmad_asar.network import Patterns, first_guess
from algorithms.baselines.dp import solve as dp
from algorithms.baselines.ga import solve as ga
from algorithms.interface import Context, NoSchedule, Params, Parts, Solution
from algorithms.kernels.envelope import envelope_of, misses_of
from algorithms.kernels.problem import OFF, problem_of
from scenarios import Case, Feature
from scenarios.features import features_of

FEATURES = set(Feature) - {Feature.RAMPS}
"""Each hour's network knows nothing of the others."""


class NetworkParams(Params):
    hidden: int | None = Field(None, ge=1, le=10_000)
    """Hidden neurons. By default two for every three units."""
    patterns: int = Field(20, ge=2, le=10_000)
    """Loads that each hour's network is trained on."""
    spread: float = Field(0.05, gt=0, lt=1)
    """Those loads reach about this share above and below the hour's own."""
    train_on_forecast: bool = True
    """Whether the hour's own load is one of them, as in the paper. If not, the schedule is all interpolation."""
    unseen: int = Field(5, ge=1, le=10_000)
    """Further loads in that range, kept out of the training to measure the error on."""
    epochs: int = Field(30_000, ge=0)
    """The most epochs of each training."""
    tolerance: float = Field(1e-12, ge=0)
    """A training stops at this mean squared error."""


Learner = Callable[
    [Patterns, int, Any, np.random.Generator], Iterator[tuple[int, float, np.ndarray]]
]
"""From patterns and a count of hidden neurons, to (epoch, mean squared error, weights) at each checkpoint."""


class _Lessons(NamedTuple):
    loads: np.ndarray
    """(periods, n)"""
    targets: np.ndarray
    """(units, periods, n), as shares of pmax."""


class _Trained(NamedTuple):
    weights: np.ndarray
    errors: list[tuple[int, float]]


def checkpoints(epochs: int, longest: int) -> Iterator[tuple[int, int]]:
    """Spans of epochs that grow, so that the error curve suits a log scale, up to `longest`."""
    done = 0
    while done < epochs:
        end = min(done + min(1 + done // 5, longest), epochs)
        yield done, end
        done = end


def train_by_hour(case: Case, params: NetworkParams, learner: Learner, context: Context) -> Parts:
    steps = (
        np.arange(params.patterns)
        - params.patterns // 2
        + (0.0 if params.train_on_forecast else 0.5)
    )
    factors = 1 + steps * 2 * params.spread / params.patterns
    gaps = np.unique(np.linspace(0, params.patterns - 2, params.unseen).round().astype(int))
    teaching = Context(
        context.rng, context.time_left() / 2, context.elapsed
    )  # Leave time to train.
    lessons = _teach(case, factors, teaching)
    if lessons is None:
        raise NoSchedule("the teacher found no feasible schedule to learn from")
    exam = _teach(case, factors[gaps] + (factors[1] - factors[0]) / 3, teaching)
    ranges = np.column_stack([lessons.loads.min(axis=1), lessons.loads.max(axis=1)])
    units = len(case.units)
    hidden = params.hidden or max(2, round(2 * units / 3))
    hours = [
        Patterns(
            first_guess(lessons.loads[t], ranges[t], units),
            np.ascontiguousarray(lessons.targets[:, t]),
        )
        for t in range(case.periods)
    ]
    pieces = [partial(_train, learner, patterns, hidden, params) for patterns in hours]
    return Parts(pieces, partial(_combine, case, ranges, lessons.loads, exam))


def _teach(case: Case, factors: np.ndarray, context: Context) -> _Lessons | None:
    """The teacher's schedules for the day's load times each factor, as far as the fleet can serve that."""
    teacher = ga if Feature.NONCONVEX_COSTS in features_of(case) else dp
    available = case.fleet.pmax @ (problem_of(case).status != OFF)
    most = np.maximum(available + case.renewable_max - case.losses - case.reserve, 0.0)
    loads: list[np.ndarray] = []
    targets = []
    for factor in factors:
        if loads and context.expired():
            break
        lesson = replace(case, demand=np.minimum(case.demand * factor, most))
        answer = teacher(
            lesson,
            teacher.params_type(),
            Context(context.rng, context.time_left(), context.elapsed),
        )
        assert isinstance(answer, Solution)
        problem = problem_of(lesson)
        if not misses_of(problem, answer.on, envelope_of(problem, answer.on), answer.power).total():
            loads.append(thermal_load(lesson))
            targets.append(answer.power / np.maximum(case.fleet.pmax, 1e-9)[:, None])
    return _Lessons(np.stack(loads, axis=-1), np.stack(targets, axis=-1)) if loads else None


def _train(
    learner: Learner, patterns: Patterns, hidden: int, params: NetworkParams, context: Context
) -> _Trained:
    errors = []
    for epoch, error, weights in learner(patterns, hidden, params, context.rng):  # noqa: B007 - the last is returned
        errors.append((epoch, error))
        if error < params.tolerance or context.expired():
            break
    return _Trained(weights.copy(), errors)


def _combine(
    case: Case,
    ranges: np.ndarray,
    seen: np.ndarray,
    exam: _Lessons | None,
    hours: list[_Trained],
    context: Context,
) -> Solution:
    model = HourlyNetworks(np.array([hour.weights for hour in hours]), ranges)
    solution = model.schedule(case, context)
    metrics = {
        **solution.metrics,
        "training_mse": float(np.mean([hour.errors[-1][1] for hour in hours])),
    }
    # A load that the fleet's capacity has cut may equal one that was trained on.
    if exam and (unseen := (exam.loads[:, :, None] != seen[:, None, :]).all(axis=2)).any():
        error = model.outputs(exam.loads, len(case.units)) - exam.targets
        metrics["unseen_mse"] = float((error**2)[:, unseen].mean())
        metrics["unseen_error_mw"] = float(
            (np.abs(error) * case.fleet.pmax[:, None, None])[:, unseen].mean()
        )
    period, epoch, mse = zip(
        *((t, *point) for t, hour in enumerate(hours, 1) for point in hour.errors), strict=True
    )
    tables: dict[str, Any] = {
        "weights": model.to_table(),
        "training": {"period": period, "epoch": epoch, "mse": mse},
    }
    return replace(solution, metrics=metrics, tables=tables)
