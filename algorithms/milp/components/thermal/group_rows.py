"""Rows on the outputs and reserves of a model's groups, and of any that it leaves out."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from algorithms.kernels.highs.linear import LinearModel, Term, value_of
from algorithms.milp.components.contribution import Contribution
from algorithms.milp.groups import Groups


class Rest(NamedTuple):
    """What the groups give that a model leaves out. Each array has a row for every group."""

    left_out: np.ndarray
    power: np.ndarray
    reserve: np.ndarray


class GroupRows:
    """The `UnitRows` of a model that has variables for its groups."""

    def __init__(
        self, model: LinearModel, groups: Groups, thermal: Contribution, rest: Rest | None
    ) -> None:
        self._model = model
        self._groups = groups
        self._thermal = thermal
        nothing = np.zeros(groups.low.shape)
        self._rest = rest or Rest(np.zeros(len(nothing), dtype=bool), nothing, nothing)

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
        left_out = self._rest.left_out
        own: list[Term] = []
        given = np.zeros(len(periods))
        if power is not None:
            own.append((power[~left_out], self._output[:, periods]))
            given += (power[left_out] * self._rest.power[left_out][:, periods]).sum(axis=0)
        if reserve is not None:
            for term in self._thermal.reserve:
                coefficients, variables = np.broadcast_arrays(*term)
                own.append(
                    (reserve[~left_out] * coefficients[..., periods], variables[..., periods])
                )
            given += (reserve[left_out] * self._rest.reserve[left_out][:, periods]).sum(axis=0)
        every = np.ones(len(periods), dtype=bool)
        return self._model.rows(every, *own, *terms, low=low - given, high=high - given)

    def power_in(self, values: np.ndarray) -> np.ndarray:
        power = self._rest.power.copy()
        power[~self._rest.left_out] = value_of(self._thermal.supply, values, self._groups.low.shape)
        return power
