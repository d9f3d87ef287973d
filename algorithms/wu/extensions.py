"""The set U of eq. 16: the ways to keep one unit off for longer, in the order of eq. 17."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.costs import period_cost, running_cost
from algorithms.kernels.problem import Problem

LONGEST_WINDOW = 24
"""In periods, unless the unit's minimum down time is longer."""


class Extension(NamedTuple):
    """A unit is to be off from period `first` up to, but not including, `end`."""

    unit: int
    first: int
    end: int


def lengthened_rests(problem: Problem, draft: np.ndarray, on: np.ndarray) -> list[Extension]:
    """Eq. 16: each way to stretch a rest that is too short in `draft` to the minimum down time.

    They come by falling saving at the prices of `on` (eq. 17).
    """
    horizon = draft.shape[1]
    found = set()
    for unit, start, stop in _spells(~draft):
        min_down = int(problem.units["min_down"][unit])
        was_off_before = start == 0 and problem.units["initial_status"][unit] < 0
        if was_off_before or stop == horizon or stop - start >= min_down:
            continue
        for first in range(max(stop - min_down, 0), start + 1):
            found.add(Extension(unit, first, min(first + min_down, horizon)))
    prices = _prices(problem, on)
    return sorted(found, key=lambda extension: (-_saving(problem, prices, *extension), extension))


def windows_of_every_unit(problem: Problem, on: np.ndarray) -> list[Extension]:
    """Ours: six kinds of window in every spell on, by falling saving for each MW and period."""
    need = problem.periods["low"] + problem.periods["reserve"]
    valleys = np.flatnonzero((need[1:-1] <= need[:-2]) & (need[1:-1] < need[2:])) + 1

    found = set()
    for unit, start, stop in _spells(on):
        min_down = int(problem.units["min_down"][unit])
        longest = max(min_down, LONGEST_WINDOW)
        for first, end in _windows(start, stop, valleys, min_down):
            if start <= first < end <= stop and end - first <= longest:
                found.add(Extension(unit, first, end))
    prices = _prices(problem, on)
    return sorted(found, key=lambda window: (-_saving_rate(problem, prices, window), window))


def _spells(cells: np.ndarray) -> list[tuple[int, int, int]]:
    """The unit, the start and the stop of every run of true cells."""
    units, switches = np.nonzero(np.diff(cells, prepend=False, append=False))
    starts = switches[::2].tolist()
    stops = switches[1::2].tolist()
    return list(zip(units[::2].tolist(), starts, stops, strict=True))


def _windows(start: int, stop: int, valleys: np.ndarray, min_down: int) -> list[tuple[int, int]]:
    """The parts of a spell worth giving up, each as (first, end).

    They are its first period, its last and the whole; and for each valley of the load inside it,
    the shortest rest around that valley, all up to it, and all from it on.
    """
    windows = [(start, start + 1), (stop - 1, stop), (start, stop)]
    for valley in valleys[(valleys > start) & (valleys < stop - 1)].tolist():
        first = valley - min_down // 2
        windows += [(first, first + min_down), (start, valley + 1), (valley, stop)]
    return windows


def _prices(problem: Problem, on: np.ndarray) -> np.ndarray:
    priced = [period_cost(problem, on, t) for t in range(on.shape[1])]
    return np.array([price for _, price in priced])


def _saving_rate(problem: Problem, prices: np.ndarray, window: Extension) -> float:
    """The saving for each period of the window and each MW of the unit's capacity."""
    pmax = float(problem.units["pmax"][window.unit])
    if not pmax:
        return np.inf
    return _saving(problem, prices, *window) / (window.end - window.first) / pmax


@kernel
def _saving(problem: Problem, prices: np.ndarray, i: int, first: int, end: int) -> float:
    """Eq. 17: what the unit's fuel costs in these periods, less its output's worth."""
    saving = 0.0
    for t in range(first, end):
        saving += running_cost(problem, i, prices[t])
    return saving
