"""Random and Sobol samples of parameters.

A larger count keeps the earlier points, so their trials stay valid.
"""

import math
import warnings
from typing import Any, get_args

import numpy as np

from runner.study.schema import Range, Sample
from runner.trials.methods import Method

_SAMPLE_STREAM = 2**31 + 1
"""Beyond any trial's number, so a sample shares its random numbers with no trial."""
_ROUNDING = 1e-12
"""Keeps a whole number that `exp` has missed by a bit from being rounded down."""


def is_whole(name: str, span: Range, method: Method) -> bool:
    """By the parameter's declared type, or else by how the range is written."""
    if declared := method.algorithm.params_type.model_fields.get(name):
        kinds = {declared.annotation, *get_args(declared.annotation)}
        if kinds & {int, float}:
            return float not in kinds
    return isinstance(span.low, int) and isinstance(span.high, int)


def extremes(sample: Sample) -> list[dict[str, Any]]:
    """Points that between them hold every end of a range and every choice, for checking."""
    values = {name: span.choices or [span.low, span.high] for name, span in sample.ranges.items()}
    first = {name: options[0] for name, options in values.items()}
    return [first | {name: value} for name, options in values.items() for value in options]


def sample_points(sample: Sample, method: Method, seed: int) -> list[dict[str, Any]]:
    """Draw points in the unit cube, and stretch each axis over one parameter's range."""
    names = sorted(sample.ranges)
    cube = _unit_cube(sample, seed)
    columns = []
    for name, shares in zip(names, cube.T, strict=True):
        span = sample.ranges[name]
        columns.append(_spread(shares, span, is_whole(name, span, method)))
    return [dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True)]


def _unit_cube(sample: Sample, seed: int) -> np.ndarray:
    """Shares from 0 to 1, of shape (points, parameters)."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_SAMPLE_STREAM,)))
    dimensions = len(sample.ranges)
    if sample.method != "sobol":
        return rng.random((sample.count, dimensions))
    from scipy.stats import qmc

    # It warns of any count that is not a power of two.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return qmc.Sobol(dimensions, rng=rng).random(sample.count)


def _spread(shares: np.ndarray, span: Range, whole: bool) -> list[Any]:
    """The values that lie these shares of the way through a range."""
    if span.choices:
        return [span.choices[int(share * len(span.choices))] for share in shares]
    low = span.low
    high = span.high + 1 if whole else span.high  # A whole number owns the interval up to the next.
    if span.log:
        values = np.exp(math.log(low) + shares * math.log(high / low))
    else:
        values = low + shares * (high - low)
    if whole:
        values = np.floor(values + _ROUNDING).astype(int)
    return values.clip(span.low, span.high).tolist()
