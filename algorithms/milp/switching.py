"""The model's three variables of status, with minimum times and start-up costs.

After Knueven, Ostrowski and Watson, "On mixed-integer programming formulations for the unit commitment problem".
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.costs import startup_cost
from algorithms.kernels.highs.linear import ABSENT, LinearModel, earlier
from algorithms.kernels.problem import Problem
from algorithms.milp.groups import Groups


class Switching(NamedTuple):
    """How many of a group's units are on, have just started, and have just stopped."""

    on: np.ndarray
    start: np.ndarray
    stop: np.ndarray


def add_switching(model: LinearModel, groups: Groups) -> Switching:
    units, size, low, high = (
        groups.problem.units[:, None],
        groups.sizes[:, None],
        groups.low,
        groups.high,
    )
    every = np.ones(low.shape, dtype=bool)
    initial = size * (units["initial_status"] > 0)
    was_low, was_high = np.hstack([initial, low[:, :-1]]), np.hstack([initial, high[:, :-1]])
    on = model.variables(every, low, high, units["base_cost"], integer=True)
    # Whole counts make starts and stops whole too, and HiGHS is faster if it need not branch on them.
    start = model.variables(high > was_low, (low - was_high).clip(0), high - was_low)
    stop = model.variables(
        was_high > low, (was_low - high).clip(0), was_high - low, units["shutdown_cost"]
    )
    first = np.where(np.arange(low.shape[1]) == 0, initial, 0)
    model.rows(every, (1, on), (-1, earlier(on)), (-1, start), (1, stop), low=first, high=first)
    started, stopped = window(start, 0, units["min_up"]), window(stop, 0, units["min_down"])
    model.rows((started != ABSENT).any(axis=0), (1, started), (-1, on), high=0)
    model.rows((stopped != ABSENT).any(axis=0), (1, stopped), (1, on), high=size)
    switching = Switching(on, start, stop)
    _add_startup_costs(model, groups, switching)
    return switching


def window(variables: np.ndarray, first: int, end: np.ndarray, direction: int = 1) -> np.ndarray:
    """Along a new first axis, the variables from `first` to before each group's `end` periods earlier (or later)."""
    shifts = range(first, max(min(int(end.max()), variables.shape[-1]), first + 1))
    return np.stack([np.where(k < end, earlier(variables, direction * k), ABSENT) for k in shifts])


def _add_startup_costs(model: LinearModel, groups: Groups, switching: Switching) -> None:
    """Every start is charged as cold, and gets the difference back if it is matched to a recent stop."""
    problem, (_, start, stop) = groups.problem, switching
    units, periods = problem.units, start.shape[1]
    by_lag = _startup_costs(problem, np.tile(np.arange(periods), (len(units), 1)))
    from_initial = _startup_costs(problem, np.arange(periods) - units["initial_status"][:, None])
    cold = problem.steps["cost"][units["end_step"] - 1][:, None]
    # If a later step is cheaper, a start could claim it unearned. Such a start has to name the stop before it.
    strict = np.array(
        [
            (np.diff(problem.steps["cost"][a:b]) < 0).any()
            for a, b in units[["first_step", "end_step"]].tolist()
        ]
    )[:, None]
    model.price(start, cold)

    usable = (np.arange(periods) >= units["min_down"][:, None]) & ((by_lag != cold) | strict)
    lags = np.flatnonzero(usable.any(axis=0)).tolist()
    matches = [
        model.variables(
            usable[:, [k]] & (start != ABSENT) & (earlier(stop, k) != ABSENT),
            cost=by_lag[:, [k]] - cold,
        )
        for k in lags
    ]
    was_off = (units["initial_status"] < 0)[:, None]
    first = model.variables(
        was_off & (start != ABSENT) & ((from_initial != cold) | strict), cost=from_initial - cold
    )
    into = np.stack([first, *matches])
    matched = (into != ABSENT).any(axis=0) | (strict & (start != ABSENT))
    model.rows(matched, (1, into), (-1, start), low=np.where(strict, 0, -np.inf), high=0)
    model.rows((first != ABSENT).any(axis=1), (1, first.T), high=groups.sizes)
    if matches:
        out = np.stack([earlier(match, -k) for match, k in zip(matches, lags, strict=True)])
        model.rows((out != ABSENT).any(axis=0), (1, out), (-1, stop), high=0)


@kernel
def _startup_costs(problem: Problem, periods_off: np.ndarray) -> np.ndarray:
    costs = np.empty(periods_off.shape)
    for i, t in np.ndindex(costs.shape):
        costs[i, t] = startup_cost(problem, i, int(periods_off[i, t]))
    return costs
