"""Rows on the outputs and reserves of a model's groups."""

import math
from functools import cached_property

import numpy as np

from algorithms.kernels.highs.linear import LinearModel, Term, value_of
from algorithms.milp.components.contribution import Contribution
from algorithms.milp.groups import Groups


class GroupRows:
    """The `UnitRows` of a model that has variables for its groups."""

    def __init__(self, model: LinearModel, groups: Groups, thermal: Contribution) -> None:
        self._model = model
        self._groups = groups
        self._thermal = thermal

    @cached_property
    def _output(self) -> np.ndarray:
        """One variable for each output keeps the rows short."""
        groups = self._groups
        units = groups.problem.units[:, None]
        may_run = groups.high > 0
        output = self._model.variables(
            may_run, units["pmin"] * groups.low, units["pmax"] * groups.high
        )
        self._model.rows(may_run, *self._thermal.supply, (-1, output), low=0, high=0)
        return output

    def rows(
        self,
        periods: np.ndarray,
        *terms: Term,
        power: np.ndarray | None = None,
        reserve: np.ndarray | None = None,
        low: np.ndarray | float = -math.inf,
        high: np.ndarray | float = math.inf,
    ) -> np.ndarray:
        own: list[Term] = []
        if power is not None:
            own.append((power, self._output[:, periods]))
        if reserve is not None:
            for term in self._thermal.reserve:
                coefficients, variables = np.broadcast_arrays(*term)
                own.append((reserve * coefficients[..., periods], variables[..., periods]))
        every = np.ones(len(periods), dtype=bool)
        return self._model.rows(every, *own, *terms, low=low, high=high)

    def power_in(self, values: np.ndarray) -> np.ndarray:
        return value_of(self._thermal.supply, values, self._groups.low.shape)
