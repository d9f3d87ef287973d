"""What both learning rules share (section 5): a teacher's patterns, and each hour's training."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from algorithms.ahmad_asar.model import HourlyNetworks, thermal_load
from algorithms.ahmad_asar.network import Patterns, first_guess, split_loads
from algorithms.ahmad_asar.teaching import Lessons, teach
from algorithms.interface import Context, NoSchedule, Params, Parts, Solution
from scenarios import Case, Feature

FEATURES = (
    Feature.PIECEWISE_COSTS,
    Feature.NONCONVEX_COSTS,
    Feature.RENEWABLES,
    Feature.RESTRICTIONS,
)
"""Ramps are not among them, because each hour's network knows nothing of the others."""

SPAN_DIVISOR = 5
"""The next checkpoint comes after the epochs so far divided by this."""
USUAL_SPREAD = 0.05
OWN_LOAD = np.ones(1)
"""The factors for the case's own load alone."""


class NetworkParams(Params):
    """The parameters that `pso-ann` and `bp-ann` share."""

    hidden: int | None = Field(None, ge=1, le=10_000)
    """Hidden neurons. By default two for every three units."""
    patterns: int = Field(20, ge=2, le=10_000)
    """Loads that each hour's network is trained on."""
    spread: float = Field(USUAL_SPREAD, ge=0, lt=1)
    """Those loads reach about this share above and below the hour's own. With 0 all are its own."""
    untrained_inputs: bool = Field(
        False,
        description="Feed each pattern's load as a random split among the units (section 5.1). "
        "If not, every input is a copy of the scaled load, which is our form.",
    )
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

    @model_validator(mode="after")
    def _has_loads_to_train_on(self) -> Self:
        if not self.spread and not self.train_on_forecast:
            raise ValueError("spread 0 leaves only the hour's own load; keep train_on_forecast")
        return self


class Checkpoint(NamedTuple):
    """Where a training stands."""

    epoch: int
    error: float
    """The mean squared error on the patterns."""
    weights: np.ndarray
    """The learner may change them in place when it goes on."""


Learner = Callable[[Patterns, int, Any, np.random.Generator], Iterator[Checkpoint]]
"""A learning rule. It takes patterns, a count of hidden neurons, parameters and random numbers."""


class _Course(NamedTuple):
    """All that the teacher has answered."""

    lessons: Lessons
    """What the networks are trained on."""
    exam: Lessons | None
    """Loads between those."""
    forecast: np.ndarray | None
    """The targets for the case's own load, of shape (units, periods)."""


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
    course = _prepare_course(case, params, context)
    loads, targets = course.lessons
    units = len(case.units)
    hidden = max(2, round(2 * units / 3)) if params.hidden is None else params.hidden
    ranges = np.column_stack([loads.min(axis=1), loads.max(axis=1)])
    pieces = []
    for t in range(case.periods):
        if params.untrained_inputs:
            portions = case.fleet.pmax[:, None] * context.rng.random(targets[:, t].shape)
            inputs = split_loads(loads[t], ranges[t], portions)
        else:
            inputs = first_guess(loads[t], ranges[t], units)
        patterns = Patterns(inputs, np.ascontiguousarray(targets[:, t]))
        pieces.append(partial(_train, learner, patterns, hidden, params))
    return Parts(pieces, partial(_combine, case, params, ranges, course))


def _prepare_course(case: Case, params: NetworkParams, context: Context) -> _Course:
    # The teacher gets half of the time, to leave some for training. No budget binds it.
    teaching = Context(context.rng, context.time_left() / 2, context.elapsed)
    factors = _load_factors(params)
    lessons = teach(case, factors if params.spread else OWN_LOAD, teaching)
    if lessons is None:
        raise NoSchedule("the teacher found no feasible schedule to learn from")
    if not params.spread:
        lessons = lessons.repeated(params.patterns)
    exam = teach(case, _unseen_factors(factors, params.unseen), teaching)

    load = thermal_load(case)
    forecast = lessons.targets_at(load)
    if forecast is None and not teaching.expired():
        answer = teach(case, OWN_LOAD, teaching)
        forecast = answer.targets_at(load) if answer else None
    return _Course(lessons, exam, forecast)


