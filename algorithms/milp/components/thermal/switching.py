"""The three variables of status, and minimum times."""

from typing import NamedTuple

import numpy as np

from algorithms.kernels.highs.linear import ABSENT, LinearModel, earlier
from algorithms.milp.groups import Groups


class Switching(NamedTuple):
    """How many of a group's units are on, have just started, and have just stopped."""

    on: np.ndarray
    start: np.ndarray
    stop: np.ndarray


def add_switching(model: LinearModel, groups: Groups) -> Switching:
    units = groups.problem.units[:, None]
    size = groups.sizes[:, None]
    low = groups.low
    high = groups.high
    every = np.ones(low.shape, dtype=bool)
    initial = size * (units["initial_status"] > 0)
    was_low = np.hstack([initial, low[:, :-1]])
    was_high = np.hstack([initial, high[:, :-1]])

    on = model.variables(every, low, high, units["base_cost"], integer=True)
    # Whole counts make starts and stops whole too. HiGHS is faster if it need not branch on them.
    has_past = every.copy()
    has_past[:, 0] = not groups.problem.past_is_open
    start = model.variables(has_past & (high > was_low), (low - was_high).clip(0), high - was_low)
    stop = model.variables(
        has_past & (was_high > low),
        (was_low - high).clip(0),
        was_high - low,
        units["shutdown_cost"],
    )
    on_before_horizon = np.where(np.arange(low.shape[1]) == 0, initial, 0)
    change = (1, on), (-1, earlier(on)), (-1, start), (1, stop)
    model.rows(has_past, *change, low=on_before_horizon, high=on_before_horizon)

    # Units that started lately are still on, and those that stopped lately are still off.
    started = window(start, 0, units["min_up"])
    stopped = window(stop, 0, units["min_down"])
    model.rows((started != ABSENT).any(axis=0), (1, started), (-1, on), high=0)
    model.rows((stopped != ABSENT).any(axis=0), (1, stopped), (1, on), high=size)
    return Switching(on, start, stop)


def window(variables: np.ndarray, first: int, end: np.ndarray, direction: int = 1) -> np.ndarray:
    """Along a new first axis: each cell's variables `first` to `end` − 1 periods earlier.

    `end` has an entry for each group. With a `direction` of −1 the window looks ahead instead.
    """
    longest = min(int(end.max()), variables.shape[-1])
    shifts = range(first, max(longest, first + 1))
    return np.stack([np.where(k < end, earlier(variables, direction * k), ABSENT) for k in shifts])
