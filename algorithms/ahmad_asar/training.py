"""What both learning rules share (section 5): a teacher's patterns, and each hour's training."""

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

FEATURES = (
    Feature.PIECEWISE_COSTS,
    Feature.NONCONVEX_COSTS,
    Feature.RENEWABLES,
    Feature.RESTRICTIONS,
)
"""Ramps are not among them, because each hour's network knows nothing of the others."""

SPAN_DIVISOR = 5
"""The next checkpoint comes after the epochs so far divided by this."""
TINY_MW = 1e-9
"""Keeps a share of pmax defined for a unit with no capacity."""


class NetworkParams(Params):
    """The parameters that `pso-ann` and `bp-ann` share."""

    hidden: int | None = Field(None, ge=1, le=10_000)
    """Hidden neurons. By default two for every three units."""
    patterns: int = Field(20, ge=2, le=10_000)
    """Loads that each hour's network is trained on."""
    spread: float = Field(0.05, gt=0, lt=1)
    """Those loads reach about this share above and below the hour's own."""
    train_on_forecast: bool = Field(
        True,
        description="Whether the hour's own load is one of them, as in the paper. "
        "If not, the schedule is all interpolation.",
    )
    unseen: int = Field(5, ge=1, le=10_000)
    """Further loads in that range, kept out of the training to measure the error on."""
    epochs: int = Field(30_000, ge=0)
    """The most epochs of each training."""
    tolerance: float = Field(1e-12, ge=0)
    """A training stops at this mean squared error."""


class Checkpoint(NamedTuple):
    """Where a training stands."""

    epoch: int
    error: float
    """The mean squared error on the patterns."""
    weights: np.ndarray
    """The learner may change them in place when it goes on."""


Learner = Callable[[Patterns, int, Any, np.random.Generator], Iterator[Checkpoint]]
"""A learning rule. It takes patterns, a count of hidden neurons, parameters and random numbers."""


class _Lessons(NamedTuple):
    """A teacher's answers for n loads in each period."""

    loads: np.ndarray
    """(periods, n)"""
    targets: np.ndarray
    """(units, periods, n), as shares of pmax."""


class _Trained(NamedTuple):
    """One hour's final weights, and the epoch and error of each checkpoint on the way."""

    weights: np.ndarray
    epochs: list[int]
    errors: list[float]


def checkpoints(epochs: int, longest: int) -> Iterator[tuple[int, int]]:
    """Spans of epochs as (first, end), each at most `longest`.

    The first is empty, for the error before any training. Then they grow, so that the error curve
    suits a log scale.
    """
    yield 0, 0
    done = 0
    while done < epochs:
        span = min(1 + done // SPAN_DIVISOR, longest)
        end = min(done + span, epochs)
        yield done, end
        done = end


def train_by_hour(case: Case, params: NetworkParams, learner: Learner, context: Context) -> Parts:
    """Let a teacher solve the case at several loads, and return each hour's training as a piece.

    Raises:
        NoSchedule: If the teacher can serve none of the loads.
    """
    factors = _load_factors(params)
    # The teacher gets half of the time, to leave some for training.
    teaching = Context(context.rng, context.time_left() / 2, context.elapsed)
    lessons = _teach(case, factors, teaching)
    if lessons is None:
        raise NoSchedule("the teacher found no feasible schedule to learn from")
    exam = _teach(case, _unseen_factors(factors, params.unseen), teaching)

    units = len(case.units)
    hidden = max(2, round(2 * units / 3)) if params.hidden is None else params.hidden
    ranges = np.column_stack([lessons.loads.min(axis=1), lessons.loads.max(axis=1)])
    pieces = []
    for t in range(case.periods):
        inputs = first_guess(lessons.loads[t], ranges[t], units)
        targets = np.ascontiguousarray(lessons.targets[:, t])
        pieces.append(partial(_train, learner, Patterns(inputs, targets), hidden, params))
    return Parts(pieces, partial(_combine, case, ranges, lessons.loads, exam))


def _load_factors(params: NetworkParams) -> np.ndarray:
    """Evenly spaced multiples of the load to train on. Either one is 1, or 1 lies midway."""
    offset = 0.0 if params.train_on_forecast else 0.5
    steps = np.arange(params.patterns) - params.patterns // 2 + offset
    return 1 + steps * 2 * params.spread / params.patterns


def _unseen_factors(factors: np.ndarray, count: int) -> np.ndarray:
    """Up to `count` multiples, each a third of the way across a gap between those trained on."""
    gaps = np.unique(np.linspace(0, len(factors) - 2, count).round().astype(int))
    spacing = factors[1] - factors[0]
    return factors[gaps] + spacing / 3


def _teach(case: Case, factors: np.ndarray, context: Context) -> _Lessons | None:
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
    return _Lessons(np.stack(loads, axis=-1), np.stack(targets, axis=-1))


def _train(
    learner: Learner, patterns: Patterns, hidden: int, params: NetworkParams, context: Context
) -> _Trained:
    """Train one hour's network to the tolerance, the last epoch or the deadline."""
    epochs = []
    errors = []
    for checkpoint in learner(patterns, hidden, params, context.rng):
        epochs.append(checkpoint.epoch)
        errors.append(checkpoint.error)
        if checkpoint.error < params.tolerance or context.expired():
            break
    return _Trained(checkpoint.weights.copy(), epochs, errors)


def _combine(
    case: Case,
    ranges: np.ndarray,
    seen: np.ndarray,
    exam: _Lessons | None,
    hours: list[_Trained],
    context: Context,
) -> Solution:
    """The trained networks' schedule for the case's own load, with their errors and weights."""
    model = HourlyNetworks(np.array([hour.weights for hour in hours]), ranges)
    solution = model.schedule(case, context)
    metrics = dict(solution.metrics)
    metrics["training_mse"] = float(np.mean([hour.errors[-1] for hour in hours]))
    if exam is not None:
        metrics |= _exam_metrics(case, model, seen, exam)
    tables: dict[str, Any] = {"weights": model.to_table(), "training": _training_table(hours)}
    return replace(solution, metrics=metrics, tables=tables)


def _exam_metrics(
    case: Case, model: HourlyNetworks, seen: np.ndarray, exam: _Lessons
) -> dict[str, float]:
    """The networks' errors on those of the exam's loads that are not among the `seen` ones."""
    # A load that the fleet's capacity has cut may equal one that was trained on.
    unseen = (exam.loads[:, :, None] != seen[:, None, :]).all(axis=2)
    if not unseen.any():
        return {}
    error = model.outputs(exam.loads, len(case.units)) - exam.targets
    error_mw = np.abs(error) * case.fleet.pmax[:, None, None]
    return {
        "unseen_mse": float((error**2)[:, unseen].mean()),
        "unseen_error_mw": float(error_mw[:, unseen].mean()),
    }


def _training_table(hours: list[_Trained]) -> dict[str, list]:
    """A row for each checkpoint of each hour."""
    table: dict[str, list] = {"period": [], "epoch": [], "mse": []}
    for period, hour in enumerate(hours, start=1):
        table["period"] += [period] * len(hour.epochs)
        table["epoch"] += hour.epochs
        table["mse"] += hour.errors
    return table
