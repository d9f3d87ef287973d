"""The trained networks of all hours, and the schedule that they give for a load."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from algorithms.ahmad_asar.network import first_guess, respond
from algorithms.interface import Context, Solution
from algorithms.kernels.commitment.repair import dispatch_with_repair
from algorithms.kernels.commitment.rounding import nearest_dispatch, read_commitment, repair_metrics
from algorithms.kernels.costs import priority_order
from algorithms.kernels.problem import problem_of
from scenarios import Case


def thermal_load(case: Case) -> np.ndarray:
    return case.demand + case.losses - case.renewable_max


@dataclass(frozen=True, eq=False)
class HourlyNetworks:
    weights: np.ndarray
    """(periods, weights)"""
    ranges: np.ndarray
    """(periods, 2): the lowest and the highest load trained on."""

    def outputs(self, loads: np.ndarray, units: int) -> np.ndarray:
        """Outputs as shares of pmax, of shape (units, periods, n), for loads of shape (periods, n)."""
        hours = zip(self.weights, self.ranges, loads, strict=True)
        return np.stack(
            [respond(weights, first_guess(load, span, units)) for weights, span, load in hours],
            axis=1,
        )

    def schedule(self, case: Case, context: Context) -> Solution:
        problem = problem_of(case)
        raw = (
            self.outputs(thermal_load(case)[:, None], len(case.units))[:, :, 0]
            * case.fleet.pmax[:, None]
        )
        read = read_commitment(problem, raw)
        on = read.copy()
        dispatch = dispatch_with_repair(
            problem,
            on,
            priority_order(problem),
            lambda problem, on: nearest_dispatch(problem, on, raw),
            context,
        )
        return Solution(on, dispatch.power, metrics=repair_metrics(read, raw, on, dispatch.power))

    def to_table(self) -> dict[str, np.ndarray]:
        period, index = np.indices(self.weights.shape).reshape(2, -1)
        low, high = self.ranges[period].T
        return {
            "period": period + 1,
            "index": index,
            "weight": self.weights.ravel(),
            "load_low": low,
            "load_high": high,
        }

    @classmethod
    def from_table(cls, table: Mapping[str, Any]) -> Self:
        periods = int(np.max(table["period"]))
        weights, low, high = (
            np.reshape(np.asarray(table[name]), (periods, -1))
            for name in ("weight", "load_low", "load_high")
        )
        return cls(weights, np.column_stack([low[:, 0], high[:, 0]]))
