"""Splits the differences between a sweep's points into the effects of its parameters.

Results come as an array of points by seeds. An effect is its projection on what a parameter can
explain and the other parameters cannot, so it has the same shape.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from tracking.analysis.sweeps.points import as_numbers

MOST_LEVELS = 5
"""A number with more values gets a smooth curve, and not a free effect for each value."""
POINTS_FOR_A_TERM = 3
"""A model grows only as long as it has this many points for each of its terms."""
MOST_TERMS = 100
"""This bounds the time that the fits take."""
HIGHEST_DEGREE = 3
RANK_TOLERANCE = 1e-9


class Effect(NamedTuple):
    """A part of the results."""

    values: np.ndarray
    freedom: int
    """The number of independent ways in which the points can differ by it."""
    misfit: float = 0.0
    """The sum of squares that the model's own errors would give it if it did not exist."""
    misfit_freedom: float = math.inf
    """How many independent errors that estimate rests on. A full grid needs no model."""


class Effects(NamedTuple):
    """What one parameter does."""

    alone: Effect
    """On average over the other parameters."""
    joint: Effect | None
    """Beyond that, together with others. None where the points are too few to tell."""


def is_full_grid(values: pd.DataFrame) -> bool:
    """Whether every combination of a few values of each parameter is a point.

    A sample of one number has as many values as points, and is a grid of one dimension.
    """
    return math.prod(_levels(values[name]).max() + 1 for name in values) == len(values)


def _levels(values: pd.Series) -> np.ndarray:
    """Numbers the distinct values from 0. A value may be a list, or None."""
    codes, _ = pd.factorize(values.map(repr))
    return codes


def grid_effects(values: pd.DataFrame, results: np.ndarray) -> Iterator[Effects]:
    """The analysis of variance of a full grid, which is exact and assumes no shape."""
    levels = {name: _levels(values[name]) for name in values}
    centred = pd.DataFrame(results - results.mean(axis=0))

    def means_by(names: list[str]) -> np.ndarray:
        if not names:
            return np.zeros(results.shape)
        return centred.groupby([levels[name] for name in names]).transform("mean").to_numpy()

    for name in values:
        count = int(levels[name].max()) + 1
        alone = means_by([name])
        whole = centred.to_numpy() - means_by([other for other in values if other != name])
        joint_freedom = (count - 1) * (len(values) // count - 1)
        yield Effects(Effect(alone, count - 1), Effect(whole - alone, joint_freedom))


def sample_effects(values: pd.DataFrame, results: np.ndarray) -> Iterator[Effects]:
    """By least squares, for points that are scattered, or that a search has chosen.

    Each effect is what the fit loses without it. So a parameter gets no credit for merely having
    moved along with another, as parameters do while a search closes in.
    """
    room = min(len(values) // POINTS_FOR_A_TERM, MOST_TERMS)
    degree = int(np.clip(room // len(values.columns), 1, HIGHEST_DEGREE))
    own = {name: _terms(values[name], degree) for name in values}
    slopes = {name: _terms(values[name], degree=1) for name in values}
    pairs = list(itertools.combinations(values, 2))
    size = sum(terms.shape[1] for terms in own.values())
    size += sum(slopes[a].shape[1] * slopes[b].shape[1] for a, b in pairs)
    has_pairs = size <= room
    products = {(a, b): _products(slopes[a], slopes[b]) for a, b in pairs if has_pairs}

    constant = np.ones((len(values), 1))
    whole = _Fit(np.hstack([constant, *own.values(), *products.values()]), results)
    for name in values:
        others = [constant, *(terms for other, terms in own.items() if other != name)]
        others += [terms for pair, terms in products.items() if name not in pair]
        alone = whole.effect(own[name], beyond=others)
        if shared := [terms for pair, terms in products.items() if name in pair]:
            yield Effects(alone, whole.effect(np.hstack(shared), beyond=[*others, own[name]]))
        else:
            yield Effects(alone, None)


def _terms(values: pd.Series, degree: int) -> np.ndarray:
    """A column for each choice but the first; or for a number, the powers of its rank.

    Ranks serve a linear and a logarithmic range alike.
    """
    numbers = as_numbers(values)
    if numbers is None:
        levels = _levels(values)
        return np.equal.outer(levels, np.arange(1, levels.max() + 1)).astype(float)
    distinct = numbers.nunique()
    if distinct <= MOST_LEVELS and degree == HIGHEST_DEGREE:
        degree = MOST_LEVELS
    position = 2 * numbers.rank(pct=True).to_numpy() - 1
    return np.power.outer(position, np.arange(1, min(degree, distinct - 1) + 1))


def _products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)


def _basis(columns: np.ndarray) -> np.ndarray:
    """Orthonormal columns with the same span."""
    directions, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return directions[:, sizes > RANK_TOLERANCE]


class _Fit:
    """The whole model, and how far it misses each point's mean over the seeds."""

    def __init__(self, terms: np.ndarray, results: np.ndarray) -> None:
        self._results = results
        basis = _basis(terms)
        means = results.mean(axis=1)
        self._freedom = len(terms) - basis.shape[1]
        # The errors are not alike: a search's few early points lie far out, and miss by most.
        # So each point has its own, as if the fit had been made without it (MacKinnon and White,
        # "Some heteroskedasticity-consistent covariance matrix estimators with improved finite
        # sample properties", HC3). A point that the fit is bound to meet gets the mean error.
        residuals = means - basis @ (basis.T @ means)
        slack = 1 - (basis**2).sum(axis=1)
        is_free = slack > RANK_TOLERANCE
        self._squared_errors = np.full(len(terms), (residuals**2).sum() / max(self._freedom, 1))
        self._squared_errors[is_free] = (residuals[is_free] / slack[is_free]) ** 2

    def effect(self, terms: np.ndarray, beyond: list[np.ndarray]) -> Effect:
        """The part of the results that these terms explain, and those in `beyond` do not."""
        known = _basis(np.hstack(beyond))
        new = _basis(terms - known @ (known.T @ terms))
        misfit = float((new**2).sum(axis=1) @ self._squared_errors)
        return Effect(new @ (new.T @ self._results), new.shape[1], misfit, self._freedom)
