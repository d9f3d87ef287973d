"""The trained networks of all hours, and the schedule that they give for a load."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from algorithms.ahmad_asar.network import first_guess, respond, split_loads
from algorithms.interface import Context, Solution
from algorithms.kernels.commitment.repair import dispatch_with_repair
from algorithms.kernels.commitment.rounding import nearest_dispatch, read_commitment, repair_metrics
from algorithms.kernels.costs import priority_order
from algorithms.kernels.problem import problem_of
from scenarios import Case


def thermal_load(case: Case) -> np.ndarray:
    """What the thermal units must give in each period, when renewables give all that they can."""
    return case.demand + case.losses - case.renewable_max


@dataclass(frozen=True, eq=False)
class HourlyNetworks:
    """One trained network for each period."""

    weights: np.ndarray
    """(periods, weights)"""
    ranges: np.ndarray
    """(periods, 2): the lowest and the highest load trained on."""
    untrained_inputs: bool = False
    """Whether they were trained on splits of the load. They are then asked with a split by pmax."""

    def outputs(self, loads: np.ndarray, pmax: np.ndarray) -> np.ndarray:
        """For loads of shape (periods, n), the shares of pmax, of shape (units, periods, n)."""
        by_hour = []
        for weights, trained_range, load in zip(self.weights, self.ranges, loads, strict=True):
            if self.untrained_inputs:
                inputs = split_loads(load, trained_range, pmax[:, None])
            else:
                inputs = first_guess(load, trained_range, len(pmax))
            by_hour.append(respond(weights, inputs))
        return np.stack(by_hour, axis=1)

    def raw_power(self, case: Case) -> np.ndarray:
        """The networks' answer to the case's load, in MW and of shape (units, periods)."""
        pmax = case.fleet.pmax
        shares = self.outputs(thermal_load(case)[:, None], pmax).squeeze(axis=2)
        return shares * pmax[:, None]

    def schedule(self, case: Case, context: Context) -> Solution:
        """The networks' answer to the case's load, repaired. Its metrics say how much changed."""
        problem = problem_of(case)
        raw = self.raw_power(case)
        read = read_commitment(problem, raw)
        on = read.copy()
        nearest = partial(nearest_dispatch, raw=raw)
        power = dispatch_with_repair(problem, on, priority_order(problem), nearest, context).power
        return Solution(on, power, metrics=repair_metrics(read, raw, on, power))

    def to_table(self) -> dict[str, np.ndarray]:
        """Columns to store, with a row for each weight. Periods count from 1."""
        period, index = np.indices(self.weights.shape).reshape(2, -1)
        low, high = self.ranges[period].T
        return {
            "period": period + 1,
            "index": index,
            "weight": self.weights.ravel(),
            "load_low": low,
            "load_high": high,
            "untrained_inputs": np.full(len(period), self.untrained_inputs),
        }

    @classmethod
    def from_table(cls, table: Mapping[str, Any]) -> Self:
        """The networks that `to_table` gave these columns for."""
        periods = int(np.max(table["period"]))

        def by_period(column: str) -> np.ndarray:
            return np.asarray(table[column]).reshape(periods, -1)

        # Every row of a period repeats its range.
        ranges = np.column_stack([by_period("load_low")[:, 0], by_period("load_high")[:, 0]])
        # Tables of earlier releases lack this column.
        untrained_inputs = bool(np.any(table.get("untrained_inputs", False)))
        return cls(by_period("weight"), ranges, untrained_inputs)