def _load_factors(params: NetworkParams) -> np.ndarray:
    """Evenly spaced multiples of the load. Either one is 1, or 1 lies midway.

    Networks that learn one load alone are still examined over the usual range.
    """
    spread = params.spread or USUAL_SPREAD
    offset = 0.0 if params.train_on_forecast else 0.5
    steps = np.arange(params.patterns) - params.patterns // 2 + offset
    return 1 + steps * 2 * spread / params.patterns


def _unseen_factors(factors: np.ndarray, count: int) -> np.ndarray:
    """Up to `count` multiples, each a third of the way across a gap between those trained on."""
    gaps = np.unique(np.linspace(0, len(factors) - 2, count).round().astype(int))
    spacing = factors[1] - factors[0]
    return factors[gaps] + spacing / 3


def _train(
    learner: Learner, patterns: Patterns, hidden: int, params: NetworkParams, context: Context
) -> _Trained:
    """Train one hour's network to the tolerance, the last epoch or the deadline."""
    epochs = []
    errors = []
    for checkpoint in learner(patterns, hidden, params, context.rng):
        epochs.append(checkpoint.epoch)
        errors.append(checkpoint.error)
        # Not `expired`: an hour's share of a small budget of evaluations is 0.
        if checkpoint.error < params.tolerance or context.time_left() <= 0:
            break
    return _Trained(checkpoint.weights.copy(), epochs, errors)


def _combine(
    case: Case,
    params: NetworkParams,
    ranges: np.ndarray,
    course: _Course,
    hours: list[_Trained],
    context: Context,
) -> Solution:
    """The trained networks' schedule for the case's own load, with their errors and weights."""
    weights = np.array([hour.weights for hour in hours])
    model = HourlyNetworks(weights, ranges, params.untrained_inputs)
    solution = model.schedule(case, context)
    metrics = dict(solution.metrics)
    metrics["training_mse"] = float(np.mean([hour.errors[-1] for hour in hours]))
    if course.exam is not None:
        metrics |= _exam_metrics(case, model, course.lessons.loads, course.exam)
    tables: dict[str, Any] = {"weights": model.to_table(), "training": _training_table(hours)}
    if course.forecast is not None:
        tables["outputs"] = _outputs_table(case, model, course.forecast)
    return replace(solution, metrics=metrics, tables=tables)


def _exam_metrics(
    case: Case, model: HourlyNetworks, seen: np.ndarray, exam: Lessons
) -> dict[str, float]:
    """The networks' errors on those of the exam's loads that are not among the `seen` ones."""
    # A load that the fleet's capacity has cut may equal one that was trained on.
    unseen = (exam.loads[:, :, None] != seen[:, None, :]).all(axis=2)
    if not unseen.any():
        return {}
    error = model.outputs(exam.loads, case.fleet.pmax) - exam.targets
    error_mw = np.abs(error) * case.fleet.pmax[:, None, None]
    return {
        "unseen_mse": float((error**2)[:, unseen].mean()),
        "unseen_error_mw": float(error_mw[:, unseen].mean()),
    }


def _outputs_table(case: Case, model: HourlyNetworks, targets: np.ndarray) -> dict[str, Any]:
    """Table 2: a row for each hour and unit, with the target and the output before any repair."""
    target = (targets * case.fleet.pmax[:, None]).T.ravel()
    output = model.raw_power(case).T.ravel()
    period, unit = np.indices((case.periods, len(case.units))).reshape(2, -1)
    divisor = np.where(target > 0, target, np.nan)
    return {
        "period": period + 1,
        "unit": [case.units[i].name for i in unit],
        "load_mw": thermal_load(case)[period],
        "target_mw": target,
        "output_mw": output,
        "error_percent": 100 * (target - output) / divisor,
    }


def _training_table(hours: list[_Trained]) -> dict[str, list]:
    """A row for each checkpoint of each hour."""
    table: dict[str, list] = {"period": [], "epoch": [], "mse": []}
    for period, hour in enumerate(hours, start=1):
        table["period"] += [period] * len(hour.epochs)
        table["epoch"] += hour.epochs
        table["mse"] += hour.errors
    return table
