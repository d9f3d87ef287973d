"""Renewables in the model. They are free, so only the power that is curtailed needs a variable."""

import numpy as np

from algorithms.kernels.highs.linear import LinearModel
from algorithms.milp.components.contribution import Contribution


def add_renewables(model: LinearModel, periods: np.ndarray) -> Contribution:
    """The balance is written for the load that is left when they give all that they can."""
    curtailable = periods["high"] - periods["low"]
    curtailed = model.variables(curtailable > 0, high=curtailable)
    return Contribution(supply=[(-1, curtailed)])
