"""How much of the difference between a sweep's points is due to each parameter.

A trial's result is its rank among the sweep's trials on the same case and scenario. Failed trials
rank last, and neither one wild cost nor one large case can decide everything.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from tracking.analysis.rank_tests import SIGNIFICANCE, holm, without_noise
from tracking.analysis.sweeps.models import (
    Effect,
    Effects,
    grid_effects,
    is_full_grid,
    sample_effects,
)
from tracking.analysis.sweeps.points import FEWEST_POINTS, Sweep

MATTERS = "matters"
MATTERS_JOINTLY = "matters together with others"
UNDECIDED = "is not told from noise"
INERT = "changes nothing"
ONE_SEED = "is not told from noise by one seed"
CONFOUNDED = "only varies along with others"
TOO_FEW_POINTS = "has too few points"

FEWEST_SPARE_POINTS = 3
"""A model needs this many points more than it has terms, or its errors cannot be judged."""
NOTHING = 1e-18
"""A smaller sum of squares is rounding error. Results lie between 0 and 1."""


class Importance(NamedTuple):
    """What a sweep says of its parameters."""

    table: pd.DataFrame
    """`parameter, alone, total, p_holm, verdict`, the most important first.

    `alone` and `total` are shares of the variance between the points' mean results, less what
    noise would give. `total` includes what the parameter does together with others.
    """
    noise: float
    """The share of that variance that the seeds alone would cause. NaN if there is only one."""
    points: int
    is_grid: bool


class _Row(NamedTuple):
    parameter: str
    verdict: str
    """Unless the test is significant."""
    alone: float = math.nan
    total: float = math.nan
    p_alone: float = math.nan
    p_joint: float = math.nan


def importance(sweep: Sweep) -> Importance:
    """Points that lack some of their trials are left out, unless all that they have failed."""
    results = _ranks(sweep.trials)
    return importance_of(
        sweep.values.loc[results.index], results.to_numpy(), sweep.is_deterministic
    )


def _ranks(trials: pd.DataFrame) -> pd.DataFrame:
    """By point and seed: the mean rank over the cases and scenarios, from 0 to 1."""
    costs = trials.pivot_table("cost", "point", ["case", "scenario", "seed"], aggfunc="first")
    # A run gives up on a point that only raises errors, so its other trials never come.
    costs[~np.isfinite(costs).any(axis=1)] = np.inf
    costs = costs.dropna()
    ranks = []
    for _, problem in costs.T.groupby(["case", "scenario"]):
        (rounded,) = without_noise(problem.to_numpy())
        shares = scipy.stats.rankdata(rounded).reshape(rounded.shape) / max(rounded.size, 1)
        ranks.append(pd.DataFrame(shares, problem.index, problem.columns))
    return pd.concat(ranks).groupby("seed").mean().T


def importance_of(values: pd.DataFrame, results: np.ndarray, is_deterministic: bool) -> Importance:
    """Split the variance of the results between the parameters, and test each part.

    Args:
        values: A row for each point, and a column for each parameter.
        results: Of shape (points, seeds). A column's trials had the same random numbers.
        is_deterministic: Whether other seeds would give the same results.
    """
    points, seeds = results.shape
    if points < FEWEST_POINTS:
        rows = [_Row(name, TOO_FEW_POINTS) for name in values]
        return Importance(_table(rows), math.nan, points, is_grid=False)

    is_grid = is_full_grid(values)
    everything = results - results.mean(axis=0)
    variation = _size(everything)
    if (everything**2).sum() < NOTHING:
        rows = [_Row(name, INERT, alone=0.0, total=0.0) for name in values]
        return Importance(_table(rows), math.nan, points, is_grid)

    variation = max(variation, NOTHING)
    effects = (grid_effects if is_grid else sample_effects)(values, results)
    can_test = seeds > 1 or is_deterministic
    rows = [_row(*each, variation, can_test) for each in zip(values, effects, strict=True)]
    noise = min(_noise(everything) / variation, 1.0) if seeds > 1 else math.nan
    return Importance(_table(rows), noise, points, is_grid)


def _row(name: str, effects: Effects, variation: float, can_test: bool) -> _Row:
    if effects.alone.misfit_freedom < FEWEST_SPARE_POINTS:
        return _Row(name, TOO_FEW_POINTS)
    if effects.alone.freedom == 0:
        return _Row(name, CONFOUNDED)
    parts = [effect for effect in effects if effect and effect.freedom]
    if sum((effect.values**2).sum() for effect in parts) < NOTHING:
        return _Row(name, INERT, alone=0.0, total=0.0)
    shares = [_net_size(effect) / variation for effect in parts]
    if not can_test:
        return _Row(name, ONE_SEED, shares[0], sum(shares))
    return _Row(name, UNDECIDED, shares[0], sum(shares), *map(_p_value, parts))


def _table(rows: list[_Row]) -> pd.DataFrame:
    """Holm's correction runs over both tests of every parameter."""
    table = pd.DataFrame(rows)
    p_alone, p_joint = holm([*table["p_alone"], *table["p_joint"]]).reshape(2, -1)
    table["p_holm"] = np.fmin(p_alone, p_joint)
    table.loc[p_joint < SIGNIFICANCE, "verdict"] = MATTERS_JOINTLY
    table.loc[p_alone < SIGNIFICANCE, "verdict"] = MATTERS
    table = table.sort_values("total", ascending=False, kind="stable", ignore_index=True)
    return table[["parameter", "alone", "total", "p_holm", "verdict"]]


