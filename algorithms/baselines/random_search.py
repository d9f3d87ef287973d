"""The control for any search: commitments drawn by chance, through the same repair."""

import itertools
import math

from pydantic import Field

from algorithms.completion import complete
from algorithms.grid.features import GRID_FEATURES
from algorithms.interface import Context, Params, Solution, algorithm
from scenarios import Case, Feature

FEATURES = (
    Feature.RAMPS,
    Feature.PIECEWISE_COSTS,
    Feature.NONCONVEX_COSTS,
    Feature.RENEWABLES,
    Feature.RESTRICTIONS,
)

CELLS_AT_ONCE = 50_000
DRAWS_WITHOUT_A_LIMIT = 6_000
"""About as many as `bpso` makes."""
FINISHING_SHARE = 0.5
"""The share of a time limit that `finish` keeps for itself."""


class RandomSearchParams(Params):
    """The parameters of `random-search`."""

    shed: bool = False
    """Let the repair also stop the units that are not needed, as it does for `bpso` and `ga`."""
    chance_on: float | None = Field(None, ge=0, le=1)
    """That a unit runs in a period. By default each candidate draws its own, from 0 to 1."""
    finish: bool = False
    """End by dispatching the best as `complete` does. That gains only with non-convex costs."""


@algorithm(features=FEATURES + GRID_FEATURES)
def solve(case: Case, params: RandomSearchParams, context: Context) -> Solution | None:
    """Commitments drawn by chance and repaired: the control that a search must beat."""
    finishes_in_time = params.finish and math.isfinite(context.time_left())
    _draw(case, params, context, FINISHING_SHARE * context.time_left() if finishes_in_time else 0)
    best = context.ledger.tally().best if params.finish else None
    return complete(case, best.on, context=context) if best else None


def _draw(case: Case, params: RandomSearchParams, context: Context, kept_seconds: float) -> None:
    units, periods = case.shape
    at_once = max(CELLS_AT_ONCE // (units * periods), 1)
    has_limit = math.isfinite(min(context.evaluations_left(), context.time_left()))
    draws = math.inf if has_limit else DRAWS_WITHOUT_A_LIMIT
    for drawn in itertools.count(0, at_once):
        if drawn >= draws or context.expired() or context.time_left() < kept_seconds:
            return
        count = int(min(at_once, draws - drawn))
        chance = params.chance_on
        chances = context.rng.random((count, 1, 1)) if chance is None else chance
        context.evaluate(context.rng.random((count, units, periods)) < chances, shed=params.shed)
