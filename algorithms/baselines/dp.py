"""Forward dynamic programming over combinations of units.

It is Ahmad and Asar's teacher for smooth costs.
"""

import numpy as np
from pydantic import Field

from algorithms.grid.blind import blind_to_the_grid
from algorithms.grid.features import GRID_FEATURES
from algorithms.interface import Context, Params, Solution, algorithm
from algorithms.kernels.commitment.forward import forward_search
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.commitment.priority import commit_in_order
from algorithms.kernels.commitment.repair import repair
from algorithms.kernels.costs import priority_order
from algorithms.kernels.problem import problem_of
from scenarios import Case, Feature

FEATURES = (Feature.PIECEWISE_COSTS, Feature.RENEWABLES, Feature.RESTRICTIONS)
"""Ramps are not among them: a state holds no outputs, so it cannot tell whether one is kept."""


class DpParams(Params):
    """The parameters of `dp`."""

    window: int = Field(
        8,
        ge=1,
        le=12,
        description="Units whose combinations are listed in each period: "
        "those at the margin of the priority list.",
    )
    paths: int = Field(300, ge=0, le=20_000)
    """Paths kept in each period, beyond the best one into each combination."""


@algorithm(features=FEATURES + GRID_FEATURES, deterministic=True)
@blind_to_the_grid
def solve(case: Case, params: DpParams, context: Context) -> Solution:
    """Forward dynamic programming: exact on small systems, windowed on larger ones."""
    problem = problem_of(case)
    order = priority_order(problem)
    on = commit_in_order(problem, order)
    free = _window(on, order, params.window)
    repair(problem, on, order)
    best = Incumbent(problem, context)
    best.offer(on)
    found = forward_search(problem, on, free, params.paths, context)
    best.offer(found.on)
    return best.solution(metrics={"exact": found.exact and free.all()})


def _window(listed: np.ndarray, order: np.ndarray, width: int) -> np.ndarray:
    """The cells to search: in each period, `width` units around the last that the list commits."""
    last_first = max(len(order) - width, 0)
    first = np.clip(listed.sum(axis=0) - width // 2, 0, last_first)
    rank = np.argsort(order)[:, None]
    return (rank >= first) & (rank < first + width)
