"""Start-up costs, by matching each start to the stop before it."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.costs import startup_cost
from algorithms.kernels.highs.linear import ABSENT, LinearModel, earlier
from algorithms.kernels.problem import Problem
from algorithms.milp.components.thermal.switching import Switching
from algorithms.milp.groups import Groups


class Matches(NamedTuple):
    """The variables that tie a start to the stop before it, by group and the start's period."""

    first: np.ndarray
    """To the stop before the horizon."""
    by_lag: dict[int, np.ndarray]
    """To a stop so many periods before."""


def add_startup_costs(model: LinearModel, groups: Groups, switching: Switching) -> Matches:
    """Every start is charged as cold, and gets the difference back if matched to a recent stop."""
    problem = groups.problem
    units = problem.units
    start = switching.start
    stop = switching.stop
    size = groups.sizes[:, None]
    periods = np.arange(start.shape[1])
    cold = problem.steps["cost"][units["end_step"] - 1][:, None]
    model.price(start, cold)
    # If a later step is cheaper, a start could claim it unearned. Such a start has to be matched.
    must_match = _has_cheaper_later_step(problem)[:, None]

    cost_by_lag = _startup_costs(problem, np.tile(periods, (len(units), 1)))
    worth_matching = (periods >= units["min_down"][:, None]) & ((cost_by_lag != cold) | must_match)
    lags = np.flatnonzero(worth_matching.any(axis=0)).tolist()
    matches = []
    for lag in lags:
        possible = worth_matching[:, [lag]] & (start != ABSENT) & (earlier(stop, lag) != ABSENT)
        matches.append(model.variables(possible, 0.0, size, cost_by_lag[:, [lag]] - cold))

    # A unit that is off at first has one stop before the horizon.
    first_cost = _startup_costs(problem, periods - units["initial_status"].clip(max=0)[:, None])
    was_off = (units["initial_status"] < 0)[:, None] | problem.past_is_open
    possible = was_off & (start != ABSENT) & ((first_cost != cold) | must_match)
    first_start = model.variables(possible, 0.0, size, first_cost - cold)

    # No start and no stop is matched twice.
    of_start = np.stack([first_start, *matches])
    matched = (of_start != ABSENT).any(axis=0) | (must_match & (start != ABSENT))
    model.rows(matched, (1, of_start), (-1, start), low=np.where(must_match, 0, -np.inf), high=0)
    model.rows((first_start != ABSENT).any(axis=1), (1, first_start.T), high=groups.sizes)
    if matches:
        of_stop = np.stack([earlier(match, -lag) for match, lag in zip(matches, lags, strict=True)])
        model.rows((of_stop != ABSENT).any(axis=0), (1, of_stop), (-1, stop), high=0)
    return Matches(first_start, dict(zip(lags, matches, strict=True)))


def _has_cheaper_later_step(problem: Problem) -> np.ndarray:
    costs = problem.steps["cost"]
    ranges = problem.units[["first_step", "end_step"]].tolist()
    return np.array([(np.diff(costs[first:end]) < 0).any() for first, end in ranges])


@kernel
def _startup_costs(problem: Problem, periods_off: np.ndarray) -> np.ndarray:
    costs = np.empty(periods_off.shape)
    for i, t in np.ndindex(costs.shape):
        costs[i, t] = startup_cost(problem, i, int(periods_off[i, t]))
    return costs
