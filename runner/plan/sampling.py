"""Random and Sobol samples of parameters. A larger count keeps the earlier points, so their trials stay valid."""

import math
import warnings
from typing import Any, get_args

import numpy as np

from runner.study.schema import Range, Sample
from runner.trials.methods import Method

_SAMPLE_STREAM = 2**31 + 1


def is_whole(name: str, span: Range, method: Method) -> bool:
    """By the parameter's declared type, or else by how the range is written."""
    if declared := method.algorithm.params_type.model_fields.get(name):
        kinds = {declared.annotation, *get_args(declared.annotation)}
        if kinds & {int, float}:
            return float not in kinds
    return isinstance(span.low, int) and isinstance(span.high, int)


def extremes(sample: Sample) -> list[dict[str, Any]]:
    """Points that between them hold every end of a range and every choice, to be checked before any is run."""
    values = {name: span.choices or [span.low, span.high] for name, span in sample.ranges.items()}
    first = {name: options[0] for name, options in values.items()}
    return [first | {name: value} for name, options in values.items() for value in options]


def sample_points(sample: Sample, method: Method, seed: int) -> list[dict[str, Any]]:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_SAMPLE_STREAM,)))
    names = sorted(sample.ranges)
    if sample.method == "sobol":
        from scipy.stats import qmc

        with warnings.catch_warnings(
            action="ignore", category=UserWarning
        ):  # It prefers a power of two.
            cube = qmc.Sobol(len(names), rng=rng).random(sample.count)
    else:
        cube = rng.random((sample.count, len(names)))
    columns = [
        _spread(shares, sample.ranges[name], is_whole(name, sample.ranges[name], method))
        for name, shares in zip(names, cube.T, strict=True)
    ]
    return [dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True)]


def _spread(shares: np.ndarray, span: Range, whole: bool) -> list[Any]:
    if span.choices:
        return [span.choices[int(share * len(span.choices))] for share in shares]
    low, high = span.low, span.high + whole  # A whole number owns the interval up to the next.
    values = (
        np.exp(math.log(low) + shares * math.log(high / low))
        if span.log
        else low + shares * (high - low)
    )
    return (
        (np.floor(values + 1e-12).astype(int) if whole else values)
        .clip(span.low, span.high)
        .tolist()
    )
