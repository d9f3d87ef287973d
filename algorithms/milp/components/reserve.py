"""The reserve requirement in the model."""

from collections.abc import Sequence

import numpy as np

from algorithms.kernels.highs.linear import LinearModel
from algorithms.milp.components.contribution import Contribution


def require_reserve(
    model: LinearModel, periods: np.ndarray, contributions: Sequence[Contribution]
) -> None:
    """Supply and reserve together must cover the load and the requirement.

    With the balance added in, the units' outputs cancel and their capacities remain. The row is
    then a knapsack, which the solver's cuts recognise.
    """
    terms = [term for each in contributions for term in (*each.supply, *each.reserve)]
    every = np.ones(len(periods), dtype=bool)
    model.rows(every, *terms, low=periods["low"] + periods["reserve"])
