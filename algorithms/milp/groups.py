"""Equal units as one integer count, where that loses nothing, and the way back to single units."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.costs import startup_cost
from algorithms.kernels.dispatch.sweep import rebalance
from algorithms.kernels.envelope import envelope_of
from algorithms.kernels.problem import OFF, ON, Problem, unit_kinds


class Groups(NamedTuple):
    problem: Problem
    """With one unit for each group. Its supply curve, `offers`, is not valid."""
    sizes: np.ndarray
    low: np.ndarray
    """The fewest units of each group that may be on in each period."""
    high: np.ndarray

    def subset(self, rows: np.ndarray) -> "Groups":
        return Groups(
            rows_of(self.problem, rows), self.sizes[rows], self.low[rows], self.high[rows]
        )


def rows_of(problem: Problem, rows: np.ndarray) -> Problem:
    return problem._replace(
        units=problem.units[rows], status=problem.status[rows], fixed=problem.fixed[rows]
    )


def group_numbers(problem: Problem) -> np.ndarray:
    """A number for each unit, shared where the units can meet any legal counts at the model's cost."""
    units, span = problem.units, problem.units["pmax"] - problem.units["pmin"]
    hot, cold = (
        problem.steps["cost"][units["first_step"]],
        problem.steps["cost"][units["end_step"] - 1],
    )
    # Were a cold start dearer still, it could pay to swap one unit for another, which counts do not show.
    simple_starts = (
        (units["end_step"] - units["first_step"] <= 2) & (hot <= cold) & (cold <= 2 * hot)
    )
    quick = np.minimum(units["ramp_up"], units["ramp_down"]) >= span
    # Limits at starts and stops make outputs unequal, which the model prices exactly only on straight segments.
    straight = problem.segments["curvature"][units["first_segment"]] == 0
    separable = (units["min_up"] > 1) | (units["startup_limit"] == units["shutdown_limit"])
    mergeable = (
        (units["convex"] == 1)
        & simple_starts
        & quick
        & ((units["ramp_limited"] == 0) | (straight & separable))
    )
    return np.unique(
        np.where(mergeable, unit_kinds(problem), len(units) + np.arange(len(units))),
        return_inverse=True,
    )[1]


def groups_of(problem: Problem, numbers: np.ndarray) -> Groups:
    _, first, sizes = np.unique(numbers, return_index=True, return_counts=True)
    status = problem.status[first]
    return Groups(
        rows_of(problem, first),
        sizes,
        sizes[:, None] * (status >= ON),
        sizes[:, None] * (status != OFF),
    )


def totals(numbers: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each group's sum of its units' rows."""
    summed = np.zeros((numbers.max() + 1, values.shape[1]))
    np.add.at(summed, numbers, values)
    return summed


def single_units(
    problem: Problem, numbers: np.ndarray, counts: np.ndarray, power: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A schedule of the units that has these counts and total outputs."""
    on, outputs = counts[numbers] > 0, power[numbers] / np.maximum(counts[numbers], 1)
    shared = [(g, np.flatnonzero(numbers == g)) for g in np.flatnonzero(np.bincount(numbers) > 1)]
    for g, members in shared:
        _assign(problem, members, counts[g], on)
    low, high, _ = envelope_of(problem, on)
    outputs = np.clip(outputs, low, high)
    for g, members in shared:
        if problem.units["ramp_limited"][members[0]]:
            for t in range(on.shape[1]):
                column = outputs[members, t]
                rebalance(column, low[members, t], high[members, t], power[g, t])
                outputs[members, t] = column
    return on, outputs


@kernel
def _assign(problem: Problem, members: np.ndarray, counts: np.ndarray, on: np.ndarray) -> None:
    """Start the unit that is nearest to turning cold, and stop the one that started last, as minimum times allow."""
    i = members[0]
    unit = problem.units[i]
    spell = np.full(len(members), unit.initial_status)
    running = len(members) * (unit.initial_status > 0)
    for t in range(len(counts)):
        while running != counts[t]:
            starting, best, rank = running < counts[t], 0, (np.inf, 0)
            for k in range(len(members)):
                if starting and -spell[k] >= unit.min_down:
                    own = startup_cost(problem, i, -spell[k]), spell[k]
                elif not starting and spell[k] >= unit.min_up:
                    own = 0.0, spell[k]
                else:
                    continue
                if own < rank:
                    best, rank = k, own
            spell[best], running = 0, running + (1 if starting else -1)
        for k, member in enumerate(members):
            on[member, t] = (
                spell[k] > 0
                if spell[k]
                else not (on[member, t - 1] if t else unit.initial_status > 0)
            )
            spell[k] += 1 if on[member, t] else -1