def _size(values: np.ndarray) -> float:
    """The sum of squares of the points' means over the seeds."""
    return float((values.mean(axis=1) ** 2).sum())


def _noise(values: np.ndarray) -> float:
    """What `_size` would be on average, if the seeds' values scattered around 0."""
    _, seeds = values.shape
    return float(values.var(axis=1, ddof=1).sum() / seeds) if seeds > 1 else 0.0


def _net_size(effect: Effect) -> float:
    """The model's errors include the noise, so only the larger of the two is taken off."""
    return max(_size(effect.values) - max(_noise(effect.values), effect.misfit), 0.0)


def _p_value(effect: Effect) -> float:
    """An effect must stand out both from the seeds' noise and from the model's errors."""
    size = _size(effect.values)
    if size < NOTHING:
        return 1.0
    p = _p_against_seeds(effect)
    if effect.misfit > NOTHING:
        ratio = size / effect.misfit
        p = max(p, float(scipy.stats.f.sf(ratio, effect.freedom, effect.misfit_freedom)))
    return p


def _p_against_seeds(effect: Effect) -> float:
    """The F test for repeated measures: whether the seeds agree on the effect."""
    noise = _noise(effect.values)
    if noise < NOTHING:
        return 0.0
    _, seeds = effect.values.shape
    freedom = _independent_freedom(effect)
    return float(scipy.stats.f.sf(_size(effect.values) / noise, freedom, freedom * (seeds - 1)))


def _independent_freedom(effect: Effect) -> float:
    """How many of the effect's degrees of freedom count.

    Points share their seeds, so they are not independent: two that differ in an idle parameter are
    even copies. This is Greenhouse and Geisser's estimate, with Huynh and Feldt's correction of its
    bias. Two seeds can show no more than one.
    """
    points, seeds = effect.values.shape
    if seeds == 2:
        return 1.0
    scatter = effect.values - effect.values.mean(axis=1, keepdims=True)
    # Both products have the same eigenvalues, and the smaller is quicker.
    products = scatter.T @ scatter if seeds < points else scatter @ scatter.T
    estimate = np.trace(products) ** 2 / (products**2).sum()
    corrected = (seeds * estimate - 2) / max(seeds - 1 - estimate, NOTHING)
    return float(min(corrected, effect.freedom))
