"""Equal units as one integer count, where that loses nothing, and the way back to single units."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.costs import startup_cost
from algorithms.kernels.dispatch.sweep import rebalance
from algorithms.kernels.envelope import envelope_of
from algorithms.kernels.problem import FREE, OFF, ON, Problem, unit_kinds


class Groups(NamedTuple):
    """Sets of equal units, and how many of each may run in each period."""

    problem: Problem
    """With one unit for each group. Its supply curve, `offers`, is not valid."""
    sizes: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def subset(self, rows: np.ndarray) -> "Groups":
        problem = rows_of(self.problem, rows)
        return Groups(problem, self.sizes[rows], self.low[rows], self.high[rows])


def rows_of(problem: Problem, rows: np.ndarray) -> Problem:
    """The problem with only these units."""
    return problem._replace(
        units=problem.units[rows], status=problem.status[rows], fixed=problem.fixed[rows]
    )


def group_numbers(problem: Problem, places: np.ndarray | None = None) -> np.ndarray:
    """A number for each unit, shared where units can meet any legal counts at the model's cost.

    Units with different `places`, which are below their count, are kept apart.
    """
    count = len(problem.units)
    kind_of_its_own = count + np.arange(count)
    kinds = np.where(_mergeable(problem), unit_kinds(problem), kind_of_its_own)
    if places is not None:
        kinds = kinds * count + places
    _, numbers = np.unique(kinds, return_inverse=True)
    return numbers


def _mergeable(problem: Problem) -> np.ndarray:
    units = problem.units
    hot = problem.steps["cost"][units["first_step"]]
    cold = problem.steps["cost"][units["end_step"] - 1]
    # Were a cold start dearer still, it could pay to swap two units, which counts do not show.
    simple_starts = (units["end_step"] - units["first_step"] <= 2) & (hot <= cold)
    simple_starts &= cold <= 2 * hot
    quick = np.minimum(units["ramp_up"], units["ramp_down"]) >= units["pmax"] - units["pmin"]

    # Limits at starts and stops make outputs unequal. The model prices that exactly only on
    # straight segments, and only if it need not know whether a starting unit is a stopping one.
    straight = problem.segments["curvature"][units["first_segment"]] == 0
    one_limit = (units["startup_limit"] == units["shutdown_limit"]) & (
        units["first_startup_limit"] == units["shutdown_limit"]
    )
    separable = (units["min_up"] > 1) | one_limit
    priced_exactly = (units["ramp_limited"] == 0) | (straight & separable)
    return (units["convex"] == 1) & simple_starts & quick & priced_exactly


def groups_of(problem: Problem, numbers: np.ndarray) -> Groups:
    _, first_members, sizes = np.unique(numbers, return_index=True, return_counts=True)
    status = problem.status[first_members]
    low = np.where(status >= ON, sizes[:, None], 0)
    high = np.where(status != OFF, sizes[:, None], 0)
    return Groups(rows_of(problem, first_members), sizes, low, high)


def large_groups(groups: Groups) -> np.ndarray:
    """Whether each is of the larger half."""
    pmax = groups.problem.units["pmax"]
    return pmax > np.median(pmax)


def with_idle_units_on(groups: Groups) -> Groups:
    """A running unit that can idle at no cost gains nothing by a stop, so it is kept on."""
    units = groups.problem.units
    steps = groups.problem.steps
    idles_free = (units["pmin"] == 0) & (units["base_cost"] <= 0) & (units["initial_status"] > 0)
    idles_free &= (units["shutdown_cost"] >= 0) & (steps["cost"].min() >= 0)
    for switching, running in (("startup_limit", "ramp_up"), ("shutdown_limit", "ramp_down")):
        idles_free &= np.minimum(units[switching], units["pmax"]) <= units[running]
    idles_free &= (groups.high > 0).all(axis=1) & ~np.isnan(units["initial_power"])
    kept_on = idles_free[:, None] & (groups.problem.status == FREE)
    problem = groups.problem._replace(status=np.where(kept_on, np.int8(ON), groups.problem.status))
    return groups._replace(problem=problem, low=np.where(kept_on, groups.high, groups.low))


def totals(numbers: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each group's sum of its units' rows."""
    summed = np.zeros((numbers.max() + 1, values.shape[1]))
    np.add.at(summed, numbers, values)
    return summed


def single_units(
    problem: Problem, numbers: np.ndarray, counts: np.ndarray, power: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A commitment and outputs of the units that have these counts and total outputs."""
    shared = np.flatnonzero(np.bincount(numbers) > 1)
    members_of = {group: np.flatnonzero(numbers == group) for group in shared}
    on = counts[numbers] > 0
    for group, members in members_of.items():
        _assign(problem, members, counts[group], on)

    low, high, _ = envelope_of(problem, on)
    equal_shares = power[numbers] / np.maximum(counts[numbers], 1)
    outputs = np.clip(equal_shares, low, high)
    for group, members in members_of.items():
        if not problem.units["ramp_limited"][members[0]]:
            continue
        # A member that starts or stops may be unable to give its share, so the others make it up.
        for t in range(on.shape[1]):
            column = outputs[members, t]
            rebalance(column, low[members, t], high[members, t], power[group, t])
            outputs[members, t] = column
    return on, outputs


@kernel
def _assign(problem: Problem, members: np.ndarray, counts: np.ndarray, on: np.ndarray) -> None:
    """Write which members run, so that their number in each period is the count.

    `spells` holds each member's periods on, or minus its periods off, and 0 just after a switch.
    """
    i = members[0]
    initial_status = problem.units[i].initial_status
    spells = np.full(len(members), initial_status)
    is_on = np.full(len(members), initial_status > 0)
    running = len(members) if initial_status > 0 else 0
    for t in range(len(counts)):
        while running != counts[t]:
            starting = running < counts[t]
            chosen = _next_to_switch(problem, i, spells, starting)
            spells[chosen] = 0
            is_on[chosen] = starting
            running += 1 if starting else -1
        for k, member in enumerate(members):
            on[member, t] = is_on[k]
            spells[k] += 1 if is_on[k] else -1


@kernel
def _next_to_switch(problem: Problem, i: int, spells: np.ndarray, starting: bool) -> int:
    """Of those that may switch: the one nearest to turning cold, or the one that started last."""
    unit = problem.units[i]
    chosen = 0
    best_rank = (np.inf, 0)
    for k, spell in enumerate(spells):
        if starting and -spell >= unit.min_down:
            rank = (startup_cost(problem, i, -spell), spell)
        elif not starting and spell >= unit.min_up:
            rank = (0.0, spell)
        else:
            continue
        if rank < best_rank:
            chosen = k
            best_rank = rank
    return chosen
