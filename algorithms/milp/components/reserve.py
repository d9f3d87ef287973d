"""The reserve requirement in the model."""

from collections.abc import Sequence

import numpy as np

from algorithms.kernels.highs.linear import LinearModel
from algorithms.milp.components.contribution import Contribution


def require_reserve(
    model: LinearModel, periods: np.ndarray, contributions: Sequence[Contribution]
) -> np.ndarray:
    """Supply and reserve together must cover the load and the requirement. Return the rows.

    With the balance added in, the units' outputs cancel and their capacities remain. The row is
    then a knapsack, which the solver's cuts recognise.
    """
    terms = [term for each in contributions for term in (*each.all_supply, *each.reserve)]
    required = periods["reserve"] + sum(each.required_reserve for each in contributions)
    every = np.ones(len(periods), dtype=bool)
    return model.rows(every, *terms, low=periods["low"] + required)
