"""How much of a range of outputs a unit can reach shortly after a start or before a stop."""

from typing import NamedTuple

import numpy as np

from algorithms.kernels.highs.linear import Term
from algorithms.milp.components.thermal.switching import Switching, window
from algorithms.milp.groups import Groups

SLOWEST_RAMP = 1e-9
"""Stands in for a ramp of 0 in a division."""


class Limits(NamedTuple):
    """A column for each group. Outputs are above pmin, and no limit is above the span."""

    span: np.ndarray
    start: np.ndarray
    first_start: np.ndarray
    """For a start in the first period."""
    stop: np.ndarray
    up: np.ndarray
    down: np.ndarray
    min_up: np.ndarray

    def start_in(self, period: np.ndarray) -> np.ndarray:
        """The limit of a start in each of these periods."""
        return np.where(period == 0, self.first_start, self.start)


class Room(NamedTuple):
    """An upper bound, as a sum of terms, and the cells in which it needs a row."""

    where: np.ndarray
    terms: list[Term]


EVERYWHERE = np.array(True)


def limits_of(groups: Groups) -> Limits:
    units = groups.problem.units[:, None]
    span = units["pmax"] - units["pmin"]
    return Limits(
        span=span,
        start=np.minimum(units["startup_limit"] - units["pmin"], span),
        first_start=np.minimum(units["first_startup_limit"] - units["pmin"], span),
        stop=np.minimum(units["shutdown_limit"] - units["pmin"], span),
        up=np.minimum(units["ramp_up"], span),
        down=np.minimum(units["ramp_down"], span),
        min_up=units["min_up"],
    )


def rooms(
    switching: Switching, limits: Limits, low: np.ndarray, high: np.ndarray, look_ahead: bool
) -> tuple[Room, Room]:
    """Two bounds on the output from `low` to `high`: that width, less what a switch rules out.

    The periods looked back and ahead add up to the minimum up time at most, so that one spell
    never pays twice. Without `look_ahead`, only a stop in the very next period counts.
    """

    def lost_below(level: np.ndarray) -> np.ndarray:
        return high - np.clip(level, low, high)

    most_ahead = np.maximum(limits.min_up // 2, 1) if look_ahead else 1
    ahead = np.minimum(_periods_to_cross(limits, limits.stop, limits.down), most_ahead)
    most_back = np.maximum(limits.min_up - ahead, 1)
    lowest_start = np.minimum(limits.start, limits.first_start)
    back = np.minimum(_periods_to_cross(limits, lowest_start, limits.up), most_back)
    starts = window(switching.start, 0, back)
    stops = window(switching.stop, 1, ahead + 1, direction=-1)
    ago = np.arange(len(starts))[:, None, None]
    started_in = np.arange(starts.shape[-1]) - ago
    after_start = lost_below(limits.start_in(started_in) + limits.up * ago)
    before_stop = lost_below(limits.stop + limits.down * np.arange(len(stops))[:, None, None])

    # A spell of one period has a start and a stop, and loses the larger of the two, not their sum.
    # So each bound charges one of them in full, and the other only for its excess.
    overlap = np.where(limits.min_up == 1, np.minimum(after_start[0], before_stop[0]), 0.0)
    whole = high - low, switching.on
    return (
        Room(EVERYWHERE, [whole, (-after_start, starts), (overlap - before_stop, stops)]),
        Room(overlap > 0, [whole, (overlap - after_start, starts), (-before_stop, stops)]),
    )


def _periods_to_cross(limits: Limits, first: np.ndarray, ramp: np.ndarray) -> np.ndarray:
    """From `first` to the top of the span; the minimum up time at most."""
    periods = (limits.span - first) / np.maximum(ramp, SLOWEST_RAMP)
    return np.ceil(np.minimum(periods, limits.min_up)).astype(int)
